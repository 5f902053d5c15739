package drift

import "math"

// The thresholds of the warnings that set the drift's own rate against the span,
// the step and the increments.
const (
	// In κT. A random walk gives over 8 in one fit of five, and over 32 in one of
	// a thousand; at 32 the bias of κ̂, 4/T, is half its standard error.
	noReversionLimit = 8
	shortSpanLimit   = 32

	// The share by which half a step changes ∂ψ/∂θ, beyond what reversion explains.
	// A covariate may be held between rows, which makes all of that share a bias.
	covariateLimit = 0.05
	changeLimit    = 0.2

	// In autocorrelation beyond what the fitted drift explains: the range of the
	// limit. Then the autocorrelation that always counts, and the errors by which
	// either must be seen.
	noiseLeast, noiseMost = 0.02, 0.05
	noiseAlways           = 0.25
	noiseErrors           = 3.5
)

// meanStep returns the mean time between rows.
func (r *review) meanStep() float64 { return r.res.Span / float64(r.res.Used) / float64(r.block) }

func (r *review) reversion(p pull) {
	if !p.estimated {
		return
	}
	span := r.res.Span
	switch halfLives := p.slowest * span / math.Ln2; {
	case p.slowest*span < noReversionLimit:
		r.warn(WarnNoReversion, "", halfLives,
			"there is no sign of mean reversion: a random walk or an explosive series often gives the fitted rate, %.3g over a span of %.4g, and the intervals and p values do not hold for those; use a longer span, or a drift that does not read Y", p.slowest, span)
	case p.slowest*span < shortSpanLimit:
		r.warn(WarnShortSpan, "", halfLives,
			"the data span only %.0f half-lives, so the rate of reversion, %.3g, is overstated by about %.2g; a longer span helps, and finer sampling does not", halfLives, p.slowest, 4/span)
	}
}

// coarseSteps looks for a drift that changes too much within a step for the mean
// of its two ends to stand for it.
func (r *review) coarseSteps(p pull) {
	if r.method != Corrected {
		return
	}
	// The trapezoid turns κ into (2/h)·tanh(κh/2), and the error of κ̂ is √(2κ/T).
	// With uneven times, each step's bias counts by its length.
	t, h := &r.at.sums.tally, r.meanStep()
	x := p.fastest * max(h, math.Sqrt(t.cubes/r.res.Span))
	biased := p.estimated && p.fastest*x*x/12 > biasLimit*math.Sqrt(2*p.fastest/r.res.Span)
	switch longest := t.longestStep; {
	case !biased:
		r.fastChange(x)
	case x > 2*p.fastest*h:
		r.warn(WarnCoarseSteps, "", p.fastest*longest.duration/math.Ln2,
			"a few long steps bias the fit; the longest, into row %d, lasts %.3g half-lives; mark such gaps with Breaks", longest.row+1, p.fastest*longest.duration/math.Ln2)
	default:
		r.warn(WarnCoarseSteps, "", x/math.Ln2,
			"a step lasts %.3g half-lives, so the rate of reversion is understated by %.1f%% or more; sample more often", x/math.Ln2, min(100*x*x/12, 50))
	}
}

// fastChange looks for a change within a step that comes from X, t or the shape
// of ψ, beyond the κh of reversion.
func (r *review) fastChange(kappaH float64) {
	// Where ψ reads z, the two systems also differ in their z.
	euler, e := make([]float64, len(r.at.theta)), &r.at.euler
	if r.origin != nil || !r.spec.IgnoresZ || !r.box.Step(euler, r.at.theta, e.G, e.Slope) {
		return
	}
	j := r.worst(1, func(j int) float64 { return math.Abs(euler[j]-r.at.theta[j]) / r.res.RobustStdErr[j] })
	if j < 0 {
		return
	}
	limit := changeLimit
	if r.spec.DimX > 0 {
		limit = covariateLimit
	}
	if change := r.at.halfStepChange(r.free); change > limit+kappaH {
		r.warn(WarnCoarseSteps, r.spec.Params[j], 2*change/math.Ln2,
			"ψ changes much within a step, and is taken to change evenly; if it keeps its value until the next row, as with a covariate that is held, %s is %.4g and not %.4g; sample more often",
			r.spec.Params[j], euler[j], r.at.theta[j])
	}
}

func (r *review) noise(p pull) {
	limit := noiseMost
	if kappaT := p.slowest * r.res.Span; r.method == Corrected && p.estimated && kappaT > 0 {
		// An excess of −ρ overstates κ by the share 2ρ.
		limit = min(max(biasLimit*math.Sqrt(2/kappaT)/2, noiseLeast+p.fastest*r.meanStep()/8), noiseMost)
	}
	for j, b := range r.at.sums.tally.bounce {
		rho, stdErr := b.correlation()
		// Reversion at the rate κ explains an autocorrelation of −κh/2.
		excess := rho + max(p.own[j], 0)*r.meanStep()/2
		if -excess > max(limit, noiseErrors*stdErr) || -rho > max(noiseAlways, noiseErrors*stdErr) {
			r.warn(WarnNoise, "", rho,
				"the increments of column %d of Y have an autocorrelation of %.2f, the mark of measurement noise or a coarse tick, which inflates Z and mimics mean reversion; keep every 5th row, or fewer, until this warning ends", j, rho)
			return
		}
	}
}
