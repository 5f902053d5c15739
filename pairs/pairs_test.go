package pairs_test

import (
	"math/rand/v2"
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/pairs"
)

// tied has the hedge 1.5, and a spread that reverts at 0.04 a step.
func tied(rows int, seed uint64) drift.Data {
	spread, trend := scenario.Record{Steps: rows - 1, Kappa: 0.04, Moving: true}, scenario.Record{Steps: rows - 1, Mu: 100, Moving: true}
	return scenario.Pair{Spread: spread, Trend: trend, Hedge: 1.5, Second: 0.3}.Draw(rand.New(rand.NewPCG(seed, 0)))
}

func fit(t testing.TB, data drift.Data) *pairs.Result {
	t.Helper()
	res, err := pairs.Fit(t.Context(), data, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	return res
}
