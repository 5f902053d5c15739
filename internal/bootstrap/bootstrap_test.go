package bootstrap

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift/internal/enginetest"
)

func TestCurveOfANormalScoreGivesTheNormalInterval(t *testing.T) {
	c := trace(func(v float64) float64 { return (5 - v) / 2 }, 5, 2, closed, math.NaN())
	for _, level := range []float64{0.5, 0.95, 0.999999} {
		reach := 2 * distuv.UnitNormal.Quantile((1+level)/2)
		lo, hi := c.Interval(5, level)
		enginetest.Near(t, "the lower end", lo, 5-reach, 1e-8)
		enginetest.Near(t, "the upper end", hi, 5+reach, 1e-8)
		enginetest.Near(t, "p at the end", c.P(lo), 1-level, 1e-8)
	}
}

func TestScoreThatLevelsOffLeavesTheIntervalOpen(t *testing.T) {
	c := trace(func(v float64) float64 { return max(-v, -1.5) }, 0, 1, closed, math.NaN())
	_, near := c.Interval(0, 0.5)
	if lo, hi := c.Interval(0, 0.95); math.IsInf(lo, 0) || !math.IsInf(hi, 1) || math.IsInf(near, 0) {
		t.Errorf("got %g to %g at 95%%, and up to %g at 50%%", lo, hi, near)
	}
}

// On a walk of even volatility, the t statistic of the rate has Dickey and Fuller's
// law, whose 5% point with a constant is 2.86.
func TestWalkHasTheDickeyFullerLaw(t *testing.T) {
	y, w := enginetest.Path(MaxSteps+1, 0, 0, 1), &World{Length: 1}
	for m := range MaxSteps {
		move := y[m+1] - y[m]
		w.Steps = append(w.Steps, Step{
			First: m == 0, Y: y[m], Mean: y[m] + move/2, Duration: 1, Weight: 1, Residual: move, Score: move,
			Base: []float64{1, 0}, Tilt: []float64{0, -1},
		})
	}
	statistics := newSimulator(w).run(w.at([]float64{0, 0}), []float64{0, 1})
	enginetest.Near(t, "the score of 2.86", rank(2.86, statistics), 1.645, 0.2) // 3 errors of 1,000 paths
}
