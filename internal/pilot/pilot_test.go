package pilot_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/pilot"
)

func TestLagClearsAMovingAverage(t *testing.T) {
	for _, rows := range []int{1, 4, 10} {
		y := enginetest.Path(10_000, 0.01, 0, 1)
		for k := range y[rows:] {
			y[k] = stat.Mean(y[k:k+rows], nil)
		}
		r := enginetest.Record(y[:len(y)-rows])
		p := pilot.Pilot{Context: t.Context(), Plan: *enginetest.Line.Plan(r), Sample: r}
		if lag := enginetest.Must(p.Lag(false, 1)).Plan.Rules.Lag; lag < rows-1 || lag > 3*rows {
			t.Errorf("means of %d rows get the lag %d", rows, lag)
		}
	}
}

// The trapezoid alone would give 2·tanh(κ/2).
func TestSolveIsExactOnCoarseSteps(t *testing.T) {
	y := enginetest.Path(2000, 1.5, 0, 1)
	r := enginetest.Record(y)
	_, s, err := pilot.Solve(t.Context(), enginetest.Must(fit.New(enginetest.Line.Plan(r), r)))
	_, slope := stat.LinearRegression(y[:1999], y[1:], nil, false)
	enginetest.Near(t, "the rate", enginetest.Must(s, err).At.Theta[1], -math.Log(slope), 1e-3)
}

func TestApartFindsOwnCentres(t *testing.T) {
	for _, shift := range []float64{0, 5, 500} {
		y := enginetest.Path(3000, 0.1, 0, 1)
		floats.AddConst(shift, y[1000:2000])
		r := enginetest.Record(y, 500, 1000, 1500, 2000, 2500)
		if got := pilot.Apart(t.Context(), *enginetest.Line.Plan(r), r); got != (shift > 0) {
			t.Errorf("centres %g apart: got %t", shift, got)
		}
	}
}
