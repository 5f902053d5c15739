// Package newton minimises functions and solves estimating equations inside a
// box. Functions are negative log-likelihoods, so that √(sᵀHs) is the length of
// a step s in standard errors; every stopping rule is in that unit.
package newton

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// ErrStuck reports that an iteration ended short of a solution.
var ErrStuck = errors.New("no step makes progress")

// Lengths of a step, in standard errors.
const (
	precise   = 1e-7 // the iteration is done
	noisy     = 1e-4 // rounding may keep it from getting further
	tolerable = 0.05 // a kink may keep it from getting further
)

const maxIterations = 200

// Box holds the bounds of each variable. ±Inf is open; equal ends fix it.
type Box struct {
	Lower, Upper []float64
}

// Open returns the box that bounds none of n variables.
func Open(n int) Box {
	return Box{slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)}
}

// Clamp moves x to the nearest point of the box.
func (b Box) Clamp(x []float64) {
	for i := range x {
		x[i] = min(max(x[i], b.Lower[i]), b.Upper[i])
	}
}

// Contains reports whether x is finite and lies in the box.
func (b Box) Contains(x []float64) bool {
	for i, v := range x {
		if !(b.Lower[i] <= v && v <= b.Upper[i]) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// Free lists the variables that are not fixed.
func (b Box) Free() []int {
	free := make([]int, 0, len(b.Lower))
	for i := range b.Lower {
		if b.Lower[i] < b.Upper[i] {
			free = append(free, i)
		}
	}
	return free
}

// side tells where a variable is held.
type side int8

const (
	inside side = iota
	atLower
	atUpper
	unmoved
)

// step sets to to the Newton point from x: with r = g − M·(to − x), each
// variable has r = 0, or lies on the bound that r points at. M is m with its
// diagonal enlarged by the share damping. It reports whether the point exists.
func (b Box) step(to, x, g []float64, m mat.Matrix, damping float64) bool {
	sides := make([]side, len(x))
	for i := range x {
		switch {
		case b.Lower[i] == b.Upper[i] || size(m, i) == 0:
			sides[i] = unmoved
		case x[i] == b.Lower[i] && g[i] < 0:
			sides[i] = atLower
		case x[i] == b.Upper[i] && g[i] > 0:
			sides[i] = atUpper
		}
	}
	// Principal pivoting. Changing every misplaced variable at once is fast but
	// can cycle; changing only the first one cannot.
	for round := range 50 + 10*len(x) {
		if !b.solveInside(to, x, g, m, damping, sides) {
			return false
		}
		settled := true
		for i, was := range sides {
			if sides[i] = b.place(i, was, to, x, g, m, damping); sides[i] != was {
				if settled = false; round >= 5 {
					break
				}
			}
		}
		if settled {
			return b.Contains(to)
		}
	}
	return false
}

// size returns |m_ii|, or where that is zero a number of the same unit. A lagged
// instrument need never meet its own regressor, and yet determine it through others.
func size(m mat.Matrix, i int) float64 {
	size := math.Abs(m.At(i, i))
	n, _ := m.Dims()
	for j := 0; m.At(i, i) == 0 && j < n; j++ {
		if m.At(j, j) != 0 {
			size = max(size, math.Abs(m.At(i, j)/m.At(j, j)*m.At(j, i)))
		}
	}
	return size
}

// place returns the side on which variable i belongs, given the point to.
func (b Box) place(i int, was side, to, x, g []float64, m mat.Matrix, damping float64) side {
	switch {
	case was == inside && to[i] < b.Lower[i]:
		return atLower
	case was == inside && to[i] > b.Upper[i]:
		return atUpper
	case was == inside || was == unmoved:
		return was
	}
	r := g[i] - damping*math.Abs(m.At(i, i))*(to[i]-x[i])
	for j := range x {
		r -= m.At(i, j) * (to[j] - x[j])
	}
	slack := 1e-10 * math.Sqrt(math.Abs(m.At(i, i)))
	if was == atLower && r > slack || was == atUpper && r < -slack {
		return inside
	}
	return was
}

// solveInside puts the held variables in their places, and solves for the rest.
func (b Box) solveInside(to, x, g []float64, m mat.Matrix, damping float64, sides []side) bool {
	free := make([]int, 0, len(x))
	for i, s := range sides {
		switch to[i] = x[i]; s {
		case inside:
			free = append(free, i)
		case atLower:
			to[i] = b.Lower[i]
		case atUpper:
			to[i] = b.Upper[i]
		}
	}
	n := len(free)
	if n == 0 {
		return true
	}
	// A unit diagonal makes the solution independent of the variables' units.
	scale := make([]float64, n)
	for k, i := range free {
		scale[k] = 1 / math.Sqrt(size(m, i))
	}
	a, rhs := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for k, i := range free {
		row := a.RawRowView(k)
		for l, j := range free {
			row[l] = m.At(i, j) * scale[k] * scale[l]
		}
		a.Set(k, k, a.At(k, k)+damping)
		r := g[i]
		for j := 0; n < len(x) && j < len(x); j++ {
			r -= m.At(i, j) * (to[j] - x[j])
		}
		rhs.SetVec(k, r*scale[k])
	}
	if sum := mat.Sum(a) + mat.Sum(rhs); sum-sum != 0 || !kernel.Solve(rhs.RawVector().Data, a.RawMatrix().Data, n) && rhs.SolveVec(a, rhs) != nil {
		return false
	}
	for k, i := range free {
		to[i] += rhs.AtVec(k) * scale[k]
	}
	return true
}

// Step is the Newton point from x for the equations g − m·(to − x) = 0, in
// which a variable may stop on the bound that its equation points at. If m is
// singular, to is one of many such points. It reports whether there is one.
func (b Box) Step(to, x, g []float64, m mat.Matrix) bool {
	return b.step(to, x, g, m, 0) || b.step(to, x, g, m, 1e-13)
}

// Solves reports whether x lies in the box and solves e as precisely as a
// search would.
func (b Box) Solves(x []float64, e *Equations) bool {
	to := make([]float64, len(x))
	return b.Contains(x) && b.Step(to, x, e.G, e.Slope) && length(to, x, e.Information) < precise
}

// length returns the distance from x to to in standard errors. A move of a few
// units in the last place counts as none.
func length(to, x []float64, information mat.Matrix) float64 {
	s := mat.NewVecDense(len(x), nil)
	for i := range x {
		if move := to[i] - x[i]; math.Abs(move) > 0x1p-50*math.Abs(x[i]) {
			s.SetVec(i, move)
		}
	}
	return math.Sqrt(math.Abs(mat.Inner(s, information, s)))
}

// arrived reports whether an iteration is done, given its last two steps.
func arrived(step, previous float64) bool {
	return step < precise || step < noisy && step > 0.9*previous
}
