package discover

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
)

// restrict returns the driver that has only the kept terms of a linear one.
func restrict(all drift.Driver, kept []int) drift.Driver {
	if p, ok := all.(*polynomials); ok {
		few := *p
		few.terms = pick(p.terms, kept)
		return &few
	}
	return &restricted{all: all, spec: all.Spec(), kept: kept}
}

func pick[T any](list []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, j := range indices {
		picked[k] = list[j]
	}
	return picked
}

type restricted struct {
	all  drift.Driver
	spec drift.Spec // of all
	kept []int
}

func (r *restricted) Spec() drift.Spec {
	spec := r.spec
	spec.Params = pick(spec.Params, r.kept)
	return spec
}

// spread returns borrowed memory that starts with the θ of all the terms, and has so
// many zeros after it.
func (r *restricted) spread(theta []float64, extra int) *[]float64 {
	whole := numeric.Borrow(len(r.spec.Params) + extra)
	for k, j := range r.kept {
		(*whole)[j] = theta[k]
	}
	return whole
}

func (r *restricted) Drift(dst []float64, s *drift.State, theta []float64) {
	whole := r.spread(theta, 0)
	r.all.Drift(dst, s, *whole)
	numeric.Release(whole)
}

func (r *restricted) Jacobian(dst *mat.Dense, s *drift.State, theta []float64) {
	size := len(r.spec.Params)
	work := r.spread(theta, r.spec.DimY*size)
	whole := mat.NewDense(r.spec.DimY, size, (*work)[size:])
	r.all.Jacobian(whole, s, (*work)[:size:size])
	for i := range r.spec.DimY {
		row, from := dst.RawRowView(i), whole.RawRowView(i)
		for k, j := range r.kept {
			row[k] = from[j]
		}
	}
	numeric.Release(work)
}

// Form evaluates all the terms as quickly as their own driver can, and passes on the
// kept ones.
func (r *restricted) Form() model.Form {
	form, whole := plainForm(r), plainForm(r.all)
	if known, ok := r.all.(model.Former); ok {
		whole = known.Form()
	}
	form.Trusted, form.IgnoresT = whole.Trusted, whole.IgnoresT
	form.NewEvaluator = func(capacity int) model.Evaluator {
		all, columns := whole.NewEvaluator(capacity), append(slices.Clone(r.kept), whole.Size)
		var kept model.Table
		return evaluator(func(in *model.States, beta []float64) (model.Table, error) {
			spread := r.spread(beta, 0)
			defer numeric.Release(spread)
			table, err := all.Evaluate(in, *spread)
			kept = kept[:0]
			for _, e := range table {
				if k, found := slices.BinarySearch(columns, e.Column); found {
					e.Column = k
					kept = append(kept, e)
				}
			}
			return kept, err
		})
	}
	return form
}

func plainForm(d drift.Driver) model.Form {
	return model.Plain(model.Spec(d.Spec()), d, func(s *model.State) *drift.State { return (*drift.State)(s) }, false)
}

// evaluator makes a model.Evaluator of a function.
type evaluator func(in *model.States, beta []float64) (model.Table, error)

func (e evaluator) Evaluate(in *model.States, beta []float64) (model.Table, error) {
	return e(in, beta)
}
