package rows

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/numeral"
)

// heldRows are rows that wait for a later one to settle how they are read.
// Only the chosen cells are kept.
type heldRows struct {
	lines []int
	cells []string
}

func (h *heldRows) add(line int, cells []string) {
	h.lines = append(h.lines, line)
	for _, cell := range cells {
		h.cells = append(h.cells, strings.Clone(cell))
	}
}

func (h *heldRows) take(width int) (line int, cells []string) {
	line, cells = h.lines[0], h.cells[:width]
	if h.lines, h.cells = h.lines[1:], h.cells[width:]; len(h.lines) == 0 {
		*h = heldRows{}
	}
	return line, cells
}

// placeYear decides, if the held rows show it, whether a two-digit year comes
// first or last. Nearly all such dates are valid both ways, but the wrong way
// puts them out of order, or makes a year of each day.
func (p *Parser) placeYear() {
	n := len(p.orders) - 1
	if n == 0 || p.orders[n] != chrono.YearFirst {
		return
	}
	first, last := p.read(chrono.YearFirst), p.read(p.orders[0])
	if !first.Ordered {
		return
	}
	if other := p.read(p.orders[n-1]); other.Travel < last.Travel {
		last = other
	}
	disorder := cmp.Compare(first.Steps.Against().Count, last.Steps.Against().Count)
	length := cmp.Compare(first.Travel, last.Travel)
	// Length alone decides only for the order that is usual with such punctuation.
	switch cell := p.held.cells[0]; {
	case disorder < 0, disorder == 0 && length < 0 && numeral.CountDigits(cell) == 6:
		p.orders = p.orders[n:]
	case disorder > 0, length > 0 && strings.ContainsAny(cell[:min(3, len(cell))], "/."):
		p.orders = p.orders[:n]
	}
}

// read returns the times of the held rows.
func (p *Parser) read(order chrono.Order) chrono.Reading {
	return p.axis.Read(p.held.cells, len(p.Body.columns), order)
}

// isAmbiguous learns what it can from a row, and reports whether the row can
// still be read in two ways.
func (p *Parser) isAmbiguous(cells []string) bool {
	if p.Decimal != 0 && (len(p.orders) == 1 || numeral.CountDigits(cells[0]) == 4) {
		return false
	}
	number, date := p.learn(cells)
	return number >= 0 || date
}

// learn narrows the decimal mark and the date orders by one row. It returns the
// index of a number that stays ambiguous, or -1, and whether the date does.
func (p *Parser) learn(cells []string) (number int, date bool) {
	number = -1
	n := len(p.axis.Columns)
	first := n
	if p.axis.Form == chrono.PlainNumbers {
		first = 0
	}
	for i := first; i < p.Body.chosen && p.Decimal == 0; i++ {
		mark, ambiguous := numeral.DecimalEvidence(cells[i])
		if p.Decimal = mark; mark != 0 {
			number = -1
		} else if ambiguous && number < 0 {
			number = i
		}
	}
	if len(p.orders) == 1 {
		return number, false
	}
	fitting := make([]chrono.Order, 0, 3)
	for _, order := range p.orders {
		d, ok := p.axis.Parse(cells[:n], order, '.')
		if !d.Ordered {
			return number, false
		}
		if ok {
			fitting = append(fitting, order)
		}
	}
	if len(fitting) > 0 {
		p.orders = p.orders[:copy(p.orders, fitting)]
	}
	return number, len(fitting) > 1
}

// settle holds the current row and those after it until one of them shows how
// they are to be read.
func (p *Parser) settle() error {
	var number, date struct {
		line, column int
		cell         string
	}
	more, review := true, layout.SampleRows
	for more {
		line, cells := p.Body.record.Number, p.Body.cells
		p.held.add(line, cells)
		i, ambiguousDate := p.learn(cells)
		if i >= 0 && number.line == 0 {
			number.line, number.column, number.cell = line, p.Body.columns[i], cells[i]
		}
		if ambiguousDate && date.line == 0 {
			date.line, date.column, date.cell = line, p.Body.columns[0], cells[0]
		}
		if len(p.held.lines) == review {
			p.assumePoint(number.cell)
			p.placeYear()
			review *= 2
		}
		if (number.line == 0 || p.Decimal != 0) && (date.line == 0 || len(p.orders) == 1) {
			return nil
		}
		if len(p.held.cells) >= p.maxHeld {
			break
		}
		var err error
		if more, err = p.Body.next(); err != nil {
			return err
		}
	}
	where := "in the file"
	if more {
		where = "in the next " + diag.Plural(len(p.held.lines), "row")
	}
	if p.assumePoint(number.cell); number.line != 0 && p.Decimal == 0 {
		return diag.At(number.line, number.column, diag.ErrAmbiguous, "%s has a decimal mark or a thousands separator, and no number %s shows which; set Options.Decimal to '.' or ','",
			diag.Quote(number.cell), where)
	}
	if p.placeYear(); date.line != 0 && len(p.orders) > 1 {
		if more || !p.ordersAgree() {
			var names []string
			for _, order := range p.orders {
				names = append(names, [...]string{"DayFirst", "MonthFirst", "YearFirst"}[order-chrono.DayFirst])
			}
			return diag.At(date.line, date.column, diag.ErrAmbiguous, "no date %s shows the order of day, month and year in %s; set Options.DateOrder to %s",
				where, diag.Quote(date.cell), strings.Join(names, " or "))
		}
		p.Body.layout.Notes.Add("no date shows the order of day and month; the data is the same either way, but the first and last time may not be")
	}
	return nil
}

// assumePoint reads a cell such as 1.234 as a fraction, where nothing speaks
// against it. Three decimals are far commoner than points between thousands.
func (p *Parser) assumePoint(cell string) {
	l := p.Body.layout
	if p.Decimal != 0 || l.DoubtsPoint || !strings.Contains(cell, ".") {
		return
	}
	if p.Decimal = '.'; l.Sep != ',' {
		p.Body.layout.Notes.Add("the point in %s was taken for a decimal point; set Options.Decimal to ',' if it separates thousands", diag.Quote(cell))
	}
}

// ordersAgree reports whether the remaining orders give the same data from the
// held rows. If so it keeps the order that gives the steadiest times.
func (p *Parser) ordersAgree() bool {
	best, bestOrder := p.read(p.orders[0]), p.orders[0]
	for _, order := range p.orders[1:] {
		r := p.read(order)
		if r.Steps.NewestFirst() != best.Steps.NewestFirst() {
			return false
		}
		sameSpacing := func(a, b chrono.Instant) bool { return a.Since(r.Times[0]) == b.Since(best.Times[0]) }
		if p.options.UsesTimes && (p.LastLine > 0 || !slices.EqualFunc(r.Times, best.Times, sameSpacing)) {
			return false
		}
		if r.Longest*best.Travel < best.Longest*r.Travel { // the longest step is a smaller share
			best, bestOrder = r, order
		}
	}
	p.orders = []chrono.Order{bestOrder}
	return true
}
