package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/discover"
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func bandTable() table {
	t := table{name: "band", columns: []string{"holds ψ on the central 90%", "on the whole range", "Test rejects the true form", "warned"}}
	for _, c := range []struct {
		name, form string
		psi        func(float64) float64
	}{{"line", "a - b*y", line}, {"cubic", "a*y - b*y^3", cubic}, {"tanh", "-a*tanh(2*y)", tanh}} {
		t.rows = append(t.rows,
			band(c.name, 1, scalar(c.psi, false, 0).draw, c.psi, c.form),
			band(c.name+", moving", 1, scalar(c.psi, true, 0).draw, c.psi, c.form),
			band(c.name+", noise", 1, scalar(c.psi, false, 1).draw, c.psi, c.form),
			band(c.name+", moving, noise", 1, scalar(c.psi, true, 0.5).draw, c.psi, c.form))
	}
	long := scalar(tanh, true, 0)
	long.span = 2000
	rippled := func(y float64) float64 { return 3*math.Sin(5*y) - y }
	t.rows = append(t.rows, band("ripples, 3 sin 5y − y", 2, scalar(rippled, false, 0).draw, rippled, "a*sin(5*y) - b*y"),
		band("tanh, moving, 200,000 steps", 4, long.draw, tanh, "-a*tanh(2*y)"),
		band("double well", 2, doubleWell, func(y float64) float64 { return 4*y - 4*y*y*y }, "a*y - b*y^3"))
	for _, name := range []string{"short", "heavy-noise", "tick", "averaged", "coarse-uneven", "tracks"} {
		r := scenario.Named(name).Record
		t.rows = append(t.rows, band("line, "+name, 2, record(r), func(y float64) float64 { return r.Kappa * (r.Mu - y) }, "a - b*y"))
	}
	return t
}

func shape(ctx context.Context, rng *rand.Rand, draw source) (*discover.Curve, drift.Data, error) {
	data, err := draw(ctx, rng)
	if err != nil {
		return nil, data, err
	}
	c, err := discover.Shape(ctx, data, nil)
	return c, data, err
}

func band(name string, cost int, draw source, psi func(float64) float64, form string) row {
	return row{name, cost, func(ctx context.Context, rng *rand.Rand) ([]bool, error) {
		c, data, err := shape(ctx, rng, draw)
		if err != nil {
			return nil, err
		}
		holds := func(from, to float64) bool {
			for k := range 201 {
				y := from + (to-from)*float64(k)/200
				if _, lo, hi := c.Band(y, 0.95); psi(y) < lo || psi(y) > hi {
					return false
				}
			}
			return true
		}
		d, err := formula.Parse(form)
		if err != nil {
			return nil, err
		}
		res, err := drift.Fit(ctx, d, data)
		if err != nil {
			return nil, err
		}
		test, err := c.Test(d, res)
		y := mat.Col(nil, 0, data.Y)
		slices.Sort(y)
		return []bool{holds(y[len(y)/20], y[len(y)*19/20]), holds(c.Min, c.Max), test.P < 0.05, c.Warnings != nil}, err
	}}
}

func wellsTable() table {
	wells := func(name string, cost int, draw source) row {
		return row{name, cost, func(ctx context.Context, rng *rand.Rand) ([]bool, error) {
			c, _, err := shape(ctx, rng, draw)
			count := len(slices.DeleteFunc(c.Equilibria(0.95), func(e discover.Equilibrium) bool { return !e.Stable }))
			return []bool{count == 0, count == 1, count == 2, count > 2}, err
		}}
	}
	flat := scalar(func(y float64) float64 { return -2 * y * y * y }, true, 0)
	flat.substeps = 16
	return table{
		name:    "wells",
		columns: []string{"none", "one", "two", "more"},
		rows: []row{
			wells("double well", 2, doubleWell),
			wells("line, moving, noise", 1, scalar(line, true, 0.5).draw),
			wells("−2y³, moving", 1, flat.draw),
			wells("walk", 1, record(scenario.Record{Steps: 10_000})),
		},
	}
}
