package drift

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/mat"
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
	BlockSize int // the steps in a block; 1 for Corrected when ψ ignores z
	Memory    int // of the forecast of Z, in steps; 0 for Blockwise
	// Used and Skipped count blocks. A block is skipped when the covariance that
	// would weigh it is singular, or the feed is stale.
	Used, Skipped int
	// Unused counts the steps in neither: breaks, the remainders of segments, and
	// the first steps, which only give weights to later ones.
	Unused int
	Span   float64 // T, the time that the used blocks cover
}

// String returns the table of estimates, the counts and the warnings.
func (r *Result) String() string {
	if r == nil || r.check() != nil {
		return "drift: not a fit"
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%v fit of %d rows", r.Method, r.Rows)
	if r.Method == Blockwise || r.BlockSize > 1 {
		fmt.Fprintf(&b, ", block size %d", r.BlockSize)
	}
	if r.Method == Corrected {
		fmt.Fprintf(&b, ", memory %d", r.Memory)
	}
	fmt.Fprintf(&b, "\n%d %s used, %d skipped; time span %.6g; H_n = %.4f\n\n", r.Used, termName(r.Method, r.BlockSize), r.Skipped, r.Span, r.LogLik)

	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "\testimate\tstd err\trobust err\tz\tp\t[95%\tinterval]\t")
	for i, name := range r.Params {
		fmt.Fprintf(table, "%s\t%s\t\n", name, r.row(i))
	}
	table.Flush()
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "\n%s", wrap("warning: "+fmt.Sprint(w), 80))
	}
	return strings.TrimSuffix(b.String(), "\n")
}

// row returns the cells of parameter i, with enough digits to resolve its error.
func (r *Result) row(i int) string {
	theta, robust := r.Theta[i], r.RobustStdErr[i]
	if r.StdErr[i] == 0 {
		return fmt.Sprintf("%.8g\tfixed\t\t\t\t\t", theta)
	}
	digits, test := 5, "\t"
	if z := theta / robust; finite(z) {
		digits = min(max(digits, 3+int(math.Log10(max(math.Abs(z), 1)))), 16)
		if test = fmt.Sprintf("%.2f\t%.4f", z, math.Erfc(math.Abs(z)/math.Sqrt2)); math.Abs(z) >= 1e5 {
			test = fmt.Sprintf("%.2g\t0.0000", z)
		}
	}
	lo, hi := r.ConfInt(i, 0.95)
	return fmt.Sprintf("%#.*g\t%#.4g\t%#.4g\t%s\t%#.*g\t%#.*g", digits, theta, r.StdErr[i], robust, test, digits, lo, digits, hi)
}

// wrap breaks text into lines, and indents all but the first.
func wrap(text string, width int) string {
	var b strings.Builder
	used := 0
	for word := range strings.FieldsSeq(text) {
		length := len([]rune(word))
		switch {
		case used > 0 && used+1+length > width:
			b.WriteString("\n  ")
			used = 2
		case used > 0:
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += length
	}
	return b.String()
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
