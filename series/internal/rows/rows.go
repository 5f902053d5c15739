// Package rows reads the body of a table, a time and values for each row.
package rows

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// extremes tracks the two least and the two greatest values of a column, to
// find a code such as -999 that stands for a missing value.
type extremes struct{ low, high tail }

// tail holds the least value seen, where it was, and the next larger one.
type tail struct {
	value, next float64
	seen        diag.Tally
}

var noExtremes = extremes{tail{value: math.Inf(1), next: math.Inf(1)}, tail{value: math.Inf(1), next: math.Inf(1)}}

func (e *extremes) add(v float64, line int) {
	if v < e.low.next {
		e.low.add(v, line)
	}
	if -v < e.high.next {
		e.high.add(-v, line)
	}
}

func (t *tail) add(v float64, line int) {
	switch {
	case v < t.value:
		*t = tail{v, t.value, diag.Tally{Count: 1, FirstLine: line}}
	case v == t.value:
		t.seen.Count++
	default:
		t.next = v
	}
}

// codes returns the extreme values that look like codes and lie apart from the rest.
func (e *extremes) codes() []tail {
	var found []tail
	inner := max(0, -e.high.next-e.low.next)
	for i, t := range []tail{e.low, e.high} {
		if gap := t.next - t.value; gap > inner/4 && !math.IsInf(gap, 0) && looksLikeCode(t.value, t.next) {
			if i == 1 {
				t.value = -t.value
			}
			found = append(found, t)
		}
	}
	return found
}

func looksLikeCode(v, neighbour float64) bool {
	if math.Abs(v) < math.Abs(neighbour) && v*neighbour > 0 {
		return false // a code lies further from zero than the data
	}
	if v = math.Abs(v); v >= 1e20 {
		return v > 1e6*math.Abs(neighbour)
	}
	digits := strings.Replace(strconv.FormatFloat(v, 'f', -1, 64), ".", "", 1)
	if len(digits) >= 2 && strings.Trim(digits, "9") == "" {
		return true
	}
	return v == 999.25 || v == 8888 || v == 7777 || v == 32767 || v == 32768
}

// UTC returns the time of a row in a record that ends at newest.
func (p *Parser) UTC(t, newest chrono.Instant) time.Time {
	// A record with two-digit years more likely began early than ends late.
	if limit, _ := chrono.Civil(chrono.FirstShortYear+100, 1, 1); p.shortYear && newest.Whole >= limit.Whole {
		t.Whole -= p.wrap.Shift
	}
	return time.Unix(t.Whole, int64(math.Round(1e9*t.Rest))).UTC()
}

// Notes returns what the rows so far give reason to say.
func (p *Parser) Notes() []string {
	l := p.Body.layout
	notes := slices.Clone(l.Notes)
	for i, column := range l.Values {
		label := l.Header.Label(column)
		for _, code := range p.extremes[i].codes() {
			notes.Add("%s holds %v, far from its other values, in %s; if that marks a missing value, add it to Options.Missing",
				label, code.value, code.seen.Describe("row", ""))
		}
		if n := p.percents[i]; n > 0 {
			notes.Add("%s has a percent sign in %s; 5%% is read as 5", label, diag.Plural(n, "row"))
		}
	}
	if short := p.Body.short; short.Count > 0 {
		notes.Add("cells are absent from %s, and count as missing", short.Describe("row", ""))
	}
	if long := p.Body.multiline; long.Count > 0 {
		notes.Add("a quoted cell runs over several lines in %s", long.Describe("row", ""))
	}
	if l.Axis.Form == chrono.ClockTimes && p.wrap.Shift != 0 {
		notes.Add("the clock passes midnight, which is taken to be one day each time")
	}
	return notes
}

// Parser turns the cells of the body's rows into times and values.
type Parser struct {
	Body    *body
	axis    *chrono.Axis
	options *layout.Request

	Decimal byte           // 0 until a number settles it
	orders  []chrono.Order // those that fit every date so far
	order   chrono.Order   // the one in use, once a date has depended on it
	held    heldRows
	maxHeld int // cells
	wrap    chrono.Unwrapper

	// The current row.
	Line   int
	Time   chrono.Instant
	Values []float64

	LastLine  int // of the latest complete row
	extremes  []extremes
	percents  []int
	shortYear bool
}

