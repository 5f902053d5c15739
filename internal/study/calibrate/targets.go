package main

import (
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

// verdict sets a measured value beside the range that is its target. A NaN in
// either misses it.
type verdict struct {
	scenario, what string
	value, lo, hi  float64
}

func (v verdict) met() bool {
	const rounding = 1e-9 // shares are sums, and can land on an end
	return v.lo-rounding <= v.value && v.value <= v.hi+rounding
}

// target notes one verdict.
type target func(what string, value, lo, hi float64)

// judge returns the verdicts on the scores of one scenario.
func judge(scores []score) (verdicts []verdict) {
	correctedError := math.NaN()
	if i := slices.IndexFunc(scores, func(s score) bool { return s.method == drift.Corrected }); i >= 0 {
		correctedError = scores[i].worstError()
	}
	for _, s := range scores {
		add := func(what string, value, lo, hi float64) {
			verdicts = append(verdicts, verdict{s.scenario.Name, s.method.String() + " " + what, value, lo, hi})
		}
		switch s.method {
		case drift.Blockwise:
			judgeBlockwise(s, add)
		case drift.Corrected:
			judgeCorrected(s, add)
		case drift.Auto:
			judgeAuto(s, correctedError, add)
		}
	}
	return verdicts
}

func judgeBlockwise(s score, add target) {
	const what = "block-bias warnings, %"
	switch warned := 100 * s.warned[drift.WarnBlockBias]; {
	case s.scenario.Group == scenario.WellSampled:
		add(what, warned, 0, 10)
	case s.scenario.Group == scenario.Core && slices.ContainsFunc(s.params, func(a accuracy) bool { return a.covers < 0.8 }):
		add(what, warned, 90, 100)
	}
}

func judgeCorrected(s score, add target) {
	if s.scenario.Group != scenario.Core {
		return
	}
	errorLimit := 1.25
	if s.scenario.Name == "premium" { // z comes close to 0, where knowing it is worth the most
		errorLimit = 1.81
	}
	judgeCoverage(s, 93.5, 96.5, add)
	for _, a := range s.params {
		add("bias of "+a.name, a.bias, -0.25, 0.25)
		add("error of "+a.name, a.relError, 0, errorLimit)
	}
	add("Wald rejections, %", 100*s.wald, 3.5, 6.5)
	add("failures, %", 100*s.failed, 0, 0)
}

func judgeAuto(s score, correctedError float64, add target) {
	add("failures, %", 100*s.failed, 0, 0.5)
	switch s.scenario.Group {
	case scenario.Core, scenario.WellSampled, scenario.Stress:
		judgeCoverage(s, 93.5, 96.5, add)
		if slices.Contains([]string{"premium", "jumps-even", "jumps-down"}, s.scenario.Name) {
			add("error, up to Corrected's in the same run", s.worstError(), 0, correctedError)
		} else {
			add("error", s.worstError(), 0, 1.25)
		}
	case scenario.Noisy:
		judgeCoverage(s, 93.5, 96.5, add)
		add("error", s.worstError(), 0, 2)
	case scenario.Limits: // the oracle is itself biased here
		judgeCoverage(s, 93, 100, add)
	case scenario.Records, scenario.Mixtures:
		judgeCoverage(s, 93, 100, add)
		add("width", s.rate().width, 0, 1.35)
		if s.scenario.MaxError > 0 {
			add("error", s.rate().relError, 0, s.scenario.MaxError)
		}
	case scenario.Walks:
		add("P < 0.05, %", 100*s.reversion, 3.5, 6.5)
	case scenario.Power:
		add("P < 0.05, %", 100*s.reversion, 100*s.dickeyFuller-10, 100)
	}
}

func judgeCoverage(s score, lo, hi float64, add target) {
	for _, a := range s.params {
		add("coverage of "+a.name+", %", 100*a.covers, lo, hi)
	}
}
