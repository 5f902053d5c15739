package drift

import (
	"context"

	"github.com/ergodrift/drift/internal/kernel"
)

// worker is the work space of one goroutine.
type worker struct {
	*loader
	tabulator
	chunk    chunk
	relay    *relay      // nil for Blockwise
	failure  error       // of the forecast
	weighted [][]float64 // τ·W times one column of a design
	moves    design
}

func newWorker(m *model, terms int) *worker {
	w := &worker{loader: newLoader(m, terms)}
	dim, steps := m.spec.DimY, w.capacity*m.width()
	w.tabulator, w.weighted, w.moves = newTabulator(m, steps), kernel.Columns(dim, steps), make(design, dim)
	scales := kernel.Columns(3, dim)
	w.chunk.floor, w.chunk.typical, w.chunk.stillness = scales[0], scales[1], scales[2]
	if m.method == Corrected {
		w.relay = newRelay(&m.plan, w.in.capacity)
	}
	return w
}

// prepare does what needs nothing of the chunks before the worker's.
func (w *worker) prepare(r *record) {
	if w.relay == nil {
		return
	}
	ch := &w.chunk
	if rows := min(w.m.chunkRows(), r.y.rows); len(ch.states) < rows {
		ch.forecast, ch.states = kernel.Columns(len(w.lagged), rows), make([]stepState, rows)
	}
	w.relay.prepare(ch, r, w.in)
}

// link follows that of the chunk before.
func (w *worker) link(from *cursor, r *record) {
	if w.relay != nil {
		w.failure = w.relay.link(from.forecaster, &w.chunk, r)
	}
}

// eachBatch loads the batches of the worker's chunk in turn.
func (w *worker) eachBatch(ctx context.Context, r *record, count *tally, visit func() error) error {
	if w.failure != nil {
		return w.failure
	}
	if w.relay != nil {
		w.relay.finish(&w.chunk)
	}
	c := w.m.block
	for _, s := range w.chunk.spans {
		row := s.from
		for left := s.terms; left > 0; left -= w.terms {
			if row == s.from {
				row += w.m.lag() * c
			}
			if err := interrupted(ctx); err != nil {
				return err
			}
			if err := w.load(r, &w.chunk, row, min(left, w.capacity), count); err != nil {
				return err
			}
			if err := visit(); err != nil {
				return err
			}
			row += w.terms * c
		}
		// A NaN in any other row has shown in a covariance.
		if _, _, found := r.y.firstBad(row, s.to+1); found {
			return overflow()
		}
	}
	return interrupted(ctx)
}
