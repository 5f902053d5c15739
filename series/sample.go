package series

import (
	"io"
	"slices"
	"strings"
)

// The layout is found from a sample of the first lines.
const (
	sampleRows     = 200 // lines that look like data, at which the sample is enough
	sampleWideRows = 20  // the same once the sample has sampleBytes
	sampleBytes    = 128 << 10
	maxSampleLines = 5000
	maxSampleBytes = 4 << 20
)

// peekSample returns the first lines and leaves them in the scanner. Rows count
// only below the wanted name, since a long preamble may be full of numbers.
func peekSample(s *lineScanner, wanted string) []line {
	rows, size, named := 0, 0, wanted == ""
	for n := 0; n < maxSampleLines && size < maxSampleBytes; n++ {
		l, ok := s.peek(n)
		if !ok {
			break
		}
		size += len(l.text)
		named = named || mentions(l.text, wanted)
		if digits, letters := census(l.text); named && digits > 0 && 2*digits >= letters && !isComment(l.text) {
			rows++
		}
		if rows >= sampleRows || rows >= sampleWideRows && size >= sampleBytes {
			break
		}
	}
	return s.ahead
}

func mentions(text, name string) bool { return strings.Contains(foldName(text), foldName(name)) }

func census(s string) (digits, letters int) {
	for i := range len(s) {
		if isDigit(s[i]) {
			digits++
		} else if s[i] >= 'A' {
			letters++
		}
	}
	return digits, letters
}

type cellKind uint8

const (
	missingCell cellKind = iota
	numberCell
	dateCell
	clockCell
	textCell
)

func (k cellKind) isValue() bool { return k != missingCell && k != textCell }

func classify(s string, missing *missingMarks) cellKind {
	switch {
	case isNumber(s):
		return numberCell
	case missing.hasWord(s):
		return missingCell
	}
	if _, ok := parseElapsed(s); ok {
		return clockCell
	}
	for order := DayFirst; order <= YearFirst; order++ {
		if d, ok := parseDate(s, order); ok {
			return dateCell
		} else if !d.ordered {
			break
		}
	}
	return textCell
}

// A grid is the sample cut at one separator.
type grid struct {
	sep     byte
	records []sampleRecord
	width   int        // the usual number of cells in a row of data
	kinds   []cellKind // the usual kind in each column
	key     int        // the column that best tells data from text
	typical *record    // a row of the usual width
	digits  int        // in the values of the rows of the usual width
}

type sampleRecord struct {
	record
	kinds  []cellKind
	digits int // in the cells that are values
}

func (r *sampleRecord) kind(column int) cellKind {
	if column < len(r.kinds) {
		return r.kinds[column]
	}
	return missingCell
}

func newGrid(sample []line, sep byte, wanted string, missing *missingMarks) *grid {
	g := &grid{sep: sep, records: make([]sampleRecord, 0, len(sample))}
	lines := lineScanner{ahead: sample, err: io.EOF}
	for {
		var r sampleRecord
		if !lines.scanRecord(&r.record, sep) {
			break
		}
		if !r.comment {
			r.kinds = make([]cellKind, len(r.cells))
			for i, cell := range r.cells {
				if r.kinds[i] = classify(cell, missing); r.kinds[i].isValue() {
					digits, _ := census(cell)
					r.digits += digits
				}
			}
		}
		g.records = append(g.records, r)
	}
	// A preamble can outweigh a short table, so go by what follows a likely header.
	header := slices.IndexFunc(g.records, func(r sampleRecord) bool {
		if r.digits > 0 || r.comment || r.filled() < 2 {
			return false
		}
		return holdsName(r.cells, wanted) || wanted == "" && dateNames[bareName(r.cells[0])]
	})
	records := g.records[header+1:]
	if g.findWidth(records); g.digits == 0 {
		records = g.records
		g.findWidth(records)
	}
	g.findKinds(records)
	return g
}

