package pass

import (
	"context"
	"math"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// worker is the work space of one goroutine.
type worker struct {
	loader    *loader
	weigher   weigher
	tabulator *tabulator
	chunk     chunk
	failure   error       // of the link
	weighted  [][]float64 // τ·W times one column of a table
	moves     model.Table
}

func newWorker(p *Plan, terms int) *worker {
	l, dim := newLoader(p, terms), p.Model.Dim()
	w := &worker{
		loader: l, weigher: p.Rules.Weights.newWeigher(l), tabulator: newTabulator(p, l.steps()),
		weighted: kernel.Columns(dim, l.steps()), moves: make(model.Table, dim),
	}
	scales := kernel.Columns(3, dim)
	w.chunk.floor, w.chunk.typical, w.chunk.stillness = scales[0], scales[1], scales[2]
	return w
}

// eachBatch loads the batches of the worker's chunk in turn.
func (w *worker) eachBatch(ctx context.Context, r *record.Record, notes *Notes, visit func(b *Batch) error) error {
	if w.failure != nil {
		return w.failure
	}
	l := w.loader
	notes.add(&Notes{Outlier: w.chunk.outlier, Squares: w.chunk.fed}, 0)
	for _, s := range w.chunk.spans {
		row := s.from
		for left := s.terms; left > 0; left -= l.batch.Terms {
			if row == s.from {
				row += l.rules.Lead * l.rules.Block
			}
			if err := fault.Interrupted(ctx); err != nil {
				return err
			}
			if err := l.load(r, &w.chunk, w.weigher, row, min(left, l.capacity), notes); err != nil {
				return err
			}
			if err := visit(&l.batch); err != nil {
				return err
			}
			row += l.batch.Terms * l.rules.Block
		}
		if s.terms > 0 && l.rules.Reach() > 0 && r.SegmentEnd(s.to) == s.to+1 {
			notes.Outlier.pastLastTerm(r, l)
		}
		// A NaN in any other row has shown in a covariance.
		if bad, _ := r.Y.Find(row, s.to+1, math.Inf(1)); bad >= 0 {
			return fault.Overflow()
		}
	}
	return fault.Interrupted(ctx)
}

// Each visits the batches of a record in order, on one goroutine, with the driver
// evaluated at beta. Like a pass, it leaves out early moves that turn out to be
// rounding noise.
func Each(ctx context.Context, p *Plan, r *record.Record, beta []float64, visit func(b *Batch)) (Notes, error) {
	w, notes, first := newWorker(p, p.Rules.Terms(r)), newNotes(r.Y.Cols), 0
	for scout := NewCursor(r.Y.Cols); scout.claim(&w.chunk, p, r, true); {
		if w.chunk.restart {
			first = w.chunk.from
		}
	}
	for from := NewCursor(r.Y.Cols); from.claim(&w.chunk, p, r, true); {
		if w.chunk.restart {
			notes.Used, notes.Skipped = 0, notes.Used+notes.Skipped
		}
		w.weigher.prepare(r, &w.chunk)
		w.failure = w.weigher.link(r, &w.chunk, from)
		err := w.eachBatch(ctx, r, &notes, func(b *Batch) error {
			err := w.tabulator.tabulate(r, b, beta, true)
			if err == nil && b.Row >= first {
				visit(b)
			}
			return err
		})
		if err != nil {
			return notes, err
		}
	}
	return notes, nil
}
