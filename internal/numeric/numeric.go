// Package numeric holds numerical derivatives, and the small helpers for floats and
// matrices that several packages share.
package numeric

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// Finite reports whether x is neither NaN nor ±Inf.
func Finite(x float64) bool { return x-x == 0 }

// AllFinite reports whether x holds neither NaN nor ±Inf.
func AllFinite(x []float64) bool { return FirstNonFinite(x) < 0 }

// FirstNonFinite returns the index of the first NaN or ±Inf in x, or −1.
func FirstNonFinite(x []float64) int {
	if len(x) > 16 && Finite(kernel.Dot(x, x)) {
		return -1
	}
	return slices.IndexFunc(x, func(v float64) bool { return !Finite(v) })
}

// Symmetrize sets dst = (m + mᵀ)/2.
func Symmetrize(dst *mat.SymDense, m mat.Matrix) {
	for i := range dst.SymmetricDim() {
		for j := i; j < dst.SymmetricDim(); j++ {
			dst.SetSym(i, j, m.At(i, j)/2+m.At(j, i)/2)
		}
	}
}

// Equilibrated returns the given rows and columns of m, each divided by its scale.
func Equilibrated(m mat.Matrix, kept []int, scale []float64) *mat.Dense {
	unit := mat.NewDense(len(kept), len(kept), nil)
	for a, i := range kept {
		row := unit.RawRowView(a)
		for b, j := range kept {
			row[b] = m.At(i, j) / scale[a] / scale[b]
		}
	}
	return unit
}

// scratch lends work space to drivers, which are shared by goroutines and called
// once per row.
var scratch = sync.Pool{New: func() any { return new([]float64) }}

// Borrow returns n zeroed values, to be given back with Release.
func Borrow(n int) *[]float64 {
	s := scratch.Get().(*[]float64)
	if cap(*s) < n {
		*s = make([]float64, n)
	}
	*s = (*s)[:n]
	clear(*s)
	return s
}

func Release(s *[]float64) { scratch.Put(s) }
