package layout

import (
	"maps"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A Filter picks the rows of one series from a long table.
type Filter struct {
	columns  []int
	values   []string
	spelling []string // of the values in the first row that matched

	Excluded diag.Tally
	Respelt  diag.Tally // rows that match in another spelling than the first
}

// mismatch returns the index of the first condition that a record fails, or -1.
func (f *Filter) mismatch(r *scan.Record) int {
	for i, column := range f.columns {
		if !strings.EqualFold(trimZeros(r.Cell(column)), trimZeros(f.values[i])) {
			return i
		}
	}
	return -1
}

// trimZeros makes 1 of 1.0, as pandas writes it in a column with a hole, and 0.5 of 0.50.
func trimZeros(s string) string {
	if strings.HasSuffix(s, "0") && strings.Contains(s, ".") && numeral.IsNumber(s) {
		return strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// Excludes reports whether a record is a row of another series, and counts it.
func (l *Layout) Excludes(r *scan.Record) bool {
	f := l.Filter
	if r.Comment || r.OpenQuote {
		return false
	}
	if f.mismatch(r) < 0 {
		for i := range f.spelling {
			if r.Cell(f.columns[i]) != f.spelling[i] {
				f.Respelt.Add(r.Number)
			}
		}
		return false
	}
	if r.Filled() == 0 || len(r.Cells) == 1 && !numeral.StartsLikeNumber(r.Cells[0]) || l.IsHeader(r) {
		return false
	}
	f.Excluded.Add(r.Number)
	return true
}

// narrow returns the layout of the header and the rows that Where picks, however
// far down they start. It takes the other rows above and among them out of the scanner.
func (l *Layout) narrow(lines *scan.Scanner) (*Layout, error) {
	keys := slices.Sorted(maps.Keys(l.Options.Where))
	columns, err := l.findColumns(keys)
	if err != nil {
		return nil, err
	}
	f := &Filter{columns: columns}
	for _, key := range keys {
		f.values = append(f.values, numeral.Trim(l.Options.Where[key]))
	}
	// Rows whose times are spelt oddly may have been taken for a part of the header.
	if i := slices.IndexFunc(l.Records[:l.Start], func(r sampleRecord) bool {
		return r.Number > l.Header.Line && r.digits > 0 && len(r.Cells) == l.Width
	}); i >= 0 && l.Header.Line > 0 {
		l.Start = i
	}
	l.Filter = f
	l.listHeaderLines()
	var sample []scan.Line
	for _, r := range l.Records[:l.Start] {
		sample = append(sample, r.Line)
	}
	skipTo(lines, l.Records[l.Start].Number)

	const mostValues = 100
	others, depth := make(map[string]bool), 0 // the values that fail the furthest condition reached
	var r scan.Record
	for rows, size := 0, 0; rows < SampleRows && size < maxSampleBytes && len(sample) < 2*maxSampleLines && lines.Scan(&r, l.Sep); {
		switch i := f.mismatch(&r); {
		case l.Excludes(&r):
			if rows == 0 && i > depth {
				others, depth = make(map[string]bool), i
			}
			if cell := r.Cell(columns[i]); rows == 0 && i == depth && len(others) <= mostValues && !others[cell] {
				others[strings.Clone(cell)] = true
			}
			continue
		case i < 0 && !r.Comment:
			rows++
		case rows == 0:
			continue
		}
		r.Text, size = strings.Clone(r.Text), size+len(r.Text)
		sample = append(sample, r.Line)
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if len(sample) == l.Start {
		var list []string
		for _, value := range slices.Sorted(maps.Keys(others)) {
			list = append(list, diag.Quote(value))
		}
		return nil, diag.Errorf(diag.ErrNoData, "Options.Where matches no row: %s is never %q%s; it holds %s%s", l.Header.Label(columns[depth]), f.values[depth],
			diag.When(depth > 0, " where the other conditions hold"), strings.Join(list, ", "), diag.When(len(list) > mostValues, " and more"))
	}
	narrow := newLayout(newGrid(sample, l.Sep, l.Options))
	if narrow == nil {
		return nil, diag.Errorf(diag.ErrNoData, "the rows that Options.Where picks hold no number")
	}
	for _, r := range narrow.Rows {
		if f.spelling == nil && f.mismatch(&r.Record) < 0 {
			f.spelling = r.Pick(make([]string, len(columns)), columns)
		}
	}
	narrow.Filter, lines.Ahead = f, append(sample, lines.Ahead...)
	return narrow, nil
}
