// Package layout finds from the first lines of a file its separator, its header,
// and the columns of the values and of the time.
package layout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A Layout is what the sample tells about the table.
type Layout struct {
	*grid
	Header      *header
	Start       int             // the index of the first record of data
	Rows        []*sampleRecord // the data in the sample
	Values      []int           // the columns of Y, then those of X
	Months      []int           // with Wide, the month in each of Values
	ID          []int
	Labels      []Label
	OtherTimes  []int   // further time columns, which should agree with the Axis
	Filter      *Filter // nil without Where
	Axis        chrono.Axis
	headerLines map[string]bool
	Decimal     byte         // 0 while nothing has settled it
	DoubtsPoint bool         // 1.234 may well be a thousand here
	MaxWidth    int          // the most cells that a row may fill
	edges       map[span]int // of the columns of a fixed-width table
	Notes       diag.Notes
}

// Find examines the first lines, and leaves the scanner at the first row of data.
func Find(lines *scan.Scanner, o *Request) (*Layout, error) {
	for n, more := 0, true; more && n < o.SkipLines; n++ {
		_, more = lines.Next()
	}
	if o.Wide {
		lines.Mend = unglue
	}
	sep := cmp.Or(o.Separator, skipPreamble(lines))
	sample := peekSample(lines, o.firstName())
	if err := lines.Err(); err != nil {
		return nil, err
	}
	l, err := chooseSeparator(sample, sep, o)
	if err != nil {
		return nil, err
	}
	if l.Header.width > scan.MaxColumns {
		return nil, TooManyColumns(l.Rows[0].Number)
	}
	if len(o.Where) > 0 {
		if l, err = l.narrow(lines); err != nil {
			return nil, err
		}
	}
	if l.ID, err = l.findColumns(o.ID); err != nil {
		return nil, err
	}
	if o.Wide {
		err = l.findMonths()
	} else {
		err = l.findValues()
	}
	if err != nil {
		return nil, err
	}
	l.Labels, l.OtherTimes = l.findLabels(), l.findOtherTimes()
	if l.Decimal = o.Decimal; l.Decimal == 0 {
		l.findDecimal()
	}
	if l.Sep == scan.Spaces {
		l.edges = l.columnEdges()
	}
	l.findMaxWidth()
	l.listHeaderLines()
	skipTo(lines, l.Rows[0].Number)
	return l, nil
}

// findValues finds the chosen columns and the time of a table with a row for each time.
func (l *Layout) findValues() (err error) {
	o, wide := l.Options, l.looksWide()
	if len(o.Y) == 0 {
		err = diag.Errorf(diag.ErrOptions, "Y names no column; %s", l.Header.list())
	} else if l.Values, err = l.findColumns(slices.Concat(o.Y, o.X)); err == nil {
		l.Axis, err = findTimeAxis(l)
	}
	var e *diag.Error
	if wide && errors.As(err, &e) {
		e.Err = fmt.Errorf("%w; %s", e.Err, wideAdvice)
	} else if wide {
		l.Notes.Add(wideAdvice)
	}
	if err == nil {
		l.noteDoubtfulHeader()
	}
	return err
}

// skipTo drops the lines ahead that come before the given one.
func skipTo(lines *scan.Scanner, number int) {
	lines.Ahead = lines.Ahead[slices.IndexFunc(lines.Ahead, func(l scan.Line) bool { return l.Number == number }):]
}

func (l *Layout) listHeaderLines() {
	l.headerLines = make(map[string]bool)
	for _, r := range l.Records[:l.Start] {
		l.headerLines[numeral.Trim(r.Text)] = true
	}
}

// IsHeader reports whether a record repeats one of the lines above the data.
func (l *Layout) IsHeader(r *scan.Record) bool { return l.headerLines[numeral.Trim(r.Text)] }

// TooManyColumns returns the error for a row that is too long.
func TooManyColumns(line int) error {
	return diag.At(line, diag.WholeRow, diag.ErrLimit, "the row has more than %d columns", scan.MaxColumns)
}

// separators are tried in this order. The weights favour those that seldom
// occur inside a cell.
var separators = []struct {
	sep    byte
	weight float64
}{{'\t', 1}, {';', 1}, {'|', 1}, {',', 0.9}, {scan.Spaces, 0.7}, {scan.NoSeparator, 0.6}}

// chooseSeparator returns the layout in which the most digits belong to values.
// One whose header has the wanted name is much preferred.
func chooseSeparator(sample []scan.Line, given byte, o *Request) (*Layout, error) {
	if given != 0 {
		if l := newLayout(newGrid(sample, given, o)); l != nil {
			return l, nil
		}
		return nil, noTable(sample)
	}
	var best, single *Layout
	bestScore := 0.0
	for _, s := range separators {
		occurs := func(l scan.Line) bool {
			return strings.IndexByte(l.Text, s.sep) >= 0 || s.sep == scan.Spaces && strings.Contains(l.Text, "\t")
		}
		if s.sep != scan.NoSeparator && !slices.ContainsFunc(sample, occurs) {
			continue
		}
		l := newLayout(newGrid(sample, s.sep, o))
		if l == nil || l.Width == 1 && s.sep != scan.NoSeparator {
			continue
		}
		score := s.weight * float64(l.digits)
		if len(l.Header.rows) > 0 && holdsName(l.Header.rows[0], l.wanted) {
			score *= 10
		}
		if score > bestScore {
			best, bestScore = l, score
		}
		if s.sep == scan.NoSeparator {
			single = l
		}
	}
	if best == nil {
		return nil, noTable(sample)
	}
	// 1,5 is two cells or one, and only a header or the caller can tell.
	onlyFirst := len(o.Y) == 1 && position(o.Y[0]) == 1 && len(o.X)+len(o.Time) == 0
	if onlyFirst && single != nil && best != single && len(best.Header.rows) == 0 &&
		single.Kinds[0] == NumberCell && single.digits >= best.digits {
		if o.Decimal == ',' {
			return single, nil
		}
		first := best.Rows[0]
		return nil, diag.At(first.Number, diag.WholeRow, diag.ErrAmbiguous,
			"%s is one number or several cells; set Options.Separator to %q for several, or to ';' for one", diag.Quote(first.Text), best.Sep)
	}
	return best, nil
}

