package sim

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// RootZ returns the paper's first example, a drift under an unknown volatility,
// as its section 4.1 simulates it (the "Vasicek model"):
//
//	dY = θ√Z dt + √Z dW,    Z = |u| + 0.1,    Y₀ = 1
//	du = 2(0.3 − u) dt + 0.025 dW,            u₀ = 0.3
//
// The factor u is hidden, and shares Y's noise. Γ is 1. The driver is
// [drift.RootZ].
func RootZ(theta float64) Model {
	return Model{
		Driver:      drift.RootZ(),
		Theta:       []float64{theta},
		Start:       []float64{1},
		Factors:     []Process{OrnsteinUhlenbeck{Kappa: 2, Mu: 0.3, Sigma: 0.025, Start: 0.3}},
		Correlation: mat.NewSymDense(2, []float64{1, 1, 1, 1}),
		Volatility: func(dst *mat.Dense, s *State) {
			dst.Set(0, 0, math.Sqrt(math.Abs(s.Factors[0])+0.1))
		},
	}
}

// Heston returns the paper's second example, as its section 4.2 simulates it:
//
//	dY = (μY + √ν·Vθ) dt + V dW,    V = [0.4 0; 0.4 0.4],    Y₀ = 0
//	dν = (1.5 − ν) dt + 0.5√ν dB,                            ν₀ = 1.5
//
// The factor ν is observed as X, and B is independent of W. Γ is 1.5·I. The
// driver is [drift.Heston], which takes μ ≤ 0 as known.
func Heston(mu, theta1, theta2 float64) Model {
	return Model{
		Driver:  drift.Heston(mu),
		Theta:   []float64{theta1, theta2},
		Factors: []Process{SquareRoot{Kappa: 1, Mu: 1.5, Sigma: 0.5, Start: 1.5}},
		Volatility: func(dst *mat.Dense, _ *State) {
			dst.Set(0, 0, 0.4)
			dst.Set(1, 0, 0.4)
			dst.Set(1, 1, 0.4)
		},
	}
}

// ForwardPerformance returns the paper's third example. In a market with one
// noise, whose price of risk x is observed as X,
//
//	dx = (0.5 − x) dt ± 0.2 dW,    x₀ = 0.5,    with the sign of δ
//	dY = (λ − ½·δ/(1−δ)·(V + x)² − ½V²) dt + V dW
//
// has the ergodic solution Y = ½Ax² + Bx, with V = ±0.2(Ax + B) > 0, for just
// one λ. It makes wealth^δ/δ · e^(Y−λt) a forward performance process. Theta
// holds that λ, and δ. The driver is [drift.ForwardPerformance].
//
// δ must not be 0, where Y is constant, nor above 2/3: from 0.694 on there is
// no such solution.
func ForwardPerformance(delta float64) (Model, error) {
	if !numeric.Finite(delta) || delta == 0 || delta > 2.0/3 {
		return Model{}, fmt.Errorf("sim: ForwardPerformance has δ = %g, want at most 2/3 and not 0", delta)
	}
	const mean, sigma = 0.5, 0.2
	sign := math.Copysign(1, delta)
	g, s := delta/(1-delta), sign*sigma
	// Itô's formula for Y, matched to the driver in x², x and 1.
	root := math.Sqrt(1 - 2*g*s - g*s*s)
	a := g / (1 - g*s + root)
	b := mean * a / root
	lambda := s*s*a/2 + mean*b + (1+g)*s*s*b*b/2
	return Model{
		Driver:      drift.ForwardPerformance(),
		Theta:       []float64{lambda, delta},
		Start:       []float64{a*mean*mean/2 + b*mean},
		Factors:     []Process{OrnsteinUhlenbeck{Kappa: 1, Mu: mean, Sigma: sigma, Start: mean}},
		Correlation: mat.NewSymDense(2, []float64{1, sign, sign, 1}),
		Volatility: func(dst *mat.Dense, state *State) {
			dst.Set(0, 0, s*(a*state.Factors[0]+b))
		},
	}, nil
}
