package main

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/sim"
)

func choose(t *testing.T, names ...string) []scenario.Scenario {
	t.Helper()
	scenarios, err := scenario.Select(names...)
	if err != nil {
		t.Fatal(err)
	}
	return scenarios
}

// Each bound is the target, plus the noise of so few paths. Coverage and
// rejections are pooled over the scenarios, which makes theirs tight.
func TestSmallStudy(t *testing.T) {
	const paths = 16
	var coverage, rejected float64
	core := choose(t, "core")
	for _, s := range core {
		o, err := measure(t.Context(), s, paths, 1)
		if err != nil {
			t.Fatalf("%s: %v", s.Name, err)
		}
		corrected := o.byMethod[drift.Corrected]
		if len(corrected.Failures) > 0 {
			t.Errorf("%s: %v", s.Name, corrected.Failures)
		}
		for _, a := range corrected.Params {
			if bias := math.Abs(a.Bias) / a.StdDev; !(bias < 0.25+4/math.Sqrt(paths)) {
				t.Errorf("%s: %s has a bias of %.2f standard deviations", s.Name, a.Name, bias)
			}
			coverage += a.Coverage / float64(len(corrected.Params)*len(core))
		}
		rejected += corrected.rejected / float64(len(core))
	}
	noise := 3 * math.Sqrt(0.05*0.95/float64(paths*len(core)))
	if coverage < 0.935-noise || rejected > 0.065+noise {
		t.Errorf("intervals cover %s, and tests reject %s", percent(coverage), percent(rejected))
	}
}

func TestBlockBiasWarningTellsScenariosApart(t *testing.T) {
	for name, want := range map[string]float64{"fast": 1, "fine-constant": 0} {
		o, err := measure(t.Context(), choose(t, name)[0], 8, 1)
		if err != nil {
			t.Fatal(err)
		}
		if got := o.byMethod[drift.Blockwise].warned[drift.WarnBlockBias]; math.Abs(got-want) > 0.25 {
			t.Errorf("%s: %s of the fits are warned, want about %s", name, percent(got), percent(want))
		}
	}
}

func TestWorstAndVerdicts(t *testing.T) {
	s := score{
		Summary: sim.Summary{Params: []sim.Accuracy{
			{Name: "a", Bias: -0.6, StdDev: 2, Coverage: 0.94},
			{Name: "b", Bias: 0.1, StdDev: 1, Coverage: 0.97},
		}},
		overOracle: []float64{1.1, 1.3}, rejected: 0.065,
	}
	if bias, overOracle, coverage := s.worst(); bias != 0.3 || overOracle != 1.3 || coverage != 0.97 {
		t.Errorf("worst = %g, %g, %g, want 0.3, 1.3, 0.97", bias, overOracle, coverage)
	}
	blockwise := score{Summary: sim.Summary{Params: []sim.Accuracy{{Coverage: 0.79}}}, warned: map[drift.WarningKind]float64{drift.WarnBlockBias: 0.85}}
	var out strings.Builder
	printVerdicts(&out, judge(outcome{choose(t, "fast")[0], map[drift.Method]score{drift.Blockwise: blockwise, drift.Corrected: s}}))
	for _, want := range []string{"5 of 9 are met", "bias of a | -0.3 |", "coverage of b, % | 97 |", "error of b | 1.3 |", "block-bias warnings, % | 85 |"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
}

func TestRowsDoNotDependOnTheOtherScenarios(t *testing.T) {
	rows := func(names ...string) (found []string) {
		var out, log strings.Builder
		if err := (config{paths: 5, seed: 1, detail: true}).run(t.Context(), &out, &log, choose(t, names...)); err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(out.String()) {
			if strings.HasPrefix(line, "| span-4 |") {
				found = append(found, line)
			}
		}
		return found
	}
	// One row in each of two tables, and one for each method and parameter.
	if alone, second := rows("span-4"), rows("span-2", "span-4"); len(alone) != 6 || strings.Join(alone, "") != strings.Join(second, "") {
		t.Errorf("alone:\n%s\nafter another:\n%s", alone, second)
	}
}
