package forecast

import "math"

// filter is the law of one coordinate's residuals, the moves less their drift:
//
//	r_k = Σ_j memory_j·r_{k−j} + σ_k·w_k + n_{k+1} − decay·n_k.
//
// A Kalman filter follows the noise n. With z its surprise in standard deviations,
//
//	σ_{k+1} = σ_k + fade·(level − σ_k) + σ_k·response·(|z| + lean·z − usualSize).
//
// The same steps read the past and make the future.
type filter struct {
	level, fade, response, lean float64
	noise                       float64 // the variance of n
}

const (
	usualSize = 0.9
	maxSize   = 6 // so that a misprint does not pass for a storm
)

// gap describes a step: the share of a deviation that outlasts it, and its variance
// over that of a typical one.
type gap struct{ decay, variance float64 }

// belief is what is known after a row.
type belief struct {
	sigma          float64
	misread, doubt float64 // the mean and the variance of the row's noise
}

// spread returns the standard deviation of the next surprise, and the share of its
// variance that is not the next row's noise.
func (f *filter) spread(b *belief, g gap) (stdDev, signal float64) {
	variance := g.decay*g.decay*b.doubt + b.sigma*b.sigma*g.variance
	if f.noise == 0 {
		return math.Sqrt(variance), 1
	}
	return math.Sqrt(variance + f.noise), variance / (variance + f.noise)
}

// update takes in a surprise of z standard deviations.
func (f *filter) update(b *belief, z, stdDev, signal float64) {
	b.misread, b.doubt = (1-signal)*z*stdDev, signal*f.noise
	if math.Abs(z) > maxSize {
		z = math.Copysign(maxSize, z)
	}
	b.sigma += f.fade*(f.level-b.sigma) + b.sigma*signal*f.response*(math.Abs(z)+f.lean*z-usualSize)
}
