package driftplot

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/ergodrift/drift"
)

// buckets is the most runs of rows that a series is thinned to: about one for
// each pixel.
const buckets = 1000

// Series draws Y against time, inside a band that shows its volatility: two
// standard deviations of the noise over a round number of steps, which the
// legend gives. The band is missing where no step was used. The time between two
// segments is left blank, and segments whose times start again are laid end to
// end.
func Series(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	return picture((*fit).series).of(ctx, d, data, res, o)
}

func (f *fit) series(context.Context) (*plot.Plot, error) {
	times := f.axis.times
	y := mat.Col(nil, f.Column, f.data.Y)
	width := (len(y) + buckets - 1) / buckets
	steps, scale := f.horizon(floats.Max(y) - floats.Min(y))

	p := newPlot("Series and estimated volatility", "", f.Name)
	f.axis.apply(&p.X, f.TimeLabel)
	for from, to := range f.pieces(times) {
		p.Add(band(paleBlue, f.envelope(times, from, to, width, scale)...), line(thin(times[from:to], y[from:to], width), ink, 0.5))
	}
	p.Legend.Add(f.Name, line(nil, ink, 0.5))
	over := "one step"
	if steps > 1 {
		over = fmt.Sprintf("%.0f steps", steps)
	}
	p.Legend.Add("± 2 standard deviations of the noise over "+over, band(paleBlue))
	pad(&p.Y)
	return p, nil
}

// pieces yields the ranges of rows between the breaks that last long enough to
// be seen.
func (f *fit) pieces(times []float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		visible, from := (times[len(times)-1]-times[0])/buckets, 0
		for _, row := range f.data.Breaks {
			if row > 0 && times[row]-times[row-1] > visible {
				if !yield(from, row) {
					return
				}
				from = row
			}
		}
		yield(from, len(times))
	}
}

// horizon returns the round number of steps whose band is up to a fifth of the
// extent of Y on average, and nowhere dwarfs it. scale turns a volatility into
// the band's half-width.
func (f *fit) horizon(extent float64) (steps, scale float64) {
	var meanStep, meanVolatility, peak float64
	share := 1 / float64(len(f.steps.Rows))
	for i, row := range f.steps.Rows {
		meanStep += share * f.stepLength(row)
		volatility := f.steps.Volatility.At(i, f.Column)
		meanVolatility, peak = meanVolatility+share*volatility, max(peak, volatility)
	}
	ratio := extent / (4 * max(5*meanVolatility, peak/1.5))
	steps = roundDown(max(1, min(ratio*ratio/meanStep, float64(len(f.steps.Rows)))))
	return steps, 2 * math.Sqrt(steps*meanStep)
}

// thin keeps the two ends, and the least and the greatest of each width values.
func thin(x, y []float64, width int) (points plotter.XYs) {
	kept := []int{0}
	for start := 0; start < len(y); start += width {
		bucket := y[start:min(start+width, len(y))]
		least, greatest := start+floats.MinIdx(bucket), start+floats.MaxIdx(bucket)
		kept = append(kept, min(least, greatest), max(least, greatest))
	}
	for _, i := range slices.Compact(append(kept, len(y)-1)) {
		points = append(points, plotter.XY{X: x[i], Y: y[i]})
	}
	return points
}

// envelope returns the range of Y ± scale·volatility over each width rows in
// [from, to), in runs that end where no step was used.
func (f *fit) envelope(times []float64, from, to, width int, scale float64) (runs [][]interval) {
	rows := f.steps.Rows[:sort.SearchInts(f.steps.Rows, to)]
	for i, last := sort.SearchInts(rows, from), -2; i < len(rows); {
		bucket, first := rows[i]/width, rows[i]
		lower, upper := math.Inf(1), math.Inf(-1)
		for ; i < len(rows) && rows[i]/width == bucket; i++ {
			y, half := f.y(rows[i]), scale*f.steps.Volatility.At(i, f.Column)
			lower, upper = min(lower, y-half), max(upper, y+half)
		}
		if bucket > last+1 {
			runs = append(runs, nil)
		}
		last = bucket
		run := &runs[len(runs)-1]
		*run = append(*run, interval{x: (times[first] + times[rows[i-1]]) / 2, lower: lower, upper: upper})
	}
	return runs
}
