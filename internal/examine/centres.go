package examine

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
)

// Apart returns the evidence, in standard errors, that the segments have centres of
// their own. The residuals are those of a fit with one centre, and are a moving
// average up to lag.
//
// It is the stronger of two tests. Close centres make the segments' sums of
// residuals too large. Distant ones flatten the fitted rate until those sums look
// ordinary, but then Y is seen to return to its own segment's past mean.
func (e *Residuals) Apart(lag int) (z float64) {
	if len(e.pieces) < 2 {
		return 0
	}
	z = math.Inf(-1)
	for j, u := range e.scaled {
		z = max(z, e.scatter(u, lag), e.homing(u, e.levels[j], lag))
	}
	return z - math.Log(float64(len(e.scaled)))/3
}

// scatter compares the sums of the segments with their variances.
func (e *Residuals) scatter(u []float64, lag int) float64 {
	s := e.spectrum(u, lag+2)
	var chi, count float64
	for _, p := range e.pieces {
		part, n := u[p.from:p.to], float64(p.to-p.from)
		factor := max(s.longRun(lag, 0), s.longRun(lag, 2)) / s.gamma[0]
		for j := 1; j <= lag; j++ { // the ends of a segment lack neighbours
			factor -= 2 * min(float64(j)/n, 1) * min(s.gamma[j]/s.gamma[0], 0)
		}
		if sum, squares := kernel.Sum(part), kernel.Dot(part, part); squares > 0 {
			chi, count = chi+sum*sum/(squares*factor), count+1
		}
	}
	if count < 2 {
		return 0
	}
	// Wilson and Hilferty's normal score of χ², with the error of the factor added.
	spread := 2 / (9 * (count - 1))
	return (math.Cbrt(chi/(count-1)) - 1 + spread) / math.Sqrt(spread+float64(2*lag)/(9*float64(len(u)))*2)
}

// homing regresses the residuals on the distance of Y from its segment's past mean.
func (e *Residuals) homing(u, y []float64, lag int) float64 {
	scores := make([]float64, len(u))
	for _, p := range e.pieces {
		past := 0.0
		for k := p.from; k+lag < p.to; k++ {
			past += (y[k] - past) / float64(k-p.from+1)
			scores[k] = (y[k] - past) * u[k+lag]
		}
	}
	variance := kernel.Dot(scores, scores)
	plain := variance
	for j := 1; j <= min(lag, len(scores)-1); j++ {
		variance += 2 * kernel.Dot(scores[j:], scores)
	}
	if !(plain > 0) {
		return 0
	}
	return -kernel.Sum(scores) / math.Sqrt(max(variance, plain/4))
}
