package discover

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/topic"
)

// evidence is all that the data say of a linear driver, as a problem of least squares:
// |target − Σ θ_j·terms[j]|² is the robust χ² statistic of the hypothesis θ.
type evidence struct {
	terms  [][]float64
	target []float64
}

// newEvidence takes the estimating equations g = Mθ as L⁻¹[M | g], where LLᵀ is the
// information, and their covariance as estimated from so many samples. That is a multiple
// of the identity where the weights are right. It changes both.
func newEvidence(system, cov *mat.Dense, samples float64, plan *pass.Plan) (*evidence, error) {
	m, size := plan.Model, plan.Model.Form.Size
	if !plan.Rules.OwnCentres { // the spread of the centres is no part of the weights
		// Straight terms rest on all the rows, and need less raising. Shrinking must then take
		// off all the noise, which the heavy tails of the scores about double.
		share := 1.0
		if m.Line(make([]float64, size)).Affine {
			share = 0.5
		}
		shrink(cov, share*samples)
		raise(cov, share)
	}
	if !whiten(system, cov) {
		return nil, topic.Fail(drift.ErrConstant, "the terms fit the moves of Y exactly, so there is no noise to judge them by")
	}
	terms := mat.DenseCopyOf(system.Slice(0, size, 0, size))
	if m.Mix != nil {
		terms.Mul(mat.DenseCopyOf(terms), unmix(m))
	}
	e := &evidence{target: mat.Col(nil, size, system)}
	for j := range size {
		e.terms = append(e.terms, mat.Col(nil, j, terms))
	}
	return e, nil
}

// unmix returns the matrix that turns the user's θ into that of a model with a Mix.
func unmix(m *model.Model) *mat.Dense {
	var inverse mat.Dense
	_ = inverse.Inverse(m.Mix) // it is triangular, however ill-conditioned it looks
	return &inverse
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
	s, df := newSubset(plane, nil), len(e.target)
	for j, term := range plane.terms {
		if df > 0 && floats.Norm(s.u[j], 2) > 1e-11*floats.Norm(term, 2) {
			s.toggle(j)
			df--
		}
	}
	return chiSquared(s.misfit(), df)
}

func chiSquared(statistic float64, df int) drift.Test {
	if df == 0 {
		return drift.Test{P: 1}
	}
	return drift.Test{Statistic: statistic, DF: df, P: distuv.ChiSquared{K: float64(df)}.Survival(statistic)}
}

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

// raise lifts the eigenvalues of cov to at least a share of a typical one. A term such as y⁵
// rests on a few rows in the tails. The fit follows those closely, and their residuals
// then make its error look small.
func raise(cov *mat.Dense, share float64) {
	size, _ := cov.Dims()
	symmetric := mat.NewSymDense(size, nil)
	var eigen mat.EigenSym
	if numeric.Symmetrize(symmetric, cov); !eigen.Factorize(symmetric, true) {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	least := share * min(floats.Sum(values)/float64(size), 2*values[size/2]) // an outlier would carry the mean
	for j, value := range values {
		if value < least {
			cov.RankOne(cov, least-value, vectors.ColView(j), vectors.ColView(j))
		}
	}
}
