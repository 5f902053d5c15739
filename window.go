package drift

import "slices"

// A stream keeps its unsummed rows in a record that owns its memory.

func newWindow(spec Spec) record {
	return record{
		y: matrix{cols: spec.DimY, rowStride: spec.DimY, colStride: 1},
		x: matrix{cols: spec.DimX, rowStride: spec.DimX, colStride: 1},
	}
}

// extend appends the rows from to to−1 of piece.
func (r *record) extend(piece *record, from, to int) {
	first, _ := slices.BinarySearch(piece.breaks, from)
	last, _ := slices.BinarySearch(piece.breaks, to)
	for _, row := range piece.breaks[first:last] {
		r.breaks = append(r.breaks, r.y.rows+row-from)
	}
	if r.step = piece.step; piece.times == nil {
		r.times = nil
	} else {
		r.times = append(r.times, piece.times[from:to]...)
	}
	r.y.extend(&piece.y, from, to)
	r.x.extend(&piece.x, from, to)
}

func (m *matrix) extend(o *matrix, from, to int) {
	m.rows += to - from
	if m.cols == 0 {
		return
	}
	if o.packed() {
		m.data = append(m.data, o.data[from*m.cols:to*m.cols]...)
		return
	}
	for i := from; i < to; i++ {
		for j := range m.cols {
			m.data = append(m.data, o.at(i, j))
		}
	}
}

// keep drops all rows but from to to−1.
func (r *record) keep(from, to int) {
	old := *r
	r.firstRow, r.firstStep = r.firstRow+from, r.firstStep+from
	r.refill(&old, from, to)
}

// set makes r a copy of o.
func (r *record) set(o *record) {
	r.firstRow, r.firstStep = o.firstRow, o.firstStep
	r.refill(o, 0, o.y.rows)
}

// refill replaces the rows by some of o, which may share their memory.
func (r *record) refill(o *record, from, to int) {
	r.y.data, r.x.data, r.times, r.breaks = r.y.data[:0], r.x.data[:0], r.times[:0], r.breaks[:0]
	r.y.rows, r.x.rows = 0, 0
	r.extend(o, from, to)
}
