package driftplot

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/ergodrift/drift"
)

// Lag fits again with [drift.Auto] at about a dozen lags, out to the time in which Y
// reverts, and draws the estimate of [Options].Param with its band, beside the given
// fit. A rate that drops and then stays level shows noise, and one that climbs to its
// level shows averaged rows. One that keeps sliding shows several time scales. The
// legend names any lag at which the fit failed.
func Lag(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	return picture((*fit).lag).of(ctx, d, data, res, o)
}

func (f *fit) lag(ctx context.Context) (*plot.Plot, error) {
	estimates, failed, err := f.scanLags(ctx)
	if err != nil {
		return nil, err
	}
	p := newPlot("Estimate against the lag", "lag, in rows", f.params[f.Param])
	p.X.Scale, p.X.Tick.Marker = lagScale{}, lagScale{}
	last := estimates[len(estimates)-1].x
	p.X.Min, p.X.Max = -0.1, 1.1*last+0.1
	given := plotter.XYs{{X: p.X.Min, Y: f.result.Theta[f.Param]}, {X: p.X.Max, Y: f.result.Theta[f.Param]}}
	p.Y.Min, p.Y.Max = given[0].Y, given[0].Y
	cutWild(estimates)
	frame(&p.Y, estimates)
	confidence, curve, points := band(paleBlue, estimates), line(values(estimates), blue, 1), dots(values(estimates), blue, 2.5)
	givenLine := line(given, orange, 1.5)
	p.Add(confidence, givenLine, curve, points)
	p.Legend.Add("Auto at each lag, 95% band", confidence, curve, points)
	switch {
	case f.bare:
		p.Legend.Add(f.legend(""), givenLine)
	case f.lagged:
		chosen := dots(plotter.XYs{{X: float64(f.result.Lag), Y: given[0].Y}}, orange, 4)
		p.Add(chosen)
		p.Legend.Add(fmt.Sprintf("the fit, at lag %d", f.result.Lag), givenLine, chosen)
	default:
		p.Legend.Add(fmt.Sprintf("%v fit", f.result.Method), givenLine)
	}
	addFailures(p, "lag", failed)
	return p, nil
}

func (f *fit) scanLags(ctx context.Context) (estimates []interval, failed []int, err error) {
	return f.refit(ctx, "lag", lags(f.longestLag(), max(f.result.Lag, 0)), func(s *drift.Settings, lag int) {
		if f.blocked {
			s.BlockSize = 0
		}
		s.Method, s.Lag = drift.Auto, cmp.Or(lag, -1)
	})
}

// longestLag returns the lag at which Y has lost half of the correlation that it has
// at the fit's own, since the error grows as that falls. Most steps must keep a partner.
func (f *fit) longestLag() int {
	rows, _ := f.data.Y.Dims()
	limit := max(min(256, rows/16, rows/(len(f.data.Breaks)+1)/3), 1)
	y := mat.Col(nil, f.Column, f.data.Y)
	ends := []int{0, rows}
	if f.result.OwnCentres {
		ends = slices.Concat(ends[:1], f.data.Breaks, ends[1:])
	}
	for k, end := range ends[1:] {
		floats.AddConst(-stat.Mean(y[ends[k]:end], nil), y[ends[k]:end])
	}
	covariance := func(lag int) float64 { return floats.Dot(y[lag:], y[:rows-lag]) }
	lag := min(max(f.result.Lag, 1), limit)
	for half := covariance(lag) / 2; lag < limit && covariance(lag) > half; {
		lag += 1 + lag/4
	}
	return min(lag, limit)
}

// lags returns 0, and then lags in geometric steps up to the longest, with the fit's own.
func lags(longest, own int) []int {
	const count = 11
	all := []int{0, own}
	for i := range count {
		lag := math.Round(math.Pow(float64(longest), float64(i)/(count-1)))
		if math.Abs(math.Log(lag/float64(own))) > 0.1 {
			all = append(all, int(lag))
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// lagScale is logarithmic in 1 + lag, which gives 0 a place.
type lagScale struct{}

func (lagScale) Normalize(lo, hi, x float64) float64 {
	return (math.Log1p(x) - math.Log1p(lo)) / (math.Log1p(hi) - math.Log1p(lo))
}

func (lagScale) Ticks(_, hi float64) []plot.Tick {
	return append(doublingTicks(1, hi), plot.Tick{Label: "0"})
}
