package model

import (
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
)

// rowEvaluator calls a driver state by state.
type rowEvaluator[S any] struct {
	spec        Spec
	driver      Function[S]
	homogeneous bool
	sheet       *Sheet

	state    State
	view     *S
	feeds    []feed
	beta     []float64
	values   []float64 // in the order of the sheet; zero between calls
	jacobian *mat.Dense
	at       int // the state at which the driver is being called
}

func newRowEvaluator[S any](spec Spec, d Function[S], view func(*State) *S, homogeneous bool, capacity int) Evaluator {
	dim, size := spec.DimY, len(spec.Params)
	e := &rowEvaluator[S]{
		spec: spec, driver: d, homogeneous: homogeneous, sheet: NewSheet(dim, size, capacity),
		state: newState(spec), beta: make([]float64, size), values: padded(dim * (size + 1)),
	}
	e.view, e.jacobian = view(&e.state), mat.NewDense(dim, size, e.values[:dim*size:dim*size])
	return e
}

// padded keeps what two threads write off one cache line.
func padded(n int) []float64 { return make([]float64, n+16)[8 : 8+n : 8+n] }

func newState(spec Spec) State {
	s := State{Y: padded(spec.DimY)}
	if spec.DimX > 0 {
		s.X = padded(spec.DimX)
	}
	if !spec.IgnoresZ {
		s.Z = mat.NewSymDense(spec.DimY, padded(spec.DimY*spec.DimY))
	}
	return s
}

func (e *rowEvaluator[S]) Evaluate(in *States, beta []float64) (_ Table, err error) {
	defer func() {
		if p := recover(); p != nil {
			clear(e.values)
			err = panicked(e.spec, p, &e.state).AtRow(e.at)
		}
	}()
	copy(e.beta, beta)
	e.sheet.Reset()
	e.feeds = in.feeds(e.feeds[:0], &e.state)
	if sum, ok := e.driver.(Sum[S]); ok && e.spec.DimY == 1 {
		e.callTerms(in, sum.Terms())
	} else {
		e.call(in, !e.homogeneous || !isZero(beta))
	}
	return e.sheet.Table(in.N), nil
}

func isZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// call is written out, since a fit of a user's driver spends most of its time here.
func (e *rowEvaluator[S]) call(in *States, withPsi bool) {
	values, psi := e.values, e.values[len(e.values)-e.spec.DimY:]
	if !withPsi {
		values = values[:len(values)-len(psi)]
	}
	for k := range in.N {
		if e.at = k; in.Skip != nil && in.Skip[k] {
			continue
		}
		move(e.feeds, k)
		if withPsi {
			e.driver.Drift(psi, e.view, e.beta)
		}
		e.driver.Jacobian(e.jacobian, e.view, e.beta)
		if !e.sheet.take(values, k) {
			e.sheet.touchAll(values, k)
		}
	}
}

// Sum is a Function whose ψ is Σ θ_j·term_j.
type Sum[S any] interface {
	Terms() []func(dst []float64, s *S)
}

// callTerms lets the terms of one coordinate write straight into the sheet.
func (e *rowEvaluator[S]) callTerms(in *States, terms []func([]float64, *S)) {
	columns := e.sheet.columns[:len(terms)]
	for j := range columns {
		e.sheet.touch(j)
	}
	for k := range in.N {
		if e.at = k; in.Skip != nil && in.Skip[k] {
			continue
		}
		move(e.feeds, k)
		for j, term := range terms {
			term(columns[j][k:k+1:k+1], e.view)
		}
	}
	for j, column := range columns {
		if isZero(column[:in.N]) {
			columns[j] = nil
		} else if e.beta[j] != 0 {
			psi := e.sheet.At(0, len(terms))[:in.N]
			kernel.Combine(psi, 1, psi, e.beta[j], column)
		}
	}
}

// panicked describes what recover returned from a call of the driver.
func panicked(spec Spec, value any, s *State) *fault.Error {
	hint := ""
	if _, crash := value.(runtime.Error); crash && spec.IgnoresZ {
		hint = " (State.Z is nil, as its Spec says IgnoresZ)"
	}
	return fault.New(fault.ErrDriver, "the driver panicked: %v%s, where %s", value, hint, s.describe(true))
}

func (s *State) describe(withTime bool) string {
	text := fmt.Sprintf("y = %.6g", s.Y)
	if withTime {
		text = fmt.Sprintf("t = %.6g, %s", s.T, text)
	}
	if s.X != nil {
		text += fmt.Sprintf(", x = %.6g", s.X)
	}
	if s.Z != nil && len(s.Y) <= 4 {
		text += fmt.Sprintf(", z = %.6g", s.Z.RawSymmetric().Data)
	}
	return text
}

// Blame describes value k of an entry, which is not finite or is too large.
func (m *Model) Blame(in *States, e Entry, k int, beta []float64) *fault.Error {
	s, method := newState(m.Form.Spec), "Drift"
	move(in.feeds(nil, &s), k)
	if e.Column < m.Form.Size {
		method = "Jacobian"
	}
	err := fault.New(fault.ErrDriver, "%s gives %g where %s", method, e.Values[k], s.describe(in.T != nil)).AtColumn(e.Coordinate)
	if e.Column < m.Form.Size && m.Form.Transform == nil {
		err.Param = m.Params()[e.Column]
	}
	if !m.Form.Linear {
		err.Detail += fmt.Sprintf(" and θ = %.6g; choose a Start and bounds within which it is defined", beta)
	}
	return err
}
