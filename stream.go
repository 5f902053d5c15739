package drift

import (
	"context"
	"errors"
	"math"
)

// Limits of an Accumulator, whose sums hold 4096·p·(p+1) values.
const (
	maxStreamCoefficients = 256
	maxStreamBlock        = 1 << 20 // times DimY
)

// Accumulator fits a record that arrives in pieces, in constant memory. With the
// same settings its Result equals that of [Estimate] on all the rows, to
// rounding, however they were cut. It serves one goroutine at a time.
type Accumulator struct {
	model model
	// A change that can fail is made to spare, which is then swapped in.
	state, spare *stream
	vetter       *caller
	scanner      *scanner
}

// stream is what an Accumulator has seen.
type stream struct {
	model  *model // nil until the first rows are summed
	total  *sums
	cursor *cursor
	probes probes
	window record // the rows from the cursor on
}

// NewAccumulator returns an empty Accumulator. The driver must be a ready one,
// declare Linear, or come from [Reparameterize].
//
// Two defaults need the whole series, so s must give them: BlockSize, unless the
// method is Corrected and the driver ignores z; and Memory for Corrected.
func NewAccumulator(d Driver, s *Settings) (*Accumulator, error) {
	p, err := newPlan(d, s)
	if err != nil {
		return nil, err
	}
	m := newModel(p)
	switch {
	case !m.linear:
		return nil, fail(ErrDriver, "a stream is read once, so the driver must declare Linear, or come from Reparameterize; use Estimate for any other")
	case m.size > maxStreamCoefficients:
		return nil, fail(ErrDriver, "it has %d parameters, and a stream takes %d", m.size, maxStreamCoefficients)
	case m.block == 0:
		return nil, fail(ErrArgument, "a stream needs BlockSize; for n rows, Estimate takes n^¼ and at least %d", defaultBlock(0, m.spec.DimY))
	case m.block > maxStreamBlock/m.spec.DimY:
		return nil, fail(ErrArgument, "BlockSize is %d, and a stream takes at most %d", m.block, maxStreamBlock/m.spec.DimY)
	case m.method == Corrected && m.memory == 0:
		return nil, fail(ErrArgument, "a stream needs Memory for Corrected; take Result.Memory of a fit to some of the rows, or try 64")
	}
	a := &Accumulator{model: m}
	a.state, a.spare = a.newStream(), a.newStream()
	if _, known := d.(*reversion); !known {
		a.vetter = newCaller(&a.model, 0)
	}
	return a, nil
}

func (a *Accumulator) newStream() *stream {
	m := &a.model
	return &stream{total: newSums(m.size, m.spec.DimY, systemRuns), cursor: newCursor(&m.plan), window: newWindow(m.spec)}
}

// draft returns a copy of the state, in the spare's memory.
func (a *Accumulator) draft() *stream {
	s, from := a.spare, a.state
	s.model, s.cursor = from.model, from.cursor.clone()
	s.probes = probes{list: append(s.probes.list[:0], from.probes.list...), rows: from.probes.rows}
	s.total.set(from.total)
	s.window.set(&from.window)
	return s
}

// Add takes in the next rows, and keeps none of the piece's memory. The piece
// continues the last one, unless its Breaks begins with 0. All pieces have the
// same Step, or all have Times. Rows in errors and warnings count from the first
// row of the stream.
//
// After an error the Accumulator is as it was before the call.
func (a *Accumulator) Add(ctx context.Context, piece Data) error {
	rec, err := a.admit(ctx, piece)
	if rec == nil || err != nil {
		return err
	}
	s, size := a.state, a.model.chunkRows()
	held := s.window.y.rows
	if held+rec.y.rows >= size {
		s = a.draft()
	}
	for row := 0; row < rec.y.rows; {
		next := min(rec.y.rows, row+size-s.window.y.rows)
		s.window.extend(rec, row, next)
		if row = next; s.window.y.rows == size {
			if err := a.sum(ctx, s, false); err != nil {
				return public(err)
			}
		}
	}
	// Rows that wait in the window must not make a later call fail.
	if a.vetter != nil {
		if err := a.vetter.vet(&s.window, max(s.window.y.rows-rec.y.rows, 0)); err != nil {
			a.state.window.keep(0, held)
			return public(err)
		}
	}
	a.commit(s)
	return s.probes.observe(rec)
}

func (a *Accumulator) commit(s *stream) {
	if s != a.state {
		a.state, a.spare = s, a.state
	}
}

// admit checks a piece, alone and as the sequel of the stream. It returns nil for
// one that is empty.
func (a *Accumulator) admit(ctx context.Context, piece Data) (*record, error) {
	if err := a.ready(ctx); err != nil {
		return nil, err
	}
	window, rows := &a.state.window, a.state.probes.rows
	rec, err := newRecord(piece, rows)
	switch {
	case errors.Is(err, ErrTooFewRows) && len(piece.Times) == 0 && len(piece.Breaks) == 0:
		return nil, nil
	case err != nil:
		return nil, err
	case rec.y.rows > math.MaxInt/2-rows:
		return nil, fail(ErrShape, "a stream holds at most %d rows", math.MaxInt/2)
	case rows > 0 && rec.step != window.step:
		return nil, otherStep(rec.step, window.step, rows)
	case rows > 0 && rec.times != nil && !rec.startsSegment(0) && rec.times[0] <= window.times[window.y.rows-1]:
		return nil, disorder(rec.times[0], window.times[window.y.rows-1], rows)
	}
	if err := rec.match(a.model.spec); err != nil {
		return nil, err
	}
	rec.firstStep = window.firstStep + window.y.rows
	return rec, rec.checkRange()
}

func otherStep(step, before float64, row int) error {
	return fail(ErrTime, "Step is %g, and was %g before; 0 stands for Times, which allow any spacing", step, before).atRow(row)
}

func (a *Accumulator) ready(ctx context.Context) error {
	if a == nil || a.state == nil {
		return fail(ErrArgument, "the Accumulator does not come from NewAccumulator")
	}
	return interrupted(ctx)
}

// sum moves whole chunks from the window to the total, and if the stream is
// complete, the rest too.
func (a *Accumulator) sum(ctx context.Context, s *stream, complete bool) (err error) {
	if s.model == nil {
		var first probes
		if err := first.observe(&s.window); err != nil {
			return err
		}
		if s.model, err = a.model.adapted(&first, &s.window); err != nil {
			return err
		}
	}
	if a.scanner == nil || a.scanner.m != s.model {
		a.scanner = newScanner(s.model, &s.window, s.model.chunkRows()/s.model.block)
		a.scanner.level = 0 // the number of terms to come is not known
	}
	a.scanner.rec = &s.window
	if err := a.scanner.resume(ctx, s.total, s.cursor, make([]float64, s.model.size), onePass, complete); err != nil {
		return err
	}
	s.window.keep(s.cursor.row, s.window.y.rows)
	s.cursor.row = 0
	return nil
}

// Result returns the fit to the rows so far. More may be added afterwards.
func (a *Accumulator) Result(ctx context.Context) (*Result, error) {
	if err := a.ready(ctx); err != nil {
		return nil, err
	}
	if a.state.probes.rows == 0 {
		return nil, fail(ErrTooFewRows, "no rows have been added")
	}
	s := a.draft()
	if err := a.sum(ctx, s, true); err != nil {
		return nil, public(err)
	}
	f := &fit{model: s.model, probes: &s.probes, rows: s.probes.rows, reduced: s.total}
	res, err := f.estimate(ctx)
	return res, public(err)
}
