package pass_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/pass"
)

func TestTrapezoidPairsAnInstrumentWithLaterResiduals(t *testing.T) {
	y, beta := enginetest.Path(300, 0.3, 0, 1), []float64{0.1, 0.4}
	r, squares := enginetest.Record(y, 100), 0.0
	for k := range 299 {
		if k != 99 {
			squares += (y[k+1] - y[k]) * (y[k+1] - y[k]) / 298
		}
	}
	for _, c := range []struct {
		lag, smoothing int
		rate           float64
	}{{0, 0, 0}, {2, 0, 0}, {1, 3, 0}, {1, 2, 0.7}} {
		plan, share, weight := enginetest.Line.Plan(r), 0.5, 1/squares/float64(c.smoothing+1)
		if plan.Rules.Lag, plan.Rules.Smoothing = c.lag, c.smoothing; c.rate > 0 {
			plan.Rules.Exponential = &pass.Exponential{K: mat.NewDense(1, 1, []float64{c.rate}), Step: 1}
			share, weight = 1/(1-math.Exp(-c.rate))-1/c.rate, weight*2/(1+math.Exp(c.rate))
		}
		want, terms := make([]float64, 6), 0
		for k := range y {
			if k+c.lag+c.smoothing+1 >= r.SegmentEnd(k) {
				continue
			}
			terms++
			for j := k + c.lag; j <= k+c.lag+c.smoothing; j++ {
				level := (1-share)*y[j] + share*y[j+1]
				row := []float64{1, -level, y[j+1] - y[j] - beta[0] + beta[1]*level}
				floats.AddScaled(want[:3], weight, row)
				floats.AddScaled(want[3:], -weight*y[k], row)
			}
		}
		got := enginetest.Must(pass.NewScanner(plan, r).Pass(t.Context(), beta, pass.Request{Trapezoid: true}))
		if !floats.EqualApprox(got.Trapezoid, want, 1e-10) || got.Notes.Used != terms {
			t.Errorf("%+v: %d terms give %v, want %d and %v", c, got.Notes.Used, got.Trapezoid, terms, want)
		}
	}
}

func TestWithinIsBlindToASegmentsCentre(t *testing.T) {
	y := enginetest.Path(300, 0.3, 0, 1)
	rate := func() []float64 { // the equation of b, less the column of a
		r := enginetest.Record(y, 100, 200)
		sums := enginetest.Must(pass.Within{Plan: enginetest.Line.Plan(r), Record: r}.Pass(t.Context(), []float64{0, 0.3}, pass.Request{Trapezoid: true}))
		return sums.Trapezoid[4:]
	}
	want := rate()
	if floats.AddConst(50, y[100:200]); !floats.EqualApprox(rate(), want, 1e-9) || !(want[0] > 0) {
		t.Errorf("got %v, want %v", rate(), want)
	}
}

func TestMemoryFollowsTheVolatility(t *testing.T) {
	steady, bursts := enginetest.Path(8000, 0, 0, 1), make([]float64, 8000)
	for k := 1; k < len(bursts); k++ {
		bursts[k] = bursts[k-1] + (steady[k]-steady[k-1])*math.Exp(2*math.Sin(float64(k)/50))
	}
	memory := func(y []float64) int {
		return enginetest.Must(pass.ChooseMemory(t.Context(), enginetest.Record(y), pass.Forecast{}, 0))
	}
	if long, short := memory(steady), memory(bursts); long < 512 || short > 16 {
		t.Errorf("the memory is %d for a steady volatility, and %d for bursts", long, short)
	}
}
