package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/bootstrap"
	"github.com/ergodrift/drift/internal/method"
)

// Result is a fit. It prints as a table, and marshals to JSON and back. A fixed
// parameter has zero errors, and those of the others are for its value known.
type Result struct {
	Params       []string      // the names of the parameters
	Theta        []float64     // θ̂, per unit of the data's time
	StdErr       []float64     // from Cov
	RobustStdErr []float64     // from RobustCov; intervals and tests use these
	Gamma        *mat.SymDense // Γ̂ = Σ τ JᵀWJ / Span
	Cov          *mat.SymDense // Γ̂⁻¹ / Span
	RobustCov    *mat.SymDense // the sandwich covariance
	LogLik       float64       // H_n(θ̂)

	// Warnings tells why the numbers may not be trusted. Each is a [*Warning].
	Warnings []error

	Method    Method
	Rows      int // the rows of the data
	BlockSize int // the steps in a block; but for Blockwise, 1 when ψ ignores z
	Memory    int // of the forecast of Z, in steps; 0 for Blockwise
	// Used and Skipped count blocks. A block is skipped when the covariance that
	// would weigh it is singular, or the feed is stale.
	Used, Skipped int
	// UnusedSteps counts the steps in neither: breaks, the remainders of segments,
	// and the first steps, which only give weights to later ones.
	UnusedSteps int
	Span        float64 // T, the time that the used blocks cover

	// Lag and the fields below are set by Auto alone.
	Lag        int  // in rows; 0 if there is none
	OwnCentres bool // each segment was given its own centre, and a level is their mean
	// Sigma is the root of the mean of each diagonal entry of Z. Noise is the standard
	// deviation of each coordinate's measurement noise, or 0 if none is seen. Each is
	// free of the other.
	Sigma, Noise []float64
	// Findings says in words what was found in the record, and what was done.
	Findings []string

	intervals *bootstrap.Intervals
}

func newResult(by Method, o *method.Outcome) *Result {
	f, s, notes := o.Fit, o.Solution, o.Solution.Notes
	r := &Result{
		Params: slices.Clone(f.Model.Params()), LogLik: s.At.LogLik,
		Method: by, Rows: f.Rows, BlockSize: f.Rules.Block, Memory: f.Rules.Memory,
		Used: notes.Used, Skipped: notes.Skipped, Span: notes.Span,
		UnusedSteps: f.Rows - 1 - (notes.Used+notes.Skipped)*f.Rules.Block,
		Lag:         f.Rules.Lag, OwnCentres: f.Rules.OwnCentres, Sigma: o.Sigma, Noise: o.Noise, Findings: o.Findings, intervals: o.Intervals,
	}
	r.Theta, r.Gamma, r.Cov, r.RobustCov = f.Model.Unmixed(s.At.Theta, s.Gamma, s.Cov, s.RobustCov)
	r.StdErr, r.RobustStdErr = rootDiagonal(r.Cov), rootDiagonal(r.RobustCov)
	for _, w := range o.Warnings {
		r.Warnings = append(r.Warnings, newWarning(w))
	}
	return r
}

func rootDiagonal(m *mat.SymDense) []float64 {
	roots := make([]float64, m.SymmetricDim())
	for j := range roots {
		roots[j] = math.Sqrt(m.At(j, j))
	}
	return roots
}

// check reports whether the fields of r, which a caller may have set, agree.
func (r *Result) check() error {
	p := len(r.Theta)
	ok := p > 0 && len(r.Params) == p && len(r.StdErr) == p && len(r.RobustStdErr) == p
	for _, m := range []*mat.SymDense{r.Gamma, r.Cov, r.RobustCov} {
		ok = ok && m != nil && m.SymmetricDim() == p
	}
	if !ok || len(r.Sigma) != len(r.Noise) || !r.intervals.Fits(p) {
		return fail(ErrShape, "the Result is not a whole fit of %d parameters", p)
	}
	return nil
}
