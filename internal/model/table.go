package model

import "github.com/ergodrift/drift/internal/kernel"

// States holds N states, a column for each quantity. Z is in the order of
// kernel.Pair, and is nil if ψ ignores z.
type States struct {
	N       int
	T       []float64
	X, Y, Z [][]float64
	// Skip, unless it is nil, marks the states whose values are not needed, and at
	// which a user's driver must not be called.
	Skip []bool
}

// feed is a value of a State, and the column that it comes from.
type feed struct {
	to   *float64
	from []float64
}

// feeds appends those of s, and repeats one until there are three.
func (in *States) feeds(dst []feed, s *State) []feed {
	if in.T != nil {
		dst = append(dst, feed{&s.T, in.T})
	}
	for j, y := range in.Y {
		dst = append(dst, feed{&s.Y[j], y})
	}
	for j, x := range in.X {
		dst = append(dst, feed{&s.X[j], x})
	}
	for e := 0; in.Z != nil && e < len(s.Y)*len(s.Y); e++ {
		dst = append(dst, feed{&s.Z.RawSymmetric().Data[e], in.Z[kernel.Pair(e/len(s.Y), e%len(s.Y))]})
	}
	for len(dst) < 3 {
		dst = append(dst, dst[0])
	}
	return dst
}

// move sets a State to state k. The first three feeds are spared a loop, which would cost
// as much as a call of a small driver.
func move(feeds []feed, k int) {
	f := (*[3]feed)(feeds)
	*f[0].to, *f[1].to, *f[2].to = f[0].from[k], f[1].from[k], f[2].from[k]
	for i := 3; i < len(feeds); i++ {
		*feeds[i].to = feeds[i].from[k]
	}
}

// Entry is one entry of a d×(p+1) matrix, for each of many states.
type Entry struct {
	Coordinate, Column int
	Values             []float64
}

// Table is such a matrix. It lists its entries by increasing Column, and may
// leave out those that are zero throughout.
type Table []Entry

// Evaluator evaluates a driver on columns.
type Evaluator interface {
	// Evaluate returns [∂ψ/∂β | ψ], with in.N values in each entry. They are valid
	// until the next call, and may share memory with in and with each other. An
	// error is a *fault.Error whose Row is the index of a state.
	Evaluate(in *States, beta []float64) (Table, error)
}

// Sheet builds a Table entry by entry. Most entries of a large Jacobian are zero,
// so only those that are touched are allocated, cleared and listed.
type Sheet struct {
	dim, size, capacity int
	// These hold the Jacobian row by row, and then ψ. A column is nil until it is touched.
	columns, storage [][]float64
	table            Table
}

// NewSheet returns a Sheet of dim×(size+1) entries, each for so many states.
func NewSheet(dim, size, capacity int) *Sheet {
	n := dim * (size + 1)
	return &Sheet{dim: dim, size: size, capacity: capacity, columns: make([][]float64, n), storage: make([][]float64, n)}
}

// Reset sets every entry to zero.
func (s *Sheet) Reset() { clear(s.columns) }

// At returns the values of an entry, to be added to.
func (s *Sheet) At(coordinate, column int) []float64 {
	e := s.index(coordinate, column)
	if s.columns[e] == nil {
		s.touch(e)
	}
	return s.columns[e]
}

func (s *Sheet) index(coordinate, column int) int {
	if column == s.size {
		return s.dim*s.size + coordinate
	}
	return coordinate*s.size + column
}

func (s *Sheet) touch(e int) {
	if s.storage[e] == nil {
		s.storage[e] = make([]float64, s.capacity)
	}
	s.columns[e] = s.storage[e]
	clear(s.columns[e])
}

// take moves values, in the sheet's order, to state k. It stops and reports false at one
// whose entry has not been touched. With no call in it, it stays in registers.
func (s *Sheet) take(values []float64, k int) bool {
	for e, v := range values {
		if v == 0 {
			continue
		}
		column := s.columns[e]
		if uint(k) >= uint(len(column)) {
			return false
		}
		column[k], values[e] = v, 0
	}
	return true
}

// touchAll finishes what take has left.
func (s *Sheet) touchAll(values []float64, k int) {
	for e, v := range values {
		if v != 0 && s.columns[e] == nil {
			s.touch(e)
		}
	}
	s.take(values, k)
}

// Table returns the first n values of the entries that were touched.
func (s *Sheet) Table(n int) Table {
	s.table = s.table[:0]
	for a := range s.size + 1 {
		for i := range s.dim {
			if e := s.index(i, a); s.columns[e] != nil {
				s.table = append(s.table, Entry{i, a, s.columns[e][:n]})
			}
		}
	}
	return s.table
}
