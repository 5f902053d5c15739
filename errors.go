package drift

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// The causes of an [Error], for [errors.Is].
var (
	// ErrShape means that the sizes of the data and the driver disagree.
	ErrShape = errors.New("wrong shape")
	// ErrNotFinite means that the data hold NaN or ±Inf, or overflow float64.
	ErrNotFinite = errors.New("not finite")
	// ErrTime means that Step, Times or Breaks is missing or out of order.
	ErrTime = errors.New("bad time axis")
	// ErrArgument means that a setting or another argument is out of range.
	ErrArgument = errors.New("bad argument")
	// ErrTooFewRows means that the data hold too few blocks to fit.
	ErrTooFewRows = errors.New("too few rows")
	// ErrConstant means that a coordinate of Y, or a combination of several,
	// does not move.
	ErrConstant = errors.New("constant series")
	// ErrUnidentified means that the data cannot tell parameters apart.
	ErrUnidentified = errors.New("parameters not identified")
	// ErrDriver means that the driver gave NaN or ±Inf, panicked, or does not
	// match its Spec or its Jacobian.
	ErrDriver = errors.New("bad driver")
	// ErrNoConvergence means that the search ended short of a solution.
	ErrNoConvergence = errors.New("no convergence")
)

// Error is the type of every error that this package returns.
type Error struct {
	// Err is one of the Err variables, or the error of a context that ended.
	Err error
	// Row and Column count from 0. They are −1 when the fault has none.
	Row, Column int
	// Param names the parameter at fault, if there is one.
	Param string
	// Detail says what was found, and what would help.
	Detail string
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

// Unwrap returns e.Err.
func (e *Error) Unwrap() error { return e.Err }

func fail(cause error, format string, args ...any) *Error {
	return &Error{Err: cause, Row: -1, Column: -1, Detail: fmt.Sprintf(format, args...)}
}

func (e *Error) atRow(row int) *Error       { e.Row = row; return e }
func (e *Error) atColumn(column int) *Error { e.Column = column; return e }
func (e *Error) atParam(name string) *Error { e.Param = name; return e }

// undefined marks an error that another θ may avoid: the driver gave NaN or
// ±Inf. A search steps back from such a point.
type undefined struct{ cause *Error }

func (u undefined) Error() string { return u.cause.Error() }
func (u undefined) Unwrap() error { return u.cause }

func isUndefined(err error) bool { return err != nil && errors.As(err, new(undefined)) }

func unlessUndefined(err error) error {
	if isUndefined(err) {
		return nil
	}
	return err
}

// public strips the mark of an undefined point from an error.
func public(err error) error {
	if u := (undefined{}); errors.As(err, &u) {
		return u.cause
	}
	return err
}

func overflow() *Error {
	return fail(ErrNotFinite, "a sum overflows float64; change the unit of Y, X or time")
}

// interrupted returns the error of a context that has ended.
func interrupted(ctx context.Context) error {
	if ctx == nil {
		return fail(ErrArgument, "the context is nil; use context.Background()")
	}
	select {
	case <-ctx.Done():
		return fail(ctx.Err(), "")
	default:
		return nil
	}
}

// catch, when deferred, turns a panic in the caller's code into an error.
func catch(err *error, cause error, culprit string) {
	if r := recover(); r != nil {
		*err = fail(cause, "%s panicked: %v", culprit, r)
	}
}

func finite(values ...float64) bool {
	var zero float64
	for _, v := range values {
		zero += v - v // NaN for NaN and ±Inf
	}
	return zero == 0
}
