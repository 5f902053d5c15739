package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// The caller's code that a walker is running. Factor i is inFactor + i.
const (
	inSource = iota
	inVolatility
	inDrift
	inJumps
	inFactor
)

// walker moves one path forward, a substep at a time, without allocating.
type walker struct {
	model   Model
	spec    drift.Spec
	noises  int
	noise   noise
	next    []Transition
	running int

	state       State
	driverState drift.State // shares its slices with state
	vMatrix     *mat.Dense
	v, z, psi   []float64 // at state; z only after square
	squaredV    []float64 // the V that z was made from
	loadedV     []float64 // V L, where L Lᵀ is the correlation of W

	increments, factors, jumps []float64

	substeps    uint64
	coordinates []coordinate
}

type coordinate struct {
	startPsi         float64
	moves, revisions float64 // sums of squares, for checkResolution
}

func newWalker(m Model, spec drift.Spec, start float64, rng *rand.Rand) (*walker, error) {
	dim, noises, factors := spec.DimY, cmp.Or(m.Noises, spec.DimY), len(m.Factors)
	source, err := newNoise(rng, m.Correlation, noises+factors)
	if err != nil {
		return nil, err
	}
	// One block with a cache line spare at each end, so that walkers on
	// different cores do not write to the same line.
	const line = 8
	block := make([]float64, 2*line+dim*(3+dim+2*noises+len(source.normals))+noises+3*factors)[line:]
	take := func(n int) (s []float64) {
		s, block = block[:n:n], block[n:]
		return s
	}
	w := &walker{
		model: m, spec: spec, noises: noises, noise: source,
		state: State{T: start, Y: take(dim), Factors: take(factors)},
		v:     take(dim * noises), z: take(dim * dim), psi: take(dim),
		squaredV: take(dim * noises), loadedV: take(dim * len(source.normals)),
		increments: take(noises + factors), factors: take(factors), jumps: take(dim),
		coordinates: make([]coordinate, dim, dim+line),
	}
	copy(w.state.Y, m.Start)
	w.vMatrix = mat.NewDense(dim, noises, w.v)
	w.driverState = drift.State{X: w.state.Factors[:spec.DimX:spec.DimX], Y: w.state.Y}
	if !spec.IgnoresZ {
		w.driverState.Z = mat.NewSymDense(dim, w.z)
	}
	return w, nil
}

// begin starts the factors, and evaluates the model at the first row.
func (w *walker) begin() error {
	for i, f := range w.model.Factors {
		w.running = inFactor + i
		start, next, err := f.Begin(w.noise.rng)
		switch {
		case err != nil:
			return fmt.Errorf("sim: %s: %w", w.callee(), err)
		case next == nil:
			return fmt.Errorf("sim: %s: Begin returned no Transition", w.callee())
		case !numeric.Finite(start):
			return fmt.Errorf("sim: %s starts at %g", w.callee(), start)
		}
		w.state.Factors[i] = start
		w.next = append(w.next, next)
	}
	return w.evaluate()
}

// advance takes count substeps of length dt, the last of which ends at end.
func (w *walker) advance(ctx context.Context, count int, dt, end float64) error {
	const pollEvery = 1024
	sqrtDt := math.Sqrt(dt)
	for left := count - 1; left >= 0; left-- {
		if w.substeps++; w.substeps%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		w.running = inSource
		w.noise.draw(w.increments, sqrtDt)
		if err := w.predict(dt); err != nil {
			return err
		}
		w.state.T = end - float64(left)*dt
		if err := w.evaluate(); err != nil {
			return err
		}
		w.correct(dt)
	}
	if !numeric.AllFinite(w.state.Y) {
		return w.notFinite("Y", w.state.Y)
	}
	return nil
}

