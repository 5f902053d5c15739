package sim

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// noise draws the increments of correlated Brownian motions.
type noise struct {
	rng *rand.Rand
	// loadings has a row per motion and a column per independent normal, with
	// L Lᵀ the correlation. It is nil when the motions are independent.
	loadings [][]float64
	normals  []float64
}

func newNoise(rng *rand.Rand, correlation mat.Symmetric, dim int) (n noise, err error) {
	n.rng = rng
	if correlation == nil {
		return n, nil
	}
	defer catch(&err, "Model.Correlation")
	if got := correlation.SymmetricDim(); got != dim {
		return n, fmt.Errorf("sim: Model.Correlation has %d rows, want %d: one for each noise of W, then one for each factor", got, dim)
	}
	if n.loadings, err = factorize(correlation); err != nil {
		return n, err
	}
	n.normals = make([]float64, len(n.loadings[0]))
	return n, nil
}

// factorize returns the Cholesky factor of a correlation matrix without its
// zero columns. mat.Cholesky would refuse two processes that share one noise.
func factorize(c mat.Symmetric) ([][]float64, error) {
	// An entry beside a pivot of size ε can be as large as √ε.
	const zeroPivot, zeroEntry = 1e-12, 1e-6
	dim := c.SymmetricDim()
	rows := make([][]float64, dim)
	rest := make([]float64, dim)
	for j := range dim {
		if !(math.Abs(c.At(j, j)-1) <= zeroPivot) {
			return nil, fmt.Errorf("sim: Model.Correlation has %g on its diagonal in row %d, want 1", c.At(j, j), j)
		}
		clear(rest)
		largest := 0.0
		for i := j; i < dim; i++ {
			if !(math.Abs(c.At(i, j)) <= 1+zeroPivot) {
				return nil, fmt.Errorf("sim: Model.Correlation has %g at (%d, %d), want -1 to 1", c.At(i, j), j, i)
			}
			rest[i] = c.At(i, j) - dot(rows[i], rows[j])
			largest = max(largest, math.Abs(rest[i]))
		}
		switch {
		case rest[j] > zeroPivot:
			for i := range rows {
				rows[i] = append(rows[i], rest[i]/math.Sqrt(rest[j]))
			}
		case largest > zeroEntry:
			return nil, errors.New("sim: Model.Correlation is not positive semidefinite")
		}
	}
	return rows, nil
}

// draw fills dst with the increments over a time sqrtDt².
func (n *noise) draw(dst []float64, sqrtDt float64) {
	if n.loadings == nil {
		for i := range dst {
			dst[i] = sqrtDt * n.rng.NormFloat64()
		}
		return
	}
	for i := range n.normals {
		n.normals[i] = sqrtDt * n.rng.NormFloat64()
	}
	for i, row := range n.loadings {
		dst[i] = dot(row, n.normals)
	}
}

// dot is inlined, which on a few elements makes it faster than floats.Dot.
func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}
