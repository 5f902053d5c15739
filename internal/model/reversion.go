package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// Reversion returns the form of ψ = K(μ − y), which psi computes, in the
// coefficients β = (K, a) of ψ = K(origin − y) + a, so that a = K(μ − origin). An
// origin among the data keeps the digits of small moves on a high level.
func Reversion(spec Spec, psi Function[State], origin []float64) Form {
	d, at := spec.DimY, &State{Y: origin}
	return Form{
		Spec: spec, Psi: psi, Basis: psi, Size: len(spec.Params), Linear: true, Trusted: true, IgnoresT: true, Origin: origin,
		NewEvaluator: func(capacity int) Evaluator {
			columns := kernel.Columns(2*d+1, capacity)
			kernel.Fill(columns[2*d], 1)
			return &reversionEvaluator{origin: origin, gaps: columns[:d], psi: columns[d : 2*d], ones: columns[2*d]}
		},
		Transform: &Transform{
			Forward: func(beta, theta []float64) {
				copy(beta, theta[:d*d])
				psi.Drift(beta[d*d:], at, theta)
			},
			Jacobian: func(dst *mat.Dense, theta []float64) {
				for k := range d * d {
					dst.Set(k, k, 1)
				}
				psi.Jacobian(dst.Slice(d*d, d*d+d, 0, d*d+d).(*mat.Dense), at, theta)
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
		},
	}
}

type reversionEvaluator struct {
	origin, ones []float64
	gaps, psi    [][]float64
	table        Table
}

func (r *reversionEvaluator) Evaluate(in *States, beta []float64) (Table, error) {
	dim, n, t := len(r.origin), in.N, r.table[:0]
	for j, y := range in.Y {
		kernel.Combine(r.gaps[j][:n], -1, y, -r.origin[j], r.ones)
	}
	for a := range dim * dim {
		t = append(t, Entry{a / dim, a, r.gaps[a%dim][:n]})
	}
	for i := range dim {
		t = append(t, Entry{i, dim*dim + i, r.ones[:n]})
	}
	for i, zero := 0, isZero(beta); i < dim && !zero; i++ {
		psi := r.psi[i][:n]
		kernel.Fill(psi, beta[dim*dim+i])
		for j, gap := range r.gaps {
			kernel.Combine(psi, 1, psi, beta[i*dim+j], gap)
		}
		t = append(t, Entry{i, len(beta), psi})
	}
	r.table = t
	return t, nil
}
