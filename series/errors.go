package series

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The kinds of error. The errors returned wrap these and add the details.
var (
	ErrOptions   = errors.New("invalid options")        // in themselves, or for this file
	ErrFormat    = errors.New("not a text table")       // a workbook, a web page, damaged gzip
	ErrLimit     = errors.New("limit exceeded")         // line length, columns or unpacked size
	ErrNoData    = errors.New("no data")                // no row has all the chosen values
	ErrColumn    = errors.New("unknown column")         // the message lists the columns
	ErrAmbiguous = errors.New("ambiguous file")         // the message names the option to set
	ErrRow       = errors.New("malformed row")          // wrong width, open quote, text among the data
	ErrNumber    = errors.New("bad number")             // neither a number nor a missing mark
	ErrTime      = errors.New("bad time")               // not a time in its column's form
	ErrOrder     = errors.New("times out of order")     // repeated, or going back
	ErrReversed  = errors.New("newest row comes first") // from a Reader only
)

// A ParseError is an error at a place in the file.
type ParseError struct {
	Line   int   // the line on which the row starts
	Column int   // the cell in that row, or 0 when the whole row is at fault
	Err    error // wraps one of the Err variables
}

// Error gives the place and the cause.
func (e *ParseError) Error() string {
	if e.Column == 0 {
		return fmt.Sprintf("series: line %d: %v", e.Line, e.Err)
	}
	return fmt.Sprintf("series: line %d, column %d: %v", e.Line, e.Column, e.Err)
}

// Unwrap returns e.Err.
func (e *ParseError) Unwrap() error { return e.Err }

// wholeRow is the column index of an error that no single cell causes.
const wholeRow = -1

// errorAt returns an error at a line and a column index counted from 0.
func errorAt(line, column int, kind error, format string, args ...any) error {
	return &ParseError{line, column + 1, fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...))}
}

// fileError returns an error that has no place in the file.
func fileError(kind error, format string, args ...any) error {
	return fmt.Errorf("series: %w: %s", kind, fmt.Sprintf(format, args...))
}

// excerpt quotes the start of a text from the file.
func excerpt(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}
