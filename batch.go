package drift

import (
	"bytes"
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
)

// batchLength returns how many of so many steps to hold at once: few enough for
// the columns to stay in the cache, and to cost a short fit little to allocate.
func batchLength(columns, steps int) int {
	return min(max((1<<17)/columns, 64), max(steps/16&^15, 128), 512, steps)
}

// batch holds consecutive terms of one segment, a column for each quantity.
type batch struct {
	row, terms, steps int

	y        [][]float64 // at the start of each step, and the end of the last
	velocity [][]float64 // Δ/τ of each step
	// τ·W of each step is weight times factor, and is zero in a term that is not
	// live.
	weight [][]float64
	factor float64

	// For each term:
	lagged [][]float64 // the covariance that is known at its start, W⁻¹
	own    [][]float64 // its own centred covariance, where ψ reads z
	halves [][]float64 // those of its two halves, where ψ is curved in z
	live   []bool      // it is used
	whole  bool        // every term is live
}

// loader fills batches.
type loader struct {
	batch
	m        *model
	capacity int // in terms

	in             *increments
	inverter       *kernel.Inverter
	levels, blocks [][]float64 // storage for y and lagged
	durations      []float64
}

func newLoader(m *model, terms int) *loader {
	dim, pairs := m.spec.DimY, kernel.Pairs(m.spec.DimY)
	columns := 3*pairs + 2*dim*(m.size+1)
	if m.origin != nil {
		columns = 3*pairs + 2*m.size
	}
	l := &loader{m: m, capacity: max(batchLength(columns, terms*m.width())/m.width(), 1)}
	steps := l.capacity * m.width()
	perStep := kernel.Columns(2*dim+pairs+1, steps+1)
	l.levels, l.velocity, l.weight, l.durations = perStep[:dim], perStep[dim:2*dim], perStep[2*dim+1:], perStep[2*dim]
	l.y, l.lagged, l.live = make([][]float64, dim), make([][]float64, pairs), make([]bool, l.capacity)
	l.in = newIncrements(dim, max(batchLength(pairs, terms*m.block), bounceLength))
	l.inverter = kernel.NewInverter(dim, l.capacity)
	if m.method == Blockwise || m.block > 1 {
		l.blocks = kernel.Columns(pairs, l.capacity+1)
	}
	if !m.spec.IgnoresZ {
		l.own = kernel.Columns(pairs, l.capacity)
	}
	if m.jackknife {
		l.halves = kernel.Columns(pairs, 2*l.capacity)
	}
	return l
}

// load fills the batch with the terms that start at row, and counts them.
func (l *loader) load(r *record, ch *chunk, row, terms int, count *tally) error {
	l.row, l.terms, l.steps = row, terms, terms*l.m.width()
	if !l.whole {
		for t := range l.live {
			l.live[t] = true
		}
		l.whole = true
	}
	load := l.loadBlockwise
	if l.m.method == Corrected {
		load = l.loadCorrected
	}
	if err := load(r, ch); err != nil {
		return err
	}
	l.whole = l.inverter.Invert(l.weight, l.lagged, ch.floor, l.live[:terms])
	l.sift(r, ch, count)
	l.spreadWeights()
	l.loadMoves(r)
	return nil
}

// loadBlockwise weights block l by Ẑ_{l−1}.
func (l *loader) loadBlockwise(r *record, _ *chunk) error {
	c := l.m.block
	if err := l.in.covariances(l.blocks, r, l.row-c, c, l.terms+1); err != nil {
		return err
	}
	for e, z := range l.blocks {
		l.lagged[e] = z[:l.terms]
	}
	for e := range l.own {
		copy(l.own[e], l.blocks[e][1:l.terms+1])
	}
	if l.own != nil && c > 1 {
		l.in.centre(l.own, r, l.row, c, l.terms)
	}
	return nil
}

// loadCorrected holds the forecast at its value at the start of each term.
func (l *loader) loadCorrected(r *record, ch *chunk) error {
	c, at := l.m.block, l.row-ch.from
	for e, forecast := range ch.forecast {
		if l.lagged[e] = forecast[at : at+l.terms]; c > 1 {
			l.lagged[e] = l.blocks[e][:l.terms]
			for t := range l.lagged[e] {
				l.lagged[e][t] = forecast[at+t*c]
			}
		}
	}
	if err := l.loadCentred(l.own, r, c, l.terms); err != nil {
		return err
	}
	return l.loadCentred(l.halves, r, c/2, 2*l.terms)
}

func (l *loader) loadCentred(dst [][]float64, r *record, c, count int) error {
	if dst == nil {
		return nil
	}
	err := l.in.covariances(dst, r, l.row, c, count)
	l.in.centre(dst, r, l.row, c, count)
	return err
}

// sift takes out terms with a stale step and those of the warm-up, and counts
// the batch. Terms with a singular covariance are out already.
func (l *loader) sift(r *record, ch *chunk, count *tally) {
	c := l.m.block
	var states []stepState
	if l.m.method == Corrected {
		states = ch.states[l.row-ch.from:][:l.steps]
		l.whole = l.whole && bytes.Count(states, []byte{usable}) == len(states)
	}
	if l.whole {
		count.use(l.terms, r.duration(l.row, l.terms*c))
		return
	}
	for t := range l.terms {
		state := usable
		if states != nil {
			state = slices.Max(states[t*c : (t+1)*c])
		}
		l.live[t] = l.live[t] && state == usable
		if row := l.row + t*c; l.live[t] {
			count.use(1, r.duration(row, c))
		} else if state != warming {
			count.skip(r.firstRow+row, c)
		}
	}
}

// spreadWeights gives each step the weight of its term.
func (l *loader) spreadWeights() {
	width := l.m.width()
	if l.whole && width == 1 {
		return
	}
	for _, weight := range l.weight {
		for t := l.terms - 1; t >= 0; t-- {
			w := weight[t]
			if !l.live[t] {
				w = 0
			}
			for k := t * width; k < (t+1)*width; k++ {
				weight[k] = w
			}
		}
	}
}

// loadMoves sets y and velocity, and multiplies the weights by τ.
func (l *loader) loadMoves(r *record) {
	stride, tau := l.m.stride(), l.durations[:l.steps]
	if l.factor = r.duration(l.row, stride); r.times != nil {
		l.factor = 1
		for k := range tau {
			tau[k] = r.duration(l.row+k*stride, stride)
		}
		for _, weight := range l.weight {
			kernel.Mul(weight[:l.steps], 1, weight, tau)
		}
	}
	for j, velocity := range l.velocity {
		l.y[j] = r.y.column(l.levels[j][:l.steps+1], j, l.row, stride)
		if kernel.Combine(velocity[:l.steps], 1/l.factor, l.y[j][1:], -1, l.y[j]); r.times != nil {
			kernel.Div(velocity[:l.steps], velocity, tau)
		}
	}
}

// weigh sets dst = τ·W·v for each step, where v is given by its entries that
// are not zero.
func (b *batch) weigh(dst [][]float64, v []entry) {
	for i := range dst {
		kernel.Mul(dst[i][:b.steps], b.factor, b.weight[kernel.Pair(i, v[0].coordinate)], v[0].values)
		for _, e := range v[1:] {
			kernel.MulAdd(dst[i][:b.steps], b.factor, b.weight[kernel.Pair(i, e.coordinate)], e.values)
		}
	}
}
