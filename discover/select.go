package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/text"
	"github.com/ergodrift/drift/internal/topic"
)

// SelectOptions tunes [Select]. A zero field means its default.
type SelectOptions struct {
	// Force names the candidates that are kept whatever the data say.
	Force []string
	// FalseRate is the chance of keeping any false term. The default is 0.05.
	FalseRate float64
	// Lag is that of [drift.Settings].
	Lag int
}

// Selection is the outcome of [Select]. It prints as an equation and a table.
type Selection struct {
	Kept []int // increasing indices into the candidates' parameters

	// Driver has the kept terms alone, and Result is its fit. Its intervals take the
	// choice as given, so those of a term near the line are too hopeful. If no term is
	// kept, Driver has the first candidate, and Result has it fixed at 0.
	Driver drift.Driver
	Result *drift.Result

	// Terms has an element for each candidate. Line is the Z that a term must reach.
	Terms []Term
	Line  float64
	// Dropped tests all the dropped terms together. A small P says that the data hold more
	// than they can pin on any one term.
	Dropped drift.Test

	equation string
}

// Term is what the data say of one candidate.
type Term struct {
	Name string
	// Z is the size of its coefficient in robust standard errors, in a fit with the kept
	// terms.
	Z float64
	// Rival, for a kept term, names a dropped one that would serve about as well in its
	// place. It is empty if there is none.
	Rival string
}

// Select returns those terms of a linear driver that the data support, with their fit.
//
// It fits all the candidates once, and searches the sums of that fit for the set with
// the least cost: Wald's robust statistic for the terms left out, plus Line² for each
// term kept. List the simplest candidates first: of two that the data cannot tell apart,
// the earlier is kept.
func Select(ctx context.Context, candidates drift.Driver, data drift.Data, o *SelectOptions) (*Selection, error) {
	o = cmp.Or(o, &SelectOptions{})
	spec, err := specOf(candidates)
	if err != nil {
		return nil, err
	}
	forced, err := o.check(spec)
	if err != nil {
		return nil, err
	}
	r, err := open(ctx, data)
	if err != nil {
		return nil, err
	}
	if err := carries(r.CountSteps(), spec.DimY, len(spec.Params)); err != nil {
		return nil, err
	}

	// Half of the rate is for a false term that joins the true ones, shared among the
	// candidates, and half for one that takes a true term's place.
	rate := cmp.Or(o.FalseRate, 0.05)
	line, margin := -distuv.UnitNormal.Quantile(rate/4/float64(len(forced))), math.Pow(distuv.UnitNormal.Quantile(rate/2), 2)
	sel := &Selection{Line: line}
	warnings, err := judge(ctx, candidates, data, o.Lag, func(e *evidence) (choice, error) {
		h := search{ctx: ctx, evidence: e, forced: forced, price: line * line}
		best := h.best()
		h.simplify(best, margin)
		sel.describe(best, spec.Params, forced, margin)
		return sel.refit(ctx, candidates, data, o.Lag)
	})
	if err != nil {
		return nil, advise(err, "those candidates are collinear on these data, so remove one, or centre Y as Polynomials does")
	}
	sel.Result.Warnings = withWarnings(sel.Result.Warnings, warnings)
	if sel.equation, err = equation(sel.Driver, sel.Result, r); err != nil {
		return nil, err
	}
	return sel, nil
}

// check returns which candidates are forced in.
func (o *SelectOptions) check(spec drift.Spec) ([]bool, error) {
	if !spec.Linear {
		return nil, topic.Fail(drift.ErrDriver, "the candidates must be linear in their parameters, and their Spec does not say Linear; write κ(μ − y) as a − b·y, or rank whole models with Compare")
	}
	if !(o.FalseRate == 0 || 1e-100 <= o.FalseRate && o.FalseRate < 1) {
		return nil, topic.Fail(drift.ErrArgument, "FalseRate is %g, want a chance between 0 and 1", o.FalseRate)
	}
	forced := make([]bool, len(spec.Params))
	for _, name := range o.Force {
		j := slices.Index(spec.Params, name)
		if j < 0 {
			return nil, topic.Fail(drift.ErrArgument, "Force names %q, which is none of the candidates %q", name, spec.Params)
		}
		forced[j] = true
	}
	return forced, nil
}

