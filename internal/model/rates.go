package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// Rates returns K = −∂ψ/∂y averaged over the probes. A column is zero where the
// driver fails beside the data. Its differences are wide, so that a jump in ψ
// counts for what it is worth.
func (m *Model) Rates(theta []float64) *mat.Dense { return m.RatesOver(theta, 1./32) }

// RatesOver takes differences towards the median, over a share of the spread of Y.
func (m *Model) RatesOver(theta []float64, share float64) *mat.Dense {
	dim := m.Dim()
	if m.Form.Origin != nil {
		return mat.NewDense(dim, dim, slices.Clone(theta[:dim*dim]))
	}
	rates, work := mat.NewDense(dim, dim, nil), kernel.Columns(3, dim)
	here, there, sum := work[0], work[1], work[2]
	for j := range dim {
		median, spread := m.spread(j)
		count := 0.0
		clear(sum)
		_ = m.eachProbe(1, func(s *State, _ int) {
			y := s.Y[j]
			moved := y + math.Copysign(share*spread, median-y)
			m.driftAt(here, s, j, y, theta)
			m.driftAt(there, s, j, moved, theta)
			if floats.Sub(here, there); moved != y && numeric.AllFinite(here) {
				floats.AddScaled(sum, 1/(moved-y), here)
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

// spread returns the median of coordinate j and the width of its middle 80%, or a
// small one if that is 0.
func (m *Model) spread(j int) (median, width float64) {
	values := m.Probes.Sorted(j)
	median, width = values[len(values)/2], values[len(values)*9/10]-values[len(values)/10]
	if width == 0 {
		width = 1e-3 * max(math.Abs(median), 1e-3)
	}
	return median, width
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
			median, spread := m.spread(j)
			_ = m.eachProbe(1, func(s *State, _ int) {
				if depends {
					return
				}
				psi := atState(m.Form.Psi, s, nil)
				before := psi.jacobianAt(theta)
				s.Y[j] += math.Copysign(spread/8, median-s.Y[j])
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

// Line says how ψ depends on y.
type Line struct {
	Affine     bool // ψ and its Jacobian are affine in y
	OneSlope   bool // and their slopes are the same at every t, x and z
	Autonomous bool // ψ reads nothing but y
}

// Line follows ψ and its Jacobian along each coordinate, past both ends of the data.
func (m *Model) Line(theta []float64) Line {
	line := Line{true, true, m.Form.Spec.DimX == 0 && m.Form.Spec.IgnoresZ}
	if m.Form.Origin != nil {
		return line
	}
	// differs allows for rounding, and for the noise of numerical derivatives.
	var tolerance float64
	differs := func(got, want, change, size []float64) bool {
		for e := range got {
			if !(math.Abs(got[e]-want[e]) <= tolerance*math.Abs(change[e])+1e-8*math.Abs(size[e])) {
				return true
			}
		}
		return false
	}
	for j := range m.Dim() {
		median, spread := m.spread(j)
		if tolerance = 1e-4; m.Rebased && !m.Form.Spec.Linear { // that noise goes with the level
			tolerance += min(1e-9*math.Abs(median)/spread, 0.03)
		}
		var firstRise, firstLow []float64
		err := m.eachProbe(4, func(s *State, _ int) {
			psi := atState(m.Form.Psi, s, nil)
			along := func(share float64) []float64 {
				s.Y[j] = median + (2*share-1)*1.25*spread
				return append(psi.jacobianAt(theta).RawMatrix().Data, psi.at(theta)...)
			}
			low, rise := along(0), along(1)
			floats.Sub(rise, low)
			for _, share := range []float64{0.31, 0.57} {
				line.Affine = line.Affine && !differs(along(share), floats.AddScaledTo(make([]float64, len(low)), low, share, rise), rise, low)
			}
			copy(s.Y, m.Probes.List[0].Y)
			if low = along(0); firstRise == nil {
				firstRise, firstLow = rise, low
			}
			line.OneSlope = line.OneSlope && !differs(rise, firstRise, rise, low)
			line.Autonomous = line.Autonomous && floats.Same(low, firstLow)
		})
		line.Affine = line.Affine && err == nil
	}
	line.OneSlope = line.OneSlope && line.Affine
	return line
}

// Lines is for one coordinate and a ψ that is affine in it. It returns a function
// that gives, at a row with the variance z, the slope of ψ and the free columns of
// ∂ψ/∂θ = base + tilt·(y − centre). Its results are valid until the next call.
func (m *Model) Lines(theta []float64, centre float64) func(r *record.Record, row int, z float64) (slope float64, base, tilt []float64, ok bool) {
	s, free := newState(m.Form.Spec), m.Box.Free()
	psi, both := atState(m.Form.Psi, &s, nil), kernel.Columns(2, len(free))
	_, width := m.spread(0)
	return func(r *record.Record, row int, z float64) (slope float64, base, tilt []float64, ok bool) {
		defer func() { ok = recover() == nil && ok }()
		if s.T = r.Time(row); s.Z != nil {
			s.Z.SetSym(0, 0, z)
		}
		r.X.ReadRow(s.X, row)
		for side, column := range both {
			s.Y[0] = centre + float64(side)*width
			slope = psi.at(theta)[0] - slope
			jacobian := psi.jacobianAt(theta)
			for k, a := range free {
				column[k] = jacobian.At(0, a)
			}
		}
		kernel.Combine(both[1], 1/width, both[1], -1, both[0])
		return slope / width, both[0], both[1], numeric.Finite(slope + floats.Sum(both[1]))
	}
}

// Multiplies reports whether θ_j enters ψ multiplied by the rate, as μ does in
// κ(μ − y): from theta to moved, its effect changes as the rate does.
func (m *Model) Multiplies(j int, theta, moved []float64) bool {
	ratio, agrees := m.Rates(moved).At(0, 0)/m.Rates(theta).At(0, 0), true
	err := m.eachProbe(4, func(s *State, _ int) {
		psi := atState(m.Form.Psi, s, nil)
		before, after := psi.jacobianAt(theta).At(0, j), psi.jacobianAt(moved).At(0, j)
		agrees = agrees && math.Abs(after-ratio*before) <= 1e-3*math.Abs((ratio-1)*before)
	})
	return agrees && err == nil && ratio != 1
}
