package rows

import (
	"fmt"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
)

// A label follows a column that may tell several series apart.
type label struct {
	layout.Label
	values   map[string]bool // the first mostValues; nil once they prove unique to their rows
	first    []string
	previous string
	changes  chrono.Steps // how the time moved where the value changed
}

const mostValues = 1024

// add takes a value that differs from the last, after so many rows.
func (l *label) add(value string, rows int) {
	if l.previous = value; len(l.values) == mostValues || l.values[value] {
		return
	}
	value = strings.Clone(value)
	if l.values[value] = true; len(l.first) < 3 {
		l.first = append(l.first, diag.Quote(value))
	}
	if len(l.values) == mostValues && rows < 2*mostValues && l.Naming != layout.TrackName {
		l.values = nil
	}
}

// separates reports whether a label seems to tell series apart.
func (p *Parser) separates(l *label) bool {
	if len(l.values) < 2 || 2*len(l.values) > p.rows+1 && l.Naming != layout.TrackName {
		return false
	}
	changes := l.changes.Forward.Count + l.changes.Back.Count + l.changes.Same.Count
	if p.axis.Form == chrono.NoTimes {
		return l.Naming != layout.Unnamed && changes > 0
	}
	// A clash is a step that one series would not take. The label explains those at which it changes.
	clashes, explained := p.steps.Same.Count+p.steps.Against().Count, l.changes.Same.Count+l.changes.Back.Count
	if p.steps.NewestFirst() {
		explained = l.changes.Same.Count + l.changes.Forward.Count
	}
	stacked := changes < len(l.values) || len(l.values) == mostValues && 2*changes < p.rows
	if l.Naming == layout.Unnamed {
		// One repeat where the label changes is more likely the end of summer time.
		// In shuffled rows any column changes where the time goes back.
		many := (10*clashes >= p.rows || clashes >= 10 && 500*clashes >= p.rows) && (stacked || 20*l.changes.Same.Count >= clashes)
		return explained > 0 && 10*explained >= 9*clashes && 3*explained >= changes && (10*explained > 9*changes && l.changes.Same.Count == 0 || many)
	}
	return len(p.layout.ID) == 0 && (stacked || l.Naming == layout.TrackName && 2*len(l.values) < p.rows) || explained > 0 && 3*explained >= clashes
}

// Mixed names a column by which the rows seem to be several series, and the
// options that part them. It returns "" if there is none.
func (p *Parser) Mixed() string {
	for i := range p.labels {
		if l := &p.labels[i]; p.separates(l) {
			return fmt.Sprintf("%s tells several series apart (%s%s), and is not used; Options.Where picks one, and Options.ID makes a segment of each",
				p.layout.Header.Label(l.Column), strings.Join(l.first, ", "), diag.When(len(l.values) > len(l.first), " and more"))
		}
	}
	return ""
}
