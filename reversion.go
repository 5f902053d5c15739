package drift

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MeanReversion returns the driver ψ = κ(μ − y), with the parameters "kappa"
// and "mu". The half-life of a deviation from μ is ln 2/κ.
func MeanReversion() Driver {
	return &reversion{dim: 1, params: []string{"kappa", "mu"}}
}

// VectorMeanReversion returns the driver ψ = K(μ − y) in dim dimensions, from 1
// to 44. The parameters are K row by row, named "kappa[i,j]", and then μ, named
// "mu[i]".
func VectorMeanReversion(dim int) Driver {
	if dim < 1 || dim > maxDimY || dim*(dim+1) > maxParams {
		return invalid(fmt.Sprintf("VectorMeanReversion was given %d dimensions, want 1 to 44", dim))
	}
	r := &reversion{dim: dim}
	for k := range dim * dim {
		r.params = append(r.params, fmt.Sprintf("kappa[%d,%d]", k/dim, k%dim))
	}
	for i := range dim {
		r.params = append(r.params, fmt.Sprintf("mu[%d]", i))
	}
	return r
}

type reversion struct {
	dim    int
	params []string
}

func (r *reversion) Spec() Spec {
	return Spec{DimY: r.dim, Params: r.params, IgnoresZ: true}.clone()
}

func (r *reversion) Drift(dst []float64, s *State, theta []float64) {
	d := r.dim
	for i := range d {
		var sum float64
		for j, y := range s.Y {
			sum += theta[i*d+j] * (theta[d*d+j] - y)
		}
		dst[i] = sum
	}
}

func (r *reversion) Jacobian(dst *mat.Dense, s *State, theta []float64) {
	d := r.dim
	for i := range d {
		for j, y := range s.Y {
			dst.Set(i, i*d+j, theta[d*d+j]-y)
			dst.Set(i, d*d+j, theta[i*d+j])
		}
	}
}

// about returns the coefficients β = (K, a) of ψ = K(origin − y) + a, so that
// a = K(μ − origin). An origin among the data keeps the digits of small moves
// on a high level.
func (r *reversion) about(origin []float64) *Transform {
	d, at := r.dim, &State{Y: origin}
	return &Transform{
		Forward: func(beta, theta []float64) {
			copy(beta, theta[:d*d])
			r.Drift(beta[d*d:], at, theta)
		},
		Jacobian: func(dst *mat.Dense, theta []float64) {
			for k := range d * d {
				dst.Set(k, k, 1)
			}
			r.Jacobian(dst.Slice(d*d, d*d+d, 0, d*d+d).(*mat.Dense), at, theta)
		},
		Inverse: func(theta, beta []float64) {
			copy(theta, beta)
			mu := mat.NewVecDense(d, theta[d*d:])
			// Coordinates of unlike scales give K a large condition number, and
			// no loss of accuracy.
			var lu mat.LU
			if lu.Factorize(mat.NewDense(d, d, beta[:d*d])); lu.SolveVecTo(mu, false, mu) != nil && lu.Det() == 0 {
				mu.SetVec(0, math.NaN())
			}
			floats.Add(theta[d*d:], origin)
		},
	}
}
