package drift_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// halfLife is mean reversion in the half-life and μ, with no help for the search.
func halfLife() drift.Driver {
	return drift.Reparameterize(line{}, drift.Transform{
		Params: []string{"half-life", "mu"},
		Forward: func(beta, theta []float64) {
			beta[1] = math.Ln2 / theta[0]
			beta[0] = beta[1] * theta[1]
		},
	})
}

func saturating() drift.Driver {
	return drift.Func(drift.Spec{DimY: 1, Params: []string{"force", "steepness", "mu"}, IgnoresZ: true},
		func(dst []float64, s *drift.State, theta []float64) {
			dst[0] = theta[0] * math.Tanh(theta[1]*(theta[2]-s.Y[0]))
		})
}

func readyDrivers() []problem {
	rotation := drift.LinearCombination(drift.Spec{DimY: 2, Params: []string{"pull", "spin"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) { dst[0], dst[1] = -s.Y[0], -s.Y[1] },
		func(dst []float64, s *drift.State) { dst[0] = s.Y[1] })
	return []problem{
		{name: "MeanReversion", d: drift.MeanReversion(), theta: []float64{1, 0.7}},
		{name: "VectorMeanReversion", d: drift.VectorMeanReversion(2), theta: []float64{1.5, -0.5, 0.7, 1, 0.8, -1}},
		{name: "LinearCombination", d: seasonal(), theta: []float64{0.6, 1}},
		{name: "LinearCombination in 2D", d: rotation, theta: []float64{1, 0.8}},
		{name: "RootZ", d: drift.RootZ(), theta: []float64{0.8}},
		{name: "Heston", d: drift.Heston(-0.5), theta: []float64{0.7, 0.9}},
		{name: "ForwardPerformance", d: drift.ForwardPerformance(), theta: []float64{0.8, 0.3}},
		{name: "Reparameterize", d: halfLife(), theta: []float64{0.8, 0.7}},
		{name: "Func", d: saturating(), theta: []float64{0.8, 2, 0.7}},
	}
}

func randomState(spec drift.Spec, rng *rand.Rand) *drift.State {
	draw := func(n int) []float64 {
		return mapped(make([]float64, n), func(int, float64) float64 { return 0.1 + rng.Float64() })
	}
	s := &drift.State{T: rng.Float64(), X: draw(spec.DimX), Y: draw(spec.DimY), Z: &mat.SymDense{}}
	s.Z.SymOuterK(1, mat.NewDense(spec.DimY, 5, draw(5*spec.DimY)))
	return s
}

func TestJacobiansMatchFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, p := range readyDrivers() {
		for range 10 {
			s := randomState(p.d.Spec(), rng)
			got, want := mat.NewDense(len(s.Y), len(p.theta), nil), mat.NewDense(len(s.Y), len(p.theta), nil)
			p.d.Jacobian(got, s, p.theta)
			fd.Jacobian(want, func(dst, theta []float64) { p.d.Drift(dst, s, theta) }, p.theta, &fd.JacobianSettings{Formula: fd.Central})
			if !mat.EqualApprox(got, want, 1e-8) {
				t.Errorf("%s: the Jacobian is %v, want %v", p.name, got, want)
			}
			if err := drift.CheckJacobian(p.d, s, p.theta); err != nil {
				t.Errorf("%s: %v", p.name, err)
			}
		}
	}
}

func TestReadyDriversAtKnownPoints(t *testing.T) {
	one := &drift.State{X: []float64{1}, Y: []float64{2}, Z: mat.NewSymDense(1, []float64{4})}
	two := func(z ...float64) *drift.State {
		return &drift.State{X: []float64{9}, Y: []float64{1, 2}, Z: mat.NewSymDense(2, z)}
	}
	for _, c := range []struct {
		d           drift.Driver
		s           *drift.State
		theta, want []float64
	}{
		{drift.MeanReversion(), one, []float64{3, 7}, []float64{15}},
		{drift.VectorMeanReversion(2), two(0, 0, 0, 0), []float64{1, 2, 3, 4, 2, 12}, []float64{21, 43}},
		{drift.RootZ(), one, []float64{3}, []float64{6}},
		{drift.ForwardPerformance(), one, []float64{1, 0.75}, []float64{1 - 1.5*9 - 2}},
		{drift.Heston(-1), two(4, 2, 2, 10), []float64{1, 10}, []float64{5, 91}}, // L = [2 0; 1 3]
		{drift.Heston(-1), two(4, 2, 2, 1), []float64{1, 10}, []float64{5, 1}},   // L = [2 0; 1 0]
		{drift.Heston(-1), two(0, 0, 0, 9), []float64{1, 10}, []float64{-1, 88}}, // L = [0 0; 0 3]
	} {
		got := make([]float64, len(c.want))
		c.d.Drift(got, c.s, c.theta)
		near(t, fmt.Sprint("ψ of ", c.d.Spec().Params), got, c.want, 1e-15)
	}
}

