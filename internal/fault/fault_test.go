package fault

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestErrorNamesItsCauseAndPlace(t *testing.T) {
	for want, err := range map[string]error{
		"drift: wrong shape":                                    New(ErrShape, ""),
		"drift: wrong shape at row 0: 3 left":                   New(ErrShape, "%d left", 3).AtRow(0),
		`drift: wrong shape at row 4, column 1, parameter "mu"`: Undefined(New(ErrShape, "").AtParam("mu").AtColumn(1).AtRow(4)),
	} {
		if err.Error() != want || !errors.Is(err, ErrShape) {
			t.Errorf("got %q, want %q", err, want)
		}
	}
}

func TestOnlyAnUndefinedErrorIsDropped(t *testing.T) {
	if UnlessUndefined(fmt.Errorf("wrapped: %w", Undefined(Overflow()))) != nil || UnlessUndefined(Overflow()) == nil {
		t.Error("the wrong error is dropped")
	}
}

func TestInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	before := Interrupted(ctx)
	if cancel(); before != nil || !errors.Is(Interrupted(ctx), context.Canceled) {
		t.Errorf("got %v, and once cancelled %v", before, Interrupted(ctx))
	}
}

func TestCatchTurnsAPanicIntoAnError(t *testing.T) {
	err := func() (err error) {
		defer Catch(&err, ErrDriver, "the driver")
		panic("no")
	}()
	if !errors.Is(err, ErrDriver) || !strings.HasSuffix(err.Error(), "the driver panicked: no") {
		t.Errorf("got %v", err)
	}
}
