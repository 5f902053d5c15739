package stability

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/topic"
)

// Change is the one change in θ that suits a record best.
type Change struct {
	// Row is the first row after the change. It means little unless P is small.
	Row int
	// P is the p value of the hypothesis that θ never changed. It allows for the search
	// over rows, and is at least 1/4000.
	P float64
	// Earliest and Latest are the ends of a 95% interval for Row, if θ changed once.
	Earliest, Latest int
	// Before is the fit to the rows before Row, and After that to the rest, whose
	// warnings count rows from Row. One that fails is nil, and Warnings tells why.
	// Their intervals take Row as known, so only P says whether the two differ.
	Before, After *drift.Result
	// Warnings tells why P may not be trusted. Each is a [*drift.Warning].
	Warnings []error
}

// String returns the verdict, the warnings and the two fits.
func (c Change) String() string {
	var b strings.Builder
	if c.P < 0.05 {
		fmt.Fprintf(&b, "the drift changed at row %d, from %d to %d (P = %.4f)", c.Row, c.Earliest, c.Latest, c.P)
	} else {
		fmt.Fprintf(&b, "no change is shown (P = %.4f); the best split is at row %d", c.P, c.Row)
	}
	for _, w := range c.Warnings {
		fmt.Fprint(&b, "\nwarning: ", w)
	}
	fmt.Fprintf(&b, "\n\nbefore: %v\n\nafter: %v", c.Before, c.After)
	return b.String()
}

// Break tests whether the free parameters of d changed within the record, and says
// where. s may be nil. The statistic is the largest robust Wald statistic over the
// splits that leave each side 15% of the information or more. P needs a long span, as
// each side must revert many times; on a shorter one it is too small, and Break warns.
func Break(ctx context.Context, d drift.Driver, data drift.Data, s *drift.Settings) (Change, error) {
	p, err := newProblem(ctx, d, data, s)
	if err != nil {
		return Change{}, err
	}
	whole, err := p.solve(ctx, 0, p.rows)
	if err != nil {
		return Change{}, err
	}
	switch m := whole.fit.Model; {
	case len(m.Box.Free()) == 0:
		return Change{}, topic.Fail(drift.ErrArgument, "the bounds fix every parameter, so none can change")
	case m.Form.Size > topic.MaxCoefficients:
		return Change{}, topic.Fail(drift.ErrArgument, "the driver has %d coefficients, and Break takes up to %d", m.Form.Size, topic.MaxCoefficients)
	}
	whole = p.plainest(ctx, whole)
	var c Change
	splits, err := whole.splits(ctx, 0, p.rows)
	if err == nil {
		c.P, err = splits.pValue(ctx)
	}
	if err == nil {
		c.Earliest, c.Row, c.Latest, err = whole.locate(ctx, splits)
	}
	if err != nil {
		return Change{}, topic.Public(err)
	}
	c.Before, c.After = c.fit(ctx, p, "before", 0, c.Row), c.fit(ctx, p, "after", c.Row, p.rows)
	c.review(ctx, p, whole)
	if err := fault.Interrupted(ctx); err != nil {
		return Change{}, topic.Public(err)
	}
	return c, nil
}

func (c *Change) warn(kind drift.WarningKind, size float64, format string, args ...any) {
	c.Warnings = append(c.Warnings, &drift.Warning{Kind: kind, Size: size, Message: fmt.Sprintf(format, args...)})
}

func (c *Change) fit(ctx context.Context, p *problem, side string, from, to int) *drift.Result {
	res, err := p.estimate(ctx, from, to)
	if err != nil {
		c.warn(drift.WarnFewBlocks, float64(to-from), "the %d rows %s the split cannot be fitted: %v", to-from, side, err)
	}
	return res
}

// The least κT for each coordinate, and the fewest terms for each parameter, at which P holds.
const leastReversions, leastTerms = 100, 50

func (c *Change) review(ctx context.Context, p *problem, whole solved) {
	m, least := whole.fit.Model, leastReversions*float64(whole.fit.Model.Dim())
	reversions := whole.reversions()
	if reversions < least { // a change of level hides reversion from the whole, and the search flatters the sides
		if before, after, err := p.sides(ctx, c.Row); err == nil {
			reversions = max(reversions, (before.reversions()+after.reversions())/1.5)
		}
	}
	if reversions < least {
		c.warn(drift.WarnShortSpan, reversions/math.Ln2,
			"the span is too short for P, which is then too small: it covers %.0f half-lives, and %.0f are needed; finer sampling does not help", max(reversions, 0)/math.Ln2, least/math.Ln2)
	}
	if used, least := whole.solution.Notes.Used, leastTerms*len(m.Box.Free())/m.Dim(); used < least {
		c.warn(drift.WarnFewBlocks, float64(used), "%d %s are too few for P; %d are needed", used, whole.fit.Rules.Unit, least)
	}
	if c.P < 0.1 && (whole.wandering(ctx, c.Row) < 0.02 || warns(c.Before, drift.WarnTimeScales) || warns(c.After, drift.WarnTimeScales)) {
		c.warn(drift.WarnTimeScales, float64(p.rows/(2*parts)),
			"one change does not describe the record: beside it the drift still wanders, or Y has several time scales; P is then too small for a lasting change, so look at Rolling")
	}
	r := whole.review()
	r.Outlier()
	for _, w := range r.Found {
		c.warn(drift.WarnOutlier, w.Size, "%s", w.Message)
	}
	if whole.fit.Rules.OwnCentres {
		c.warn(drift.WarnOwnCentres, 0, "the segments revert to centres of their own, so a change of level counts only against their spread, and may be missed")
	}
}

func warns(res *drift.Result, kind drift.WarningKind) bool {
	return res != nil && errors.Is(errors.Join(res.Warnings...), kind)
}
