package drift

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The thresholds of the warnings.
const (
	biasLimit      = 0.5  // in standard errors
	skippedLimit   = 0.05 // as a share of the terms
	staleLimit     = 32   // consecutive steps
	straightLimit  = 24   // likewise
	unusedLimit    = 1. / 3
	fewTerms       = 50
	inflationLimit = 1e5
	swingLimit     = 4
	errorsRatio    = 1.75

	// In ΔᵀWΔ/τ: the least per coordinate, the value that always counts, and the
	// share of the sum over all steps.
	outlierFloor   = 100
	outlierExtreme = 2500
	outlierShare   = 0.1
)

// review looks for reasons not to trust a result.
type review struct {
	*fit
	res   *Result
	at    *point
	free  []int
	found []error
}

func (f *fit) warnings(res *Result, at *point) []error {
	r := review{fit: f, res: res, at: at, free: f.box.Free()}
	pull := f.measurePull(at.theta)
	r.blockBias()
	r.bounds()
	r.counts()
	r.identification()
	r.reversion(pull)
	r.coarseSteps(pull)
	r.noise(pull)
	r.interpolation()
	r.outlier()
	r.errors()
	return r.found
}

func (r *review) warn(kind WarningKind, param string, size float64, format string, args ...any) {
	size = min(max(size, -math.MaxFloat64), math.MaxFloat64) // JSON has no Inf
	r.found = append(r.found, &Warning{Kind: kind, Param: param, Size: size, Message: fmt.Sprintf(format, args...)})
}

// worst returns the free parameter with the largest score above limit, or −1.
func (r *review) worst(limit float64, score func(j int) float64) int {
	worst := -1
	for _, j := range r.free {
		if s := score(j); s > limit {
			worst, limit = j, s
		}
	}
	return worst
}

// blockBias takes one Newton step on the trapezoid equations.
func (r *review) blockBias() {
	to, e := make([]float64, len(r.at.theta)), &r.at.trapezoid
	if r.method != Blockwise || !r.box.Step(to, r.at.theta, e.G, e.Slope) {
		return
	}
	bias := func(j int) float64 { return (r.at.theta[j] - to[j]) / r.res.RobustStdErr[j] }
	if j := r.worst(biasLimit, func(j int) float64 { return math.Abs(bias(j)) }); j >= 0 {
		r.warn(WarnBlockBias, r.spec.Params[j], bias(j),
			"Blockwise is biased at this sampling rate: a correction moves %s from %.4g to %.4g, by %.1f robust standard errors; use the method Corrected",
			r.spec.Params[j], r.at.theta[j], to[j], math.Abs(bias(j)))
	}
}

func (r *review) bounds() {
	for _, j := range r.free {
		if v := r.at.theta[j]; v == r.box.Lower[j] || v == r.box.Upper[j] {
			r.warn(WarnOnBound, r.spec.Params[j], v,
				"%s is on its bound %g, where the usual intervals and tests do not hold; widen the bound, or fix the parameter", r.spec.Params[j], v)
		}
	}
}

func (r *review) counts() {
	res, gap := r.res, r.at.sums.tally.longestGap
	skipped := float64(res.Skipped) / float64(res.Used+res.Skipped)
	if skipped > skippedLimit || gap.length >= staleLimit {
		r.warn(WarnSkipped, "", skipped,
			"%d of %d %s were skipped, the longest stretch being %d rows from row %d: the feed is stale, or coordinates move as one; remove repeated rows and mark the gaps with Breaks, or sample less often",
			res.Skipped, res.Used+res.Skipped, r.termName(), gap.length, gap.row)
	} else if unused := float64(res.UnusedSteps) / float64(res.Rows-1); unused > unusedLimit {
		r.warn(WarnSkipped, "", unused,
			"%.0f%% of the steps are unused, as the start or the remainder of a segment; use longer segments, or a smaller BlockSize", 100*unused)
	}
	if res.Used < max(fewTerms, 10*len(r.free)/r.spec.DimY) {
		r.warn(WarnFewBlocks, "", float64(res.Used),
			"only %d %s were used, too few for reliable standard errors; use more rows, fewer parameters or a smaller BlockSize", res.Used, r.termName())
	}
}

func (r *review) identification() {
	if len(r.free) == 0 {
		return
	}
	if k := floats.MaxIdx(r.at.inflation); r.at.inflation[k] > inflationLimit {
		name := r.spec.Params[r.free[k]]
		r.warn(WarnBarelyIdentified, name, r.at.inflation[k],
			"%s is barely told apart from the other parameters, which inflate its variance %.2g times; fix one of them, or centre Y and X", name, r.at.inflation[k])
	} else if j := r.worst(swingLimit, func(j int) float64 { return r.errorSwing(r.res, j, r.at.inflation) }); j >= 0 {
		r.warn(WarnBarelyIdentified, r.spec.Params[j], r.at.inflation[slices.Index(r.free, j)],
			"%s is barely identified: its standard error changes severalfold over its interval, which therefore may not cover; use a longer span, or fix a parameter", r.spec.Params[j])
	}
}

func (r *review) interpolation() {
	if s := r.at.sums.tally.straight; s.length > 0 {
		r.warn(WarnInterpolated, "", float64(s.length),
			"Y runs on a straight line from row %d to row %d, which looks calm and so gets great weight; if those rows were filled in, remove them and mark the gap with Breaks", s.row, s.row+s.length)
	}
}

func (r *review) outlier() {
	t := &r.at.sums.tally
	if q := t.outlier.surprise; q > outlierExtreme || q > outlierShare*t.surprises {
		r.warn(WarnOutlier, "", math.Sqrt(q),
			"the move from row %d to row %d is %.4g standard deviations, and may sway the fit; to drop a jump, add the row that it lands on to Breaks, and for one wrong value the next row too",
			t.outlier.row, t.outlier.row+r.stride(), math.Sqrt(q))
	}
}

func (r *review) errors() {
	ratio := func(j int) float64 { return r.res.RobustStdErr[j] / r.res.StdErr[j] }
	if j := r.worst(errorsRatio, func(j int) float64 { return max(ratio(j), 1/ratio(j)) }); j >= 0 {
		advice := "trust the robust one"
		if ratio(j) < 1 {
			advice = "the residuals are smaller than the volatility implies, so check the model and the data for smoothing"
		} else if r.method == Blockwise {
			advice += "; a larger BlockSize or the method Corrected weighs better"
		}
		r.warn(WarnErrorsDiffer, r.spec.Params[j], ratio(j),
			"the robust error of %s is %.3g times the one from Γ̂: %s", r.spec.Params[j], ratio(j), advice)
	}
}
