package scenario

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func mixtures() []Scenario {
	return []Scenario{
		record("15-rows", "very few rows", Record{Steps: 14, Kappa: 0.2}),
		record("60-rows-noise", "noise of 0.5", Record{Steps: 59, Kappa: 0.1, Noise: 0.5}),
		record("200-rows-averaged", "averaged", Record{Steps: 199, Kappa: 0.1, Averaged: true}),
		record("uneven-noise", "exponential gaps, noise of 1", Record{Steps: 10_000, Kappa: 0.02, Uneven: true, Noise: 1}),
		record("quotes", "a bounce of ±1, a tick of 1, moving volatility", Record{Steps: 10_000, Kappa: 0.02, Bounce: 1, Tick: 1, Moving: true}),
		record("centres-blurred", "centres spread by 4, averaged, noise of 0.5", Record{Tracks: 20, Steps: 500, Kappa: 0.1, Centres: 4, Averaged: true, Noise: 0.5}),
		record("centres-short", "centres spread by 4", Record{Tracks: 200, Steps: 25, Kappa: 0.1, Centres: 4}),
		record("centres-1", "centres spread by 1", Record{Tracks: 20, Steps: 500, Kappa: 0.1, Centres: 1}),
		record("centres-10", "centres spread by 10", Record{Tracks: 20, Steps: 500, Kappa: 0.1, Centres: 10}),
		record("centres-1000", "centres spread by 1000", Record{Tracks: 20, Steps: 500, Kappa: 0.1, Centres: 1000}),
		record("three-centres", "centres spread by 4", Record{Tracks: 3, Steps: 2000, Kappa: 0.1, Centres: 4}),
		record("short-heavy-noise", "noise of 3", Record{Steps: 1000, Kappa: 0.01, Noise: 3}),
		record("short-running-mean", "a running mean of 5 rows", Record{Steps: 1000, Kappa: 0.01, RunningMean: 5}),
		record("short-far-start", "a start 10 standard deviations from μ", Record{Steps: 1000, Kappa: 0.005, Offset: 10}),
		record("short-cut", "one path, cut by 50 breaks", Record{Steps: 1000, Kappa: 0.005, Cuts: 50}),
		record("short-tracks", "each track is a short span", Record{Tracks: 8, Steps: 250, Kappa: 0.005}),
		record("coarse-noise", "noise of 0.5", Record{Steps: 5000, Kappa: 0.5, Noise: 0.5}),
		record("coarse-faint-noise", "noise of 0.3", Record{Steps: 2000, Kappa: 0.5, Noise: 0.3}),
		record("coarse-blurred", "averaged, noise of 0.3", Record{Steps: 2000, Kappa: 0.3, Averaged: true, Noise: 0.3}),
		record("very-coarse", "little memory is left", Record{Steps: 5000, Kappa: 2.5}),
		asLinear(record("high-level", "a − b·y on a level of 10⁷", Record{Steps: 10_000, Kappa: 0.02, Mu: 1e7})),
		asLinear(record("walk-drift", "a − b·y with a = 0.1", Record{Steps: 1000, Drift: 0.1})),
		asLinear(record("covariate-short", "a − b·y + c·x", Record{Steps: 1000, Kappa: 0.01, Covariate: 0.1})),
		asLinear(record("covariate-coarse", "a − b·y + c·x", Record{Steps: 5000, Kappa: 1, Covariate: 1})),
		asFunc(record("func-short", "κ(μ − y) through Func", Record{Steps: 1000, Kappa: 0.01})),
		asVector(record("vector-uneven", "K(μ − y) in two dimensions, exponential gaps", Record{Steps: 5000, Kappa: 0.9, Uneven: true})),
		asVector(record("vector-noise", "K(μ − y) in two dimensions, noise of 1", Record{Steps: 10_000, Kappa: 0.06, Noise: 1})),
	}
}

// asLinear fits a record as a user's a − b·y, with c·x if it has a covariate.
func asLinear(s Scenario) Scenario {
	r := s.Record
	s.Model, s.Rate = sim.Model{Driver: linear([]string{"a", "b"}, one, minusY), Theta: []float64{r.Kappa*r.Mu + r.Drift, r.Kappa}}, 1
	if r.Covariate != 0 {
		spec := drift.Spec{DimX: 1, DimY: 1, Params: []string{"a", "b", "c"}, IgnoresZ: true}
		s.Model.Driver = drift.LinearCombination(spec, one, minusY, func(dst []float64, s *drift.State) { dst[0] = s.X[0] })
		s.Model.Theta = append(s.Model.Theta, r.Covariate)
	}
	return s
}

func asFunc(s Scenario) Scenario {
	s.Model.Driver = drift.Func(drift.Spec{DimY: 1, Params: []string{"kappa", "mu"}, IgnoresZ: true},
		func(dst []float64, s *drift.State, theta []float64) { dst[0] = theta[0] * (theta[1] - s.Y[0]) })
	return s
}

// asVector mixes the record with a second one that reverts a third as fast:
// Y = M·(fast, slow), so K = M·diag(κ, κ/3)·M⁻¹ is full and Z is not diagonal.
func asVector(s Scenario) Scenario {
	fast, slow := s.Record, s.Record
	slow.Kappa /= 3
	mix, unmix := mat.NewDense(2, 2, []float64{1, 1, -0.25, 0.75}), mat.NewDense(2, 2, []float64{0.75, -1, 0.25, 1})
	theta := make([]float64, 6)
	mat.NewDense(2, 2, theta[:4]).Product(mix, mat.NewDiagDense(2, []float64{fast.Kappa, slow.Kappa}), unmix)
	mat.NewVecDense(2, theta[4:]).MulVec(mix, mat.NewVecDense(2, []float64{fast.Mu, slow.Mu}))
	s.Model, s.Record = sim.Model{Driver: drift.VectorMeanReversion(2), Theta: theta}, Record{}
	s.draw = func(rng *rand.Rand) drift.Data {
		data := fast.Draw(rng)
		var both, y mat.Dense
		both.Augment(data.Y, slow.drawAt(data.Times, rng).Y)
		y.Mul(&both, mix.T())
		data.Y = &y
		return data
	}
	return s
}
