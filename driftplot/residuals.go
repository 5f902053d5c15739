package driftplot

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/ergodrift/drift"
)

// Quantiles draws the standardized residuals against the quantiles of the
// standard normal law. Ends that bend away from the line show jumps, or a
// volatility that moves faster than it can be tracked.
func Quantiles(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	return picture((*fit).quantiles).of(ctx, d, data, res, o)
}

func (f *fit) quantiles(context.Context) (*plot.Plot, error) {
	pairs := quantilePairs(mat.Col(nil, f.Column, f.steps.Residuals))
	end := pairs[len(pairs)-1].X
	p := newPlot("Residual quantiles", "normal quantile", "standardized residual")
	points, normal := dots(pairs, blue, 1.5), line(plotter.XYs{{X: -end, Y: -end}, {X: end, Y: end}}, orange, 1)
	p.Add(points, normal)
	p.Legend.Add("residuals: mean "+fixed(f.steps.Mean[f.Column], 2)+", variance "+fixed(f.steps.Variance[f.Column], 2), points)
	p.Legend.Add("standard normal", normal)
	pad(&p.Y)
	return p, nil
}

// quantilePairs sorts sample, and pairs it with normal quantiles. It leaves out
// a point only where it would hide under the last, so the tails stay whole.
func quantilePairs(sample []float64) (points plotter.XYs) {
	const resolution = 300
	slices.Sort(sample)
	n := len(sample)
	quantile := func(i int) float64 { return distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(n)) }
	gapX, gapY := 2*quantile(n-1)/resolution, (sample[n-1]-sample[0])/resolution
	var last plotter.XY
	for i, y := range sample {
		if x := quantile(i); i == 0 || i == n-1 || x-last.X > gapX || y-last.Y > gapY {
			last = plotter.XY{X: x, Y: y}
			points = append(points, last)
		}
	}
	return points
}

// Autocorrelation draws that of the standardized residuals at up to 30 lags,
// with the p value of their Ljung–Box test. A large negative value at lag 1 is
// the mark of measurement noise. Where Auto has taken a lag, correlations within it
// do no harm: they are greyed and not tested, and the range of chance allows for them.
func Autocorrelation(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	return picture((*fit).autocorrelation).of(ctx, d, data, res, o)
}

func (f *fit) autocorrelation(context.Context) (*plot.Plot, error) {
	n := len(f.steps.Rows)
	lags := max(1, min(max(30, 2*f.result.Lag), n/5))
	correlations, err := f.steps.Autocorrelation(f.Column, lags)
	if err != nil {
		return nil, err
	}
	test, err := f.steps.LjungBox(f.Column, lags)
	if err != nil {
		return nil, err
	}
	bars := make([]interval, lags)
	for i, r := range correlations {
		bars[i] = interval{float64(i + 1), min(r, 0), r, max(r, 0)}
	}
	allowed := min(max(f.result.Lag, 0), lags)
	stdErr := math.Sqrt((1 + 2*floats.Dot(correlations[:allowed], correlations[:allowed])) / float64(n)) // Bartlett's
	chance := band(paleOrange, []interval{around(float64(allowed), 0, stdErr), around(float64(lags+1), 0, stdErr)})
	within, points := dots(values(bars[:allowed]), grey, 2), dots(values(bars[allowed:]), blue, 2)

	p := newPlot("Residual autocorrelation", "lag, in steps", "autocorrelation")
	p.Add(chance, line(plotter.XYs{{}, {X: float64(lags + 1)}}, ink, 0.5))
	addBars(p, bars[:allowed], grey, 1)
	addBars(p, bars[allowed:], blue, 1)
	p.Add(within, points)
	pad(&p.Y)
	if allowed > 0 {
		p.Legend.Add(fmt.Sprintf("allowed for by the lag of %d", f.result.Lag), within)
		p.Legend.Add("beyond it, with the 95% range of chance", chance, points)
		return p, nil
	}
	verdict := fmt.Sprintf("p = %.3f", test.P)
	if test.P < 0.001 {
		verdict = "p < 0.001"
	}
	p.Legend.Add("residuals: Ljung–Box "+verdict, points)
	p.Legend.Add("95% range for white noise", chance)
	return p, nil
}