func NewParser(lines *scan.Scanner, l *layout.Layout, maxHeld int) *Parser {
	p := &Parser{
		Body: newBody(lines, l), axis: &l.Axis, options: l.Options, Decimal: l.Decimal, maxHeld: maxHeld,
		orders: []chrono.Order{cmp.Or(l.Options.DateOrder, chrono.DayFirst)},
		Values: make([]float64, len(l.Values)), percents: make([]int, len(l.Values)),
		extremes: slices.Repeat([]extremes{noExtremes}, len(l.Values)),
	}
	if l.Options.DateOrder == chrono.DetectOrder && l.Axis.Form == chrono.Dates {
		p.orders = append(p.orders, chrono.MonthFirst, chrono.YearFirst)
	}
	return p
}

// Next moves to the next row that has its time and all its values.
func (p *Parser) Next() (bool, error) {
	for {
		var cells []string
		if len(p.held.lines) > 0 {
			p.Line, cells = p.held.take(len(p.Body.columns))
		} else {
			if ok, err := p.Body.next(); !ok {
				return false, err
			}
			p.Line, cells = p.Body.record.Number, p.Body.cells
			if p.isAmbiguous(cells) {
				if err := p.settle(); err != nil {
					return false, err
				}
				continue
			}
		}
		complete, err := p.parse(cells)
		if complete || err != nil {
			return complete, err
		}
		p.Body.Missing.Add(p.Line)
	}
}

// parse reads one row, and reports whether nothing in it is missing.
func (p *Parser) parse(cells []string) (complete bool, err error) {
	n, decimal, missing := len(p.axis.Columns), cmp.Or(p.Decimal, '.'), &p.options.Missing
	complete = true
	if n > 0 {
		d, ok := p.axis.Parse(cells[:n], p.orders[0], decimal)
		if ok {
			if p.shortYear = p.shortYear || d.ShortYear; d.Ordered {
				p.order = p.orders[0]
			}
			if p.Time = p.wrap.Unwrap(d, p.axis.Form); p.options.Backwards {
				p.Time.Rest = -p.Time.Rest
			}
		} else if complete = false; !slices.ContainsFunc(cells[:n], missing.HasWord) {
			return false, p.notATime(cells[:n])
		}
	}
	for i, cell := range cells[n:] {
		v, ok := numeral.ParseNumber(cell, decimal)
		if !ok && !missing.HasWord(cell) {
			return false, notANumber(p.Line, p.Body.columns[n+i], cell, decimal)
		}
		complete = complete && ok && !slices.Contains(missing.Values, v)
		p.Values[i] = v
	}
	if !complete {
		return false, nil
	}
	p.LastLine = p.Line
	for i, v := range p.Values {
		cell := cells[n+i]
		p.extremes[i].add(v, p.Line)
		if cell[len(cell)-1] == '%' {
			p.percents[i]++
		}
		if p.options.Log && i < len(p.options.Y) {
			if v <= 0 {
				return false, diag.At(p.Line, p.Body.columns[n+i], diag.ErrNumber, "%s has no logarithm; if it marks a missing value, add it to Options.Missing", diag.Quote(cell))
			}
			p.Values[i] = math.Log(v)
		}
	}
	return true, nil
}

func notANumber(line, column int, cell string, decimal byte) error {
	if numeral.IsNumber(cell) {
		return diag.At(line, column, diag.ErrNumber, "%s does not fit the decimal mark %q; if that is the wrong mark, set Options.Decimal", diag.Quote(cell), decimal)
	}
	return diag.At(line, column, diag.ErrNumber, "%s is neither a finite number nor a missing mark; Options.Missing adds marks", diag.Quote(cell))
}

func (p *Parser) notATime(cells []string) error {
	return diag.At(p.Line, p.axis.Columns[0], diag.ErrTime, "%s does not fit the time column, which holds %s; Options.Time, DateOrder, TimeLayout and NoTime change how it is read",
		diag.Quote(strings.Join(cells, " ")), p.DescribeTime())
}

func (p *Parser) DescribeTime() string { return p.axis.Describe(p.order) }