func (g *grid) findWidth(records []sampleRecord) {
	digitsByWidth := make(map[int]int)
	for _, r := range records {
		width := len(r.cells)
		if digitsByWidth[width] += r.digits; digitsByWidth[width] > g.digits {
			g.width, g.digits = width, digitsByWidth[width]
		}
	}
}

func (g *grid) findKinds(records []sampleRecord) {
	counts := make([][textCell + 1]int, g.width)
	most := 0
	for i := range records {
		r := &records[i]
		if len(r.cells) == g.width && r.digits > most {
			g.typical, most = &r.record, r.digits
		}
		if r.digits > 0 && (len(r.cells) == g.width || g.sep != spaces && r.filled() > 1) {
			for i := range min(g.width, len(r.kinds)) {
				counts[i][r.kinds[i]]++
			}
		}
	}
	g.kinds = make([]cellKind, g.width)
	best := 0
	for i, count := range counts {
		count[missingCell] = 0
		for kind := numberCell; kind <= textCell; kind++ {
			if count[kind] > count[g.kinds[i]] {
				g.kinds[i] = kind
			}
		}
		// Metadata often has numbers, but seldom a date where the data has one.
		rank := [textCell + 1]int{numberCell: 1, clockCell: 2, dateCell: 2}[g.kinds[i]]
		if rank == 2 && 2*count[g.kinds[i]] < counts[g.key][numberCell] {
			rank = 0
		}
		if rank > best {
			g.key, best = i, rank
		}
	}
}

// isData reports whether a record of the sample is a row of data, sound or not.
func (g *grid) isData(r *sampleRecord) bool {
	if r.comment || r.filled() == 0 || g.sep == spaces && 2*len(r.cells) <= g.width {
		return false
	}
	var numbers, texts int
	for i, kind := range g.kinds {
		if kind == numberCell && r.kind(i) == numberCell {
			numbers++
		} else if kind.isValue() && r.kind(i) == textCell {
			texts++
		}
	}
	key := r.kind(g.key)
	switch {
	case g.kinds[g.key] != numberCell:
		return key == g.kinds[g.key] || numbers > 0 && startsLikeNumber(r.cell(g.key))
	case key == textCell:
		return isFailedNumber(r.cell(g.key)) || startsLikeNumber(r.cell(g.key)) && (numbers > 0 || g.width == 1 && !strings.Contains(r.text, " "))
	case key == missingCell:
		return texts == 0 && !countsFromZero(r.cells[min(1, len(r.cells)):])
	}
	return key == numberCell && (g.sep != spaces || texts <= 1)
}

// countsFromZero recognises the names that pandas gives to unnamed columns.
func countsFromZero(cells []string) bool {
	for i, cell := range cells {
		if atoi(cell) != i {
			return false
		}
	}
	return len(cells) > 0
}

// firstData returns the index of the first row of data at or after from, or -1.
func (g *grid) firstData(from int) int {
	// A title may be a date or a number, so find a full row and go up from it.
	first := -1
	for i := from; i < len(g.records) && first < 0; i++ {
		r := &g.records[i]
		if g.isData(r) && r.digits > 0 && (r.filled() > 1 || g.width == 1) && len(r.cells) >= g.width-1 {
			first = i
		}
	}
	for i := len(g.records) - 1; first < 0 && i >= from; i-- {
		if g.isData(&g.records[i]) {
			first = i
		}
	}
	for i := first - 1; i >= from; i-- {
		r := &g.records[i]
		if g.isData(r) {
			first = i
		} else if !r.comment && r.filled() > 0 {
			break
		}
	}
	return first
}

// firstTable returns the rows of data from start up to the first line of text.
func (g *grid) firstTable(start int) []*sampleRecord {
	var rows []*sampleRecord
	afterBlank := false
	for i := start; i < len(g.records); i++ {
		r := &g.records[i]
		if i == start || g.isData(r) {
			rows = append(rows, r)
		} else if afterBlank && !r.comment && r.filled() > 0 {
			break
		}
		afterBlank = r.filled() == 0
	}
	return rows
}
