package stability

import (
	"context"

	"github.com/ergodrift/drift/internal/pass"
)

// plainest returns the fit to test with. To a fit of the whole record a change of level
// looks like noise on a walk, or like own centres, and the remedies for those hide the
// change. So where both sides of the best plain split need less, their rules are taken.
func (p *problem) plainest(ctx context.Context, whole solved) solved {
	rules := whole.fit.Rules
	if rules.Reach() <= 1 && !rules.OwnCentres {
		return whole
	}
	weights := rules.Weights.(pass.Forecast)
	weights.Noise = 0
	plain, err := whole.with(ctx, min(rules.Lag, 1), 0, false, weights)
	if err != nil {
		return whole
	}
	all, err := plain.splits(ctx, 0, p.rows)
	if err != nil {
		return whole
	}
	_, row, _, err := plain.locate(ctx, all)
	if err != nil {
		return whole
	}
	before, after, err := p.sides(ctx, row)
	if err != nil {
		return whole
	}
	one, other := before.fit.Rules, after.fit.Rules
	lag, smoothing, ownCentres := max(one.Lag, other.Lag), max(one.Smoothing, other.Smoothing), one.OwnCentres || other.OwnCentres
	if lag+smoothing >= rules.Reach() && (ownCentres || !rules.OwnCentres) {
		return whole
	}
	weights.Noise = min(one.Weights.(pass.Forecast).Noise, other.Weights.(pass.Forecast).Noise)
	if simpler, err := whole.with(ctx, lag, smoothing, ownCentres && rules.OwnCentres, weights); err == nil {
		return simpler
	}
	return whole
}

// with solves again under other rules.
func (s solved) with(ctx context.Context, lag, smoothing int, ownCentres bool, weights pass.Forecast) (solved, error) {
	plan := s.fit.Plan()
	plan.Rules.Lag, plan.Rules.Smoothing, plan.Rules.OwnCentres, plan.Rules.Weights = lag, smoothing, ownCentres, weights
	plan.Near = s.solution.At.Theta
	return solve(ctx, &plan, s.fit.Record)
}

func (p *problem) sides(ctx context.Context, row int) (before, after solved, err error) {
	if before, err = p.solve(ctx, 0, row); err == nil {
		after, err = p.solve(ctx, row, p.rows)
	}
	return before, after, err
}
