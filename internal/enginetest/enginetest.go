// Package enginetest makes the records and models that the engine's tests share.
package enginetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Near checks that got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

// Path returns rows of dY = −κY dt + dW from 0, one unit of time apart, with
// measurement noise of the given standard deviation.
func Path(rows int, kappa, noise float64, seed uint64) []float64 {
	rng, y := rand.New(rand.NewPCG(seed, 0)), make([]float64, rows)
	state, step := 0.0, 1.0
	if kappa != 0 {
		step = math.Sqrt(-math.Expm1(-2*kappa) / (2 * kappa))
	}
	for k := range y {
		y[k], state = state+noise*rng.NormFloat64(), math.Exp(-kappa)*state+step*rng.NormFloat64()
	}
	return y
}

// Data returns one coordinate with a step of 1.
func Data(y []float64, breaks ...int) record.Data {
	return record.Data{Y: mat.NewVecDense(len(y), y), Step: 1, Breaks: breaks}
}

// Record returns Data, checked.
func Record(y []float64, breaks ...int) *record.Record {
	return Must(record.New(Data(y, breaks...), 0))
}

// Slope is ψ = a − b·f(t, y), with θ = (a, b).
type Slope func(t, y float64) float64

// Line is ψ = a − b·y.
var Line Slope = func(_, y float64) float64 { return y }

func (f Slope) Drift(dst []float64, s *model.State, theta []float64) {
	dst[0] = theta[0] - theta[1]*f(s.T, s.Y[0])
}

func (f Slope) Jacobian(dst *mat.Dense, s *model.State, _ []float64) {
	dst.SetRow(0, []float64{1, -f(s.T, s.Y[0])})
}

// Model returns that of f, with no bounds.
func (f Slope) Model() *model.Model {
	spec := model.Spec{DimY: 1, Params: []string{"a", "b"}, Linear: true, IgnoresZ: true}
	return Must(model.New(model.Plain(spec, f, func(s *model.State) *model.State { return s }, true), nil, nil, nil))
}

// Plan returns the trapezoid for f on a short record. Its weight is constant: the
// inverse of the mean squared move.
func (f Slope) Plan(r *record.Record) *pass.Plan {
	rules := pass.Rules{Block: 1, Stride: 1, Weights: pass.Forecast{Steady: true}, Memory: 64, Solves: pass.Trapezoid}
	return &pass.Plan{Model: Must(f.Model().On(r)), Rules: rules}
}