func (sel *Selection) describe(s *subset, names []string, forced []bool, margin float64) {
	sel.Kept, sel.Terms = []int{}, nil
	for j, name := range names {
		if sel.Terms = append(sel.Terms, Term{Name: name, Z: math.Sqrt(s.worth(j))}); s.in[j] {
			sel.Kept = append(sel.Kept, j)
		}
	}
	sel.Dropped = chiSquared(s.misfit(), len(names)-len(sel.Kept))
	nearest := slices.Repeat([]float64{margin}, len(names))
	for _, x := range s.exchanges(forced) {
		if x.change < nearest[x.out] {
			nearest[x.out], sel.Terms[x.out].Rival = x.change, names[x.in]
		}
	}
}

func (sel *Selection) refit(ctx context.Context, candidates drift.Driver, data drift.Data, lag int) (c choice, err error) {
	kept := slices.Clone(sel.Kept)
	c.settings, c.theta = drift.Settings{Method: drift.Auto, Lag: lag}, make([]float64, len(sel.Terms))
	if len(kept) == 0 {
		kept, c.settings.Lower, c.settings.Upper = []int{0}, []float64{0}, []float64{0}
	}
	sel.Driver = restrict(candidates, kept)
	if sel.Result, err = drift.Estimate(ctx, sel.Driver, data, &c.settings); err != nil {
		return c, err
	}
	for k, j := range kept {
		c.theta[j] = sel.Result.Theta[k]
	}
	c.driver = sel.Driver
	return c, nil
}

// withWarnings adds those of more whose kind is new.
func withWarnings(list, more []error) []error {
	for _, w := range more {
		if !slices.ContainsFunc(list, func(old error) bool { return errors.Is(old, errors.Unwrap(w)) }) {
			list = append(list, w)
		}
	}
	return list
}

// String returns the equation, the kept terms, the dropped ones that came nearest to
// the line, and the warnings.
func (sel *Selection) String() string {
	if sel == nil || sel.Result == nil {
		return "discover: not a selection"
	}
	const shown = 5
	var dropped []Term
	rows := [][]string{{"", "estimate", "robust err", "z"}}
	for j, t := range sel.Terms {
		k := slices.Index(sel.Kept, j)
		if k < 0 || k >= len(sel.Result.Theta) {
			dropped = append(dropped, t)
			continue
		}
		note := "kept"
		if t.Rival != "" {
			note += "; " + t.Rival + " would do as well"
		}
		rows = append(rows, []string{t.Name, estimate(sel.Result, k), fmt.Sprintf("%#.3g", sel.Result.RobustStdErr[k]), fmt.Sprintf("%.1f", t.Z), note})
	}
	slices.SortStableFunc(dropped, func(a, b Term) int { return cmp.Compare(b.Z, a.Z) })
	for _, t := range dropped[:min(len(dropped), shown)] {
		rows = append(rows, []string{t.Name, "", "", fmt.Sprintf("%.1f", t.Z), "dropped"})
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%d of %d terms are kept; the line is at z = %.1f\n", sel.equation, len(sel.Kept), len(sel.Terms), sel.Line)
	text.WriteTable(&b, rows)
	if len(dropped) > shown {
		fmt.Fprintf(&b, "and %d more with a smaller z\n", len(dropped)-shown)
	}
	if len(dropped) > 1 {
		fmt.Fprintf(&b, "all the dropped terms together: P = %.4f\n", sel.Dropped.P)
	}
	writeWarnings(&b, "", sel.Result.Warnings)
	return strings.TrimSuffix(b.String(), "\n")
}
