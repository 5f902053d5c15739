package kernel

import (
	"math"
	"sync"
)

// Solve replaces each n values b of x by A⁻¹b, where A is n×n with a diagonal near 1.
// It is several times as fast as gonum, and leaves to that the matrices that are close
// to singular: if a pivot is small or not finite, it reports false and x is as it was.
func Solve(x, a []float64, n int) bool {
	f := spareFactors.Get().(*factors)
	defer spareFactors.Put(f)
	if !f.factorize(a, n) {
		return false
	}
	f.solve(x)
	return true
}

// InvertTransposed replaces A by A⁻ᵀ, or else reports false as Solve does.
func InvertTransposed(a []float64, n int) bool {
	f := spareFactors.Get().(*factors)
	defer spareFactors.Put(f)
	if !f.factorize(a, n) {
		return false
	}
	clear(a)
	for i := range n {
		a[i*n+i] = 1
	}
	f.solve(a)
	return true
}

var spareFactors = sync.Pool{New: func() any { return new(factors) }}

// factors is an LU decomposition with partial pivoting.
type factors struct {
	// rows holds −L below the diagonal and U on the rest, so that AddGram subtracts.
	rows, upper [][]float64 // upper has the columns of U
	order       []int       // the row of A that each came from
	a           []float64
}

// rowsFrom returns the rows of a, which are n long, from a column on.
func rowsFrom(dst [][]float64, a []float64, n, column int) [][]float64 {
	for dst = dst[:0]; len(a) > 0; a = a[n:] {
		dst = append(dst, a[column:n])
	}
	return dst
}

// factorize is Crout's method, on TileWidth columns at a time.
func (f *factors) factorize(a []float64, n int) bool {
	if len(f.order) != n {
		*f = factors{upper: Columns(n, n), order: make([]int, n), a: make([]float64, n*n)}
		f.rows = rowsFrom(nil, f.a, n, 0)
	}
	copy(f.a, a)
	for i := range f.order {
		f.order[i] = i
	}
	for from, rows := 0, f.rows; from < n; from += TileWidth {
		to := min(from+TileWidth, n)
		AddGram(f.a[from*n+from:], n, rows[from:], f.upper[from:to], from)
		for j := from; j < to; j++ {
			if !f.eliminate(j, to) {
				return false
			}
		}
		AddGram(f.a[from*n+to:], n, rows[from:to], f.upper[to:], from)
		for i := from; i < to; i++ {
			for k := from; k < i; k++ {
				Combine(rows[i][to:], 1, rows[i][to:], rows[i][k], rows[k][to:])
			}
			for j := to; j < n; j++ {
				f.upper[j][i] = rows[i][j]
			}
		}
	}
	return true
}

// eliminate clears column j below the diagonal, and updates the columns up to end.
func (f *factors) eliminate(j, end int) bool {
	best := j
	for i := j; i < len(f.rows); i++ {
		if math.Abs(f.rows[i][j]) > math.Abs(f.rows[best][j]) {
			best = i
		}
	}
	pivot := f.rows[j]
	for k := 0; best != j && k < len(pivot); k++ {
		pivot[k], f.rows[best][k] = f.rows[best][k], pivot[k]
	}
	f.order[j], f.order[best] = f.order[best], f.order[j]
	for _, row := range f.rows[j+1:] {
		row[j] /= -pivot[j]
		for k := j + 1; k < end; k++ {
			row[k] += row[j] * pivot[k]
		}
	}
	return 1e-7 < math.Abs(pivot[j]) && math.Abs(pivot[j]) < 1e7
}

func (f *factors) solve(x []float64) {
	n := len(f.rows)
	vectors, b := rowsFrom(nil, x, n, 0), make([]float64, n)
	for _, v := range vectors {
		copy(b, v)
		for i, source := range f.order {
			v[i] = b[source]
		}
	}
	for from := 0; from < n; from += TileWidth {
		to := min(from+TileWidth, n)
		AddGram(x[from:], n, vectors, f.rows[from:to], from)
		for _, v := range vectors {
			for i := from; i < to; i++ {
				for k := from; k < i; k++ {
					v[i] += f.rows[i][k] * v[k]
				}
			}
		}
	}
	// The way back gives −x, for the same reason as −L.
	var known, later [][]float64
	for to := n; to > 0; to -= TileWidth {
		from := max(to-TileWidth, 0)
		known, later = rowsFrom(known, x, n, to), later[:0]
		for _, row := range f.rows[from:to] {
			later = append(later, row[to:])
		}
		AddGram(x[from:], n, known, later, n-to)
		for i := to - 1; i >= from; i-- {
			row := f.rows[i]
			for _, v := range vectors {
				for k := i + 1; k < to; k++ {
					v[i] += row[k] * v[k]
				}
				v[i] /= -row[i]
			}
		}
	}
	Scale(x, -1, x)
}
