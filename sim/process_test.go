package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/sim"
)

// endpoints returns the values of n paths of p after the given steps.
func endpoints(t *testing.T, p sim.Process, n int, steps []float64) []float64 {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	ends := make([]float64, n)
	for i := range ends {
		x, next, err := p.Begin(rng)
		if err != nil {
			t.Fatal(err)
		}
		for _, dt := range steps {
			x = next(x, nil, dt, math.Sqrt(dt)*rng.NormFloat64())
		}
		ends[i] = x
	}
	return ends
}

func TestProcessesHaveTheExactMomentsAtTimeOne(t *testing.T) {
	e := math.Exp(-2)
	rootVariance := func(sigma float64) float64 {
		return sigma * sigma / 2 * (0.1*e*(1-e) + 0.04*square(1-e)/2)
	}
	for _, c := range []struct {
		process        sim.Process
		mean, variance float64
	}{
		{sim.OrnsteinUhlenbeck{Kappa: 2, Mu: 3, Sigma: 0.5, Start: 1}, 3 - 2*e, 0.25 * (1 - e*e) / 4},
		{sim.OrnsteinUhlenbeck{Sigma: 0.5, Start: 1}, 1, 0.25},
		{sim.SquareRoot{Kappa: 2, Mu: 0.04, Sigma: 0.2, Start: 0.1}, 0.04 + 0.06*e, rootVariance(0.2)},
		{sim.SquareRoot{Kappa: 2, Mu: 0.04, Sigma: 1.5, Start: 0.1}, 0.04 + 0.06*e, rootVariance(1.5)}, // reaches zero
		{sim.SquareRoot{Sigma: 0.5, Start: 0.1}, 0.1, 0.025},
	} {
		for _, steps := range [][]float64{{1}, {0.1, 0.1, 0.5, 0.3}} {
			t.Run(fmt.Sprintf("%T%[1]v/%v", c.process, steps), func(t *testing.T) {
				x := endpoints(t, c.process, 50_000, steps)
				checkMean(t, "mean", c.mean, len(x), func(i int) float64 { return x[i] })
				checkMean(t, "variance", c.variance, len(x), func(i int) float64 { return square(x[i] - c.mean) })
				if _, ok := c.process.(sim.SquareRoot); ok && floats.Min(x) < 0 {
					t.Errorf("the variance fell to %g", floats.Min(x))
				}
			})
		}
	}
}
