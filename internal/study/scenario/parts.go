package scenario

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

const day = 1.0 / 252

// century is a hundred years of daily rows.
var century = sim.Grid{Steps: 25_200, Step: day}

// The terms of linear drifts.
func one(dst []float64, _ *drift.State)    { dst[0] = 1 }
func minusY(dst []float64, s *drift.State) { dst[0] = -s.Y[0] }

// linear returns the driver of one coordinate, blind to z, with the given terms.
func linear(params []string, terms ...func(dst []float64, s *drift.State)) drift.Driver {
	return drift.LinearCombination(drift.Spec{DimY: 1, Params: params, Linear: true, IgnoresZ: true}, terms...)
}

// reverting returns dY = (a − b·Y) dt + 0.5 dW, started at its mean.
func reverting(a, b float64) sim.Model {
	return sim.Model{
		Driver:     linear([]string{"a", "b"}, one, minusY),
		Theta:      []float64{a, b},
		Start:      []float64{a / b},
		Volatility: sim.Constant(0.5),
	}
}

// withVolatility gives a model of one coordinate the volatility v.
func withVolatility(m sim.Model, v func(s *sim.State) float64) sim.Model {
	m.Volatility = func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, v(s)) }
	return m
}

// withFactor makes the volatility v(u), for a hidden factor u whose noise has
// the correlation rho with W.
func withFactor(m sim.Model, u sim.Process, rho float64, v func(u float64) float64) sim.Model {
	m.Factors = []sim.Process{u}
	if rho != 0 {
		m.Correlation = mat.NewSymDense(2, []float64{1, rho, rho, 1})
	}
	return withVolatility(m, func(s *sim.State) float64 { return v(s.Factors[0]) })
}

func halfExp(u float64) float64 { return 0.5 * math.Exp(u) }

// ou returns du = −a·u dt + b dB.
func ou(a, b float64) sim.Process { return sim.OrnsteinUhlenbeck{Kappa: a, Sigma: b} }

// process adapts a function to sim.Process.
type process func(rng *rand.Rand) (float64, sim.Transition, error)

func (p process) Begin(rng *rand.Rand) (float64, sim.Transition, error) { return p(rng) }

// arrivals draws the number of events of a Poisson process with the given mean.
func arrivals(rng *rand.Rand, mean float64) (count int) {
	for at := rng.ExpFloat64(); at < mean; at += rng.ExpFloat64() {
		count++
	}
	return count
}

// applyTo replaces each value of a simulated matrix by f of it.
func applyTo(m mat.Matrix, f func(v float64) float64) {
	dense := m.(*mat.Dense)
	dense.Apply(func(_, _ int, v float64) float64 { return f(v) }, dense)
}
