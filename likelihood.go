package drift

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fit"
)

// Likelihood is the quasi-log-likelihood of a driver on some data,
//
//	H_n(θ) = −½ Σ_l rᵀ Ẑ_{l−1}⁻¹ r / τ,    r = Δ_lY − τ·ψ(t, x, y, Ẑ_{l−1}, θ),
//
// for use in other estimation code. For a driver that is ready, linear or from
// [Reparameterize], the data are read once; for any other they are read at each
// new θ, and must not change meanwhile. A Likelihood serves one goroutine at a
// time.
type Likelihood struct {
	fit *fit.Fit
}

// NewLikelihood returns the H_n that [Estimate] maximises with the same
// arguments. With Corrected or Auto it is the step-by-step quasi-likelihood
// that Result.LogLik reports, whose maximiser is not that method's estimate.
// Bounds do not restrict it: they are the business of the caller's optimiser.
func NewLikelihood(ctx context.Context, d Driver, data Data, s *Settings) (*Likelihood, error) {
	p, err := newProblem(ctx, d, data, s)
	if err != nil {
		return nil, err
	}
	if err = p.fit.Prepare(ctx); err == nil && !p.plan.Model.Form.Linear {
		err = p.record.CheckY(math.Inf(1))
	}
	if err != nil {
		return nil, p.explain(err)
	}
	return &Likelihood{p.fit}, nil
}

// Value returns H_n(θ).
func (l *Likelihood) Value(ctx context.Context, theta []float64) (float64, error) {
	at, err := l.fit.Likelihood(ctx, theta)
	if err != nil {
		return 0, public(err)
	}
	return at.LogLik, nil
}

// Gradient returns ∂H_n/∂θ.
func (l *Likelihood) Gradient(ctx context.Context, theta []float64) ([]float64, error) {
	at, err := l.fit.Likelihood(ctx, theta)
	if err != nil {
		return nil, public(err)
	}
	return slices.Clone(at.Euler.G), nil
}

// Hessian returns ∂²H_n/∂θ². It is exact for a linear driver, and otherwise
// comes from central differences of the gradient.
func (l *Likelihood) Hessian(ctx context.Context, theta []float64) (*mat.SymDense, error) {
	hessian, err := l.fit.Curvature(ctx, theta)
	if err != nil {
		return nil, public(err)
	}
	hessian.ScaleSym(-1, hessian)
	return hessian, nil
}
