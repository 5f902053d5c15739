package drift

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodrift/drift/internal/fit"
)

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
	p := (&fit.Objective{Fit: l.fit, Context: ctx}).Problem()
	return optimize.Problem{
		Func: func(theta []float64) float64 { mu.Lock(); defer mu.Unlock(); return p.Func(theta) },
		Grad: func(dst, theta []float64) { mu.Lock(); defer mu.Unlock(); p.Grad(dst, theta) },
		Hess: func(dst *mat.SymDense, theta []float64) { mu.Lock(); defer mu.Unlock(); p.Hess(dst, theta) },
		Status: func() (optimize.Status, error) {
			mu.Lock()
			defer mu.Unlock()
			status, err := p.Status()
			return status, public(err)
		},
	}
}
