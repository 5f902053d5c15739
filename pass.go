package drift

import (
	"context"
	"runtime"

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

// Next lays out a chunk.
func (s *scanner) Next(worker, _ int) bool {
	if s.workers[worker] == nil {
		s.workers[worker] = newWorker(s.m, s.terms)
	}
	return s.cursor.claim(&s.workers[worker].chunk, &s.m.plan, s.rec, s.complete)
}

// Prepare reads the moves that Corrected forecasts from.
func (s *scanner) Prepare(worker int) { s.workers[worker].prepare(s.rec) }

// Link hands the forecaster on.
func (s *scanner) Link(worker int) { s.workers[worker].link(s.cursor, s.rec) }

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
		if s.want.checks && s.m.method == Corrected && s.rec.times != nil {
			part.tally.timeSteps(s.rec, &w.batch)
		}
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
		spread := ch.spread(s.m.block)
		part.tally.sampleBounce(s.rec, ch, spread, w.in)
		part.tally.sampleStraight(s.rec, ch, spread)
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
