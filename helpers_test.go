package drift_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

var (
	ctx = context.Background()
	inf = math.Inf(1)
	// methods holds those that warn of what Auto remedies.
	methods     = []drift.Method{drift.Blockwise, drift.Corrected}
	everyMethod = []drift.Method{drift.Blockwise, drift.Corrected, drift.Auto}
)

// affine is ψ_i = a_i − b_i·y_i, written as a user would write it.
type affine struct{ dim int }

func (a affine) Spec() drift.Spec {
	names := []string{"a1", "b1", "a2", "b2", "a3", "b3"}
	for len(names) < 2*a.dim {
		names = append(names, "a", "b")
	}
	return drift.Spec{DimY: a.dim, Params: names[:2*a.dim], Linear: true, IgnoresZ: true}
}

func (affine) Drift(dst []float64, s *drift.State, theta []float64) {
	for i, y := range s.Y {
		dst[i] = theta[2*i] - theta[2*i+1]*y
	}
}

func (affine) Jacobian(dst *mat.Dense, s *drift.State, _ []float64) {
	for i, y := range s.Y {
		dst.Set(i, 2*i, 1)
		dst.Set(i, 2*i+1, -y)
	}
}

// tangled is not linear in θ, and reads t, x, y and z:
// ψ_i = −e^{θ₀}·y_i + sin(θ₁)·(x + cos t) + θ₂·√z_ii + θ₀·z_0i/4.
type tangled struct{ dim int }

func (d tangled) Spec() drift.Spec {
	return drift.Spec{DimX: 1, DimY: d.dim, Params: []string{"rate", "angle", "price"}}
}

func (tangled) Drift(dst []float64, s *drift.State, theta []float64) {
	for i, y := range s.Y {
		dst[i] = -math.Exp(theta[0])*y + math.Sin(theta[1])*(s.X[0]+math.Cos(s.T)) + theta[2]*math.Sqrt(s.Z.At(i, i)) + theta[0]*s.Z.At(0, i)/4
	}
}

func (tangled) Jacobian(dst *mat.Dense, s *drift.State, theta []float64) {
	for i, y := range s.Y {
		dst.Set(i, 0, -math.Exp(theta[0])*y+s.Z.At(0, i)/4)
		dst.Set(i, 1, math.Cos(theta[1])*(s.X[0]+math.Cos(s.T)))
		dst.Set(i, 2, math.Sqrt(s.Z.At(i, i)))
	}
}

// priced is linear in θ and in z: ψ_i = θ₀·x − θ₁·y_i + θ₂·z_ii − y_0/2.
type priced struct{ dim int }

func (d priced) Spec() drift.Spec {
	return drift.Spec{DimX: 1, DimY: d.dim, Params: []string{"loading", "rate", "price"}, Linear: true}
}

func (priced) Drift(dst []float64, s *drift.State, theta []float64) {
	for i, y := range s.Y {
		dst[i] = theta[0]*s.X[0] - theta[1]*y + theta[2]*s.Z.At(i, i) - s.Y[0]/2
	}
}

func (priced) Jacobian(dst *mat.Dense, s *drift.State, _ []float64) {
	for i, y := range s.Y {
		dst.SetRow(i, []float64{s.X[0], -y, s.Z.At(i, i)})
	}
}

// opaque hides all that a driver promises, so that it takes the general path.
type opaque struct{ drift.Driver }

func (o opaque) Spec() drift.Spec {
	spec := o.Driver.Spec()
	spec.Linear = false
	return spec
}

// simulate returns a path of d with correlated noises and a hidden, changing
// volatility. A covariate is positive.
func simulate(t testing.TB, d drift.Driver, theta []float64, grid sim.Grid, seed uint64) drift.Data {
	t.Helper()
	spec := d.Spec()
	model := sim.Model{Driver: d, Theta: theta}
	for range spec.DimX {
		model.Factors = append(model.Factors, sim.SquareRoot{Kappa: 2, Mu: 1, Sigma: 1, Start: 1})
	}
	model.Factors = append(model.Factors, sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 0.5})
	model.Volatility = func(dst *mat.Dense, s *sim.State) {
		level := 0.5 * math.Exp(s.Factors[spec.DimX])
		for i := range spec.DimY {
			dst.Set(i, 0, level/2)
			dst.Set(i, i, level)
		}
	}
	if grid.Substeps == 0 {
		grid.Substeps = 2
	}
	path, err := model.Simulate(ctx, grid, rand.NewPCG(seed, 0))
	if err != nil {
		t.Fatal(err)
	}
	return path.Data
}

// unevenTimes returns n+1 times whose gaps are 1 to 3 times h.
func unevenTimes(n int, h float64) []float64 {
	rng, times := rand.New(rand.NewPCG(1, 0)), make([]float64, n+1)
	for k := range n {
		times[k+1] = times[k] + h*(1+2*rng.Float64())
	}
	return times
}

