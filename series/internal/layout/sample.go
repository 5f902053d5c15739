package layout

import (
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// The layout is found from a sample of the first lines.
const (
	SampleRows     = 200 // lines that look like data, at which the sample is enough
	sampleWideRows = 20  // the same once the sample has sampleBytes
	sampleBytes    = 128 << 10
	maxSampleLines = 5000
	maxSampleBytes = 4 << 20
)

// peekSample returns the first lines and leaves them in the scanner. Rows count
// only below the wanted name, since a long preamble may be full of numbers.
func peekSample(s *scan.Scanner, wanted string) []scan.Line {
	rows, size, named := 0, 0, wanted == ""
	for n := 0; n < maxSampleLines && size < maxSampleBytes; n++ {
		l, ok := s.Peek(n)
		if !ok {
			break
		}
		size += len(l.Text)
		named = named || mentions(l.Text, wanted)
		if digits, letters := numeral.CountDigitsAndLetters(l.Text); named && digits > 0 && 2*digits >= letters && !scan.IsComment(l.Text) {
			rows++
		}
		if rows >= SampleRows || rows >= sampleWideRows && size >= sampleBytes {
			break
		}
	}
	return s.Ahead
}

func mentions(text, name string) bool { return strings.Contains(tightName(text), tightName(name)) }

type cellKind uint8

const (
	missingCell cellKind = iota
	NumberCell
	dateCell
	clockCell
	textCell
)

func (k cellKind) isValue() bool { return k != missingCell && k != textCell }

// Classify tells what a cell holds.
func Classify(s string, missing *numeral.Marks) cellKind {
	switch {
	case numeral.IsNumber(s):
		return NumberCell
	case missing.HasWord(s):
		return missingCell
	}
	if _, ok := chrono.ParseElapsed(s); ok {
		return clockCell
	}
	for order := chrono.DayFirst; order <= chrono.YearFirst; order++ {
		if d, ok := chrono.ParseDate(s, order); ok {
			return dateCell
		} else if !d.Ordered {
			break
		}
	}
	return textCell
}

// A grid is the sample cut at one separator.
type grid struct {
	Sep      byte
	Options  *Request
	wanted   string // the first column that is chosen by name
	Records  []sampleRecord
	Width    int          // the usual number of cells in a row of data
	Kinds    []cellKind   // the usual kind in each column
	used     int          // the columns up to the last that is not empty
	numeric  int          // and up to the last that holds numbers
	rowNames bool         // the first column may name the rows
	Key      int          // the column that best tells data from text
	typical  *scan.Record // a row of the usual width
	digits   int          // in the values of the rows of the usual width
}

type sampleRecord struct {
	scan.Record
	kinds  []cellKind
	digits int // in the cells that are values
}

func (r *sampleRecord) kind(column int) cellKind {
	if column < len(r.kinds) {
		return r.kinds[column]
	}
	return missingCell
}

func newGrid(sample []scan.Line, sep byte, o *Request) *grid {
	g := &grid{Sep: sep, Options: o, wanted: o.firstName(), Records: make([]sampleRecord, 0, len(sample))}
	lines := scan.Scanner{Ahead: sample}
	for {
		var r sampleRecord
		if !lines.Scan(&r.Record, sep) {
			break
		}
		if !r.Comment {
			r.kinds = make([]cellKind, len(r.Cells))
			for i, cell := range r.Cells {
				if r.kinds[i] = Classify(cell, &o.Missing); r.kinds[i].isValue() {
					digits, _ := numeral.CountDigitsAndLetters(cell)
					r.digits += digits
				}
			}
		}
		g.Records = append(g.Records, r)
	}
	// A preamble can outweigh a short table, so go by what follows a likely header.
	header := slices.IndexFunc(g.Records, func(r sampleRecord) bool {
		if r.digits > 0 || r.Comment || r.Filled() < 2 {
			return false
		}
		return holdsName(r.Cells, g.wanted) || g.wanted == "" && dateNames[bareName(r.Cells[0])] > 0
	})
	records := g.Records[header+1:]
	if g.findWidth(records); g.digits == 0 {
		records = g.Records
		g.findWidth(records)
	}
	g.findKinds(records)
	g.rowNames = g.Width > 1 && g.findRowNames()
	return g
}

func (g *grid) findWidth(records []sampleRecord) {
	digitsByWidth := make(map[int]int)
	for _, r := range records {
		width := len(r.Cells)
		if digitsByWidth[width] += r.digits; digitsByWidth[width] > g.digits {
			g.Width, g.digits = width, digitsByWidth[width]
		}
	}
}

func (g *grid) findKinds(records []sampleRecord) {
	counts := make([][textCell + 1]int, g.Width)
	most := 0
	for i := range records {
		r := &records[i]
		if len(r.Cells) == g.Width && r.digits > most {
			g.typical, most = &r.Record, r.digits
		}
		if r.digits > 0 && (len(r.Cells) == g.Width || g.Sep != scan.Spaces && r.Filled() > 1) {
			for i := range min(g.Width, len(r.kinds)) {
				counts[i][r.kinds[i]]++
			}
		}
	}
	g.Kinds = make([]cellKind, g.Width)
	best := 0
	for i, count := range counts {
		count[missingCell] = 0
		for kind := NumberCell; kind <= textCell; kind++ {
			if count[kind] > count[g.Kinds[i]] {
				g.Kinds[i] = kind
			}
		}
		if g.Kinds[i] != missingCell {
			g.used = i + 1
		}
		if g.Kinds[i] == NumberCell {
			g.numeric = i + 1
		}
		// Metadata often has numbers, but seldom a date where the data has one.
		rank := [textCell + 1]int{NumberCell: 1, clockCell: 2, dateCell: 2}[g.Kinds[i]]
		if rank == 2 && 2*count[g.Kinds[i]] < counts[g.Key][NumberCell] {
			rank = 0
		}
		if rank > best {
			g.Key, best = i, rank
		}
	}
}

// isData reports whether a record of the sample is a row of data, sound or not.
func (g *grid) isData(r *sampleRecord) bool {
	if r.Comment || r.Filled() == 0 || g.Sep == scan.Spaces && 2*len(r.Cells) <= g.Width {
		return false
	}
	var numbers, texts int
	for i, kind := range g.Kinds[:min(g.Width, len(r.kinds))] {
		if kind == NumberCell && r.kind(i) == NumberCell {
			numbers++
		} else if kind.isValue() && r.kind(i) == textCell {
			texts++
		}
	}
	key := r.kind(g.Key)
	switch {
	case g.Kinds[g.Key] != NumberCell:
		return key == g.Kinds[g.Key] || numbers > 0 && numeral.StartsLikeNumber(r.Cell(g.Key))
	case key == textCell:
		return numeral.IsFailedNumber(r.Cell(g.Key)) || numeral.StartsLikeNumber(r.Cell(g.Key)) && (numbers > 0 || g.Width == 1 && !strings.Contains(r.Text, " "))
	case key == missingCell:
		return texts == 0 && !countsFromZero(r.Cells[min(1, len(r.Cells)):])
	}
	return key == NumberCell && (g.Sep != scan.Spaces || texts <= 1)
}

// countsFromZero recognises the names that pandas gives to unnamed columns.
func countsFromZero(cells []string) bool {
	for i, cell := range cells {
		if numeral.Atoi(cell) != i {
			return false
		}
	}
	return len(cells) > 0
}

// firstData returns the index of the first row of data at or after from, or -1.
func (g *grid) firstData(from int) int {
	// A title may be a date or a number, so find a full row and go up from it.
	first := -1
	for i := from; i < len(g.Records) && first < 0; i++ {
		r := &g.Records[i]
		if g.isData(r) && r.digits > 0 && (r.Filled() > 1 || g.Width == 1) && len(r.Cells) >= g.Width-1 {
			first = i
		}
	}
	for i := len(g.Records) - 1; first < 0 && i >= from; i-- {
		if g.isData(&g.Records[i]) {
			first = i
		}
	}
	for i := first - 1; i >= from; i-- {
		r := &g.Records[i]
		if g.isData(r) {
			first = i
		} else if !r.Comment && r.Filled() > 0 {
			break
		}
	}
	return first
}

// firstTable returns the rows of data from start up to the first line of text.
func (g *grid) firstTable(start int) []*sampleRecord {
	var rows []*sampleRecord
	afterBlank := false
	for i := start; i < len(g.Records) && len(rows) < 2*SampleRows; i++ {
		r := &g.Records[i]
		if i == start || g.isData(r) {
			rows = append(rows, r)
		} else if afterBlank && !r.Comment && r.Filled() > 0 {
			break
		}
		afterBlank = r.Filled() == 0
	}
	return rows
}
