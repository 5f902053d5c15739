package discover

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// WarnResolution means that the rows do not allow the spline of a [Curve] as many pieces
// as its band needs. Size is their number.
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
	refineAt, farAt = 0.02, 1e-6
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
	sorted, lag := span(r), cmp.Or(o, &ShapeOptions{}).Lag
	cubic, halves := newSpline(sorted, nil), newSpline(sorted, []float64{0.5})
	c, err := fitCurve(ctx, data, sorted, newSpline(sorted, []float64{0.25, 0.5, 0.75}), lag)
	if err == nil {
		return c.refine(ctx, data, halves, r.StepQuantiles(0.5)[0], lag)
	}
	for _, s := range []*spline{halves, cubic} {
		if errors.Is(err, drift.ErrUnidentified) {
			c, err = fitCurve(ctx, data, sorted, s, lag)
		}
	}
	if err != nil {
		return nil, advise(err, "Y has too few distinct values in part of its range")
	}
	c.warn("noise, long steps or a coarse tick hide all detail, so the curve is little more than one cubic, and the band holds only if ψ is about that smooth")
	return c, nil
}

// refine halves the pieces for as long as the curve rejects the spline before its own.
func (c *Curve) refine(ctx context.Context, data drift.Data, coarse *spline, step float64, lag int) (*Curve, error) {
	unresolved := false
	for p := c.fits(coarse); p < refineAt; p = c.fits(coarse) {
		// Y must often stay in a piece from the instrument's row to the residual's.
		move := math.Sqrt(c.Sigma*c.Sigma*step*float64(c.Lag+1) + 2*c.Noise*c.Noise)
		s, all := c.spline.refine(c.sample, move)
		finer, err := (*Curve)(nil), drift.ErrUnidentified
		if len(c.spline.pieces) < len(s.pieces) && len(s.pieces) <= mostPieces {
			finer, err = fitCurve(ctx, data, c.sample, s, lag)
		}
		unresolved = unresolved || p < farAt && (!all || err != nil)
		if errors.Is(err, drift.ErrUnidentified) || errors.Is(err, drift.ErrTooFewRows) {
			break
		}
		if err != nil {
			return nil, err
		}
		coarse, c = c.spline, finer
	}
	if unresolved {
		c.warn("ψ bends about as sharply as these rows can show; a jump or a kink would be smoothed, and the band would miss it there; sample more often")
	}
	return c, nil
}

func (c *Curve) warn(message string) {
	c.Warnings = append(c.Warnings, &drift.Warning{Kind: WarnResolution, Size: float64(len(c.spline.pieces)), Message: message})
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

func fitCurve(ctx context.Context, data drift.Data, sorted []float64, s *spline, lag int) (*Curve, error) {
	plan, r, err := topic.Plan(ctx, s, data, drift.Settings{Lag: lag})
	if err != nil {
		return nil, err
	}
	once := r.Y.Rows > longRecord && r.Times == nil && pilot.Fastest(plan.Model, plan.Near)*r.Step < 0.5
	// B-splines are far from collinear, though the few rows that the engine probes may
	// make them look so. Mixing them would fill their zeros.
	m := *plan.Model
	m.Form, m.Mix, m.Rebased = s.Form(), nil, false
	plan.Model, plan.Near = &m, nil
	f, err := conclude(ctx, plan, r, lag, once)
	if err != nil {
		return nil, err
	}
	if f.weak && len(s.pieces) > 1 {
		return nil, topic.Fail(drift.ErrUnidentified, "the rows do not resolve %d pieces", len(s.pieces))
	}
	c := &Curve{
		Min: sorted[0], Max: sorted[len(sorted)-1], Lag: f.Fit.Rules.Lag, Findings: f.Findings, Warnings: f.warnings(), evidence: f.evidence,
		spline: s, theta: f.Solution.At.Theta, sample: sorted,
	}
	if len(f.Sigma) > 0 {
		c.Sigma, c.Noise = f.Sigma[0], f.Noise[0]
	}
	return c, c.setErrors()
}

// fits returns the P of the hypothesis that a spline with fewer knots would do.
func (c *Curve) fits(coarse *spline) float64 {
	points := c.spline.grid(4)
	values := mat.NewDense(len(points), coarse.size(), nil)
	for k, y := range points {
		first, terms := coarse.terms(y)
		copy(values.RawRowView(k)[first:], terms[:])
	}
	return c.evidence.test(make([]float64, len(c.theta)), c.spline.project(points, values)).P
}
