package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/discover"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func selectTable() table {
	reversion := func(r scenario.Record, truth ...int) func(*rand.Rand) (source, []int) {
		return func(*rand.Rand) (source, []int) { return record(r), truth }
	}
	return table{
		name:    "select",
		columns: []string{"exact", "a false term", "unweighted, p = 0.05: exact", "a false term", "p = 0.001: exact"},
		rows: []row{
			selection("sparse, T = 78", 2, 1, sparse(78, false, 0)),
			selection("sparse, T = 127, moving", 1, 1, sparse(127, true, 0)),
			selection("sparse, T = 200, noise", 2, 1, sparse(200, false, 0.5)),
			selection("Lorenz, T = 273", 5, 2, lorenz),
			selection("oscillator, moving, noise", 2, 3, oscillator),
			selection("double well", 2, 5, func(*rand.Rand) (source, []int) { return doubleWell, []int{1, 3} }),
			selection("walk", 1, 5, reversion(scenario.Record{Steps: 2000})),
			selection("walk, moving, noise", 1, 5, reversion(scenario.Record{Steps: 2000, Moving: true, Noise: 0.5})),
			selection("reversion to 0", 1, 5, reversion(scenario.Record{Steps: 10_000, Kappa: 0.02}, 1)),
			selection("reversion to 0, short, moving", 1, 5, reversion(scenario.Record{Steps: 2000, Kappa: 0.02, Moving: true}, 1)),
			selection("reversion to 10, moving, noise", 1, 5, reversion(scenario.Record{Steps: 10_000, Kappa: 0.02, Mu: 10, Moving: true, Noise: 0.5}, 0, 1)),
			selection("reversion to 0, heavy noise", 2, 5, reversion(scenario.Record{Steps: 10_000, Kappa: 0.02, Noise: 3}, 1)),
			selection("reversion to 0, κh = 1", 2, 5, reversion(scenario.Record{Steps: 5000, Kappa: 1}, 1)),
			selection("reversion to 30", 1, 5, reversion(scenario.Record{Steps: 10_000, Kappa: 0.02, Mu: 30}, 0, 1)),
			selection("reversion to 10⁶", 1, 5, reversion(scenario.Record{Steps: 10_000, Kappa: 0.02, Mu: 1e6}, 1)),
		},
	}
}

// selection selects among polynomials. model gives a source with its true terms.
func selection(name string, cost, degree int, model func(*rand.Rand) (source, []int)) row {
	return row{name, cost, func(ctx context.Context, rng *rand.Rand) ([]bool, error) {
		draw, truth := model(rng)
		data, err := draw(ctx, rng)
		if err != nil {
			return nil, err
		}
		candidates, err := discover.Polynomials(data, degree)
		if err != nil {
			return nil, err
		}
		sel, err := discover.Select(ctx, candidates, data, nil)
		if err != nil {
			return nil, err
		}
		errs := func(kept []int) bool {
			return slices.ContainsFunc(kept, func(j int) bool { return !slices.Contains(truth, j) })
		}
		sums := unweightedSums(candidates, data)
		loose, strict := unweighted(sums, 0.05), unweighted(sums, 0.001)
		return []bool{slices.Equal(sel.Kept, truth), errs(sel.Kept), slices.Equal(loose, truth), errs(loose), slices.Equal(strict, truth)}, nil
	}}
}

// sparse is ψ = −Ay in 10 dimensions. Each path has its own A: the identity, plus 9
// entries of ±1 that keep it stable.
func sparse(span float64, moving bool, measurement float64) func(*rand.Rand) (source, []int) {
	const dim = 10
	return func(rng *rand.Rand) (source, []int) {
		a := mat.NewDense(dim, dim, nil)
		for stable := false; !stable; {
			a.Zero()
			for i := range dim {
				a.Set(i, i, 1)
			}
			for _, k := range rng.Perm(dim * (dim - 1))[:9] {
				a.Set(k%dim, (k%dim+1+k/dim)%dim, float64(2*rng.IntN(2)-1))
			}
			var eigen mat.Eigen
			stable = eigen.Factorize(a, mat.EigenNone) && !slices.ContainsFunc(eigen.Values(nil), func(v complex128) bool { return real(v) < 0.01 })
		}
		var truth []int
		for k, v := range a.RawMatrix().Data {
			if v != 0 {
				truth = append(truth, k+k/dim+1) // each coordinate has a constant first
			}
		}
		psi := func(dst, y []float64) {
			for i := range dst {
				dst[i] = -floats.Dot(a.RawRowView(i), y)
			}
		}
		return system{psi: psi, start: make([]float64, dim), sigma: 1, span: span, step: 0.01, moving: moving, measurement: measurement}.draw, truth
	}
}

func lorenz(*rand.Rand) (source, []int) {
	psi := func(dst, y []float64) {
		dst[0], dst[1], dst[2] = 10*(y[1]-y[0]), y[0]*(28-y[2])-y[1], y[0]*y[1]-7./3*y[2]
	}
	// Each coordinate has 1, y₁, y₂, y₃, y₁², y₁y₂, y₁y₃, y₂², y₂y₃ and y₃².
	return system{psi: psi, start: []float64{1, 1, 25}, sigma: math.Sqrt(200), span: 273, step: 1e-4}.draw, []int{1, 2, 11, 12, 16, 23, 25}
}

// oscillator is damped, and has a stiffening spring.
func oscillator(*rand.Rand) (source, []int) {
	psi := func(dst, y []float64) { dst[0], dst[1] = 3*y[1]-y[0], -y[1]-y[0]*y[0]*y[0] }
	s := system{psi: psi, start: []float64{0, 0}, sigma: 0.5, span: 100, step: 0.005, substeps: 2, moving: true, measurement: 0.5}
	return s.draw, []int{1, 2, 12, 16}
}
