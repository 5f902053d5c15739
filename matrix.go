package drift

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// maxCopied bounds the size of a matrix that has to be copied to be read.
const maxCopied = 1 << 30

// matrix is a view of the caller's memory.
type matrix struct {
	data                 []float64
	rows, cols           int
	rowStride, colStride int
}

// view returns a view of m, or of a copy if m is not a dense type. A nil m has
// no rows.
func view(m mat.Matrix, name string) (v matrix, err error) {
	defer catch(&err, ErrShape, name)
	switch m := m.(type) {
	case nil:
		return v, nil
	case *mat.Dense:
		if m != nil && !m.IsEmpty() {
			raw := m.RawMatrix()
			v = matrix{raw.Data, raw.Rows, raw.Cols, raw.Stride, 1}
		}
		return v, nil
	case *mat.VecDense:
		if m != nil && !m.IsEmpty() {
			raw := m.RawVector()
			v = matrix{raw.Data, raw.N, 1, raw.Inc, 1}
		}
		return v, nil
	case mat.Transpose:
		v, err = view(m.Matrix, name)
		return v.transposed(), err
	case mat.TransposeVec:
		v, err = view(m.Vector, name)
		return v.transposed(), err
	}
	rows, cols := m.Dims()
	if rows < 0 || cols < 0 || float64(rows)*float64(cols) > maxCopied {
		return v, fail(ErrShape, "%s is %d×%d; only a Dense or a VecDense may hold over %d values", name, rows, cols, maxCopied)
	}
	v = matrix{make([]float64, rows*cols), rows, cols, cols, 1}
	for k := range v.data {
		v.data[k] = m.At(k/cols, k%cols)
	}
	return v, nil
}

func (m *matrix) transposed() matrix {
	return matrix{m.data, m.cols, m.rows, m.colStride, m.rowStride}
}

func (m *matrix) at(i, j int) float64 { return m.data[i*m.rowStride+j*m.colStride] }

func (m *matrix) readRow(dst []float64, i int) {
	for j := range dst {
		dst[j] = m.at(i, j)
	}
}

// column returns len(buf) values of column j, from row first on and every so
// many rows. They are copied into buf only if they are not adjacent.
func (m *matrix) column(buf []float64, j, first, every int) []float64 {
	from, stride := m.data[first*m.rowStride+j*m.colStride:], every*m.rowStride
	if stride == 1 {
		return from[:len(buf)]
	}
	for k := range buf {
		buf[k] = from[k*stride]
	}
	return buf
}

// firstBad finds the first NaN or ±Inf in rows from to to−1.
func (m *matrix) firstBad(from, to int) (row, col int, found bool) {
	if m.cols == 0 || from >= to {
		return 0, 0, false
	}
	if m.packed() {
		if all := m.data[from*m.cols : to*m.cols]; finite(kernel.Dot(all, all)) {
			return 0, 0, false
		}
	}
	for i := from; i < to; i++ {
		for j := range m.cols {
			if v := m.at(i, j); v-v != 0 {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

// packed reports whether the rows lie one after another in memory.
func (m *matrix) packed() bool { return m.rowStride == m.cols && (m.colStride == 1 || m.cols == 1) }
