package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func printScenarios(w io.Writer, scenarios []scenario.Scenario) {
	printHeader(w, 3, "scenario", "group", "model")
	for _, s := range scenarios {
		printRow(w, s.Name, string(s.Group), s.About)
	}
}

func (c config) printGroup(w io.Writer, group []outcome) {
	if len(group) == 0 {
		return
	}
	fmt.Fprintf(w, "### %s, %d paths each, seed %d\n\n", group[0].scenario.Group, c.paths, c.seed)
	printAccuracy(w, group)
	printWarnings(w, group)
	if c.detail {
		printParameters(w, group)
	}
}

func printAccuracy(w io.Writer, group []outcome) {
	printHeader(w, 1, "scenario", "Blockwise bias", "error", "covers", "Corrected bias", "error", "covers")
	for _, o := range group {
		cells := []string{o.scenario.Name}
		for _, m := range methods {
			bias, overOracle, coverage := o.byMethod[m].worst()
			cells = append(cells, fmt.Sprintf("%.2f", bias), fmt.Sprintf("%.2f", overOracle), percent(coverage))
		}
		printRow(w, cells...)
	}
	fmt.Fprintln(w)
}

func printWarnings(w io.Writer, group []outcome) {
	printHeader(w, 1, "scenario", "Blockwise block bias", "any warning", "failed", "Corrected Wald", "any warning", "mostly", "failed")
	for _, o := range group {
		b, c := o.byMethod[drift.Blockwise], o.byMethod[drift.Corrected]
		printRow(w, o.scenario.Name,
			percent(b.warned[drift.WarnBlockBias]), percent(b.anyWarning), fmt.Sprint(len(b.Failures)),
			percent(c.rejected), percent(c.anyWarning), string(c.commonestWarning()), fmt.Sprint(len(c.Failures)))
	}
	fmt.Fprintln(w)
}

func printParameters(w io.Writer, group []outcome) {
	printHeader(w, 3, "scenario", "method", "parameter", "true", "mean", "bias", "error", "covers", "covers (Γ̂⁻¹)")
	for _, o := range group {
		for _, m := range methods {
			s := o.byMethod[m]
			for j, a := range s.Params {
				printRow(w, o.scenario.Name, m.String(), a.Name, fmt.Sprint(a.True), fmt.Sprintf("%.4g", a.True+a.Bias),
					fmt.Sprintf("%+.2f", a.Bias/a.StdDev), fmt.Sprintf("%.2f", s.overOracle[j]),
					percent(a.Coverage), percent(s.plainCoverage[j]))
			}
		}
	}
	fmt.Fprintln(w)
}

func printVerdicts(w io.Writer, verdicts []verdict) {
	if len(verdicts) == 0 {
		return
	}
	missed := slices.DeleteFunc(slices.Clone(verdicts), verdict.met)
	fmt.Fprintf(w, "### Targets\n\n%d of %d are met. They are set for 2,000 paths.\n", len(verdicts)-len(missed), len(verdicts))
	if len(missed) > 0 {
		fmt.Fprintln(w)
		printHeader(w, 2, "scenario", "missed", "measured", "from", "to")
	}
	for _, v := range missed {
		printRow(w, v.scenario, v.what, fmt.Sprintf("%.4g", v.value), fmt.Sprint(v.lo), fmt.Sprint(v.hi))
	}
}

func printFailures(w io.Writer, o outcome) {
	for _, m := range methods {
		if failures := o.byMethod[m].Failures; len(failures) > 0 {
			fmt.Fprintf(w, "\t%v failed %d times, first on %v\n", m, len(failures), failures[0])
		}
	}
}

// printHeader starts a table whose first columns are text, and the rest numbers.
func printHeader(w io.Writer, textColumns int, names ...string) {
	printRow(w, names...)
	fmt.Fprintln(w, "|"+strings.Repeat(" --- |", textColumns)+strings.Repeat(" ---: |", len(names)-textColumns))
}

func printRow(w io.Writer, cells ...string) { fmt.Fprintln(w, "|", strings.Join(cells, " | "), "|") }

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
