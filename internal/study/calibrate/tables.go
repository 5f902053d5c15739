package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func printScenarios(w io.Writer, scenarios []scenario.Scenario) {
	printTable(w, 3, scenarios, func(s scenario.Scenario) []cell {
		return []cell{{"scenario", s.Name}, {"group", string(s.Group)}, {"model", s.About}}
	})
}

func (c config) printGroup(w io.Writer, group []score) {
	if len(group) == 0 {
		return
	}
	fmt.Fprintf(w, "### %s, %d paths each, seed %d\n\n", group[0].scenario.Group, c.paths, c.seed)
	printTable(w, 2, group, score.summary)
	if !c.detail {
		return
	}
	var parameters, warnings [][]cell
	for _, s := range group {
		for _, a := range s.params {
			parameters = append(parameters, append(s.label(), a.cells()...))
		}
		for _, kind := range s.kinds() {
			warnings = append(warnings, append(s.label(), cell{"warning", string(kind)}, cell{"share", percent(s.warned[kind])}))
		}
	}
	printRows(w, 3, parameters)
	printRows(w, 3, warnings)
}

func (s score) label() []cell {
	return []cell{{"scenario", s.scenario.Name}, {"method", s.method.String()}}
}

func (s score) summary() []cell {
	row := s.label()
	if s.scenario.HasOracle() {
		row = append(row,
			cell{"bias", number("%.2f", math.Abs(s.worst(func(a accuracy) float64 { return math.Abs(a.bias) }).bias))},
			cell{"error", number("%.2f", s.worstError())},
			cell{"covers", percent(s.worst(func(a accuracy) float64 { return math.Abs(a.covers - level) }).covers)},
			cell{"Wald", percent(s.wald)},
			cell{"block bias", percent(s.warned[drift.WarnBlockBias])})
	} else {
		covers := percent(s.worst(func(a accuracy) float64 { return -a.covers }).covers)
		if len(s.params) == 2 {
			covers = percent(s.params[0].covers) + ", " + percent(s.params[1].covers)
		}
		row = append(row, cell{"covers", covers}, cell{"width", number("%.2f", s.rate().width)},
			cell{"error", number("%.2f", s.rate().relError)}, cell{"P < 0.05", percent(s.reversion)})
	}
	if !math.IsNaN(s.dickeyFuller) {
		row = append(row, cell{"Dickey–Fuller", percent(s.dickeyFuller)})
	}
	return append(row, cell{"median lag", number("%g", s.lag)}, cell{"failed", percent(s.failed)},
		cell{"warned", percent(s.anyWarning)}, cell{"mostly", string(append(s.kinds(), "")[0])})
}

func (a accuracy) cells() []cell {
	return []cell{
		{"parameter", a.name}, {"true", number("%.4g", a.truth)}, {"mean", number("%.4g", a.mean)},
		{"bias", number("%+.2f", a.bias)}, {"error", number("%.2f", a.relError)}, {"width", number("%.2f", a.width)},
		{"covers", percent(a.covers)}, {"too low", percent(a.tooLow)}, {"too high", percent(a.tooHigh)},
		{"covers (Γ̂⁻¹)", percent(a.plainCovers)},
	}
}

func printVerdicts(w io.Writer, verdicts []verdict) {
	if len(verdicts) == 0 {
		return
	}
	missed := slices.DeleteFunc(slices.Clone(verdicts), verdict.met)
	fmt.Fprintf(w, "### Targets\n\n%d of %d are met. They are set for 2,000 paths.\n\n", len(verdicts)-len(missed), len(verdicts))
	printTable(w, 2, missed, func(v verdict) []cell {
		return []cell{
			{"scenario", v.scenario}, {"missed", v.what},
			{"measured", number("%.4g", v.value)}, {"from", number("%.4g", v.lo)}, {"to", number("%.4g", v.hi)},
		}
	})
}

// cell is an entry of a table, with the name of its column.
type cell struct{ column, text string }

func printTable[T any](w io.Writer, textColumns int, items []T, row func(T) []cell) {
	rows := make([][]cell, len(items))
	for i, item := range items {
		rows[i] = row(item)
	}
	printRows(w, textColumns, rows)
}

// printRows prints a table whose first columns are text, and the rest numbers.
func printRows(w io.Writer, textColumns int, rows [][]cell) {
	for i, row := range rows {
		header, line := "|", "|"
		for _, c := range row {
			header, line = header+" "+c.column+" |", line+" "+c.text+" |"
		}
		if i == 0 {
			fmt.Fprintf(w, "%s\n|%s%s\n", header, strings.Repeat(" --- |", textColumns), strings.Repeat(" ---: |", len(row)-textColumns))
		}
		fmt.Fprintln(w, line)
	}
	if len(rows) > 0 {
		fmt.Fprintln(w)
	}
}

func number(format string, v float64) string {
	if math.IsNaN(v) {
		return "–"
	}
	return fmt.Sprintf(format, v)
}

func percent(share float64) string { return number("%.1f%%", 100*share) }