// predict moves the factors by their transitions, and Y by Euler's step.
func (w *walker) predict(dt float64) error {
	s := &w.state
	for i, next := range w.next {
		w.running = inFactor + i
		x := next(s.Factors[i], s, dt, w.increments[w.noises+i])
		if w.factors[i] = x; x*0 != 0 {
			return w.notFinite(w.callee(), w.factors[i:i+1])
		}
	}
	if w.model.Jumps != nil {
		w.running = inJumps
		clear(w.jumps)
		w.model.Jumps(w.jumps, s, dt, w.noise.rng)
		if !numeric.AllFinite(w.jumps) {
			return w.notFinite(w.callee(), w.jumps)
		}
	}
	for i, x := range w.factors { //nolint:staticcheck // faster than copy on a few values
		s.Factors[i] = x
	}
	y, v, dW := s.Y, w.v, w.increments[:w.noises]
	for i, psi := range w.psi {
		move := psi*dt + w.jumps[i]
		for j, shock := range dW {
			move += v[j] * shock
			v[j] = 0 // for the next call of Volatility; cheaper here than clear
		}
		v = v[len(dW):]
		y[i] += move
		c := &w.coordinates[i]
		c.startPsi = psi
		c.moves += move * move
	}
	return nil
}

// evaluate computes V and ψ at the state.
func (w *walker) evaluate() error {
	if !numeric.AllFinite(w.state.Y) {
		return w.notFinite("Y", w.state.Y)
	}
	w.running = inVolatility
	w.model.Volatility(w.vMatrix, &w.state)
	if !numeric.AllFinite(w.v) {
		return w.notFinite(w.callee(), w.v)
	}
	if !w.spec.IgnoresZ {
		w.square()
	}
	w.running = inDrift
	w.driverState.T = w.state.T
	clear(w.psi)
	w.model.Driver.Drift(w.psi, &w.driverState, w.model.Theta)
	if !numeric.AllFinite(w.psi) {
		return w.notFinite(w.callee(), w.psi)
	}
	return nil
}

// correct replaces the drift at the start of the substep by its mean over the
// two ends. That moves Y by order dt^1.5, too little to evaluate the model again.
func (w *walker) correct(dt float64) {
	for i, psi := range w.psi {
		c := &w.coordinates[i]
		revision := (psi - c.startPsi) * dt
		w.state.Y[i] += revision / 2
		c.revisions += revision * revision
	}
}

// square brings z up to date with v.
func (w *walker) square() {
	if slices.Equal(w.v, w.squaredV) {
		return
	}
	for i, v := range w.v { //nolint:staticcheck // faster than copy on a few values
		w.squaredV[i] = v
	}
	dim, root, cols := w.spec.DimY, w.v, w.noises
	if w.noise.loadings != nil {
		root, cols = w.loadedV, len(w.noise.normals)
		for i := range dim {
			for j := range cols {
				sum := 0.0
				for k, row := range w.noise.loadings[:w.noises] {
					sum += w.v[i*w.noises+k] * row[j]
				}
				root[i*cols+j] = sum
			}
		}
	}
	for i := range dim {
		for j := range i + 1 {
			sum := dot(root[i*cols:(i+1)*cols], root[j*cols:])
			w.z[i*dim+j], w.z[j*dim+i] = sum, sum
		}
	}
}

// checkResolution refuses a path whose substeps were too long for its drift.
// For ψ = −κy the ratio below is κδ, and at the limit κ is off by 1%.
func (w *walker) checkResolution() error {
	const limit, enough = 0.15, 500 // on fewer substeps the ratio is noise
	if w.substeps < enough {
		return nil
	}
	for i, c := range w.coordinates {
		if ratio := math.Sqrt(c.revisions / c.moves); ratio > limit {
			return fmt.Errorf("sim: the grid is too coarse: the change of the drift within a substep is worth %.0f%% of the move of Y[%d], and the limit is %.0f%%; raise Grid.Substeps", 100*ratio, i, 100*limit)
		}
	}
	return nil
}

func (w *walker) callee() string {
	if w.running >= inFactor {
		return fmt.Sprintf("Model.Factors[%d]", w.running-inFactor)
	}
	return [...]string{inSource: "the Source", inVolatility: "Model.Volatility", inDrift: "the drift", inJumps: "Model.Jumps"}[w.running]
}

func (w *walker) notFinite(what string, values []float64) error {
	where := fmt.Sprintf("%s is %.6g at Y = %.6g", what, values, w.state.Y)
	if len(w.state.Factors) > 0 {
		where += fmt.Sprintf(" and factors %.6g", w.state.Factors)
	}
	if slices.ContainsFunc(values, math.IsNaN) {
		return w.fail("%s", where)
	}
	return w.fail("the path blew up: %s; if the model is stable, raise Grid.Substeps", where)
}

func (w *walker) fail(format string, args ...any) error {
	return &PathError{Time: w.state.T, Err: fmt.Errorf(format, args...)}
}
