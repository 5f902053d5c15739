package drift

import "gonum.org/v1/gonum/mat"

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
	BlockSize int // the steps in a block; 1 for Corrected when ψ ignores z
	Memory    int // of the forecast of Z, in steps; 0 for Blockwise
	// Used and Skipped count blocks. A block is skipped when the covariance that
	// would weigh it is singular, or the feed is stale.
	Used, Skipped int
	// UnusedSteps counts the steps in neither: breaks, the remainders of segments,
	// and the first steps, which only give weights to later ones.
	UnusedSteps int
	Span        float64 // T, the time that the used blocks cover
}

// check reports whether the fields of r, which a caller may have set, agree.
func (r *Result) check() error {
	p := len(r.Theta)
	ok := p > 0 && len(r.Params) == p && len(r.StdErr) == p && len(r.RobustStdErr) == p
	for _, m := range []*mat.SymDense{r.Gamma, r.Cov, r.RobustCov} {
		ok = ok && m != nil && m.SymmetricDim() == p
	}
	if !ok {
		return fail(ErrShape, "the Result is not a whole fit of %d parameters", p)
	}
	return nil
}
