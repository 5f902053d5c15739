package driftplot

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
)

// Options chooses what is drawn. A zero field means its documented default.
type Options struct {
	// Column is the coordinate of Y to draw, counted from 0.
	Column int
	// Name labels that coordinate. The default is "Y", or "Y[1]" among several.
	Name string
	// TimeLabel labels the time axis. The default is "time".
	TimeLabel string

	// Against gives the horizontal axis of [Drift], for a drift that depends on
	// a covariate, the time or the volatility. The default is s.Y[Column]. Its
	// s.Z is the forecast of Z, and it neither keeps nor changes s.
	Against func(s *drift.State) float64
	// AgainstLabel labels that axis.
	AgainstLabel string

	// Param is the index of the parameter that [BlockSize] draws.
	Param int
	// Settings are those that the fit was made with. [BlockSize] fits again,
	// and needs them if they bound or fix a parameter.
	Settings *drift.Settings
}

// fit is what a picture is drawn from.
type fit struct {
	Options
	driver drift.Driver
	data   drift.Data
	result *drift.Result
	steps  *drift.Diagnostics
}

// newFit leaves it to Diagnose to check that driver, data and result match.
func newFit(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*fit, error) {
	f := &fit{driver: d, data: data, result: res}
	if o != nil {
		f.Options = *o
	}
	var err error
	if f.steps, err = drift.Diagnose(ctx, d, data, res); err != nil {
		return nil, err
	}
	_, dim := data.Y.Dims()
	switch {
	case f.Column < 0 || f.Column >= dim:
		return nil, fmt.Errorf("driftplot: Options.Column is %d, want 0 to %d", f.Column, dim-1)
	case f.Param < 0 || f.Param >= len(res.Theta):
		return nil, fmt.Errorf("driftplot: Options.Param is %d, want 0 to %d for %v", f.Param, len(res.Theta)-1, res.Params)
	case f.Against != nil && f.AgainstLabel == "":
		return nil, errors.New("driftplot: Options.Against needs an AgainstLabel for its axis")
	}
	if f.Name == "" && dim > 1 {
		f.Name = fmt.Sprintf("Y[%d]", f.Column)
	}
	f.Name = cmp.Or(f.Name, "Y")
	return f, nil
}

// picture is a method of fit that draws.
type picture func(f *fit, ctx context.Context) (*plot.Plot, error)

// of draws the picture on its own.
func (draw picture) of(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	f, err := newFit(ctx, d, data, res, o)
	if err != nil {
		return nil, err
	}
	return draw(f, ctx)
}

func (f *fit) y(row int) float64 { return f.data.Y.At(row, f.Column) }

func (f *fit) time(row int) float64 {
	if f.data.Times != nil {
		return f.data.Times[row]
	}
	return float64(row) * f.data.Step
}

// stepLength returns the time from row to the next.
func (f *fit) stepLength(row int) float64 {
	if f.data.Times != nil {
		return f.data.Times[row+1] - f.data.Times[row]
	}
	return f.data.Step
}
