package forecast

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
)

// thetaErrors is the law of β(θ) − β(θ̂): it is root·(mean + standard normals).
type thetaErrors struct {
	root *mat.Dense // nil if θ is exact
	mean []float64
}

func newThetaErrors(f *flow, res *drift.Result) (e thetaErrors, err error) {
	// The error of a mean of centres is not that of the last one, which past allows for.
	if res.RobustCov == nil || res.OwnCentres {
		return e, nil
	}
	if e.root, err = rootOf(res.RobustCov); err != nil {
		return e, err
	}
	e.mean = unbias(f.model, res, e.root)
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

// unbias returns the likeliest normals that take a rate of reversion to the middle of its
// interval. On a short span the estimate is too fast, and a fan on it too narrow.
func unbias(m *model.Model, res *drift.Result, root *mat.Dense) []float64 {
	const nudge = 1e-6
	slopes := make([]float64, len(res.Theta))
	middle, err := res.Reversion(nudge)
	if err != nil {
		return slopes
	}
	rate := m.Rates(res.Theta).At(0, 0)
	for j := range slopes {
		moved := slices.Clone(res.Theta)
		for i := range moved {
			moved[i] += nudge * root.At(i, j)
		}
		slopes[j] = (m.Rates(moved).At(0, 0) - rate) / nudge
	}
	bias := middle.Rate.Estimate - max(middle.Rate.Lower, min(middle.Rate.Estimate, 0))
	kernel.Scale(slopes, -bias/(kernel.Dot(slopes, slopes)+1e-300), slopes)
	return slopes
}

// draw returns the errors of each β on n paths, or nil.
func (e thetaErrors) draw(rng *rand.Rand, n int) [][]float64 {
	if e.root == nil {
		return nil
	}
	size, _ := e.root.Dims()
	errors, normals := kernel.Columns(size, n), make([]float64, n)
	for j, mean := range e.mean {
		for k := range normals {
			normals[k] = mean + rng.NormFloat64()
		}
		for i, column := range errors {
			kernel.Combine(column, 1, column, e.root.At(i, j), normals)
		}
	}
	return errors
}
