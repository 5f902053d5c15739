package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// table is one of the paper's tables. A cell is the mean of |θ̂ − θ|/θ over one
// path of each size, with θ = 1. No two cells share a path.
type table struct {
	name       string
	printed    *printed
	sizes      []int
	paperSizes bool // only then do the cells compare with the printed ones
}

type cell struct {
	tuning
	printed float64
	src     rand.Source
	ours    float64
}

func (t table) cells() (cells []cell) {
	for k, row := range t.printed {
		for i, value := range row {
			if value != 0 {
				cells = append(cells, cell{tuning: tuning{l: 13 + i, k: k}, printed: value})
			}
		}
	}
	return cells
}

func (t table) work() (steps float64) {
	for _, n := range t.sizes {
		steps += float64(n)
	}
	return steps * float64(len(t.cells()))
}

func (t table) run(ctx context.Context, src rand.Source, out output, p *progress) error {
	cells := t.cells()
	queue := make(chan *cell, len(cells))
	for i := range cells {
		cells[i].src = rand.NewPCG(src.Uint64(), src.Uint64())
		queue <- &cells[i]
	}
	close(queue)

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for c := range queue {
				if err := t.fill(ctx, c, p); err != nil {
					cancel(err)
					return
				}
			}
		}()
	}
	workers.Wait()
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return t.report(cells, out)
}

func (t table) fill(ctx context.Context, c *cell, p *progress) error {
	model := sim.RootZ(1)
	for _, n := range t.sizes {
		path, err := model.Simulate(ctx, c.grid(n), c.src)
		if err != nil {
			return err
		}
		settings := c.blockwise(n)
		fit, err := drift.Estimate(ctx, model.Driver, path.Data, &settings)
		if err != nil {
			return fmt.Errorf("l = %d, k = %d, n = %d: %w", c.l, c.k, n, err)
		}
		c.ours += math.Abs(fit.Theta[0]-1) / float64(len(t.sizes))
		p.add(float64(n))
	}
	return nil
}

func (t table) report(cells []cell, out output) error {
	rows := [][]string{{"l", "k", "error", "printed", "error_over_printed", "limit_law"}}
	var overPrinted, overLimit []float64
	for _, c := range cells {
		limit := 0.0
		for _, n := range t.sizes {
			limit += limitError(1, c.span(n)) / float64(len(t.sizes))
		}
		rows = append(rows, numbers(float64(c.l), float64(c.k), c.ours, c.printed, c.ours/c.printed, limit))
		if c.k >= 2 {
			overPrinted, overLimit = append(overPrinted, c.ours/c.printed), append(overLimit, c.ours/limit)
		}
	}
	out.printf("%s: in the %d cells with k ≥ 2, the geometric mean of the error is %.2f times the limit law's", t.name, len(overLimit), stat.GeometricMean(overLimit, nil))
	if t.paperSizes {
		out.printf(", and %.2f times the printed one\n", stat.GeometricMean(overPrinted, nil))
	} else {
		out.printf("; the sizes are not the paper's, so the printed errors do not compare\n")
	}
	return out.table(t.name, rows)
}
