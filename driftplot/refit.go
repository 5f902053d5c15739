package driftplot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
)

// refit fits again with each choice of one setting, which apply makes. It returns
// the estimates of Param, and the choices without one.
func (f *fit) refit(ctx context.Context, setting string, choices []int, apply func(s *drift.Settings, choice int)) (estimates []interval, failed []int, err error) {
	settings, err := f.settings(ctx)
	if err != nil {
		return nil, nil, err
	}
	var firstErr error
	for _, choice := range choices {
		apply(&settings, choice)
		res, err := drift.Estimate(ctx, f.driver, f.data, &settings)
		switch {
		case ctx.Err() != nil:
			return nil, nil, ctx.Err()
		case err != nil:
			failed, firstErr = append(failed, choice), cmp.Or(firstErr, err)
		default:
			estimates = append(estimates, f.estimate(float64(choice), res))
		}
	}
	if len(estimates) == 0 {
		return nil, nil, fmt.Errorf("driftplot: %v failed at every %s; at %d: %w", settings.Method, setting, failed[0], firstErr)
	}
	return estimates, failed, nil
}

func (f *fit) estimate(x float64, res *drift.Result) interval {
	if len(res.RobustStdErr) == 0 {
		return around(x, res.Theta[f.Param], 0)
	}
	lower, upper := res.ConfInt(f.Param, level)
	return interval{x, lower, res.Theta[f.Param], upper}
}

func addFailures(p *plot.Plot, setting string, failed []int) {
	if len(failed) > 0 {
		p.Legend.Add("the fit failed at " + setting + " " + strings.Trim(fmt.Sprint(failed), "[]"))
	}
}

// settings returns the Settings of the fit, once they are seen to reproduce it.
// Without the same bounds the refits would be of another model.
func (f *fit) settings(ctx context.Context) (s drift.Settings, err error) {
	res := f.result
	given := *cmp.Or(f.Settings, &drift.Settings{})
	given.Method, given.BlockSize = res.Method, res.BlockSize
	if s = given; s.Start == nil {
		s.Start = res.Theta
	}
	with := func(memory, lag int) drift.Settings {
		s := s
		s.Memory, s.Lag = memory, lag
		return s
	}
	tries := []drift.Settings{with(res.Memory, 0)}
	if lag := cmp.Or(res.Lag, -1); f.lagged { // its choices can depend on what was given
		tries = []drift.Settings{with(s.Memory, s.Lag), given, with(0, lag), with(res.Memory, lag), tries[0]}
	}
	for _, s = range tries {
		if f.bare {
			break
		}
		if err = f.reproduce(ctx, &s); err == nil {
			break
		}
	}
	return s, err
}

func (f *fit) reproduce(ctx context.Context, s *drift.Settings) error {
	again, err := drift.Estimate(ctx, f.driver, f.data, s)
	if err != nil {
		return fmt.Errorf("driftplot: repeating the fit with Options.Settings: %w", err)
	}
	for i, theta := range f.result.Theta {
		if math.Abs(again.Theta[i]-theta) > 0.01*f.result.RobustStdErr[i] {
			return errors.New("driftplot: the data and Options.Settings do not give this Result; pass those that it was fitted with")
		}
	}
	return nil
}