func TestReadyDriversRecoverTheirParameters(t *testing.T) {
	for _, p := range readyDrivers() {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			data := simulate(t, p.d, p.theta, sim.Grid{Steps: 45_000, Step: 0.01, Substeps: 1}, 1)
			for _, m := range everyMethod[1:] { // Blockwise would be biased on steps this long
				res := estimate(t, p.d, data, drift.Settings{Method: m})
				within(t, m.String(), res.Theta, p.theta, res.RobustStdErr, 4)
				within(t, "the error of "+m.String(), res.RobustStdErr, make([]float64, len(p.theta)), p.theta, 0.4)
			}
		})
	}
}

func TestFuncAdaptsItsSteps(t *testing.T) {
	for _, c := range []struct {
		name        string
		f           func(theta float64) float64
		theta, want float64
	}{
		{"tiny scale", func(v float64) float64 { return math.Exp(v * 1e9) }, 1e-9, 1e9 * math.E},
		{"tiny scale at 0", func(v float64) float64 { return math.Exp(v * 1e9) }, 0, 1e9},
		{"huge scale", math.Log, 1e12, 1e-12},
		{"far below its scale", func(v float64) float64 { return 1e12 + 3*v }, 1, 3},
		{"nearly 0", math.Exp, 1e-14, 1},
		{"a location on a high level", func(v float64) float64 { return math.Tanh(v - 1e7) }, 1e7 + 0.5, 1 - math.Pow(math.Tanh(0.5), 2)},
		{"at the edge of its domain", func(v float64) float64 { return 1 + v + math.Pow(v, 2.5) }, 0, 1},
	} {
		d := drift.Func(drift.Spec{DimY: 1, Params: []string{"p"}}, func(dst []float64, _ *drift.State, theta []float64) { dst[0] = c.f(theta[0]) })
		got := mat.NewDense(1, 1, nil)
		d.Jacobian(got, &drift.State{}, []float64{c.theta})
		near(t, c.name, got.RawRowView(0), []float64{c.want}, 1e-6)
	}
}

func TestFuncEqualsAWrittenJacobian(t *testing.T) {
	for _, p := range problems(2) {
		data := simulate(t, p.d, p.theta, sim.Grid{Steps: 2000, Step: 0.02}, 1)
		for _, m := range everyMethod {
			s := drift.Settings{Method: m, Start: p.theta}
			sameFit(t, estimate(t, drift.Func(p.d.Spec(), p.d.Drift), data, s), estimate(t, p.d, data, s), 1e-6)
		}
	}
}

// adding adds ψ into dst.
type adding struct{ drift.Driver }

func (a adding) Drift(dst []float64, s *drift.State, theta []float64) {
	psi := make([]float64, len(dst))
	a.Driver.Drift(psi, s, theta)
	floats.Add(dst, psi)
}

func TestDriftArrivesZeroed(t *testing.T) {
	grid := sim.Grid{Steps: 2000, Step: 0.02}
	for _, p := range problems(2) {
		for _, m := range everyMethod {
			s := drift.Settings{Method: m, Start: p.theta}
			want := estimate(t, p.d, simulate(t, p.d, p.theta, grid, 1), s)
			for _, d := range []drift.Driver{adding{p.d}, drift.Func(p.d.Spec(), adding{p.d}.Drift)} {
				got := estimate(t, d, simulate(t, d, p.theta, grid, 1), s)
				if sameFit(t, got, want, 1e-6); !slices.Equal(kinds(got), kinds(want)) {
					t.Errorf("%s: the warnings are %v, want %v", p.name, got.Warnings, want.Warnings)
				}
			}
		}
	}
}

