package method

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
)

// Auto solves Corrected's equations with the instrument and the weight taken L rows
// earlier, and with exponential weights in place of the trapezoid's halves:
//
//	G(θ) = Σ_k A_{k−L}ᵀ F_{k−L}⁻¹ r_k(θ) = 0.
//
// Noise, ticks and averaging each make the residuals a moving average, which the lag
// passes over. Package pilot chooses the rules, and on a short span package bootstrap
// gives the intervals.
type Auto Settings

const leastRows = 15

func (a Auto) Rules(spec model.Spec) (rules pass.Rules, missing string, err error) {
	rules, missing, err = Corrected(a).Rules(spec)
	if a.Lag == 0 {
		missing = "Lag; take Result.Lag of a fit to some of the rows, or try 1, and −1 for none"
	}
	return a.lagged(rules, max(a.Lag, 0), pilot.OnePass(spec.DimY, 0, 0)), missing, err
}

// lagged returns the rules with a lag, and all that follows from it.
func (Auto) lagged(rules pass.Rules, lag int, e *pass.Exponential) pass.Rules {
	weights := rules.Weights.(pass.Forecast)
	weights.Patience, weights.Hold = lag, true
	rules.Lag, rules.Weights, rules.Exponential, rules.Careful = lag, weights, e, true
	rules.Shortfall = fmt.Sprintf("with a lag of %d, a segment needs more than %d rows; use longer segments", lag, rules.Reach()+1)
	if rules.Block > 1 {
		rules.Shortfall += fmt.Sprintf(", in which blocks of %d steps fit", rules.Block)
	}
	return rules
}

// Start returns the plan that Auto's choices start from.
func (a Auto) Start(ctx context.Context, m *model.Model, r *record.Record, whole bool) (*pass.Plan, error) {
	if whole && r.Y.Rows < leastRows {
		return nil, fault.New(fault.ErrTooFewRows, "there are %d rows, and %d are needed", r.Y.Rows, leastRows)
	}
	plan, err := Corrected{BlockSize: a.BlockSize, Memory: cmp.Or(a.Memory, pilotMemory)}.Settle(ctx, m.Conditioned(), r, whole)
	if err != nil {
		return nil, err
	}
	// A short record cannot spare the steps of the warm-up.
	plan.Rules.Weights = pass.Forecast{Steady: whole && r.CountSteps() < 4*pass.WarmUp(m.Dim()) && r.Y.Rows < plan.ChunkRows()}
	plan.Rules = a.lagged(plan.Rules, max(a.Lag, 0), pilot.OnePass(m.Dim(), r.Y.Rows, r.Step))
	return plan, nil
}

func (a Auto) Settle(ctx context.Context, m *model.Model, r *record.Record, whole bool) (*pass.Plan, error) {
	plan, err := a.Start(ctx, m, r, whole)
	if err != nil {
		return nil, err
	}
	p := pilot.Pilot{Context: ctx, Plan: *plan, Sample: r.Dense(), Whole: r}
	if a.Lag != 0 && m.Form.Linear { // as a stream must, so that the two agree
		p.Sample = r.Head(min(record.SampleRows(m.Dim()), plan.ChunkRows()))
	}
	trial, err := a.choose(&p, false)
	if err == nil && !a.Streamed && r.Segmented() && remediesCentres(&trial.Plan) && pilot.ClearlyApart(ctx, trial.Plan, r) {
		if own, err := a.choose(&p, true); err == nil {
			trial = own
		}
	}
	switch {
	case err != nil && a.Streamed: // later rows may mend it
		return plan, fault.Interrupted(ctx)
	case err != nil:
		return nil, err
	}
	rules, lag := trial.Plan.Rules, trial.Plan.Rules.Lag
	rules.Smoothing = trial.Smoothing()
	weights := trial.Weights(rules.Smoothing, r.Times != nil)
	if rules.Weights = weights; a.Memory == 0 {
		if rules.Memory, err = pass.ChooseMemory(ctx, r, weights, lag); err != nil {
			return nil, err
		}
	}
	plan.Rules, plan.Near = a.lagged(rules, lag, plan.Rules.Exponential), trial.Plan.Near
	return plan, nil
}

func (a Auto) choose(p *pilot.Pilot, ownCentres bool) (*pilot.Trial, error) {
	if a.Lag != 0 {
		return p.Try(max(a.Lag, 0), ownCentres)
	}
	return p.Lag(ownCentres, float64(p.Whole.Y.Rows)/float64(p.Sample.Y.Rows))
}

// remediesCentres reports whether moving a segment's centre only adds a constant to ψ.
func remediesCentres(p *pass.Plan) bool {
	return len(p.Model.Estimated(p.Near)) > 0 && p.Model.Line(p.Near).OneSlope
}

func (a Auto) Conclude(ctx context.Context, f *fit.Fit) (*Outcome, error) {
	if a.Streamed && f.Rules.Exponential != nil { // it has seen more rows than the first
		f.Rules.Exponential = pilot.OnePass(1, f.Rows, f.Rules.Exponential.Step)
	}
	f, s, err := pilot.Solve(ctx, f)
	if err != nil {
		return nil, err
	}
	if a.Lag == 0 && f.Rules.Lag == 0 && f.Model.Form.Spec.IgnoresZ && s.Notes.Used >= pilot.FewSteps { // choosing the lag adds to the error
		perStep := pilot.Fastest(f.Model, s.At.Theta) * s.Notes.MeanStep(f.Rules.Block)
		s.RobustCov.ScaleSym(1+0.14*math.Exp(-perStep), s.RobustCov)
	}
	return conclude(ctx, f, s, func(r *review.Review, o *Outcome) {
		c := closing{Context: ctx, lagGiven: a.Lag != 0, fit: f, solution: s, line: f.Model.Line(s.At.Theta), review: r, outcome: o}
		c.residuals()
		c.centres()
		c.steps()
		c.intervals()
	})
}
