package forecast_test

import (
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
)

func fit(t testing.TB, d drift.Driver, data drift.Data) *drift.Result {
	t.Helper()
	res, err := drift.Fit(t.Context(), d, data)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func newFan(t testing.TB, d drift.Driver, data drift.Data, res *drift.Result, o forecast.Options) *forecast.Fan {
	t.Helper()
	fan, err := forecast.New(t.Context(), d, data, res, o)
	if err != nil {
		t.Fatal(err)
	}
	return fan
}
