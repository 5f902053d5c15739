// Package text lays out the tables that results print.
package text

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// WriteTable aligns the first column left, and the others right. Cells beyond the
// heading's are notes, and are not aligned.
func WriteTable(b *strings.Builder, rows [][]string) {
	widths := make([]int, len(rows[0])+1) // the last, for notes, stays 0
	for _, row := range rows {
		for j, cell := range row[:min(len(row), len(rows[0]))] {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		fmt.Fprintf(b, "%-*s", widths[0], row[0])
		for j, cell := range row[1:] {
			fmt.Fprintf(b, "  %*s", widths[min(j+1, len(rows[0]))], cell)
		}
		b.WriteByte('\n')
	}
}
