package rows

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
)

// evidence is what the complete rows so far give reason to doubt.
type evidence struct {
	rows        int
	extremes    []extremes
	percents    []int
	sum, last   float64 // of the first value: the sum before the latest row, and that row's
	unknownZone diag.Tally
	noID        diag.Tally   // rows whose id is NA
	otherTimes  []diag.Tally // rows in which each differs from the time

	labels        []label
	steps         chrono.Steps // between neighbouring rows of one track
	previousTime  chrono.Instant
	previousTrack string
}

func newEvidence(l *layout.Layout, width int) evidence {
	e := evidence{extremes: slices.Repeat([]extremes{noExtremes}, width), percents: make([]int, width), otherTimes: make([]diag.Tally, len(l.OtherTimes))}
	for _, candidate := range l.Labels {
		e.labels = append(e.labels, label{Label: candidate, values: make(map[string]bool)})
	}
	return e
}

// watchColumns looks at the labels and the other times of the current row.
func (p *Parser) watchColumns() {
	cells := p.cells[p.Body.chosen+len(p.layout.ID):]
	direction, follows := p.Time.Compare(p.previousTime), p.rows > 0 && p.Track == p.previousTrack
	if p.previousTime, p.previousTrack = p.Time, p.Track; follows {
		p.steps.Add(direction, p.Line)
	}
	for i := range p.labels {
		if l := &p.labels[i]; l.values != nil && (cells[i] != l.previous || p.rows == 0) {
			if follows {
				l.changes.Add(direction, p.Line)
			}
			l.add(cells[i], p.rows)
		}
	}
	for i, cell := range cells[len(p.labels):] {
		if cell != p.cells[0] {
			own, ok1 := chrono.ParseDate(p.cells[0], p.orders[0])
			if other, ok2 := chrono.ParseDate(cell, p.orders[0]); !ok1 || !ok2 || own.Instant != other.Instant {
				p.otherTimes[i].Add(p.Line)
			}
		}
	}
}

// Notes returns what the rows so far give reason to say. They were cut at so many breaks.
func (p *Parser) Notes(breaks int) diag.Notes {
	l, b := p.layout, p.Body
	notes := slices.Clone(l.Notes)
	for i := range p.Values {
		label := cmp.Or(diag.When(l.Options.Wide, "the table"), l.Header.Label(l.Values[i]))
		for _, code := range p.extremes[i].codes() {
			notes.Add("%s holds %v, far from its other values, in %s; if that marks a missing value, add it to Options.Missing",
				label, code.value, code.seen.Describe("row", ""))
		}
		if n := p.percents[i]; n > 0 {
			notes.Add("%s has a percent sign in %s; 5%% is read as 5", label, diag.Plural(n, "row"))
		}
	}
	inRows := func(t diag.Tally, format string) {
		if t.Count > 0 {
			notes.Add(format, t.Describe("row", ""))
		}
	}
	if !l.Options.Wide || b.short.Count > 1 {
		inRows(b.short, "cells are absent from %s, and count as missing")
	}
	inRows(b.multiline, "a quoted cell runs over several lines in %s")
	inRows(b.split, "a number with a thousands separator, such as 1,000.50, seems to be cut into two cells in %s; it needs quotes, or the values are wrong")
	inRows(p.unknownZone, "the name of the time zone is unknown in %s, and was taken for UTC")
	inRows(p.noID, "the id NA counts as missing, which dropped %s; if it is a name, Options.Where picks it")
	if l.Filter != nil {
		inRows(l.Filter.Respelt, "Options.Where ignores letter case and final zeros, and took in %s spelt otherwise than the first; add the column to Options.ID if they are another series")
	}
	if l.Axis.Form == chrono.ClockTimes && p.wrap.Shift != 0 {
		notes.Add("the clock passes midnight, which is taken to be one day each time")
	}
	for i, differs := range p.otherTimes {
		if differs.Count > 0 {
			notes.Add("%s is a second time column, and differs from the one used in %s; read each series with its own column in Options.Time, and align them with Join",
				l.Header.Label(l.OtherTimes[i]), differs.Describe("row", ""))
		}
	}
	// Some programs leave an empty line after every row.
	gaps := b.blocks.Count
	if b.lastBlock > p.LastLine {
		gaps-- // no row below it was kept
	}
	blocks := gaps > breaks && 2*gaps < p.rows-1 && len(l.ID) == 0 && !l.Options.Wide
	sign := cmp.Or(
		diag.When(p.rows > 4 && p.last != 0 && math.Abs(p.last-p.sum) < 1e-3*math.Abs(p.sum), "is the sum of the others"),
		diag.When(layout.HasWord(b.lead, layout.SummaryNames) && !layout.HasWord(l.Rows[0].Cell(0), layout.SummaryNames), "is called "+diag.Quote(b.lead)),
		diag.When(blocks && b.lastBlock == p.LastLine, "stands apart"))
	if l.Axis.Form == chrono.NoTimes && b.done && sign != "" {
		notes.Add("the last row, on line %d, %s, and may be a total; if so remove it, or start it with #", p.LastLine, sign)
		blocks = blocks && b.blocks.FirstLine != p.LastLine
	}
	if blocks {
		notes.Add("empty lines or text part the rows into %d blocks (the second starts on line %d), which were joined; if each is a run of its own, "+
			"Options.Disorder, MaxGap, AxisMaxGap or ID can start a segment there", gaps+1, b.blocks.FirstLine)
	}
	return notes
}
