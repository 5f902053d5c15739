package stability

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/numeric"
)

func symmetric(m *mat.Dense) *mat.SymDense {
	s := mat.NewSymDense(m.RawMatrix().Rows, nil)
	numeric.Symmetrize(s, m)
	return s
}

// spectrum returns the increasing eigenvalues of the symmetric part of m, and its vectors.
func spectrum(m *mat.Dense) ([]float64, *mat.Dense) {
	var eigen mat.EigenSym
	n, _ := m.Dims()
	vectors := mat.NewDense(n, n, nil)
	if !eigen.Factorize(symmetric(m), true) {
		return make([]float64, n), vectors
	}
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), vectors
}

// power returns one of the symmetric part of m. Eigenvalues up to least stay at 0.
func power(m *mat.Dense, exponent, least float64) *mat.Dense {
	values, vectors := spectrum(m)
	for j, v := range values {
		if values[j] = 0; v > least {
			values[j] = math.Pow(v, exponent)
		}
	}
	var result mat.Dense
	result.Product(vectors, mat.NewDiagDense(len(values), values), vectors.T())
	return &result
}

// quadratic returns vᵀ·m·v.
func quadratic(m, v []float64) (sum float64) {
	for a, x := range v {
		sum += x * floats.Dot(m[a*len(v):][:len(v)], v)
	}
	return sum
}
