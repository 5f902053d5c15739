package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
)

// CheckJacobian returns the first entry at which the Jacobian of ψ differs from
// numerical derivatives in its leading four digits.
func (f Form) CheckJacobian(s *State, theta []float64) (err error) {
	defer fault.Catch(&err, fault.ErrDriver, "the driver")
	if wrong, _ := atState(f.Psi, s, f.Spec.Params).compare(theta, newton.Box{}, 1e-4); wrong != nil {
		return wrong
	}
	return nil
}

// function is a function of θ together with what claims to be its Jacobian.
type function struct {
	size     int
	params   []string
	value    func(dst, theta []float64)
	jacobian func(dst *mat.Dense, theta []float64)
}

func atState(d Function[State], s *State, params []string) function {
	return function{
		size: len(s.Y), params: params,
		value:    func(dst, theta []float64) { d.Drift(dst, s, theta) },
		jacobian: func(dst *mat.Dense, theta []float64) { d.Jacobian(dst, s, theta) },
	}
}

func (fn function) at(theta []float64) []float64 {
	dst := make([]float64, fn.size)
	fn.value(dst, theta)
	return dst
}

func (fn function) jacobianAt(theta []float64) *mat.Dense {
	dst := mat.NewDense(fn.size, len(theta), nil)
	fn.jacobian(dst, theta)
	return dst
}

// compare returns the first entry at which the Jacobian is off by more than the
// share tolerance, and whether both versions of that entry are finite.
func (fn function) compare(theta []float64, box newton.Box, tolerance float64) (wrong *fault.Error, defined bool) {
	given, differences := fn.jacobianAt(theta), mat.NewDense(fn.size, len(theta), nil)
	numeric.Differentiate(differences, fn.value, theta, box)
	for i, size := range fn.at(theta) {
		size = math.Abs(size) // the rounding of a value is that of its largest term
		for j, v := range theta {
			size += math.Abs(differences.At(i, j) * v)
		}
		for j, name := range fn.params {
			got, noise := given.At(i, j), 1e-8*size/max(math.Abs(theta[j]), 1)
			agrees := func(want float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want)+noise }
			if want := differences.At(i, j); !agrees(want) && !agrees(fn.secant(theta, i, j, box)) {
				wrong = fault.New(fault.ErrDriver, "Jacobian gives %.8g where differences give %.8g, at θ = %.6g", got, want, theta)
				return wrong.AtColumn(i).AtParam(name), numeric.Finite(got) && numeric.Finite(want)
			}
		}
	}
	return nil, true
}

// secant returns the slope of value i over ±1% of θ_j, or NaN. It is a second
// opinion for a function with few correct digits.
func (fn function) secant(theta []float64, i, j int, box newton.Box) float64 {
	up, down := slices.Clone(theta), slices.Clone(theta)
	up[j], down[j] = 1.01*theta[j], 0.99*theta[j]
	if box.Lower != nil && (!box.Contains(up) || !box.Contains(down)) {
		return math.NaN()
	}
	return (fn.at(up)[i] - fn.at(down)[i]) / (up[j] - down[j])
}

// Check tests, on the probes, what a fit takes on trust: the Jacobian and
// the promise Linear. Either, if false, gives a plausible wrong number.
func (m *Model) Check(theta []float64) (err error) {
	if m.Form.Origin != nil {
		return nil
	}
	beta, _, err := m.Coefficients(theta)
	switch {
	case fault.IsUndefined(err):
		return nil // a search reports this, if it needs the point
	case err != nil:
		return err
	}
	if err := m.checkTransform(theta); err != nil || m.Form.Trusted {
		return err
	}
	if m.Form.Linear {
		return m.checkLinear(beta)
	}
	// A kink may spoil the differences at a probe or two.
	var first *fault.Error
	wrong := 0
	err = m.eachProbe(2, func(s *State, row int) {
		if e, defined := atState(m.Form.Psi, s, m.Params()).compare(theta, m.Box, 1e-2); e != nil && defined {
			if wrong++; first == nil {
				first = e.AtRow(row)
			}
		}
	})
	if err == nil && wrong > 2 {
		return first
	}
	return err
}

func (m *Model) checkTransform(theta []float64) (err error) {
	if m.Form.Transform == nil || m.Form.Transform.Jacobian == nil {
		return nil
	}
	defer fault.Catch(&err, fault.ErrDriver, "the Transform")
	forward := function{m.Form.Size, m.Params(), m.Form.Transform.Forward, m.Form.Transform.Jacobian}
	if wrong, defined := forward.compare(theta, m.Box, 1e-2); wrong != nil && defined {
		wrong.Detail = "the Transform's " + wrong.Detail
		return wrong
	}
	return nil
}

// checkLinear tests ψ(β) = ψ(0) + J(0)·β.
func (m *Model) checkLinear(beta []float64) error {
	var wrong *fault.Error
	basis, zero := m.Form.Basis, make([]float64, len(beta))
	if c, ok := basis.(mixed); ok { // the driver rounds its own terms, which mixing cancels
		basis, beta = c.psi, apply(c.r, beta)
	}
	err := m.eachProbe(4, func(s *State, row int) {
		psi := atState(basis, s, nil)
		offset, jacobian := psi.at(zero), psi.jacobianAt(zero)
		for i, got := range psi.at(beta) {
			want, size := offset[i], math.Abs(offset[i])
			for a, b := range beta {
				want += jacobian.At(i, a) * b
				size += math.Abs(jacobian.At(i, a) * b)
			}
			if wrong == nil && numeric.Finite(want) && !(math.Abs(got-want) <= 1e-6*size) {
				wrong = fault.New(fault.ErrDriver, "its Spec says Linear, but Drift gives %.8g at θ = %.6g, where Drift and Jacobian at θ = 0 imply %.8g", got, beta, want).AtRow(row).AtColumn(i)
			}
		}
	})
	if err == nil && wrong != nil {
		return wrong
	}
	return err
}
