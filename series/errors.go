package series

import (
	"errors"
	"fmt"

	"github.com/ergodrift/drift/series/internal/diag"
)

// The kinds of error. The errors returned wrap these and add the details.
var (
	ErrOptions   = errors.New("invalid options")        // in themselves, or for this file
	ErrFormat    = errors.New("not a text table")       // a web page, damaged gzip, a workbook given to Read
	ErrLimit     = errors.New("limit exceeded")         // line length, columns or unpacked size
	ErrNoData    = errors.New("no data")                // no row has all the chosen values, or matches Where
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

var kinds = [...]error{ErrOptions, ErrFormat, ErrLimit, ErrNoData, ErrColumn, ErrAmbiguous, ErrRow, ErrNumber, ErrTime, ErrOrder, ErrReversed}

// public turns an error of the internal packages into one of this package.
func public(err error) error {
	var e *diag.Error
	if !errors.As(err, &e) {
		return err
	}
	if err = fmt.Errorf("%w: %w", kinds[e.Kind], e.Err); e.Line > 0 {
		return &ParseError{e.Line, e.Column + 1, err}
	}
	return fmt.Errorf("series: %w", err)
}
