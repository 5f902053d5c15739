package series

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A layout is what the sample tells about the table.
type layout struct {
	*grid
	header      *header
	start       int             // the index of the first record of data
	rows        []*sampleRecord // the data in the sample
	values      []int           // the columns of Y, then those of X
	axis        timeAxis
	decimal     byte   // 0 while nothing has settled it
	doubtsPoint bool   // 1.234 may well be a thousand here
	maxWidth    int    // the most cells that a row may fill
	edges       []span // of the columns of a fixed-width table
	notes       []string
}

// findLayout examines the first lines, and leaves the scanner at the first row of data.
func findLayout(lines *lineScanner, o *Options, missing *missingMarks) (*layout, error) {
	for range o.SkipLines {
		if _, ok := lines.next(); !ok {
			break
		}
	}
	sep := byte(o.Separator)
	if first, ok := lines.peek(0); ok {
		// Excel's declaration of the separator.
		rest, ok := strings.CutPrefix(strings.ToLower(strings.Trim(first.text, `" `)), "sep=")
		if ok && rest != "" && isSeparator(rune(rest[0])) {
			sep = cmp.Or(sep, rest[0])
			lines.next()
		}
	}
	sample := peekSample(lines, o.firstName())
	if err := lines.failure(); err != nil {
		return nil, err
	}
	l, err := chooseSeparator(sample, sep, o, missing)
	if err != nil {
		return nil, err
	}
	if l.header.width > maxColumns {
		return nil, tooManyColumns(l.rows[0].number)
	}
	if len(o.Y) == 0 {
		return nil, fileError(ErrOptions, "Y names no column; %s", l.header.list())
	}
	if l.values, err = l.findColumns(slices.Concat(o.Y, o.X)); err != nil {
		return nil, err
	}
	if l.axis, err = findTimeAxis(l, o); err != nil {
		return nil, err
	}
	if l.decimal = byte(o.Decimal); l.decimal == 0 {
		l.findDecimal()
	}
	if l.sep == spaces {
		l.edges = l.columnEdges()
	}
	l.findMaxWidth()
	l.noteDoubtfulHeader()
	lines.ahead = lines.ahead[l.rows[0].number-sample[0].number:]
	return l, nil
}

func tooManyColumns(line int) error {
	return errorAt(line, wholeRow, ErrLimit, "the row has more than %d columns", maxColumns)
}

// separators are tried in this order. The weights favour those that seldom
// occur inside a cell.
var separators = []struct {
	sep    byte
	weight float64
}{{'\t', 1}, {';', 1}, {'|', 1}, {',', 0.9}, {spaces, 0.7}, {noSeparator, 0.6}}

// chooseSeparator returns the layout in which the most digits belong to values.
// One whose header has the wanted name is much preferred.
func chooseSeparator(sample []line, given byte, o *Options, missing *missingMarks) (*layout, error) {
	wanted := o.firstName()
	if given != 0 {
		if l := newLayout(newGrid(sample, given, wanted, missing), wanted); l != nil {
			return l, nil
		}
		return nil, noTable(sample)
	}
	var best, single *layout
	bestScore := 0.0
	for _, s := range separators {
		occurs := func(l line) bool {
			return strings.IndexByte(l.text, s.sep) >= 0 || s.sep == spaces && strings.Contains(l.text, "\t")
		}
		if s.sep != noSeparator && !slices.ContainsFunc(sample, occurs) {
			continue
		}
		l := newLayout(newGrid(sample, s.sep, wanted, missing), wanted)
		if l == nil || l.width == 1 && s.sep != noSeparator {
			continue
		}
		score := s.weight * float64(l.digits)
		if len(l.header.rows) > 0 && holdsName(l.header.rows[0], wanted) {
			score *= 10
		}
		if score > bestScore {
			best, bestScore = l, score
		}
		if s.sep == noSeparator {
			single = l
		}
	}
	if best == nil {
		return nil, noTable(sample)
	}
	// 1,5 is two cells or one, and only a header or the caller can tell.
	onlyFirst := len(o.Y) == 1 && position(o.Y[0]) == 1 && len(o.X)+len(o.Time) == 0
	if onlyFirst && single != nil && best != single && len(best.header.rows) == 0 &&
		single.kinds[0] == numberCell && single.digits >= best.digits {
		if o.Decimal == ',' {
			return single, nil
		}
		first := best.rows[0]
		return nil, errorAt(first.number, wholeRow, ErrAmbiguous,
			"%s is one number or several cells; set Options.Separator to %q for several, or to ';' for one", excerpt(first.text), best.sep)
	}
	return best, nil
}

