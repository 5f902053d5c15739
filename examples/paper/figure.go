package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// experiment fits many paths of a model at each of several sizes.
type experiment struct {
	model sim.Model
	gamma float64 // Γ is this times the identity
	tuning
	sizes []int
	paths int

	correctedUpTo int     // the largest n that Corrected fits too
	correctedCost float64 // of fitting a step with it, over that of simulating one
}

// pathWork returns the work on one path of n steps. Blockwise adds next to none.
func (e experiment) pathWork(n int) float64 {
	if n <= e.correctedUpTo {
		return float64(n) * (1 + e.correctedCost)
	}
	return float64(n)
}

func (e experiment) work() (steps float64) {
	for _, n := range e.sizes {
		steps += e.pathWork(n) * float64(e.paths)
	}
	return steps
}

// summaries returns what was found at each size: by Blockwise, then by
// Corrected on the same paths. It prints any fits that failed.
func (e experiment) summaries(ctx context.Context, src rand.Source, out output, p *progress) (bySize [][]sim.Summary, err error) {
	for _, n := range e.sizes {
		study := sim.Study{
			Model: e.model, Grid: e.grid(n), Paths: e.paths,
			Settings: []drift.Settings{e.blockwise(n)},
			Progress: func(_, _ int) { p.add(e.pathWork(n)) },
		}
		if n <= e.correctedUpTo {
			study.Settings = append(study.Settings, drift.Settings{Method: drift.Corrected})
		}
		summaries, err := study.Run(ctx, src)
		if err != nil {
			return nil, fmt.Errorf("n = %d: %w", n, err)
		}
		for i, s := range summaries {
			if len(s.Failures) > 0 {
				out.printf("n = %d: %d %v fits failed and are left out; %v\n", n, len(s.Failures), study.Settings[i].Method, s.Failures[0])
			}
		}
		bySize = append(bySize, summaries)
	}
	return bySize, nil
}

// figure is one of the paper's figures: the mean absolute error against n.
type figure struct {
	name, title string
	experiment
}

func vasicek(paths, correctedUpTo int, sizes []int) figure {
	return figure{"vasicek", "Vasicek model, θ = 10", experiment{
		model: sim.RootZ(10), gamma: 1, tuning: tuning{l: 13, k: 6}, sizes: sizes, paths: paths,
		correctedUpTo: correctedUpTo, correctedCost: 0.8,
	}}
}

// heston takes μ = −1, which the paper leaves open.
func heston(paths, correctedUpTo int, sizes []int) figure {
	return figure{"heston", "Heston model, θ = (5, 5)", experiment{
		model: sim.Heston(-1, 5, 5), gamma: 1.5, tuning: tuning{l: 13, k: 6}, sizes: sizes, paths: paths,
		correctedUpTo: correctedUpTo, correctedCost: 2.5,
	}}
}

func (f figure) run(ctx context.Context, src rand.Source, out output, p *progress) error {
	bySize, err := f.summaries(ctx, src, out, p)
	if err != nil {
		return err
	}
	curves := []curve{{name: drift.Blockwise.String()}, {name: drift.Corrected.String()}}
	limit := curve{name: "limit law, of order 1/√(nh)"}
	rows := [][]string{{"method", "parameter", "n", "nh", "mean_absolute_error", "limit_law", "bias", "std_dev", "coverage", "failed"}}
	for i, n := range f.sizes {
		span := f.span(n)
		limit.add(float64(n), limitError(f.gamma, span))
		for m, s := range bySize[i] {
			meanError := 0.0
			for _, a := range s.Params {
				meanError += a.MAE / float64(len(s.Params))
				rows = append(rows, append([]string{curves[m].name, a.Name},
					numbers(float64(n), span, a.MAE, limitError(f.gamma, span), a.Bias, a.StdDev, a.Coverage, float64(len(s.Failures)))...))
			}
			curves[m].add(float64(n), meanError)
		}
	}
	curves = slices.DeleteFunc(curves, func(c curve) bool { return len(c.points) == 0 })
	for _, c := range curves {
		last := len(c.points) - 1
		out.printf("%s: at n = %d the mean absolute error of %s is %.3f, against %.3f under the limit law\n",
			f.name, f.sizes[last], c.name, c.points[last].Y, limit.points[last].Y)
	}
	if err := out.table(f.name, rows); err != nil {
		return err
	}
	return out.figure(f.name, errorPlot(fmt.Sprintf("%s: %d paths at each n", f.title, f.paths), "number of steps n", limit, curves...))
}
