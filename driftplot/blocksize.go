package driftplot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
	first, last := estimates[0].x, estimates[len(estimates)-1].x
	given := []interval{f.estimate(first/1.2, f.result), f.estimate(last*1.2, f.result)}
	points := dots(values(estimates), blue, 2.5)

	p := newPlot("Estimate against block size", "block size, in steps", f.params[f.Param])
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(doublingTicks)
	// An interval with no end runs off the picture.
	p.Y.Min, p.Y.Max = given[0].value, given[0].value
	for _, v := range estimates {
		p.Y.Min, p.Y.Max = min(p.Y.Min, v.lower), max(p.Y.Max, v.upper)
	}
	for i, v := range given {
		if !finite(v.lower) {
			given[i].lower = p.Y.Min - (p.Y.Max-p.Y.Min)/4
		}
		if !finite(v.upper) {
			given[i].upper = p.Y.Max + (p.Y.Max-p.Y.Min)/4
		}
	}
	givenLine, givenBand := line(values(given), orange, 1.5), band(paleOrange, given)
	p.Add(givenBand, givenLine)
	addBars(p, estimates, blue, 1)
	p.Add(points)
	detail := ""
	if f.result.Method == drift.Blockwise {
		detail = fmt.Sprintf(" at size %d", f.result.BlockSize)
	}
	p.Legend.Add(f.legend(detail), givenBand, givenLine)
	p.Legend.Add("Blockwise at each size, 95% bar", points)
	if len(failed) > 0 {
		p.Legend.Add("the fit failed at size " + strings.Trim(fmt.Sprint(failed), "[]"))
	}
	pad(&p.Y)
	return p, nil
}

func (f *fit) estimate(x float64, res *drift.Result) interval {
	if len(res.RobustStdErr) == 0 {
		return around(x, res.Theta[f.Param], 0)
	}
	lower, upper := res.ConfInt(f.Param, level)
	return interval{x, lower, res.Theta[f.Param], upper}
}

// scanBlockSizes returns the estimate at each size, and the sizes without one.
func (f *fit) scanBlockSizes(ctx context.Context) (estimates []interval, failed []int, err error) {
	settings, err := f.settings(ctx)
	if err != nil {
		return nil, nil, err
	}
	settings.Method, settings.Memory = drift.Blockwise, 0
	var firstErr error
	rows, dim := f.data.Y.Dims()
	own := 0
	if f.result.Method == drift.Blockwise {
		own = f.result.BlockSize
	}
	for _, size := range blockSizes(rows, dim, own) {
		settings.BlockSize = size
		res, err := drift.Estimate(ctx, f.driver, f.data, &settings)
		switch {
		case ctx.Err() != nil:
			return nil, nil, ctx.Err()
		case err != nil:
			failed, firstErr = append(failed, size), cmp.Or(firstErr, err)
		default:
			estimates = append(estimates, f.estimate(float64(size), res))
		}
	}
	if len(estimates) == 0 {
		return nil, nil, fmt.Errorf("driftplot: Blockwise failed at every block size; at %d: %w", failed[0], firstErr)
	}
	return estimates, failed, nil
}

// settings returns the Settings of the fit, once they are seen to reproduce it.
// Without the same bounds the other sizes would be fits of another model.
func (f *fit) settings(ctx context.Context) (drift.Settings, error) {
	var s drift.Settings
	if f.Settings != nil {
		s = *f.Settings
	}
	s.Method, s.BlockSize, s.Memory = f.result.Method, f.result.BlockSize, f.result.Memory
	if s.Start == nil {
		s.Start = f.result.Theta
	}
	if f.bare {
		return s, nil
	}
	again, err := drift.Estimate(ctx, f.driver, f.data, &s)
	if err != nil {
		return s, fmt.Errorf("driftplot: repeating the fit with Options.Settings: %w", err)
	}
	for i, theta := range f.result.Theta {
		if math.Abs(again.Theta[i]-theta) > 0.01*f.result.RobustStdErr[i] {
			return s, errors.New("driftplot: the data and Options.Settings do not give this Result; pass those that it was fitted with")
		}
	}
	return s, nil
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
