package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
)

// sandwich returns M⁻¹ (Σ s sᵀ) M⁻ᵀ over the free parameters, where s are the
// scores of the runs. For the Euler system M⁻¹ is cov.
func (f *Fit) sandwich(ctx context.Context, s *Solution, cov *mat.SymDense) (*mat.SymDense, error) {
	at, free := s.At, f.Model.Box.Free()
	if f.Rules.Trial && len(free) > manyParams {
		return cov, nil
	}
	bread := whole(cov)
	if f.Rules.Solves == pass.Trapezoid {
		scale := at.scales(free)
		bread = numeric.Equilibrated(at.Trapezoid.Slope.T(), free, scale)
		if !kernel.InvertTransposed(bread.RawMatrix().Data, len(free)) && bread.Inverse(mat.DenseCopyOf(bread.T())) != nil {
			reason := "the forecast of Z does not predict what ψ reads of it; fix a parameter, or use Blockwise"
			if f.Model.Form.Spec.IgnoresZ {
				reason = "no memory is left from one row to the next; sample more often"
			}
			return nil, fault.New(fault.ErrUnidentified, "%s", reason).AtParam(f.Model.Params()[free[floats.MaxIdx(s.Inflation)]])
		}
		for a := range free {
			row := bread.RawRowView(a)
			floats.Div(row, scale)
			floats.Scale(1/scale[a], row)
		}
	}
	scores, length, err := f.scores(ctx, at)
	if err != nil {
		return nil, err
	}
	toTheta, steps := at.toTheta(bread, free), length*f.Rules.Block
	overlap := (f.Rules.Reach() + steps - 1) / steps
	var robust *mat.SymDense
	if len(free) > manyParams && steps >= 16*f.Rules.Reach() {
		// Neighbouring runs share a few percent of the variance at most, which is far
		// less than the noise that so many products of them would add.
		overlap, robust = 0, congruent(toTheta, symmetric(scores, scores))
	} else { // squaring each run's effect on θ̂ keeps the result semidefinite
		effects := mat.NewDense(len(free), len(scores[0]), nil)
		for k := range free {
			for a, v := range toTheta.RawRowView(k) {
				kernel.Combine(effects.RawRowView(k), 1, effects.RawRowView(k), v, scores[a])
			}
		}
		robust = longRun(effects, overlap)
	}
	if f.Rules.Careful {
		lost := (float64(len(free))/float64(f.Model.Dim()) + float64(2*overlap*length)) / float64(s.Notes.Used)
		robust.ScaleSym(1/max(1-lost, 0.25), robust)
	}
	if at.sums.Levels != nil {
		s.Freedom = freedom(at.sums, toTheta, scores, robust, free, len(at.Theta))
	}
	return robust, nil
}

// manyParams is the number beyond which the algebra costs more than the data.
const manyParams = 64

// toTheta returns the matrix that turns scores in β into moves of the free θ.
func (p *Point) toTheta(bread *mat.Dense, free []int) *mat.Dense {
	var links []link
	if p.chain != nil {
		links = linksOf(p.chain)
	}
	to, spread := mat.NewDense(len(free), len(p.shift), nil), make([]float64, len(p.Theta))
	for k, row := range rowsOf(to) {
		for l, v := range bread.RawRowView(k) {
			spread[free[l]] = v
		}
		if p.chain == nil {
			copy(row, spread)
		}
		for _, l := range links {
			row[l.a] += spread[l.j] * l.slope
		}
	}
	return to
}

// longRun returns the sum of the products of columns of e that are at most q apart.
//
// That is the difference of two sums of squares: of the moving sums of q + 1 and of q
// columns. It need not be definite, so in every direction it is kept above a quarter
// of Bartlett's estimate, which is the first of them over q + 1.
func longRun(e *mat.Dense, q int) *mat.SymDense {
	if q == 0 {
		return symmetric(rowsOf(e), rowsOf(e))
	}
	p, n := e.Dims()
	moving := kernel.Columns(p, n+q)
	var sum *mat.SymDense
	for shift := range q + 1 {
		if shift == q {
			sum = symmetric(moving, moving)
			sum.ScaleSym(-1, sum)
		}
		for a := range p {
			floats.Add(moving[a][shift:][:n], e.RawRowView(a))
		}
	}
	wide := symmetric(moving, moving)
	sum.AddSym(wide, sum)

	least := 0.25 / float64(q+1)
	var margin mat.SymDense
	margin.ScaleSym(-least, wide)
	margin.AddSym(&margin, sum)
	var chol mat.Cholesky
	if chol.Factorize(&margin) {
		return sum
	}
	// With wide = UᵀU, raise the eigenvalues of U⁻ᵀ·sum·U⁻¹.
	var u, inverse mat.TriDense
	var vectors mat.Dense
	var eigen mat.EigenSym
	if chol.Factorize(wide) {
		chol.UTo(&u)
		_ = inverse.InverseTri(&u) // unlike units make it look ill-conditioned
		margin.CopySym(congruent(mat.DenseCopyOf(inverse.T()), sum))
	}
	if u.IsEmpty() || !numeric.AllFinite(margin.RawSymmetric().Data) || !eigen.Factorize(&margin, true) {
		sum.ScaleSym(4*least, wide)
		return sum
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	vectors.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], least)) }, &vectors)
	root := rowsOf(timesTransposed(mat.DenseCopyOf(u.T()), mat.DenseCopyOf(vectors.T())))
	return symmetric(root, root)
}

// freedom returns Satterthwaite's degrees of freedom for each of p parameters. The
// part of a variance that comes from the spread of the centres has few.
func freedom(sums *pass.Sums, toTheta *mat.Dense, scores [][]float64, robust *mat.SymDense, free []int, p int) []float64 {
	df, effect := make([]float64, p), make([]float64, len(scores[0]))
	for k, j := range free {
		clear(effect)
		for _, a := range sums.Levels {
			floats.AddScaled(effect, toTheta.At(k, a), scores[a])
		}
		share := min(floats.Dot(effect, effect)/robust.At(k, k), 1)
		df[j] = float64(max(sums.Segments-1, 1)) / max(share*share, 1e-6)
	}
	return df
}

// Scoring returns what a pass sums for the scores alone.
func Scoring(r *pass.Rules) pass.Request {
	return pass.Request{Trapezoid: r.Solves == pass.Trapezoid, Runs: pass.ScoreRuns, ScoresOnly: true}
}

// scores returns the score of each run at the point, a row for each coefficient,
// and the number of terms in a run.
func (f *Fit) scores(ctx context.Context, at *Point) ([][]float64, int, error) {
	runs, size := &at.sums.Runs, f.Model.Form.Size
	if runs.Kind == pass.NoRuns {
		second, err := f.source.Pass(ctx, at.shift, Scoring(f.Rules))
		if err != nil {
			return nil, 0, err
		}
		runs = &second.Runs
	}
	scores := make([][]float64, size)
	for a := range scores {
		if scores[a] = runs.Column(a, size); runs.Kind == pass.ScoreRuns {
			continue
		}
		scores[a] = slices.Clone(scores[a])
		for b, step := range at.shift {
			floats.AddScaled(scores[a], -step, runs.Column(a, b))
		}
		if moves := runs.Column(a, size+1); moves != nil {
			floats.AddScaled(scores[a], at.gain[0], moves)
		}
	}
	return scores, runs.Length(), nil
}
