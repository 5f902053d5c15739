package model_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/model"
)

func on(f enginetest.Slope, y []float64) *model.Model {
	return enginetest.Must(f.Model().On(enginetest.Record(y)))
}

func TestLineTellsHowPsiReadsY(t *testing.T) {
	for want, f := range map[model.Line]enginetest.Slope{
		{Affine: true, OneSlope: true, Autonomous: true}: enginetest.Line,
		{Affine: true, OneSlope: true}:                   func(t, y float64) float64 { return y - math.Sin(t) },
		{Affine: true}:                                   func(t, y float64) float64 { return y * math.Sin(t) },
		{Autonomous: true}:                               func(_, y float64) float64 { return y * y * y },
	} {
		if got := on(f, enginetest.Path(200, 0.1, 0, 1)).Line([]float64{1, 2}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestRateIsEstimatedUnlessItIsFixed(t *testing.T) {
	m, theta := on(enginetest.Line, enginetest.Path(200, 0.1, 0, 1)), []float64{1, 2}
	enginetest.Near(t, "the rate", m.Rates(theta).At(0, 0), 2, 1e-12)
	free := m.Estimated(theta)
	if m.Box.Lower[1], m.Box.Upper[1] = 2, 2; len(free) != 1 || m.Estimated(theta) != nil {
		t.Errorf("got %v, and with b fixed %v", free, m.Estimated(theta))
	}
}

func TestConditionedTakesOffAHighLevel(t *testing.T) {
	y := enginetest.Path(200, 0.1, 0, 1)
	if m := on(enginetest.Line, y); m.Conditioned() != m {
		t.Error("a model about 0 is changed")
	}
	floats.AddConst(1e11, y)
	m, theta, psi, jacobian := on(enginetest.Line, y).Conditioned(), []float64{1e-4, 0.3}, []float64{0}, mat.NewDense(1, 2, nil)
	m.Form.Psi.Drift(psi, &model.State{Y: y[:1]}, theta)
	m.Form.Psi.Jacobian(jacobian, &model.State{Y: y[:1]}, theta)
	unit := mat.NewSymDense(2, []float64{1, 0, 0, 1})
	users, _, _, _ := m.Unmixed(theta, unit, unit, unit)
	enginetest.Near(t, "ψ", psi[0], users[0]-users[1]*y[0], 1e-4)
	enginetest.Near(t, "the centred y", jacobian.At(0, 1), 0, 3)
	if err := m.Check(theta); err != nil {
		t.Errorf("rounding is taken for a fault: %v", err)
	}
}
