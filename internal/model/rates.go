package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// Rates returns K = −∂ψ/∂y averaged over the probes. A column is zero where the
// driver fails beside the data.
func (m *Model) Rates(theta []float64) *mat.Dense {
	dim := m.Dim()
	if m.Form.Origin != nil {
		return mat.NewDense(dim, dim, slices.Clone(theta[:dim*dim]))
	}
	rates, both := mat.NewDense(dim, dim, nil), kernel.Columns(3, dim)
	below, above, sum := both[0], both[1], both[2]
	for j := range dim {
		step, count := m.spread(j)/1024, 0.0
		clear(sum)
		_ = m.eachProbe(1, func(s *State, _ int) {
			lo, hi := s.Y[j]-step, s.Y[j]+step
			m.driftAt(below, s, j, lo, theta)
			m.driftAt(above, s, j, hi, theta)
			if floats.Sub(below, above); lo < hi && numeric.AllFinite(below) {
				floats.AddScaled(sum, 1/(hi-lo), below)
				count++
			}
		})
		if floats.Scale(1/count, sum); numeric.AllFinite(sum) {
			rates.SetCol(j, sum)
		}
	}
	return rates
}

// driftAt sets dst to ψ with coordinate j of the state moved to y.
func (m *Model) driftAt(dst []float64, s *State, j int, y float64, theta []float64) {
	clear(dst)
	s.Y[j] = y
	m.Form.Psi.Drift(dst, s, theta)
}

// spread returns the width of the middle 80% of coordinate j, or a small
// one if that is 0.
func (m *Model) spread(j int) float64 {
	values := m.Probes.Sorted(j)
	if width := values[len(values)*9/10] - values[len(values)/10]; width > 0 {
		return width
	}
	return 1e-3 * max(math.Abs(values[len(values)/2]), 1e-3)
}

// Estimated returns the coordinates j whose pull on themselves is estimated: the
// effect of a free parameter on ψ_j depends on y_j.
func (m *Model) Estimated(theta []float64) (coordinates []int) {
	free, tolerance := m.Box.Free(), 1e-7 // above the noise of numerical derivatives
	if m.Form.Spec.Linear {
		tolerance = 1e-11
	}
	for j := range m.Dim() {
		depends := slices.Contains(free, j*m.Dim()+j)
		if m.Form.Origin == nil {
			depends = false
			step := m.spread(j) / 8
			_ = m.eachProbe(1, func(s *State, _ int) {
				if depends {
					return
				}
				psi := atState(m.Form.Psi, s, nil)
				before := psi.jacobianAt(theta)
				s.Y[j] += step
				after := psi.jacobianAt(theta)
				depends = slices.ContainsFunc(free, func(a int) bool {
					return math.Abs(after.At(j, a)-before.At(j, a)) > tolerance*math.Abs(before.At(j, a))
				})
			})
		}
		if depends {
			coordinates = append(coordinates, j)
		}
	}
	return coordinates
}
