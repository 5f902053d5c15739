// Package fault builds the errors of the engine, each with its cause and place.
package fault

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// The causes of an Error. Package drift exports and documents them.
var (
	ErrShape         = errors.New("wrong shape")
	ErrNotFinite     = errors.New("not finite")
	ErrTime          = errors.New("bad time axis")
	ErrArgument      = errors.New("bad argument")
	ErrTooFewRows    = errors.New("too few rows")
	ErrConstant      = errors.New("constant series")
	ErrUnidentified  = errors.New("parameters not identified")
	ErrDriver        = errors.New("bad driver")
	ErrNoConvergence = errors.New("no convergence")
)

// Error is the twin of drift.Error.
type Error struct {
	Err         error
	Row, Column int
	Param       string
	Detail      string
}

func (e *Error) Error() string {
	var place []string
	if e.Row >= 0 {
		place = append(place, fmt.Sprintf("row %d", e.Row))
	}
	if e.Column >= 0 {
		place = append(place, fmt.Sprintf("column %d", e.Column))
	}
	if e.Param != "" {
		place = append(place, fmt.Sprintf("parameter %q", e.Param))
	}
	text := fmt.Sprint("drift: ", e.Err)
	if place != nil {
		text += " at " + strings.Join(place, ", ")
	}
	if e.Detail != "" {
		text += ": " + e.Detail
	}
	return text
}

func (e *Error) Unwrap() error { return e.Err }

// New returns an error that has no place yet.
func New(cause error, format string, args ...any) *Error {
	return &Error{Err: cause, Row: -1, Column: -1, Detail: fmt.Sprintf(format, args...)}
}

func (e *Error) AtRow(row int) *Error       { e.Row = row; return e }
func (e *Error) AtColumn(column int) *Error { e.Column = column; return e }
func (e *Error) AtParam(name string) *Error { e.Param = name; return e }

type undefined struct{ cause *Error }

func (u undefined) Error() string { return u.cause.Error() }
func (u undefined) Unwrap() error { return u.cause }

// Undefined marks an error that another θ may avoid: the driver gave NaN or
// ±Inf. A search steps back from such a point.
func Undefined(e *Error) error { return undefined{e} }

func IsUndefined(err error) bool { return err != nil && errors.As(err, new(undefined)) }

func UnlessUndefined(err error) error {
	if IsUndefined(err) {
		return nil
	}
	return err
}

func Overflow() *Error {
	return New(ErrNotFinite, "a sum overflows float64; change the unit of Y, X or time")
}

// Interrupted returns the error of a context that has ended.
func Interrupted(ctx context.Context) error {
	if ctx == nil {
		return New(ErrArgument, "the context is nil; use context.Background()")
	}
	select {
	case <-ctx.Done():
		return New(ctx.Err(), "")
	default:
		return nil
	}
}

// Catch, when deferred, turns a panic in the caller's code into an error.
func Catch(err *error, cause error, culprit string) {
	if r := recover(); r != nil {
		*err = New(cause, "%s panicked: %v", culprit, r)
	}
}
