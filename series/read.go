package series

import (
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/rows"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A Table is the data of a file, and an account of how it was read.
type Table struct {
	// Data has the oldest row first. Y, and X if any, are of type *mat.Dense.
	// Times, if asked for, start at 0.
	Data   drift.Data
	Report Report
}

// String returns the report, for a person to check.
func (t *Table) String() string { return t.Report.String() }

// Read reads the whole of a table. It keeps only the chosen columns in memory.
func Read(r io.Reader, o Options) (*Table, error) {
	s, err := newSource(r, o, math.MaxInt)
	if err != nil {
		return nil, public(err)
	}
	rows := s.newBatch(0)
	if _, err := s.fill(&rows, math.MaxInt); err != nil {
		return nil, public(err)
	}
	if s.steps.NewestFirst() {
		rows.reverse()
	}
	if o.Disorder == Sort && s.steps.Against().Count > 0 {
		rows.sort()
	}
	rows.dropRepeats(s.options.Repeats, &s.dropped)
	data, err := s.data(&rows)
	if err != nil {
		return nil, public(err)
	}
	return &Table{Data: data, Report: s.snapshot()}, nil
}

const (
	pieceValues   = 1 << 13 // values in a piece
	leastPiece    = 256     // rows in a piece, however many columns are chosen
	maxHeldInFlow = 1 << 19 // cells that a Reader looks ahead to settle an ambiguity
)

// A Reader reads a table piece by piece, in memory that does not grow with the
// file. Joined together, its pieces are the Data that [Read] gives.
//
// It cannot turn round a file that has the newest row first, nor sort one, and
// it looks only half a million cells ahead to settle an ambiguous date or number.
type Reader struct {
	source *source
	next   batch
	err    error
}

// NewReader reads the start of the file and finds its layout.
func NewReader(r io.Reader, o Options) (*Reader, error) {
	if o.Disorder == Sort {
		return nil, public(diag.Errorf(diag.ErrOptions, "a Reader cannot Sort; use Read"))
	}
	s, err := newSource(r, o, maxHeldInFlow)
	if err != nil {
		return nil, public(err)
	}
	return &Reader{source: s, next: s.newBatch(0)}, nil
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
		var rows batch
		if rows, r.err = r.nextBatch(); rows.y == nil || rows.len() == 0 {
			continue
		}
		data, err := r.source.data(&rows)
		if err == nil {
			return data, nil
		}
		r.err = err
	}
	return drift.Data{}, public(r.err)
}

// nextBatch returns the rows of the next piece, with io.EOF if they are the last.
func (r *Reader) nextBatch() (batch, error) {
	s := r.source
	size := max(leastPiece, pieceValues/len(s.rows.Values))
	rows := s.newBatch(size)
	if r.next.len() > 0 {
		rows.appendRow(&r.next, 0)
		r.next.truncate(0)
	}
	more, err := s.fill(&rows, size)
	if err != nil {
		return batch{}, err
	}
	if s.steps.NewestFirst() {
		return batch{}, diag.At(s.steps.Back.FirstLine, s.timeline.columns[0], diag.ErrReversed, "a Reader cannot turn the file round; use Read")
	}
	rows.dropRepeats(s.options.Repeats, &s.dropped)
	if !more {
		return rows, io.EOF
	}
	if s.options.Repeats != RefuseRepeats {
		// The next row of the file may repeat the last one's time.
		r.next.appendRow(&rows, rows.len()-1)
		rows.truncate(rows.len() - 1)
	}
	return rows, nil
}

// Report returns the account of what has been read so far. Its Rows and Bytes
// show the progress.
func (r *Reader) Report() Report { return r.source.snapshot() }

// source is the part that Read and Reader share: kept rows in the order of the file.
type source struct {
	options  Options
	input    *scan.Scanner
	layout   *layout.Layout
	rows     *rows.Parser
	timeline timeline

	kept, breaks   int
	dropped        diag.Tally // for a repeated time
	steps          chrono.Steps
	previous       stamp
	oldest, newest chrono.Instant
}

func newSource(r io.Reader, o Options, maxHeld int) (*source, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	lines, err := scan.Open(r, o.MaxUnpacked)
	if err != nil {
		return nil, err
	}
	l, err := layout.Find(lines, o.request())
	if err != nil {
		return nil, err
	}
	s := &source{options: o, input: lines, layout: l, rows: rows.NewParser(lines, l, maxHeld)}
	s.timeline = timeline{options: &s.options, columns: l.Axis.Columns}
	return s, nil
}

func (s *source) newBatch(capacity int) batch {
	dimY, dimX := len(s.options.Y), len(s.options.X)
	b := batch{dimY: dimY, dimX: dimX, y: make([]float64, 0, capacity*dimY), x: make([]float64, 0, capacity*dimX)}
	if s.options.usesTimes() {
		b.stamps = make([]stamp, 0, capacity)
	}
	return b
}

// fill appends rows until b has size of them, and reports whether more may follow.
func (s *source) fill(b *batch, size int) (more bool, err error) {
	p, stamped := s.rows, s.options.usesTimes()
	for n := b.len(); n < size; n++ {
		if ok, err := p.Next(); err != nil {
			return false, err
		} else if !ok && p.LastLine == 0 {
			return false, diag.Errorf(diag.ErrNoData, "no row has a value in every chosen column; %s with a missing value", diag.Plural(p.Body.Missing.Count, "row"))
		} else if !ok {
			return false, nil
		}
		b.y, b.x = append(grow(b.y), p.Values[:b.dimY]...), append(grow(b.x), p.Values[b.dimY:]...)
		if stamped {
			b.stamps = append(grow(b.stamps), stamp{p.Time, p.Line})
		}
		if s.layout.Axis.Form != chrono.NoTimes {
			s.track(p.Time, p.Line)
		}
	}
	return true, nil
}

// grow doubles a full slice. On a long one, append adds a quarter at a time and
// so copies each element five times.
func grow[T float64 | stamp](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return append(make([]T, 0, 2*len(s)), s...)
}

func (s *source) track(t chrono.Instant, line int) {
	if s.previous.line == 0 {
		s.oldest, s.newest = t, t
	} else {
		s.steps.Add(t.Compare(s.previous.Instant), line)
	}
	if s.previous = (stamp{t, line}); t.Compare(s.newest) > 0 {
		s.newest = t
	} else if t.Compare(s.oldest) < 0 {
		s.oldest = t
	}
}

// data hands over a batch whose rows are in their final order.
func (s *source) data(b *batch) (drift.Data, error) {
	times, breaks, err := s.timeline.extend(b.stamps)
	if err != nil {
		return drift.Data{}, err
	}
	n := b.len()
	data := drift.Data{Y: mat.NewDense(n, b.dimY, b.y), Step: s.options.Step, Times: times, Breaks: breaks}
	if b.dimX > 0 {
		data.X = mat.NewDense(n, b.dimX, b.x)
	}
	s.kept, s.breaks = s.kept+n, s.breaks+len(breaks)
	return data, nil
}
