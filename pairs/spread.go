package pairs

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/record"
)

func spreadOf(r *record.Record, hedge float64) drift.Data {
	y := make([]float64, r.Y.Rows)
	for k := range y {
		y[k] = r.Y.At(k, 0) - hedge*r.Y.At(k, 1)
	}
	return drift.Data{Y: mat.NewDense(len(y), 1, y), Step: r.Step, Times: slices.Clone(r.Times), Breaks: slices.Clone(r.Breaks)}
}

// roughHedge returns the ratio of the series' standard deviations, which is close for a
// tight pair.
func roughHedge(r *record.Record) float64 {
	column := func(j int) []float64 { return r.Y.Column(make([]float64, r.Y.Rows), j, 0, 1) }
	first, second := column(0), column(1)
	return math.Copysign(stat.StdDev(first, nil)/stat.StdDev(second, nil), stat.Covariance(first, second, nil))
}

// forgets reports whether a spread's autocorrelation is under ¼. It counts the crossings
// of the median, which no outlier can sway.
func forgets(spread drift.Data) bool {
	y := mat.Col(nil, 0, spread.Y)
	median, crossings := slices.Sorted(slices.Values(y))[len(y)/2], 0.0
	for k := 1; k < len(y); k++ {
		if (y[k] > median) != (y[k-1] > median) {
			crossings++
		}
	}
	return crossings > 0.42*float64(len(y))
}

// fitSpread is drift.Fit, but for a spread that forgets: a lag would leave nothing to fit.
func fitSpread(ctx context.Context, spread drift.Data) (*drift.Result, error) {
	s := &drift.Settings{Method: drift.Auto}
	if forgets(spread) {
		s.Lag = -1
	}
	res, err := drift.Estimate(ctx, drift.MeanReversion(), spread, s)
	if e := new(drift.Error); errors.As(err, &e) && e.Detail != "" {
		e.Column, e.Detail = -1, "in the fit of the spread, "+e.Detail
	}
	return res, err
}

// fitByRows takes uneven rows as even. A spread that forgets closes within any step, so
// its pull does not grow with the step's length.
func fitByRows(ctx context.Context, data drift.Data, r *record.Record, level float64) (*Result, error) {
	data.Step, data.Times = r.StepQuantiles(0.5)[0], nil
	res, err := fit(ctx, data, level)
	if err != nil {
		return nil, err
	}
	res.Spread = spreadOf(r, res.Hedge.Estimate)
	res.Warnings = append(res.Warnings, errors.New("the spread forgets itself within a row, so the rows were taken as one median step apart, and the half-life is rough"))
	return res, nil
}