func noTable(sample []scan.Line) error {
	i := slices.IndexFunc(sample, func(l scan.Line) bool { return numeral.Trim(l.Text) != "" })
	if i < 0 && len(sample) < maxSampleLines {
		return diag.Errorf(diag.ErrNoData, "the file is empty")
	}
	first, last := sample[max(i, 0)], sample[len(sample)-1]
	return diag.Errorf(diag.ErrNoData, "found no row of numbers in lines %d to %d, which start with %s; if there is a table, set Options.Separator or Options.SkipLines",
		first.Number, last.Number, diag.Quote(first.Text))
}

// newLayout divides a grid into header and data, or returns nil if it has no data.
func newLayout(g *grid) *Layout {
	if g.digits == 0 {
		return nil
	}
	start := -1
	if g.wanted != "" {
		// Whatever stands above the wanted name is not data, however it looks.
		for i := range g.Records {
			r := &g.Records[i]
			if (r.digits == 0 || !g.isData(r)) && mentions(r.Text, g.wanted) && holdsName(g.names(r), g.wanted) {
				start = g.firstData(i + 1)
				for start > i+1 && g.isDamagedRow(&g.Records[start-1]) {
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
	return &Layout{grid: g, Start: start, Rows: g.firstTable(start), Header: newHeader(g, start)}
}

// isDamagedRow reports whether a line between the names and the data, in a table
// without dates, is more likely a row with a bad value than a row of units.
func (g *grid) isDamagedRow(r *sampleRecord) bool {
	if r.Comment || r.Filled() == 0 || len(r.Cells) != g.Width || g.Kinds[g.Key] != NumberCell {
		return false
	}
	if g.Width == 1 {
		return strings.IndexAny(r.Cells[0], "([=") != 0
	}
	return r.digits > 0 && !strings.HasSuffix(r.Cells[0], ":")
}

func (l *Layout) findColumns(choices []string) ([]int, error) {
	columns := make([]int, len(choices))
	for i, choice := range choices {
		var err error
		if columns[i], err = l.Header.find(choice); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// findDecimal goes by the chosen columns, and failing that by the others if they agree.
func (l *Layout) findDecimal() {
	l.DoubtsPoint = l.Sep == ';'
	var own, other ['.' + 1]int // votes by mark
	for _, r := range l.Rows {
		for column, cell := range r.Cells[:min(len(r.Cells), l.Width)] {
			mark, _ := numeral.DecimalEvidence(cell)
			if slices.Contains(l.Values, column) {
				own[mark]++
				// 987 beside 1.234 suggests thousands.
				l.DoubtsPoint = l.DoubtsPoint || l.Sep != ',' && len(cell) == 3 && numeral.AllDigits(cell)
			} else if l.Kinds[column] == NumberCell && (l.Axis.Form == chrono.PlainNumbers || !slices.Contains(l.Axis.Columns, column)) {
				other[mark]++
			}
		}
	}
	switch {
	case own[','] > own['.']:
		l.Decimal = ','
	case own['.'] > 0, other['.'] > 0 && other[','] == 0:
		l.Decimal = '.'
	case other[','] > 0 && other['.'] == 0:
		l.Decimal = ','
	}
}

// findMaxWidth leaves out the empty cell after a trailing separator, so that a
// row whose cells have shifted into it is caught.
func (l *Layout) findMaxWidth() {
	l.MaxWidth = l.Header.width
	last := l.MaxWidth - 1
	fillsLast := func(r *sampleRecord) bool { return len(r.Cells) == l.Width && r.Cell(last) != "" }
	if l.Sep == ',' && last > 0 && l.Header.Name(last-1) != "" && l.Header.Name(last) == "" &&
		!slices.Contains(l.Values, last) && !slices.ContainsFunc(l.Rows, fillsLast) {
		l.MaxWidth--
	}
}

// noteDoubtfulHeader points at a line above the data that may be more than it was taken for.
func (l *Layout) noteDoubtfulHeader() {
	if r := l.Header.misfit; r != nil && len(l.Header.rows) == 0 && len(r.Cells) > 1 {
		l.Notes.Add("line %d, %s, has %d cells where the rows have %d, and was not taken for a header", r.Number, diag.Quote(r.Text), len(r.Cells), l.Width)
		return
	}
	if l.Start == 0 {
		return
	}
	r := &l.Records[l.Start-1]
	hasNumber := slices.ContainsFunc(l.Values, func(i int) bool { return r.kind(i) == NumberCell })
	if r.Number != l.Header.Line && !r.Comment && r.Filled() > 0 && (hasNumber || l.Axis.Form == chrono.NoTimes) {
		l.Notes.Add("line %d, %s, was taken for a part of the header", r.Number, diag.Quote(r.Text))
	}
}
