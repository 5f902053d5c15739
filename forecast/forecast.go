// Package forecast tells where a fitted process will be, and when it will reach a level.
//
// [New] simulates paths on from the last row. They start at today's volatility, which
// fades at a rate that is learnt from the record. Their shocks are the record's own, so
// they keep its tails and skew. Each path has its own error of θ̂, and its rows are read
// with the noise or smoothing that the record shows.
//
// [Fan.Quantile] gives bands, and [Fan.Reach] the chance of a level and the wait for it.
//
// Every error is a [*drift.Error]. The page docs/forecast.md of this module gives the
// method and the measured coverage.
package forecast

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// Options describes a forecast. Only Steps is needed.
type Options struct {
	// Steps is the number of rows to look ahead.
	Steps int
	// Source gives the random numbers. Nil means the same ones at every call.
	Source rand.Source
	// Paths is the number of paths, from 100. A Fan holds Steps × Paths values for each
	// coordinate, and at most 2²⁴ in all, which is 128 MB. The default is 4,000, or down
	// to 500 if no more fit.
	Paths int
	// X holds the covariates of the rows ahead, a row for each step, if the driver has
	// any. They are taken as certain.
	X mat.Matrix
	// Times gives the times of the rows ahead. By default they are Data.Step apart, or
	// by the mean step of the latest rows.
	Times []float64
	// Progress, if set, is called as paths are finished, on the goroutine of New.
	Progress func(done, total int)
}

const (
	maxValues                        = 1 << 24
	usualPaths, fewPaths, leastPaths = 4000, 500, 100
)

// New forecasts the rows that follow the data, by res, a fit of d. The data may be newer
// than those that were fitted: θ̂ is kept, and all else is learnt from their last 5,000
// steps. A Result with only Theta is taken as exact.
func New(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o Options) (*Fan, error) {
	fan, err := build(ctx, d, data, res, o)
	if err != nil {
		return nil, topic.Public(err)
	}
	return fan, nil
}

func build(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o Options) (*Fan, error) {
	r, err := topic.Finite(ctx, data)
	if err != nil {
		return nil, err
	}
	m, err := topic.Unfitted(d, r)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkResult(res, m.Params()), o.settlePaths(m.Dim())); err != nil {
		return nil, err
	}
	f, err := newFlow(m, res)
	if err != nil {
		return nil, err
	}
	p, err := newPast(ctx, f, r, res)
	if err != nil {
		return nil, err
	}
	ahead, err := o.rowsAhead(r, p.step)
	if err != nil {
		return nil, err
	}
	return simulate(ctx, f, p, ahead, o)
}

func checkResult(res *drift.Result, params []string) error {
	switch p := len(params); {
	case res == nil:
		return fault.New(fault.ErrArgument, "the Result is nil")
	case len(res.Theta) != p || res.Params != nil && !slices.Equal(res.Params, params):
		return fault.New(fault.ErrShape, "the Result has %d parameters %v, and the driver has %v", len(res.Theta), res.Params, params)
	case res.RobustCov != nil && res.RobustCov.SymmetricDim() != p:
		return fault.New(fault.ErrShape, "the Result's RobustCov is not that of %d parameters", p)
	case !numeric.AllFinite(res.Theta) || res.RobustCov != nil && !numeric.Finite(mat.Sum(res.RobustCov)):
		return fault.New(fault.ErrNotFinite, "the Result's Theta or RobustCov holds NaN or ±Inf")
	}
	return nil
}

func (o *Options) settlePaths(dim int) error {
	if o.Steps < 1 {
		return fault.New(fault.ErrArgument, "Options.Steps is %d, want the number of rows to look ahead", o.Steps)
	}
	room := maxValues / dim / o.Steps
	switch o.Paths = cmp.Or(o.Paths, min(usualPaths, max(room, fewPaths))); {
	case o.Paths < leastPaths:
		return fault.New(fault.ErrArgument, "Options.Paths is %d, want at least %d", o.Paths, leastPaths)
	case o.Paths > room:
		return fault.New(fault.ErrArgument, "%d steps × %d paths × %d coordinates are over the limit of %d values; lower Options.Steps or Options.Paths, or thin the rows", o.Steps, o.Paths, dim, maxValues)
	}
	return nil
}

// rowsAhead returns the times and covariates of the last row and of those that follow.
func (o *Options) rowsAhead(r *record.Record, step float64) (*record.Record, error) {
	x, err := record.View(o.X, "Options.X")
	switch {
	case err != nil:
		return nil, err
	case x.Cols != r.X.Cols || x.Cols > 0 && x.Rows != o.Steps:
		return nil, fault.New(fault.ErrShape, "Options.X is %d×%d; the driver has %d covariates, and needs their future values at each of the %d steps", x.Rows, x.Cols, r.X.Cols, o.Steps)
	case len(o.Times) > 0 && len(o.Times) != o.Steps:
		return nil, fault.New(fault.ErrShape, "Options.Times has %d values for %d steps", len(o.Times), o.Steps)
	}
	if i, j := x.Find(0, x.Rows, inf); i >= 0 {
		return nil, fault.New(fault.ErrNotFinite, "Options.X holds %g", x.At(i, j)).AtRow(i).AtColumn(j)
	}
	last := r.Y.Rows - 1
	ahead := &record.Record{Times: append([]float64{r.Time(last)}, o.Times...)}
	for k := range o.Steps {
		if len(o.Times) == 0 {
			ahead.Times = append(ahead.Times, ahead.Times[0]+float64(k+1)*step)
		}
		if t := ahead.Times[k+1]; !(ahead.Times[k] < t && t < inf) {
			return nil, fault.New(fault.ErrTime, "Options.Times must increase from the time of the last row, and %v follows %v", t, ahead.Times[k]).AtRow(k)
		}
	}
	if x.Cols > 0 {
		all := mat.NewDense(o.Steps+1, x.Cols, nil)
		r.X.ReadRow(all.RawRowView(0), last)
		for k := range o.Steps {
			x.ReadRow(all.RawRowView(k+1), k)
		}
		ahead.X, err = record.View(all, "Options.X")
	}
	return ahead, err
}
