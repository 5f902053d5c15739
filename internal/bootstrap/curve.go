// Package bootstrap gives intervals that hold on a short span, where t statistics are
// far from normal, by inverting a wild bootstrap of one coordinate's path.
package bootstrap

import (
	"math"
	"slices"

	"github.com/ergodrift/drift/internal/numeric"
)

// Curve gives a parameter's interval at any level. At each of some increasing Values
// it holds the normal score Z of the test of that value, which falls as they rise.
type Curve struct {
	Values []float64 `json:"values"`
	Z      []float64 `json:"z"`
	// Limits holds the largest score at which the lower end is finite, and then the
	// upper. Up to there, the curve goes on as a straight line past its Values.
	Limits [2]float64 `json:"limits"`
}

// closed is a limit above the score of any level.
const closed = 40

// Valid reports whether a Curve that was read can be used.
func (c *Curve) Valid() bool { return len(c.Values) >= 2 && len(c.Z) == len(c.Values) }

// Interval returns the least interval that holds the estimate and every value that
// is not rejected at a level such as 0.95.
func (c *Curve) Interval(estimate, level float64) (lo, hi float64) {
	q, n := math.Sqrt2*math.Erfinv(level), len(c.Values)
	lo, hi = math.Inf(-1), math.Inf(1)
	if q < c.Limits[0] {
		k := 1
		for k < n-1 && c.Z[k] > q {
			k++
		}
		lo = c.crossing(k, q, lo)
	}
	if q < c.Limits[1] {
		k := n - 1
		for k > 1 && c.Z[k-1] < -q {
			k--
		}
		hi = c.crossing(k, -q, hi)
	}
	return min(lo, estimate), max(hi, estimate)
}

// crossing returns the value at which the line through points k−1 and k has the
// score z, if it falls.
func (c *Curve) crossing(k int, z, otherwise float64) float64 {
	if !(c.Z[k-1] > c.Z[k]) {
		return otherwise
	}
	return c.Values[k-1] + (c.Values[k]-c.Values[k-1])*(c.Z[k-1]-z)/(c.Z[k-1]-c.Z[k])
}

// P returns the two-sided p value of the hypothesis that the parameter is v.
func (c *Curve) P(v float64) float64 {
	k, _ := slices.BinarySearch(c.Values, v)
	k = min(max(k, 1), len(c.Values)-1)
	z := c.Z[k-1] + (c.Z[k]-c.Z[k-1])*(v-c.Values[k-1])/(c.Values[k]-c.Values[k-1])
	return math.Erfc(max(min(z, c.Limits[0]), min(-z, c.Limits[1]), 0) / math.Sqrt2)
}

// trace follows a score outwards from an estimate, until it passes limit or stops
// changing. A score of NaN ends the curve. The value through is one of its points,
// if the curve gets there.
func trace(score func(v float64) float64, estimate, stdErr, limit, through float64) *Curve {
	const far, stride = 3.3, 0.8
	c := &Curve{Values: []float64{estimate}, Z: []float64{score(estimate)}}
	for side, sign := range []float64{-1, 1} {
		slices.Reverse(c.Values)
		slices.Reverse(c.Z)
		v, z, step := estimate, c.Z[len(c.Z)-1], stride*stdErr
		for range 14 {
			next := v + sign*step
			if (through-v)*(next-through) > 0 {
				next = through
			}
			nextZ := score(next)
			if math.IsNaN(nextZ) || next == v {
				break
			}
			c.Values, c.Z = append(c.Values, next), append(c.Z, nextZ)
			if c.Limits[side] = max(c.Limits[side], -sign*nextZ); -sign*nextZ > min(far, limit) {
				c.Limits[side] = limit
				break
			}
			if next != through {
				step *= min(max(stride/math.Abs(nextZ-z), 0.7), 3)
			}
			v, z = next, nextZ
		}
	}
	if !c.Valid() || !numeric.AllFinite(c.Z) {
		return nil
	}
	return c
}
