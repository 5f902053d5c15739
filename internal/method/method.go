// Package method holds the estimators, a file each. A method settles the rules of a
// pass, and says which checks its fit gets; nothing else asks which one is running.
package method

import (
	"context"

	"github.com/ergodrift/drift/internal/bootstrap"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
)

// Settings holds the sizes that a user has given; 0 asks for a default.
type Settings struct {
	BlockSize, Memory, Lag int
	Streamed               bool // the rows are read once
}

// Method is all that tells one estimator from another.
type Method interface {
	// Rules returns those that need no data. missing names a setting whose default
	// needs the whole record, so that a stream must be given it.
	Rules(spec model.Spec) (rules pass.Rules, missing string, err error)
	// Settle returns the plan for a model that is On the record, with every default.
	// Unless it is whole, more rows of a stream will follow it.
	Settle(ctx context.Context, m *model.Model, r *record.Record, whole bool) (*pass.Plan, error)
	// Conclude solves a fit of that plan, and reviews it.
	Conclude(ctx context.Context, f *fit.Fit) (*Outcome, error)
}

// Outcome is a finished fit.
type Outcome struct {
	Fit      *fit.Fit
	Solution *fit.Solution
	Warnings []review.Warning

	// What a method may add:
	Sigma, Noise []float64
	Findings     []string
	Intervals    *bootstrap.Intervals
}

const (
	maxSetting = 1 << 26 // of BlockSize and Memory
	maxLag     = 1 << 14
)

// Check refuses sizes that no method takes.
func (s Settings) Check() error {
	switch {
	case s.BlockSize < 0 || s.BlockSize > maxSetting:
		return fault.New(fault.ErrArgument, "BlockSize is %d, want 1 to %d, or 0 for the default", s.BlockSize, maxSetting)
	case s.Memory < 0 || s.Memory == 1 || s.Memory > maxSetting:
		return fault.New(fault.ErrArgument, "Memory is %d, want 2 to %d, or 0 for the default", s.Memory, maxSetting)
	case s.Lag < -1 || s.Lag > maxLag:
		return fault.New(fault.ErrArgument, "Lag is %d, want 1 to %d, −1 for none, or 0 for the default", s.Lag, maxLag)
	}
	return nil
}

// NewReview returns the values of a solution, ready for any check.
func NewReview(f *fit.Fit, s *fit.Solution) *review.Review {
	return &review.Review{
		Model: f.Model, Rules: f.Rules, Notes: s.Notes, Rows: f.Rows,
		Theta: s.At.Theta, Cov: s.Cov, RobustCov: s.RobustCov, Inflation: s.Inflation, Euler: s.At.Euler, Trapezoid: s.At.Trapezoid,
	}
}

// conclude reviews a solution with a method's own checks, and then with those that
// all share.
func conclude(ctx context.Context, f *fit.Fit, s *fit.Solution, checks func(r *review.Review, o *Outcome)) (*Outcome, error) {
	o, r := &Outcome{Fit: f, Solution: s}, NewReview(f, s)
	checks(r, o)
	r.Bounds()
	r.Skipped()
	r.Interpolation()
	r.Outlier()
	o.Warnings = r.Found
	return o, fault.Interrupted(ctx)
}

// concludePlain is for the methods that need a long, clean record. It looks for all
// that Auto would remedy, after their own checks.
func concludePlain(ctx context.Context, f *fit.Fit, checks func(r *review.Review)) (*Outcome, error) {
	s, err := f.Solve(ctx)
	if err != nil {
		return nil, err
	}
	return conclude(ctx, f, s, func(r *review.Review, _ *Outcome) {
		remedy := "use a longer span, or the method Auto if ψ is a straight line in y"
		if f.Model.Dim() > 1 {
			remedy = "use a longer span, or a drift that does not read Y"
		}
		r.Noise()
		checks(r)
		r.FewTerms()
		r.Collinearity()
		r.Curvature()
		r.Span(review.ShortSpanLimit, remedy)
		smooths, segments := r.MaySmooth(), f.Samples.Segmented() && r.Rates().Estimated
		if !smooths && !segments {
			return
		}
		// A sample that cannot be fitted step by step only costs these warnings.
		plan, err := Corrected{Memory: pilotMemory}.Settle(ctx, f.Model, f.Samples.Dense(), true)
		if err != nil {
			return
		}
		if plan.Near = s.At.Theta; segments && pilot.Apart(ctx, *plan, f.Samples) {
			r.OwnCentres("use the method Auto, or fit each segment alone")
		}
		if e, _, err := pilot.Examine(ctx, *plan, f.Samples.Dense(), s.At.Theta); smooths && err == nil {
			r.Smoothed(e.Correlations(1).Beyond(0, 1, pilot.Least(f.Model)))
		}
	})
}

// pilotMemory serves a trial fit, for which the best is not needed.
const pilotMemory = 64
