package examine

import "math"

// Smoothing returns the number of later residuals to average each with, at most
// limit, if they are a moving average up to lag.
//
// Noise of ρ times a step's variance adds the share κh·(4ρ/m + 4ρ²/m²) to the
// variance of κ̂ when m residuals are averaged, and the wait for them adds κh·m.
func (e *Residuals) Smoothing(lag, limit int) (smoothing int) {
	for _, u := range e.scaled {
		s, m := e.spectrum(u, lag+2*limit), 1.0
		for range 3 { // a better m gives a better ρ
			longRun := s.longRun(lag, 2*int(m-1))
			rho := (s.gamma[0] - longRun) / 2 / longRun
			cost := func(m float64) float64 { return 4*rho/m + 4*rho*rho/(m*m) + m }
			for m = 1; rho > 0 && int(m) <= limit && cost(m+1) < cost(m); {
				m++
			}
		}
		smoothing = max(smoothing, int(m)-1)
	}
	return smoothing
}

// Sizes returns, for each coordinate, the mean volatility σ and the standard
// deviation of measurement noise, which is 0 unless it is seen.
//
// Noise cancels in a long sum of residuals, and averaging does not change one. So
// the long-run variance gives σ, and what single residuals have beyond it is noise.
func (e *Residuals) Sizes(lag, smoothing int) (sigma, noise []float64) {
	sigma, noise = make([]float64, len(e.raw)), make([]float64, len(e.raw))
	for j, raw := range e.raw {
		s, x := e.spectrum(raw, lag+2*smoothing), e.rates[j]
		longRun, c := s.longRun(lag, 2*smoothing), inflation(x)
		switch excess := e.Excess(j, lag); {
		case excess < -seenAt:
			noise[j] = max(s.gamma[0]-longRun, 0) * c / (2 * (c*c - x*x/4))
			longRun = max(longRun-x*x*noise[j]/c, longRun/16)
		case excess < seenAt:
			longRun = s.longRun(0, 0)
		}
		sigma[j], noise[j] = math.Sqrt(longRun/e.step), math.Sqrt(noise[j])
	}
	return sigma, noise
}

// seenAt is the number of errors from which noise or smoothing counts as seen.
const seenAt = 2.5

// Excess returns the sum of the autocorrelations of coordinate j up to lag, in the
// errors that it has where there are none. Noise makes it negative, and smoothing
// positive.
func (e *Residuals) Excess(j, lag int) float64 {
	s := e.spectrum(e.scaled[j], lag)
	strongest := 0.0
	for k := 1; k <= lag && s.gamma[0] > 0; k++ {
		z := (s.longRun(k, 0)/s.longRun(0, 0) - 1) / 2 * math.Sqrt(s.pairs[1]/float64(k)/e.clustering(j, 0, s))
		if math.Abs(z) > math.Abs(strongest) {
			strongest = z
		}
	}
	return strongest
}

// Marks reports whether some coordinate shows noise, and whether some shows smoothing.
func (e *Residuals) Marks(lag int) (noisy, smoothed bool) {
	for j := range e.raw {
		excess := e.Excess(j, lag)
		noisy, smoothed = noisy || excess < -seenAt, smoothed || excess > seenAt
	}
	return noisy, smoothed
}
