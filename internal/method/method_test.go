package method_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/review"
)

func TestRulesNameWhatAStreamMustBeGiven(t *testing.T) {
	for _, c := range []struct {
		by       method.Method
		ignoresZ bool
		want     string
	}{
		{method.Blockwise{}, true, "BlockSize"},
		{method.Blockwise{BlockSize: 8}, false, ""},
		{method.Corrected{}, true, "Memory"},
		{method.Corrected{Memory: 8}, false, "BlockSize"},
		{method.Auto{Memory: 8}, true, "Lag"},
		{method.Auto{Memory: 8, Lag: -1}, true, ""},
	} {
		_, missing, err := c.by.Rules(model.Spec{DimY: 1, IgnoresZ: c.ignoresZ})
		if err != nil || !strings.HasPrefix(missing, c.want) || (missing == "") != (c.want == "") {
			t.Errorf("%#v misses %q, want %q; %v", c.by, missing, c.want, err)
		}
	}
}

func TestOnlyAutoRemediesNoise(t *testing.T) {
	r := enginetest.Record(enginetest.Path(10_000, 0.02, 1, 1))
	for by, remedies := range map[method.Method]bool{method.Blockwise{}: false, method.Corrected{Lag: 1}: false, method.Auto{}: true} {
		plan := enginetest.Must(by.Settle(t.Context(), enginetest.Line.Plan(r).Model, r, true))
		o := enginetest.Must(by.Conclude(t.Context(), enginetest.Must(fit.New(plan, r))))
		warned := slices.ContainsFunc(o.Warnings, func(w review.Warning) bool { return w.Kind == "noise" })
		if warned == remedies || plan.Rules.Lag > 0 != remedies {
			t.Errorf("%T takes the lag %d, and warns of %v", by, plan.Rules.Lag, o.Warnings)
		}
		if remedies {
			enginetest.Near(t, "the rate", o.Solution.At.Theta[1], 0.02, 0.007)
		}
	}
}