func TestDriverIsCalledInsideTheBox(t *testing.T) {
	d := drift.Func(drift.Spec{DimY: 1, Params: []string{"kappa"}, IgnoresZ: true}, func(dst []float64, s *drift.State, theta []float64) {
		if dst[0] = theta[0] * (1 - s.Y[0]); theta[0] < 9 || theta[0] > 20 {
			panic(theta[0])
		}
	})
	for _, m := range everyMethod {
		res := estimate(t, d, columns(reverting(5000, 1)), drift.Settings{Method: m, Lower: []float64{9}, Upper: []float64{20}})
		near(t, "Theta", res.Theta, []float64{9}, 0)
	}
}

// wrongSign has a mistake in the second column of its Jacobian.
type wrongSign struct{ drift.Driver }

func (w wrongSign) Jacobian(dst *mat.Dense, s *drift.State, theta []float64) {
	w.Driver.Jacobian(dst, s, theta)
	dst.Set(0, 1, -dst.At(0, 1))
}

// boastful declares Linear whether or not it is.
type boastful struct{ drift.Driver }

func (b boastful) Spec() drift.Spec {
	spec := b.Driver.Spec()
	spec.Linear = true
	return spec
}

func TestFalsePromisesAreFound(t *testing.T) {
	s := &drift.State{Y: []float64{2}}
	if e := failure(t, drift.CheckJacobian(wrongSign{line{}}, s, []float64{1, 1}), drift.ErrDriver); e.Param != "b" || e.Column != 0 {
		t.Errorf("%v does not name the entry", e)
	}
	failure(t, drift.CheckJacobian(line{}, s, []float64{1}), drift.ErrShape)
	failure(t, drift.CheckJacobian(drift.RootZ(), s, []float64{1}), drift.ErrShape)
	failure(t, drift.CheckJacobian(line{}, nil, []float64{1, 1}), drift.ErrShape)

	doubled := drift.Reparameterize(line{}, drift.Transform{
		Params:   []string{"a", "b"},
		Forward:  func(beta, theta []float64) { floats.ScaleTo(beta, 2, theta) },
		Jacobian: func(dst *mat.Dense, _ []float64) { dst.Copy(mat.NewDiagDense(2, []float64{1, 1})) },
	})
	readsZ := drift.Func(drift.Spec{DimY: 1, Params: []string{"theta"}, IgnoresZ: true}, drift.RootZ().Drift)
	for _, d := range []drift.Driver{wrongSign{line{}}, wrongSign{drift.MeanReversion()}, boastful{drift.MeanReversion()}, doubled, readsZ} {
		for _, m := range everyMethod {
			_, err := drift.Estimate(ctx, d, columns(reverting(1000, 1)), &drift.Settings{Method: m})
			failure(t, err, drift.ErrDriver)
		}
	}
}

func TestWrongInverseOnlyCostsTime(t *testing.T) {
	d := drift.Reparameterize(line{}, drift.Transform{
		Params:  []string{"a", "b"},
		Forward: func(beta, theta []float64) { copy(beta, theta) },
		Inverse: func(theta, beta []float64) { floats.ScaleTo(theta, 2, beta) },
	})
	for _, m := range everyMethod {
		data, s := columns(reverting(3000, 1)), drift.Settings{Method: m}
		sameFit(t, estimate(t, d, data, s), estimate(t, line{}, data, s), 1e-6)
	}
}

// δ/(1−δ) < −1 needs δ > 1, but the best δ below 1 is then the lowest.
func TestBoundedDisguiseFindsTheHighestPoint(t *testing.T) {
	d := drift.ForwardPerformance()
	data := simulate(t, d, []float64{1, 3}, sim.Grid{Steps: 20_000, Step: 0.005}, 1)
	for _, m := range everyMethod {
		res := estimate(t, d, data, drift.Settings{Method: m, Lower: []float64{-inf, -2}, Upper: []float64{inf, 0.9}})
		if res.Theta[1] != -2 || !slices.Contains(kinds(res), drift.WarnOnBound) {
			t.Errorf("want delta on its lower bound: %v", res)
		}
	}
}
