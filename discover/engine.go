package discover

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
	"github.com/ergodrift/drift/internal/topic"
)

// choice is a smaller model that the evidence favours.
type choice struct {
	driver   drift.Driver
	settings drift.Settings
	theta    []float64 // its fit, as a θ of the larger one
}

// judge gives choose the evidence on a linear driver. It returns the warnings that a fit
// of fewer terms could miss.
//
// As a rule that is the evidence of the driver's own fit. But if that is weak, its
// residuals are mostly its own error, and would drown every term. Then the lag, the weights
// and the residuals are taken from the choice, until that stays the same.
func judge(ctx context.Context, d drift.Driver, data drift.Data, lag int, choose func(*evidence) (choice, error)) (warnings []error, err error) {
	plan, r, failure := topic.Plan(ctx, d, data, drift.Settings{Lag: lag})
	var f *fitted
	if failure == nil {
		f, failure = conclude(ctx, plan, r, lag, false)
	}
	if failure == nil {
		warnings = f.warnings(func(w review.Warning) bool { return w.Kind == string(drift.WarnOwnCentres) })
		if !f.weak {
			_, err = choose(f.evidence)
			return warnings, err
		}
	} else if r == nil || !unsolved(failure) {
		return nil, failure
	}
	first := -1 // on coarse steps any lag would hide all terms, and so never be put right
	if plan != nil {
		first = min(plan.Rules.Lag, 1)
	}
	m, err := topic.Unfitted(d, r)
	if err == nil {
		plan, err = method.Auto{Lag: cmp.Or(lag, first)}.Start(ctx, m, r, true)
	}
	if err != nil {
		return nil, topic.Public(err)
	}
	plan.Rules.Exponential = nil
	for round, theta := 0, make([]float64, m.Form.Size); ; round++ {
		e, err := evidenceAt(ctx, plan, r, theta)
		if errors.Is(err, drift.ErrUnidentified) {
			return nil, cmp.Or(failure, err) // the engine has named the terms
		} else if err != nil {
			return nil, err
		}
		c, err := choose(e)
		if err != nil || round == 4 || round > 0 && slices.Equal(c.theta, theta) {
			return warnings, err
		}
		own, _, err := topic.Plan(ctx, c.driver, forDriver(data, c.driver.Spec()), c.settings)
		if err != nil {
			return nil, err
		}
		rules := &plan.Rules
		theta, rules.Lag, rules.Weights, rules.Memory = c.theta, own.Rules.Lag, own.Rules.Weights, own.Rules.Memory
		if m.Form.Spec.IgnoresZ {
			rules.Smoothing, rules.Exponential = own.Rules.Smoothing, pilot.Exponential(own.Model, r, own.Near)
		}
	}
}

// unsolved reports whether a fit has failed in a way that fewer terms may avoid.
func unsolved(err error) bool {
	return errors.Is(err, drift.ErrUnidentified) || errors.Is(err, drift.ErrNoConvergence)
}

// fitted is Auto's fit of a linear driver.
type fitted struct {
	*method.Outcome
	evidence *evidence
	// weak reports that some sum of the terms is all but forgotten over the lag, or lost in
	// the noise. Its coefficient is then a ratio of two chance numbers.
	weak bool
}

