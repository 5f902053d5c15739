package sim_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// plainDriver is a drift with no parameters.
type plainDriver struct {
	spec drift.Spec
	psi  func(dst []float64, s *drift.State)
}

func (d plainDriver) Spec() drift.Spec                                 { return d.spec }
func (d plainDriver) Drift(dst []float64, s *drift.State, _ []float64) { d.psi(dst, s) }
func (plainDriver) Jacobian(*mat.Dense, *drift.State, []float64)       {}

// scalar returns the model dY = psi dt + sigma dW.
func scalar(sigma float64, psi func(s *drift.State) float64) sim.Model {
	return sim.Model{
		Driver:     plainDriver{drift.Spec{DimY: 1}, func(dst []float64, s *drift.State) { dst[0] = psi(s) }},
		Volatility: sim.Constant(sigma),
	}
}

// driftless returns dimY Brownian motions, with the factors as covariates.
func driftless(dimY int, factors ...sim.Process) sim.Model {
	return sim.Model{
		Driver:     plainDriver{drift.Spec{DimX: len(factors), DimY: dimY}, func(dst []float64, _ *drift.State) { clear(dst) }},
		Volatility: sim.Constant(1),
		Factors:    factors,
	}
}

func simulate(t testing.TB, m sim.Model, g sim.Grid) *sim.Path {
	t.Helper()
	path, err := m.Simulate(t.Context(), g, rand.NewPCG(1, 2))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// checkMean fails unless the mean of f over n independent draws is within four
// standard errors of want.
func checkMean(t *testing.T, name string, want float64, n int, f func(i int) float64) {
	t.Helper()
	var sum, squares float64
	for i := range n {
		d := f(i) - want
		sum += d
		squares += d * d
	}
	if z := sum / math.Sqrt(squares); !(math.Abs(z) < 4) {
		t.Errorf("%s = %.6g, want %.6g: off by %.1f standard errors", name, want+sum/float64(n), want, z)
	}
}

func increment(m mat.Matrix, row, col int) float64 { return m.At(row+1, col) - m.At(row, col) }

func square(x float64) float64 { return x * x }
