package model

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// Conditioned returns a model of the same ψ whose coefficients the sums can tell
// apart: in a − b·y on a high level, y has its mean taken off before it is squared.
// It is m itself unless the probes show that most digits would be lost.
func (m *Model) Conditioned() *Model {
	mix := m.orthogonalizer(m.Start)
	if mix == nil {
		return m
	}
	// Columns that are parallel only about the start, as in κ(μ − y) far from μ, stay.
	if !m.Form.Linear {
		other := m.orthogonalizer(m.inside(func(j int) float64 { return 0.5*m.Start[j] + 0.11 }))
		agrees := func(a, b float64) bool { return math.Abs(a-b) <= 1e-3*math.Abs(a) }
		if other == nil || !slices.EqualFunc(mix.RawMatrix().Data, other.RawMatrix().Data, agrees) {
			return m
		}
	}
	c, old, unmix := *m, m.Form, new(mat.Dense)
	_ = unmix.Inverse(mix) // it is triangular, however ill-conditioned it looks
	spec := old.Spec
	spec.Params = make([]string, old.Size)
	c.Rebased, c.Form.Basis = true, mixed{old.Basis, mix}
	c.Form.NewEvaluator, c.Form.IgnoresT = Plain(spec, c.Form.Basis, func(s *State) *State { return s }, false).NewEvaluator, false
	if old.Transform == nil {
		c.Mix, c.Form.Psi, c.Start = mix, c.Form.Basis, apply(unmix, m.Start)
		m.Box.Clamp(c.Start)
		return &c
	}
	c.Form.Transform = &Transform{
		Forward: func(beta, theta []float64) {
			old.Transform.Forward(beta, theta)
			copy(beta, apply(unmix, beta))
		},
		Jacobian: func(dst *mat.Dense, theta []float64) {
			old.Transform.Chain(dst, theta, m.Box)
			dst.Mul(unmix, mat.DenseCopyOf(dst))
		},
	}
	if old.Transform.Inverse != nil {
		c.Form.Transform.Inverse = func(theta, beta []float64) { old.Transform.Inverse(theta, apply(mix, beta)) }
	}
	return &c
}

// Unmixed returns an estimate, its information and its covariances in the user's θ.
func (m *Model) Unmixed(theta []float64, gamma, cov, robust *mat.SymDense) (_ []float64, _, _, _ *mat.SymDense) {
	if m.Mix == nil {
		return slices.Clone(theta), gamma, cov, robust
	}
	var unmix mat.Dense
	_ = unmix.Inverse(m.Mix)
	through := func(r mat.Matrix, s *mat.SymDense) *mat.SymDense {
		var product mat.Dense
		product.Product(r, s, r.T())
		moved := mat.NewSymDense(len(theta), nil)
		numeric.Symmetrize(moved, &product)
		return moved
	}
	return apply(m.Mix, theta), through(unmix.T(), gamma), through(m.Mix, cov), through(m.Mix, robust)
}

func apply(m *mat.Dense, x []float64) []float64 {
	y := mat.NewVecDense(len(x), nil)
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// orthogonalizer runs Gram–Schmidt on the Jacobian at the probes, and returns R
// such that the columns of J·R are far from parallel, or nil. Only columns that are
// nearly lost are changed, and only those of unbounded coefficients are taken off
// others, so that the bounds keep their meaning.
func (m *Model) orthogonalizer(theta []float64) *mat.Dense {
	size, dim := m.Form.Size, m.Dim()
	if m.Form.Origin != nil || size > len(m.Probes.List)*dim/2 {
		return nil
	}
	beta, columns := make([]float64, size), make([][]float64, size)
	if !m.Form.Linear {
		beta = theta
	}
	err := m.eachProbe(1, func(s *State, _ int) {
		jacobian := atState(m.Form.Basis, s, nil).jacobianAt(beta)
		for a := range columns {
			for i, variance := range m.Variance {
				columns[a] = append(columns[a], jacobian.At(i, a)/math.Sqrt(variance))
			}
		}
	})
	open := func(a int) bool {
		return m.Form.Transform != nil || math.IsInf(m.Box.Lower[a], -1) && math.IsInf(m.Box.Upper[a], 1)
	}
	order := make([]int, size)
	for a := range order {
		order[a] = a
	}
	sort.SliceStable(order, func(a, b int) bool { return open(order[a]) && !open(order[b]) })
	rows, changed := kernel.Columns(size, size), false // of Rᵀ, were every column changed
	mix := mat.NewDense(size, size, nil)
	var pivots []int
	for _, a := range order {
		if err != nil || !numeric.AllFinite(columns[a]) {
			return nil
		}
		whole := floats.Norm(columns[a], 2)
		rows[a][a] = 1
		for _, b := range slices.Concat(pivots, pivots) { // twice, for the digits
			share := floats.Dot(columns[a], columns[b]) / floats.Dot(columns[b], columns[b])
			floats.AddScaled(columns[a], -share, columns[b])
			floats.AddScaled(rows[a], -share, rows[b])
		}
		left, rounding := floats.Norm(columns[a], 2), 1e-12
		if !m.Form.Linear { // the Jacobian may be numerical
			rounding = 1e-9
		}
		if mix.Set(a, a, 1); left > rounding*whole && left < 1e-3*whole {
			mix.SetCol(a, rows[a])
			changed = true
		}
		if left > rounding*whole && open(a) {
			pivots = append(pivots, a)
		}
	}
	if !changed {
		return nil
	}
	return mix
}

// mixed is ψ at the coefficients R·β.
type mixed struct {
	psi Function[State]
	r   *mat.Dense
}

func (m mixed) at(beta []float64) *[]float64 {
	moved := numeric.Borrow(len(beta))
	for a := range beta {
		(*moved)[a] = floats.Dot(m.r.RawRowView(a), beta)
	}
	return moved
}

func (m mixed) Drift(dst []float64, s *State, beta []float64) {
	moved := m.at(beta)
	m.psi.Drift(dst, s, *moved)
	numeric.Release(moved)
}

func (m mixed) Jacobian(dst *mat.Dense, s *State, beta []float64) {
	work := m.at(beta)
	m.psi.Jacobian(dst, s, *work)
	for i := range s.Y {
		row := dst.RawRowView(i)
		copy(*work, row)
		clear(row)
		for a, v := range *work {
			floats.AddScaled(row, v, m.r.RawRowView(a))
		}
	}
	numeric.Release(work)
}
