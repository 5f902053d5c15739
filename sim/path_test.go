package sim_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func TestMeanReversionFollowsItsTransition(t *testing.T) {
	// At κh = 0.5 Euler's scheme on the same substeps fails the slope.
	const kappa, sigma, h, n = 5.0, 0.3, 0.1, 200_000
	y := simulate(t, scalar(sigma, func(s *drift.State) float64 { return -kappa * s.Y[0] }), sim.Grid{Steps: n, Step: h}).Data.Y
	decay := math.Exp(-kappa * h)
	shock := func(i int) float64 { return y.At(i+1, 0) - decay*y.At(i, 0) }
	checkMean(t, "slope of the shock", 0, n, func(i int) float64 { return shock(i) * y.At(i, 0) })
	checkMean(t, "variance", sigma*sigma*(1-decay*decay)/(2*kappa), n, func(i int) float64 { return square(shock(i)) })
}

func TestErrorInTheRateIsOfSecondOrder(t *testing.T) {
	m := scalar(0, func(s *drift.State) float64 { return -s.Y[0] })
	m.Start = []float64{1}
	for _, substeps := range []int{32, 64} {
		y := simulate(t, m, sim.Grid{Steps: 2, Step: 1, Substeps: substeps}).Data.Y
		got, want := 1+math.Log(y.At(2, 0)/y.At(1, 0)), 5.0/12/square(float64(substeps))
		if math.Abs(got/want-1) > 0.05 {
			t.Errorf("%d substeps: κ is off by %g, want %g", substeps, got, want)
		}
	}
}

func TestDriftThatReadsTimeOnUnevenTimes(t *testing.T) {
	times := []float64{2, 2.1, 2.15, 2.2, 5, 5.3}
	m := scalar(0, func(s *drift.State) float64 { return math.Cos(s.T) })
	m.Start = []float64{math.Sin(2)}
	data := simulate(t, m, sim.Grid{Times: times, Substeps: 100}).Data
	for i, at := range times {
		// The trapezoid rule is off by at most δ²/12 per unit of time.
		if got := data.Y.At(i, 0); data.Times[i] != at || math.Abs(got-math.Sin(at)) > 3.3*square(0.0067)/12 {
			t.Errorf("Y(%g) = %.9f, want Y(%g) = %.9f", data.Times[i], got, at, math.Sin(at))
		}
	}
}

func TestMoreNoisesThanCoordinatesWithCorrelation(t *testing.T) {
	const h, n = 0.5, 50_000
	v := mat.NewDense(2, 3, []float64{1, 0, 0.5, -0.3, 2, 0.7})
	r := mat.NewSymDense(4, []float64{
		1, 0.3, 0, -0.6,
		0.3, 1, 0.2, 0,
		0, 0.2, 1, 0.4,
		-0.6, 0, 0.4, 1,
	})
	m := driftless(2, sim.OrnsteinUhlenbeck{Sigma: 1})
	m.Noises, m.Correlation = 3, r
	m.Volatility = func(dst *mat.Dense, _ *sim.State) { dst.Copy(v) }
	path := simulate(t, m, sim.Grid{Steps: n, Step: h, Substeps: 2, KeepZ: true})

	var want mat.Dense // V R beside the factor, V R Vᵀ among Y
	var z mat.Dense
	want.Mul(v, mat.DenseCopyOf(r).Slice(0, 3, 0, 4))
	z.Mul(want.Slice(0, 2, 0, 3), v.T())
	if got := mat.NewDense(2, 2, path.Z.RawRowView(n)); !mat.EqualApprox(got, &z, 1e-12) {
		t.Errorf("Z = %v, want %v", mat.Formatted(got), mat.Formatted(&z))
	}
	x, y := path.Data.X, path.Data.Y
	for i := range 2 {
		checkMean(t, fmt.Sprintf("cov(Y%d, X)", i), want.At(i, 3), n, func(k int) float64 { return increment(y, k, i) * increment(x, k, 0) / h })
		for j := range 2 {
			checkMean(t, fmt.Sprintf("cov(Y%d, Y%d)", i, j), z.At(i, j), n, func(k int) float64 { return increment(y, k, i) * increment(y, k, j) / h })
		}
	}
}

