package driftplot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/color"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/topic"
)

// Fan draws the forecast that [forecast.New] made from the data: its median, and its 50%
// and 90% bands. They follow the latest rows, three for each step ahead and at least 60.
// Dates go on past the last at their mean pace.
func Fan(data drift.Data, fan *forecast.Fan, o *Options) (*plot.Plot, error) {
	o = cmp.Or(o, &Options{})
	axis, y, err := checkedColumn(data, o.Column, o.Dates)
	if err != nil {
		return nil, err
	}
	last := len(y) - 1
	if fan == nil || len(fan.Times) < 2 || fan.Quantile(0, o.Column, 0.5) != y[last] {
		return nil, errors.New("driftplot: the Fan does not start at the last row of the data")
	}
	const points = 200
	steps := len(fan.Times) - 1
	between := func(p float64) (run []interval) {
		for i, n := 0, min(steps, points); i <= n; i++ {
			step := i * steps / n
			at := func(p float64) float64 { return fan.Quantile(step, o.Column, p) }
			run = append(run, interval{axis.times[last] + fan.Times[step] - fan.Times[0], at(p), at(0.5), at(1 - p)})
		}
		return run
	}
	name := "Y"
	if _, dim := data.Y.Dims(); dim > 1 {
		name = fmt.Sprintf("Y[%d]", o.Column)
	}
	p := newPlot("Forecast", "", cmp.Or(o.Name, name))
	axis.apply(&p.X, o.TimeLabel)
	half, from := between(0.25), max(last-max(3*steps, 60), 0)
	outer, inner := band(paleBlue, between(0.05)), band(color.NRGBA{R: 0x74, G: 0xae, B: 0xdc, A: 0xff}, half)
	median, past := line(values(half), blue, 1.5), line(thin(axis.times[from:], y[from:], (last-from)/buckets+1), ink, 0.75)
	p.Add(outer, inner, median, past)
	p.Legend.Add("median, and 50% band", inner, median)
	p.Legend.Add("90% band"+caution(fan.Warnings), outer)
	return padded(p)
}

func caution(warnings []error) string {
	if len(warnings) > 0 {
		return ", but read the warnings"
	}
	return ""
}

// checkedColumn returns a column of data that no fit has checked, with its axis.
func checkedColumn(data drift.Data, column int, dates []time.Time) (*timeAxis, []float64, error) {
	r, err := topic.Finite(context.Background(), data)
	if err != nil {
		return nil, nil, err
	}
	if column < 0 || column >= r.Y.Cols {
		return nil, nil, fmt.Errorf("driftplot: Options.Column is %d, want 0 to %d", column, r.Y.Cols-1)
	}
	axis, err := newTimeAxis(data, dates)
	return axis, mat.Col(nil, column, data.Y), err
}

// padded finishes a plot against time.
func padded(p *plot.Plot) (*plot.Plot, error) {
	if pad(&p.Y); !numeric.Finite(p.X.Max - p.X.Min + p.Y.Max - p.Y.Min) {
		return nil, fmt.Errorf("driftplot: the axes of %q overflow; choose other units", p.Title.Text)
	}
	return p, nil
}