func noTable(sample []line) error {
	i := slices.IndexFunc(sample, func(l line) bool { return trim(l.text) != "" })
	if i < 0 && len(sample) < maxSampleLines {
		return fileError(ErrNoData, "the file is empty")
	}
	first, last := sample[max(i, 0)], sample[len(sample)-1]
	return fileError(ErrNoData, "found no row of numbers in lines %d to %d, which start with %s; if there is a table, set Options.Separator or Options.SkipLines",
		first.number, last.number, excerpt(first.text))
}

// newLayout divides a grid into header and data, or returns nil if it has no data.
func newLayout(g *grid, wanted string) *layout {
	if g.digits == 0 {
		return nil
	}
	start := -1
	if wanted != "" {
		// Whatever stands above the wanted name is not data, however it looks.
		for i := range g.records {
			r := &g.records[i]
			if (r.digits == 0 || !g.isData(r)) && mentions(r.text, wanted) && holdsName(g.names(r), wanted) {
				start = g.firstData(i + 1)
				for start > i+1 && g.isDamagedRow(&g.records[start-1]) {
					start--
				}
				break
			}
		}
	}
	if start < 0 {
		if start = g.firstData(0); start < 0 {
			return nil
		}
	}
	return &layout{grid: g, start: start, rows: g.firstTable(start), header: newHeader(g, start, wanted)}
}

// isDamagedRow reports whether a line between the names and the data, in a table
// without dates, is more likely a row with a bad value than a row of units.
func (g *grid) isDamagedRow(r *sampleRecord) bool {
	if r.comment || r.filled() == 0 || len(r.cells) != g.width || g.kinds[g.key] != numberCell {
		return false
	}
	if g.width == 1 {
		return strings.IndexAny(r.cells[0], "([=") != 0
	}
	return r.digits > 0 && !strings.HasSuffix(r.cells[0], ":")
}

func (l *layout) findColumns(choices []string) ([]int, error) {
	columns := make([]int, len(choices))
	for i, choice := range choices {
		var err error
		if columns[i], err = l.header.find(choice); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// findDecimal goes by the chosen columns, and failing that by the others if they agree.
func (l *layout) findDecimal() {
	l.doubtsPoint = l.sep == ';'
	own, other := make(map[byte]int), make(map[byte]int)
	for column := range l.width {
		votes, chosen := other, slices.Contains(l.values, column)
		if chosen {
			votes = own
		} else if slices.Contains(l.axis.columns, column) && l.axis.form != plainNumbers || l.kinds[column] != numberCell {
			continue
		}
		for _, r := range l.rows {
			mark, _ := decimalEvidence(r.cell(column))
			votes[mark]++
			// 987 beside 1.234 suggests thousands.
			l.doubtsPoint = l.doubtsPoint || chosen && l.sep != ',' && len(r.cell(column)) == 3 && allDigits(r.cell(column))
		}
	}
	switch {
	case own[','] > own['.']:
		l.decimal = ','
	case own['.'] > 0, other['.'] > 0 && other[','] == 0:
		l.decimal = '.'
	case other[','] > 0 && other['.'] == 0:
		l.decimal = ','
	}
}

// findMaxWidth leaves out the empty cell after a trailing separator, so that a
// row whose cells have shifted into it is caught.
func (l *layout) findMaxWidth() {
	l.maxWidth = l.header.width
	last := l.maxWidth - 1
	fillsLast := func(r *sampleRecord) bool { return len(r.cells) == l.width && r.cell(last) != "" }
	if l.sep == ',' && last > 0 && l.header.name(last-1) != "" && l.header.name(last) == "" &&
		!slices.Contains(l.values, last) && !slices.ContainsFunc(l.rows, fillsLast) {
		l.maxWidth--
	}
}

// noteDoubtfulHeader points at a line above the data that may be more than it was taken for.
func (l *layout) noteDoubtfulHeader() {
	if r := l.header.misfit; r != nil && len(l.header.rows) == 0 && len(r.cells) > 1 {
		l.note("line %d, %s, has %d cells where the rows have %d, and was not taken for a header", r.number, excerpt(r.text), len(r.cells), l.width)
		return
	}
	if l.start == 0 {
		return
	}
	r := &l.records[l.start-1]
	hasNumber := slices.ContainsFunc(l.values, func(i int) bool { return r.kind(i) == numberCell })
	if r.number != l.header.line && !r.comment && r.filled() > 0 && (hasNumber || l.axis.form == noTimes) {
		l.note("line %d, %s, was taken for a part of the header", r.number, excerpt(r.text))
	}
}

func (l *layout) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}
