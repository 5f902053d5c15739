package sim

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// maxDim bounds the numbers of coordinates, noises and factors.
const maxDim = 1000

// Model describes the equation dY = ψ dt + V dW. Driver, Theta and Volatility
// are required. A [Study] calls the model's functions from several goroutines
// at once. They neither keep nor change the State.
type Model struct {
	Driver drift.Driver // ψ
	Theta  []float64    // the true parameters
	Start  []float64    // Y at the first row; nil means zeros

	// Volatility writes V into dst, which is DimY × Noises and arrives zeroed.
	Volatility func(dst *mat.Dense, s *State)
	// Noises is the number of coordinates of W. Zero means DimY.
	Noises int

	// Factors are processes that run beside Y. The first DimX of them are the
	// driver's covariates X, and are observed. The rest stay hidden.
	Factors []Process
	// Correlation is the correlation matrix of all the noises: first the
	// coordinates of W, then one noise for each factor. It may be singular, and
	// nil means that they are independent. When the coordinates of W have a
	// correlation R among themselves, Z is V R Vᵀ.
	Correlation mat.Symmetric

	// Jumps, if set, writes into dst what Y gains over a substep of length dt
	// beyond ψ dt + V dW. dst arrives zeroed. Jumps are no part of Z, and they
	// add to the drift unless their mean is zero.
	Jumps func(dst []float64, s *State, dt float64, rng *rand.Rand)
}

// State is the point that a path has reached.
type State struct {
	T       float64
	Y       []float64
	Factors []float64 // in the order of Model.Factors
}

// Constant returns the volatility V = sigma·I, for [Model.Volatility].
func Constant(sigma float64) func(dst *mat.Dense, s *State) {
	return func(dst *mat.Dense, _ *State) {
		for i := range min(dst.Dims()) {
			dst.Set(i, i, sigma)
		}
	}
}

// spec returns the driver's Spec, once the driver and Theta are known to match.
func (m Model) spec() (spec drift.Spec, err error) {
	if m.Driver == nil {
		return spec, errors.New("sim: Model.Driver is nil")
	}
	defer catch(&err, "the driver's Spec")
	spec = m.Driver.Spec()
	switch {
	case spec.DimY < 1 || spec.DimY > maxDim || spec.DimX < 0:
		return spec, fmt.Errorf("sim: the driver has DimY %d and DimX %d, want 1 to %d and at least 0", spec.DimY, spec.DimX, maxDim)
	case len(m.Theta) != len(spec.Params):
		return spec, fmt.Errorf("sim: Model.Theta has %d values for the parameters %v", len(m.Theta), spec.Params)
	case !numeric.AllFinite(m.Theta):
		return spec, fmt.Errorf("sim: Model.Theta %v is not finite", m.Theta)
	}
	return spec, nil
}

// check reports what keeps the model from being simulated.
func (m Model) check(spec drift.Spec) error {
	switch {
	case m.Volatility == nil:
		return errors.New("sim: Model.Volatility is nil; Constant gives a fixed one")
	case m.Start != nil && len(m.Start) != spec.DimY:
		return fmt.Errorf("sim: Model.Start has %d values, and the driver's DimY is %d", len(m.Start), spec.DimY)
	case !numeric.AllFinite(m.Start):
		return fmt.Errorf("sim: Model.Start %v is not finite", m.Start)
	case m.Noises < 0 || m.Noises > maxDim:
		return fmt.Errorf("sim: Model.Noises is %d, want 0 to %d", m.Noises, maxDim)
	case len(m.Factors) < spec.DimX:
		return fmt.Errorf("sim: the driver reads %d covariates, and Model.Factors has %d processes", spec.DimX, len(m.Factors))
	case len(m.Factors) > maxDim:
		return fmt.Errorf("sim: Model.Factors has %d processes, want at most %d", len(m.Factors), maxDim)
	}
	for i, f := range m.Factors {
		if f == nil {
			return fmt.Errorf("sim: Model.Factors[%d] is nil", i)
		}
	}
	return nil
}

// catch, when deferred, turns a panic in the caller's code into an error.
func catch(err *error, culprit string) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("sim: %s panicked: %v", culprit, r)
	}
}
