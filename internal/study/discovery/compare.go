package main

import (
	"context"
	"math/rand/v2"

	"github.com/ergodrift/drift/discover"
	"github.com/ergodrift/drift/formula"
)

func compareTable() table {
	const straight, bent, bounded = "kappa*(mu - y)", "a + b*y + c*y^2 + d*y^3", "-a*tanh(b*y)"
	mild := func(y float64) float64 { return -2 * y * y * y }
	return table{
		name:    "compare",
		columns: []string{"the true model is first", "its P < 0.05"},
		rows: []row{
			comparison("line against cubic", scalar(line, false, 0), straight, bent),
			comparison("line against cubic, moving, noise", scalar(line, true, 0.5), straight, bent),
			comparison("cubic against line", scalar(mild, false, 0), bent, straight),
			comparison("cubic against line, moving, noise", scalar(mild, true, 0.5), bent, straight),
			comparison("tanh against line and cubic, moving, noise", scalar(tanh, true, 0.5), bounded, straight, bent),
		},
	}
}

// comparison ranks some formulas, of which the first is true.
func comparison(name string, s system, formulas ...string) row {
	return row{name, 2, func(ctx context.Context, rng *rand.Rand) ([]bool, error) {
		data, err := s.draw(ctx, rng)
		models := make([]discover.Model, len(formulas))
		for k := 0; err == nil && k < len(models); k++ {
			models[k].Driver, err = formula.Parse(formulas[k])
		}
		if err != nil {
			return nil, err
		}
		c, err := discover.Compare(ctx, models, data, nil)
		if err != nil {
			return nil, err
		}
		rejected := false
		for _, r := range c.Ranking {
			rejected = rejected || r.Index == 0 && r.Misfit.P < 0.05
		}
		return []bool{c.Ranking[0].Index == 0, rejected}, nil
	}}
}
