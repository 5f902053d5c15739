package rows

import (
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// body walks through the lines from the first row of data on, and tells rows
// from blank lines, comments, notes and further tables.
type body struct {
	lines  *scan.Scanner
	layout *layout.Layout

	Missing, Blank, Text diag.Tally // as in series.Report

	columns []int    // those of the time, the values, the id, the labels and the other times
	chosen  int      // how many of them are times and values
	cells   []string // the current row's, in these columns
	record  scan.Record

	first, previous []string // the time cells of the first and of the latest row
	lead            string   // the first cell of the latest row
	parted          bool     // a line since then may have ended a run
	afterBlank      bool
	text            interruption
	short           diag.Tally // rows with fewer cells than the others
	multiline       diag.Tally
	split           diag.Tally // rows in which a comma may have cut a number
	blocks          diag.Tally // rows below such a line
	lastBlock       int        // the line of the latest of those
	partYear        int        // the line of a short row of months, which must be the last
	done            bool
}

// endOfSet is the line that ends each table of a GROMACS file.
const endOfSet = "&"

// An interruption is the text seen since the last row.
type interruption struct {
	diag.Tally
	first      string
	afterBlank bool
	hasHeader  bool // the file's header came again
	hasNames   bool // some line could be another header
}

func newBody(lines *scan.Scanner, l *layout.Layout) *body {
	b := &body{lines: lines, layout: l, chosen: len(l.Axis.Columns) + len(l.Values)}
	b.columns = slices.Concat(l.Axis.Columns, l.Values, l.ID)
	for _, label := range l.Labels {
		b.columns = append(b.columns, label.Column)
	}
	b.columns = append(b.columns, l.OtherTimes...)
	b.cells = make([]string, len(b.columns))
	b.first, b.previous = make([]string, len(l.Axis.Columns)), make([]string, len(b.columns))
	l.Rows[0].Pick(b.first, l.Axis.Columns)
	// Where most numbers are cut the rows are of one width, and only a leading zero tells.
	for _, r := range l.Rows {
		if len(r.Cells) <= l.Width && slices.ContainsFunc(l.Values, func(i int) bool {
			return l.SplitsNumber(&r.Record, i) && r.Cells[i+1][0] == '0' && len(r.Cells[i+1]) > 3
		}) {
			b.split.Add(r.Number)
		}
	}
	return b
}

// next moves to the next row, and reports whether there is one.
func (b *body) next() (bool, error) {
	r := &b.record
	b.cells, b.previous = b.previous, b.cells
	for !b.done && b.lines.Scan(r, b.layout.Sep) {
		if len(r.Cells) > scan.MaxColumns {
			return false, layout.TooManyColumns(r.Number)
		}
		if b.layout.Filter != nil && b.layout.Excludes(r) {
			continue
		}
		r.Pick(b.cells, b.columns)
		if !b.isPlainRow() {
			if isRow, err := b.examine(); err != nil {
				return false, err
			} else if !isRow {
				continue
			}
		}
		if b.afterBlank || b.parted {
			b.blocks.Add(r.Number)
			b.lastBlock, b.afterBlank, b.parted = r.Number, false, false
		}
		if b.lead = r.Cells[0]; r.Multiline {
			b.multiline.Add(r.Number)
		}
		return true, nil
	}
	if !b.done && b.text.Count > 0 && b.text.first != endOfSet {
		b.layout.Notes.Add("the text below the data starts on line %d: %s", b.text.FirstLine, diag.Quote(b.text.first))
	}
	b.done = true
	return false, b.lines.Err()
}

// isPlainRow is a quick test that nearly every row passes.
func (b *body) isPlainRow() bool {
	r, l := &b.record, b.layout
	if len(r.Cells) != l.Width || r.Comment || r.OpenQuote || b.afterBlank || b.text.Count > 0 || b.partYear > 0 {
		return false
	}
	lead := b.cells[0]
	if l.Axis.Form == chrono.NoTimes {
		lead = r.Cells[0]
	}
	return numeral.StartsLikeNumber(lead) && numeral.StartsLikeNumber(b.cells[b.chosen-1]) && (l.Width <= l.MaxWidth || r.Cells[l.Width-1] == "")
}

// examine reports whether the current record is a row, and accounts for it if not.
func (b *body) examine() (bool, error) {
	r := &b.record
	switch {
	case r.Filled() == 0:
		b.Blank.Add(r.Number)
		b.afterBlank = true
		return false, nil
	case r.Comment && b.layout.Renames(r.Text):
		return false, diag.At(r.Number, diag.WholeRow, diag.ErrRow, "%s gives the columns other names; read the parts apart", diag.Quote(r.Text))
	case r.Comment || !b.isRow():
		if b.Text.Add(r.Number); !r.Comment {
			b.addText()
		}
		b.parted = b.layout.Axis.Form == chrono.NoTimes // else the times show it
		return false, nil
	case b.text.Count > 0:
		if resumes, err := b.afterText(); !resumes {
			return false, err
		}
	}
	return b.checkWidth()
}

// isRow reports whether the current record is meant as data, sound or not.
func (b *body) isRow() bool {
	r, l := &b.record, b.layout
	times, values := b.cells[:len(l.Axis.Columns)], b.cells[len(l.Axis.Columns):b.chosen]
	hasNumber := slices.ContainsFunc(values, numeral.IsNumber)
	if len(times) > 0 {
		_, ok := l.Axis.ParseAny(times)
		// Below the years come the means of periods, and notes full of numbers.
		if l.Options.Wide && (!ok && !l.Options.Missing.HasWord(times[0]) || b.text.Count > 0 && b.isPhrase()) {
			return false
		}
		if ok {
			// A note may start with a date or a number.
			prose := b.isPhrase() || b.text.Count > 0 || b.afterBlank && r.Filled() == 1
			return hasNumber || !prose || slices.ContainsFunc(values, numeral.StartsLikeNumber)
		}
		if !slices.ContainsFunc(b.cells[:b.chosen], func(cell string) bool { return !b.layout.Options.Missing.HasWord(cell) }) {
			return b.text.Count == 0
		}
		digits, _ := numeral.CountDigitsAndLetters(times[0])
		misspelt := digits > 0 && !b.afterBlank && len(r.Cells) == l.Width && !layout.HasWord(times[0], layout.SummaryNames)
		damaged := numeral.StartsLikeNumber(times[0]) || (misspelt || b.layout.Options.Missing.HasWord(times[0])) && b.text.Count == 0
		return damaged && hasNumber && !b.layout.IsHeader(r)
	}
	key := r.Cell(l.Key)
	switch {
	case layout.SummaryNames[strings.ToLower(strings.TrimSuffix(r.Cells[0], ":"))] > 0 && !slices.Contains(l.Values, 0):
		return false
	case numeral.IsNumber(key):
		return hasNumber || !b.isPhrase()
	case b.layout.IsHeader(r):
		return false
	case b.layout.Options.Missing.HasWord(key):
		return b.text.Count == 0 && (key != "" || r.Filled() > 1)
	case l.Kinds[l.Key] != layout.NumberCell:
		return hasNumber || layout.Classify(key, &l.Options.Missing) == l.Kinds[l.Key]
	}
	// Text in the key column is a note or a damaged value. Notes stand apart, or are phrases.
	if len(r.Cells) != l.Width || b.afterBlank || b.text.Count > 0 {
		return false
	}
	return slices.ContainsFunc(r.Cells, numeral.IsNumber) || slices.Contains(l.Values, l.Key) && !strings.ContainsAny(key, " :`")
}

// isPhrase reports whether spaces cut the current record into words, not into a row.
func (b *body) isPhrase() bool {
	cells := b.record.Cells
	n := len(cells)
	return b.layout.Sep == scan.Spaces && n != b.layout.Width && (n == 1 || !numeral.IsNumber(cells[n-1]))
}

func (b *body) addText() {
	r, t := &b.record, &b.text
	if b.layout.IsHeader(r) {
		t.hasHeader = t.Count > 0
		return
	}
	if t.Count == 0 {
		*t = interruption{first: strings.Clone(r.Text), afterBlank: b.afterBlank}
	}
	t.Add(r.Number)
	t.hasNames = t.hasNames || r.Filled() > 1 && !slices.ContainsFunc(r.Cells, numeral.IsNumber)
}

// afterText decides what a row that follows text is: the table's next page,
// the start of another table, or a sign that the text was a damaged row.
func (b *body) afterText() (resumes bool, err error) {
	t := b.text
	b.text = interruption{}
	continues := b.timeContinues()
	switch {
	case t.hasHeader && continues:
		b.afterBlank = false
		return true, nil
	case t.first == endOfSet, !continues && (t.hasHeader || t.afterBlank && t.hasNames):
		b.Text.Add(b.record.Number)
		for l, ok := b.lines.Next(); ok; l, ok = b.lines.Next() {
			b.Text.Add(l.Number)
		}
		b.layout.Notes.Add("only the first table was read; another starts on line %d, %s, and Options.SkipLines reaches it", t.FirstLine, diag.Quote(t.first))
		b.done = true
		return false, nil
	}
	cells, _ := scan.SplitCells(nil, t.first, b.layout.Sep)
	if bad := (scan.Record{Cells: cells}); len(cells) == b.layout.Width {
		if axis := b.layout.Axis.Columns; len(axis) > 0 {
			return false, diag.At(t.FirstLine, axis[0], diag.ErrTime, "%s is not a time, and more rows follow", diag.Quote(bad.Cell(axis[0])))
		}
		for _, column := range b.layout.Values {
			if cell := bad.Cell(column); !numeral.IsNumber(cell) && !b.layout.Options.Missing.HasWord(cell) {
				return false, notANumber(t.FirstLine, column, cell, 0)
			}
		}
	}
	return false, diag.At(t.FirstLine, diag.WholeRow, diag.ErrRow, "%s is not a row of data, and more rows follow; remove it, or start it with #", diag.Quote(t.first))
}

// timeContinues reports whether the current row carries on from the rows before it.
func (b *body) timeContinues() bool {
	axis := &b.layout.Axis
	n := len(axis.Columns)
	for order := chrono.DayFirst; order <= chrono.YearFirst && n > 0; order++ {
		first, ok1 := axis.Parse(b.first, order, '.')
		previous, ok2 := axis.Parse(b.previous[:n], order, '.')
		current, ok3 := axis.Parse(b.cells[:n], order, '.')
		if ok1 && ok2 && ok3 {
			step := current.Compare(previous.Instant)
			return step != 0 && step != first.Compare(previous.Instant)
		}
	}
	return false
}

// checkWidth refuses a row whose cells may stand in the wrong columns.
func (b *body) checkWidth() (isRow bool, err error) {
	r, l := &b.record, b.layout
	n := len(r.Cells)
	switch {
	case r.OpenQuote:
		return false, diag.At(r.Number, n-1, diag.ErrRow, "the quote in %s is never closed", diag.Quote(r.Cells[n-1]))
	case r.Filled() > l.MaxWidth && !isRemark(r.Cells[l.MaxWidth:], l.Sep):
		return false, diag.At(r.Number, l.MaxWidth, diag.ErrRow, "the row has %d cells and the table %s; a cell with the separator in it needs quotes",
			r.Filled(), diag.Plural(l.MaxWidth, "column"))
	case b.partYear > 0:
		return false, shortRow(b.partYear, l)
	case n >= min(l.Width, l.MaxWidth):
		for column := 0; n > l.Width && column <= slices.Max(l.Values); column++ {
			if l.SplitsNumber(r, column) {
				b.split.Add(r.Number)
				break
			}
		}
		return true, nil
	case l.Sep == scan.Spaces:
		if l.Align(b.cells, r, b.columns) {
			break
		} else if r.Unended && !l.Options.Wide {
			return b.dropUnended()
		}
		// The last year may stop early, unless an annual figure could follow its months.
		if !l.Options.Wide || slices.Max(l.Values) < l.Width-1 {
			return false, shortRow(r.Number, l)
		}
		r.Pick(b.cells, b.columns)
		b.partYear = r.Number
	case r.Unended && b.short.Count == 0 && slices.Max(b.columns[:b.chosen+len(l.ID)]) == n-1:
		return b.dropUnended()
	}
	b.short.Add(r.Number)
	return true, nil
}

func (b *body) dropUnended() (isRow bool, err error) {
	b.Missing.Add(b.record.Number)
	b.layout.Notes.Add("line %d was dropped, since the file ends in the middle of it", b.record.Number)
	return false, nil
}

func shortRow(line int, l *layout.Layout) error {
	return diag.At(line, diag.WholeRow, diag.ErrRow, "the row has fewer cells than the table's %d columns, and spaces do not show which is missing", l.Width)
}

// isRemark reports whether cells beyond the last column are a comment or a flag.
func isRemark(extra []string, sep byte) bool {
	return strings.HasPrefix(extra[0], "#") || sep == scan.Spaces && !slices.ContainsFunc(extra, numeral.StartsLikeNumber)
}
