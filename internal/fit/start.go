package fit

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// fromSample returns the root of the trapezoid that is reached from an estimate on a
// sample of the rows, or nil. A search spends most of its steps far from the root,
// where a sample guides it as well as the whole.
func (f *Fit) fromSample(ctx context.Context) []float64 {
	if f.Model.Form.Linear || f.Rules.Solves != pass.Trapezoid {
		return nil
	}
	near, long := f.near, f.Record != nil && f.Rows > 4*record.SampleRows(f.Model.Dim())
	if e := f.Rules.Exponential; e != nil && e.K != nil { // near is from all the rows
		long = false
	}
	if long {
		near = f.sampled(ctx)
	}
	if near == nil {
		return nil
	}
	system := f.system(ctx)
	system.Costly = long
	root, err := f.Model.Box.Root(system, near)
	if err != nil || f.astray(ctx, root, nil) {
		return nil
	}
	if at := f.last; long && f.Model.StartGiven { // a sample may lead away from a good start
		if start, err := f.Likelihood(ctx, f.Model.Start); err == nil && start.LogLik > at.LogLik+10 {
			return nil
		}
		f.last = at
	}
	return root
}

// sampled returns an estimate from a sample, or nil. The thinned one has the whole span,
// and so nearly all the information, if its steps are still fine.
func (f *Fit) sampled(ctx context.Context) []float64 {
	on := func(sample *record.Record) []float64 {
		plan := f.Plan()
		plan.Rules.Exponential, plan.Rules.Trial = nil, true
		if part, err := New(&plan, sample); err == nil {
			if s, err := part.Solve(ctx); err == nil {
				return s.At.Theta
			}
		}
		return nil
	}
	if thinned, _ := f.Record.Thinned(); 2*thinned.CountSteps() > thinned.Y.Rows && remembers(thinned) && f.Model.Line(f.Model.Start).Autonomous {
		if theta := on(thinned); theta != nil && mat.Norm(f.Model.Rates(theta), 1)*thinned.StepQuantiles(0.5)[0] < 0.5 {
			return theta
		}
	}
	if f.near != nil {
		return f.near
	}
	return on(f.Record.Dense())
}

// remembers reports whether each row of Y is close to the one before.
func remembers(r *record.Record) bool {
	work := make([]float64, r.Y.Rows)
	for j := range r.Y.Cols {
		if y := r.Y.Column(work, j, 0, 1); !(stat.Correlation(y[1:], y[:len(y)-1], nil) > 0.6) {
			return false
		}
	}
	return true
}