func TestFactorCanShareTheNoiseOfY(t *testing.T) {
	m := driftless(1, sim.OrnsteinUhlenbeck{Sigma: 1})
	m.Correlation = mat.NewSymDense(2, []float64{1, 1, 1, 1})
	data := simulate(t, m, sim.Grid{Steps: 100, Step: 0.1}).Data
	if !mat.EqualApprox(data.X, data.Y, 1e-12) || data.Y.At(100, 0) == 0 {
		t.Errorf("X ends at %g and Y at %g, want one Brownian motion", data.X.At(100, 0), data.Y.At(100, 0))
	}
}

func TestVolatilityIsIntegratedAsIto(t *testing.T) {
	// dY = Y dW is a martingale. Read as Stratonovich's, its mean would be e^(t/2).
	m := driftless(1)
	m.Start = []float64{1}
	m.Volatility = func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, s.Y[0]) }
	src := rand.NewPCG(1, 2)
	checkMean(t, "E Y(1)", 1, 5000, func(int) float64 {
		path, err := m.Simulate(t.Context(), sim.Grid{Steps: 1, Step: 1, KeepZ: true}, src)
		if err != nil {
			t.Fatal(err)
		}
		y := path.Data.Y.At(1, 0)
		if z := path.Z.At(1, 0); z != y*y {
			t.Fatalf("Z = %g at Y = %g", z, y)
		}
		return y
	})
}

func TestDriftReadsZ(t *testing.T) {
	const n = 20_000
	y := simulate(t, scalar(3, func(s *drift.State) float64 { return s.Z.At(0, 0) }), sim.Grid{Steps: n, Step: 1}).Data.Y
	checkMean(t, "drift", 9, n, func(i int) float64 { return increment(y, i, 0) })
}

func TestJumpsAddTheirMoments(t *testing.T) {
	const n, rate, size = 20_000, 0.5, 2.0
	m := driftless(1)
	m.Jumps = func(dst []float64, _ *sim.State, dt float64, rng *rand.Rand) {
		for at := rng.ExpFloat64() / rate; at < dt; at += rng.ExpFloat64() / rate {
			dst[0] += size
		}
	}
	y := simulate(t, m, sim.Grid{Steps: n, Step: 1}).Data.Y
	checkMean(t, "mean", rate*size, n, func(i int) float64 { return increment(y, i, 0) })
	checkMean(t, "variance", 1+rate*size*size, n, func(i int) float64 { return square(increment(y, i, 0) - rate*size) })
}

func TestBlowUpHasItsTime(t *testing.T) {
	m := scalar(0, func(s *drift.State) float64 { return square(s.Y[0]) }) // Y = 1/(1 − t)
	m.Start = []float64{1}
	for _, substep := range []float64{1e-3, 1e-5} {
		_, err := m.Simulate(t.Context(), sim.Grid{Steps: int(2 / substep), Step: substep, Substeps: 1}, rand.NewPCG(1, 2))
		// δY is near 1 at time 1. From there each substep squares it, so an
		// exponent of 11 bits overflows within 11 more.
		var pathErr *sim.PathError
		if !errors.As(err, &pathErr) || pathErr.Time < 1 || pathErr.Time > 1+11.5*substep || !strings.Contains(err.Error(), "blew up") {
			t.Errorf("δ = %g: got %v, want a blow-up at time 1", substep, err)
		}
	}
}

// transition is a Process that starts at zero.
type transition sim.Transition

func (f transition) Begin(*rand.Rand) (float64, sim.Transition, error) {
	return 0, sim.Transition(f), nil
}

