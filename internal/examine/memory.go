package examine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// Echo is a correlation of the residuals over some lags.
type Echo struct {
	Coordinate int
	From, To   int     // the lags
	Sum        float64 // of the autocorrelations
	Z          float64 // that sum in standard errors
}

// Correlations tests the residuals for correlation, up to some lag.
type Correlations struct {
	e       *Residuals
	spectra []spectrum
}

// Correlations prepares tests that reach up to so many lags.
func (e *Residuals) Correlations(lags int) Correlations {
	c := Correlations{e: e}
	for _, u := range e.scaled {
		c.spectra = append(c.spectra, e.spectrum(u, lags))
	}
	return c
}

// Beyond returns the strongest echo in the first 1, 2, 4, … width lags beyond lag,
// taking the residuals to be a moving average up to there. A bias of θ̂ goes with
// the sum of those autocorrelations. One whose mean is from −least to 3·least does not count.
func (c Correlations) Beyond(lag, width int, least float64) (strongest Echo) {
	for j, s := range c.spectra {
		if lag+1 >= len(s.gamma) || !(s.gamma[0] > 0) {
			continue
		}
		// Bartlett's formula, times what changing volatility adds to it.
		bartlett := make([]float64, 2*lag+1)
		for m := range bartlett {
			for i := m - lag; i <= lag; i++ {
				bartlett[m] += s.gamma[max(i, -i)] * s.gamma[max(m-i, i-m)]
			}
		}
		clustering, longRun := c.e.clustering(j, lag, s), s.longRun(lag, 0)
		var sum, variance float64
		for k := 1; k <= width && lag+k < len(s.gamma) && s.pairs[lag+k] > 0; k++ {
			sum += s.gamma[lag+k] + s.loss[lag+k]*longRun
			variance += bartlett[0] / s.pairs[lag+k]
			for m := 1; m < min(k, len(bartlett)); m++ {
				variance += 2 * bartlett[m] / s.pairs[lag+k-m]
			}
			z := sum / math.Sqrt(clustering*max(variance, bartlett[0]/s.pairs[lag+1]/4))
			if k&(k-1) == 0 && math.Abs(z) > math.Abs(strongest.Z) && max(-sum, sum/3) > least*float64(k)*s.gamma[0] {
				strongest = Echo{j, lag + 1, lag + k, sum / s.gamma[0], z}
			}
		}
	}
	return strongest
}

// Exceeds reports whether an echo is over z errors, allowing for the number of
// coordinates in which it was sought.
func (c Correlations) Exceeds(echo Echo, z float64) bool {
	return echo.Z*echo.Z > z*z+2*math.Log(float64(len(c.spectra)))
}

// clustering returns the factor by which large residuals, in coming together, raise
// the variance of their products just beyond lag.
func (e *Residuals) clustering(j, lag int, s spectrum) float64 {
	var products [256]float64
	u, sum := e.scaled[j], 0.0
	n := len(u) - lag - 1
	for from := 0; from < n; from += len(products) {
		part := products[:min(len(products), n-from)]
		kernel.Mul(part, 1/s.gamma[0], u[from:], u[from+lag+1:])
		sum += kernel.Dot(part, part)
	}
	return max(sum/float64(n), 1)
}

// TickLag returns the lag over which the rounding to a coarse tick q is correlated,
// (q/σ)²/4 for a step's deviation σ. Such a series moves in the share 0.8·σ/q of
// its steps.
func TickLag(r *record.Record) (lag int) {
	for j := range r.Y.Cols {
		var moves, steps float64
		still := 0
		for row := 1; row < r.Y.Rows; row++ {
			if still++; r.Y.At(row, j) != r.Y.At(row-1, j) {
				moves, still = moves+1, 0
			}
			if still < 32+8*int(steps/(moves+1)) { // a stale feed is no tick
				steps++
			}
		}
		if moves >= 16 {
			lag = max(lag, int(math.Round(0.16*(steps/moves)*(steps/moves))))
		}
	}
	return lag
}

// Forgets reports whether some coordinate shows no memory from one row to the next,
// so that an earlier row is no instrument for it.
func (e *Residuals) Forgets() bool {
	return slices.ContainsFunc(e.levels, func(y []float64) bool {
		n := float64(len(y))
		return n > 2 && stat.Covariance(y[1:], y[:len(y)-1], nil)/stat.Variance(y, nil) < min(4/math.Sqrt(n), 0.3)
	})
}

// Direct returns the strongest echo at lag one, for a fit with no lag of a drift that
// is a line in y. Such a fit absorbs the share of that echo that Y itself holds,
// 1 − e^{−2κh}, and its error with it.
func (c Correlations) Direct() (strongest Echo) {
	for j, s := range c.spectra {
		u, y := c.e.scaled[j], c.e.levels[j]
		if len(u) < 3 || len(s.gamma) < 2 {
			continue
		}
		held := stat.Correlation(u[:len(u)-1], y[1:], nil)
		sum := s.gamma[1]/s.gamma[0] + s.loss[1]
		z := sum * math.Sqrt(s.pairs[1]/c.e.clustering(j, 0, s)/max(1-held*held, 0.05))
		if math.Abs(z) > math.Abs(strongest.Z) {
			strongest = Echo{j, 1, 1, sum, z}
		}
	}
	return strongest
}
