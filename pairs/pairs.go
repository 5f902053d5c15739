// Package pairs tells whether two wandering series are tied to each other, so that a
// spread between them reverts.
//
// A test on a spread whose hedge was fitted finds reversion between unrelated walks far
// too often. [Fit] allows for the fitted hedge, and for volatility that moves. Either
// series may be the one that adjusts, so the order of the columns does not matter.
//
// Every error is a [*drift.Error]. The page docs/pairs.md of this module gives the method
// and the measured figures.
package pairs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/topic"
)

// Result describes the spread y₁ − Hedge·y₂.
type Result struct {
	// Hedge has an unbounded interval and error where no pair is shown.
	Hedge drift.Interval
	// Reversion is that of the spread. Its P is of the hypothesis that no spread reverts.
	// P and the intervals allow for the fitted hedge.
	Reversion drift.Reversion
	// Spread has the rows, times and breaks of the data.
	Spread drift.Data
	// SpreadFit is the fit of [drift.MeanReversion] to Spread, for its mean and for
	// forecasts. It takes the hedge as known, so its own P is too small.
	SpreadFit *drift.Result
	// Warnings tells why the numbers may not be trusted. It includes those of SpreadFit.
	Warnings []error
}

const leastSteps = 30

var inf = math.Inf(1)

// Fit fits the pair in the two columns of data.Y, with intervals at a level such as 0.95.
// The same data always give the same Result.
func Fit(ctx context.Context, data drift.Data, level float64) (*Result, error) {
	res, err := fit(ctx, data, level)
	if err != nil {
		return nil, topic.Public(err)
	}
	return res, nil
}

func fit(ctx context.Context, data drift.Data, level float64) (*Result, error) {
	r, err := topic.Finite(ctx, data)
	switch {
	case err != nil:
		return nil, err
	case !(0 < level && level < 1):
		return nil, fault.New(fault.ErrArgument, "the level is %g, want one between 0 and 1", level)
	case r.Y.Cols != 2:
		return nil, fault.New(fault.ErrShape, "Y is %d×%d; a pair has two columns, and a row per observation", r.Y.Rows, r.Y.Cols)
	case r.X.Cols > 0:
		return nil, fault.New(fault.ErrShape, "X has %d columns, and a pair takes no covariates", r.X.Cols)
	case r.CountSteps() < leastSteps:
		return nil, fault.New(fault.ErrTooFewRows, "there are %d steps, and %d are needed", r.CountSteps(), leastSteps)
	}
	steps, axes, err := newSteps(r)
	if err != nil {
		return nil, err
	}
	if r.Times != nil && forgets(spreadOf(r, roughHedge(r))) {
		return fitByRows(ctx, data, r, level)
	}
	reg, err := regress(ctx, steps, r.StepQuantiles(0.5)[0]/2)
	if err != nil {
		return nil, err
	}
	best := reg.best()
	hedge, walks := axes.hedge(best.spread), reg.onWalks(best.spread)
	res := &Result{Spread: spreadOf(r, hedge)}
	if res.SpreadFit, err = fitSpread(ctx, res.Spread); err != nil {
		return nil, err
	}
	own, err := res.SpreadFit.Reversion(level)
	if err != nil {
		return nil, err
	}

	unrelated, err := newWorld(steps, reg, tie{}).sample(ctx, tie{}, func(e *evidence) float64 {
		t := e.best()
		return e.strength(t, t.spread)
	})
	if err != nil {
		return nil, err
	}
	p := unrelated.beyond(reg.strength(best, walks))
	if res.SpreadFit.Lag > 1 || res.SpreadFit.Noise[0] > 0 || len(res.SpreadFit.Warnings) > 0 || own.Rate.Estimate <= 0 {
		p = max(p, own.P) // Auto allows for more than a few past moves do, such as heavy noise
	}
	res.Reversion = allowForHedge(own, p, level, res.SpreadFit.Span)
	res.Hedge = drift.Interval{Estimate: hedge, RobustStdErr: inf, Lower: -inf, Upper: inf}
	res.Warnings = slices.Clone(res.SpreadFit.Warnings)
	if p > max(1-level, 0.05) {
		return res, nil
	}

	truth := tie{spread: walks, pull: best.pull}.atRate(own.Rate.Estimate)
	losses, err := newWorld(steps, reg, best).sample(ctx, truth, func(e *evidence) float64 { return e.best().gain - e.along(truth.spread).gain })
	if err != nil {
		return nil, err
	}
	lo, hi := hedges(&reg.evidence, axes, hedge, best.gain-losses.quantile(math.Erf(1/math.Sqrt2)))
	if res.Hedge.RobustStdErr = (hi - lo) / 2; p <= 1-level {
		res.Hedge.Lower, res.Hedge.Upper = hedges(&reg.evidence, axes, hedge, best.gain-losses.quantile(level))
	}
	res.warn(reg.whole() - best.gain)
	return res, nil
}

// allowForHedge corrects the reversion of a spread whose hedge was taken as known. A walk
// among the regressors overstates a rate by 2/T, and the interval must agree with P.
func allowForHedge(own drift.Reversion, p, level, span float64) drift.Reversion {
	rate, half := own.Rate, own.HalfLife
	rate.Lower, rate.Upper = rate.Lower-2/span, max(rate.Upper-2/span, rate.Estimate)
	if p > (1-level)/2 {
		rate.Lower, rate.Upper = min(rate.Lower, 0), max(rate.Upper, own.Rate.Upper)
	}
	half.Lower, half.Upper = math.Ln2/max(rate.Upper, 0), math.Ln2/max(rate.Lower, 0)
	return drift.Reversion{Rate: rate, HalfLife: half, P: p}
}

// hedges returns the range of those about the best whose gain is at least floor. If y₂
// alone is such a spread, they reach round through infinity.
func hedges(e *evidence, axes frame, best, floor float64) (lo, hi float64) {
	holds := func(angle float64) bool { return e.along(axes.spread(angle)).gain >= floor }
	if holds(math.Pi / 2) {
		return -inf, inf
	}
	end := func(outside float64) float64 {
		inside := math.Atan(best / axes.ratio())
		for range 60 {
			if middle := (inside + outside) / 2; holds(middle) {
				inside = middle
			} else {
				outside = middle
			}
		}
		return axes.ratio() * math.Tan(inside)
	}
	return min(end(-math.Pi/2), best), max(end(math.Pi/2), best)
}

// secondRoot is the square of Dickey and Fuller's t at 1%.
const secondRoot = 3.43 * 3.43

// warn is given what a second spread adds to the gain of the first.
func (res *Result) warn(second float64) {
	switch hedge := res.Hedge; {
	case second > secondRoot:
		res.Warnings = append(res.Warnings, errors.New("each series reverts on its own, so every spread does, and P shows no tie between them; the hedge is only the one that reverts most plainly"))
	case hedge.Lower <= 0 && 0 <= hedge.Upper:
		res.Warnings = append(res.Warnings, fmt.Errorf("the hedge may lie anywhere from %.3g to %.3g, so one series may revert without the other; fit each alone", hedge.Lower, hedge.Upper))
	}
}
