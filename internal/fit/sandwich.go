package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
)

// sandwich returns M⁻¹ (Σ s sᵀ) M⁻ᵀ over the free parameters, where s are the
// scores of the runs. For the Euler system M⁻¹ is cov.
func (f *Fit) sandwich(ctx context.Context, s *Solution, cov *mat.SymDense) (*mat.SymDense, error) {
	at, free := s.At, f.Model.Box.Free()
	bread := mat.DenseCopyOf(cov)
	if f.Rules.Solves == pass.Trapezoid {
		scale := at.scales(free)
		if bread.Inverse(numeric.Equilibrated(at.Trapezoid.Slope, free, scale)) != nil {
			reason := "the forecast of Z does not predict what ψ reads of it; fix a parameter, or use Blockwise"
			if f.Model.Form.Spec.IgnoresZ {
				reason = "no memory is left from one row to the next; sample more often"
			}
			return nil, fault.New(fault.ErrUnidentified, "%s", reason).AtParam(f.Model.Params()[free[floats.MaxIdx(s.Inflation)]])
		}
		bread.Apply(func(a, b int, v float64) float64 { return v / scale[a] / scale[b] }, bread)
	}
	scores, length, err := f.scores(ctx, at)
	if err != nil {
		return nil, err
	}
	toFree := mat.NewDense(len(free), f.Model.Form.Size, nil)
	for k, j := range free {
		if at.chain == nil {
			toFree.Set(k, j, 1)
		} else {
			mat.Col(toFree.RawRowView(k), j, at.chain)
		}
	}
	// Squaring each run's effect on θ̂ keeps the result semidefinite.
	var toTheta, effects mat.Dense
	toTheta.Mul(bread, toFree)
	effects.Mul(&toTheta, scores)
	steps := length * f.Rules.Block
	overlap := (f.Rules.Reach() + steps - 1) / steps
	robust := longRun(&effects, overlap)
	if f.Rules.Careful {
		lost := (float64(len(free))/float64(f.Model.Dim()) + float64(2*overlap*length)) / float64(s.Notes.Used)
		robust.ScaleSym(1/max(1-lost, 0.25), robust)
	}
	if at.sums.Levels != nil {
		s.Freedom = freedom(at.sums, &toTheta, scores, robust, free, len(at.Theta))
	}
	return robust, nil
}

// longRun returns the sum of the products of columns of e that are at most q apart.
//
// That is the difference of two sums of squares: of the moving sums of q + 1 and of q
// columns. It need not be definite, so in every direction it is kept above a quarter
// of Bartlett's estimate, which is the first of them over q + 1.
func longRun(e *mat.Dense, q int) *mat.SymDense {
	var sum, wide, narrow mat.SymDense
	if q == 0 {
		sum.SymOuterK(1, e)
		return &sum
	}
	p, n := e.Dims()
	moving := mat.NewDense(p, n+q, nil)
	for shift := range q + 1 {
		if shift == q {
			narrow.SymOuterK(-1, moving)
		}
		for a := range p {
			floats.Add(moving.RawRowView(a)[shift:][:n], e.RawRowView(a))
		}
	}
	wide.SymOuterK(1, moving)
	sum.AddSym(&wide, &narrow)

	least := 0.25 / float64(q+1)
	var margin mat.SymDense
	margin.ScaleSym(-least, &wide)
	margin.AddSym(&margin, &sum)
	var chol mat.Cholesky
	if chol.Factorize(&margin) {
		return &sum
	}
	// With wide = UᵀU, raise the eigenvalues of U⁻ᵀ·sum·U⁻¹.
	var u, inverse mat.TriDense
	var whitened, vectors, root mat.Dense
	var eigen mat.EigenSym
	if chol.Factorize(&wide) {
		chol.UTo(&u)
		_ = inverse.InverseTri(&u) // unlike units make it look ill-conditioned
		whitened.Product(inverse.T(), &sum, &inverse)
		numeric.Symmetrize(&margin, &whitened)
	}
	if u.IsEmpty() || !numeric.AllFinite(margin.RawSymmetric().Data) || !eigen.Factorize(&margin, true) {
		sum.ScaleSym(4*least, &wide)
		return &sum
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	vectors.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], least)) }, &vectors)
	root.Mul(u.T(), &vectors)
	sum.SymOuterK(1, &root)
	return &sum
}

// freedom returns Satterthwaite's degrees of freedom for each of p parameters. The
// part of a variance that comes from the spread of the centres has few.
func freedom(sums *pass.Sums, toTheta, scores *mat.Dense, robust *mat.SymDense, free []int, p int) []float64 {
	_, runs := scores.Dims()
	df, effect := make([]float64, p), make([]float64, runs)
	for k, j := range free {
		clear(effect)
		for _, a := range sums.Levels {
			floats.AddScaled(effect, toTheta.At(k, a), scores.RawRowView(a))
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
func (f *Fit) scores(ctx context.Context, at *Point) (*mat.Dense, int, error) {
	runs, shift, size := &at.sums.Runs, at.shift, f.Model.Form.Size
	if runs.Kind == pass.NoRuns {
		second, err := f.source.Pass(ctx, shift, Scoring(f.Rules))
		if err != nil {
			return nil, 0, err
		}
		runs, shift = &second.Runs, nil
	}
	scores := mat.NewDense(size, runs.Count, nil)
	for a := range size {
		s := scores.RawRowView(a)
		copy(s, runs.Column(a, size))
		for b, step := range shift {
			if step != 0 {
				floats.AddScaled(s, -step, runs.Column(a, b))
			}
		}
		if moves := runs.Column(a, size+1); moves != nil {
			floats.AddScaled(s, at.gain[0], moves)
		}
	}
	return scores, runs.Length(), nil
}
