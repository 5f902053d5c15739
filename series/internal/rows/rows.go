// Package rows reads the body of a table, a time and values for each row, and
// notices what is suspect in it.
package rows

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A Parser turns the cells of the body's rows into times and values.
type Parser struct {
	Body    *body
	layout  *layout.Layout
	axis    *chrono.Axis
	options *layout.Request

	Decimal byte           // 0 until a number settles it
	orders  []chrono.Order // those that fit every date so far
	order   chrono.Order   // the one in use, once a date has depended on it
	held    heldRows
	maxHeld int // cells
	wrap    chrono.Unwrapper

	// The current row. A row of a wide table gives one for each month.
	Line   int
	Time   chrono.Instant
	Values []float64
	Track  string // valid until the next row
	cells  []string
	month  int // the index in layout.Months of the next one, or 0

	LastLine   int // of the latest complete row
	shortYear  bool
	plainTimes bool // the axis and the options leave an ordinary date as it is
	evidence
}

// NewParser returns a parser that holds up to maxHeld cells to settle an ambiguity.
func NewParser(lines *scan.Scanner, l *layout.Layout, maxHeld int) *Parser {
	width := len(l.Values)
	if l.Options.Wide {
		width = 1
	}
	p := &Parser{
		Body: newBody(lines, l), layout: l, axis: &l.Axis, options: l.Options, Decimal: l.Decimal, maxHeld: maxHeld,
		orders: []chrono.Order{cmp.Or(l.Options.DateOrder, chrono.DayFirst)},
		Values: make([]float64, width), evidence: newEvidence(l, width),
	}
	p.plainTimes = l.Axis.Form != chrono.ClockTimes && l.Axis.SeasonalZone == 0 && !l.Options.Backwards
	if l.Options.DateOrder == chrono.DetectOrder && l.Axis.Form == chrono.Dates {
		p.orders = append(p.orders, chrono.MonthFirst, chrono.YearFirst)
	}
	return p
}

// Next moves to the next row that has its time, its id and all its values.
func (p *Parser) Next() (bool, error) {
	for {
		switch {
		case p.month > 0:
		case len(p.held.lines) > 0:
			p.Line, p.cells = p.held.take(len(p.Body.columns))
		default:
			if ok, err := p.Body.next(); !ok {
				return false, err
			}
			if p.Line, p.cells = p.Body.record.Number, p.Body.cells; p.isAmbiguous(p.cells) {
				if err := p.settle(); err != nil {
					return false, err
				}
				continue
			}
		}
		complete, err := p.parse()
		if complete || err != nil {
			return complete, err
		}
		p.Body.Missing.Add(p.Line)
	}
}

// parse reads the current row, and reports whether nothing in it is missing.
func (p *Parser) parse() (complete bool, err error) {
	cells, n, decimal, missing := p.cells, len(p.axis.Columns), p.Decimal, &p.options.Missing
	if decimal == 0 {
		decimal = '.'
	}
	complete = true
	if n > 0 {
		d, ok := p.axis.Parse(cells[:n], p.orders[0], decimal)
		if ok && p.plainTimes && !d.Ordered && !d.ShortYear && !d.UnknownZone {
			p.Time = d.Instant
		} else if ok {
			p.setTime(d)
		} else if complete = false; !slices.ContainsFunc(cells[:n], missing.HasWord) {
			return false, p.notATime(cells[:n])
		}
	}
	if months := p.layout.Months; months != nil {
		p.Time.Whole = time.Unix(p.Time.Whole, 0).UTC().AddDate(0, months[p.month]-1, 0).Unix()
		n, p.month = n+p.month, (p.month+1)%len(months)
	}
	for i := range p.Values {
		cell := cells[n+i]
		v, ok := numeral.ParseNumber(cell, decimal)
		if !ok && !missing.HasWord(cell) {
			return false, notANumber(p.Line, p.Body.columns[n+i], cell, decimal)
		}
		complete = complete && ok && !slices.Contains(missing.Values, v)
		p.Values[i] = v
	}
	if !complete || len(p.layout.ID) > 0 && !p.setTrack() {
		return false, nil
	}
	if len(cells) > p.Body.chosen+len(p.layout.ID) {
		p.watchColumns()
	}
	p.LastLine, p.rows = p.Line, p.rows+1
	p.sum, p.last = p.sum+p.last, p.Values[0]
	for i, v := range p.Values {
		cell := cells[n+i]
		p.extremes[i].add(v, p.Line)
		if cell[len(cell)-1] == '%' {
			p.percents[i]++
		}
		if p.options.Log && i < len(p.Values)-len(p.options.X) {
			if v <= 0 {
				return false, diag.At(p.Line, p.Body.columns[n+i], diag.ErrNumber, "%s has no logarithm; if it marks a missing value, add it to Options.Missing", diag.Quote(cell))
			}
			p.Values[i] = math.Log(v)
		}
	}
	return true, nil
}

func (p *Parser) setTime(d chrono.Date) {
	if p.shortYear = p.shortYear || d.ShortYear; d.Ordered {
		p.order = p.orders[0]
	}
	if d.UnknownZone {
		p.unknownZone.Add(p.Line)
	}
	if p.Time = p.wrap.Unwrap(d, p.axis); p.options.Backwards {
		p.Time.Rest = -p.Time.Rest
	}
}

// setTrack reads the row's id, and reports whether it has one.
func (p *Parser) setTrack() bool {
	id := p.cells[p.Body.chosen:][:len(p.layout.ID)]
	for _, cell := range id {
		// ND is North Dakota, and NA may be Namibia.
		if (cell == "" || !numeral.IsDigit(cell[0])) && cell != "ND" && p.options.Missing.HasWord(cell) {
			if cell == "NA" && !numeral.StartsLikeNumber(p.layout.Rows[0].Cell(p.layout.ID[0])) {
				p.noID.Add(p.Line)
			}
			return false
		}
	}
	p.Track = strings.Join(id, ", ")
	return true
}

// CenturyShift returns the seconds to take off the times of a record that ends
// at newest. One with two-digit years more likely began early than ends late.
func (p *Parser) CenturyShift(newest chrono.Instant) int64 {
	if limit, _ := chrono.Civil(chrono.FirstShortYear+100, 1, 1); p.shortYear && newest.Whole >= limit.Whole {
		return p.wrap.Shift
	}
	return 0
}

func notANumber(line, column int, cell string, decimal byte) error {
	if numeral.IsNumber(cell) {
		return diag.At(line, column, diag.ErrNumber, "%s does not fit the decimal mark %q; if that is the wrong mark, set Options.Decimal", diag.Quote(cell), decimal)
	}
	return diag.At(line, column, diag.ErrNumber, "%s is neither a finite number nor a missing mark; Options.Missing adds marks", diag.Quote(cell))
}

func (p *Parser) notATime(cells []string) error {
	return diag.At(p.Line, p.axis.Columns[0], diag.ErrTime, "%s does not fit the time column, which holds %s; Options.Time, DateOrder, TimeLayout and NoTime change how it is read%s",
		diag.Quote(strings.Join(cells, " ")), p.DescribeTime(),
		diag.When(len(p.labels) > 0, "; if the row is of another series, Options.Where or Missing leaves it out"))
}

// DescribeTime says in words how the time is read.
func (p *Parser) DescribeTime() string { return p.axis.Describe(p.order) }
