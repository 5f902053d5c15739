package pass

import (
	"cmp"
	"iter"
	"sort"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// Forecast weighs each term by the inverse of a forecast F of Z, made at its
// start from the past alone.
type Forecast struct {
	// Patience lengthens the stillness after which a feed is stale, as a multiple
	// of the usual.
	Patience int
	// MinStep is the least h in ΔΔᵀ/h. Measurement noise does not shrink with h.
	MinStep float64
	// Noise, for one coordinate, is taken off F, down to a third of it. Measurement
	// noise hides how calm the calm times are.
	Noise float64
	// Steady takes the record's own mean as F. It is for a record of one chunk.
	Steady bool
	// Hold lets F be held over some steps in many dimensions, where inverting it at
	// every step would be most of the work.
	Hold bool
}

func (f Forecast) holds(dim int) bool { return f.Hold && !f.Steady && dim >= 8 }

const maxHold = 32

// hold returns the steps over which F is held: a power of two, and too few to age it
// much.
func (f Forecast) hold(dim, memory int) int {
	steps := 1
	for f.holds(dim) && steps < maxHold && 16*steps <= memory {
		steps *= 2
	}
	return steps
}

// Unheld returns the plan with a fresh forecast at every step.
func (p Plan) Unheld() *Plan {
	if f, ok := p.Rules.Weights.(Forecast); ok {
		f.Hold = false
		p.Rules.Weights = f
	}
	return &p
}

func (f Forecast) chunkRows(dim int) int {
	if f.holds(dim) { // adding up a chunk's sums must not cost more than taking them
		return 1 << 12
	}
	return max((1<<16)/kernel.Pairs(dim), 1<<10)
}

func (f Forecast) newWeigher(l *loader) weigher {
	l.in.MinStep = f.MinStep
	w := &forecastWeigher{l: l, settings: f, columns: make([][]float64, len(l.batch.Lagged)), squares: make([][]float64, len(l.batch.Y))}
	if l.batch.Hold > 1 {
		w.scratch = kernel.Columns(len(w.columns), l.in.Capacity)
	}
	return w
}

type forecastWeigher struct {
	l        *loader
	settings Forecast
	// The piece at hand: ΔΔᵀ/h until the forecast replaces it, and its diagonal.
	columns, squares [][]float64
	// Where F is held, a piece lies in scratch, and its first group is the given one.
	scratch [][]float64
	group   int
}

// pieces yields the first row and the states of each stretch of a chunk that lies
// in one segment and has at most the given length.
func (w *forecastWeigher) pieces(ch *chunk, length int) iter.Seq2[int, []stepState] {
	return func(yield func(int, []stepState) bool) {
		for _, s := range ch.spans {
			for row := s.from; row < s.to; row += length {
				from, to := row-ch.from, min(row+length, s.to)-ch.from
				w.group = s.group + (row-s.from)/w.l.batch.Hold
				for e, column := range ch.forecast {
					if w.scratch == nil {
						w.columns[e] = column[from:to]
					} else {
						w.columns[e] = w.scratch[e][:to-from]
					}
				}
				for j := range w.squares {
					w.squares[j] = w.columns[kernel.Pair(j, j)]
				}
				if !yield(row, ch.states[from:to]) {
					return
				}
			}
		}
	}
}

func (w *forecastWeigher) prepare(r *record.Record, ch *chunk) {
	rows := min(w.l.plan.ChunkRows(), r.Y.Rows)
	if len(ch.states) < rows {
		ch.forecast, ch.states = nil, make([]stepState, rows)
	}
	if w.scratch != nil {
		ch.groups, ch.inverted = 0, false
		for k, s := range ch.spans {
			ch.spans[k].group, ch.groups = ch.groups, ch.groups+w.l.batch.groupsIn(s.to-s.from)
		}
		rows = ch.groups
	}
	if ch.forecast == nil || len(ch.forecast[0]) < rows {
		ch.forecast = kernel.Columns(len(w.columns), rows)
	}
	if w.scratch != nil {
		return
	}
	for row, states := range w.pieces(ch, w.l.in.Capacity) {
		w.l.in.Products(w.columns, r, row, len(states))
	}
}

func (w *forecastWeigher) link(r *record.Record, ch *chunk, from *Cursor) error {
	if ch.outlier = (Outlier{}); ch.restart || from.forecaster == nil {
		from.forecaster = newForecaster(len(w.squares), w.l.rules.Memory, w.settings.Patience)
	}
	if w.settings.Steady {
		return w.steady(ch)
	}
	f := from.forecaster
	ch.fed = append(ch.fed[:0], make([]Mean, len(w.squares))...)
	f.addTotals(ch.fed, -1)
	length := w.l.in.Capacity
	if len(w.columns) == 1 { // it fits the cache, and each scan has a slow start and end
		length *= 4
	}
	for row, states := range w.pieces(ch, length) {
		if w.scratch != nil {
			w.l.in.Products(w.columns, r, row, len(states))
		}
		cold := f.cold > 0
		if err := f.classify(states, w.squares, ch.stillness); err != nil {
			return err
		}
		if cold {
			ch.outlier.inWarmUp(r.FirstRow+row, states, w.squares, ch.typical)
		}
		f.scan(w.columns, states)
		for k := 0; w.settings.Noise > 0 && k < len(states); k++ {
			v := w.columns[0][k]
			w.columns[0][k] = max(v-w.settings.Noise, v/3)
		}
		for e, column := range w.scratch {
			for g := range w.l.batch.groupsIn(len(states)) {
				ch.forecast[e][w.group+g] = column[g*w.l.batch.Hold]
			}
		}
	}
	f.addTotals(ch.fed, 1)
	return f.check()
}

func (w *forecastWeigher) steady(ch *chunk) error {
	clear(ch.states)
	for e, column := range ch.forecast {
		var sum, steps float64
		for _, states := range w.pieces(ch, w.l.in.Capacity) {
			sum, steps = sum+kernel.Sum(w.columns[e]), steps+float64(len(states))
		}
		if !numeric.Finite(sum) {
			return fault.Overflow()
		}
		kernel.Fill(column, sum/max(steps, 1))
	}
	return nil
}

// load holds the forecast at its value at the start of each term.
func (w *forecastWeigher) load(r *record.Record, ch *chunk) error {
	l, b := w.l, &w.l.batch
	c, at := l.rules.Block, b.Row-ch.from
	for e, forecast := range ch.forecast {
		switch {
		case b.Hold > 1:
			b.Lagged[e] = forecast[b.group:]
		case c == 1:
			b.Lagged[e] = forecast[at : at+b.Terms]
		default:
			b.Lagged[e] = l.blocks[e][:b.Terms]
			for t := range b.Lagged[e] {
				b.Lagged[e][t] = forecast[at+t*c]
			}
		}
	}
	return cmp.Or(w.loadCentred(b.own, r, c, b.Terms), w.loadCentred(b.halves, r, c/2, 2*b.Terms))
}

func (w *forecastWeigher) loadCentred(dst [][]float64, r *record.Record, c, count int) error {
	if dst == nil {
		return nil
	}
	row := w.l.batch.Row + w.l.rules.Lag
	err := w.l.in.Covariances(dst, r, row, c, count)
	w.l.in.Centre(dst, r, row, c, count)
	return err
}

// Forecasts gives F at any step of a record, without holding them all: it keeps
// the forecaster's state before each chunk, and the chunks last asked for.
type Forecasts struct {
	mu      sync.Mutex
	rec     *record.Record
	worker  *worker
	cursors []*Cursor
	chunks  map[int][][]float64
}

// maxCached bounds the values that Forecasts keeps.
const maxCached = 1 << 21

// NewForecasts takes a plan with Forecast weights, and copies the record.
func NewForecasts(p *Plan, r *record.Record) *Forecasts {
	window := record.NewWindow(r.Y.Cols, 0)
	window.Extend(r, 0, r.Y.Rows)
	return &Forecasts{rec: &window, worker: newWorker(p.Unheld(), 1), cursors: []*Cursor{NewCursor(r.Y.Cols)}, chunks: map[int][][]float64{}}
}

// At returns the F of the term that starts at row.
func (f *Forecasts) At(row int) *mat.SymDense {
	f.mu.Lock()
	defer f.mu.Unlock()
	for f.cursors[len(f.cursors)-1].Row <= row {
		f.forecast(len(f.cursors) - 1)
	}
	k := sort.Search(len(f.cursors), func(k int) bool { return f.cursors[k].Row > row }) - 1
	if f.chunks[k] == nil {
		f.forecast(k)
	}
	z := mat.NewSymDense(f.rec.Y.Cols, nil)
	kernel.Unpack(z.RawSymmetric().Data, f.rec.Y.Cols, f.chunks[k], row-f.cursors[k].Row)
	return z
}

func (f *Forecasts) forecast(k int) {
	w, from := f.worker, f.cursors[k].Clone()
	ch := &w.chunk
	if len(f.chunks)*len(ch.forecast)*len(ch.states) > maxCached {
		clear(f.chunks)
	}
	ch.states = nil // the columns of the last chunk are kept
	from.claim(ch, w.loader.plan, f.rec, true)
	w.weigher.prepare(f.rec, ch)
	_ = w.weigher.link(f.rec, ch, from) // a pass has read these rows without error
	if f.chunks[k] = ch.forecast; k+1 == len(f.cursors) {
		f.cursors = append(f.cursors, from)
	}
}
