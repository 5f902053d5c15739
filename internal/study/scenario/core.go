package scenario

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func core() []Scenario {
	paperStep := math.Pow(10_000, -0.65)
	return []Scenario{{
		Name: "vasicek", About: "θ√z with θ = 10; the paper's section 4.1",
		Model: sim.RootZ(10), Grid: sim.Grid{Steps: 10_000, Step: paperStep, Substeps: 1},
	}, {
		Name: "heston", About: "the paper's section 4.2, with μ = −1 known",
		Model: sim.Heston(-1, 5, 5), Grid: sim.Grid{Steps: 10_000, Step: paperStep},
	}, {
		Name: "stochastic-vol", About: "a − b·y; log volatility reverts, with leverage",
		Model: withFactor(reverting(1.5, 5), ou(2, 1.6), -0.5, halfExp), Grid: century,
	}, {
		Name: "square-root", About: "a − b·y; V = 0.2√y",
		Model: withVolatility(reverting(0.1, 2), func(s *sim.State) float64 { return 0.2 * math.Sqrt(max(s.Y[0], 0)) }),
		Grid:  century,
	}, {
		Name: "fast", About: "a − b·y with a half-life of 7 steps; constant V",
		Model: reverting(7.5, 25), Grid: century,
	}, {
		Name: "premium", About: "μ + λz; square-root variance, with leverage",
		Model: premium(), Grid: premiumGrid,
	}, {
		Name: "double-well", About: "a·y − b·y³; V flips between 0.5 and 1.5",
		Model: doubleWell(), Grid: sim.Grid{Steps: 20_000, Step: 0.005},
	}, {
		Name: "root-z", About: "a√z − b·y; log volatility reverts",
		Model: rootZ(), Grid: century,
	}, {
		Name: "pair", About: "−K·y in two dimensions; the volatility and the correlation move",
		Model: pair(), Grid: sim.Grid{Steps: 12_600, Step: day},
	}, {
		Name: "uneven", About: "a − b·y; gaps of 1 to 4 days at random",
		Model: withFactor(reverting(1.5, 5), ou(1, 0.6), -0.5, halfExp), times: unevenDays,
	}}
}

func wellSampled() []Scenario {
	return []Scenario{{
		Name: "fine-constant", About: "κ(μ − y) with κh = 0.001, over 290 half-lives; constant V",
		Model: meanReversion(1), Grid: sim.Grid{Steps: 200_000, Step: 0.001, Substeps: 1},
	}, {
		Name: "fine-stochastic", About: "a − b·y with bh = 0.001, over 290 half-lives; log volatility reverts, with leverage",
		Model: withFactor(reverting(0.6, 2), ou(1, 0.6), -0.5, halfExp), Grid: sim.Grid{Steps: 200_000, Step: 0.0005, Substeps: 1},
	}}
}

// meanReversion returns dY = κ(0.3 − Y) dt + 0.5 dW, started at its mean.
func meanReversion(kappa float64) sim.Model {
	return sim.Model{Driver: drift.MeanReversion(), Theta: []float64{kappa, 0.3}, Start: []float64{0.3}, Volatility: sim.Constant(0.5)}
}

// premiumGrid is finer than the others, since the variance comes close to zero
// and the oracle weighs by its inverse.
var premiumGrid = sim.Grid{Steps: 25_200, Step: day, Substeps: 16}

func premium() sim.Model {
	variance := func(dst []float64, s *drift.State) { dst[0] = s.Z.At(0, 0) }
	return withFactor(sim.Model{
		Driver: drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"mu", "lambda"}, Linear: true}, one, variance),
		Theta:  []float64{0.02, 3},
	}, sim.SquareRoot{Kappa: 5, Mu: 0.04, Sigma: 0.4, Start: 0.04}, -0.7, math.Sqrt)
}

func doubleWell() sim.Model {
	flips := process(func(rng *rand.Rand) (float64, sim.Transition, error) {
		return 0.5 + float64(rng.IntN(2)), func(v float64, _ *sim.State, dt, _ float64) float64 {
			if arrivals(rng, dt)%2 == 1 {
				return 2 - v
			}
			return v
		}, nil
	})
	return withFactor(sim.Model{
		Driver: linear([]string{"a", "b"},
			func(dst []float64, s *drift.State) { dst[0] = s.Y[0] },
			func(dst []float64, s *drift.State) { dst[0] = -s.Y[0] * s.Y[0] * s.Y[0] }),
		Theta: []float64{4, 4},
		Start: []float64{1},
	}, flips, 0, func(v float64) float64 { return v })
}

func rootZ() sim.Model {
	volatility := func(dst []float64, s *drift.State) { dst[0] = math.Sqrt(s.Z.At(0, 0)) }
	return withFactor(sim.Model{
		Driver: drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"a", "b"}, Linear: true}, volatility, minusY),
		Theta:  []float64{2, 3},
		Start:  []float64{2.0 / 3},
	}, ou(1, 0.6), 0, math.Exp)
}

func pair() sim.Model {
	entry := func(i, j int) func(dst []float64, s *drift.State) {
		return func(dst []float64, s *drift.State) { dst[i], dst[1-i] = -s.Y[j], 0 }
	}
	spec := drift.Spec{DimY: 2, Params: []string{"k11", "k12", "k21", "k22"}, Linear: true, IgnoresZ: true}
	return sim.Model{
		Driver:  drift.LinearCombination(spec, entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1)),
		Theta:   []float64{4, -1, 2, 3},
		Factors: []sim.Process{ou(1, 0.75), ou(1, 0.75)},
		Volatility: func(dst *mat.Dense, s *sim.State) {
			r := math.Tanh(0.8 + s.Factors[1])
			dst.Set(0, 0, math.Exp(s.Factors[0]))
			dst.Set(1, 0, 0.5*r)
			dst.Set(1, 1, 0.5*math.Sqrt(1-r*r))
		},
	}
}

func unevenDays(rng *rand.Rand) []float64 {
	times := make([]float64, 10_001)
	days := 0
	for i := range times {
		times[i] = float64(days) * day
		days += 1 + rng.IntN(4)
	}
	return times
}
