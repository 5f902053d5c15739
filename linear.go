package drift

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
)

// LinearCombination returns the driver ψ = Σ θ_j·basis_j(s). There is a basis
// function for each of spec.Params; it writes DimY values into dst, which
// arrives zeroed. spec.Linear need not be set.
func LinearCombination(spec Spec, basis ...func(dst []float64, s *State)) Driver {
	if len(basis) != len(spec.Params) {
		return invalid(fmt.Sprintf("LinearCombination was given %d basis functions for the parameters %v", len(basis), spec.Params))
	}
	for j, f := range basis {
		if f == nil {
			return invalid(fmt.Sprintf("LinearCombination was given a nil basis function for %q", spec.Params[j]))
		}
	}
	spec.Linear = true
	return &combination{spec: spec.clone(), basis: slices.Clone(basis)}
}

type combination struct {
	spec  Spec
	basis []func(dst []float64, s *State)
}

func (c *combination) Spec() Spec { return c.spec.clone() }

func (c *combination) Form() model.Form { return trustedForm(c, true) }

// Terms makes it a model.Sum.
func (c *combination) Terms() []func(dst []float64, s *State) { return c.basis }

func (c *combination) Drift(dst []float64, s *State, theta []float64) {
	if len(dst) == 1 { // dst can serve as the scratch space
		var sum float64
		for j, f := range c.basis {
			dst[0] = 0
			f(dst, s)
			sum += theta[j] * dst[0]
		}
		dst[0] = sum
		return
	}
	clear(dst)
	term := numeric.Borrow(len(dst))
	for j, f := range c.basis {
		f(*term, s)
		floats.AddScaled(dst, theta[j], *term)
		clear(*term)
	}
	numeric.Release(term)
}

func (c *combination) Jacobian(dst *mat.Dense, s *State, _ []float64) {
	if c.spec.DimY == 1 {
		row := dst.RawRowView(0)
		for j, f := range c.basis {
			f(row[j:j+1:j+1], s)
		}
		return
	}
	space, m := numeric.Borrow(c.spec.DimY), dst.RawMatrix()
	for j, f := range c.basis {
		term := *space
		f(term, s)
		for i, v := range term {
			m.Data[i*m.Stride+j], term[i] = v, 0
		}
	}
	numeric.Release(space)
}

// Transform gives the coefficients β of a linear driver as a function of other
// parameters θ. Its functions are called from several goroutines at once.
type Transform struct {
	// Params names θ. There may be fewer of them than coefficients.
	Params []string
	// Forward writes β(θ) into beta.
	Forward func(beta, theta []float64)
	// Jacobian writes ∂β/∂θ into dst, which arrives zeroed. If it is nil, the
	// derivatives are numerical.
	Jacobian func(dst *mat.Dense, theta []float64)
	// Inverse writes into theta the θ that gives beta. It may be nil; with it, a
	// fit needs no start value.
	Inverse func(theta, beta []float64)
}

// Reparameterize returns a driver that is linear in disguise: linear, with its
// coefficients given by t. It is fitted in one pass over the data, and an
// [Accumulator] takes it. The Spec of linear must declare Linear.
func Reparameterize(linear Driver, t Transform) Driver {
	basis, err := formOf(linear)
	spec := Spec(basis.Spec)
	switch {
	case err != nil:
		return invalid("Reparameterize was given a driver that is refused: " + err.Error())
	case !spec.Linear:
		return invalid("Reparameterize needs a driver that declares Linear")
	case t.Forward == nil:
		return invalid("Reparameterize needs Transform.Forward")
	}
	t.Params = slices.Clone(t.Params)
	r := &reparameterized{linear: linear, basis: basis, transform: t, spec: spec}
	r.spec.Params, r.spec.Linear = t.Params, false
	return r
}

type reparameterized struct {
	linear    Driver
	transform Transform
	spec      Spec
	basis     model.Form // of linear
}

func (r *reparameterized) Spec() Spec { return r.spec.clone() }

func (r *reparameterized) Form() model.Form {
	form, outer := r.basis, plainForm(r, r.Spec(), false)
	form.Spec, form.Psi, form.Transform, form.Within = outer.Spec, outer.Psi, (*model.Transform)(&r.transform), nil
	return form
}

func (r *reparameterized) Drift(dst []float64, s *State, theta []float64) {
	beta := numeric.Borrow(r.basis.Size)
	r.transform.Forward(*beta, theta)
	r.linear.Drift(dst, s, *beta)
	numeric.Release(beta)
}

func (r *reparameterized) Jacobian(dst *mat.Dense, s *State, theta []float64) {
	beta := make([]float64, r.basis.Size)
	r.transform.Forward(beta, theta)
	basis, chain := mat.NewDense(r.spec.DimY, r.basis.Size, nil), mat.NewDense(r.basis.Size, len(theta), nil)
	r.linear.Jacobian(basis, s, beta)
	(*model.Transform)(&r.transform).Chain(chain, theta, newton.Box{})
	dst.Mul(basis, chain)
}
