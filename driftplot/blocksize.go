package driftplot

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
)

// BlockSize fits again with [drift.Blockwise] at about a dozen block sizes, and
// draws the estimate of [Options].Param against the size, beside the given fit.
// An estimate that slides as the blocks grow has a block bias. The legend names
// any size at which the fit failed.
func BlockSize(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	return picture((*fit).blockSize).of(ctx, d, data, res, o)
}

func (f *fit) blockSize(ctx context.Context) (*plot.Plot, error) {
	estimates, failed, err := f.scanBlockSizes(ctx)
	if err != nil {
		return nil, err
	}
	p, detail := newPlot("Estimate against block size", "block size, in steps", f.params[f.Param]), ""
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(doublingTicks)
	if f.blocked {
		detail = fmt.Sprintf(" at size %d", f.result.BlockSize)
	}
	given := []interval{f.estimate(estimates[0].x/1.2, f.result), f.estimate(estimates[len(estimates)-1].x*1.2, f.result)}
	frame(&p.Y, given, estimates)
	givenLine, givenBand, points := line(values(given), orange, 1.5), band(paleOrange, given), dots(values(estimates), blue, 2.5)
	p.Add(givenBand, givenLine)
	addBars(p, estimates, blue, 1)
	p.Add(points)
	p.Legend.Add(f.legend(detail), givenBand, givenLine)
	p.Legend.Add("Blockwise at each size, 95% bar", points)
	addFailures(p, "size", failed)
	return p, nil
}

func (f *fit) scanBlockSizes(ctx context.Context) (estimates []interval, failed []int, err error) {
	rows, dim := f.data.Y.Dims()
	own := 0
	if f.blocked {
		own = f.result.BlockSize
	}
	return f.refit(ctx, "block size", blockSizes(rows, dim, own), func(s *drift.Settings, size int) {
		s.Method, s.BlockSize, s.Memory, s.Lag = drift.Blockwise, size, 0, 0
	})
}

// blockSizes returns sizes in geometric steps, and the fit's own if it has one.
// They start where the inverse of a block's covariance has a finite variance,
// and end far above the default or at 20 blocks.
func blockSizes(rows, dim, own int) []int {
	const count = 12
	least := float64(dim + 4)
	most := max(least, min(16*max(float64(own), least, math.Pow(float64(rows), 0.25)), float64(rows/20)))
	sizes := make([]int, count)
	for i := range sizes {
		sizes[i] = int(math.Round(least * math.Pow(most/least, float64(i)/(count-1))))
	}
	if own > 0 {
		tooClose := func(size int) bool { return math.Abs(math.Log(float64(size)/float64(own))) < 0.1 }
		sizes = append(slices.DeleteFunc(sizes, tooClose), own)
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}

// doublingTicks labels the powers of two, or the whole numbers of a range that
// is too short for that.
func doublingTicks(lo, hi float64) (ticks []plot.Tick) {
	next := func(v int) int { return 2 * v }
	if hi < 6*lo {
		next = func(v int) int { return v + 1 + v/5 }
	}
	for v := 1; float64(v) <= hi; v = next(v) {
		if float64(v) >= lo {
			ticks = append(ticks, plot.Tick{Value: float64(v), Label: strconv.Itoa(v)})
		}
	}
	return ticks
}
