package drift

import (
	"errors"

	"github.com/ergodrift/drift/internal/fault"
)

// The causes of an [Error], for [errors.Is].
var (
	// ErrShape means that the sizes of the data and the driver disagree.
	ErrShape = fault.ErrShape
	// ErrNotFinite means that the data hold NaN or ±Inf, or overflow float64.
	ErrNotFinite = fault.ErrNotFinite
	// ErrTime means that Step, Times or Breaks is missing or out of order.
	ErrTime = fault.ErrTime
	// ErrArgument means that a setting or another argument is out of range.
	ErrArgument = fault.ErrArgument
	// ErrTooFewRows means that the data hold too few blocks to fit.
	ErrTooFewRows = fault.ErrTooFewRows
	// ErrConstant means that a coordinate of Y, or a combination of several,
	// does not move.
	ErrConstant = fault.ErrConstant
	// ErrUnidentified means that the data cannot tell parameters apart.
	ErrUnidentified = fault.ErrUnidentified
	// ErrDriver means that the driver gave NaN or ±Inf, panicked, or does not
	// match its Spec or its Jacobian.
	ErrDriver = fault.ErrDriver
	// ErrNoConvergence means that the search ended short of a solution.
	ErrNoConvergence = fault.ErrNoConvergence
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

func (e *Error) Error() string { return (*fault.Error)(e).Error() }

// Unwrap returns e.Err.
func (e *Error) Unwrap() error { return e.Err }

// public returns an error of the engine as an *Error.
func public(err error) error {
	if err == nil {
		return nil
	}
	if e := new(fault.Error); errors.As(err, &e) {
		return (*Error)(e)
	}
	return err
}

func fail(cause error, format string, args ...any) *Error {
	return (*Error)(fault.New(cause, format, args...))
}

func (e *Error) atRow(row int) *Error       { e.Row = row; return e }
func (e *Error) atColumn(column int) *Error { e.Column = column; return e }

// catch, when deferred, turns a panic in the caller's code into an error.
func catch(err *error, cause error, culprit string) {
	if r := recover(); r != nil {
		*err = fail(cause, "%s panicked: %v", culprit, r)
	}
}
