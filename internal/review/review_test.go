package review_test

import (
	"math"
	"testing"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/examine"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/review"
)

// of returns the review of a − b·y over a span of 1,000 steps.
func of(rate float64) *review.Review {
	plan := enginetest.Line.Plan(enginetest.Record(enginetest.Path(1001, 0.1, 0, 1)))
	return &review.Review{
		Model: plan.Model, Rules: &plan.Rules, Rows: 1001, Theta: []float64{0, rate},
		Notes: &pass.Notes{Used: 1000, Span: 1000, Surprises: 1000},
	}
}

func TestEachCheckGivesItsKindAndSize(t *testing.T) {
	span := func(r *review.Review) { r.Span(review.ShortSpanLimit, "") }
	for i, c := range []struct {
		rate  float64
		check func(r *review.Review)
		kind  string
		size  float64
	}{
		{0.1, func(r *review.Review) { span(r); r.Skipped(); r.FewTerms(); r.Outlier(); r.Interpolation() }, "", 0},
		{-0.001, span, "noReversion", -1 / math.Ln2},
		{0.02, span, "shortSpan", 20 / math.Ln2},
		{1, func(r *review.Review) { r.CoarseSteps("") }, "coarseSteps", 1 / math.Ln2},
		{0.1, func(r *review.Review) { r.Notes.Used, r.Notes.Skipped = 800, 200; r.Skipped() }, "skipped", 0.2},
		{0.1, func(r *review.Review) { r.Notes.Outlier.Surprise = 400; r.Outlier() }, "outlier", 20},
		{0.1, func(r *review.Review) { r.Notes.Outlier.Surprise = math.Inf(1); r.Outlier() }, "outlier", math.MaxFloat64}, // JSON has no Inf
		{0.1, func(r *review.Review) { r.Smoothed(examine.Echo{Sum: 0.25, Z: 9}) }, "smoothed", 0.25},
		{0.1, func(r *review.Review) { r.Smoothed(examine.Echo{Sum: 0.25, Z: 2}) }, "", 0},
	} {
		r := of(c.rate)
		c.check(r)
		if got := append(r.Found, review.Warning{})[0]; len(r.Found) > 1 || got.Kind != c.kind || math.Abs(got.Size-c.size) > 1e-9 {
			t.Errorf("case %d: got %+v, want %q of size %g", i, r.Found, c.kind, c.size)
		}
	}
}
