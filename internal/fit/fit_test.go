package fit_test

import (
	"errors"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/pass"
)

// With a constant weight, the Euler system is least squares with White's errors.
func TestEulerIsLeastSquares(t *testing.T) {
	y := enginetest.Path(201, 0.2, 0, 1)
	r, moves := enginetest.Record(y), floats.SubTo(make([]float64, 200), y[1:], y[:200])
	intercept, slope := stat.LinearRegression(y[:200], moves, nil, false)
	var meat, spread float64
	for k, move := range moves {
		gap := y[k] - stat.Mean(y[:200], nil)
		score := gap * (move - intercept - slope*y[k])
		meat, spread = meat+score*score, spread+gap*gap
	}
	for _, linear := range []bool{true, false} { // in closed form, and by a search
		plan := enginetest.Line.Plan(r)
		plan.Rules.Solves, plan.Model.Form.Linear = pass.Euler, linear
		s := enginetest.Must(enginetest.Must(fit.New(plan, r)).Solve(t.Context()))
		enginetest.Near(t, "a", s.At.Theta[0], intercept, 1e-8)
		enginetest.Near(t, "b", s.At.Theta[1], -slope, 1e-8)
		enginetest.Near(t, "its variance", s.Cov.At(1, 1), floats.Dot(moves, moves)/200/spread, 1e-12)
		enginetest.Near(t, "its robust variance", s.RobustCov.At(1, 1), meat/spread/spread, 1e-10)
	}
}

// Heavy noise makes the products of neighbouring scores nearly cancel their squares.
func TestLaggedCovarianceStaysDefinite(t *testing.T) {
	for seed := range uint64(30) {
		r := enginetest.Record(enginetest.Path(60, 0.02, 3, seed))
		plan := enginetest.Line.Plan(r)
		plan.Rules.Lag = 4
		if s := enginetest.Must(enginetest.Must(fit.New(plan, r)).Solve(t.Context())); !new(mat.Cholesky).Factorize(s.RobustCov) {
			t.Errorf("seed %d: %v", seed, mat.Formatted(s.RobustCov))
		}
	}
}

func TestTermsThatCannotBeToldApartAreNamed(t *testing.T) {
	r := enginetest.Record(enginetest.Path(100, 0.2, 0, 1))
	for value, want := range map[float64]string{3: `"a", "b"`, 0: "any step that is used"} {
		plan := enginetest.Slope(func(_, _ float64) float64 { return value }).Plan(r)
		if _, err := enginetest.Must(fit.New(plan, r)).Solve(t.Context()); !errors.Is(err, fault.ErrUnidentified) || !strings.Contains(err.Error(), want) {
			t.Errorf("a term that stays at %g: %v", value, err)
		}
	}
}
