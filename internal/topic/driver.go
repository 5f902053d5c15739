package topic

import (
	"context"
	"math"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// Finite returns the record of data whose values are all finite.
func Finite(ctx context.Context, data drift.Data) (*record.Record, error) {
	if err := fault.Interrupted(ctx); err != nil {
		return nil, Public(err)
	}
	r, err := record.New(record.Data(data), 0)
	if err == nil {
		err = r.CheckY(math.Inf(1))
	}
	return r, Public(err)
}

// Unfitted returns the model of a driver on a record, to be called at a θ that is
// known. That θ is the user's.
func Unfitted(d drift.Driver, r *record.Record) (*model.Model, error) {
	form, err := formOf(d)
	if err != nil {
		return nil, Public(err)
	}
	m, err := model.New(form, nil, nil, nil)
	if err == nil {
		m, err = m.On(r)
	}
	return m, Public(err)
}
