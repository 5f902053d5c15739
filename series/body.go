package series

import (
	"fmt"
	"slices"
	"strings"
)

// body walks through the lines from the first row of data on, and tells rows
// from blank lines, comments, notes and further tables.
type body struct {
	lines   *lineScanner
	layout  *layout
	missing *missingMarks
	report  *Report

	columns []int    // those of the time, then those of the values
	cells   []string // the current row's, in these columns
	record  record

	above           map[string]bool // the lines above the data, which may come again
	first, previous []string        // the time cells of the first and of the latest row
	afterBlank      bool
	text            interruption
	short           Tally // rows with fewer cells than the others
	multiline       Tally
	done            bool
}

// An interruption is the text seen since the last row.
type interruption struct {
	Tally
	first      string
	afterBlank bool
	hasHeader  bool // the file's header came again
	hasNames   bool // some line could be another header
}

func newBody(lines *lineScanner, l *layout, missing *missingMarks, report *Report) *body {
	b := &body{lines: lines, layout: l, missing: missing, report: report, above: make(map[string]bool)}
	b.columns = slices.Concat(l.axis.columns, l.values)
	b.cells = make([]string, len(b.columns))
	b.first, b.previous = make([]string, len(l.axis.columns)), make([]string, len(b.columns))
	pick(b.first, &l.rows[0].record, l.axis.columns)
	for _, r := range l.records[:l.start] {
		b.above[trim(r.text)] = true
	}
	return b
}

// pick copies the cells of r in the given columns to dst.
func pick(dst []string, r *record, columns []int) {
	for i, column := range columns {
		dst[i] = r.cell(column)
	}
}

// next moves to the next row, and reports whether there is one.
func (b *body) next() (bool, error) {
	r := &b.record
	b.cells, b.previous = b.previous, b.cells
	for !b.done && b.lines.scanRecord(r, b.layout.sep) {
		if len(r.cells) > maxColumns {
			return false, tooManyColumns(r.number)
		}
		pick(b.cells, r, b.columns)
		if !b.isPlainRow() {
			if isRow, err := b.examine(); err != nil {
				return false, err
			} else if !isRow {
				continue
			}
		}
		if b.afterBlank = false; r.multiline {
			b.multiline.add(r.number)
		}
		return true, nil
	}
	if !b.done && b.text.Count > 0 {
		b.note("the text below the data starts on line %d: %s", b.text.FirstLine, excerpt(b.text.first))
	}
	b.done = true
	return false, b.lines.failure()
}

// isPlainRow is a quick test that nearly every row passes.
func (b *body) isPlainRow() bool {
	r, l := &b.record, b.layout
	if len(r.cells) != l.width || r.comment || r.openQuote || b.afterBlank || b.text.Count > 0 {
		return false
	}
	lead := b.cells[0]
	if l.axis.form == noTimes {
		lead = r.cells[0]
	}
	return startsLikeNumber(lead) && startsLikeNumber(b.cells[len(b.cells)-1]) && (l.width <= l.maxWidth || r.cells[l.width-1] == "")
}

