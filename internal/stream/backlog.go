package stream

import (
	"context"

	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// maxBacklog bounds the values in a backlog's rows.
const maxBacklog = 1 << 19

// backlog gives the scores of a driver with too many coefficients for its runs to
// hold whole systems. Scores need θ̂, so it keeps the latest rows. When they grow
// too many it scores them at the estimate so far, which is by then close to θ̂.
type backlog struct {
	scored  *pass.Sums
	waiting []stretch
	values  int
	scanner *pass.Scanner
}

// stretch is rows that are in the total, with the cursor before them. It never
// changes.
type stretch struct {
	rows     *record.Record
	from     *pass.Cursor
	complete bool
}

func (b *backlog) set(o *backlog) {
	b.scored.Set(o.scored)
	b.waiting, b.values = append(b.waiting[:0], o.waiting...), o.values
}

// postpone keeps the window of s, which is about to be summed.
func (b *backlog) postpone(ctx context.Context, scanner *pass.Scanner, s *state, complete bool) error {
	if b.scanner = scanner; b.values > maxBacklog {
		beta := fit.Coefficients(s.total, s.plan.Rules.Solves)
		if _, err := b.Pass(ctx, beta, fit.Scoring(&s.plan.Rules)); err != nil {
			return err
		}
	}
	rows := record.NewWindow(s.window.Y.Cols, s.window.X.Cols)
	rows.Set(&s.window)
	b.waiting = append(b.waiting, stretch{&rows, s.cursor.Clone(), complete})
	b.values += rows.Y.Rows*(rows.Y.Cols+rows.X.Cols+1) + 3*kernel.Pairs(rows.Y.Cols) + 64
	return nil
}

// Pass scores the waiting rows at beta, and returns all the scores.
func (b *backlog) Pass(ctx context.Context, beta []float64, want pass.Request) (*pass.Sums, error) {
	for _, s := range b.waiting {
		if err := b.scanner.Resume(ctx, s.rows, b.scored, s.from.Clone(), beta, want, s.complete); err != nil {
			return nil, err
		}
	}
	clear(b.waiting)
	b.waiting, b.values = b.waiting[:0], 0
	return b.scored, nil
}

// join appends the backlog of rows that follow so many terms.
func (b *backlog) join(later *backlog, terms int) {
	b.scored.Add(later.scored, terms, 0)
	for _, s := range later.waiting {
		s.from = s.from.Clone()
		s.from.Terms += terms
		b.waiting = append(b.waiting, s)
	}
	b.values += later.values
}

func (b *backlog) discard() {
	b.scored.Discard()
	b.waiting, b.values = b.waiting[:0], 0
}
