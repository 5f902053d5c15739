package discover

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
	"github.com/ergodrift/drift/internal/topic"
)

// WarnResolution means that the rows do not allow the spline of a [Curve] as many pieces
// as its band needs. Size is the number that it has.
const WarnResolution drift.WarningKind = "resolution"

// ShapeOptions tunes [Shape]. A zero field means its default.
type ShapeOptions struct {
	// Lag is that of [drift.Settings].
	Lag int
}

const (
	leastSteps = 150
	mostPieces = 64
	longRecord = 1 << 20 // in rows
	// A coarser spline is taken not to fit below the first P, and is far from it below the
	// second.
	refineAt, farAt = 0.01, 1e-6
)

// Shape estimates ψ(y) for a Y of one column, with no form given.
//
// It fits a cubic spline, and halves its pieces until the spline before would do as well.
// The spare knots keep the bias well inside the band.
func Shape(ctx context.Context, data drift.Data, o *ShapeOptions) (*Curve, error) {
	r, err := open(ctx, data)
	switch {
	case err != nil:
		return nil, err
	case r.Y.Cols != 1:
		return nil, topic.Fail(drift.ErrShape, "Y has %d columns and Shape takes one; pass one with ColView, or use Select", r.Y.Cols)
	case r.X.Cols != 0:
		return nil, topic.Fail(drift.ErrShape, "X has %d columns and Shape reads none; leave X out, or use Select", r.X.Cols)
	case r.CountSteps() < leastSteps:
		return nil, topic.Fail(drift.ErrTooFewRows, "there are %d steps, and a curve needs %d; fit a line with MeanReversion", r.CountSteps(), leastSteps)
	}
	s := shaper{ctx: ctx, data: data, record: r, sample: span(r), lag: cmp.Or(o, &ShapeOptions{}).Lag}
	cubic, halves, quarters := newSpline(s.sample, nil), newSpline(s.sample, []float64{0.5}), newSpline(s.sample, []float64{0.25, 0.5, 0.75})
	c, err := s.fitFirst(quarters, halves, cubic)
	switch {
	case err != nil:
		return nil, advise(err, "Y has too few distinct values in part of its range")
	case c.spline == quarters:
		return s.refine(c, halves)
	}
	c.warn("the rows are too few, too noisy or too far apart to show detail, so the curve is little more than one cubic, and the band holds only if ψ is about that smooth")
	return c, nil
}

// span returns a sorted sample of Y that includes its extremes.
func span(r *record.Record) []float64 {
	sorted, buffer := sortedSample(&r.Y, 0), make([]float64, 4096)
	lo, hi := sorted[0], sorted[len(sorted)-1]
	for row := 0; row < r.Y.Rows; row += len(buffer) {
		for _, y := range r.Y.Column(buffer[:min(len(buffer), r.Y.Rows-row)], 0, row, 1) {
			if y < lo {
				lo = y
			} else if y > hi {
				hi = y
			}
		}
	}
	sorted[0], sorted[len(sorted)-1] = lo, hi
	return sorted
}

// shaper fits splines to one record.
type shaper struct {
	ctx    context.Context
	data   drift.Data
	record *record.Record
	sample []float64
	lag    int
}

// refine halves the pieces for as long as the curve rejects the spline before its own, or
// a far finer curve rejects that. The second finds ripples that no coarse fit can see. On
// a long record the little that it sees of them is enough.
func (s *shaper) refine(c *Curve, before *spline) (*Curve, error) {
	var fine *Curve
	if once, _ := s.halve(c.spline, c); s.record.Y.Rows <= longRecord && once != c.spline {
		twice, _ := s.halve(once, c)
		var err error
		if fine, err = s.fitFirst(twice, once); err != nil && !tooFine(err) {
			return nil, err
		}
	}
	for unresolved := false; ; {
		p := c.allows(before)
		if fine != nil {
			p = min(p, fine.allows(c.spline))
		}
		var finer *Curve
		if next, all := s.halve(c.spline, c); p < refineAt {
			var err error
			if next != c.spline {
				finer, err = s.fitFirst(next)
			}
			if err != nil && !tooFine(err) {
				return nil, err
			}
			unresolved = unresolved || p < farAt && (!all || finer == nil)
		}
		if finer == nil {
			if unresolved {
				c.warn("ψ bends about as sharply as these rows can show; a jump or a kink would be smoothed, and the band would miss it there; sample more often")
			}
			return c, nil
		}
		before, c = c.spline, finer
	}
}

// halve splits each piece whose halves are wider than the move of Y from an instrument's
// row to its residual's, as c has it. It reports whether all were split, and returns
// coarse itself if none was.
func (s *shaper) halve(coarse *spline, c *Curve) (_ *spline, all bool) {
	move := math.Sqrt(c.Sigma*c.Sigma*s.record.StepQuantiles(0.5)[0]*float64(c.Lag+1) + 2*c.Noise*c.Noise)
	places, ends := slices.Clone(coarse.places), slices.Concat([]float64{0}, coarse.places, []float64{1})
	for i, from := range ends[:len(ends)-1] {
		middle := (from + ends[i+1]) / 2
		if knot := knotAt(s.sample, middle); min(knot-knotAt(s.sample, from), knotAt(s.sample, ends[i+1])-knot) > move {
			places = append(places, middle)
		}
	}
	if len(places) == len(coarse.places) || len(places) >= mostPieces {
		return coarse, false
	}
	slices.Sort(places)
	return newSpline(s.sample, places), len(places) == 2*len(coarse.places)+1
}

func tooFine(err error) bool {
	return unsolved(err) || errors.Is(err, drift.ErrTooFewRows)
}

// fitFirst fits the first of some splines that is not too fine for the data.
func (s *shaper) fitFirst(splines ...*spline) (c *Curve, err error) {
	for _, spline := range splines {
		if c, err = s.fit(spline); !tooFine(err) {
			break
		}
	}
	return c, err
}

func (s *shaper) fit(spline *spline) (*Curve, error) {
	plan, r, err := topic.Plan(s.ctx, spline, s.data, drift.Settings{Lag: s.lag})
	if err != nil {
		return nil, err
	}
	once := r.Y.Rows > longRecord && r.Times == nil && pilot.Fastest(plan.Model, plan.Near)*r.Step < 0.5
	// B-splines are far from collinear, though the few rows that the engine probes may
	// make them look so. Mixing them would fill their zeros.
	m := *plan.Model
	m.Form, m.Mix, m.Rebased = spline.Form(), nil, false
	plan.Model, plan.Near = &m, nil
	f, err := conclude(s.ctx, plan, r, s.lag, once)
	if err != nil {
		return nil, err
	}
	if f.weak && len(spline.pieces) > 1 {
		return nil, topic.Fail(drift.ErrUnidentified, "the rows do not resolve %d pieces", len(spline.pieces))
	}
	c := &Curve{
		Min: s.sample[0], Max: s.sample[len(s.sample)-1], Lag: f.Fit.Rules.Lag, Findings: f.Findings,
		spline: spline, theta: f.Solution.At.Theta, sample: s.sample, evidence: f.evidence,
		// One about a single parameter is for covariates that are held between rows.
		Warnings: f.warnings(func(w review.Warning) bool { return w.Param == "" }),
	}
	if len(f.Sigma) > 0 {
		c.Sigma, c.Noise = f.Sigma[0], f.Noise[0]
	}
	if err := c.setErrors(); err != nil {
		return nil, err
	}
	return c, nil
}
