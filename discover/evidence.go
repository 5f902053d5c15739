package discover

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// fitted is what is kept of Auto's fit of a linear driver.
type fitted struct {
	*method.Outcome
	// equations is L⁻¹M, where M is the slope of the estimating equations and LLᵀ the
	// information. cov is the robust covariance of equations·θ̂, which is a multiple of
	// the identity where the weights are right.
	equations, cov mat.Dense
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
	done := new(fitted)
	if err == nil {
		done.Outcome, err = method.Auto{Lag: lag}.Conclude(ctx, f)
	}
	if err != nil {
		return nil, topic.Public(r.Explain(err))
	}
	s := done.Solution
	if done.equations.CloneFrom(s.At.Trapezoid.Slope); !whiten(&done.equations, s.At.Euler.Information) {
		return nil, topic.Fail(drift.ErrUnidentified, "the terms are collinear")
	}
	done.cov.Product(&done.equations, s.RobustCov, done.equations.T())
	return done, carries(s.Notes.Used*done.Fit.Rules.Block, r.Y.Cols, len(s.At.Theta))
}

// warnings returns those of the given kinds, or all.
func (f *fitted) warnings(kinds ...drift.WarningKind) (list []error) {
	for _, w := range f.Warnings {
		if kind := drift.WarningKind(w.Kind); kinds == nil || slices.Contains(kinds, kind) {
			list = append(list, &drift.Warning{Kind: kind, Size: w.Size, Message: w.Message})
		}
	}
	return list
}

// evidence is all that the data say of a linear driver, as a problem of least squares:
// |target − Σ θ_j·terms[j]|² is Wald's robust statistic of the hypothesis θ.
type evidence struct {
	terms  [][]float64
	target []float64
}

// evidence returns that of the fit. It changes cov.
func (f *fitted) evidence() (*evidence, error) {
	used, rules := f.Solution.Notes.Used, f.Fit.Rules
	runs := float64(min(used, typicalRuns))
	overlap := math.Ceil(float64(rules.Reach()) * runs / float64(used*rules.Block))
	shrink(&f.cov, runs/(1+2*overlap))
	raise(&f.cov)
	terms, theta := mat.DenseCopyOf(&f.equations), f.Solution.At.Theta
	if !whiten(terms, &f.cov) {
		return nil, topic.Fail(drift.ErrConstant, "the terms fit some moves of Y exactly, so there is no noise to judge them by")
	}
	e := &evidence{target: make([]float64, len(theta))}
	mat.NewVecDense(len(theta), e.target).MulVec(terms, mat.NewVecDense(len(theta), theta))
	if mix := f.Fit.Model.Mix; mix != nil {
		var unmix mat.Dense
		_ = unmix.Inverse(mix) // it is triangular, however ill-conditioned it looks
		terms.Mul(mat.DenseCopyOf(terms), &unmix)
	}
	for j := range theta {
		e.terms = append(e.terms, mat.Col(nil, j, terms))
	}
	return e, nil
}

// weigh fits a linear driver. It also returns the warnings that a fit of fewer terms
// could miss.
func weigh(ctx context.Context, d drift.Driver, data drift.Data, lag int) (*evidence, []error, error) {
	plan, r, err := topic.Plan(ctx, d, data, drift.Settings{Lag: lag})
	if err != nil {
		return nil, nil, err
	}
	f, err := conclude(ctx, plan, r, lag, false)
	if err != nil {
		return nil, nil, err
	}
	e, err := f.evidence()
	return e, f.warnings(drift.WarnOwnCentres), err
}

// combine returns Σ θ_j·terms[j].
func (e *evidence) combine(theta []float64) []float64 {
	sum := make([]float64, len(e.target))
	for j, term := range e.terms {
		floats.AddScaled(sum, theta[j], term)
	}
	return sum
}

// test returns that of the hypothesis that θ is point, plus any sum of the directions.
func (e *evidence) test(point []float64, directions [][]float64) drift.Test {
	plane := &evidence{target: e.combine(point)}
	floats.SubTo(plane.target, e.target, plane.target)
	for _, direction := range directions {
		plane.terms = append(plane.terms, e.combine(direction))
	}
	s, t := newSubset(plane, nil), drift.Test{DF: len(e.target), P: 1}
	for j, term := range plane.terms {
		if t.DF > 0 && floats.Norm(s.u[j], 2) > 1e-11*floats.Norm(term, 2) {
			s.toggle(j)
			t.DF--
		}
	}
	if t.DF > 0 {
		t.Statistic = s.misfit()
		t.P = distuv.ChiSquared{K: float64(t.DF)}.Survival(t.Statistic)
	}
	return t
}

// typicalRuns is about the number of runs into which a long record's scores are summed.
const typicalRuns = 3000

// whiten replaces m by L⁻¹m, where LLᵀ = cov. It reports whether cov is definite.
func whiten(m *mat.Dense, cov mat.Matrix) bool {
	size, _ := cov.Dims()
	var chol mat.Cholesky
	symmetric := mat.NewSymDense(size, nil)
	if numeric.Symmetrize(symmetric, cov); !chol.Factorize(symmetric) {
		return false
	}
	var lower mat.TriDense
	chol.LTo(&lower)
	_ = lower.SolveTo(m, false, m) // unlike units make it look ill-conditioned
	return numeric.AllFinite(m.RawMatrix().Data)
}

// shrink takes off the correlations of cov the share of them that an estimate from so
// many samples shows by chance. Inverted, that noise would pass for evidence: it
// inflates a statistic by 1/(1 − size/samples).
func shrink(cov *mat.Dense, samples float64) {
	size, _ := cov.Dims()
	var squares float64
	for i := range size {
		for j := range i {
			squares += cov.At(i, j) / cov.At(i, i) * cov.At(i, j) / cov.At(j, j)
		}
	}
	kept := max(1-float64(size*(size-1)/2)/samples/squares, 0)
	cov.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return v
		}
		return kept * v
	}, cov)
}

// raise lifts the eigenvalues of cov that are under a typical one to it. A term such as y⁵
// rests on a few rows in the tails. The fit follows those closely, and their residuals
// then make its error look small.
func raise(cov *mat.Dense) {
	size, _ := cov.Dims()
	symmetric := mat.NewSymDense(size, nil)
	var eigen mat.EigenSym
	if numeric.Symmetrize(symmetric, cov); !eigen.Factorize(symmetric, true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	typical := min(floats.Sum(values)/float64(size), 2*values[size/2]) // an outlier would carry the mean
	for j, value := range values {
		if value < typical {
			cov.RankOne(cov, typical-value, vectors.ColView(j), vectors.ColView(j))
		}
	}
}
