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

// read copies state k into s.
func (in *States) read(s *State, k int) {
	if s.T = 0; in.T != nil {
		s.T = in.T[k]
	}
	for j, y := range in.Y {
		s.Y[j] = y[k]
	}
	for j, x := range in.X {
		s.X[j] = x[k]
	}
	if in.Z != nil {
		kernel.Unpack(s.Z.RawSymmetric().Data, len(s.Y), in.Z, k)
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
	columns             [][]float64 // the Jacobian row by row, and then ψ
	touched             []bool
	table               Table
}

// NewSheet returns a Sheet of dim×(size+1) entries, each for so many states.
func NewSheet(dim, size, capacity int) *Sheet {
	n := dim * (size + 1)
	return &Sheet{dim: dim, size: size, capacity: capacity, columns: make([][]float64, n), touched: make([]bool, n)}
}

// Reset sets every entry to zero.
func (s *Sheet) Reset() { clear(s.touched) }

// At returns the values of an entry, to be added to.
func (s *Sheet) At(coordinate, column int) []float64 {
	e := s.index(coordinate, column)
	if !s.touched[e] {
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
	if s.touched[e] = true; s.columns[e] == nil {
		s.columns[e] = make([]float64, s.capacity)
	}
	clear(s.columns[e])
}

// Table returns the first n values of the entries that were touched.
func (s *Sheet) Table(n int) Table {
	s.table = s.table[:0]
	for a := range s.size + 1 {
		for i := range s.dim {
			if e := s.index(i, a); s.touched[e] {
				s.table = append(s.table, Entry{i, a, s.columns[e][:n]})
			}
		}
	}
	return s.table
}
