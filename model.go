package drift

import (
	"gonum.org/v1/gonum/mat"
)

// model is a plan together with the form in which its driver is summed. A pass
// over the data works in coefficients β: for a driver that is linear in
// disguise those of its linear form, and for any other θ itself.
type model struct {
	plan
	basis     Driver     // ψ as a function of β
	size      int        // the length of β
	linear    bool       // ψ is affine in β, so one pass serves every θ
	transform *Transform // β(θ); nil when β is θ
	origin    []float64  // set for mean reversion, which is summed without calls
	curved    bool       // ψ is seen not to be affine in z
	jackknife bool       // ψ may not be, so Corrected removes curvature
	variance  []float64  // a typical diagonal of Z, for the probes
}

func newModel(p plan) model {
	m := model{plan: p, basis: p.driver, size: len(p.spec.Params), linear: p.spec.Linear}
	switch d := p.driver.(type) {
	case *reversion:
		m.linear = true
	case *reparameterized:
		m.basis, m.size = d.linear, d.size
		m.linear, m.transform = true, &d.transform
	}
	return m
}

// adapted returns the model with what it takes from the data: from rec, and from
// probes of it.
func (m model) adapted(probes *probes, rec *record) (_ *model, err error) {
	if d, ok := m.driver.(*reversion); ok {
		m.origin = probes.medians()
		m.transform = d.about(m.origin)
	}
	m.variance = measureScale(rec, 0, rec.y.rows-1).variances()
	if m.method == Corrected && !m.spec.IgnoresZ {
		// A covariate, the time or Y may switch on a term that the probes miss.
		var moves bool
		moves, m.curved, err = m.shapeInZ(probes)
		m.jackknife = m.curved || !moves || m.spec.DimX > 0
	}
	return &m, err
}

// coefficients returns β(θ) and ∂β/∂θ, which is nil when β is θ.
func (m *model) coefficients(theta []float64) (beta []float64, chain *mat.Dense, err error) {
	if m.transform == nil {
		return theta, nil, nil
	}
	defer catch(&err, ErrDriver, "the Transform")
	beta, chain = make([]float64, m.size), mat.NewDense(m.size, len(theta), nil)
	m.transform.Forward(beta, theta)
	m.transform.jacobian(chain, theta, m.box)
	if !finite(beta...) || !finite(chain.RawMatrix().Data...) {
		return nil, nil, undefined{fail(ErrDriver, "the coefficients are not finite at θ = %.6g", theta)}
	}
	return beta, chain, nil
}

// parameters returns the θ that gives beta, or nil if none is known.
func (m *model) parameters(beta []float64) (theta []float64, err error) {
	if m.transform == nil {
		return beta, nil
	}
	if m.transform.Inverse == nil {
		return nil, nil
	}
	defer catch(&err, ErrDriver, "the Transform")
	theta = make([]float64, len(m.spec.Params))
	if m.transform.Inverse(theta, beta); !finite(theta...) {
		return nil, nil
	}
	return theta, nil
}
