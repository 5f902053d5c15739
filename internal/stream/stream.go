// Package stream fits a linear driver to a record that arrives in pieces, in
// constant memory.
package stream

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Limits of a Stream.
const (
	maxCoefficients = 256
	maxBlock        = 1 << 20 // times DimY
	maxY            = 1e140   // so that no square overflows
)

// Stream is a fit to rows that are read once.
type Stream struct {
	method method.Method
	blank  *pass.Plan // before any rows are seen
	// A change that can fail is made to spare, which is then swapped in.
	state, spare *state
	samples      record.Keeper
	screen       *pass.Screen
	scanner      *pass.Scanner
	scanned      *pass.Plan // the scanner's
}

// state is what a Stream has seen.
type state struct {
	plan   *pass.Plan // nil until the first rows are summed
	total  *pass.Sums
	cursor *pass.Cursor
	probes record.Probes
	window record.Record // the rows from the cursor on
	scores backlog
}

// New returns an empty Stream.
func New(m *model.Model, by method.Method) (*Stream, error) {
	rules, missing, err := by.Rules(m.Form.Spec)
	switch {
	case err != nil:
		return nil, err
	case !m.Form.Linear:
		return nil, fault.New(fault.ErrDriver, "a stream is read once, so the driver must declare Linear, or come from Reparameterize; use Estimate for any other")
	case m.Form.Size > maxCoefficients:
		return nil, fault.New(fault.ErrDriver, "it has %d parameters, and a stream takes %d", m.Form.Size, maxCoefficients)
	case missing != "":
		return nil, fault.New(fault.ErrArgument, "a stream needs %s", missing)
	case rules.Block > maxBlock/m.Dim():
		return nil, fault.New(fault.ErrArgument, "BlockSize is %d, and a stream takes at most %d", rules.Block, maxBlock/m.Dim())
	}
	p := &pass.Plan{Model: m, Rules: rules}
	return &Stream{method: by, blank: p, state: newState(p), spare: newState(p), screen: pass.NewScreen(p)}, nil
}

func newState(p *pass.Plan) *state {
	dim := p.Model.Dim()
	return &state{
		total: pass.NewSums(p, fit.Reduction(p.Model).Runs), cursor: pass.NewCursor(dim), window: record.NewWindow(dim, p.Model.Form.Spec.DimX),
		scores: backlog{scored: pass.NewSums(p, pass.ScoreRuns)},
	}
}

// draft returns a copy of the state, in the spare's memory.
func (a *Stream) draft() *state {
	s, from := a.spare, a.state
	s.plan, s.cursor = from.plan, from.cursor.Clone()
	s.probes = record.Probes{List: append(s.probes.List[:0], from.probes.List...), Rows: from.probes.Rows}
	s.total.Set(from.total)
	s.window.Set(&from.window)
	s.scores.set(&from.scores)
	return s
}

func (a *Stream) commit(s *state) {
	if s != a.state {
		a.state, a.spare = s, a.state
	}
}

// Add takes in the next rows. After an error the Stream is as it was.
func (a *Stream) Add(ctx context.Context, piece record.Data) error {
	rec, err := a.admit(piece)
	if rec == nil || err != nil {
		return err
	}
	s, size := a.state, a.blank.ChunkRows()
	held := s.window.Y.Rows
	if held+rec.Y.Rows >= size {
		s = a.draft()
	}
	for row := 0; row < rec.Y.Rows; {
		next := min(rec.Y.Rows, row+size-s.window.Y.Rows)
		s.window.Extend(rec, row, next)
		if row = next; s.window.Y.Rows == size {
			if err := a.sum(ctx, s, wholeChunks); err != nil {
				return err
			}
		}
	}
	if err := a.screen.Check(&s.window, max(s.window.Y.Rows-rec.Y.Rows, 0)); err != nil {
		a.state.window.Keep(0, held)
		return err
	}
	a.commit(s)
	a.samples.Observe(rec)
	return s.probes.Observe(rec)
}

// admit checks a piece, alone and as the sequel of the stream. It returns nil for
// one that is empty.
func (a *Stream) admit(piece record.Data) (*record.Record, error) {
	window, rows := &a.state.window, a.state.probes.Rows
	rec, err := record.New(piece, rows)
	switch {
	case errors.Is(err, fault.ErrTooFewRows) && len(piece.Times) == 0 && len(piece.Breaks) == 0:
		return nil, nil
	case err != nil:
		return nil, err
	case rec.Y.Rows > math.MaxInt/2-rows:
		return nil, fault.New(fault.ErrShape, "a stream holds at most %d rows", math.MaxInt/2)
	case rows > 0 && rec.Step != window.Step:
		return nil, otherStep(rec.Step, window.Step, rows)
	case rows > 0 && rec.Times != nil && !rec.StartsSegment(0) && rec.Times[0] <= window.Times[window.Y.Rows-1]:
		return nil, record.Disorder(rec.Times[0], window.Times[window.Y.Rows-1], rows)
	}
	rec.FirstStep = window.FirstStep + window.Y.Rows
	return rec, cmp.Or(a.blank.Model.Match(rec), rec.CheckY(maxY))
}

func otherStep(step, before float64, row int) error {
	return fault.New(fault.ErrTime, "Step is %g, and was %g before; 0 stands for Times, which allow any spacing", step, before).AtRow(row)
}

// extent says how much of the window to sum.
type extent int

const (
	wholeChunks extent = iota
	endOfSegment
	endOfStream
)

// sum moves rows from the window to the total.
func (a *Stream) sum(ctx context.Context, s *state, upTo extent) error {
	complete := upTo != wholeChunks
	if s.plan == nil {
		m, err := a.blank.Model.On(&s.window)
		if err != nil {
			return err
		}
		if s.plan, err = a.method.Settle(ctx, m, &s.window, upTo == endOfStream); err != nil {
			return err
		}
	}
	want := fit.Reduction(s.plan.Model)
	if want.Runs == pass.NoRuns {
		if err := s.scores.postpone(ctx, a.scannerFor(s), s, complete); err != nil {
			return err
		}
	}
	if err := a.scannerFor(s).Resume(ctx, &s.window, s.total, s.cursor, make([]float64, s.plan.Model.Form.Size), want, complete); err != nil {
		return err
	}
	s.window.Keep(s.cursor.Row, s.window.Y.Rows)
	s.cursor.Row = 0
	return nil
}

func (a *Stream) scannerFor(s *state) *pass.Scanner {
	if a.scanned != s.plan {
		a.scanner, a.scanned = pass.NewScanner(s.plan, nil), s.plan
	}
	return a.scanner
}

// Result returns the fit to the rows so far.
func (a *Stream) Result(ctx context.Context) (*method.Outcome, error) {
	if a.state.probes.Rows == 0 {
		return nil, fault.New(fault.ErrTooFewRows, "no rows have been added")
	}
	s := a.draft()
	if err := a.sum(ctx, s, endOfStream); err != nil {
		return nil, err
	}
	m := *s.plan.Model
	m.Probes = &s.probes
	s.scores.scanner = a.scannerFor(s)
	return a.method.Conclude(ctx, fit.Summed(&pass.Plan{Model: &m, Rules: s.plan.Rules}, s.probes.Rows, s.total, &s.scores, &a.samples))
}
