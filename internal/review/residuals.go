package review

import (
	"math"

	"github.com/ergodrift/drift/internal/examine"
)

// MaySmooth reports whether some increments follow each other more than the drift
// explains. A strong drift does that too, so the residuals must decide.
func (r *Review) MaySmooth() bool {
	for j, b := range r.Notes.Bounce {
		if rho, _, stdErr := b.Correlations(); r.excess(j, rho) > max(noiseLeast, 2.5*stdErr) {
			return true
		}
	}
	return false
}

// Smoothed takes the correlation of the residuals at lag one.
func (r *Review) Smoothed(echo examine.Echo) {
	if echo.Z > noiseErrors && echo.Sum > 2*noiseLeast {
		r.warn(kindSmoothed, "", echo.Sum,
			"the residuals of column %d of Y have an autocorrelation of %.2f, the mark of rows that are averaged or smoothed, which shrinks Z and understates mean reversion; use the method Auto", echo.Coordinate, echo.Sum)
	}
}

// OwnCentres warns of segments that do not share a centre. remedy ends the message.
func (r *Review) OwnCentres(remedy string) {
	r.warn(kindOwnCentres, "", 0,
		"the segments revert to centres of their own, so one drift for all of them understates the rate of reversion; %s", remedy)
}

// ShortLag warns of an echo beyond a lag that was given.
func (r *Review) ShortLag(echo examine.Echo) {
	kind := kindNoise
	if echo.Sum > 0 {
		kind = kindSmoothed
	}
	r.warn(kind, "", echo.Sum,
		"the residuals of column %d of Y are still correlated at lag %d, which biases the fit; use a larger Lag, or let Fit choose it", echo.Coordinate, echo.To)
}

// DearLag warns that the lag has left little to see of parameter j.
func (r *Review) DearLag(j int) {
	factor := r.robustStdErr(j) / math.Sqrt(r.Cov.At(j, j))
	r.warn(kindErrorsDiffer, r.name(j), factor,
		"the lag makes the error of %s %.3g times larger, as its term changes much from one row to the next; if Y has no noise, give Lag −1", r.name(j), factor)
}

// horizon returns the mean number of rows from an instrument to the end of its residual.
func (r *Review) horizon() int { return r.Rules.Lag + 1 + r.Rules.Smoothing/2 }

// TimeScales warns of an echo that no lag has cleared. Its lags count so many rows each.
func (r *Review) TimeScales(echo examine.Echo, rows int) {
	trend := "slower"
	if echo.Sum > 0 {
		trend = "faster"
	}
	lag := r.horizon()
	far := max(echo.To*rows, 2*lag)
	r.warn(kindTimeScales, "", float64(far),
		"column %d of Y has several time scales, which the drift does not describe: the fit holds over a horizon of about %d rows (%.3g in time), and over %d rows Y reverts %s; to study that horizon, give it as Lag",
		echo.Coordinate, lag, float64(lag)*r.meanStep(), far, trend)
}

// TwoScales warns of a second, fast reversion that the lag has passed over.
func (r *Review) TwoScales(column int) {
	rows := r.horizon()
	r.warn(kindTimeScales, "", float64(rows),
		"column %d of Y has several time scales: part of each move is undone within a few rows; the fitted rate holds over horizons from about %d rows (%.3g in time), and may be slower over far longer ones",
		column, rows, float64(rows)*r.meanStep())
}

// NoiseInPsi warns of noise, of so many times the volatility of a step, where a lag
// does not remove its effect. why says what it does.
func (r *Review) NoiseInPsi(size float64, why string) {
	r.warn(kindNoise, "", -size*size/(1+2*size*size),
		"Y has measurement noise of %.2g times a step's standard deviation, which %s; fit means of several rows, or every few rows", size, why)
}

// Unresolved warns of a rate that is near the fastest that the steps can show.
func (r *Review) Unresolved() {
	halfLives := r.Rates().Fastest * r.meanStep() / math.Ln2
	r.warn(kindCoarseSteps, "", halfLives,
		"at the fitted rate a step lasts %.2g half-lives, so hardly any memory is left from one row to the next, and the rate of reversion may be any amount faster; sample more often", halfLives)
}

// SmoothedZ warns of smoothed rows where ψ reads z.
func (r *Review) SmoothedZ() {
	r.warn(kindSmoothed, "", 0, "the rows are averaged or smoothed, which shrinks the z that ψ reads; fit every few rows")
}
