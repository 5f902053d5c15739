package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// Model is a driver with its bounds and its start, and once On has been called,
// with a sample of the data.
type Model struct {
	Form       Form
	Box        newton.Box
	Start      []float64
	StartGiven bool

	Probes   *record.Probes
	Variance []float64 // a typical diagonal of Z, for the probes

	// Mix, unless it is nil, turns this model's θ into the user's; see Conditioned.
	Mix *mat.Dense
	// Rebased reports that β is not that of the driver as it was given.
	Rebased bool
}

func (m *Model) Dim() int         { return m.Form.Spec.DimY }
func (m *Model) Params() []string { return m.Form.Spec.Params }

// New checks and copies the start and the bounds, any of which may be nil.
func New(form Form, start, lower, upper []float64) (m *Model, err error) {
	m = &Model{Form: form, StartGiven: len(start) > 0}
	if m.Box.Lower, err = m.perParam("Lower", lower, math.Inf(-1)); err != nil {
		return nil, err
	}
	if m.Box.Upper, err = m.perParam("Upper", upper, math.Inf(1)); err != nil {
		return nil, err
	}
	if m.Start, err = m.perParam("Start", start, 1); err != nil {
		return nil, err
	}
	for j, name := range m.Params() {
		lo, hi := m.Box.Lower[j], m.Box.Upper[j]
		switch {
		case lo > hi || math.IsInf(lo, 1) || math.IsInf(hi, -1):
			return nil, fault.New(fault.ErrArgument, "no number lies between Lower %g and Upper %g", lo, hi).AtParam(name)
		case !numeric.Finite(m.Start[j]):
			return nil, fault.New(fault.ErrArgument, "Start is %g", m.Start[j]).AtParam(name)
		}
	}
	if m.Box.Clamp(m.Start); !m.StartGiven {
		m.Start = m.AllAt(1)
	}
	if form.Within != nil {
		m.Form = form.Within(m.Box)
	}
	return m, nil
}

// Match checks the shape of a record against the driver.
func (m *Model) Match(r *record.Record) error {
	switch spec := m.Form.Spec; {
	case r.Y.Cols != spec.DimY:
		return fault.New(fault.ErrShape, "Y is %d×%d and the driver's DimY is %d; Y has a row per observation", r.Y.Rows, r.Y.Cols, spec.DimY)
	case r.X.Cols != spec.DimX:
		return fault.New(fault.ErrShape, "X has %d columns and the driver's DimX is %d", r.X.Cols, spec.DimX)
	}
	return nil
}

// On returns the model with what it takes from a record.
func (m Model) On(r *record.Record) (*Model, error) {
	m.Probes = new(record.Probes)
	if err := cmp.Or(m.Match(r), m.Probes.Observe(r)); err != nil {
		return nil, err
	}
	if m.Form.Origin != nil {
		m.Form = Reversion(m.Form.Spec, m.Form.Psi, m.Probes.Medians())
	} else if m.Form.About != nil && m.isHigh() {
		m.Form, m.Rebased = m.Form.About(m.Probes.Medians()), true
	}
	m.Variance = record.MeasureScale(r, 0, r.Y.Rows-1).Variances()
	return &m, nil
}

// isHigh reports whether a coordinate moves little about its level.
func (m *Model) isHigh() bool {
	for j := range m.Dim() {
		if median, spread := m.spread(j); math.Abs(median) > 4*spread {
			return true
		}
	}
	return false
}

// perParam returns a copy of a setting that has a value for each parameter.
func (m *Model) perParam(name string, values []float64, fallback float64) ([]float64, error) {
	if len(values) == 0 {
		return slices.Repeat([]float64{fallback}, len(m.Params())), nil
	}
	if len(values) != len(m.Params()) {
		return nil, fault.New(fault.ErrArgument, "%s has %d values for the parameters %v", name, len(values), m.Params())
	}
	if j := slices.IndexFunc(values, math.IsNaN); j >= 0 {
		return nil, fault.New(fault.ErrArgument, "%s is NaN", name).AtParam(m.Params()[j])
	}
	return slices.Clone(values), nil
}

// inside returns the point whose parameters have the given values, where those lie
// inside their bounds.
func (m *Model) inside(value func(j int) float64) []float64 {
	theta := make([]float64, len(m.Params()))
	for j := range theta {
		theta[j] = interior(value(j), m.Box.Lower[j], m.Box.Upper[j])
	}
	m.Box.Clamp(theta)
	return theta
}

// AllAt returns the point whose parameters are v, where that lies inside their bounds.
func (m *Model) AllAt(v float64) []float64 { return m.inside(func(int) float64 { return v }) }

// interior returns v if it lies strictly between lo and hi, or a point that does.
func interior(v, lo, hi float64) float64 {
	switch {
	case lo < v && v < hi:
		return v
	case math.IsInf(hi, 1):
		return lo + max(1, math.Abs(lo))
	case math.IsInf(lo, -1):
		return hi - max(1, math.Abs(hi))
	}
	return lo/2 + hi/2
}

// Beta returns β(θ).
func (m *Model) Beta(theta []float64) (beta []float64, err error) {
	if m.Form.Transform == nil {
		return theta, nil
	}
	defer fault.Catch(&err, fault.ErrDriver, "the Transform")
	beta = make([]float64, m.Form.Size)
	m.Form.Transform.Forward(beta, theta)
	return beta, checkCoefficients(beta, theta)
}

// Coefficients returns β(θ) and ∂β/∂θ, which is nil when β is θ.
func (m *Model) Coefficients(theta []float64) (beta []float64, chain *mat.Dense, err error) {
	if beta, err = m.Beta(theta); err != nil || m.Form.Transform == nil {
		return beta, nil, err
	}
	defer fault.Catch(&err, fault.ErrDriver, "the Transform")
	chain = mat.NewDense(m.Form.Size, len(theta), nil)
	m.Form.Transform.Chain(chain, theta, m.Box)
	return beta, chain, checkCoefficients(chain.RawMatrix().Data, theta)
}

func checkCoefficients(values, theta []float64) error {
	if numeric.AllFinite(values) {
		return nil
	}
	return fault.Undefined(fault.New(fault.ErrDriver, "the coefficients are not finite at θ = %.6g", theta))
}

// Parameters returns the θ that gives beta, or nil if none is known.
func (m *Model) Parameters(beta []float64) (theta []float64, err error) {
	if m.Form.Transform == nil {
		return beta, nil
	}
	if m.Form.Transform.Inverse == nil {
		return nil, nil
	}
	defer fault.Catch(&err, fault.ErrDriver, "the Transform")
	theta = make([]float64, len(m.Params()))
	if m.Form.Transform.Inverse(theta, beta); !numeric.AllFinite(theta) {
		return nil, nil
	}
	return theta, nil
}
