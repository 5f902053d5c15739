// Package model holds what is known of a driver, and calls it: on a few rows to
// check and describe it, and on whole columns for a pass over the data.
package model

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
)

// Spec is the twin of drift.Spec.
type Spec struct {
	DimX, DimY int
	Params     []string
	Linear     bool
	IgnoresZ   bool
}

// State is the twin of drift.State.
type State struct {
	T    float64
	X, Y []float64
	Z    *mat.SymDense
}

// Transform is the twin of drift.Transform.
type Transform struct {
	Params   []string
	Forward  func(beta, theta []float64)
	Jacobian func(dst *mat.Dense, theta []float64)
	Inverse  func(theta, beta []float64)
}

// Chain writes ∂β/∂θ into dst. Numerical derivatives stay inside the box.
func (t *Transform) Chain(dst *mat.Dense, theta []float64, box newton.Box) {
	if t.Jacobian == nil {
		numeric.Differentiate(dst, t.Forward, theta, box)
		return
	}
	t.Jacobian(dst, theta)
}

// Function is ψ with its Jacobian. S is State or its public twin: a type
// parameter lets the engine call a user's driver with nothing in between.
type Function[S any] interface {
	Drift(dst []float64, s *S, theta []float64)
	Jacobian(dst *mat.Dense, s *S, theta []float64)
}

// Form is all that is known of a driver before any data are seen. A pass over
// the data works in coefficients β: for a driver that is linear in disguise
// those of its linear form, and for any other θ itself.
type Form struct {
	Spec      Spec
	Psi       Function[State] // ψ of θ
	Basis     Function[State] // ψ of β
	Size      int             // the length of β
	Linear    bool            // ψ is affine in β, so one pass serves every θ
	Transform *Transform      // β(θ); nil when β is θ

	// NewEvaluator returns one goroutine's means to evaluate Basis at up to so
	// many states at a time.
	NewEvaluator func(capacity int) Evaluator

	Trusted  bool // Linear and the Jacobian of Basis hold by construction
	IgnoresT bool // the Evaluator does not read States.T

	// Within, if set, returns the form whose numerical derivatives stay in a box.
	Within func(box newton.Box) Form
	// About, if set, returns the form whose β is for Y less an origin.
	About func(origin []float64) Form
	// Origin is set for mean reversion alone; see Reversion.
	Origin []float64
}

// Former is a driver that knows more of itself than its Spec can say.
type Former interface{ Form() Form }

// Plain returns the form of a driver that is called row by row. view converts a
// State to the driver's own type; homogeneous promises that ψ is zero at θ = 0.
func Plain[S any](spec Spec, d Function[S], view func(*State) *S, homogeneous bool) Form {
	psi := viewed[S]{d, view}
	f := Form{Spec: spec, Psi: psi, Basis: psi, Size: len(spec.Params), Linear: spec.Linear}
	f.NewEvaluator = func(capacity int) Evaluator { return newRowEvaluator(spec, d, view, homogeneous, capacity) }
	return f
}

type viewed[S any] struct {
	d    Function[S]
	view func(*State) *S
}

func (v viewed[S]) Drift(dst []float64, s *State, theta []float64) { v.d.Drift(dst, v.view(s), theta) }

func (v viewed[S]) Jacobian(dst *mat.Dense, s *State, theta []float64) {
	v.d.Jacobian(dst, v.view(s), theta)
}
