package pass

import (
	"context"
	"math"
	"math/bits"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

const (
	shortestMemory = 8
	longestMemory  = 4096
	memorySample   = 1 << 15 // the steps that are looked at, times DimY
	// Larger moves are cut to this multiple of the typical variance, so that one
	// of them does not decide the choice.
	memoryClip = 1e4
)

// ChooseMemory returns the memory whose forecasts F have the least
// Σ log det F + ΔᵀF⁻¹Δ/h on a bounded sample of the record, where Δ comes lag
// steps after the one that F is for.
func ChooseMemory(ctx context.Context, r *record.Record, f Forecast, lag int) (int, error) {
	dim, steps := r.Y.Cols, r.Y.Rows-1
	length, count := max(memorySample/dim, 8*WarmUp(dim)), 1
	if steps > length && length >= 32*WarmUp(dim) {
		length, count = length/4, 4
	}
	if length = min(length, steps); length <= WarmUp(dim) {
		return shortestMemory, nil
	}
	judge := newJudge(dim, kernel.BatchLength(3*kernel.Pairs(dim), length))
	judge.in.MinStep, judge.lag, judge.warmUp = f.MinStep, lag, WarmUp(dim)
	windows := make([]window, count)
	for k := range windows {
		from := int(float64(steps-length) * (float64(k) + 0.5) / float64(count))
		if err := windows[k].read(r, from, from+length, judge.in, judge.forecast[:dim], f.Patience); err != nil {
			return 0, err
		}
	}
	best, least := shortestMemory, math.Inf(1)
	if f.holds(dim) {
		best = 1 << bits.Len(uint(dim)) // with less the forecast is nearly singular
		// Every hold must score the same steps.
		judge.warmUp -= judge.warmUp % maxHold
		for _, w := range windows {
			w.moves[0] = w.moves[0][:len(w.moves[0])-max(len(w.moves[0])-lag, 0)%maxHold]
		}
	}
	// Memories beyond the length of a window all give the same forecasts.
	for memory := best; memory <= min(longestMemory, 4*best) && memory < 2*length; memory *= 2 {
		if err := fault.Interrupted(ctx); err != nil {
			return 0, err
		}
		loss := 0.0
		judge.group = f.hold(dim, memory)
		for k := range windows {
			loss += float64(judge.group) * judge.loss(&windows[k], memory)
		}
		if loss < least {
			best, least = memory, loss
		}
	}
	return best, nil
}

// window holds Δ/√h for the steps of some rows that are not stale. Their products
// would take memory that grows as the cube of the dimension.
type window struct {
	moves           [][]float64
	floor, variance []float64
}

// read fills the window. squares is work space.
func (w *window) read(r *record.Record, from, to int, in *record.Increments, squares [][]float64, patience int) error {
	dim, s := r.Y.Cols, record.MeasureScale(r, from, to)
	w.variance, w.floor, w.moves = s.Variances(), make([]float64, dim), kernel.Columns(dim, to-from)
	s.Floor(w.floor)
	stillness := make([]float64, dim)
	s.Stillness(stillness)
	states, feed, kept := make([]stepState, in.Capacity), newForecaster(dim, 0, patience), 0
	for row := from; row < to; {
		n := min(in.Capacity, min(to, r.SegmentEnd(row)-1)-row)
		if n == 0 {
			row++
			continue
		}
		in.Read(r, row, n)
		for j, moves := range in.Moves {
			if r.Times == nil {
				kernel.Scale(moves[:n], 1/math.Sqrt(r.Step), moves)
			}
			for k := 0; r.Times != nil && k < n; k++ {
				moves[k] /= math.Sqrt(max(r.Duration(row+k, 1), in.MinStep))
			}
			kernel.Mul(squares[j][:n], 1, moves, moves)
		}
		if err := feed.classify(states[:n], squares, stillness); err != nil {
			return err
		}
		clip(in.Moves, n, s.Typical)
		for k := 0; k < n; k++ {
			fresh := countUntil(states[k:n], stale)
			for j, moves := range in.Moves {
				copy(w.moves[j][kept:], moves[k:k+fresh])
			}
			kept, k = kept+fresh, k+fresh
		}
		row += n
	}
	for j := range w.moves {
		w.moves[j] = w.moves[j][:kept]
	}
	return nil
}

func clip(moves [][]float64, n int, typical []float64) {
	for j := range typical {
		limit := memoryClip * typical[j]
		if limit == 0 || kernel.Dot(moves[j][:n], moves[j]) <= limit {
			continue
		}
		for k, v := range moves[j][:n] {
			for i := 0; v*v > limit && i < len(moves); i++ {
				moves[i][k] *= math.Sqrt(limit) / math.Abs(v)
			}
		}
	}
}

// products sets dst to the mean ΔΔᵀ/h of n groups of steps of the window.
func (w *window) products(dst [][]float64, from, n, group int) {
	for i := range w.moves {
		for j := range i + 1 {
			if out := dst[kernel.Pair(i, j)][:n]; group == 1 {
				kernel.Mul(out, 1, w.moves[i][from:], w.moves[j][from:])
			} else {
				clear(out)
				kernel.AddDots(out, w.moves[i][from:], w.moves[j][from:], group)
				kernel.Scale(out, 1/float64(group), out)
			}
		}
	}
}

// judge scores forecasts.
type judge struct {
	warmUp, lag                 int
	group                       int // the steps that are taken as one
	in                          *record.Increments
	inverter                    *kernel.Inverter
	products, forecast, inverse [][]float64
	entries                     []kernel.Smoother
	live                        []bool
}

func newJudge(dim, length int) *judge {
	pairs := kernel.Pairs(dim)
	columns := kernel.Columns(3*pairs, length)
	return &judge{
		in:       record.NewIncrements(dim, length),
		inverter: kernel.NewInverter(dim, length),
		forecast: columns[:pairs],
		inverse:  columns[pairs : 2*pairs],
		products: columns[2*pairs:],
		entries:  make([]kernel.Smoother, pairs),
		live:     make([]bool, length),
	}
}

func (j *judge) loss(w *window, memory int) (loss float64) {
	clear(j.entries)
	dim, steps, warmUp := len(w.floor), (len(w.moves[0])-j.lag)/j.group, j.warmUp/j.group
	for from, n := 0, 0; from < steps; from += n {
		n = min(len(j.live), steps-from)
		warming := from < warmUp
		if warming {
			n = min(n, warmUp-from)
		}
		w.products(j.products, from*j.group, n, j.group)
		for e := range j.entries {
			j.entries[e].Scan(j.forecast[e][:n], j.products[e], float64(memory/j.group))
		}
		if warming {
			continue
		}
		if j.lag > 0 {
			w.products(j.products, from*j.group+j.lag, n, j.group)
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
				loss += 2 * kernel.Dot(j.inverse[kernel.Pair(a, b)][:n], j.products[kernel.Pair(a, b)])
			}
			loss += kernel.Dot(j.inverse[kernel.Pair(a, a)][:n], j.products[kernel.Pair(a, a)])
		}
	}
	return loss
}
