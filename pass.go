package drift

import (
	"context"
	"runtime"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/parallel"
)

// request says what a pass sums beside the Euler system.
type request struct {
	trapezoid  bool
	checks     bool // what the warnings need
	runs       runKind
	scoresOnly bool // leave out all but the last column of each system
}

// scanner makes passes over a record, and keeps its work space between them.
type scanner struct {
	m       *model
	rec     *record
	terms   int // at most so many in one batch
	level   int // the least level of runs
	workers []*worker
	slots   []slot

	// The pass under way:
	ctx      context.Context
	beta     []float64
	want     request
	cursor   *cursor
	complete bool
	total    *sums
}

// slot holds the sums of a chunk until their turn comes to be added.
type slot struct {
	part    *sums
	restart bool
}

func newScanner(m *model, r *record, terms int) *scanner {
	threads := max(min(runtime.GOMAXPROCS(0), r.y.rows/m.chunkRows()), 1)
	return &scanner{
		m: m, rec: r, terms: terms, level: runLevel(terms),
		workers: make([]*worker, threads), slots: make([]slot, parallel.Slots(threads)),
	}
}

// pass sums the whole record at beta.
func (s *scanner) pass(ctx context.Context, beta []float64, want request) (*sums, error) {
	var total *sums // nil takes over the sums of the only chunk
	if s.rec.y.rows >= s.m.chunkRows() {
		total = newSums(s.m.size, s.m.spec.DimY, want.runs)
		total.runs.reserve((s.terms-1)>>s.level + 1)
	}
	err := s.resume(ctx, total, newCursor(&s.m.plan), beta, want, true)
	return s.total, err
}

// resume adds to total the chunks that follow the cursor.
func (s *scanner) resume(ctx context.Context, total *sums, from *cursor, beta []float64, want request, complete bool) error {
	s.ctx, s.beta, s.want, s.cursor, s.complete, s.total = ctx, beta, want, from, complete, total
	err := parallel.Run(s, len(s.workers))
	s.ctx = nil
	if err == nil && !(finite(s.total.totals...) && finite(s.total.tally.span)) {
		return undefined{overflow()}
	}
	return err
}

// Next does the part of a chunk that depends on the chunks before it.
func (s *scanner) Next(worker, _ int) bool {
	if s.workers[worker] == nil {
		s.workers[worker] = newWorker(s.m, s.rec, s.terms)
	}
	return s.workers[worker].claim(s.cursor, s.rec, s.complete)
}

// Work sums a chunk.
func (s *scanner) Work(worker, index int) error {
	w, slot := s.workers[worker], &s.slots[index]
	if slot.part == nil || slot.part.runs.kind != s.want.runs {
		slot.part = newSums(s.m.size, s.m.spec.DimY, s.want.runs)
	}
	part, ch := slot.part, &w.chunk
	slot.restart = ch.restart
	part.reset(ch.firstTerm, ch.terms, max(s.level, runLevel(ch.firstTerm+ch.terms)))
	part.tally.outlier = ch.outlier
	term := ch.firstTerm
	err := w.eachBatch(s.ctx, s.rec, &part.tally, func() error {
		first := term
		if term += w.terms; s.want.runs == systemRuns && w.shortcut(part, s.rec, first) {
			return nil
		}
		start, mean, err := w.tabulate(s.rec, &w.batch, s.beta, s.want.trapezoid)
		if err != nil {
			return err
		}
		if !s.want.trapezoid {
			mean = nil
		}
		if squares := w.accumulate(part, first, start, mean, s.want.scoresOnly); s.want.checks {
			w.watch(&part.tally, s.rec, first, start, squares)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if s.want.checks {
		part.tally.sampleBounce(s.rec, ch, w.in)
	}
	part.finish(s.m.method)
	return nil
}

// Fold adds the sums of a chunk to the total.
func (s *scanner) Fold(index int) {
	if s.total == nil {
		s.total, s.slots[index].part = s.slots[index].part, nil
		return
	}
	if s.slots[index].restart {
		s.total.discard()
	}
	s.total.add(s.slots[index].part, 0)
}

// worker is the work space of one goroutine.
type worker struct {
	*loader
	tabulator
	chunk    chunk
	failure  error       // of the claim
	weighted [][]float64 // τ·W times one column of a design
	moves    design
}

func newWorker(m *model, r *record, terms int) *worker {
	w := &worker{loader: newLoader(m, terms)}
	dim, steps := m.spec.DimY, w.capacity*m.width()
	w.tabulator, w.weighted, w.moves = newTabulator(m, steps), kernel.Columns(dim, steps), make(design, dim)
	w.chunk.floor = make([]float64, dim)
	return w
}

// claim moves the cursor past the next chunk, and makes that the worker's.
func (w *worker) claim(from *cursor, r *record, complete bool) bool {
	ch := &w.chunk
	if !from.claim(ch, &w.m.plan, r, complete) {
		return false
	}
	if from.forecaster != nil {
		if rows := min(w.m.chunkRows(), r.y.rows); len(ch.states) < rows {
			ch.forecast, ch.states = kernel.Columns(len(w.lagged), rows), make([]stepState, rows)
		}
		w.failure = from.forecaster.run(ch, r, w.in, from.typical)
	}
	return true
}

// eachBatch loads the batches of the worker's chunk in turn.
func (w *worker) eachBatch(ctx context.Context, r *record, count *tally, visit func() error) error {
	if w.failure != nil {
		return w.failure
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
