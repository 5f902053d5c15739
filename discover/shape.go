package discover

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// ShapeOptions tunes [Shape]. A zero field means its default.
type ShapeOptions struct {
	// Lag is that of [drift.Settings].
	Lag int
}

const (
	firstPieces, mostPieces = 4, 64
	// refineAt is the P below which a spline with half the pieces does not fit.
	refineAt = 0.02
)

// Shape estimates ψ(y) for a Y of one column, with no form given.
//
// It fits a cubic spline, and doubles its pieces until half of them would do as well.
// The spare ones keep the bias well inside the band.
func Shape(ctx context.Context, data drift.Data, o *ShapeOptions) (*Curve, error) {
	r, err := open(ctx, data)
	switch {
	case err != nil:
		return nil, err
	case r.Y.Cols != 1:
		return nil, topic.Fail(drift.ErrShape, "Y has %d columns and Shape takes one; pass one with ColView, or use Select", r.Y.Cols)
	case r.X.Cols != 0:
		return nil, topic.Fail(drift.ErrShape, "X has %d columns and Shape reads none; leave X out, or use Select", r.X.Cols)
	}
	if err := carries(r.CountSteps(), 1, firstPieces+3); err != nil {
		return nil, topic.Fail(drift.ErrTooFewRows, "%d steps are too few to draw a curve; fit a line with MeanReversion", r.CountSteps())
	}
	sorted, lag := span(r), cmp.Or(o, &ShapeOptions{}).Lag
	c, err := fitCurve(ctx, data, sorted, firstPieces, lag)
	for pieces := firstPieces / 2; pieces > 0 && errors.Is(err, drift.ErrUnidentified); pieces /= 2 {
		if c, err = fitCurve(ctx, data, sorted, pieces, lag); err == nil { // heavy noise blurs all finer detail
			return c, nil
		}
	}
	if err != nil {
		return nil, advise(err, "Y has too few distinct values in part of its range")
	}
	for pieces := 2 * firstPieces; pieces <= mostPieces && c.rejects(newSpline(sorted, pieces/4)); pieces *= 2 {
		finer, err := fitCurve(ctx, data, sorted, pieces, lag)
		if errors.Is(err, drift.ErrUnidentified) || errors.Is(err, drift.ErrTooFewRows) {
			break // the data resolve no more
		}
		if c = finer; err != nil {
			return nil, err
		}
	}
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

func fitCurve(ctx context.Context, data drift.Data, sorted []float64, pieces, lag int) (*Curve, error) {
	s := newSpline(sorted, pieces)
	plan, r, err := topic.Plan(ctx, s, data, drift.Settings{Lag: lag})
	if err != nil {
		return nil, err
	}
	// B-splines are far from collinear, though the few rows that the engine probes may
	// make them look so. Mixing them would fill their zeros.
	m := *plan.Model
	m.Form, m.Mix, m.Rebased = s.Form(), nil, false
	plan.Model, plan.Near = &m, nil
	f, err := conclude(ctx, plan, r, lag)
	if err != nil {
		return nil, err
	}
	c := &Curve{
		Min: sorted[0], Max: sorted[len(sorted)-1], Lag: f.Fit.Rules.Lag, Findings: f.Findings, Warnings: f.warnings(),
		spline: s, theta: f.Solution.At.Theta, sample: sorted,
	}
	if len(f.Sigma) > 0 {
		c.Sigma, c.Noise = f.Sigma[0], f.Noise[0]
	}
	if c.evidence, err = f.evidence(); err != nil {
		return nil, err
	}
	return c, c.setErrors()
}

// rejects reports whether the curve has bends that a spline with fewer knots lacks.
func (c *Curve) rejects(coarse *spline) bool {
	points := c.spline.grid(4)
	values := mat.NewDense(len(points), coarse.size(), nil)
	for k, y := range points {
		first, terms := coarse.terms(y)
		copy(values.RawRowView(k)[first:], terms[:])
	}
	return c.evidence.test(make([]float64, len(c.theta)), c.spline.project(points, values)).P < refineAt
}
