package record

import "slices"

// NewWindow returns an empty record that owns its memory, for the rows that a stream
// has yet to sum.
func NewWindow(dimY, dimX int) Record {
	return Record{
		Y: Matrix{Cols: dimY, rowStride: dimY, colStride: 1},
		X: Matrix{Cols: dimX, rowStride: dimX, colStride: 1},
	}
}

// Extend appends the rows from to to−1 of piece.
func (r *Record) Extend(piece *Record, from, to int) {
	first, _ := slices.BinarySearch(piece.Breaks, from)
	last, _ := slices.BinarySearch(piece.Breaks, to)
	for _, row := range piece.Breaks[first:last] {
		r.Breaks = append(r.Breaks, r.Y.Rows+row-from)
	}
	if r.Step = piece.Step; piece.Times == nil {
		r.Times = nil
	} else {
		r.Times = append(r.Times, piece.Times[from:to]...)
	}
	r.Y.extend(&piece.Y, from, to-from, 1)
	r.X.extend(&piece.X, from, to-from, 1)
}

// extend appends count rows of o, every so many from the given one.
func (m *Matrix) extend(o *Matrix, from, count, every int) {
	if m.Rows += count; m.Cols == 0 {
		return
	}
	if o.packed() && every == 1 {
		m.data = append(m.data, o.data[from*m.Cols:][:count*m.Cols]...)
		return
	}
	for k := range count {
		for j := range m.Cols {
			m.data = append(m.data, o.At(from+k*every, j))
		}
	}
}

// Keep drops all rows but from to to−1.
func (r *Record) Keep(from, to int) {
	old := *r
	r.FirstRow, r.FirstStep = r.FirstRow+from, r.FirstStep+from
	r.refill(&old, from, to)
}

// Set makes r a copy of o.
func (r *Record) Set(o *Record) {
	r.FirstRow, r.FirstStep = o.FirstRow, o.FirstStep
	r.refill(o, 0, o.Y.Rows)
}

// refill replaces the rows by some of o, which may share their memory.
func (r *Record) refill(o *Record, from, to int) {
	r.Y.data, r.X.data, r.Times, r.Breaks = r.Y.data[:0], r.X.data[:0], r.Times[:0], r.Breaks[:0]
	r.Y.Rows, r.X.Rows = 0, 0
	r.Extend(o, from, to)
}
