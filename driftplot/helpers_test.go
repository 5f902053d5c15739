package driftplot

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// reverting is dY = 2(1 − Y) dt + 0.5·eᵘ dW.
func reverting() sim.Model {
	return sim.Model{
		Driver: drift.MeanReversion(), Theta: []float64{2, 1}, Start: []float64{1},
		Factors:    []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 0.5, Sigma: 0.3}},
		Volatility: func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, 0.5*math.Exp(s.Factors[0])) },
	}
}

func simulate(t *testing.T, m sim.Model, steps int) drift.Data {
	t.Helper()
	path, err := m.Simulate(t.Context(), sim.Grid{Steps: steps, Step: 0.01, Substeps: 1}, rand.NewPCG(1, 2))
	if err != nil {
		t.Fatal(err)
	}
	return path.Data
}

func estimate(t *testing.T, d drift.Driver, data drift.Data, s *drift.Settings) *drift.Result {
	t.Helper()
	res, err := drift.Estimate(t.Context(), d, data, s)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// fitted returns the Corrected fit of data, ready to draw.
func fitted(t *testing.T, d drift.Driver, data drift.Data, o *Options) *fit {
	t.Helper()
	f, err := newFit(t.Context(), d, data, estimate(t, d, data, &drift.Settings{Method: drift.Corrected}), o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// record draws on a square canvas, and returns the texts and the number of
// points in all the paths. It fails on a point that is off the canvas.
func record(t *testing.T, picture interface{ Draw(draw.Canvas) }) (texts []string, points int) {
	t.Helper()
	const side = 24 * vg.Centimeter
	var canvas recorder.Canvas
	picture.Draw(draw.NewCanvas(&canvas, side, side))
	for _, action := range canvas.Actions {
		var path vg.Path
		switch a := action.(type) {
		case *recorder.FillString:
			texts = append(texts, a.String)
		case *recorder.Stroke:
			path = a.Path
		case *recorder.Fill:
			path = a.Path
		}
		for _, part := range path {
			if p := part.Pos; !(min(p.X, p.Y) >= -1 && max(p.X, p.Y) <= side+1) {
				t.Fatalf("the point %v is off the canvas", p)
			}
		}
		points += len(path)
	}
	return texts, points
}
