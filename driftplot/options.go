package driftplot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// Options chooses what is drawn. A zero field means its documented default.
type Options struct {
	// Column is the coordinate of Y to draw, counted from 0.
	Column int
	// Name labels that coordinate. The default is "Y", or "Y[1]" among several.
	Name string
	// TimeLabel labels the time axis. The default is "time", or "date (UTC)".
	TimeLabel string
	// Dates, one for each row of the data, give the time axis calendar ticks, in
	// UTC. They may go back only at a break. The axis still runs in the data's
	// time, so under Step nights and weekends stay closed up.
	Dates []time.Time

	// Against gives the horizontal axis of [Drift], for a drift that depends on
	// a covariate, the time or the volatility. The default is s.Y[Column]. Its
	// s.Z is the forecast of Z, and it neither keeps nor changes s.
	Against func(s *drift.State) float64
	// AgainstLabel labels that axis.
	AgainstLabel string

	// Param is the index of the parameter that [Lag], [BlockSize] and [Rolling] draw.
	Param int
	// Settings are those that the fit was made with. [Lag] and [BlockSize] fit
	// again, and need them if they bound or fix a parameter.
	Settings *drift.Settings
}

// fit is what a picture is drawn from.
type fit struct {
	Options
	driver drift.Driver
	data   drift.Data
	result *drift.Result
	steps  *drift.Diagnostics
	params []string // their names
	bare   bool     // the result gives θ without errors
	axis   *timeAxis
	// Which setting shapes the method's estimate: a lag, or a block size.
	lagged, blocked bool
}

// newFit leaves it to Diagnose to check that driver, data and result match.
func newFit(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*fit, error) {
	f := &fit{driver: d, data: data, result: res}
	if o != nil {
		f.Options = *o
	}
	if ctx == nil {
		return nil, errors.New("driftplot: the context is nil")
	}
	var err error
	if f.steps, err = drift.Diagnose(ctx, d, data, res); err != nil {
		return nil, err
	}
	if f.axis, err = newTimeAxis(data, f.Dates); err != nil {
		return nil, err
	}
	f.params, f.lagged, f.blocked = d.Spec().Params, res.Method == drift.Auto, res.Method == drift.Blockwise
	f.bare = len(res.RobustStdErr) == 0 && res.RobustCov == nil
	_, dim := data.Y.Dims()
	switch p := len(res.Theta); {
	case !f.bare && (len(res.RobustStdErr) != p || res.RobustCov == nil || res.RobustCov.SymmetricDim() != p):
		return nil, fmt.Errorf("driftplot: the Result needs both RobustStdErr and RobustCov for its %d parameters, or neither", p)
	case slices.ContainsFunc(res.RobustStdErr, func(e float64) bool { return e < 0 || !numeric.Finite(e) }):
		return nil, fmt.Errorf("driftplot: the Result's RobustStdErr is %g, want finite numbers from 0 up", res.RobustStdErr)
	case f.Column < 0 || f.Column >= dim:
		return nil, fmt.Errorf("driftplot: Options.Column is %d, want 0 to %d", f.Column, dim-1)
	case f.Param < 0 || f.Param >= p:
		return nil, fmt.Errorf("driftplot: Options.Param is %d, want 0 to %d for %v", f.Param, p-1, f.params)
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
	return draw.checked(ctx, f)
}

// checked refuses a picture whose axes overflow, which no canvas could draw.
func (draw picture) checked(ctx context.Context, f *fit) (*plot.Plot, error) {
	p, err := draw(f, ctx)
	if err == nil && !numeric.Finite(p.X.Max-p.X.Min+p.Y.Max-p.Y.Min) {
		return nil, fmt.Errorf("driftplot: the axes of %q overflow; choose other units", p.Title.Text)
	}
	return p, err
}

func (f *fit) y(row int) float64 { return f.data.Y.At(row, f.Column) }

// stepLength returns the time from row to the next.
func (f *fit) stepLength(row int) float64 { return f.axis.times[row+1] - f.axis.times[row] }

// legend names the fit, with a detail of its method.
func (f *fit) legend(detail string) string {
	if f.bare {
		return "given parameters"
	}
	return fmt.Sprintf("%v fit%s, 95%% band", f.result.Method, detail)
}
