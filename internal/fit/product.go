package fit

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// With hundreds of parameters, gonum's products would cost more than the data.

func rowsOf(m *mat.Dense) [][]float64 {
	rows := make([][]float64, m.RawMatrix().Rows)
	for i := range rows {
		rows[i] = m.RawRowView(i)
	}
	return rows
}

// timesTransposed returns a·bᵀ.
func timesTransposed(a, b *mat.Dense) *mat.Dense {
	left, right := rowsOf(a), rowsOf(b)
	product := make([]float64, len(left)*len(right))
	kernel.AddGram(product, len(right), left, right, len(left[0]))
	return mat.NewDense(len(left), len(right), product)
}

// symmetric returns a·bᵀ, given by their rows, where that is symmetric.
func symmetric(a, b [][]float64) *mat.SymDense {
	upper := make([]float64, len(a)*len(a))
	for from := 0; from < len(a); from += 8 * kernel.TileWidth {
		to := min(from+8*kernel.TileWidth, len(a))
		kernel.AddGram(upper[from:], len(a), a[:to], b[from:to], len(a[0]))
	}
	return mat.NewSymDense(len(a), upper)
}

// whole returns s as a Dense in the same memory.
func whole(s *mat.SymDense) *mat.Dense {
	raw := s.RawSymmetric()
	for i := range raw.N {
		for j := range i {
			raw.Data[i*raw.Stride+j] = raw.Data[j*raw.Stride+i]
		}
	}
	return mat.NewDense(raw.N, raw.N, raw.Data)
}

// congruent returns t·s·tᵀ.
func congruent(t *mat.Dense, s *mat.SymDense) *mat.SymDense {
	return symmetric(rowsOf(timesTransposed(t, whole(s))), rowsOf(t))
}

// link is an entry ∂β_a/∂θ_j that is not zero.
type link struct {
	a, j  int
	slope float64
}

func linksOf(chain *mat.Dense) (links []link) {
	for a, row := range rowsOf(chain) {
		for j, slope := range row {
			if slope != 0 {
				links = append(links, link{a, j, slope})
			}
		}
	}
	return links
}
