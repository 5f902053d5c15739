package review

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/numeric"
)

// The thresholds of the checks that set the drift's rate against the step and the
// increments.
const (
	// The share by which half a step changes ∂ψ/∂θ, beyond what reversion explains.
	// A covariate may be held between rows, which makes all of that share a bias.
	covariateLimit = 0.05
	changeLimit    = 0.2

	// In autocorrelation beyond what the fitted drift explains: the range of the
	// limit. Then the autocorrelation that counts whatever the fit, the one at which
	// no memory is left, and the errors by which any must be seen.
	noiseLeast, noiseMost = 0.02, 0.05
	noiseAlways           = 0.25
	noMemory              = 0.46
	noiseErrors           = 3.5
)

// CoarseSteps looks for a drift that changes too much within a step for the mean
// of its two ends to stand for it. It follows Noise, which mimics a fast rate.
func (r *Review) CoarseSteps(remedy string) {
	// The trapezoid turns κ into (2/h)·tanh(κh/2), and the error of κ̂ is √(2κ/T).
	// With uneven times, each step's bias counts by its length.
	rates, span, h := r.Rates(), r.Notes.Span, r.meanStep()
	x := rates.Fastest * max(h, math.Sqrt(r.Notes.Cubes/span))
	bias := rates.Fastest * x * x / 12
	if r.Curved { // its steep parts are biased far more than its mean slope tells
		bias *= 4
	}
	biased := rates.Estimated && bias > biasLimit*math.Sqrt(2*rates.Fastest/span)
	switch longest := r.Notes.LongestStep; {
	case !biased:
		r.FastChange(x)
	case x > 2*rates.Fastest*h:
		halfLives := rates.Fastest * longest.Duration / math.Ln2
		r.warn(kindCoarseSteps, "", halfLives,
			"a few long steps bias the fit; the longest, into row %d, lasts %.3g half-lives; mark such gaps with Breaks%s", longest.Row+1, halfLives, remedy).Rows = []int{longest.Row + 1}
	case !r.has(kindNoise):
		r.warn(kindCoarseSteps, "", x/math.Ln2,
			"a step lasts %.3g half-lives, which can put the rate of reversion off by %.1f%% or more; sample more often%s", x/math.Ln2, min(100*x*x/12, 50), remedy)
	}
}

// FastChange looks for a change within a step that comes from X, t or the shape
// of ψ, beyond the κh of reversion.
func (r *Review) FastChange(kappaH float64) {
	// The two systems also differ in their z, and in what noise does to them.
	euler, e := make([]float64, len(r.Theta)), &r.Euler
	if r.Blurred || r.Model.Form.Origin != nil || !r.Model.Form.Spec.IgnoresZ || !r.Model.Box.Step(euler, r.Theta, e.G, e.Slope) {
		return
	}
	j := r.worst(1, func(j int) float64 { return math.Abs(euler[j]-r.Theta[j]) / r.robustStdErr(j) })
	if j < 0 {
		return
	}
	limit := changeLimit
	if r.Model.Form.Spec.DimX > 0 {
		limit = covariateLimit
	}
	if change := r.halfStepChange(); change > limit+kappaH {
		r.warn(kindCoarseSteps, r.name(j), 2*change/math.Ln2,
			"ψ changes much within a step, and is taken to change evenly; if it keeps its value until the next row, as with a covariate that is held, %s is %.4g and not %.4g; sample more often",
			r.name(j), euler[j], r.Theta[j])
	}
}

// halfStepChange returns the largest share of a column of ∂ψ/∂θ, or of a mix of
// them, that is lost by averaging over a step: the top eigenvalue of I − (Γ̂T)⁻¹M.
// Under mean reversion it is κh/2. With a lag, M has lost that of many half steps.
func (r *Review) halfStepChange() (change float64) {
	free := r.Model.Box.Free()
	scale := make([]float64, len(free))
	for k, j := range free {
		scale[k] = math.Sqrt(r.Euler.Information.At(j, j))
	}
	var kept mat.Dense
	var eigen mat.Eigen
	if kept.Solve(numeric.Equilibrated(r.Euler.Information, free, scale), numeric.Equilibrated(r.Trapezoid.Slope, free, scale)) != nil || !eigen.Factorize(&kept, mat.EigenNone) {
		return 0
	}
	for _, v := range eigen.Values(nil) {
		change = max(change, 1-math.Pow(max(real(v), 0), 1/float64(2*r.Rules.Lag+r.Rules.Smoothing+1)))
	}
	return change
}

// excess returns the autocorrelation of the increments of coordinate j, less the
// −κh/(2 + κh) that reversion explains.
func (r *Review) excess(j int, rho float64) float64 {
	x := max(r.Rates().own[j], 0) * r.meanStep()
	return rho + x/(2+x)
}

// Noise looks for increments that bounce back.
func (r *Review) Noise() {
	limit, rates := noiseMost, r.Rates()
	if kappaT := rates.Slowest * r.Notes.Span; r.Rules.Stride == 1 && rates.Estimated && kappaT > 0 {
		// An excess of −ρ overstates κ by the share 2ρ.
		limit = min(max(biasLimit*math.Sqrt(2/kappaT)/2, noiseLeast+rates.Fastest*r.meanStep()/8), noiseMost)
	}
	for j, b := range r.Notes.Bounce {
		rho, second, stdErr := b.Correlations()
		if !(-r.excess(j, rho) > max(limit, noiseErrors*stdErr) || -rho > max(noiseAlways, noiseErrors*stdErr)) {
			continue
		}
		// Fast reversion, unlike noise, goes on to ρ₂ = ρ₁(1 + 2ρ₁).
		cause := "measurement noise or a coarse tick, which inflates Z and mimics mean reversion"
		if -rho > noMemory {
			cause = "heavy measurement noise, or of steps so long that no memory is left"
		} else if second < rho*(1+2*rho)/2 {
			continue
		}
		r.warn(kindNoise, "", rho, "the increments of column %d of Y have an autocorrelation of %.2f, the mark of %s; use the method Auto", j, rho, cause)
		return
	}
}
