package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// eachProbe visits every so many probes. A driver that reads z is given a
// typical, diagonal one. visit may change the state.
func (m *Model) eachProbe(every int, visit func(s *State, row int)) (err error) {
	row, s := 0, newState(m.Form.Spec)
	defer func() {
		if r := recover(); r != nil {
			err = panicked(m.Form.Spec, r, &s).AtRow(row)
		}
	}()
	for k := 0; k < len(m.Probes.List); k += every {
		at := &m.Probes.List[k]
		row, s.T = at.Row, at.T
		copy(s.X, at.X)
		copy(s.Y, at.Y)
		if s.Z != nil {
			s.Z.Zero()
			for j, v := range m.Variance {
				s.Z.SetSym(j, j, v)
			}
		}
		visit(&s, row)
	}
	return nil
}

// ShapeInZ follows ψ and its Jacobian along a line from a small diagonal z to a
// large correlated one. It reports whether they change at any probe, and whether
// they depart from a straight line.
func (m *Model) ShapeInZ() (moves, bends bool, err error) {
	betas := [][]float64{make([]float64, m.Form.Size)}
	if !m.Form.Linear { // the start may be a special point, such as a zero
		betas = [][]float64{m.Start, m.inside(func(j int) float64 { return 0.87*m.Start[j] + 0.11 })}
	}
	err = m.eachProbe(4, func(s *State, _ int) {
		psi := atState(m.Form.Basis, s, nil)
		along := func(share float64) (values []float64) {
			for i, vi := range m.Variance {
				for j, vj := range m.Variance[:i] {
					s.Z.SetSym(i, j, share*10*math.Sqrt(vi)*math.Sqrt(vj))
				}
				s.Z.SetSym(i, i, ((1-share)*0.01+share*float64(30+i))*vi)
			}
			for _, beta := range betas {
				values = append(append(values, psi.jacobianAt(beta).RawMatrix().Data...), psi.at(beta)...)
			}
			return values
		}
		if bends {
			return
		}
		low, high := along(0), along(1)
		for e, middle := range along(0.1) {
			line := 0.9*low[e] + 0.1*high[e]
			moves = moves || low[e] != high[e]
			bends = bends || !(math.Abs(middle-line) <= 1e-4*math.Abs(high[e]-low[e])+1e-8*math.Abs(line))
		}
	})
	return moves, bends, err
}

// SameDriver reports whether m and o agree at the probes of m. Functions cannot
// be compared, but their values can.
func (m Model) SameDriver(o *Model) (same bool, err error) {
	a, b := m.Form, o.Form
	if a.Size != b.Size || a.Spec.DimX != b.Spec.DimX || a.Spec.DimY != b.Spec.DimY || a.Spec.IgnoresZ != b.Spec.IgnoresZ ||
		!slices.Equal(a.Spec.Params, b.Spec.Params) || (a.Origin == nil) != (b.Origin == nil) {
		return false, nil
	}
	beta := slices.Repeat([]float64{1}, a.Size)
	m.Variance, same = slices.Repeat([]float64{1}, m.Dim()), true
	err = m.eachProbe(4, func(s *State, _ int) {
		same = same && floats.Same(atState(a.Basis, s, nil).at(beta), atState(b.Basis, s, nil).at(beta))
	})
	return same, err
}

// ErrorSwing moves θ_j by two standard errors each way, and the other parameters
// with it as they are correlated. It returns the largest factor by which the
// error of θ_j changes, as the probes give it. An interval takes that to be 1.
func (m *Model) ErrorSwing(theta []float64, cov mat.Symmetric, j int, inflation float64) (swing float64) {
	// The swing of mean reversion is that of 1/κ, which its own warnings cover.
	if m.Form.Linear && m.Form.Transform == nil || m.Form.Origin != nil || len(theta) > record.MaxProbes/2 {
		return 1
	}
	here, probed := m.probeError(theta, j)
	if !(probed < 30*inflation) { // the probes lack what tells the parameters apart
		return 1
	}
	moved := make([]float64, len(theta))
	for _, sign := range []float64{-2, 2} {
		for a, v := range theta {
			moved[a] = v + sign*cov.At(a, j)/math.Sqrt(cov.At(j, j))
		}
		if m.Box.Contains(moved) {
			there, _ := m.probeError(moved, j)
			swing = max(swing, here/there, there/here)
		}
	}
	return swing
}

// probeError returns the standard error that θ_j would have, up to a factor, if
// the probes were the data, and the largest inflation of any variance. Both are
// +Inf where they are undefined.
func (m *Model) probeError(theta []float64, j int) (stdErr, inflation float64) {
	free := m.Box.Free()
	information, row := mat.NewSymDense(len(free), nil), mat.NewVecDense(len(free), nil)
	jacobian := mat.NewDense(m.Dim(), len(theta), nil)
	err := m.eachProbe(1, func(s *State, _ int) {
		jacobian.Zero()
		m.Form.Psi.Jacobian(jacobian, s, theta)
		for i, variance := range m.Variance {
			for k, a := range free {
				row.SetVec(k, jacobian.At(i, a))
			}
			information.SymRankOne(information, 1/variance, row)
		}
	})
	var chol mat.Cholesky
	if err != nil || !numeric.AllFinite(information.RawSymmetric().Data) || !chol.Factorize(information) {
		return math.Inf(1), math.Inf(1)
	}
	var cov mat.SymDense
	_ = chol.InverseTo(&cov) // unlike units make it look ill-conditioned
	for k := range free {
		inflation = max(inflation, cov.At(k, k)*information.At(k, k))
	}
	k := slices.Index(free, j)
	return math.Sqrt(cov.At(k, k)), inflation
}