const daily = 1.0 / 252

// reverting returns n+1 daily values of dY = 5(1 − Y)dt + 0.5·dW, from its
// exact transition. It is the quick source of long series.
func reverting(n int, seed uint64) []float64 { return revertingAt(n, 5, daily, seed) }

func revertingAt(n int, kappa, h float64, seed uint64) []float64 {
	rng, y := rand.New(rand.NewPCG(seed, 0)), make([]float64, n+1)
	keep, noise := math.Exp(-kappa*h), 0.5*math.Sqrt(h)
	if kappa != 0 {
		noise = 0.5 * math.Sqrt(-math.Expm1(-2*kappa*h)/(2*kappa))
	}
	y[0] = 1
	for k := range n {
		y[k+1] = 1 + keep*(y[k]-1) + noise*rng.NormFloat64()
	}
	return y
}

// columns returns daily Data with the given columns of Y.
func columns(y ...[]float64) drift.Data {
	if len(y) == 1 {
		return drift.Data{Y: mat.NewVecDense(len(y[0]), y[0]), Step: daily}
	}
	return drift.Data{Y: mat.DenseCopyOf(mat.NewDense(len(y), len(y[0]), slices.Concat(y...)).T()), Step: daily}
}

func mapped(y []float64, f func(k int, v float64) float64) []float64 {
	out := make([]float64, len(y))
	for k, v := range y {
		out[k] = f(k, v)
	}
	return out
}

// fataler is a testing.TB or a rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func estimate(t fataler, d drift.Driver, data drift.Data, s drift.Settings) *drift.Result {
	t.Helper()
	res, err := drift.Estimate(ctx, d, data, &s)
	if err != nil {
		t.Fatalf("%v: %v", s.Method, err)
	}
	return res
}

// near checks each value to a relative tolerance.
func near(t fataler, what string, got, want []float64, tolerance float64) {
	t.Helper()
	within(t, what, got, want, want, tolerance)
}

// within checks that each value is within tolerance·|unit| of its target.
func within(t fataler, what string, got, want, unit []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*math.Abs(unit[i])) {
			t.Fatalf("%s[%d] = %.12g, want %.12g within %g × %.3g", what, i, got[i], want[i], tolerance, unit[i])
		}
	}
}

// nearMatrix compares symmetric matrices, entry (i, j) in units of √(w_ii·w_jj).
func nearMatrix(t fataler, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	n, _ := want.Dims()
	unit := mat.NewDense(n, n, nil)
	unit.Apply(func(i, j int, _ float64) float64 { return math.Sqrt(math.Abs(want.At(i, i) * want.At(j, j))) }, unit)
	within(t, what, mat.DenseCopyOf(got).RawMatrix().Data, mat.DenseCopyOf(want).RawMatrix().Data, unit.RawMatrix().Data, tolerance)
}

// sameFit checks that two results agree, θ̂ in units of its error.
func sameFit(t fataler, got, want *drift.Result, tolerance float64) {
	t.Helper()
	within(t, "Theta", got.Theta, want.Theta, want.StdErr, tolerance)
	near(t, "LogLik and Span", []float64{got.LogLik, got.Span}, []float64{want.LogLik, want.Span}, tolerance)
	nearMatrix(t, "Gamma", got.Gamma, want.Gamma, tolerance)
	nearMatrix(t, "Cov", got.Cov, want.Cov, tolerance)
	nearMatrix(t, "RobustCov", got.RobustCov, want.RobustCov, tolerance)
	counts := func(r *drift.Result) [5]int { return [5]int{r.Rows, r.Used, r.Skipped, r.UnusedSteps, r.BlockSize} }
	if counts(got) != counts(want) {
		t.Fatalf("rows, used, skipped, unused and block size are %v, want %v", counts(got), counts(want))
	}
}

// betweenPaths returns the tolerance between two ways to one fit. Auto gives one of
// them exponential weights at the rates of its last pass, and the other those of θ̂.
func betweenPaths(m drift.Method, rounding float64) float64 {
	if m == drift.Auto {
		return 1e-3
	}
	return rounding
}

func kinds(res *drift.Result) (found []drift.WarningKind) {
	for _, err := range res.Warnings {
		var w *drift.Warning
		if errors.As(err, &w) {
			found = append(found, w.Kind)
		}
	}
	return found
}

func warns(res *drift.Result, kind drift.WarningKind) bool {
	return errors.Is(errors.Join(res.Warnings...), kind)
}

// failure checks that err is a *drift.Error with the given cause.
func failure(t fataler, err, cause error) drift.Error {
	t.Helper()
	var e *drift.Error
	if !errors.As(err, &e) || !errors.Is(err, cause) {
		t.Fatalf("got the error %v, want %q", err, cause)
	}
	return *e
}
