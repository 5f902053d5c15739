package pass

import (
	"bytes"
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// Batch holds consecutive terms of one segment, a column for each quantity.
type Batch struct {
	Row, Terms, Steps int

	// These go on past the batch's steps, for the rules' Reach.
	Y         [][]float64 // at the start of each step, and the end of the last
	velocity  [][]float64 // Δ/τ of each step
	durations []float64   // τ, with Times

	// τ·W of each step is weight times factor, and is zero in a term that is not
	// live.
	weight [][]float64
	factor float64

	// Lagged is the covariance that is known at the start of a term, W⁻¹. One serves a
	// group of Hold terms.
	Lagged [][]float64
	Hold   int
	group  int // the number of groups before the batch in its chunk, if Hold is over 1

	// For each term:
	own    [][]float64 // its own centred covariance, where ψ reads z
	halves [][]float64 // those of its two halves, where ψ is curved in z
	Live   []bool      // it is used
	whole  bool        // every term is live

	// Both are [∂ψ/∂β | Δ/τ − ψ] for each step, and end with an entry for each
	// coordinate's residual. Start has ψ at the start of the step, and Mean has the
	// mean ψ̄ of the two ends of the step that comes Lag later.
	Start, Mean model.Table
	// Paired is Mean as the trapezoid pairs it with Start: smoothed, and for the τ of
	// Start's step. So are Moves, the columns of Exponential.
	Paired model.Table
	Moves  [][]float64
}

func (b *Batch) groupsIn(steps int) int { return (steps + b.Hold - 1) / b.Hold }

// Weigh sets dst = τ·W·v for each step, where v is given by its entries that
// are not zero.
func (b *Batch) Weigh(dst [][]float64, v model.Table) {
	for i := range dst {
		kernel.Mul(dst[i][:b.Steps], b.factor, b.weight[kernel.Pair(i, v[0].Coordinate)], v[0].Values)
		for _, e := range v[1:] {
			kernel.MulAdd(dst[i][:b.Steps], b.factor, b.weight[kernel.Pair(i, e.Coordinate)], e.Values)
		}
	}
}

// loader fills a batch with its weights and moves.
type loader struct {
	batch    Batch
	plan     *Plan
	rules    *Rules
	capacity int // in terms

	in             *record.Increments
	inverter       *kernel.Inverter
	levels, blocks [][]float64 // storage for Y and Lagged
	// Where F is held, W for each group of the chunk, and whether it exists.
	held    [][]float64
	regular []bool
}

func newLoader(p *Plan, terms int) *loader {
	form, rules := &p.Model.Form, &p.Rules
	dim, pairs, width := form.Spec.DimY, kernel.Pairs(form.Spec.DimY), rules.width()
	columns := 3*pairs + 2*dim*(form.Size+1)
	if form.Origin != nil {
		columns = 2*pairs + 4*dim
	}
	l := &loader{plan: p, rules: rules, capacity: max(kernel.BatchLength(columns, terms*width)/width, 1)}
	l.batch.Hold = 1
	b, perStep := &l.batch, kernel.Columns(2*dim+pairs+1, l.steps()+rules.Reach()+1)
	l.levels, b.velocity, b.weight, b.durations = perStep[:dim], perStep[dim:2*dim], perStep[2*dim+1:], perStep[2*dim]
	b.Y, b.Lagged, b.Live = make([][]float64, dim), make([][]float64, pairs), make([]bool, l.capacity)
	l.in = record.NewIncrements(dim, max(kernel.BatchLength(2*pairs, terms*rules.Block), bounceLength))
	l.inverter = kernel.NewInverter(dim, l.capacity)
	if rules.Lead > 0 || rules.Block > 1 {
		l.blocks = kernel.Columns(pairs, l.capacity+1)
	}
	if f, ok := rules.Weights.(Forecast); ok && rules.Block == 1 {
		b.Hold = f.hold(dim, rules.Memory)
	}
	if !form.Spec.IgnoresZ {
		b.own = kernel.Columns(pairs, l.capacity)
	}
	if rules.Jackknife {
		b.halves = kernel.Columns(pairs, 2*l.capacity)
	}
	return l
}

// steps returns the most steps that a batch holds.
func (l *loader) steps() int { return l.capacity * l.rules.width() }

// load fills the batch with the terms that start at row, and counts them.
func (l *loader) load(r *record.Record, ch *chunk, w weigher, row, terms int, notes *Notes) error {
	b := &l.batch
	b.Row, b.Terms, b.Steps = row, terms, terms*l.rules.width()
	for t := 0; !b.whole && t < len(b.Live); t++ {
		b.Live[t] = true
	}
	if err := w.load(r, ch); err != nil {
		return err
	}
	if b.Hold == 1 {
		b.whole = l.inverter.Invert(b.weight, b.Lagged, ch.floor, b.Live[:terms])
	} else {
		l.hold(ch)
	}
	l.sift(r, ch, notes)
	l.spreadWeights()
	l.loadMoves(r)
	return nil
}

// hold gives each group of steps the weight of its first. Those of a whole chunk are
// found at once.
func (l *loader) hold(ch *chunk) {
	b := &l.batch
	if !ch.inverted {
		ch.inverted = true
		if len(l.regular) < ch.groups {
			l.held, l.regular, l.inverter = kernel.Columns(len(b.weight), ch.groups), make([]bool, ch.groups), kernel.NewInverter(len(b.Y), ch.groups)
		}
		for g := range l.regular {
			l.regular[g] = true
		}
		l.inverter.Invert(l.held, ch.forecast, ch.floor, l.regular[:ch.groups])
	}
	regular := l.regular[b.group:][:b.groupsIn(b.Steps)]
	b.whole = !slices.Contains(regular, false)
	for k := 0; !b.whole && k < b.Steps; k++ {
		b.Live[k] = regular[k/b.Hold]
	}
	for e, weight := range b.weight {
		kernel.Repeat(weight[:b.Steps], l.held[e][b.group:], b.Hold)
	}
}

// sift takes out terms with a stale step and those of the warm-up, and counts
// the batch. Terms with a singular covariance are out already.
func (l *loader) sift(r *record.Record, ch *chunk, notes *Notes) {
	b := &l.batch
	c := l.rules.Block
	var states []stepState
	if ch.states != nil {
		states = ch.states[b.Row-ch.from:][:b.Steps]
		b.whole = b.whole && bytes.Count(states, []byte{usable}) == len(states)
	}
	if b.whole {
		notes.use(b.Terms, r.Duration(b.Row, b.Terms*c))
		return
	}
	for t := range b.Terms {
		state := usable
		if states != nil {
			state = slices.Max(states[t*c : (t+1)*c])
		}
		b.Live[t] = b.Live[t] && state == usable
		if row := b.Row + t*c; b.Live[t] {
			notes.use(1, r.Duration(row, c))
		} else if state != warming {
			notes.skip(r.FirstRow+row, c)
		}
	}
}

// spreadWeights gives each step the weight of its term.
func (l *loader) spreadWeights() {
	b := &l.batch
	width := l.rules.width()
	if b.whole && width == 1 {
		return
	}
	for _, weight := range b.weight {
		for t := b.Terms - 1; t >= 0; t-- {
			w := weight[t]
			if !b.Live[t] {
				w = 0
			}
			for k := t * width; k < (t+1)*width; k++ {
				weight[k] = w
			}
		}
	}
}

// loadMoves sets Y and velocity, and multiplies the weights by τ.
func (l *loader) loadMoves(r *record.Record) {
	b := &l.batch
	n := b.Steps + l.rules.Reach()
	stride, tau := l.rules.Stride, b.durations[:n]
	if b.factor = r.Duration(b.Row, stride); r.Times != nil {
		b.factor = 1
		for k := range tau {
			tau[k] = r.Duration(b.Row+k*stride, stride)
		}
		for _, weight := range b.weight {
			kernel.Mul(weight[:b.Steps], 1, weight, tau)
		}
	}
	for j, velocity := range b.velocity {
		b.Y[j] = r.Y.Column(l.levels[j][:n+1], j, b.Row, stride)
		if kernel.Combine(velocity[:n], 1/b.factor, b.Y[j][1:], -1, b.Y[j]); r.Times != nil {
			kernel.Div(velocity[:n], velocity, tau)
		}
	}
}
