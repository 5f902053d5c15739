package pass

import (
	"context"
	"math"
	"sort"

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
	failure   error // of the link
	moves     model.Table
	shared    kronecker

	// For the batch that is being summed:
	firstStep, runSteps int         // its place among the chunk's runs, and their length
	weighted            [][]float64 // τ·W times some columns of a table
	instruments         []int       // the columns of the Jacobian that are not zero
	right               [][]float64 // what they are paired with
	targets             []target    // and where those products go
	products            []float64
}

func newWorker(p *Plan, terms int) *worker {
	l, dim, size := newLoader(p, terms), p.Model.Dim(), p.Model.Form.Size
	w := &worker{
		loader: l, weigher: p.Rules.Weights.newWeigher(l), tabulator: newTabulator(p, l.steps()),
		weighted: kernel.Columns(dim, l.steps()), moves: make(model.Table, dim), products: make([]float64, size*kernel.TileWidth),
	}
	scales := kernel.Columns(3, dim)
	w.chunk.floor, w.chunk.typical, w.chunk.stillness = scales[0], scales[1], scales[2]
	return w
}

// eachBatch visits the first row and the number of terms of each batch of the chunk.
func (w *worker) eachBatch(ctx context.Context, r *record.Record, notes *Notes, visit func(row, terms int) error) error {
	if w.failure != nil {
		return w.failure
	}
	l, term := w.loader, w.chunk.firstTerm
	notes.add(&Notes{Outlier: w.chunk.outlier, Squares: w.chunk.fed}, 0)
	for _, s := range w.chunk.spans {
		row := s.from
		for end := term + s.terms; term < end; {
			if row == s.from {
				row += l.rules.Lead * l.rules.Block
			}
			terms := min(end-term, l.capacity)
			if l.batch.Hold == 1 { // a batch that lies in one run is summed faster
				terms = min(terms, kernel.MaxBatch-term%kernel.MaxBatch)
			}
			if err := fault.Interrupted(ctx); err != nil {
				return err
			}
			l.batch.group = s.group + (row-s.from)/l.batch.Hold
			if err := visit(row, terms); err != nil {
				return err
			}
			row, term = row+terms*l.rules.Block, term+terms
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

// read loads a batch, and evaluates the driver on it.
func (w *worker) read(r *record.Record, row, terms int, notes *Notes, beta []float64, trapezoid bool) (*Batch, error) {
	if err := w.loader.load(r, &w.chunk, w.weigher, row, terms, notes); err != nil {
		return nil, err
	}
	return &w.loader.batch, w.tabulator.tabulate(r, &w.loader.batch, beta, trapezoid)
}

// Each visits the batches of a record in order, on one goroutine, with the driver
// evaluated at beta. Like a pass, it leaves out early moves that turn out to be
// rounding noise.
func Each(ctx context.Context, p *Plan, r *record.Record, beta []float64, visit func(b *Batch)) (Notes, error) {
	return newWorker(p, p.Rules.Terms(r)).each(ctx, r, beta, visit)
}

// EachResidual is like Each, but its tables may lack the Jacobian.
func EachResidual(ctx context.Context, p *Plan, r *record.Record, beta []float64, visit func(b *Batch)) (Notes, error) {
	w := newWorker(p, min(p.Rules.Terms(r), 1<<11)) // in short batches, which cost less to allocate
	w.tabulator.reduce = func(t model.Table) model.Table {
		return t[sort.Search(len(t), func(k int) bool { return t[k].Column == len(beta) }):]
	}
	return w.each(ctx, r, beta, visit)
}

func (w *worker) each(ctx context.Context, r *record.Record, beta []float64, visit func(b *Batch)) (Notes, error) {
	p, notes, first := w.loader.plan, newNotes(r.Y.Cols), 0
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
		err := w.eachBatch(ctx, r, &notes, func(row, terms int) error {
			b, err := w.read(r, row, terms, &notes, beta, true)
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
