package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// oracle returns the estimate of someone who knows the true Z of a path from
// simulate. It is the root of
//
//	G(θ) = Σ J_kᵀ Z_k⁻¹ (Δ_k − h_k (ψ_k + ψ_{k+1})/2),    J = ∂ψ/∂θ,
//
// found by Newton's method from the true θ. It shares no code with the
// estimators that it is a yardstick for.
func (s Scenario) oracle(path *sim.Path) ([]float64, error) {
	const maxIterations, tolerance = 50, 1e-4 // in standard errors
	theta := slices.Clone(s.Model.Theta)
	for range maxIterations {
		g, slope := score(s.Model.Driver, path, theta)
		var step mat.VecDense
		if err := step.SolveVec(slope, g); err != nil {
			return nil, fmt.Errorf("oracle: %w", err)
		}
		floats.Add(theta, step.RawVector().Data)
		if s.Model.Driver.Spec().Linear || math.Abs(mat.Dot(&step, g)) < tolerance*tolerance {
			return theta, nil
		}
	}
	return nil, errors.New("oracle: Newton's method did not converge")
}

// score returns G(θ), and its slope Σ h_k J_kᵀ Z_k⁻¹ (J_k + J_{k+1})/2. A step
// into a break, or from a singular Z, is left out.
func score(d drift.Driver, path *sim.Path, theta []float64) (*mat.VecDense, *mat.Dense) {
	spec := d.Spec()
	dim, p := spec.DimY, len(theta)
	g, slope := make([]float64, p), make([]float64, p*p)
	z, weights := make([]float64, dim*dim), make([]float64, dim*p)

	from, to := newRow(spec), newRow(spec)
	to.read(d, path, 0, theta)
	rows, _ := path.Z.Dims()
	for k := 1; k < rows; k++ {
		from, to = to, from
		to.read(d, path, k, theta)
		copy(z, from.z)
		copy(weights, from.jacobian)
		if _, atBreak := slices.BinarySearch(path.Data.Breaks, k); atBreak || !solve(z, weights, dim, p) {
			continue
		}
		h := to.state.T - from.state.T
		for i := range dim {
			residual := to.state.Y[i] - from.state.Y[i] - h*(from.psi[i]+to.psi[i])/2
			for a, w := range weights[i*p : (i+1)*p] {
				g[a] += w * residual
				for b := range p {
					slope[a*p+b] += w * h * (from.jacobian[i*p+b] + to.jacobian[i*p+b]) / 2
				}
			}
		}
	}
	return mat.NewVecDense(p, g), mat.NewDense(p, p, slope)
}

// row is the driver evaluated at one observation.
type row struct {
	state            drift.State
	z, psi, jacobian []float64
	jacobianMatrix   *mat.Dense
}

func newRow(spec drift.Spec) *row {
	dim, p := spec.DimY, len(spec.Params)
	r := &row{z: make([]float64, dim*dim), psi: make([]float64, dim), jacobian: make([]float64, dim*p)}
	r.state.Z = mat.NewSymDense(dim, r.z)
	r.jacobianMatrix = mat.NewDense(dim, p, r.jacobian)
	return r
}

func (r *row) read(d drift.Driver, path *sim.Path, k int, theta []float64) {
	data := &path.Data
	r.state.T = float64(k) * data.Step
	if data.Times != nil {
		r.state.T = data.Times[k]
	}
	r.state.Y = data.Y.(*mat.Dense).RawRowView(k)
	if data.X != nil {
		r.state.X = data.X.(*mat.Dense).RawRowView(k)
	}
	copy(r.z, path.Z.RawRowView(k))
	clear(r.jacobian)
	clear(r.psi)
	d.Drift(r.psi, &r.state, theta)
	d.Jacobian(r.jacobianMatrix, &r.state, theta)
}

// solve overwrites the n × p matrix b with a⁻¹b by Gauss–Jordan elimination,
// destroying a. It reports whether the symmetric a is positive definite.
func solve(a, b []float64, n, p int) bool {
	for j := range n {
		pivot := a[j*n+j]
		if pivot <= 0 {
			return false
		}
		for i := range n {
			if i != j {
				factor := -a[i*n+j] / pivot
				floats.AddScaled(a[i*n:(i+1)*n], factor, a[j*n:(j+1)*n])
				floats.AddScaled(b[i*p:(i+1)*p], factor, b[j*p:(j+1)*p])
			}
		}
	}
	for i := range n {
		for j := range p {
			b[i*p+j] /= a[i*n+i]
		}
	}
	return true
}
