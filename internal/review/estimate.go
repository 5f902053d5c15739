package review

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The thresholds of the checks of the estimate and its errors.
const (
	inflationLimit = 1e5
	swingLimit     = 4
	errorsRatio    = 1.75
)

// BlockBias takes one Newton step on the trapezoid equations.
func (r *Review) BlockBias() {
	to, e := make([]float64, len(r.Theta)), &r.Trapezoid
	if !r.Model.Box.Step(to, r.Theta, e.G, e.Slope) {
		return
	}
	bias := func(j int) float64 { return (r.Theta[j] - to[j]) / r.robustStdErr(j) }
	if j := r.worst(biasLimit, func(j int) float64 { return math.Abs(bias(j)) }); j >= 0 {
		r.warn(kindBlockBias, r.name(j), bias(j),
			"Blockwise is biased at this sampling rate: a correction moves %s from %.4g to %.4g, by %.1f robust standard errors; use the method Auto or Corrected",
			r.name(j), r.Theta[j], to[j], math.Abs(bias(j)))
	}
}

// Bounds looks for a free parameter on a bound.
func (r *Review) Bounds() {
	for _, j := range r.Model.Box.Free() {
		if v := r.Theta[j]; v == r.Model.Box.Lower[j] || v == r.Model.Box.Upper[j] {
			r.warn(kindOnBound, r.name(j), v,
				"%s is on its bound %g, where the usual intervals and tests do not hold; widen the bound, or fix the parameter", r.name(j), v)
		}
	}
}

// Collinearity looks for a parameter that the others nearly stand in for.
func (r *Review) Collinearity() {
	if len(r.Inflation) == 0 {
		return
	}
	if k := floats.MaxIdx(r.Inflation); r.Inflation[k] > inflationLimit {
		name := r.name(r.Model.Box.Free()[k])
		r.warn(kindBarelyIdentified, name, r.Inflation[k],
			"%s is barely told apart from the other parameters, which inflate its variance %.2g times; fix one of them, or centre Y and X", name, r.Inflation[k])
	}
}

// Curvature looks for a parameter whose error changes over its own interval.
func (r *Review) Curvature() {
	if r.has(kindBarelyIdentified) {
		return
	}
	if j := r.worst(swingLimit, func(j int) float64 { return r.Model.ErrorSwing(r.Theta, r.Cov, j, floats.Max(r.Inflation)) }); j >= 0 {
		r.warn(kindBarelyIdentified, r.name(j), r.Inflation[slices.Index(r.Model.Box.Free(), j)],
			"%s is barely identified: its standard error changes severalfold over its interval, which therefore may not cover; use a longer span, or fix a parameter", r.name(j))
	}
}

// Errors compares the two standard errors. remedy follows the advice to trust the
// robust one.
func (r *Review) Errors(remedy string) {
	ratio := func(j int) float64 { return r.robustStdErr(j) / math.Sqrt(r.Cov.At(j, j)) }
	if j := r.worst(errorsRatio, func(j int) float64 { return max(ratio(j), 1/ratio(j)) }); j >= 0 {
		advice := "trust the robust one" + remedy
		if ratio(j) < 1 {
			advice = "the residuals are smaller than the volatility implies, as with measurement noise; use the method Auto"
		}
		r.warn(kindErrorsDiffer, r.name(j), ratio(j), "the robust error of %s is %.3g times the one from Γ̂: %s", r.name(j), ratio(j), advice)
	}
}
