package series

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// rowParser turns the cells of the body's rows into times and values.
type rowParser struct {
	body    *body
	axis    *timeAxis
	options *Options

	decimal byte        // 0 until a number settles it
	orders  []DateOrder // those that fit every date so far
	ordered bool        // some date depended on the order
	held    heldRows
	maxHeld int // cells
	wrap    unwrapper

	// The current row.
	line   int
	time   instant
	values []float64

	extremes  []extremes
	percents  []int
	shortYear bool
}

func newRowParser(b *body, o *Options, maxHeld int) *rowParser {
	l := b.layout
	p := &rowParser{
		body: b, axis: &l.axis, options: o, decimal: l.decimal, orders: possibleOrders(&l.axis, o.DateOrder), maxHeld: maxHeld,
		values: make([]float64, len(l.values)), percents: make([]int, len(l.values)),
	}
	for range l.values {
		p.extremes = append(p.extremes, newExtremes())
	}
	return p
}

// next moves to the next row that has its time and all its values.
func (p *rowParser) next() (bool, error) {
	for {
		var cells []string
		if len(p.held.lines) > 0 {
			p.line, cells = p.held.take(len(p.body.columns))
		} else {
			if ok, err := p.body.next(); !ok {
				return false, err
			}
			p.line, cells = p.body.record.number, p.body.cells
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
		p.body.report.Missing.add(p.line)
	}
}

// parse reads one row, and reports whether nothing in it is missing.
func (p *rowParser) parse(cells []string) (complete bool, err error) {
	n, decimal, missing := len(p.axis.columns), cmp.Or(p.decimal, '.'), p.body.missing
	complete = true
	if n > 0 {
		d, ok := p.axis.parse(cells[:n], p.orders[0], decimal)
		if ok {
			p.ordered, p.shortYear = p.ordered || d.ordered, p.shortYear || d.shortYear
			if p.time = p.wrap.unwrap(d, p.axis.form); p.options.Backwards {
				p.time.rest = -p.time.rest
			}
		} else if complete = false; !slices.ContainsFunc(cells[:n], missing.hasWord) {
			return false, p.notATime(cells[:n])
		}
	}
	for i, cell := range cells[n:] {
		v, ok := parseNumber(cell, decimal)
		if !ok && !missing.hasWord(cell) {
			return false, p.badValue(n+i, cell)
		}
		complete = complete && ok && !slices.Contains(missing.values, v)
		p.values[i] = v
	}
	if !complete {
		return false, nil
	}
	for i, v := range p.values {
		cell := cells[n+i]
		p.extremes[i].add(v, p.line)
		if cell[len(cell)-1] == '%' {
			p.percents[i]++
		}
		if p.options.Log && i < len(p.options.Y) {
			if v <= 0 {
				return false, errorAt(p.line, p.body.columns[n+i], ErrNumber, "%s has no logarithm; if it marks a missing value, add it to Options.Missing", excerpt(cell))
			}
			p.values[i] = math.Log(v)
		}
	}
	return true, nil
}

func (p *rowParser) badValue(i int, cell string) error {
	column := p.body.columns[i]
	if isNumber(cell) {
		return errorAt(p.line, column, ErrNumber, "%s does not fit the decimal mark %q; if that is the wrong mark, set Options.Decimal", excerpt(cell), cmp.Or(p.decimal, '.'))
	}
	return notANumber(p.line, column, cell)
}

func notANumber(line, column int, cell string) error {
	return errorAt(line, column, ErrNumber, "%s is neither a finite number nor a missing mark; Options.Missing adds marks", excerpt(cell))
}

func (p *rowParser) notATime(cells []string) error {
	return errorAt(p.line, p.axis.columns[0], ErrTime, "%s does not fit the time column, which holds %s; Options.Time, DateOrder, TimeLayout and NoTime change how it is read",
		excerpt(strings.Join(cells, " ")), p.describeTime())
}

func (p *rowParser) describeTime() string {
	if !p.ordered {
		return p.axis.describe(DetectOrder)
	}
	return p.axis.describe(p.orders[0])
}
