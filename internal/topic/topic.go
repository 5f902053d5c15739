// Package topic opens the engine to the packages that are built over package drift.
package topic

import (
	"cmp"
	"context"
	"errors"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Plan returns the plan by which Auto fits a record, for use with packages pass, fit
// and pilot. The Method of s is not read. The θ of the plan's model differs from the
// user's where its Mix is set.
func Plan(ctx context.Context, d drift.Driver, data drift.Data, s drift.Settings) (*pass.Plan, *record.Record, error) {
	sizes := method.Settings{BlockSize: s.BlockSize, Memory: s.Memory, Lag: s.Lag}
	form, err := formOf(d)
	if err := cmp.Or(fault.Interrupted(ctx), err, sizes.Check()); err != nil {
		return nil, nil, Public(err)
	}
	m, err := model.New(form, s.Start, s.Lower, s.Upper)
	if err != nil {
		return nil, nil, Public(err)
	}
	r, err := record.New(record.Data(data), 0)
	if err != nil {
		return nil, nil, Public(err)
	}
	var plan *pass.Plan
	if m, err = m.On(r); err == nil {
		plan, err = method.Auto(sizes).Settle(ctx, m, r, true)
	}
	return plan, r, Public(r.Explain(err))
}

func formOf(d drift.Driver) (model.Form, error) {
	// Given no State, CheckJacobian stops at the shape unless the driver is refused.
	if err := drift.CheckJacobian(d, nil, nil); !errors.Is(err, drift.ErrShape) {
		return model.Form{}, err
	}
	if known, ok := d.(model.Former); ok {
		return known.Form(), nil
	}
	return model.Plain(model.Spec(d.Spec()), d, func(s *model.State) *drift.State { return (*drift.State)(s) }, false), nil
}

// Public returns an error of the engine as a *drift.Error.
func Public(err error) error {
	if e := new(fault.Error); errors.As(err, &e) {
		return (*drift.Error)(e)
	}
	return err
}

// Fail returns a *drift.Error with one of the causes that package drift exports.
func Fail(cause error, format string, args ...any) error {
	return Public(fault.New(cause, format, args...))
}
