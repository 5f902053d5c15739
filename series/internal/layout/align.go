package layout

import (
	"slices"

	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A span is the place of a cell in its line, in bytes.
type span struct{ start, end int }

// spans returns the places of the cells of a line that spaces separate.
func spans(text string) []span {
	var found []span
	for i := 0; i < len(text); i++ {
		if !numeral.IsBlank(text[i]) {
			end := i + scan.CellLength(text[i:], scan.Spaces)
			found, i = append(found, span{i, end}), end
		}
	}
	return found
}

// columnEdges maps each edge that all full rows of a fixed-width table share to
// its column. An edge is a span with -1 at the other end.
func (l *Layout) columnEdges() map[span]int {
	var edges []span
	padded := false
	for _, r := range l.Rows {
		row := spans(r.Text)
		if len(row) != l.Width {
			continue
		}
		if edges == nil {
			edges = append(edges, row...)
		}
		for i, s := range row {
			padded = padded || i > 0 && s.start > row[i-1].end+1
			if s.start != edges[i].start {
				edges[i].start = -1
			}
			if s.end != edges[i].end {
				edges[i].end = -1
			}
		}
	}
	columns := make(map[span]int)
	// Cells of equal length line up by chance; only padding shows intent.
	for i := 0; padded && i < len(edges); i++ {
		columns[span{edges[i].start, -1}], columns[span{-1, edges[i].end}] = i, i
	}
	return columns
}

// Align copies to dst the cells of a short row that share an edge with the given
// columns, and reports whether each of its cells shares one with some column.
func (l *Layout) Align(dst []string, r *scan.Record, columns []int) bool {
	row, last := spans(r.Text), -1
	clear(dst)
	for i, s := range row {
		column, ok := l.edges[span{s.start, -1}]
		if other, found := l.edges[span{-1, s.end}]; found && other > last && (!ok || column <= last || other < column) {
			column, ok = other, true
		}
		if !ok || column <= last || len(row) != len(r.Cells) {
			// Annual figures that run together do not matter.
			return l.Options.Wide && last >= slices.Max(l.Values)
		}
		last = column
		for j := range columns {
			if columns[j] == column {
				dst[j] = r.Cells[i]
			}
		}
	}
	return true
}
