package drift

import (
	"cmp"
	"context"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/stream"
)

// Accumulator fits a record that arrives in pieces, in constant memory. With the
// same settings its Result equals that of [Estimate] on all the rows, to
// rounding, however they were cut. Auto's differs where Estimate would read the rows
// again, as for coarse steps, and warns if that matters. It serves one goroutine at
// a time.
//
// For p parameters up to 15, it holds about 100·p² KB. With more it holds
// 100·p KB and up to 8 MB of the latest rows, and scores older rows at the
// estimate of their time, which can move the robust errors by under a percent.
type Accumulator struct {
	method Method
	stream *stream.Stream
}

// NewAccumulator returns an empty Accumulator. The driver must be a ready one,
// declare Linear, or come from [Reparameterize].
//
// Some defaults need the whole series, so s must give them: BlockSize for Blockwise,
// and for a driver that reads z; Memory for Corrected and Auto; and Lag for Auto.
// Auto warns of what would take it a second pass.
func NewAccumulator(d Driver, s *Settings) (*Accumulator, error) {
	m, by, err := s.orDefault().open(d, true)
	if err != nil {
		return nil, err
	}
	a := &Accumulator{method: s.orDefault().Method}
	if a.stream, err = stream.New(m, by); err != nil {
		return nil, public(err)
	}
	return a, nil
}

// Add takes in the next rows, and keeps none of the piece's memory. The piece
// continues the last one, unless its Breaks begins with 0. All pieces have the
// same Step, or all have Times. Rows in errors and warnings count from the first
// row of the stream.
//
// After an error the Accumulator is as it was before the call.
func (a *Accumulator) Add(ctx context.Context, piece Data) error {
	if err := a.ready(ctx); err != nil {
		return err
	}
	return public(a.stream.Add(ctx, record.Data(piece)))
}

// Merge appends the rows of later, as a new segment. Both have the same driver,
// settings and Step. later is not changed, further pieces continue its last row,
// and after an error a is as it was.
//
// For Blockwise the Result is that of [Estimate] on all the rows with a break at
// the join. For the other methods it differs in one way: the forecast of Z does not
// carry over the join, and warms up again. For all, a time axis given by Step
// starts again at 0, and beyond 4,096 blocks or steps the scores may fall into
// other runs, which moves the robust errors by about a percent.
func (a *Accumulator) Merge(ctx context.Context, later *Accumulator) error {
	if err := cmp.Or(a.ready(ctx), later.ready(ctx)); err != nil {
		return err
	}
	return public(a.stream.Merge(ctx, later.stream))
}

// Result returns the fit to the rows so far. More may be added afterwards.
func (a *Accumulator) Result(ctx context.Context) (*Result, error) {
	if err := a.ready(ctx); err != nil {
		return nil, err
	}
	outcome, err := a.stream.Result(ctx)
	if err != nil {
		return nil, public(err)
	}
	return newResult(a.method, outcome), nil
}

func (a *Accumulator) ready(ctx context.Context) error {
	if a == nil || a.stream == nil {
		return fail(ErrArgument, "the Accumulator does not come from NewAccumulator")
	}
	return public(fault.Interrupted(ctx))
}
