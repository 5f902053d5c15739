package series

import (
	"io"
	"iter"
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series/internal/diag"
)

// Read reads the whole of a table. It keeps only the chosen columns in memory.
func Read(r io.Reader, o Options) (*Table, error) {
	s, err := newSource(r, o, false)
	if err != nil {
		return nil, public(err)
	}
	b := s.newBatch()
	if _, err := s.fill(b, math.MaxInt); err != nil {
		return nil, public(err)
	}
	order := b.arrange(s.steps.NewestFirst(), s.sorts())
	if o.Repeats != RefuseRepeats {
		order = b.dropRepeats(order, o.Repeats, &s.dropped)
	}
	t, err := s.table(b, order)
	if err != nil {
		return nil, public(err)
	}
	t.Report = s.snapshot()
	return t, nil
}

const (
	pieceValues   = 1 << 13 // values in a piece
	leastPiece    = 256     // rows in a piece, however many columns are chosen
	maxHeldInFlow = 1 << 19 // cells that a Reader looks ahead to settle an ambiguity
)

// A Reader reads a table piece by piece, in memory that does not grow with the
// file. Joined together, its pieces are the Data that [Read] gives.
//
// It cannot turn round a file that has the newest row first, nor sort one, so
// with Options.ID each track must be in one piece and in order. It looks only
// half a million cells ahead to settle an ambiguous date or number.
type Reader struct {
	source *source
	next   *batch
	piece  *Table // the latest
	err    error
}

// NewReader reads the start of the file and finds its layout.
func NewReader(r io.Reader, o Options) (*Reader, error) {
	if o.Disorder == Sort {
		return nil, public(diag.Errorf(diag.ErrOptions, "a Reader cannot Sort; use Read"))
	}
	s, err := newSource(r, o, true)
	if err != nil {
		return nil, public(err)
	}
	return &Reader{source: s, next: s.newBatch(), piece: new(Table)}, nil
}

// Next returns the next rows, at most a few thousand, and [io.EOF] after the
// last. It waits until the piece is full or the file ends. The piece belongs to
// the caller. After an error, every call returns it.
//
// A piece continues the one before: the move from the last row of one to the
// first row of the next is part of the record, unless Breaks starts with 0.
// Breaks count from the piece's first row, and Times from the file's.
func (r *Reader) Next() (drift.Data, error) {
	for r.err == nil {
		if r.err = r.advance(); r.piece.Data.Y != nil {
			data := r.piece.Data
			r.piece.Data = drift.Data{}
			return data, nil
		}
	}
	return drift.Data{}, public(r.err)
}

// advance makes the next piece if there are rows for it, and returns io.EOF if they are the last.
func (r *Reader) advance() error {
	s, b := r.source, r.next
	more, err := s.fill(b, max(leastPiece, pieceValues/b.width))
	if err != nil {
		return err
	}
	if s.steps.NewestFirst() {
		return diag.At(s.steps.Back.FirstLine, s.out.column, diag.ErrReversed, "a Reader cannot turn the file round; use Read")
	}
	if s.sorts() {
		return diag.At(s.steps.Back.FirstLine, s.out.column, diag.ErrOrder, "the time goes back within a track, and a Reader cannot sort; use Read")
	}
	r.next = s.newBatch()
	var order iter.Seq[int]
	count := b.len()
	if keep := s.options.Repeats; keep != RefuseRepeats {
		kept := slices.Collect(b.dropRepeats(nil, keep, &s.dropped))
		if count = len(kept); more {
			// The next row of the file may repeat the last one's time.
			count--
			last := b.stamps.At(kept[count])
			r.next.add(last, b.row(kept[count]), b.tracks[last.Track])
		}
		order = slices.Values(kept[:count])
	}
	if count > 0 {
		piece, err := s.table(b, order)
		if err != nil {
			return err
		}
		piece.breaks, r.piece = slices.Clone(piece.breaks), piece
	}
	if !more {
		return io.EOF
	}
	return nil
}

// Origin is [Table.Origin] for a row of the piece that Next returned last.
func (r *Reader) Origin(row int) Origin { return r.piece.Origin(row) }

// Report returns the account of what has been read so far. Its Rows and Bytes
// show the progress.
func (r *Reader) Report() Report { return r.source.snapshot() }
