package driftplot

import (
	"slices"
	"strings"
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/discover"
)

func TestCurve(t *testing.T) {
	data, d := simulate(t, reverting(), 10_000), drift.MeanReversion()
	c, err := discover.Shape(t.Context(), data, nil)
	if err != nil {
		t.Fatal(err)
	}
	res := estimate(t, d, data, &drift.Settings{Method: drift.Auto})
	for _, driver := range []drift.Driver{d, nil} {
		p, err := Curve(c, data, driver, map[bool]*drift.Result{true: res}[driver != nil], &Options{Name: "rate"})
		if err != nil {
			t.Fatal(err)
		}
		texts, _ := record(t, p)
		fitted := slices.ContainsFunc(texts, func(s string) bool { return strings.HasPrefix(s, "fitted driver") })
		if fitted != (driver != nil) || !slices.Contains(texts, "rate") || !slices.Contains(texts, "stable point") || slices.Contains(texts, "unstable point") {
			t.Errorf("the texts are %q", texts)
		}
		if p.X.Min > 0.6 || p.X.Max < 1.4 || p.Y.Min > -0.8 || p.Y.Max < 0.8 { // ψ = 2(1 − y)
			t.Errorf("the axes are %v to %v, and %v to %v", p.X.Min, p.X.Max, p.Y.Min, p.Y.Max)
		}
	}

	other := reverting()
	other.Start = []float64{9}
	for text, call := range map[string]func() error{
		"not from discover.Shape": func() error { _, err := Curve(nil, data, nil, nil, nil); return err },
		"the one column":          func() error { _, err := Curve(c, drift.Data{}, nil, nil, nil); return err },
		"Y is 9 at row 0":         func() error { _, err := Curve(c, simulate(t, other, 100), nil, nil, nil); return err },
		"not a fit":               func() error { _, err := Curve(c, data, d, nil, nil); return err },
	} {
		if err := call(); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want an error with %q", err, text)
		}
	}
}
