package drift

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
)

// Driver is the drift ψ(t, x, y, z, θ) of a model. Its methods are called from
// several goroutines at once, and neither keep nor change s and theta.
type Driver interface {
	// Spec describes the driver. It always returns the same value.
	Spec() Spec
	// Drift writes ψ into dst, which has length DimY and arrives zeroed.
	Drift(dst []float64, s *State, theta []float64)
	// Jacobian writes ∂ψ/∂θ into dst, which is DimY × len(Params) and arrives
	// zeroed.
	Jacobian(dst *mat.Dense, s *State, theta []float64)
}

// Spec describes a Driver. False is always safe; true is a promise that buys
// speed.
type Spec struct {
	DimX, DimY int      // the number of covariates, and of coordinates of Y
	Params     []string // the names of the parameters, in the order of θ
	Linear     bool     // ψ is affine in θ
	IgnoresZ   bool     // ψ does not read State.Z, which may then be nil
}

// State is the point at which a Driver is evaluated.
type State struct {
	T    float64
	X, Y []float64
	Z    *mat.SymDense // V Vᵀ: positive semidefinite, and at times singular
}

// Limits on a Spec, far above what a record can identify.
const (
	maxDimY   = 256
	maxParams = 2048
)

// specOf returns a private copy of the driver's Spec, once it is checked.
func specOf(d Driver) (spec Spec, err error) {
	defer catch(&err, ErrDriver, "Spec")
	switch d := d.(type) {
	case nil:
		return spec, fail(ErrDriver, "the driver is nil")
	case invalid:
		return spec, fail(ErrDriver, "%s", string(d))
	}
	spec = d.Spec()
	switch {
	case spec.DimY < 1 || spec.DimY > maxDimY:
		return spec, fail(ErrDriver, "DimY is %d, want 1 to %d", spec.DimY, maxDimY)
	case spec.DimX < 0:
		return spec, fail(ErrDriver, "DimX is %d", spec.DimX)
	case len(spec.Params) < 1 || len(spec.Params) > maxParams:
		return spec, fail(ErrDriver, "Params names %d parameters, want 1 to %d", len(spec.Params), maxParams)
	}
	return spec.clone(), nil
}

// formOf returns all that the engine can know of a driver.
func formOf(d Driver) (model.Form, error) {
	spec, err := specOf(d)
	if err != nil {
		return model.Form{}, err
	}
	if known, ok := d.(model.Former); ok {
		return known.Form(), nil
	}
	return plainForm(d, spec, false), nil
}

func plainForm(d Driver, spec Spec, homogeneous bool) model.Form {
	return model.Plain(model.Spec(spec), d, func(s *model.State) *State { return (*State)(s) }, homogeneous)
}

// trustedForm is for a driver whose Jacobian and Linear need no check.
func trustedForm(d Driver, homogeneous bool) model.Form {
	form := plainForm(d, d.Spec(), homogeneous)
	form.Trusted = true
	return form
}

func (s Spec) clone() Spec {
	s.Params = slices.Clone(s.Params)
	return s
}

// invalid is what a constructor returns for bad arguments. Its text is
// reported when the driver is used.
type invalid string

func (invalid) Spec() Spec                             { return Spec{} }
func (invalid) Drift([]float64, *State, []float64)     {}
func (invalid) Jacobian(*mat.Dense, *State, []float64) {}

// Func makes a Driver of a plain function, which writes ψ into dst. Its
// Jacobian comes from central differences, with steps that adapt to the scale
// of each parameter. They cost two or more calls of psi per parameter.
func Func(spec Spec, psi func(dst []float64, s *State, theta []float64)) Driver {
	if psi == nil {
		return invalid("Func was given a nil function")
	}
	return &funcDriver{spec: spec.clone(), psi: psi}
}

type funcDriver struct {
	spec Spec
	psi  func(dst []float64, s *State, theta []float64)
	box  newton.Box // if set, differences stay inside it
}

func (f *funcDriver) Spec() Spec { return f.spec.clone() }

func (f *funcDriver) Form() model.Form {
	form := plainForm(f, f.Spec(), false)
	form.Trusted = !f.spec.Linear
	form.Within = func(box newton.Box) model.Form { return (&funcDriver{f.spec, f.psi, box}).Form() }
	return form
}

func (f *funcDriver) Drift(dst []float64, s *State, theta []float64) { f.psi(dst, s, theta) }

func (f *funcDriver) Jacobian(dst *mat.Dense, s *State, theta []float64) {
	psi := func(dst, at []float64) { f.psi(dst, s, at) }
	if f.spec.Linear {
		numeric.AffineJacobian(dst, psi, theta)
		return
	}
	numeric.Differentiate(dst, psi, theta, f.box)
}

// CheckJacobian compares the Jacobian of d with numerical derivatives of its
// Drift, at one state and one θ. The error names the first entry that differs in
// its leading four digits; its Column is the coordinate of ψ.
//
// A fit makes a coarser check of its own on a few rows of the data.
func CheckJacobian(d Driver, s *State, theta []float64) error {
	form, err := formOf(d)
	if err != nil {
		return err
	}
	switch spec := form.Spec; {
	case s == nil || len(s.Y) != spec.DimY || len(s.X) != spec.DimX:
		return fail(ErrShape, "the State needs %d values in Y and %d in X", spec.DimY, spec.DimX)
	case !spec.IgnoresZ && (s.Z == nil || s.Z.SymmetricDim() != spec.DimY):
		return fail(ErrShape, "the State needs a %d×%[1]d Z", spec.DimY)
	case len(theta) != len(spec.Params):
		return fail(ErrShape, "theta has %d values for the parameters %v", len(theta), spec.Params)
	}
	return public(form.CheckJacobian((*model.State)(s), theta))
}
