package record

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
)

// maxCopied bounds the size of a matrix that has to be copied to be read.
const maxCopied = 1 << 30

// Matrix is a view of the caller's memory.
type Matrix struct {
	data                 []float64
	Rows, Cols           int
	rowStride, colStride int
}

// View returns a view of m, or of a copy if m is not a dense type. A nil m has
// no rows.
func View(m mat.Matrix, name string) (v Matrix, err error) {
	defer fault.Catch(&err, fault.ErrShape, name)
	switch m := m.(type) {
	case nil:
		return v, nil
	case *mat.Dense:
		if m != nil && !m.IsEmpty() {
			raw := m.RawMatrix()
			v = Matrix{raw.Data, raw.Rows, raw.Cols, raw.Stride, 1}
		}
		return v, nil
	case *mat.VecDense:
		if m != nil && !m.IsEmpty() {
			raw := m.RawVector()
			v = Matrix{raw.Data, raw.N, 1, raw.Inc, 1}
		}
		return v, nil
	case mat.Transpose:
		v, err = View(m.Matrix, name)
		return v.transposed(), err
	case mat.TransposeVec:
		v, err = View(m.Vector, name)
		return v.transposed(), err
	}
	rows, cols := m.Dims()
	if rows < 0 || cols < 0 || float64(rows)*float64(cols) > maxCopied {
		return v, fault.New(fault.ErrShape, "%s is %d×%d; only a Dense or a VecDense may hold over %d values", name, rows, cols, maxCopied)
	}
	v = Matrix{make([]float64, rows*cols), rows, cols, cols, 1}
	for k := range v.data {
		v.data[k] = m.At(k/cols, k%cols)
	}
	return v, nil
}

func (m *Matrix) transposed() Matrix {
	return Matrix{m.data, m.Cols, m.Rows, m.colStride, m.rowStride}
}

func (m *Matrix) At(i, j int) float64 { return m.data[i*m.rowStride+j*m.colStride] }

func (m *Matrix) ReadRow(dst []float64, i int) {
	for j := range dst {
		dst[j] = m.At(i, j)
	}
}

// Column returns len(buf) values of column j, from row first on and every so
// many rows. They are copied into buf only if they are not adjacent.
func (m *Matrix) Column(buf []float64, j, first, every int) []float64 {
	from, stride := m.data[first*m.rowStride+j*m.colStride:], every*m.rowStride
	if stride == 1 {
		return from[:len(buf)]
	}
	for k := range buf {
		buf[k] = from[k*stride]
	}
	return buf
}

// Prefetch starts to bring n rows into the cache, if there are such.
func (m *Matrix) Prefetch(first, n int) {
	if first+n <= m.Rows && m.packed() {
		kernel.Prefetch(m.data[first*m.Cols:][:n*m.Cols])
	}
}

// Find returns the place of the first value in rows from to to−1 that is NaN or
// not below limit in size. The row is −1 if there is none.
func (m *Matrix) Find(from, to int, limit float64) (row, col int) {
	if m.Cols == 0 || from >= to {
		return -1, -1
	}
	if m.packed() {
		if all := m.data[from*m.Cols : to*m.Cols]; math.Sqrt(kernel.Dot(all, all)) < limit {
			return -1, -1
		}
	}
	for i := from; i < to; i++ {
		for j := range m.Cols {
			if !(math.Abs(m.At(i, j)) < limit) {
				return i, j
			}
		}
	}
	return -1, -1
}

// packed reports whether the rows lie one after another in memory.
func (m *Matrix) packed() bool { return m.rowStride == m.Cols && (m.colStride == 1 || m.Cols == 1) }
