package main

import (
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/sim"
)

// verdict sets a measured value beside the range that is its target.
type verdict struct {
	scenario, what string
	value, lo, hi  float64
}

func (v verdict) met() bool {
	const rounding = 1e-9 // shares are sums, and can land on an end
	return v.lo-rounding <= v.value && v.value <= v.hi+rounding
}

// judge returns the targets of a scenario. Stress and Limits have none.
func judge(o outcome) (verdicts []verdict) {
	add := func(what string, value, lo, hi float64) {
		verdicts = append(verdicts, verdict{o.scenario.Name, what, value, lo, hi})
	}
	blockwise, corrected := o.byMethod[drift.Blockwise], o.byMethod[drift.Corrected]
	switch o.scenario.Group {
	case scenario.Core:
		errorLimit := 1.25
		if o.scenario.Name == "premium" { // z comes close to 0, where knowing it is worth the most
			errorLimit = 1.81
		}
		for j, a := range corrected.Params {
			add("Corrected coverage of "+a.Name+", %", 100*a.Coverage, 93.5, 96.5)
			add("Corrected bias of "+a.Name, a.Bias/a.StdDev, -0.25, 0.25)
			add("Corrected error of "+a.Name, corrected.overOracle[j], 0, errorLimit)
		}
		add("Corrected Wald rejections, %", 100*corrected.rejected, 3.5, 6.5)
		add("Corrected failures", float64(len(corrected.Failures)), 0, 0)
		if slices.ContainsFunc(blockwise.Params, func(a sim.Accuracy) bool { return a.Coverage < 0.8 }) {
			add("block-bias warnings, %", 100*blockwise.warned[drift.WarnBlockBias], 90, 100)
		}
	case scenario.WellSampled:
		add("block-bias warnings, %", 100*blockwise.warned[drift.WarnBlockBias], 0, 10)
	}
	return verdicts
}
