package formula

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/program"
	"github.com/ergodrift/drift/formula/internal/symbolic"
)

// driver is a compiled formula.
type driver struct {
	text string
	spec drift.Spec
	psi  *program.Function // of θ

	// For a drift that is linear in disguise, basis is ψ of the coefficients β,
	// and transform gives them. For any other they are psi and nil.
	basis     *program.Function
	size      int
	transform *drift.Transform
	reversion bool // ψ is θ₀(θ₁ − y)
}

func newDriver(text string, spec drift.Spec, g *symbolic.Graph, psi []*symbolic.Node, origin []float64) *driver {
	spec.Linear = !slices.ContainsFunc(psi, func(n *symbolic.Node) bool { return !n.Affine() })
	d := &driver{text: text, spec: spec, psi: program.NewFunction(g, psi), size: len(spec.Params)}
	if d.basis = d.psi; spec.Linear {
		return d
	}
	linear, beta := g.Separate(psi, origin)
	if linear == nil || len(beta) > min(4*len(spec.Params)+8, maxParams) { // a search would cost less
		return d
	}
	gap := g.Apply(symbolic.Sub, g.Param(1), g.Data(symbolic.Y, 0, 0))
	d.reversion = spec.DimY == 1 && spec.DimX == 0 && spec.IgnoresZ && len(spec.Params) == 2 && g.Equal(psi[0], g.Apply(symbolic.Mul, g.Param(0), gap))
	forward := program.NewFunction(g, beta)
	d.basis, d.size = program.NewFunction(g, linear), len(beta)
	d.transform = &drift.Transform{
		Params:   spec.Params,
		Forward:  func(beta, theta []float64) { forward.Drift(beta, nil, theta) },
		Jacobian: func(dst *mat.Dense, theta []float64) { forward.Jacobian(dst, nil, theta) },
	}
	if len(beta) >= len(spec.Params) {
		d.transform.Inverse = newInverse(g, beta, forward, len(spec.Params)).solve
	}
	return d
}

func (d *driver) String() string { return d.text }

func (d *driver) Spec() drift.Spec {
	spec := d.spec
	spec.Params = slices.Clone(spec.Params)
	return spec
}

func (d *driver) Drift(dst []float64, s *drift.State, theta []float64) { d.psi.Drift(dst, s, theta) }

func (d *driver) Jacobian(dst *mat.Dense, s *drift.State, theta []float64) {
	d.psi.Jacobian(dst, s, theta)
}
