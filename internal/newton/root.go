package newton

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Equations is the value G of estimating equations at one point.
type Equations struct {
	G           []float64
	Slope       mat.Matrix // close to −∂G/∂x
	Information mat.Matrix // measures a step in standard errors
}

// System is a set of estimating equations.
type System struct {
	// At returns the equations at x, or nil where they are undefined.
	At func(x []float64) (*Equations, error)
	// ExactSlope returns −∂G/∂x, or nil. It may be costly, and is called only
	// when the steps that Equations.Slope gives shrink slowly.
	ExactSlope func(x []float64) (mat.Matrix, error)
	// Costly has Root learn from its own steps what Equations.Slope lacks, before it
	// turns to ExactSlope. It suits a start that is near the root.
	Costly bool
}

// Root returns a point of the box at which each equation holds, or has its
// variable on the bound that it points at. On failure it returns the last point
// reached.
func (b Box) Root(s System, start []float64) ([]float64, error) {
	x, to := slices.Clone(start), make([]float64, len(start))
	here, err := s.At(x)
	if err != nil {
		return x, err
	}
	exact, previous := false, math.Inf(1)
	var lack mat.Dense
	for i := 0; here != nil && i < maxIterations; i++ {
		slope := here.Slope
		if !lack.IsEmpty() && !exact {
			var sum mat.Dense
			sum.Add(slope, &lack)
			slope = &sum
		}
		if exact {
			if better, err := s.ExactSlope(x); err != nil {
				return x, err
			} else if better != nil {
				slope = better
			}
		}
		if !b.Step(to, x, here.G, slope) {
			break
		}
		remaining := length(to, x, here.Information)
		if arrived(remaining, previous) {
			return x, b.folded(x, here, tolerable)
		}
		next, err := b.advance(s, to, x, slope, here.Information, remaining)
		switch {
		case err != nil:
			return x, err
		case next != nil:
			if !s.Costly || i >= 12 {
				exact = exact || remaining > previous/4
			} else if i > 0 { // the first step is too long to tell of the slope at the root
				learn(&lack, here, next, x, to)
			}
			here, previous = next, remaining
			copy(x, to)
		case exact || remaining < noisy:
			return x, cmp.Or(verdict(remaining), b.folded(x, here, 10*tolerable))
		default:
			exact = true
		}
	}
	return x, ErrStuck
}

// folded refuses a point at which G vanishes only because the variables lose their
// effect, as μ does in κ(μ − y) at κ = 0. The plain step from there is still over limit.
func (b Box) folded(x []float64, e *Equations, limit float64) error {
	if to := make([]float64, len(x)); b.Step(to, x, e.G, e.Slope) && length(to, x, e.Information) > limit {
		return ErrStuck
	}
	return nil
}

// learn is Broyden's update of lack, the part of −∂G/∂x that is not in the Slope, for a
// step from x to to.
func learn(lack *mat.Dense, here, there *Equations, x, to []float64) {
	n := len(x)
	if lack.IsEmpty() {
		lack.ReuseAs(n, n)
	}
	step, miss := mat.NewVecDense(n, floats.SubTo(make([]float64, n), to, x)), mat.NewVecDense(n, floats.SubTo(make([]float64, n), here.G, there.G))
	var v mat.VecDense
	for _, half := range []mat.Matrix{here.Slope, there.Slope, lack, lack} {
		v.MulVec(half, step)
		miss.AddScaledVec(miss, -0.5, &v)
	}
	v.MulVec(there.Information, step)
	if size := mat.Dot(&v, step); size > 0 {
		lack.RankOne(lack, 1/size, miss, &v)
	}
}

// advance pulls to back towards x until the next step from it, with the same
// slope, is shorter than this one. It returns the equations there, or nil.
func (b Box) advance(s System, to, x []float64, slope, information mat.Matrix, remaining float64) (*Equations, error) {
	beyond := make([]float64, len(x))
	for range 12 {
		there, err := s.At(to)
		if err != nil {
			return nil, err
		}
		if there != nil && b.Step(beyond, to, there.G, slope) && length(beyond, to, information) < remaining {
			return there, nil
		}
		if remaining < noisy {
			break
		}
		for i := range to {
			to[i] = x[i] + (to[i]-x[i])/2
		}
	}
	return nil, nil
}
