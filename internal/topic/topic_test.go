package topic_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/topic"
)

func TestPlanIsThatOfFit(t *testing.T) {
	data := drift.Data(enginetest.Data(enginetest.Path(3000, 0.05, 1, 1)))
	own := drift.Func(drift.MeanReversion().Spec(), drift.MeanReversion().Drift)
	for _, d := range []drift.Driver{drift.MeanReversion(), own} {
		plan, r, err := topic.Plan(t.Context(), d, data, drift.Settings{})
		_, s, err := pilot.Solve(t.Context(), enginetest.Must(fit.New(enginetest.Must(plan, err), r)))
		want := enginetest.Must(drift.Fit(t.Context(), d, data))
		if got := enginetest.Must(s, err).At.Theta; !floats.EqualApprox(got, want.Theta, 1e-12) || plan.Rules.Lag != want.Lag {
			t.Errorf("got %v at the lag %d, want %v", got, plan.Rules.Lag, want)
		}
	}
}

func TestErrorsArePublic(t *testing.T) {
	y := enginetest.Path(100, 0.1, 0, 1)
	for cause, d := range map[error]drift.Driver{drift.ErrDriver: nil, drift.ErrShape: drift.VectorMeanReversion(2), drift.ErrNotFinite: drift.MeanReversion()} {
		y[50] = math.NaN()
		_, _, err := topic.Plan(t.Context(), d, drift.Data(enginetest.Data(y)), drift.Settings{})
		if !errors.As(err, new(*drift.Error)) || !errors.Is(err, cause) {
			t.Errorf("got %#v, want %q", err, cause)
		}
	}
}
