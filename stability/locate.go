package stability

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// locate takes exp(gain/2) as the likelihood of each split, and returns the median
// row with its 95% interval. Where that spans few splits, it looks closer.
func (s solved) locate(ctx context.Context, all splits) (earliest, row, latest int, err error) {
	for width := s.fit.Rows; ; {
		all = slices.DeleteFunc(all, func(s split) bool { return !s.leaves(placedShare) })
		if len(all) == 0 {
			if row == 0 {
				err = errLumpy()
			}
			return earliest, row, latest, err
		}
		weights := make([]float64, len(all))
		for k := range all {
			weights[k] = all[k].gain / 2
		}
		floats.AddConst(-floats.LogSumExp(weights), weights)
		for k, v := range weights {
			weights[k] = math.Exp(v)
		}
		floats.CumSum(weights, weights)
		first, last := max(sort.SearchFloat64s(weights, 0.025)-1, 0), min(sort.SearchFloat64s(weights, 0.975)+1, len(all)-1)
		earliest, row, latest = all[first].row, all[sort.SearchFloat64s(weights, 0.5)].row, all[last].row
		margin := latest - earliest
		if width <= cells || margin == 0 || margin > width/8 {
			return earliest, row, latest, nil
		}
		width = 3 * margin
		if all, err = s.splits(ctx, max(earliest-margin, 0), min(latest+margin, s.fit.Rows)); err != nil {
			return 0, 0, 0, err
		}
	}
}
