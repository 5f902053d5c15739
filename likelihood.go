package drift

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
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
	fit *fit
}

// NewLikelihood returns the H_n that [Estimate] maximises with the same
// arguments. With the method Corrected it is the step-by-step quasi-likelihood
// that Result.LogLik reports, whose maximiser is not that method's estimate.
// Bounds do not restrict it: they are the business of the caller's optimiser.
func NewLikelihood(ctx context.Context, d Driver, data Data, s *Settings) (*Likelihood, error) {
	f, err := newFit(ctx, d, data, s)
	if err != nil {
		return nil, err
	}
	if err = f.checkDriver(f.start); err == nil {
		if err = f.reduce(ctx); err == nil && !f.linear {
			err = f.record.checkFinite(&f.record.y, "Y")
		}
	}
	if err != nil {
		return nil, f.record.explain(err)
	}
	return &Likelihood{f}, nil
}

// Value returns H_n(θ).
func (l *Likelihood) Value(ctx context.Context, theta []float64) (float64, error) {
	at, err := l.fit.evaluate(ctx, theta, likelihoodOnly)
	if err != nil {
		return 0, public(err)
	}
	return at.logLik, nil
}

// Gradient returns ∂H_n/∂θ.
func (l *Likelihood) Gradient(ctx context.Context, theta []float64) ([]float64, error) {
	at, err := l.fit.evaluate(ctx, theta, likelihoodOnly)
	if err != nil {
		return nil, public(err)
	}
	return slices.Clone(at.euler.G), nil
}

// Hessian returns ∂²H_n/∂θ². It is exact for a linear driver, and otherwise
// comes from central differences of the gradient.
func (l *Likelihood) Hessian(ctx context.Context, theta []float64) (*mat.SymDense, error) {
	slope, err := l.fit.exactSlope(ctx, theta, likelihoodOnly, Blockwise)
	if err != nil {
		return nil, public(err)
	}
	hessian := mat.NewSymDense(len(theta), nil)
	symmetrize(hessian, slope)
	hessian.ScaleSym(-1, hessian)
	return hessian, nil
}

// Problem returns −H_n with its gradient and Hessian, for [optimize.Minimize].
// It has no bounds, and is +Inf where the driver gives NaN. A panic in the
// driver, or the end of ctx, stops the search with that error. Its functions
// may be called concurrently.
//
// Gonum's stopping rules are absolute, and H_n is large. Set a
// GradientThreshold such as 1e-4, or a method may end with a line-search error
// at the right answer.
func (l *Likelihood) Problem(ctx context.Context) optimize.Problem {
	var mu sync.Mutex
	p := (&objective{fit: l.fit, ctx: ctx}).problem()
	return optimize.Problem{
		Func:   func(theta []float64) float64 { mu.Lock(); defer mu.Unlock(); return p.Func(theta) },
		Grad:   func(dst, theta []float64) { mu.Lock(); defer mu.Unlock(); p.Grad(dst, theta) },
		Hess:   func(dst *mat.SymDense, theta []float64) { mu.Lock(); defer mu.Unlock(); p.Hess(dst, theta) },
		Status: func() (optimize.Status, error) { mu.Lock(); defer mu.Unlock(); return p.Status() },
	}
}

// exactSlope returns minus the derivative in θ of a method's equations. Those of
// Blockwise are the gradient of H_n.
func (f *fit) exactSlope(ctx context.Context, theta []float64, want request, m Method) (mat.Matrix, error) {
	at, err := f.evaluate(ctx, theta, want)
	if err != nil {
		return nil, err
	}
	if f.linear && f.transform == nil {
		return at.own(m).Slope, nil
	}
	defer func() { f.last = at }()
	slope := mat.NewDense(len(theta), len(theta), nil)
	for j, v := range theta {
		// A small share of the standard error, or of θ_j if that is smaller.
		stdErr := 1 / math.Sqrt(at.euler.Information.At(j, j))
		if !finite(stdErr) {
			stdErr = max(math.Abs(v), 1)
		}
		h := max(1e-4*min(stdErr, max(math.Abs(v), 1e-3*stdErr)), 1e-13*math.Abs(v))
		up, err := f.beside(ctx, at, j, h)
		if err != nil {
			return nil, err
		}
		down, err := f.beside(ctx, at, j, -h)
		if err != nil {
			return nil, err
		}
		if up == down {
			return nil, undefined{fail(ErrDriver, "it is not finite on either side of θ = %.6g", theta).atParam(f.spec.Params[j])}
		}
		for i := range theta {
			slope.Set(i, j, (down.own(m).G[i]-up.own(m).G[i])/(up.theta[j]-down.theta[j]))
		}
	}
	return slope, nil
}

// beside returns the point at which θ_j is moved by h, or at itself if that is
// undefined or across a bound.
func (f *fit) beside(ctx context.Context, at *point, j int, h float64) (*point, error) {
	theta, lo, hi := slices.Clone(at.theta), f.box.Lower[j], f.box.Upper[j]
	inside := func() bool { return lo <= theta[j] && theta[j] <= hi }
	bounded := inside() && hi-lo > 2*math.Abs(h)
	if theta[j] += h; bounded && !inside() {
		return at, nil
	}
	moved, err := f.evaluate(ctx, theta, at.want)
	if isUndefined(err) {
		return at, nil
	}
	return moved, err
}
