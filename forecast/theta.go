package forecast

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
)

// thetaErrors is the law of β(θ) − β(θ̂): it is root·normals.
type thetaErrors struct {
	root *mat.Dense // nil if θ is exact
	// Along direction, the normals move a rate of reversion by its standard error. On a
	// short span the estimate is too fast, so they are shifted to the middle of its
	// interval. The floor lets no path explode faster than the estimate does.
	direction    []float64
	shift, floor float64
}

func newThetaErrors(f *flow, res *drift.Result) (e thetaErrors, err error) {
	// The error of a mean of centres is not that of the last one, which past allows for.
	if res.RobustCov == nil || res.OwnCentres {
		return e, nil
	}
	if e.root, err = rootOf(res.RobustCov); err != nil {
		return e, err
	}
	e.followRate(f.model, res)
	if f.chain != nil {
		var mapped mat.Dense
		mapped.Mul(f.chain, e.root)
		e.root = &mapped
	}
	return e, nil
}

// rootOf returns R with R·Rᵀ = cov, which may be singular and of mixed units.
func rootOf(cov *mat.SymDense) (*mat.Dense, error) {
	p := cov.SymmetricDim()
	scale := func(i int) float64 { return math.Sqrt(math.Abs(cov.At(i, i))) + 1e-150 }
	unit := mat.NewSymDense(p, nil)
	for i := range p {
		for j := range i + 1 {
			unit.SetSym(i, j, cov.At(i, j)/scale(i)/scale(j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(unit, true) || eigen.RawValues()[0] < -1e-6 {
		return nil, fault.New(fault.ErrArgument, "the Result's RobustCov is not a covariance")
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	root.Apply(func(i, j int, v float64) float64 { return scale(i) * v * math.Sqrt(max(eigen.RawValues()[j], 0)) }, &root)
	return &root, nil
}

// followRate notes how the normals move a rate of reversion, if the fit has one.
func (e *thetaErrors) followRate(m *model.Model, res *drift.Result) {
	middle, err := res.Reversion(nudge)
	if err != nil {
		return
	}
	rate, slopes := m.Rates(res.Theta).At(0, 0), make([]float64, len(res.Theta))
	for j := range slopes {
		moved := floats.AddScaledTo(make([]float64, len(slopes)), res.Theta, nudge, mat.Col(nil, j, e.root))
		slopes[j] = (m.Rates(moved).At(0, 0) - rate) / nudge
	}
	if stdErr := floats.Norm(slopes, 2); stdErr > 0 {
		floats.Scale(1/stdErr, slopes)
		e.direction, e.shift, e.floor = slopes, (middle.Rate.Lower-middle.Rate.Estimate)/stdErr, -max(rate, 0)/stdErr
	}
}

// draw returns the errors of each β on n paths, or nil.
func (e thetaErrors) draw(rng *rand.Rand, n int) [][]float64 {
	if e.root == nil {
		return nil
	}
	size, p := e.root.Dims()
	deltas, normals := kernel.Columns(size, n), make([]float64, p)
	for k := range n {
		for j := range normals {
			normals[j] = rng.NormFloat64()
		}
		if e.direction != nil {
			floats.AddScaled(normals, max(e.shift, e.floor-kernel.Dot(normals, e.direction)), e.direction)
		}
		for i, column := range deltas {
			column[k] = kernel.Dot(normals, e.root.RawRowView(i))
		}
	}
	return deltas
}
