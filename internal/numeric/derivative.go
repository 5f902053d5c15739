package numeric

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/newton"
)

// Differentiate writes the Jacobian of f at x into dst. If box is set, f is
// called inside it, except along a fixed variable.
func Differentiate(dst *mat.Dense, f func(dst, x []float64), x []float64, box newton.Box) {
	n, _ := dst.Dims()
	space := Borrow(3*n + len(x))
	s := *space
	d := stencil{centre: s[:n:n], near: s[n : 2*n : 2*n], far: s[2*n : 3*n : 3*n], x: s[3*n:]}
	copy(d.x, x)
	f(d.centre, d.x)
	for j := range x {
		lo, hi := math.Inf(-1), math.Inf(1)
		if box.Lower != nil && box.Lower[j] < box.Upper[j] && box.Lower[j] <= x[j] && x[j] <= box.Upper[j] {
			lo, hi = box.Lower[j], box.Upper[j]
		}
		d.column(dst, f, j, lo, hi)
	}
	Release(space)
}

// stencil holds a function's values at x, and at two points beside it.
type stencil struct {
	x, centre, near, far []float64
}

// column differentiates along variable j. The first step is ε^⅓·|x|. It shrinks
// while f bends over it, and grows while the change of f is lost in rounding.
func (d *stencil) column(dst *mat.Dense, f func(dst, x []float64), j int, lo, hi float64) {
	x := d.x[j]
	h, longest := 6e-6*math.Abs(x), 1e-4*max(1, math.Abs(x))
	if h < 1e-200 {
		h = 6e-6
	}
	for _, v := range d.centre {
		longest = max(longest, 1e-4*math.Abs(v))
	}
	for range 12 {
		h = min(h, (hi-lo)/4)
		a, b := d.sample(f, j, h, lo, hi)
		bent, lost := false, true
		for i, c := range d.centre {
			// The slope and the curvature of the parabola through the points.
			near, far := (d.near[i]-c)/a, (d.far[i]-c)/b
			slope, bend := (near*b-far*a)/(b-a), math.Abs((near-far)/(a-b))*h*h
			dst.Set(i, j, slope)
			change := math.Abs(slope) * h
			bent = bent || !Finite(slope) || bend > 1e-4*change && bend > 1e-11*math.Abs(c)
			lost = lost && change <= 1e-7*math.Abs(c)
		}
		switch {
		case bent && h > 1e-13*math.Abs(x):
			h, longest = h/16, 0
		case lost && h < longest:
			h = min(max(h*1e3, longest*1e-12), longest)
		default:
			return
		}
	}
}

// sample evaluates f at two points about h from x, and returns their offsets.
// They lie on one side when the other is out of bounds or undefined.
func (d *stencil) sample(f func(dst, x []float64), j int, h, lo, hi float64) (a, b float64) {
	x := d.x[j]
	try := func(dst []float64, to float64) bool {
		if to < lo || to > hi {
			dst[0] = math.NaN()
			return false
		}
		d.x[j] = to
		clear(dst)
		f(dst, d.x)
		d.x[j] = x
		return AllFinite(dst)
	}
	near, far := x+h, x-h
	if !try(d.near, near) {
		near = x - 2*h
		try(d.near, near)
	}
	if !try(d.far, far) {
		far = x + 2*h
		try(d.far, far)
	}
	return near - x, far - x
}

// AffineJacobian writes the Jacobian of an affine f into dst. Any step is exact
// for it, so a long one keeps the most digits.
func AffineJacobian(dst *mat.Dense, f func(dst, x []float64), x []float64) {
	n, _ := dst.Dims()
	space := Borrow(2*n + len(x))
	centre, moved, at := (*space)[:n:n], (*space)[n:2*n:2*n], (*space)[2*n:]
	copy(at, x)
	f(centre, at)
	for j := range x {
		for _, h := range [...]float64{1, 0x1p40} {
			at[j] = x[j] + h*max(1, math.Abs(x[j]))
			clear(moved)
			f(moved, at)
			lost := true
			for i, c := range centre {
				dst.Set(i, j, (moved[i]-c)/(at[j]-x[j]))
				lost = lost && math.Abs(moved[i]-c) < 1e-4*math.Abs(c)
			}
			if !lost {
				break
			}
		}
		at[j] = x[j]
	}
	Release(space)
}
