package stability

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodrift/drift/internal/topic"
)

const parts = 32 // of each side of a split

// wandering returns the p value of the hypothesis that the scores of the parts, at their
// side's own estimate, vary no more than they should. So they do after one change. A slow
// second process, or many changes, make them vary more.
func (s solved) wandering(ctx context.Context, row int) float64 {
	cuts := make([]int, 2*parts+1)
	for k := range parts + 1 {
		cuts[k], cuts[parts+k] = k*row/parts, row+k*(s.fit.Rows-row)/parts
	}
	totals, err := topic.Totals(ctx, s.fit, s.solution, s.fit.Record, cuts)
	if err != nil { // the test has read these rows, so the context has ended
		return 1
	}
	basis := s.basis(totals[parts], totals[2*parts])
	between := func(from, to int) *sums {
		t := topic.Total{P: totals[to].P, Values: slices.Clone(totals[to].Values)}
		floats.Sub(t.Values, totals[from].Values)
		return newSums(t, basis)
	}
	var seen, mean, halfVariance float64
	for _, first := range []int{0, parts} {
		side := between(first, first+parts)
		var shift mat.Dense
		if shift.Solve(&side.slope, &side.score) != nil {
			continue
		}
		weight, whiten := power(&side.longRun, -1, 1e-9), power(&side.squares, -0.5, 1e-9)
		for k := first; k < first+parts; k++ {
			part := between(k, k+1)
			var score, share mat.Dense
			score.Mul(&part.slope, &shift)
			score.Sub(&part.score, &score)
			share.Product(whiten, &part.squares, whiten)
			square := floats.Dot(share.RawMatrix().Data, share.RawMatrix().Data)
			seen += mat.Inner(score.ColView(0), weight, score.ColView(0))
			mean, halfVariance = mean+mat.Trace(&share)-square, halfVariance+square
		}
	}
	if !(seen > 0 && mean > 0 && halfVariance > 0) {
		return 1
	}
	freedom := mean * mean / halfVariance // Satterthwaite's
	return mathext.GammaIncRegComp(freedom/2, seen/mean*freedom/2)
}
