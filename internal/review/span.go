package review

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/numeric"
)

// In κT. A random walk gives over 8 in one fit of five, and over 32 in one of a
// thousand; at 32 the bias of κ̂, 4/T, is half its standard error.
const (
	noReversionLimit = 8
	ShortSpanLimit   = 32
)

// Rates describes the matrix −∂ψ/∂y, averaged over a sample of the rows.
type Rates struct {
	own []float64 // its diagonal
	// These are over the coordinates whose pull on themselves was estimated: the
	// least real part and the largest modulus of an eigenvalue.
	Estimated        bool
	Slowest, Fastest float64
}

// Rates returns those of the fit.
func (r *Review) Rates() *Rates {
	if r.rates != nil {
		return r.rates
	}
	k, estimated := r.Model.Rates(r.Theta), r.Model.Estimated(r.Theta)
	r.rates = &Rates{own: make([]float64, r.Model.Dim()), Slowest: math.Inf(1)}
	for j := range r.rates.own {
		r.rates.own[j] = k.At(j, j)
	}
	values := eigenvalues(k, estimated)
	for _, v := range values[min(r.trends(estimated), len(values)):] {
		r.rates.Estimated = true
		r.rates.Slowest, r.rates.Fastest = min(r.rates.Slowest, real(v)), max(r.rates.Fastest, cmplx.Abs(v))
	}
	return r.rates
}

// eigenvalues returns those of some rows and columns of k, by increasing modulus.
func eigenvalues(k *mat.Dense, kept []int) []complex128 {
	var eigen mat.Eigen
	switch {
	case len(kept) == 1:
		return []complex128{complex(k.At(kept[0], kept[0]), 0)}
	case len(kept) == 0 || !eigen.Factorize(numeric.Equilibrated(k, kept, slices.Repeat([]float64{1}, len(kept))), mat.EigenNone):
		return nil
	}
	values := eigen.Values(nil)
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return values
}

// trends counts the rates that the form of ψ holds at zero, such as that of the
// common trend in error correction. Unlike an estimate that happens to be small,
// they stay put when θ moves by a few standard errors.
func (r *Review) trends(kept []int) (count int) {
	if len(kept) < 2 || r.Model.Form.Origin != nil {
		return 0
	}
	moved := slices.Clone(r.Theta)
	for j := range moved {
		moved[j] += 3 * (1.5 + math.Sin(float64(j))) * math.Sqrt(r.Cov.At(j, j))
	}
	r.Model.Box.Clamp(moved)
	here, there := eigenvalues(r.Model.RatesOver(r.Theta, 1e-6), kept), eigenvalues(r.Model.RatesOver(moved, 1e-6), kept)
	for count < min(len(here), len(there)) && cmplx.Abs(here[count]) < 1e-3*cmplx.Abs(here[len(here)-1]) && cmplx.Abs(there[count]-here[count])*r.Notes.Span < 0.3 {
		count++
	}
	return count
}

// Span sets the slowest rate against the span, which is short up to κT = short.
// remedy ends the message.
func (r *Review) Span(short float64, remedy string) {
	rates, span := r.Rates(), r.Notes.Span
	switch halfLives := rates.Slowest * span / math.Ln2; {
	case !rates.Estimated:
	case rates.Slowest*span < noReversionLimit:
		r.warn(kindNoReversion, "", halfLives,
			"there is no sign of mean reversion: a random walk or an explosive series often gives the fitted rate, %.3g over a span of %.4g, and the intervals and p values do not hold for those; %s", rates.Slowest, span, remedy)
	case rates.Slowest*span < short:
		r.warn(kindShortSpan, "", halfLives,
			"the span, %.4g, is short for the fitted rate, %.3g: even a random walk can give that, and if Y does revert, the rate is overstated by about %.2g; finer sampling does not help; %s", span, rates.Slowest, 4/span, remedy)
	}
}