func TestBadInputIsNamed(t *testing.T) {
	nan := math.NaN()
	check := func(want string, m sim.Model, g sim.Grid, src rand.Source) {
		t.Helper()
		if path, err := m.Simulate(t.Context(), g, src); path != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	grid := sim.Grid{Steps: 100, Step: 0.1, KeepZ: true}
	check("Source is nil", driftless(1), grid, nil)
	for want, g := range map[string]sim.Grid{
		"Grid.Steps is 0":       {},
		"Grid.Step is 0":        {Steps: 5},
		"Grid.Step is NaN":      {Steps: 5, Step: nan},
		"holds at most":         {Steps: math.MaxInt, Step: 1},
		"Grid.Substeps is -1":   {Steps: 5, Step: 1, Substeps: -1},
		"together with":         {Step: 1, Times: []float64{0, 1}},
		"want at least 2":       {Times: []float64{0}},
		"Times[2] is 1, not":    {Times: []float64{0, 1, 1}},
		"Times[1] is NaN, want": {Times: []float64{0, nan}},
	} {
		check(want, driftless(1), g, rand.NewPCG(1, 2))
	}

	type model = sim.Model
	withFactor := func(p sim.Process) func(*model) {
		return func(m *model) { m.Factors = append(m.Factors, p) }
	}
	withDrift := func(psi func(s *drift.State) float64) func(*model) {
		return func(m *model) { *m = scalar(1, psi) }
	}
	withCorrelation := func(a, b, c, diagonal float64) func(*model) {
		return func(m *model) { m.Correlation = mat.NewSymDense(3, []float64{1, a, b, a, 1, c, b, c, diagonal}) }
	}
	for want, spoil := range map[string]func(*model){
		"Driver is nil":             func(m *model) { m.Driver = nil },
		"Spec panicked":             func(m *model) { m.Driver = (*plainDriver)(nil) },
		"DimY 1000000":              func(m *model) { *m = driftless(1e6) },
		"Theta has 1 values":        func(m *model) { m.Theta = []float64{1} },
		"Volatility is nil":         func(m *model) { m.Volatility = nil },
		"Start has 1 values":        func(m *model) { m.Start = []float64{1} },
		"Start [0 NaN]":             func(m *model) { m.Start = []float64{0, nan} },
		"Noises is -1":              func(m *model) { m.Noises = -1 },
		"reads 1 covariates":        func(m *model) { m.Factors = nil },
		"has 2 rows, want 3":        func(m *model) { m.Correlation = mat.NewSymDense(2, nil) },
		"Volatility is [NaN":        func(m *model) { m.Volatility = sim.Constant(nan) },
		"Z is [+Inf":                func(m *model) { m.Volatility = sim.Constant(1e200) },
		"Volatility panicked":       func(m *model) { m.Volatility = func(v *mat.Dense, _ *sim.State) { v.Set(5, 5, 1) } },
		"Jumps is [NaN":             func(m *model) { m.Jumps = func(d []float64, _ *sim.State, _ float64, _ *rand.Rand) { d[0] = nan } },
		"not positive semidefinite": withCorrelation(0.9, 0.9, -0.9, 1),
		"positive semidefinite":     withCorrelation(1, 0.5, 0, 1),
		"NaN at (0, 2)":             withCorrelation(0, nan, 0, 1),
		"4 on its diagonal":         withCorrelation(0, 0, 0, 4),
		"Factors[1] is nil":         withFactor(nil),
		"Factors[1]: SquareRoot":    withFactor(sim.SquareRoot{Start: -1}),
		"Factors[1]: Ornstein":      withFactor(sim.OrnsteinUhlenbeck{Kappa: nan}),
		"no Transition":             withFactor(transition(nil)),
		"Factors[1] is [NaN]":       withFactor(transition(func(float64, *sim.State, float64, float64) float64 { return nan })),
		"Factors[1] panicked: oh":   withFactor(transition(func(float64, *sim.State, float64, float64) float64 { panic("oh") })),
		"2.0125: the drift is [NaN": withDrift(func(s *drift.State) float64 { return math.Sqrt(2.001 - s.T) }),
		"the drift panicked":        withDrift(func(s *drift.State) float64 { return s.X[3] }),
		"grid is too coarse":        withDrift(func(s *drift.State) float64 { return -40 * s.Y[0] }),
	} {
		m := driftless(2, sim.OrnsteinUhlenbeck{})
		spoil(&m)
		check(want, m, grid, rand.NewPCG(1, 2))
	}
}

func TestCancellationStopsWithinARow(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	m := scalar(1, func(*drift.State) float64 { calls++; cancel(); return 0 })
	_, err := m.Simulate(ctx, sim.Grid{Steps: 10, Step: 1, Substeps: 1e6}, rand.NewPCG(1, 2))
	if !errors.Is(err, context.Canceled) || calls > 5000 {
		t.Errorf("got %v after %d calls of the drift", err, calls)
	}
}

func TestNoAllocationPerStep(t *testing.T) {
	m := driftless(2, sim.SquareRoot{Kappa: 1, Mu: 1, Sigma: 1}, sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 1})
	allocations := func(steps int) float64 {
		return testing.AllocsPerRun(10, func() { simulate(t, m, sim.Grid{Steps: steps, Step: 0.1, KeepZ: true}) })
	}
	if short, long := allocations(10), allocations(1000); long > short {
		t.Errorf("%g allocations for 10 steps, %g for 1000", short, long)
	}
}