// conclude carries out a plan. With once, coarse steps get the exponential weights that a
// single pass can give, which are exact for a line on even steps.
func conclude(ctx context.Context, plan *pass.Plan, r *record.Record, lag int, once bool) (*fitted, error) {
	f, err := fit.New(plan, r)
	if err == nil && once {
		// Summed, and with its K = 0 spelled out, it has nothing to read again or to excuse.
		e := *f.Rules.Exponential
		err, e.K = f.Prepare(ctx), mat.NewDense(1, 1, nil)
		f.Record, f.Rules.Exponential = nil, &e
	}
	var o *method.Outcome
	if err == nil {
		o, err = method.Auto{Lag: lag}.Conclude(ctx, f)
	}
	if err != nil {
		return nil, topic.Public(r.Explain(err))
	}
	s, rules, size := o.Solution, o.Fit.Rules, len(o.Solution.At.Theta)
	slope := mat.DenseCopyOf(s.At.Trapezoid.Slope)
	if !whiten(slope, s.At.Euler.Information) {
		return nil, errCollinear()
	}
	var value, system, cov mat.Dense
	value.Mul(slope, mat.NewVecDense(size, s.At.Theta))
	system.Augment(slope, &value)
	cov.Product(slope, s.RobustCov, slope.T())
	done := &fitted{Outcome: o}
	samples, _ := independentRuns(rules, s.Notes.Used, min(s.Notes.Used, typicalRuns))
	if done.evidence, err = newEvidence(&system, &cov, samples, plan); err != nil {
		return nil, err
	}

	// The singular values of L⁻¹ML⁻ᵀ are the shares of the terms that the instruments see.
	var svd mat.SVD
	if seen := mat.DenseCopyOf(slope.T()); !rules.OwnCentres && whiten(seen, s.At.Euler.Information) && svd.Factorize(seen, mat.SVDNone) {
		done.weak = svd.Values(nil)[size-1] < min(0.3, 15/math.Sqrt(float64(s.Notes.Used)))
	}
	return done, carries(s.Notes.Used*rules.Block, r.Y.Cols, size)
}

func (f *fitted) warnings(wanted func(review.Warning) bool) (list []error) {
	for _, w := range f.Warnings {
		if wanted(w) {
			list = append(list, &drift.Warning{Kind: drift.WarningKind(w.Kind), Size: w.Size, Message: w.Message})
		}
	}
	return list
}

// evidenceAt sums a plan, and takes the covariance from the residuals at the user's theta.
func evidenceAt(ctx context.Context, plan *pass.Plan, r *record.Record, theta []float64) (*evidence, error) {
	size := len(theta)
	beta := mat.NewVecDense(size, slices.Clone(theta))
	if plan.Model.Mix != nil {
		beta.MulVec(unmix(plan.Model), mat.NewVecDense(size, theta))
	}
	sums, err := pass.NewScanner(plan, r).Pass(ctx, beta.RawVector().Data, pass.Request{Trapezoid: true, Runs: pass.ScoreRuns})
	if err == nil {
		err = carries(sums.Notes.Used*plan.Rules.Block, r.Y.Cols, size)
	}
	if err != nil {
		return nil, topic.Public(err)
	}
	system, scores := mat.NewDense(size, size+1, sums.Trapezoid), mat.NewDense(size, sums.Runs.Count, nil)
	information, roots := mat.NewDense(size, size+1, sums.Euler).Slice(0, size, 0, size), mat.NewDense(size, size, nil)
	for a := range size {
		row := system.RawRowView(a)
		row[size] += floats.Dot(row[:size], beta.RawVector().Data)
		scores.SetRow(a, sums.Runs.Column(a, size))
		roots.Set(a, a, math.Sqrt(information.At(a, a)))
	}
	// The squares of L⁻¹·roots add up to the factors by which the variances are inflated.
	if !whiten(system, information) || !whiten(scores, information) || !whiten(roots, information) || mat.Norm(roots, 2) > math.Sqrt(fit.MaxInflation) {
		return nil, errCollinear()
	}
	samples, overlap := independentRuns(&plan.Rules, sums.Notes.Used, sums.Runs.Count)
	near := mat.NewDense(size, sums.Runs.Count, nil) // for each run, the sum of those that overlap it
	near.Apply(func(a, k int, _ float64) float64 {
		return floats.Sum(scores.RawRowView(a)[max(k-overlap, 0):min(k+overlap+1, sums.Runs.Count)])
	}, near)
	var cov mat.Dense
	cov.Mul(scores, near.T())
	return newEvidence(system, &cov, samples, plan)
}

// typicalRuns is about the number of runs into which a long record's scores are summed.
const typicalRuns = 3000

// independentRuns returns what so many runs are worth, when each shares residuals with
// overlap others on either side.
func independentRuns(rules *pass.Rules, terms, runs int) (worth float64, overlap int) {
	overlap = int(math.Ceil(float64(rules.Reach()) * float64(runs) / float64(terms*rules.Block)))
	return float64(runs) / float64(1+2*overlap), overlap
}

func errCollinear() error {
	return topic.Fail(drift.ErrUnidentified, "the data do not determine all the terms")
}
