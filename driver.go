package drift

import "gonum.org/v1/gonum/mat"

// Driver is the drift ψ(t, x, y, z, θ) of a model. Its methods are called from
// several goroutines at once, and neither keep nor change s and theta.
type Driver interface {
	// Spec describes the driver. It always returns the same value.
	Spec() Spec
	// Drift writes ψ into dst, which has length DimY.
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
