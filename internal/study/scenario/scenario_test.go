package scenario

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/sim"
)

func simulate(t *testing.T, s Scenario) *sim.Path {
	t.Helper()
	path, err := s.simulate(t.Context(), rand.NewPCG(1, 2))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Where the data follow the model, G(θ₀) is a martingale whose variance is the
// oracle's slope, so Gᵀ slope⁻¹ G is χ². That ties path, driver, θ and Z together.
func TestPathsFollowTheirModels(t *testing.T) {
	for _, s := range All() {
		if !s.HasOracle() || s.Group == Noisy {
			continue
		}
		t.Run(s.Name, func(t *testing.T) {
			t.Parallel()
			path := simulate(t, s)
			theta, err := s.oracle(path)
			if err != nil {
				t.Fatal(err)
			}
			g, slope := score(s.Model.Driver, path, theta)
			if norm := mat.Norm(g, 2) / math.Sqrt(mat.Trace(slope)); !(norm < 1e-4) {
				t.Errorf("G at the oracle's estimate is %g standard deviations", norm)
			}
			if s.Group == Limits || s.Model.Jumps != nil {
				return
			}
			floats.Sub(theta, s.Model.Theta)
			miss := mat.NewVecDense(len(theta), theta)
			const bound = 23.5 // the upper 10⁻⁴ point of χ² with 4 degrees of freedom
			if chiSquare := mat.Inner(miss, slope, miss); !(chiSquare < bound) {
				t.Errorf("the oracle is off by %v, a χ² of %.1f", theta, chiSquare)
			}
		})
	}
}

// With a constant Z the oracle is a function of the regression of Y on its lag.
func TestOracleAgainstRegression(t *testing.T) {
	s := Named("fast")
	path := simulate(t, s)
	y := mat.Col(nil, 0, path.Data.Y)
	from, to := y[:len(y)-1], y[1:]
	n := float64(len(from))
	sumFrom, sumTo := floats.Sum(from), floats.Sum(to)
	slope := (n*floats.Dot(from, to) - sumFrom*sumTo) / (n*floats.Dot(from, from) - sumFrom*sumFrom)
	intercept := (sumTo - slope*sumFrom) / n
	want := []float64{2 * intercept / (day * (1 + slope)), 2 * (1 - slope) / (day * (1 + slope))}
	if got, err := s.oracle(path); err != nil || !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestOracleIgnoresTheMoveIntoABreak(t *testing.T) {
	s := Named("intraday")
	path := simulate(t, s)
	want, _ := s.oracle(path)
	for _, row := range path.Data.Breaks { // stretch every night
		floats.AddConst(1, path.Data.Times[row:])
	}
	if got, err := s.oracle(path); err != nil || !floats.EqualApprox(got, want, 1e-8) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestSolve(t *testing.T) {
	a, b := []float64{4, 2, 2, 3}, []float64{8, 2, 8, -1}
	if !solve(a, b, 2, 2) || !floats.EqualApprox(b, []float64{1, 1, 2, -1}, 1e-14) {
		t.Errorf("got %v, want [1 1 2 -1]", b)
	}
	if solve([]float64{1, 1, 1, 1}, b, 2, 2) {
		t.Error("a singular matrix was accepted")
	}
}

func TestSelect(t *testing.T) {
	list, err := Select("rough", "core", "fast")
	if err != nil || len(list) != 11 || slices.IndexFunc(list, func(s Scenario) bool { return s.Group != Core }) != 10 {
		t.Errorf("got %d scenarios and %v, want the ten of the core and then rough", len(list), err)
	}
	if _, err := Select("core", "nonesuch"); err == nil {
		t.Error("an unknown name was accepted")
	}
}

func TestNamesAreUnique(t *testing.T) {
	for _, s := range All() {
		if list, _ := Select(s.Name); len(list) != 1 {
			t.Errorf("%s selects %d scenarios", s.Name, len(list))
		}
	}
}

func TestNoisyTwinKeepsTheCleanOracle(t *testing.T) {
	clean, want, _ := Named("fast").Draw(t.Context(), rand.NewPCG(1, 2))
	data, got, err := Named("noisy-fast").Draw(t.Context(), rand.NewPCG(1, 2))
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("the oracle gave %v and %v, want %v", got, err, want)
	}
	// Steps are normal, with the variance σ²(1 − e^{−bh})/b.
	size := 0.6745 / 2 * 0.5 * math.Sqrt(-math.Expm1(-25*day)/25)
	y := mat.Col(nil, 0, data.Y)
	if noise := floats.Distance(y, mat.Col(nil, 0, clean.Y), 2) / math.Sqrt(float64(len(y))); math.Abs(noise/size-1) > 0.03 {
		t.Errorf("the noise is %g, want %g", noise, size)
	}
}
