package formula

import (
	"fmt"

	"github.com/ergodrift/drift"
)

// Error is the type of every error that [Parse] returns.
type Error struct {
	// Line and Column give the place, in characters. They count from 1.
	Line, Column int
	// Detail says what was found, and what would help.
	Detail string
}

func (e *Error) Error() string {
	return fmt.Sprintf("formula: line %d, column %d: %s", e.Line, e.Column, e.Detail)
}

// Unwrap returns [drift.ErrDriver].
func (e *Error) Unwrap() error { return drift.ErrDriver }

// source is the text of a formula. A place is an index into it.
type source []rune

func (s source) fail(place int, format string, args ...any) error {
	e := &Error{Line: 1, Column: 1, Detail: fmt.Sprintf(format, args...)}
	for _, r := range s[:place] {
		if e.Column++; r == '\n' {
			e.Line, e.Column = e.Line+1, 1
		}
	}
	return e
}
