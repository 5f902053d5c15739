package stability

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
)

// pValue ranks the largest statistic among those of normal scores that have the
// record's variance in each cell. So it allows for information that comes unevenly, and
// at another pace for each parameter.
func (all splits) pValue(ctx context.Context) (float64, error) {
	const most, batch, enough = 4000, 250, 200 // draws; a large P is known after fewer
	observed, n := -1.0, all[0].h.RawMatrix().Rows
	roots, before := make([]*mat.Dense, len(all)), mat.NewDense(n, n, nil)
	for k := range all {
		if all[k].leaves(testedShare) {
			observed = max(observed, all[k].statistic)
		}
		var cell mat.Dense
		cell.Sub(all[k].squares, before)
		roots[k], before = power(&cell, 0.5, 0), all[k].squares
	}
	if observed < 0 {
		return 0, errLumpy()
	}
	rng, drawn, larger := rand.New(rand.NewPCG(1, 2)), 0, 0
	work, gap, scores := mat.NewDense(n, batch, nil), mat.NewDense(n, batch, nil), make([]mat.Dense, len(all))
	for ; drawn < most && larger < enough; drawn += batch {
		for k := range all {
			if err := fault.Interrupted(ctx); err != nil {
				return 0, err
			}
			for i, draws := 0, work.RawMatrix().Data; i < len(draws); i++ {
				draws[i] = rng.NormFloat64()
			}
			if scores[k].Mul(roots[k], work); k > 0 {
				floats.Add(scores[k].RawMatrix().Data, scores[k-1].RawMatrix().Data)
			}
		}
		var largest [batch]float64
		for k := range all {
			if !all[k].leaves(testedShare) {
				continue
			}
			gap.Mul(&all[k].h, &scores[len(all)-1])
			floats.Sub(gap.RawMatrix().Data, scores[k].RawMatrix().Data)
			work.Mul(all[k].whiten, gap)
			var statistics [batch]float64
			for j := range n {
				for i, v := range work.RawRowView(j) {
					statistics[i] += v * v
				}
			}
			for i, v := range statistics {
				largest[i] = max(largest[i], v)
			}
		}
		larger += floats.Count(func(v float64) bool { return v >= observed }, largest[:])
	}
	return float64(max(larger, 1)) / float64(drawn), nil
}
