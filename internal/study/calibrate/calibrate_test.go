package main

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func choose(t *testing.T, names ...string) []scenario.Scenario {
	t.Helper()
	scenarios, err := scenario.Select(names...)
	if err != nil {
		t.Fatal(err)
	}
	return scenarios
}

func measureOne(t *testing.T, s scenario.Scenario, m drift.Method, paths int) score {
	t.Helper()
	scores, err := config{paths: paths, seed: 1, methods: []drift.Method{m}}.measure(t.Context(), s)
	if err != nil {
		t.Fatalf("%s: %v", s.Name, err)
	}
	return scores[0]
}

// Each bound is the target, plus the noise of so few paths. Coverage and
// rejections are pooled over the scenarios, which makes theirs tight.
func TestSmallStudy(t *testing.T) {
	const paths = 16
	var coverage, rejected float64
	core := choose(t, "core")
	for _, s := range core {
		corrected := measureOne(t, s, drift.Corrected, paths)
		if corrected.firstFailure != nil {
			t.Errorf("%s: %v", s.Name, corrected.firstFailure)
		}
		for _, a := range corrected.params {
			if !(math.Abs(a.bias) < 0.25+4/math.Sqrt(paths)) {
				t.Errorf("%s: %s has a bias of %.2f standard deviations", s.Name, a.name, a.bias)
			}
			coverage += a.covers / float64(len(corrected.params)*len(core))
		}
		rejected += corrected.wald / float64(len(core))
	}
	noise := 3 * math.Sqrt(0.05*0.95/float64(paths*len(core)))
	if !(coverage >= 0.935-noise && rejected <= 0.065+noise) {
		t.Errorf("intervals cover %s, and tests reject %s", percent(coverage), percent(rejected))
	}
}

func TestBlockBiasWarningTellsScenariosApart(t *testing.T) {
	for name, want := range map[string]float64{"fast": 1, "fine-constant": 0} {
		if got := measureOne(t, scenario.Named(name), drift.Blockwise, 8).warned[drift.WarnBlockBias]; math.Abs(got-want) > 0.25 {
			t.Errorf("%s: %s of the fits are warned, want about %s", name, percent(got), percent(want))
		}
	}
}

// Regressing (2, −1, 2, −1) on (0, 2, 1, 3) gives the slope −6/5, a residual sum
// of squares of 9/5, and so a variance of 9/50.
func TestDickeyFuller(t *testing.T) {
	if got, want := dickeyFuller([]float64{0, 2, 1, 3, 2}), -1.2/math.Sqrt(0.18); math.Abs(got-want) > 1e-12 {
		t.Errorf("t is %g, want %g", got, want)
	}
}

func TestScore(t *testing.T) {
	fit := func(value, lo, hi, reversion float64, lag int) trial {
		return trial{params: []estimate{{value: value, lo: lo, hi: hi}, {}}, reversion: reversion, lag: lag}
	}
	s := newScore(scenario.Named("coarse"), drift.Auto, []trial{ // κ is 1
		fit(0, -1, 0.5, 0, 1), fit(2, 1.5, 3.5, 1, 2), {err: errors.New("refused")}, fit(2, 0, 2, 1, 2), fit(4, 1, math.Inf(1), math.NaN(), 9),
	})
	a := s.rate()
	got := []float64{s.failed, s.reversion, s.lag, a.covers, a.tooLow, a.tooHigh, a.bias, a.width, a.relError}
	want := []float64{0.2, 2.0 / 3, 2, 0.5, 0.25, 0.25, 1 / math.Sqrt2, math.Sqrt2 / 3.92, math.Sqrt(3 * 5000 / (math.E*math.E - 1))}
	if !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestVerdicts(t *testing.T) {
	params := []accuracy{
		{name: "a", bias: -0.3, covers: 0.925, relError: 1.1, width: 1.4},
		{name: "b", bias: 0.1, covers: 0.97, relError: 1.3},
	}
	coverage := []string{"coverage of a, %", "coverage of b, %"}
	for _, c := range []struct {
		name   string
		method drift.Method
		missed []string
	}{
		{"fine-constant", drift.Blockwise, []string{"block-bias warnings, %"}},
		{"fast", drift.Corrected, append(coverage, "bias of a", "error of b")},
		{"fast", drift.Auto, append(coverage, "error")},
		{"premium", drift.Auto, append(coverage, "error, up to Corrected's in the same run")},
		{"noisy-fast", drift.Auto, coverage},
		{"clean", drift.Auto, []string{"coverage of a, %", "width"}},
		{"size-plain", drift.Auto, []string{"P < 0.05, %"}},
		{"power-10", drift.Auto, nil},
	} {
		s := score{
			scenario: scenario.Named(c.name), method: c.method, params: params,
			wald: 0.065, reversion: 0.25, dickeyFuller: 0.35, warned: map[drift.WarningKind]float64{drift.WarnBlockBias: 0.85},
		}
		var missed []string
		for _, v := range slices.DeleteFunc(judge([]score{s}), verdict.met) {
			missed = append(missed, strings.TrimPrefix(v.what, c.method.String()+" "))
		}
		if !slices.Equal(missed, c.missed) {
			t.Errorf("%s, %v: missed %q, want %q", c.name, c.method, missed, c.missed)
		}
	}
}

func report(t *testing.T, names ...string) string {
	t.Helper()
	var out, log strings.Builder
	c := config{paths: 5, seed: 1, detail: true}
	if err := errors.Join(c.setMethods("blockwise,Corrected"), c.run(t.Context(), &out, &log, choose(t, names...))); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestRowsDoNotDependOnTheOtherScenarios(t *testing.T) {
	rows := func(names ...string) []string {
		return slices.DeleteFunc(strings.Split(report(t, names...), "\n"), func(line string) bool { return !strings.HasPrefix(line, "| span-4 |") })
	}
	// For each method a summary and two parameters, and then its warnings.
	if alone, second := rows("span-4"), rows("span-2", "span-4"); len(alone) < 6 || !slices.Equal(alone, second) {
		t.Errorf("alone:\n%s\nafter another:\n%s", alone, second)
	}
}

func TestAMethodThatAlwaysFailsStopsNothing(t *testing.T) {
	out := report(t, "30-rows", "clean")
	if !strings.Contains(out, "| 30-rows | Corrected | –, – | – | – | – | – | 100.0% |") || !strings.Contains(out, "| clean | Corrected |") {
		t.Errorf("got\n%s", out)
	}
}
