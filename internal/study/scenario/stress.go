package scenario

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func stress() []Scenario {
	return []Scenario{{
		Name: "vol-jumps", About: "a − b·y; log volatility jumps twice a year, by 0.7 on average, and halves in a month",
		Model: withFactor(reverting(1.5, 5), process(spikes), 0, halfExp), Grid: century,
	}, {
		Name: "rough", About: "a − b·y; rough log volatility (H = 0.1, from hours to a decade), with leverage",
		Model: withFactor(reverting(1.5, 5), process(rough), -0.5, halfExp), Grid: century,
	}, {
		Name: "heavy-tails", About: "a − b·y; 96% of the variance is Student's t with 3 degrees of freedom",
		Model: heavyTails(), Grid: sim.Grid{Steps: 25_200, Step: day, Substeps: 1}, // more would average the tails away
	}, {
		Name: "saturating", About: "−a·tanh(b·y), not linear in b, from the start (1, 1); log volatility reverts",
		Model: saturating(), Grid: century, Guess: []float64{1, 1},
	}, {
		Name: "intraday", About: "a − b·y; 300 days of 5-minute bars, with a U-shaped volatility and a break each night",
		Model: withVolatility(reverting(0.6, 2), uShape), Grid: sim.Grid{Times: barTimes()}, observe: breakAtNight,
	}, {
		Name: "covariate", About: "β·x − b·y + c·sin 2πt; x is observed and correlated with W",
		Model: covariate(), Grid: century,
	},
		premiumWithJumps("jumps-even", 2, 0.05, 0.5),
		premiumWithJumps("jumps-down", 2, 0.05, 1),
	}
}

func spikes(rng *rand.Rand) (float64, sim.Transition, error) {
	start, decay, err := ou(8, 0.5).Begin(rng)
	return start, func(u float64, s *sim.State, dt, dB float64) float64 {
		u = decay(u, s, dt, dB)
		for range arrivals(rng, 2*dt) {
			u += 1.4 * rng.Float64()
		}
		return u
	}, err
}

// rough sums Ornstein–Uhlenbeck processes that share one noise. With rates κ
// on a geometric grid and weights κ^(½−H), their kernels add up to t^(H−½).
func rough(rng *rand.Rand) (float64, sim.Transition, error) {
	const hurst = 0.1
	var parts [5]float64
	var moves [5]sim.Transition
	for i := range moves {
		kappa := math.Pow10(i - 1)
		var err error
		if parts[i], moves[i], err = ou(kappa, 0.25*math.Pow(kappa, 0.5-hurst)).Begin(rng); err != nil {
			return 0, nil, err
		}
	}
	return 0, func(_ float64, s *sim.State, dt, dB float64) (sum float64) {
		for i, move := range moves {
			parts[i] = move(parts[i], s, dt, dB)
			sum += parts[i]
		}
		return sum
	}, nil
}

// heavyTails leaves the shocks out of Z. The variance is constant, so the
// oracle's weights are still right.
func heavyTails() sim.Model {
	m := reverting(1.5, 5)
	m.Volatility = sim.Constant(0.1)
	m.Jumps = func(dst []float64, _ *sim.State, dt float64, rng *rand.Rand) {
		z := rng.NormFloat64()
		chiSquare3 := z*z + 2*rng.ExpFloat64()
		dst[0] = 0.5 * math.Sqrt(dt/chiSquare3) * rng.NormFloat64()
	}
	return m
}

func saturating() sim.Model {
	psi := func(dst []float64, s *drift.State, theta []float64) { dst[0] = -theta[0] * math.Tanh(theta[1]*s.Y[0]) }
	return withFactor(sim.Model{
		Driver: drift.Func(drift.Spec{DimY: 1, Params: []string{"a", "b"}, IgnoresZ: true}, psi),
		Theta:  []float64{3, 4},
	}, ou(1, 0.6), -0.5, math.Exp)
}

// The intraday scenario counts time in days. The market opens at whole times.
const (
	tradingDays = 300
	barsPerDay  = 78
	openHours   = 6.5 / 24
)

func barTimes() (times []float64) {
	for d := range tradingDays {
		for bar := range barsPerDay + 1 {
			times = append(times, float64(d)+openHours*float64(bar)/barsPerDay)
		}
	}
	return times
}

// uShape is 1.5 at the open, near 0.5 at noon and overnight, and 1 at the close.
func uShape(s *sim.State) float64 {
	const rounding = 1e-9 // keeps an opening row out of the night before
	_, sinceOpen := math.Modf(s.T + rounding)
	x := sinceOpen / openHours
	if x > 1 {
		return 0.5
	}
	return 0.5 + math.Exp(-10*x) + 0.5*math.Exp(-10*(1-x))
}

func breakAtNight(path *sim.Path, _ *rand.Rand) {
	for d := 1; d < tradingDays; d++ {
		path.Data.Breaks = append(path.Data.Breaks, d*(barsPerDay+1))
	}
}

func covariate() sim.Model {
	spec := drift.Spec{DimX: 1, DimY: 1, Params: []string{"beta", "b", "c"}, Linear: true, IgnoresZ: true}
	return withVolatility(sim.Model{
		Driver: drift.LinearCombination(spec,
			func(dst []float64, s *drift.State) { dst[0] = s.X[0] },
			minusY,
			func(dst []float64, s *drift.State) { dst[0] = math.Sin(2 * math.Pi * s.T) }),
		Theta:       []float64{4, 5, 2},
		Factors:     []sim.Process{ou(10, 2), ou(1, 0.6)},
		Correlation: mat.NewSymDense(3, []float64{1, 0.5, 0, 0.5, 1, 0, 0, 0, 1}),
	}, func(s *sim.State) float64 { return halfExp(s.Factors[1]) })
}

// premiumWithJumps adds jumps of ±size to premium, a share down of them
// negative. Their mean is taken out, and their variance counts as part of z, as
// it does for an estimator: the drift is still μ + λz.
func premiumWithJumps(name string, rate, size, down float64) Scenario {
	m := premium()
	mean, variance, lambda := rate*size*(1-2*down), rate*size*size, m.Theta[1]
	m.Jumps = func(dst []float64, _ *sim.State, dt float64, rng *rand.Rand) {
		net := arrivals(rng, rate*(1-down)*dt) - arrivals(rng, rate*down*dt)
		dst[0] = size*float64(net) + (lambda*variance-mean)*dt
	}
	return Scenario{
		Name:  name,
		About: fmt.Sprintf("premium with %g jumps a year of size %g, %g%% of them down", rate, size, 100*down),
		Model: m, Grid: century,
		observe: func(path *sim.Path, _ *rand.Rand) {
			applyTo(path.Z, func(z float64) float64 { return z + variance })
		},
	}
}
