package examine_test

import (
	"math"
	"testing"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/examine"
)

// moves returns the residuals of y under no drift and a volatility of 1.
func moves(y []float64, breaks ...int) *examine.Residuals {
	r, s := enginetest.Record(y, breaks...), examine.Steps{Rates: []float64{0}}
	for k := range len(y) - 1 {
		if !r.StartsSegment(k + 1) {
			s.Rows, s.Residuals, s.Volatility = append(s.Rows, k), append(s.Residuals, y[k+1]-y[k]), append(s.Volatility, 1)
		}
	}
	return examine.New(r, s)
}

// Noise of variance ω² gives the moves an autocorrelation of −ω²/(1 + 2ω²) at lag one,
// and none beyond.
func TestNoiseIsToldFromVolatility(t *testing.T) {
	for _, omega := range []float64{0, 0.5, 1.5} {
		e := moves(enginetest.Path(20_000, 0, omega, 1))
		sigma, noise := e.Sizes(1, 0)
		enginetest.Near(t, "σ", sigma[0], 1, 0.1)
		enginetest.Near(t, "the noise", noise[0], omega, 0.05)
		c := e.Correlations(9)
		enginetest.Near(t, "the autocorrelation", c.Beyond(0, 1, 0).Sum, -omega*omega/(1+2*omega*omega), 0.025)
		if noisy, smoothed := e.Marks(1); noisy != (omega > 0) || smoothed || c.Exceeds(c.Beyond(1, 8, 0), 3.5) {
			t.Errorf("noise of %g: noisy %t, smoothed %t, and beyond lag one %+v", omega, noisy, smoothed, c.Beyond(1, 8, 0))
		}
	}
}

func TestTickLagGrowsAsTheSquareOfTheTick(t *testing.T) {
	for _, tick := range []float64{0.01, 4, 8} {
		y := enginetest.Path(30_000, 0, 0, 1)
		for k, v := range y {
			y[k] = tick * math.Round(v/tick)
		}
		enginetest.Near(t, "the lag", float64(examine.TickLag(enginetest.Record(y))), tick*tick/4, 0.01+tick*tick/12)
	}
}

func TestApartSeesSegmentsThatDriftApart(t *testing.T) {
	y, breaks := enginetest.Path(3000, 0, 0, 1), []int{500, 1000, 1500, 2000, 2500}
	together := moves(y, breaks...).Apart(1)
	for k := range y {
		y[k] += 0.2 * float64(k%500*(k/500%2*2-1))
	}
	if apart := moves(y, breaks...).Apart(1); together > 3 || apart < 5 {
		t.Errorf("the evidence is %g with one drift, and %g with two", together, apart)
	}
}
