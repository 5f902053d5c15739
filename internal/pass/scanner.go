package pass

import (
	"context"
	"runtime"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/parallel"
	"github.com/ergodrift/drift/internal/record"
)

// Request says what a pass sums beside the Euler system.
type Request struct {
	Trapezoid  bool
	Checks     bool // what the warnings need
	Runs       RunKind
	ScoresOnly bool // sum nothing but the ScoreRuns, not even the Euler system
}

// Scanner makes passes over a record, and keeps its work space between them.
type Scanner struct {
	plan    *Plan
	terms   int // at most so many in one batch
	level   int // the least level of runs
	workers []*worker
	slots   []slot

	// The pass under way:
	ctx      context.Context
	rec      *record.Record
	beta     []float64
	want     Request
	cursor   *Cursor
	complete bool
	total    *Sums
}

// slot holds the sums of a chunk until their turn comes to be added.
type slot struct {
	part    *Sums
	want    Request
	restart bool
}

// NewScanner returns a Scanner for whole passes over r. A nil r stands for a
// stream, whose length is not known.
func NewScanner(p *Plan, r *record.Record) *Scanner {
	s, threads := &Scanner{plan: p, rec: r, terms: p.ChunkRows() / p.Rules.Block}, 1
	if r != nil {
		s.terms, threads = p.Rules.Terms(r), max(min(runtime.GOMAXPROCS(0), r.Y.Rows/p.ChunkRows()), 1)
		s.level = runLevel(s.terms)
	}
	s.workers, s.slots = make([]*worker, threads), make([]slot, parallel.Slots(threads))
	return s
}

// Pass sums the whole record at beta.
func (s *Scanner) Pass(ctx context.Context, beta []float64, want Request) (*Sums, error) {
	var total *Sums // nil takes over the sums of the only chunk
	if s.rec.Y.Rows >= s.plan.ChunkRows() {
		total = newSums(s.plan, want)
		total.Runs.reserve((s.terms-1)>>s.level + 1)
	}
	err := s.Resume(ctx, s.rec, total, NewCursor(s.rec.Y.Cols), beta, want, true)
	return s.total, err
}

// Resume adds to total the chunks of r that follow the cursor. Unless the record
// is complete, it takes only whole ones.
func (s *Scanner) Resume(ctx context.Context, r *record.Record, total *Sums, from *Cursor, beta []float64, want Request, complete bool) error {
	s.ctx, s.rec, s.beta, s.want, s.cursor, s.complete, s.total = ctx, r, beta, want, from, complete, total
	err := parallel.Run((*job)(s), len(s.workers))
	s.ctx = nil
	if err == nil && (!numeric.AllFinite(s.total.totals) || !numeric.Finite(s.total.Notes.Span)) {
		return fault.Undefined(fault.Overflow())
	}
	return err
}

// job is a Scanner as a parallel.Job.
type job Scanner

func (s *job) Next(worker, _ int) bool {
	if s.workers[worker] == nil {
		s.workers[worker] = newWorker(s.plan, s.terms)
	}
	return s.cursor.claim(&s.workers[worker].chunk, s.plan, s.rec, s.complete)
}

func (s *job) Prepare(worker int) {
	w := s.workers[worker]
	w.weigher.prepare(s.rec, &w.chunk)
}

func (s *job) Link(worker int) {
	w := s.workers[worker]
	w.failure = w.weigher.link(s.rec, &w.chunk, s.cursor)
}

func (s *job) Work(worker, index int) error {
	w, slot := s.workers[worker], &s.slots[index]
	if slot.part == nil || slot.want != s.want {
		slot.part, slot.want = newSums(s.plan, s.want), s.want
	}
	part, ch := slot.part, &w.chunk
	slot.restart = ch.restart
	part.reset(ch.firstTerm, ch.terms, max(s.level, runLevel(ch.firstTerm+ch.terms)))
	w.share(s.rec, s.want)
	term, ahead := ch.firstTerm, len(s.workers)*s.plan.ChunkRows()
	err := w.eachBatch(s.ctx, s.rec, &part.Notes, func(row, terms int) error {
		if s.plan.Rules.Stride == 1 { // the rows that this worker is likely to take next
			s.rec.Y.Prefetch(row+ahead, terms*s.plan.Rules.Block)
		}
		first := term
		if term += terms; s.want.Runs == SystemRuns && w.shortcut(part, s.rec, row, terms, first) {
			return nil
		}
		b, err := w.read(s.rec, row, terms, &part.Notes, s.beta, s.want.Trapezoid)
		if err != nil {
			return err
		}
		if s.want.Checks && s.plan.Rules.Solves == Trapezoid && s.rec.Times != nil {
			part.Notes.timeSteps(s.rec, b, s.plan.Rules.Lag)
		}
		width := s.plan.Rules.width()
		w.firstStep, w.runSteps = (first-part.Runs.first<<part.Runs.level)*width, width<<part.Runs.level
		if s.want.ScoresOnly {
			w.addScores(part, s.plan.Rules.Solves)
		} else if squares := w.accumulate(part, s.rec); s.want.Checks {
			w.watch(&part.Notes, s.rec, first, squares)
		}
		return nil
	})
	if w.shared.flush(part, w.loader); err != nil {
		return err
	}
	if s.want.Checks {
		spread := ch.spread(s.plan.Rules.Block)
		part.Notes.sampleBounce(s.rec, ch, spread, w.loader.in)
		part.Notes.sampleStraight(s.rec, ch, spread)
	}
	if !s.want.ScoresOnly {
		part.finish(s.plan.Rules.Solves)
	}
	return nil
}

func (s *job) Fold(index int) {
	if s.total == nil {
		s.total, s.slots[index].part = s.slots[index].part, nil
		return
	}
	if s.slots[index].restart {
		s.total.Discard()
	}
	s.total.Add(s.slots[index].part, 0, 0)
}
