package forecast

import "math"

// filter is the law of one coordinate's residuals, the moves less their drift:
//
//	r_k = σ_k·w_k + n_{k+1} − decay·n_k.
//
// A Kalman filter follows the noise n. With z its surprise in standard deviations, σ
// fades to a level, which is dragged slowly after it:
//
//	σ     ← σ − fade·(σ − level) + σ·response·(|z| + lean·z − usual)
//	level ← level + drag·(σ − level).
//
// The same steps read the past and make the future.
type filter struct {
	start                             float64 // the first level
	fade, drag, response, lean, usual float64
	noise                             float64 // the variance of n
}

// maxSize bounds the z to which σ responds, so that a misprint does not pass for a storm.
const maxSize = 6

// gap describes a step: the share of a deviation that outlasts it, and its variance
// over that of a typical one.
type gap struct{ decay, variance float64 }

// belief is what is known after a row.
type belief struct {
	sigma, level   float64
	misread, doubt float64 // the mean and the variance of the row's noise
}

// spread returns the standard deviation of the next surprise, and the share of its
// variance that is not the next row's noise.
func (f *filter) spread(b *belief, g gap) (stdDev, signal float64) {
	variance := g.decay*g.decay*b.doubt + b.sigma*b.sigma*g.variance
	return math.Sqrt(variance + f.noise), variance / (variance + f.noise)
}

// update takes in a surprise of z standard deviations.
func (f *filter) update(b *belief, z, stdDev, signal float64) {
	b.misread, b.doubt = (1-signal)*z*stdDev, signal*f.noise
	size, above := math.Abs(z)+f.lean*z, b.sigma-b.level
	if size > maxSize {
		size = maxSize
	}
	b.sigma += b.sigma*signal*f.response*(size-f.usual) - f.fade*above
	b.level += f.drag * above
}
