package drift

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
)

// RootZ returns the driver ψ = θ√z of section 4.1 of the paper. Its parameter
// "theta" is the drift per unit of volatility: a Sharpe ratio.
func RootZ() Driver {
	spec := Spec{DimY: 1, Params: []string{"theta"}}
	return LinearCombination(spec, func(dst []float64, s *State) { dst[0] = rootZ(s) })
}

func rootZ(s *State) float64 { return rootOf(s.Z.At(0, 0)) }

// rootOf allows for rounding, which can leave a semidefinite z just below zero.
func rootOf(variance float64) float64 {
	if variance < 0 {
		return 0
	}
	return math.Sqrt(variance)
}

// Heston returns the two-dimensional driver ψ = μ·y + √x·L·θ of section 4.2 of
// the paper, where μ is known, x ≥ 0 is the one covariate, and L is the lower
// Cholesky factor of z. The parameters are "theta1" and "theta2".
func Heston(mu float64) Driver {
	if !numeric.Finite(mu) {
		return invalid(fmt.Sprintf("Heston was given mu = %g", mu))
	}
	return heston{mu}
}

type heston struct{ mu float64 }

func (heston) Spec() Spec {
	return Spec{DimX: 1, DimY: 2, Params: []string{"theta1", "theta2"}, Linear: true}
}

func (h heston) Form() model.Form { return trustedForm(h, false) }

// loadings returns the entries of √x·L.
func (heston) loadings(s *State) (l00, l10, l11 float64) {
	if l00 = rootZ(s); l00 > 0 {
		l10 = s.Z.At(0, 1) / l00
	}
	l11 = rootOf(s.Z.At(1, 1) - l10*l10)
	root := math.Sqrt(s.X[0])
	return root * l00, root * l10, root * l11
}

func (h heston) Drift(dst []float64, s *State, theta []float64) {
	l00, l10, l11 := h.loadings(s)
	dst[0] = h.mu*s.Y[0] + l00*theta[0]
	dst[1] = h.mu*s.Y[1] + l10*theta[0] + l11*theta[1]
}

func (h heston) Jacobian(dst *mat.Dense, s *State, _ []float64) {
	l00, l10, l11 := h.loadings(s)
	dst.Set(0, 0, l00)
	dst.Set(1, 0, l10)
	dst.Set(1, 1, l11)
}

// ForwardPerformance returns the driver of the paper's third example,
//
//	ψ = λ − ½·δ/(1−δ)·(√z + x)² − ½·z,
//
// where the one covariate x is the market price of risk. The parameters are
// "lambda" and "delta". Only z = V² is seen, so V ≥ 0 is assumed.
func ForwardPerformance() Driver {
	return Reparameterize(performance{}, Transform{
		Params:  []string{"lambda", "delta"},
		Forward: func(beta, theta []float64) { beta[0], beta[1] = theta[0], theta[1]/(1-theta[1]) },
		Inverse: func(theta, beta []float64) { theta[0], theta[1] = beta[0], beta[1]/(1+beta[1]) },
		Jacobian: func(dst *mat.Dense, theta []float64) {
			dst.Set(0, 0, 1)
			dst.Set(1, 1, 1/((1-theta[1])*(1-theta[1])))
		},
	})
}

// performance is ForwardPerformance in the coefficients λ and δ/(1−δ).
type performance struct{}

func (performance) Spec() Spec {
	return Spec{DimX: 1, DimY: 1, Params: []string{"lambda", "delta/(1-delta)"}, Linear: true}
}

func (p performance) Form() model.Form { return trustedForm(p, false) }

func (performance) Drift(dst []float64, s *State, beta []float64) {
	exposure := rootZ(s) + s.X[0]
	dst[0] = beta[0] - beta[1]*exposure*exposure/2 - s.Z.At(0, 0)/2
}

func (performance) Jacobian(dst *mat.Dense, s *State, _ []float64) {
	exposure := rootZ(s) + s.X[0]
	dst.Set(0, 0, 1)
	dst.Set(0, 1, -exposure*exposure/2)
}
