package drift

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/model"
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

func (r *reversion) Form() model.Form {
	plain := plainForm(r, r.Spec(), false)
	return model.Reversion(plain.Spec, plain.Psi, make([]float64, r.dim))
}
