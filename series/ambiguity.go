package series

import (
	"cmp"
	"slices"
	"strings"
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

// possibleOrders returns the date orders to choose from.
func possibleOrders(axis *timeAxis, given DateOrder) []DateOrder {
	switch {
	case given != DetectOrder:
		return []DateOrder{given}
	case axis.form != dates:
		return []DateOrder{DayFirst}
	}
	return []DateOrder{DayFirst, MonthFirst, YearFirst}
}

// placeYear decides, if the held rows show it, whether a two-digit year comes
// first or last. Nearly all such dates are valid both ways, but the wrong way
// puts them out of order, or makes a year of each day.
func (p *rowParser) placeYear() {
	n := len(p.orders) - 1
	if n == 0 || p.orders[n] != YearFirst {
		return
	}
	read := func(order DateOrder) reading { return readTimes(p.axis, p.held.cells, len(p.body.columns), order) }
	first, last := read(YearFirst), read(p.orders[0])
	if !first.ordered {
		return
	}
	if other := read(p.orders[n-1]); travel(other.times) < travel(last.times) {
		last = other
	}
	disorder := cmp.Compare(first.steps.against().Count, last.steps.against().Count)
	length := cmp.Compare(travel(first.times), travel(last.times))
	// Length alone decides only for the order that is usual with such punctuation.
	switch cell := p.held.cells[0]; {
	case disorder < 0, disorder == 0 && length < 0 && countDigits(cell) == 6:
		p.orders = p.orders[n:]
	case disorder > 0, length > 0 && strings.ContainsAny(cell[:min(3, len(cell))], "/."):
		p.orders = p.orders[:n]
	}
}

// A reading is the times that one date order gives.
type reading struct {
	times   []instant
	steps   stepCounts
	ordered bool
}

// readTimes reads rows of the given width that start with the axis's cells.
func readTimes(axis *timeAxis, cells []string, width int, order DateOrder) reading {
	var r reading
	var wrap unwrapper
	for row := range slices.Chunk(cells, width) {
		d, ok := axis.parse(row[:len(axis.columns)], order, '.')
		if r.ordered = r.ordered || d.ordered; !ok {
			continue
		}
		t := wrap.unwrap(d, axis.form)
		if n := len(r.times); n > 0 {
			r.steps.add(t.compare(r.times[n-1]), 0)
		}
		r.times = append(r.times, t)
	}
	return r
}

// isAmbiguous learns what it can from a row, and reports whether the row can
// still be read in two ways.
func (p *rowParser) isAmbiguous(cells []string) bool {
	if p.decimal != 0 && (len(p.orders) == 1 || countDigits(cells[0]) == 4) {
		return false
	}
	number, date := p.learn(cells)
	return number >= 0 || date
}

// learn narrows the decimal mark and the date orders by one row. It returns the
// index of a number that stays ambiguous, or -1, and whether the date does.
func (p *rowParser) learn(cells []string) (number int, date bool) {
	number = -1
	n := len(p.axis.columns)
	first := n
	if p.axis.form == plainNumbers {
		first = 0
	}
	for i := first; i < len(cells) && p.decimal == 0; i++ {
		mark, ambiguous := decimalEvidence(cells[i])
		if p.decimal = mark; mark != 0 {
			number = -1
		} else if ambiguous && number < 0 {
			number = i
		}
	}
	if len(p.orders) == 1 {
		return number, false
	}
	fitting := make([]DateOrder, 0, 3)
	for _, order := range p.orders {
		d, ok := p.axis.parse(cells[:n], order, '.')
		if !d.ordered {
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
func (p *rowParser) settle() error {
	var number, date struct {
		line, column int
		cell         string
	}
	more, review := true, sampleRows
	for more {
		line, cells := p.body.record.number, p.body.cells
		p.held.add(line, cells)
		i, ambiguousDate := p.learn(cells)
		if i >= 0 && number.line == 0 {
			number.line, number.column, number.cell = line, p.body.columns[i], cells[i]
		}
		if ambiguousDate && date.line == 0 {
			date.line, date.column, date.cell = line, p.body.columns[0], cells[0]
		}
		if len(p.held.lines) == review {
			p.assumePoint(number.cell)
			p.placeYear()
			review *= 2
		}
		if (number.line == 0 || p.decimal != 0) && (date.line == 0 || len(p.orders) == 1) {
			return nil
		}
		if len(p.held.cells) >= p.maxHeld {
			break
		}
		var err error
		if more, err = p.body.next(); err != nil {
			return err
		}
	}
	where := "in the file"
	if more {
		where = "in the next " + plural(len(p.held.lines), "row")
	}
	if p.assumePoint(number.cell); number.line != 0 && p.decimal == 0 {
		return errorAt(number.line, number.column, ErrAmbiguous, "%s has a decimal mark or a thousands separator, and no number %s shows which; set Options.Decimal to '.' or ','",
			excerpt(number.cell), where)
	}
	if p.placeYear(); date.line != 0 && len(p.orders) > 1 {
		if more || !p.ordersAgree() {
			var names []string
			for _, order := range p.orders {
				names = append(names, [...]string{DayFirst: "DayFirst", MonthFirst: "MonthFirst", YearFirst: "YearFirst"}[order])
			}
			return errorAt(date.line, date.column, ErrAmbiguous, "no date %s shows the order of day, month and year in %s; set Options.DateOrder to %s",
				where, excerpt(date.cell), strings.Join(names, " or "))
		}
		p.body.note("no date shows the order of day and month; the data is the same either way, but the first and last time may not be")
	}
	return nil
}

// assumePoint reads a cell such as 1.234 as a fraction, where nothing speaks
// against it. Three decimals are far commoner than points between thousands.
func (p *rowParser) assumePoint(cell string) {
	l := p.body.layout
	if p.decimal != 0 || l.doubtsPoint || !strings.Contains(cell, ".") {
		return
	}
	if p.decimal = '.'; l.sep != ',' {
		p.body.note("the point in %s was taken for a decimal point; set Options.Decimal to ',' if it separates thousands", excerpt(cell))
	}
}

// ordersAgree reports whether the remaining orders give the same data from the
// held rows. If so it keeps the order that gives the steadiest times.
func (p *rowParser) ordersAgree() bool {
	width := len(p.body.columns)
	best, bestOrder := readTimes(p.axis, p.held.cells, width, p.orders[0]), p.orders[0]
	for _, order := range p.orders[1:] {
		r := readTimes(p.axis, p.held.cells, width, order)
		if r.steps.newestFirst() != best.steps.newestFirst() {
			return false
		}
		sameSpacing := func(a, b instant) bool { return a.since(r.times[0]) == b.since(best.times[0]) }
		if p.options.usesTimes() && (p.body.report.LastLine > 0 || !slices.EqualFunc(r.times, best.times, sameSpacing)) {
			return false
		}
		if unevenness(r.times) < unevenness(best.times) {
			best, bestOrder = r, order
		}
	}
	p.orders = []DateOrder{bestOrder}
	return true
}

// unevenness is the longest step over the mean step, or 0 without movement.
func unevenness(times []instant) float64 {
	longest := 0.0
	for i := 1; i < len(times); i++ {
		longest = max(longest, travel(times[i-1:i+1]))
	}
	if longest == 0 {
		return 0
	}
	return longest * float64(len(times)-1) / travel(times)
}
