package discover

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// tangent is a driver near its fit: the drifts ψ + Σ δ_j·∂ψ/∂θ_j, over the parameters
// that may move. For a linear driver those are all the drifts that it has.
type tangent struct {
	driver drift.Driver
	spec   drift.Spec
	theta  []float64
	free   []int
}

func newTangent(d drift.Driver, res *drift.Result) *tangent {
	t := &tangent{driver: d, spec: d.Spec(), theta: slices.Clone(res.Theta)}
	for j, stdErr := range res.RobustStdErr[:min(len(res.RobustStdErr), len(t.theta))] {
		onBound := slices.ContainsFunc(res.Warnings, func(err error) bool {
			w := new(drift.Warning)
			return errors.As(err, &w) && w.Kind == drift.WarnOnBound && w.Param == t.spec.Params[j]
		})
		if stdErr > 0 && !onBound {
			if t.free = append(t.free, j); t.spec.Linear {
				t.theta[j] = 0 // the same drifts, without terms that cancel
			}
		}
	}
	return t
}

func (t *tangent) size() int { return 1 + len(t.free) }

// at writes ψ into the first column of dst, and the derivatives into the others.
func (t *tangent) at(dst *mat.Dense, s *drift.State) {
	dim, own := t.spec.DimY, *s
	own.X = s.X[:t.spec.DimX]
	work := numeric.Borrow(dim * (1 + len(t.theta)))
	psi, jacobian := (*work)[:dim:dim], mat.NewDense(dim, len(t.theta), (*work)[dim:])
	t.driver.Drift(psi, &own, t.theta)
	t.driver.Jacobian(jacobian, &own, t.theta)
	for i := range dim {
		row := dst.RawRowView(i)
		row[0] = psi[i]
		for k, j := range t.free {
			row[k+1] = jacobian.At(i, j)
		}
	}
	numeric.Release(work)
}
