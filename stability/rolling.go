package stability

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/review"
	"github.com/ergodrift/drift/internal/topic"
)

// Options says which windows [Rolling] fits, and how. Only Rows must be set.
type Options struct {
	// Rows is the length of a window, or with Expanding that of the first.
	Rows int
	// Expanding makes every window start at row 0.
	Expanding bool
	// Every is the number of rows from the end of one window to that of the next. The
	// default is 1.
	Every int
	// Full gives each window a whole fit, with its warnings and with intervals that
	// hold on a short span. That takes some milliseconds a window.
	Full bool
	// Settings, which may be nil, serve every window.
	Settings *drift.Settings
	// Progress, if set, is called after each window, on the goroutine of Rolling.
	Progress func(done, total int)
}

// Window is the fit to rows From to To−1. No later row has a part in it.
type Window struct {
	From, To int
	// Err tells why the window could not be fitted. The fields below are then zero.
	Err error

	Params              []string
	Theta, RobustStdErr []float64
	Lag                 int
	// ShortSpan reports that Y reverts too few times in the window for normal
	// intervals, which are then too narrow. It is false with [Options].Full, where the
	// Result allows for that or warns of it.
	ShortSpan bool
	// Result is set with [Options].Full. Its warnings count rows from From.
	Result *drift.Result
}

// ConfInt returns the interval for parameter i at a level such as 0.95: that of the
// Result if there is one, and otherwise the normal one. With an Err it is (−Inf, +Inf).
func (w Window) ConfInt(i int, level float64) (lo, hi float64) {
	return cmp.Or(w.Result, &drift.Result{Theta: w.Theta, RobustStdErr: w.RobustStdErr}).ConfInt(i, level)
}

// Rolling fits d to windows of the data, the first of which starts at row 0. A window
// that cannot be fitted carries its error; it is an error if none can.
//
// For a driver that is linear, or a ready one, the cost of a window does not grow with
// its length. Some windows are fitted afresh, as by [drift.Fit], at least one in each
// half of a window's length. Those that follow keep that fit's lag and go on with its
// forecast of the volatility, so they differ from a fresh fit by a part of their error.
func Rolling(ctx context.Context, d drift.Driver, data drift.Data, o Options) ([]Window, error) {
	p, err := newProblem(ctx, d, data, o.Settings)
	if err != nil {
		return nil, err
	}
	windows, err := o.windows(p.rows)
	if err != nil {
		return nil, err
	}
	for done := 0; done < len(windows); {
		fitted := 1
		if w := &windows[done]; !o.Full {
			fitted = p.slide(ctx, windows[done:])
		} else if w.Result, w.Err = p.estimate(ctx, w.From, w.To); w.Err == nil {
			w.Params, w.Theta, w.RobustStdErr, w.Lag = w.Result.Params, w.Result.Theta, w.Result.RobustStdErr, w.Result.Lag
		}
		if err := windows[0].Err; errors.Is(err, drift.ErrShape) || errors.Is(err, drift.ErrArgument) { // no window can mend it
			return nil, err
		}
		for range fitted {
			done++
			if err := o.report(ctx, done, len(windows)); err != nil {
				return nil, topic.Public(err)
			}
		}
	}
	if e := new(drift.Error); !slices.ContainsFunc(windows, func(w Window) bool { return w.Err == nil }) && errors.As(windows[0].Err, &e) {
		e.Detail = "no window can be fitted; in the first, " + e.Detail
		return nil, e
	}
	return windows, nil
}

func (o *Options) windows(rows int) ([]Window, error) {
	switch {
	case o.Rows < 1 || o.Rows > rows:
		return nil, topic.Fail(drift.ErrArgument, "Options.Rows is %d, want the length of a window, up to the %d rows of the data", o.Rows, rows)
	case o.Every < 0:
		return nil, topic.Fail(drift.ErrArgument, "Options.Every is %d, want 1 or more, or 0 for the default", o.Every)
	}
	every := cmp.Or(o.Every, 1)
	windows := make([]Window, (rows-o.Rows)/every+1)
	for k := range windows {
		if windows[k].To = o.Rows + k*every; !o.Expanding {
			windows[k].From = k * every
		}
	}
	return windows, nil
}

func (o *Options) report(ctx context.Context, done, total int) (err error) {
	defer fault.Catch(&err, fault.ErrArgument, "Options.Progress")
	if err = fault.Interrupted(ctx); err == nil && o.Progress != nil {
		o.Progress(done, total)
	}
	return err
}

// slide fits the first of the windows afresh, and as many more as can follow from its
// sums. It returns the number that it has done.
func (p *problem) slide(ctx context.Context, windows []Window) int {
	first := &windows[0]
	s, err := p.solve(ctx, first.From, first.To)
	if first.Err = err; err != nil {
		return 1
	}
	m, at := s.fit.Model, s.solution
	theta, _, _, robust := m.Unmixed(at.At.Theta, at.Gamma, at.Cov, at.RobustCov)
	for j := range theta {
		first.RobustStdErr = append(first.RobustStdErr, math.Sqrt(robust.At(j, j)))
	}
	first.Params, first.Theta, first.Lag = slices.Clone(m.Params()), theta, s.fit.Rules.Lag
	first.ShortSpan = s.reversions() < review.ShortSpanLimit*float64(m.Dim())
	return 1 + p.follow(ctx, s, windows[:1+s.followers(windows)])
}
