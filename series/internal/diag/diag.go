// Package diag holds what every stage uses to speak of a file: errors, notes and counts of lines.
package diag

import (
	"fmt"
	"strconv"
	"strings"
)

// A Kind stands for the Err variable of the same name in package series.
type Kind int

const (
	ErrOptions Kind = iota
	ErrFormat
	ErrLimit
	ErrNoData
	ErrColumn
	ErrAmbiguous
	ErrRow
	ErrNumber
	ErrTime
	ErrOrder
	ErrReversed
)

// An Error is a fault of a file or of the options.
type Error struct {
	Err          error
	Kind         Kind
	Line, Column int // 0 for no line; columns count from 0
}

func (e *Error) Error() string { return e.Err.Error() }

// WholeRow is the column of an error that no single cell causes.
const WholeRow = -1

// At returns an error at a line and a column.
func At(line, column int, kind Kind, format string, args ...any) error {
	return &Error{fmt.Errorf(format, args...), kind, line, column}
}

// Errorf returns an error that has no place in the file.
func Errorf(kind Kind, format string, args ...any) error {
	return At(0, WholeRow, kind, format, args...)
}

// Notes are remarks for the report.
type Notes []string

func (n *Notes) Add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

// Quote quotes the start of a text from the file.
func Quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}

// Label names a column for the user.
func Label(name string, column int) string {
	if name != "" {
		return fmt.Sprintf("%s (column %d)", Quote(name), column+1)
	}
	return fmt.Sprintf("column %d", column+1)
}

// A Tally is series.Tally.
type Tally struct{ Count, FirstLine int }

func (t *Tally) Add(line int) {
	if t.Count++; t.Count == 1 || line < t.FirstLine {
		t.FirstLine = line
	}
}

// Describe returns a phrase such as "3 rows with a missing value (first on line 7)", or "" for none.
func (t Tally) Describe(noun, quality string) string {
	return When(t.Count > 0, fmt.Sprintf("%s (%sline %d)", strings.TrimSpace(Plural(t.Count, noun)+" "+quality), When(t.Count > 1, "first on "), t.FirstLine))
}

// When returns text if the condition holds, and otherwise "".
func When(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// Plural returns a count with its noun, such as "2 rows".
func Plural(n int, noun string) string { return strconv.Itoa(n) + " " + noun + When(n != 1, "s") }
