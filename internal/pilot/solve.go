// Package pilot makes trial fits to samples of a record, from which Auto chooses its
// rules: the lag, the smoothing, and whether segments have their own centres.
package pilot

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/examine"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Solve solves a fit. Where its steps are coarse, it passes over the record again
// with the exponential weights of the fitted rates, until the estimate settles. It
// returns the last fit.
func Solve(ctx context.Context, f *fit.Fit) (*fit.Fit, *fit.Solution, error) {
	s, err := f.Solve(ctx)
	if err != nil || f.Record == nil || !f.Model.Form.Spec.IgnoresZ || !Coarse(f, s) {
		return f, s, err
	}
	plan, r, boost := f.Plan(), f.Record, 1.0
	plan.Near = s.At.Theta
	for tries := 0; tries < 24 && boost < 10; tries++ {
		next := plan
		next.Rules.Exponential = exponential(plan.Model, r, plan.Near, boost)
		if f, err = fit.New(&next, r); err == nil {
			s, err = f.Solve(ctx)
		}
		switch {
		case errors.Is(err, fault.ErrNoConvergence) || errors.Is(err, fault.ErrUnidentified) || fault.IsUndefined(err):
			boost *= 2 // a long step may leave no root until it is weighed less
		case err != nil || boost == 1 && settled(s, plan.Near):
			return f, s, err
		default: // ever shorter moves, as the estimate can swing about the rates that it gives
			share, near := 1/float64(1+tries/3), slices.Clone(plan.Near)
			floats.Scale(1-share, near)
			floats.AddScaled(near, share, s.At.Theta)
			plan.Near, boost = near, 1
		}
	}
	return nil, nil, fault.New(fault.ErrUnidentified, "the steps are so long that hardly any memory is left from one row to the next; sample more often")
}

func settled(s *fit.Solution, before []float64) bool {
	for j, v := range s.At.Theta {
		if move := v - before[j]; move*move > 4e-4*s.RobustCov.At(j, j) {
			return false
		}
	}
	return true
}

// Coarse reports whether exponential weights would change a fit that has had none,
// or only those that one pass gives.
func Coarse(f *fit.Fit, s *fit.Solution) bool {
	rate := Fastest(f.Model, s.At.Theta)
	x := rate * max(s.Notes.MeanStep(f.Rules.Block), math.Sqrt(s.Notes.Cubes/s.Notes.Span))
	// The trapezoid lowers κ by the share x²/12, and the error of κ̂ is √(2κ/T).
	if x < 0.1 && x*x/12*math.Sqrt(rate*s.Notes.Span/2) < 0.02 {
		return false
	}
	if e := f.Rules.Exponential; e == nil || e.Fastest == 0 || fit.Reduction(f.Model).Runs == pass.NoRuns || !f.Model.Form.Linear {
		return true
	}
	line := f.Model.Line(s.At.Theta)
	return !line.Affine || !line.Autonomous
}

// Fastest returns the largest modulus of a rate of reversion.
func Fastest(m *model.Model, theta []float64) (fastest float64) {
	k := m.Rates(theta)
	var eigen mat.Eigen
	if m.Dim() == 1 || !eigen.Factorize(k, mat.EigenNone) {
		return math.Abs(k.At(0, 0))
	}
	for _, v := range eigen.Values(nil) {
		fastest = max(fastest, cmplx.Abs(v))
	}
	return fastest
}

// Resolvable returns the rate at which so many rows keep too little memory to show:
// e^{−κh} is then a third of its error, 1/√n.
func Resolvable(rows int, step float64) float64 { return (math.Log(float64(rows))/2 + 1) / step }

// halves is the Exponential that changes nothing.
var halves = &pass.Exponential{}

// OnePass returns the weights of a first pass in so many dimensions, over rows that
// are step apart; step is 0 if they are uneven.
func OnePass(dim, rows int, step float64) *pass.Exponential {
	switch {
	case dim > 1:
		return nil
	case step == 0:
		return halves
	}
	return &pass.Exponential{Step: step, Fastest: Resolvable(rows, step)}
}

// Exponential returns the weights for the rates at theta.
func Exponential(m *model.Model, r *record.Record, theta []float64) *pass.Exponential {
	return exponential(m, r, theta, 1)
}

func exponential(m *model.Model, r *record.Record, theta []float64, boost float64) *pass.Exponential {
	steps := r.StepQuantiles(0.1, 0.5, 1)
	e := &pass.Exponential{K: m.Rates(theta), Step: steps[1], Fastest: Resolvable(r.Y.Rows, steps[0])}
	e.K.Scale(boost, e.K)
	// The weights matter most to steps of about 2/κ, if there are any.
	if rate := mat.Trace(e.K) / float64(m.Dim()); rate > 0 {
		e.Step = min(max(2/rate, steps[1]), steps[2])
	}
	if m.Dim() == 1 {
		e.K.Set(0, 0, min(e.K.At(0, 0), e.Fastest))
	}
	return e
}

// Stepwise returns the fit whose Trace has the residuals of a plan on a record.
func Stepwise(p pass.Plan, r *record.Record, theta []float64) (*fit.Fit, error) {
	p.Rules.Lag, p.Rules.Smoothing, p.Rules.Exponential, p.Rules.OwnCentres = 0, 0, nil, false
	weights := p.Rules.Weights.(pass.Forecast)
	weights.Noise = 0
	if p.Rules.Weights = weights; p.Model.Form.Spec.IgnoresZ && (r.Times != nil || Fastest(p.Model, theta)*r.Step > 0.02) {
		p.Rules.Exponential = Exponential(p.Model, r, theta)
	}
	return fit.New(&p, r)
}

// Examine returns the residuals of a plan on a sample, and their trace.
func Examine(ctx context.Context, p pass.Plan, sample *record.Record, theta []float64) (*examine.Residuals, *fit.Trace, error) {
	f, err := Stepwise(p, sample, theta)
	if err != nil {
		return nil, nil, err
	}
	t, err := f.Trace(ctx, theta, false)
	if err != nil {
		return nil, nil, err
	}
	steps := examine.Steps{Rows: t.Rows, Residuals: t.Residuals, Volatility: t.Volatility, Rates: make([]float64, sample.Y.Cols), OwnCentres: p.Rules.OwnCentres}
	for j := 0; f.Rules.Exponential != nil && j < len(steps.Rates); j++ {
		steps.Rates[j] = f.Rules.Exponential.K.At(j, j)
	}
	return examine.New(sample, steps), t, nil
}
