package pass

import (
	"math"
	"slices"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// Screen calls a linear driver on rows that wait to be summed, so that none of
// them can make a later pass fail.
type Screen struct {
	plan    *Plan
	sampler *sampler
	zero    []float64
}

// largest bounds what is squared, weighed and summed.
const largest = 1e140

const screenLength = 256

func NewScreen(p *Plan) *Screen {
	return &Screen{plan: p, sampler: newSampler(p.Model, screenLength), zero: make([]float64, p.Model.Form.Size)}
}

// Check looks at the rows from the given one on.
func (c *Screen) Check(r *record.Record, from int) error {
	for row := max(from, 1); r.Times != nil && row < r.Y.Rows; row++ {
		if h := r.Duration(row-1, 1); !(1/largest < h && h < largest) && !r.StartsSegment(row) {
			return fault.New(fault.ErrNotFinite, "a step of %g overflows float64; change the unit of time", h).AtRow(r.FirstRow + row)
		}
	}
	stride := c.plan.Rules.Stride
	for row := from; row < r.Y.Rows && c.plan.Model.Form.Origin == nil; {
		start, end := r.Segment(row)
		row = start + max((row-start+stride-1)/stride, c.plan.Rules.Lead)*stride
		for ; row < end; row += screenLength * stride {
			if err := c.check(r, start, row, min(screenLength, (end-row+stride-1)/stride)); err != nil {
				return err
			}
		}
		row = end
	}
	return nil
}

// check gives a driver that reads z a typical one, and then a singular one where
// half a block has no move.
func (c *Screen) check(r *record.Record, segmentStart, row, n int) error {
	s, rules := c.sampler, &c.plan.Rules
	s.place(r, row, rules.Stride, n, nil)
	if s.in.Z == nil {
		return c.evaluate(r)
	}
	for j, v := range record.MeasureScale(r, 0, r.Y.Rows-1).Variances() {
		kernel.Fill(s.in.Z[kernel.Pair(j, j)][:n], v)
	}
	if err := c.evaluate(r); err != nil || rules.Solves != Trapezoid {
		return err
	}
	singular := false
	for j := range s.in.Y {
		for k := range n {
			back := 1
			for back <= rules.Block/2 && row+k-back >= segmentStart && r.Y.At(row+k-back, j) == r.Y.At(row+k, j) {
				back++
			}
			if back > rules.Block/2 {
				s.in.Z[kernel.Pair(j, j)][k], singular = 0, true
			}
		}
	}
	if !singular {
		return nil
	}
	return c.evaluate(r)
}

func (c *Screen) evaluate(r *record.Record) error {
	table, err := c.sampler.evaluate(c.zero)
	if e, k := c.sampler.fault(table); k >= 0 {
		return c.sampler.blame(e, k, c.zero)
	}
	for _, e := range table {
		if kernel.Dot(e.Values, e.Values) < largest/1e60 {
			continue
		}
		// A weight is at most the inverse of the floor, or of a guess while there is none.
		floor := kernel.Negligible * record.MeasureScale(r, 0, r.Y.Rows-1).Variances()[e.Coordinate]
		limit := largest * min(1, math.Sqrt(floor/max(r.Step, 1)))
		if k := slices.IndexFunc(e.Values, func(v float64) bool { return math.Abs(v) > limit }); k >= 0 {
			err := c.plan.Model.Blame(&c.sampler.in, e, k, c.zero).AtRow(c.sampler.row + k*c.sampler.every)
			err.Err, err.Detail = fault.ErrNotFinite, err.Detail+", which overflows a sum"
			return err
		}
	}
	return err
}