// examine reports whether the current record is a row, and accounts for it if not.
func (b *body) examine() (bool, error) {
	r := &b.record
	switch {
	case r.filled() == 0:
		b.report.Blank.add(r.number)
		b.afterBlank = true
		return false, nil
	case r.comment:
		b.report.Text.add(r.number)
		return false, nil
	case !b.isRow():
		b.report.Text.add(r.number)
		b.addText()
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
	times, values := b.cells[:len(l.axis.columns)], b.cells[len(l.axis.columns):]
	hasNumber := slices.ContainsFunc(values, isNumber)
	if len(times) > 0 {
		if _, ok := l.axis.parseAnyhow(times); ok {
			// A note may start with a date or a number.
			prose := b.isPhrase() || b.text.Count > 0 || b.afterBlank && r.filled() == 1
			return hasNumber || !prose || slices.ContainsFunc(values, startsLikeNumber)
		}
		if !slices.ContainsFunc(b.cells, func(cell string) bool { return !b.missing.hasWord(cell) }) {
			return b.text.Count == 0
		}
		digits, _ := census(times[0])
		misspelt := digits > 0 && !b.afterBlank && len(r.cells) == l.width && !hasWord(times[0], summaryNames)
		damaged := startsLikeNumber(times[0]) || (misspelt || b.missing.hasWord(times[0])) && b.text.Count == 0
		return damaged && hasNumber && !b.above[trim(r.text)]
	}
	key := r.cell(l.key)
	switch {
	case summaryNames[strings.ToLower(strings.TrimSuffix(r.cells[0], ":"))] && !slices.Contains(l.values, 0):
		return false
	case isNumber(key):
		return hasNumber || !b.isPhrase()
	case b.above[trim(r.text)]:
		return false
	case b.missing.hasWord(key):
		return b.text.Count == 0 && (key != "" || r.filled() > 1)
	case l.kinds[l.key] != numberCell:
		return hasNumber || classify(key, b.missing) == l.kinds[l.key]
	}
	// Text in the key column is a note or a damaged value. Notes stand apart, or are phrases.
	if len(r.cells) != l.width || b.afterBlank || b.text.Count > 0 {
		return false
	}
	return slices.ContainsFunc(r.cells, isNumber) || slices.Contains(l.values, l.key) && !strings.ContainsAny(key, " :`")
}

// isPhrase reports whether spaces cut the current record into words, not into a row.
func (b *body) isPhrase() bool {
	cells := b.record.cells
	n := len(cells)
	return b.layout.sep == spaces && n != b.layout.width && (n == 1 || !isNumber(cells[n-1]))
}

func (b *body) addText() {
	r, t := &b.record, &b.text
	if b.above[trim(r.text)] {
		t.hasHeader = t.Count > 0
		return
	}
	if t.Count == 0 {
		*t = interruption{first: strings.Clone(r.text), afterBlank: b.afterBlank}
	}
	t.add(r.number)
	t.hasNames = t.hasNames || r.filled() > 1 && !slices.ContainsFunc(r.cells, isNumber)
}

// afterText decides what a row that follows text is: the table's next page,
// the start of another table, or a sign that the text was a damaged row.
func (b *body) afterText() (resumes bool, err error) {
	t := b.text
	b.text = interruption{}
	continues := b.timeContinues()
	switch {
	case t.hasHeader && continues:
		return true, nil
	case !continues && (t.hasHeader || t.afterBlank && t.hasNames):
		b.report.Text.add(b.record.number)
		for l, ok := b.lines.next(); ok; l, ok = b.lines.next() {
			b.report.Text.add(l.number)
		}
		b.note("only the first table was read; another starts on line %d, %s, and Options.SkipLines reaches it", t.FirstLine, excerpt(t.first))
		b.done = true
		return false, nil
	}
	cells, _ := splitCells(nil, t.first, b.layout.sep)
	if bad := (record{cells: cells}); len(cells) == b.layout.width {
		if axis := b.layout.axis.columns; len(axis) > 0 {
			return false, errorAt(t.FirstLine, axis[0], ErrTime, "%s is not a time, and more rows follow", excerpt(bad.cell(axis[0])))
		}
		for _, column := range b.layout.values {
			if cell := bad.cell(column); !isNumber(cell) && !b.missing.hasWord(cell) {
				return false, notANumber(t.FirstLine, column, cell)
			}
		}
	}
	return false, errorAt(t.FirstLine, wholeRow, ErrRow, "%s is not a row of data, and more rows follow; remove it, or start it with #", excerpt(t.first))
}

// timeContinues reports whether the current row carries on from the rows before it.
func (b *body) timeContinues() bool {
	axis := &b.layout.axis
	n := len(axis.columns)
	for order := DayFirst; order <= YearFirst && n > 0; order++ {
		first, ok1 := axis.parse(b.first, order, '.')
		previous, ok2 := axis.parse(b.previous[:n], order, '.')
		current, ok3 := axis.parse(b.cells[:n], order, '.')
		if ok1 && ok2 && ok3 {
			step := current.compare(previous.instant)
			return step != 0 && step != first.compare(previous.instant)
		}
	}
	return false
}

// checkWidth refuses a row whose cells may stand in the wrong columns.
func (b *body) checkWidth() (isRow bool, err error) {
	r, l := &b.record, b.layout
	n := len(r.cells)
	switch {
	case r.openQuote:
		return false, errorAt(r.number, n-1, ErrRow, "the quote in %s is never closed", excerpt(r.cells[n-1]))
	case r.filled() > l.maxWidth && !isRemark(r.cells[l.maxWidth:], l.sep):
		return false, errorAt(r.number, l.maxWidth, ErrRow, "the row has %d cells and the table %s; a cell with the separator in it needs quotes",
			r.filled(), plural(l.maxWidth, "column"))
	case n >= min(l.width, l.maxWidth):
		return true, nil
	case l.sep == spaces:
		if !l.align(r) {
			return false, errorAt(r.number, wholeRow, ErrRow, "the row has %s and the table %d columns, and spaces do not show which is missing", plural(n, "cell"), l.width)
		}
		pick(b.cells, r, b.columns)
	case r.unended && b.short.Count == 0 && slices.Max(b.columns) == n-1:
		b.report.Missing.add(r.number)
		b.note("line %d was dropped, since the file ends in the middle of it", r.number)
		return false, nil
	}
	b.short.add(r.number)
	return true, nil
}

// isRemark reports whether cells beyond the last column are a comment or a flag.
func isRemark(extra []string, sep byte) bool {
	return strings.HasPrefix(extra[0], "#") || sep == spaces && !slices.ContainsFunc(extra, startsLikeNumber)
}

func (b *body) note(format string, args ...any) {
	b.report.Notes = append(b.report.Notes, fmt.Sprintf(format, args...))
}
