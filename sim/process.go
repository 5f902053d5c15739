package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ergodrift/drift/internal/numeric"
)

// Process is a factor: a process of one coordinate that the volatility or the
// drift reads.
type Process interface {
	// Begin starts one path, and returns its first value and its transition.
	// The transition serves that path alone, so it may keep a memory of its own
	// and draw from rng.
	Begin(rng *rand.Rand) (start float64, next Transition, err error)
}

// Transition returns the value of a factor a time dt after s, where its value
// is x. dB is the increment of the factor's noise, with variance dt.
type Transition func(x float64, s *State, dt, dB float64) float64

// OrnsteinUhlenbeck is the process dx = κ(μ − x) dt + σ dB. Its transition is
// exact at any step.
type OrnsteinUhlenbeck struct {
	Kappa, Mu, Sigma float64
	Start            float64
}

// Begin implements [Process]. Kappa and Sigma must not be negative.
func (p OrnsteinUhlenbeck) Begin(*rand.Rand) (start float64, next Transition, err error) {
	if !numeric.AllFinite([]float64{p.Kappa, p.Mu, p.Sigma, p.Start}) || min(p.Kappa, p.Sigma) < 0 {
		return 0, nil, fmt.Errorf("OrnsteinUhlenbeck%+v needs finite fields, and Kappa and Sigma of at least 0", p)
	}
	var lastDt, pull, scale float64
	return p.Start, func(x float64, _ *State, dt, dB float64) float64 {
		if dt != lastDt {
			lastDt = dt
			pull = -math.Expm1(-p.Kappa * dt)
			scale = p.Sigma * math.Sqrt(meanDecay(2*p.Kappa*dt))
		}
		return x + pull*(p.Mu-x) + scale*dB
	}, nil
}

// SquareRoot is the variance process dx = κ(μ − x) dt + σ√x dB. It never goes
// below zero, also where 2κμ < σ². Its transition has the exact mean and
// variance at any step: it is Andersen's quadratic-exponential scheme.
type SquareRoot struct {
	Kappa, Mu, Sigma float64
	Start            float64
}

// Begin implements [Process]. No field may be negative.
func (p SquareRoot) Begin(*rand.Rand) (start float64, next Transition, err error) {
	if !numeric.AllFinite([]float64{p.Kappa, p.Mu, p.Sigma, p.Start}) || min(p.Kappa, p.Mu, p.Sigma, p.Start) < 0 {
		return 0, nil, fmt.Errorf("SquareRoot%+v needs finite fields of at least 0", p)
	}
	var lastDt, pull, scale, toNormal float64
	return p.Start, func(x float64, _ *State, dt, dB float64) float64 {
		if dt != lastDt {
			lastDt = dt
			pull = -math.Expm1(-p.Kappa * dt)
			scale = p.Sigma * p.Sigma * dt * meanDecay(p.Kappa*dt)
			toNormal = 1 / math.Sqrt(dt)
		}
		kept, added := (1-pull)*x, pull*p.Mu
		return nonNegative(kept+added, scale*(kept+added/2), dB*toNormal)
	}, nil
}

// nonNegative turns a standard normal z into a value of at least 0 with the
// given mean and variance.
func nonNegative(mean, variance, z float64) float64 {
	if variance == 0 {
		return mean
	}
	if variance <= 1.5*mean*mean {
		// (√a + √b·z)² has mean a + b and variance 4ab + 2b².
		a := math.Sqrt(mean*mean - variance/2)
		root := math.Sqrt(a) + math.Sqrt(variance/(2*(mean+a)))*z
		return root * root
	}
	// Near zero: an atom at 0, and an exponential tail.
	positive := 2 * mean * mean / (variance + mean*mean)
	tail := math.Erfc(z/math.Sqrt2) / 2
	if tail >= positive {
		return 0
	}
	return mean / positive * math.Log(positive/tail)
}

// meanDecay returns (1 − e⁻ᵃ)/a, the mean of e⁻ˢ over [0, a].
func meanDecay(a float64) float64 {
	if a == 0 {
		return 1
	}
	return -math.Expm1(-a) / a
}
