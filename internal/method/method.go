// Package method holds the estimators, a file each. A method settles the rules of a
// pass, and says which checks its fit gets; nothing else asks which one is running.
package method

import (
	"context"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
)

// Settings holds the sizes that a user has given; 0 asks for a default.
type Settings struct {
	BlockSize, Memory int
}

// Method is all that tells one estimator from another.
type Method interface {
	// Rules returns those that need no data. missing names a setting whose default
	// needs the whole record, so that a stream must be given it.
	Rules(spec model.Spec) (rules pass.Rules, missing string, err error)
	// Settle returns the plan for a model that is On the record, with every default.
	Settle(ctx context.Context, m *model.Model, r *record.Record) (*pass.Plan, error)
	// Conclude solves a fit of that plan, and reviews it.
	Conclude(ctx context.Context, f *fit.Fit) (*Outcome, error)
}

// Outcome is a finished fit.
type Outcome struct {
	Params   []string
	Rules    pass.Rules
	Rows     int
	Solution *fit.Solution
	Warnings []review.Warning
}

// maxSetting bounds BlockSize and Memory.
const maxSetting = 1 << 26

// Check refuses sizes that no method takes.
func (s Settings) Check() error {
	switch {
	case s.BlockSize < 0 || s.BlockSize > maxSetting:
		return fault.New(fault.ErrArgument, "BlockSize is %d, want 1 to %d, or 0 for the default", s.BlockSize, maxSetting)
	case s.Memory < 0 || s.Memory == 1 || s.Memory > maxSetting:
		return fault.New(fault.ErrArgument, "Memory is %d, want 2 to %d, or 0 for the default", s.Memory, maxSetting)
	}
	return nil
}

// conclude solves a fit, and runs checks on it.
func conclude(ctx context.Context, f *fit.Fit, checks func(r *review.Review)) (*Outcome, error) {
	s, err := f.Solve(ctx)
	if err != nil {
		return nil, err
	}
	r := &review.Review{
		Model: f.Model, Rules: f.Rules, Notes: s.Notes, Rows: f.Rows,
		Theta: s.At.Theta, Cov: s.Cov, RobustCov: s.RobustCov, Inflation: s.Inflation, Euler: s.At.Euler, Trapezoid: s.At.Trapezoid,
	}
	checks(r)
	r.Bounds()
	r.Skipped()
	r.Interpolation()
	r.Outlier()
	return &Outcome{Params: f.Model.Params(), Rules: *f.Rules, Rows: f.Rows, Solution: s, Warnings: r.Found}, nil
}
