package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/newton"
)

// CheckJacobian compares the Jacobian of d with numerical derivatives of its
// Drift, at one state and one θ. The error names the first entry that differs in
// its leading four digits; its Column is the coordinate of ψ.
//
// A fit makes a coarser check of its own on a few rows of the data.
func CheckJacobian(d Driver, s *State, theta []float64) (err error) {
	spec, err := specOf(d)
	if err != nil {
		return err
	}
	switch {
	case s == nil || len(s.Y) != spec.DimY || len(s.X) != spec.DimX:
		return fail(ErrShape, "the State needs %d values in Y and %d in X", spec.DimY, spec.DimX)
	case !spec.IgnoresZ && (s.Z == nil || s.Z.SymmetricDim() != spec.DimY):
		return fail(ErrShape, "the State needs a %d×%[1]d Z", spec.DimY)
	case len(theta) != len(spec.Params):
		return fail(ErrShape, "theta has %d values for the parameters %v", len(theta), spec.Params)
	}
	defer catch(&err, ErrDriver, "the driver")
	if wrong, _ := atState(d, s, spec.Params).compare(theta, newton.Box{}, 1e-4); wrong != nil {
		return wrong
	}
	return nil
}

// function is a function of θ together with what claims to be its Jacobian.
type function struct {
	size     int
	params   []string
	value    func(dst, theta []float64)
	jacobian func(dst *mat.Dense, theta []float64)
}

func atState(d Driver, s *State, params []string) function {
	return function{
		size: len(s.Y), params: params,
		value:    func(dst, theta []float64) { d.Drift(dst, s, theta) },
		jacobian: func(dst *mat.Dense, theta []float64) { d.Jacobian(dst, s, theta) },
	}
}

func (f function) at(theta []float64) []float64 {
	dst := make([]float64, f.size)
	f.value(dst, theta)
	return dst
}

func (f function) jacobianAt(theta []float64) *mat.Dense {
	dst := mat.NewDense(f.size, len(theta), nil)
	f.jacobian(dst, theta)
	return dst
}

// compare returns the first entry at which the Jacobian is off by more than the
// share tolerance, and whether both versions of that entry are finite.
func (f function) compare(theta []float64, box newton.Box, tolerance float64) (wrong *Error, defined bool) {
	given, numeric := f.jacobianAt(theta), mat.NewDense(f.size, len(theta), nil)
	differentiate(numeric, f.value, theta, box)
	for i, size := range f.at(theta) {
		size = math.Abs(size) // the rounding of a value is that of its largest term
		for j, v := range theta {
			size += math.Abs(numeric.At(i, j) * v)
		}
		for j, name := range f.params {
			got, noise := given.At(i, j), 1e-8*size/max(math.Abs(theta[j]), 1)
			agrees := func(want float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want)+noise }
			if want := numeric.At(i, j); !agrees(want) && !agrees(f.secant(theta, i, j, box)) {
				wrong = fail(ErrDriver, "Jacobian gives %.8g where differences give %.8g, at θ = %.6g", got, want, theta)
				return wrong.atColumn(i).atParam(name), finite(got, want)
			}
		}
	}
	return nil, true
}

// secant returns the slope of value i over ±1% of θ_j, or NaN. It is a second
// opinion for a function with few correct digits.
func (f function) secant(theta []float64, i, j int, box newton.Box) float64 {
	up, down := slices.Clone(theta), slices.Clone(theta)
	up[j], down[j] = 1.01*theta[j], 0.99*theta[j]
	if box.Lower != nil && (!box.Contains(up) || !box.Contains(down)) {
		return math.NaN()
	}
	return (f.at(up)[i] - f.at(down)[i]) / (up[j] - down[j])
}

// checkDriver tests, on the probes, what a fit takes on trust: the Jacobian and
// the promise Linear. Either, if false, gives a plausible wrong number.
func (f *fit) checkDriver(theta []float64) (err error) {
	if f.origin != nil {
		return nil
	}
	beta, _, err := f.coefficients(theta)
	switch {
	case isUndefined(err):
		return nil // a search reports this, if it needs the point
	case err != nil:
		return err
	}
	if err := f.checkTransform(theta); err != nil {
		return err
	}
	if f.linear {
		return f.checkLinear(beta)
	}
	if _, numeric := f.driver.(*funcDriver); numeric {
		return nil
	}
	// A kink may spoil the differences at a probe or two.
	var first *Error
	wrong := 0
	err = f.eachProbe(f.probes, 2, func(s *State, row int) {
		if e, defined := atState(f.driver, s, f.spec.Params).compare(theta, f.box, 1e-2); e != nil && defined {
			if wrong++; first == nil {
				first = e.atRow(row)
			}
		}
	})
	if err == nil && wrong > 2 {
		return first
	}
	return err
}

func (f *fit) checkTransform(theta []float64) (err error) {
	if f.transform == nil || f.transform.Jacobian == nil {
		return nil
	}
	defer catch(&err, ErrDriver, "the Transform")
	forward := function{f.size, f.spec.Params, f.transform.Forward, f.transform.Jacobian}
	if wrong, defined := forward.compare(theta, f.box, 1e-2); wrong != nil && defined {
		wrong.Detail = "the Transform's " + wrong.Detail
		return wrong
	}
	return nil
}

// checkLinear tests ψ(β) = ψ(0) + J(0)·β.
func (f *fit) checkLinear(beta []float64) error {
	switch f.basis.(type) {
	case *combination, heston, performance:
		return nil
	}
	var wrong *Error
	zero := make([]float64, len(beta))
	err := f.eachProbe(f.probes, 4, func(s *State, row int) {
		psi := atState(f.basis, s, nil)
		offset, jacobian := psi.at(zero), psi.jacobianAt(zero)
		for i, got := range psi.at(beta) {
			want, size := offset[i], math.Abs(offset[i])
			for a, b := range beta {
				want += jacobian.At(i, a) * b
				size += math.Abs(jacobian.At(i, a) * b)
			}
			if wrong == nil && finite(want) && !(math.Abs(got-want) <= 1e-6*size) {
				wrong = fail(ErrDriver, "its Spec says Linear, but Drift gives %.8g at θ = %.6g, where Drift and Jacobian at θ = 0 imply %.8g", got, beta, want).atRow(row).atColumn(i)
			}
		}
	})
	if err == nil && wrong != nil {
		return wrong
	}
	return err
}
