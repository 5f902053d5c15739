package drift

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// objective presents −H_n to gonum's optimisers. They call it in a goroutine of
// their own and take no errors, so it keeps the first and reports it by Status.
type objective struct {
	fit *fit
	ctx context.Context
	err error
}

// at returns the point at theta, or nil.
func (o *objective) at(theta []float64) *point {
	at, err := o.fit.evaluate(o.ctx, theta, likelihoodOnly)
	o.note(err)
	return at
}

func (o *objective) note(err error) {
	if o.err == nil {
		o.err = unlessUndefined(err)
	}
}

// refine replaces dst by the Hessian of −H_n, if that is positive definite.
func (o *objective) refine(dst *mat.SymDense, at *point) {
	slope, err := o.fit.exactSlope(o.ctx, at.theta, likelihoodOnly, Blockwise)
	if o.note(err); err != nil {
		return
	}
	var exact, free mat.SymDense
	exact.ReuseAsSym(len(at.theta))
	symmetrize(&exact, slope)
	free.SubsetSym(&exact, o.fit.box.Free())
	if new(mat.Cholesky).Factorize(&free) {
		dst.CopySym(&exact)
	}
}

func (o *objective) problem() optimize.Problem {
	return optimize.Problem{
		Func: func(theta []float64) float64 {
			if at := o.at(theta); at != nil {
				return -at.logLik
			}
			return math.Inf(1) // unlike NaN, a line search steps back from it
		},
		Grad: func(dst, theta []float64) {
			clear(dst)
			if at := o.at(theta); at != nil {
				floats.ScaleTo(dst, -1, at.euler.G)
			}
		},
		Hess: func(dst *mat.SymDense, theta []float64) {
			slope, err := o.fit.exactSlope(o.ctx, theta, likelihoodOnly, Blockwise)
			if o.note(err); err == nil {
				symmetrize(dst, slope)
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

// symmetrize sets dst = (m + mᵀ)/2.
func symmetrize(dst *mat.SymDense, m mat.Matrix) {
	for i := range dst.SymmetricDim() {
		for j := range i + 1 {
			dst.SetSym(i, j, m.At(i, j)/2+m.At(j, i)/2)
		}
	}
}
