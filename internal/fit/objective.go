package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodrift/drift/internal/fault"
)

// Objective presents −H_n to gonum's optimisers. They call it in a goroutine of
// their own and take no errors, so it keeps the first and reports it by Status.
type Objective struct {
	Fit     *Fit
	Context context.Context
	err     error
}

// at returns the point at theta, or nil.
func (o *Objective) at(theta []float64) *Point {
	at, err := o.Fit.evaluate(o.Context, theta, likelihoodOnly)
	o.note(err)
	return at
}

func (o *Objective) note(err error) {
	if o.err == nil {
		o.err = fault.UnlessUndefined(err)
	}
}

// refine replaces dst by the Hessian of −H_n, if that is positive definite.
func (o *Objective) refine(dst *mat.SymDense, at *Point) {
	exact, err := o.Fit.Curvature(o.Context, at.Theta)
	if o.note(err); err != nil {
		return
	}
	var free mat.SymDense
	free.SubsetSym(exact, o.Fit.Model.Box.Free())
	if new(mat.Cholesky).Factorize(&free) {
		dst.CopySym(exact)
	}
}

// Problem returns −H_n with its gradient and its whole Hessian.
func (o *Objective) Problem() optimize.Problem {
	return optimize.Problem{
		Func: func(theta []float64) float64 {
			if at := o.at(theta); at != nil {
				return -at.LogLik
			}
			return math.Inf(1) // unlike NaN, a line search steps back from it
		},
		Grad: func(dst, theta []float64) {
			clear(dst)
			if at := o.at(theta); at != nil {
				floats.ScaleTo(dst, -1, at.Euler.G)
			}
		},
		Hess: func(dst *mat.SymDense, theta []float64) {
			exact, err := o.Fit.Curvature(o.Context, theta)
			if o.note(err); err == nil {
				dst.CopySym(exact)
			}
		},
		Status: func() (optimize.Status, error) {
			if o.err != nil {
				return optimize.Failure, o.err
			}
			return optimize.NotTerminated, nil
		},
	}
}
