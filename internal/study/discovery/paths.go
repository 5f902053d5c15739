package main

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/sim"
)

// source draws the data of one path.
type source func(ctx context.Context, rng *rand.Rand) (drift.Data, error)

// system is dY = ψ(Y) dt + σ dW.
type system struct {
	psi         func(dst, y []float64)
	start       []float64
	sigma       float64
	span, step  float64
	substeps    int
	moving      bool    // σ is multiplied by eᵘ, where du = −0.5u dt + 0.7 dB
	measurement float64 // the sd of measurement noise, over that of a step
}

func (s system) draw(ctx context.Context, rng *rand.Rand) (drift.Data, error) {
	spec := drift.Spec{DimY: len(s.start), Params: []string{"unused"}, IgnoresZ: true}
	m := sim.Model{
		Driver: drift.Func(spec, func(dst []float64, at *drift.State, _ []float64) { s.psi(dst, at.Y) }),
		Theta:  []float64{0}, Start: s.start, Volatility: sim.Constant(s.sigma),
	}
	if s.moving {
		m.Factors = []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 0.5, Sigma: 0.7, Start: 0.7 * rng.NormFloat64()}}
		m.Volatility = func(dst *mat.Dense, at *sim.State) {
			for i, v := 0, s.sigma*math.Exp(at.Factors[0]); i < len(at.Y); i++ {
				dst.Set(i, i, v)
			}
		}
	}
	path, err := m.Simulate(ctx, sim.Grid{Steps: int(s.span/s.step + 0.5), Step: s.step, Substeps: max(s.substeps, 1)}, rng)
	if err != nil {
		return drift.Data{}, err
	}
	if y := path.Data.Y.(*mat.Dense); s.measurement > 0 {
		y.Apply(func(_, _ int, v float64) float64 {
			return v + s.measurement*s.sigma*math.Sqrt(s.step)*rng.NormFloat64()
		}, y)
	}
	return path.Data, nil
}

// scalar returns a system of one coordinate with σ = 1, over 20,000 steps of 0.01.
func scalar(psi func(y float64) float64, moving bool, measurement float64) system {
	return system{
		psi:   func(dst, y []float64) { dst[0] = psi(y[0]) },
		start: []float64{0}, sigma: 1, span: 200, step: 0.01, substeps: 4, moving: moving, measurement: measurement,
	}
}

func line(y float64) float64  { return -2 * y }
func cubic(y float64) float64 { return 2*y - 2*y*y*y }
func tanh(y float64) float64  { return -3 * math.Tanh(2*y) }

func record(r scenario.Record) source {
	return func(_ context.Context, rng *rand.Rand) (drift.Data, error) { return r.Draw(rng), nil }
}

// doubleWell is the scenario of that name, ψ = 4y − 4y³, with 80,000 steps.
func doubleWell(ctx context.Context, rng *rand.Rand) (drift.Data, error) {
	s := scenario.Named("double-well")
	s.Grid.Steps = 80_000
	data, _, err := s.Draw(ctx, rng)
	return data, err
}
