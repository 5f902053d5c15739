package stream_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/stream"
)

var by = method.Corrected{Memory: 64}

func TestPiecesGiveTheFitOfTheWhole(t *testing.T) {
	y, s := enginetest.Path(70_000, 0.05, 0, 1), enginetest.Must(stream.New(enginetest.Line.Model(), by))
	for piece := range slices.Chunk(y, 9999) {
		if s.Add(t.Context(), enginetest.Data(append(slices.Clone(piece), math.NaN()))) == nil {
			t.Fatal("NaN is accepted")
		}
		if err := s.Add(t.Context(), enginetest.Data(piece)); err != nil {
			t.Fatal(err)
		}
	}
	r := enginetest.Record(y)
	plan := enginetest.Must(by.Settle(t.Context(), enginetest.Line.Plan(r).Model, r, true))
	got, want := enginetest.Must(s.Result(t.Context())).Solution, enginetest.Must(enginetest.Must(fit.New(plan, r)).Solve(t.Context()))
	if !floats.EqualApprox(got.At.Theta, want.At.Theta, 1e-12) || !mat.EqualApprox(got.RobustCov, want.RobustCov, 1e-15) {
		t.Errorf("got %v, want %v", got.At.Theta, want.At.Theta)
	}
}

// With too many coefficients for whole systems, old rows are scored and let go.
func TestBacklogKeepsTheRobustErrors(t *testing.T) {
	const rows, dim = 150_000, 4
	y := mat.NewDense(rows, dim, nil)
	for j := range dim {
		y.SetCol(j, enginetest.Path(rows, 0.05, 0, uint64(j)))
	}
	d, data, s := drift.VectorMeanReversion(dim), drift.Data{Y: y, Step: 1}, &drift.Settings{Method: drift.Corrected, Memory: 512}
	a := enginetest.Must(drift.NewAccumulator(d, s))
	got := enginetest.Must(enginetest.Must(a, a.Add(t.Context(), data)).Result(t.Context()))
	for j, want := range enginetest.Must(drift.Estimate(t.Context(), d, data, s)).RobustStdErr {
		enginetest.Near(t, "the ratio of the errors", got.RobustStdErr[j]/want, 1, 0.01)
	}
}
