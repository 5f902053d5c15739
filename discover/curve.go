package discover

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/text"
	"github.com/ergodrift/drift/internal/topic"
)

// Curve is ψ(y) as [Shape] finds it. It prints as a table, with its equilibria. Its
// methods may be called concurrently.
type Curve struct {
	Min, Max float64 // the range of the data

	// These are as in a [drift.Result].
	Lag          int
	Sigma, Noise float64
	Findings     []string
	Warnings     []error

	spline   *spline
	theta    []float64
	sample   []float64 // of Y, sorted
	evidence *evidence
	// The error of θ̂ is root·ε for a standard normal ε. That of the curve at y, over its
	// size, is ε times a unit vector, and length is how far that travels over all y.
	root   mat.Dense
	length float64
}

// gridPoints is the number of points in each piece at which a curve is examined.
const gridPoints = 64

func (c *Curve) setErrors() error {
	terms := mat.NewDense(len(c.theta), len(c.theta), nil)
	for j, term := range c.evidence.terms {
		terms.SetCol(j, term)
	}
	_ = c.root.Inverse(terms) // a failure shows in the length
	var last []float64
	for _, y := range c.spline.grid(gridPoints) {
		v := c.loadings(y)
		if floats.Scale(1/floats.Norm(v, 2), v); last != nil {
			c.length += floats.Distance(v, last, 2)
		}
		last = v
	}
	if !numeric.Finite(c.length) {
		return topic.Fail(drift.ErrUnidentified, "the data do not determine the curve in part of their range")
	}
	return nil
}

// loadings returns the effect of each element of ε on the curve at y.
func (c *Curve) loadings(y float64) []float64 {
	v := make([]float64, len(c.theta))
	first, values := c.spline.terms(y)
	for a, value := range values {
		floats.AddScaled(v, value, c.root.RawRowView(first+a))
	}
	return v
}

// multiplier returns the z that the largest |t| over y exceeds with a chance of at most
// 1 − level. By Rice's formula, t crosses ±z outwards length/π·e^(−z²/2) times on average.
func (c *Curve) multiplier(level float64) float64 {
	return bisect(0, 10, func(z float64) bool {
		return 2*distuv.UnitNormal.Survival(z)+c.length/math.Pi*math.Exp(-z*z/2) > 1-level
	})
}

