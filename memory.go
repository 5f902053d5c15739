package drift

import (
	"context"
	"math"

	"github.com/ergodrift/drift/internal/kernel"
)

const (
	shortestMemory = 8
	longestMemory  = 4096
	memorySample   = 1 << 15 // the steps that are looked at, times DimY
	// Larger moves are cut to this multiple of the typical variance, so that one
	// of them does not decide the choice.
	memoryClip = 1e4
)

// chooseMemory returns the memory whose forecasts F have the least
// Σ log det F + ΔᵀF⁻¹Δ/h on a bounded sample of the record.
func chooseMemory(ctx context.Context, r *record) (int, error) {
	dim, steps := r.y.cols, r.y.rows-1
	length, count := max(memorySample/dim, 8*warmUp(dim)), 1
	if steps > length && length >= 32*warmUp(dim) {
		length, count = length/4, 4
	}
	length = min(length, steps)
	judge := newJudge(dim, batchLength(3*kernel.Pairs(dim), length))
	windows := make([]window, count)
	for k := range windows {
		from := int(float64(steps-length) * (float64(k) + 0.5) / float64(count))
		if err := windows[k].read(r, from, from+length, judge.in, judge.forecast); err != nil {
			return 0, err
		}
	}
	best, least := shortestMemory, math.Inf(1)
	// Memories beyond the length of a window all give the same forecasts.
	for memory := shortestMemory; memory <= min(longestMemory, 4*best) && memory < 2*length; memory *= 2 {
		if err := interrupted(ctx); err != nil {
			return 0, err
		}
		var loss float64
		for k := range windows {
			loss += judge.loss(&windows[k], memory)
		}
		if loss < least {
			best, least = memory, loss
		}
	}
	return best, nil
}

// window holds ΔΔᵀ/h for the steps of some rows that are not stale.
type window struct {
	products        [][]float64
	floor, variance []float64
}

// read fills the window. products is work space.
func (w *window) read(r *record, from, to int, in *increments, products [][]float64) error {
	dim, s := r.y.cols, measureScale(r, from, to)
	w.variance, w.floor = s.variances(), make([]float64, dim)
	s.floor(w.floor)
	stillness := make([]float64, dim)
	s.stillness(stillness)
	w.products = kernel.Columns(kernel.Pairs(dim), to-from)
	states, feed, kept := make([]stepState, in.capacity), newForecaster(dim, 0), 0
	for row := from; row < to; {
		n := min(in.capacity, min(to, r.segmentEnd(row)-1)-row)
		if n == 0 {
			row++
			continue
		}
		in.products(products, r, row, n)
		if err := feed.classify(states[:n], products, stillness); err != nil {
			return err
		}
		clip(products, n, s.typical)
		for k := 0; k < n; k++ {
			fresh := countUntil(states[k:n], stale)
			for e := range products {
				copy(w.products[e][kept:], products[e][k:k+fresh])
			}
			kept, k = kept+fresh, k+fresh
		}
		row += n
	}
	for e := range w.products {
		w.products[e] = w.products[e][:kept]
	}
	return nil
}

func clip(products [][]float64, n int, typical []float64) {
	for j := range typical {
		squares, limit := products[kernel.Pair(j, j)][:n], memoryClip*typical[j]
		if limit == 0 || kernel.Sum(squares) <= limit {
			continue
		}
		for k, q := range squares {
			if q > limit {
				for e := range products {
					products[e][k] *= limit / q
				}
			}
		}
	}
}

// judge scores forecasts.
type judge struct {
	in                *increments
	inverter          *kernel.Inverter
	forecast, inverse [][]float64
	entries           []kernel.Smoother
	live              []bool
}

func newJudge(dim, length int) *judge {
	pairs := kernel.Pairs(dim)
	columns := kernel.Columns(2*pairs, length)
	return &judge{
		in:       newIncrements(dim, length),
		inverter: kernel.NewInverter(dim, length),
		forecast: columns[:pairs],
		inverse:  columns[pairs:],
		entries:  make([]kernel.Smoother, pairs),
		live:     make([]bool, length),
	}
}

func (j *judge) loss(w *window, memory int) (loss float64) {
	clear(j.entries)
	dim, steps := len(w.floor), len(w.products[0])
	for from, n := 0, 0; from < steps; from += n {
		n = min(len(j.live), steps-from)
		warming := from < warmUp(dim)
		if warming {
			n = min(n, warmUp(dim)-from)
		}
		for e := range j.entries {
			j.entries[e].Scan(j.forecast[e][:n], w.products[e][from:], float64(memory))
		}
		if warming {
			continue
		}
		regular := j.inverter.Invert(j.inverse, j.forecast, w.floor, j.live[:n])
		for a := range dim {
			pivots := j.inverter.Pivots[a][:n]
			for k := 0; !regular && k < n; k++ {
				if math.IsInf(pivots[k], 1) {
					pivots[k] = w.variance[a]
				}
			}
			loss += kernel.SumLog(pivots, 1/w.variance[a])
			for b := range a {
				loss += 2 * kernel.Dot(j.inverse[kernel.Pair(a, b)][:n], w.products[kernel.Pair(a, b)][from:])
			}
			loss += kernel.Dot(j.inverse[kernel.Pair(a, a)][:n], w.products[kernel.Pair(a, a)][from:])
		}
	}
	return loss
}