// bisect returns a point at which a condition that holds at lo, and not at hi, ends.
func bisect(lo, hi float64, holds func(x float64) bool) float64 {
	for range 48 {
		if middle := lo/2 + hi/2; holds(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo/2 + hi/2
}

func (c *Curve) made() bool { return c != nil && c.spline != nil }

// Band returns the estimate of ψ(y), and a band at a level such as 0.95. The band is
// simultaneous: level is the chance that it holds all of the true curve at once.
//
// Outside the range of the data, psi is that at the nearer end and the band is
// (−Inf, +Inf). So is the band if level is not between 0 and 1.
func (c *Curve) Band(y, level float64) (psi, lo, hi float64) {
	if !c.made() || math.IsNaN(y) {
		return 0, math.Inf(-1), math.Inf(1)
	}
	psi, half := c.spline.at(y, c.theta), math.Inf(1)
	if c.sample[0] <= y && y <= c.sample[len(c.sample)-1] && 0 < level && level < 1 {
		half = c.multiplier(level) * floats.Norm(c.loadings(y), 2)
	}
	return psi, psi - half, psi + half
}

// Potential returns U(y) = −∫ψ, from the median of the data. Its wells are the stable
// points. Outside the range of the data it is that at the nearer end.
func (c *Curve) Potential(y float64) float64 {
	if !c.made() || math.IsNaN(y) {
		return 0
	}
	return c.integral(quantile(c.sample, 0.5)) - c.integral(y)
}

// integral returns that of ψ from the first knot.
func (c *Curve) integral(y float64) (sum float64) {
	last, end := c.spline.locate(c.spline.inside(y))
	for i, p := range c.spline.pieces[:last+1] {
		u := 1.0
		if i == last {
			u = end
		}
		for a, t := range p.terms {
			sum += c.theta[i+a] / p.scale * u * (t[0] + u*(t[1]/2+u*(t[2]/3+u*t[3]/4)))
		}
	}
	return sum
}

// Equilibrium is a point at which ψ changes sign.
type Equilibrium struct {
	// Y is the estimate. The band is on one side of zero up to Lower, and on the other
	// from Upper.
	Y, Lower, Upper float64
	Stable          bool // ψ falls through zero: a well, and not a barrier
}

// Equilibria returns, in increasing order, those that the band at a level supports: it
// lies wholly above zero on one side of each, and wholly below on the other. There may be
// more, which the data do not show.
func (c *Curve) Equilibria(level float64) (found []Equilibrium) {
	if !c.made() || !(0 < level && level < 1) {
		return nil
	}
	z := c.multiplier(level)
	side := func(y float64) float64 {
		if psi := c.spline.at(y, c.theta); math.Abs(psi) > z*floats.Norm(c.loadings(y), 2) {
			return math.Copysign(1, psi)
		}
		return 0
	}
	points := c.spline.grid(gridPoints)
	last, before := 0, 0.0 // the last point at which the sign was shown, and that sign
	for k, y := range points {
		now := side(y)
		if now == 0 {
			continue
		}
		if now == -before {
			// Of several zeros, take the one at which the potential is extreme.
			at, extreme := last, math.Inf(-1)
			for i := last; i < k; i++ {
				crosses := before*c.spline.at(points[i], c.theta) > 0 && before*c.spline.at(points[i+1], c.theta) <= 0
				if depth := before * c.integral(points[i]); crosses && depth > extreme {
					at, extreme = i, depth
				}
			}
			found = append(found, Equilibrium{
				Y:      bisect(points[at], points[at+1], func(y float64) bool { return before*c.spline.at(y, c.theta) > 0 }),
				Lower:  bisect(points[last], points[last+1], func(y float64) bool { return side(y) == before }),
				Upper:  bisect(points[k-1], y, func(y float64) bool { return side(y) != now }),
				Stable: before > 0,
			})
		}
		last, before = k, now
	}
	return found
}

// Test tests a fitted driver against the curve. A small P says that the drift is not of
// that form, whatever the parameters. Those that res has fixed stay so, and a Result with
// only Theta tests those very values. The driver must read nothing but y.
func (c *Curve) Test(d drift.Driver, res *drift.Result) (drift.Test, error) {
	spec, err := specOf(d)
	switch {
	case err != nil:
		return drift.Test{}, err
	case !c.made():
		return drift.Test{}, topic.Fail(drift.ErrArgument, "the Curve is not from Shape")
	case spec.DimY != 1 || spec.DimX != 0:
		return drift.Test{}, topic.Fail(drift.ErrShape, "the driver has %d coordinates and %d covariates, want 1 and 0", spec.DimY, spec.DimX)
	case res == nil || len(res.Theta) != len(spec.Params):
		return drift.Test{}, topic.Fail(drift.ErrShape, "the Result is not a fit of the parameters %v", spec.Params)
	}
	// The sample weighs y as the data do, and the grid leaves no piece empty.
	points := slices.Concat(c.sample, c.spline.grid(2))
	values, err := c.tabulate(newTangent(d, res), points)
	if err != nil {
		return drift.Test{}, topic.Public(err)
	}
	thetas := c.spline.project(points, values)
	return c.evidence.test(thetas[0], thetas[1:]), nil
}

// allows returns the P of the hypothesis that another spline would do.
func (c *Curve) allows(other *spline) float64 {
	points := c.spline.grid(4)
	return c.evidence.test(make([]float64, len(c.theta)), c.spline.project(points, other.design(points))).P
}

func (c *Curve) warn(message string) {
	c.Warnings = append(c.Warnings, &drift.Warning{Kind: WarnResolution, Size: float64(len(c.spline.pieces)), Message: message})
}

// tabulate returns the columns of a tangent, with a row for each point.
func (c *Curve) tabulate(t *tangent, points []float64) (values *mat.Dense, err error) {
	defer fault.Catch(&err, drift.ErrDriver, "the driver")
	values = mat.NewDense(len(points), t.size(), nil)
	other, z := mat.NewDense(1, t.size(), nil), c.Sigma*c.Sigma
	for k, y := range points {
		row := values.Slice(k, k+1, 0, t.size()).(*mat.Dense)
		t.at(row, &drift.State{Y: []float64{y}, Z: mat.NewSymDense(1, []float64{z})})
		if !numeric.AllFinite(row.RawRowView(0)) {
			return nil, fault.New(drift.ErrDriver, "it is not finite at y = %g", y)
		}
		if t.at(other, &drift.State{T: 0.7 * float64(k*k), Y: []float64{y}, Z: mat.NewSymDense(1, []float64{2 * z})}); !mat.Equal(row, other) {
			return nil, fault.New(drift.ErrDriver, "it reads the time or z, and the curve is of y alone; use Compare")
		}
	}
	return values, nil
}

// String returns ψ with its 95% band at some quantiles of the data, the equilibria, and
// the warnings.
func (c *Curve) String() string {
	if !c.made() {
		return "discover: not a curve"
	}
	place := c.spline.format
	rows := [][]string{{"data below", "y", "drift", "[95%", "band]"}}
	for _, share := range []float64{0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99} {
		y := quantile(c.sample, share)
		psi, lo, hi := c.Band(y, 0.95)
		rows = append(rows, append([]string{fmt.Sprintf("%g%%", 100*share), place(y)}, strings.Fields(fmt.Sprintf("%.3g %.3g %.3g", psi, lo, hi))...))
	}
	var b strings.Builder
	text.WriteTable(&b, rows)
	b.WriteByte('\n')
	equilibria := c.Equilibria(0.95)
	if len(equilibria) == 0 {
		b.WriteString("the band shows no change of sign\n")
	}
	for _, e := range equilibria {
		kind := "unstable"
		if e.Stable {
			kind = "stable"
		}
		fmt.Fprintf(&b, "%s point at %s, between %s and %s\n", kind, place(e.Y), place(e.Lower), place(e.Upper))
	}
	writeWarnings(&b, "", c.Warnings)
	return strings.TrimSuffix(b.String(), "\n")
}
