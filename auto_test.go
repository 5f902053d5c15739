package drift_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func fitAuto(t fataler, d drift.Driver, data drift.Data) *drift.Result {
	t.Helper()
	return estimate(t, d, data, drift.Settings{Method: drift.Auto})
}

// endShare returns (I − e⁻ˣ)⁻¹ − X⁻¹ at X = Kh.
func endShare(k *mat.Dense, h float64) *mat.Dense {
	var decay mat.Dense
	decay.Exp(scaled(-h, k))
	return plus(inverse(plus(times(k, inverse(k)), -1, &decay)), -1/h, inverse(k))
}

// The paths are clean, so no residuals are averaged; package pass tests that.
func TestAutoSolvesItsEquations(t *testing.T) {
	const memory = 48
	even, uneven := sim.Grid{Steps: 600, Step: 0.1, Substeps: 4}, sim.Grid{Times: make([]float64, 601), Substeps: 4}
	for k := range 600 {
		uneven.Times[k+1] = uneven.Times[k] + []float64{1. / 8, 1. / 16, 1. / 8, 1. / 4}[k%4]
	}
	premium := drift.LinearCombination(drift.Spec{DimY: 2, Params: []string{"rate", "price"}},
		func(dst []float64, s *drift.State) { dst[0], dst[1] = -s.Y[0], -s.Y[1] },
		func(dst []float64, s *drift.State) { dst[0], dst[1] = s.Z.At(0, 0), s.Z.At(0, 1) })
	mondays := drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"a", "b", "monday"}, IgnoresZ: true},
		func(dst []float64, _ *drift.State) { dst[0] = 1 },
		func(dst []float64, s *drift.State) { dst[0] = -s.Y[0] },
		func(dst []float64, s *drift.State) { dst[0] = max(1-math.Mod(math.Round(10*s.T), 5), 0) })
	for _, c := range []struct {
		problem
		grid sim.Grid
		lag  int
		// Where Auto passes again, it stops once θ̂ moves by 0.02 errors.
		tolerance float64
	}{
		{problem{name: "no lag", d: drift.MeanReversion(), theta: []float64{3, 1}}, even, -1, 1e-4},
		{problem{name: "ready", d: drift.MeanReversion(), theta: []float64{3, 1}}, even, 1, 1e-4},
		{problem{name: "a user's", d: line{}, theta: []float64{1, 2}}, even, 2, 1e-4},
		{problem{name: "uneven", d: line{}, theta: []float64{1, 2}}, uneven, 1, 0.02},
		{problem{name: "reads t", d: seasonal(), theta: []float64{1, 3}}, even, 1, 0.02},
		{problem{name: "every fifth row", d: mondays, theta: []float64{1, 2, 1}}, even, 1, 0.02},
		{problems(2)[1], even, 1, 0.02},
		{problem{name: "reads z", d: premium, theta: []float64{1, 2}}, even, 2, 1e-4},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			data, dim, lag := simulate(t, c.d, c.theta, c.grid, 1), c.d.Spec().DimY, max(c.lag, 0)
			data.Breaks = []int{200, 202, 410}
			res := estimate(t, c.d, data, drift.Settings{Method: drift.Auto, Lag: c.lag, Memory: memory})
			l := literal{c.d, data, res.BlockSize}
			forecasts, origin := l.forecasts(memory), make([]float64, dim)
			rates := func(theta []float64) *mat.Dense {
				k := mat.NewDense(dim, dim, nil)
				fd.Jacobian(k, func(dst, y []float64) {
					clear(dst)
					c.d.Drift(dst, &drift.State{Y: y, Z: mat.NewSymDense(dim, nil)}, theta)
				}, origin, &fd.JacobianSettings{Step: 1})
				return scaled(-1, k)
			}
			equations := func(theta []float64) *literalSums {
				k, rate, shares := rates(theta), mat.Trace(rates(res.Theta))/float64(dim), map[float64]*mat.Dense{}
				return l.auto(theta, forecasts, lag, func(h float64) (*mat.Dense, float64) {
					if l.c > 1 { // in several dimensions, blocks keep the trapezoid
						return mat.NewDense(2, 2, []float64{0.5, 0, 0, 0.5}), 1
					}
					if shares[h] == nil {
						shares[h] = endShare(k, h)
					}
					return shares[h], 2 / (1 + math.Exp(rate*h))
				})
			}
			p, want := len(c.theta), equations(res.Theta)
			slope := mat.NewDense(p, p, nil)
			fd.Jacobian(slope, func(dst, theta []float64) { copy(dst, equations(theta).score.RawVector().Data) }, res.Theta,
				&fd.JacobianSettings{OriginValue: want.score.RawVector().Data, Step: 1e-6})
			bread := inverse(slope)
			within(t, "the Newton step", times(bread, want.score).RawMatrix().Data, make([]float64, p), res.RobustStdErr, c.tolerance)
			near(t, "LogLik, Span, Used and Lag", []float64{res.LogLik, res.Span, float64(res.Used), float64(res.Lag)}, []float64{want.logLik, want.span, float64(want.used), float64(lag)}, 1e-9)
			nearMatrix(t, "Cov", res.Cov, inverse(want.information), 1e-8)

			meat, overlap := want.meat, (lag+l.c-1)/l.c
			for k, s := range want.scores {
				for _, before := range want.scores[max(k-overlap, 0):k] {
					meat = plus(meat, 1, plus(times(s, before.T()), 1, times(before, s.T())))
				}
			}
			lost := (float64(p)/float64(dim) + float64(2*overlap)) / float64(want.used)
			nearMatrix(t, "RobustCov", res.RobustCov, scaled(1/(1-lost), times(bread, meat, bread.T())), 2*c.tolerance)
		})
	}
}

// With no lag, the equations of mean reversion are a weighted regression of each row
// on the one before, whose slope is e^{−κh}.
func TestAutoIsTheExactAutoregression(t *testing.T) {
	for _, x := range []float64{0.01, 0.5, 1, 2} {
		y := perRow(3000, x, 1)
		weights := make([]float64, 3000)
		for k, f := range (literal{data: columns(y)}).forecasts(64) {
			if f != nil {
				weights[k] = 1 / f.At(0, 0)
			}
		}
		intercept, slope := stat.LinearRegression(y[:3000], y[1:], weights, false)
		want, s := []float64{-math.Log(slope) / daily, intercept / (1 - slope)}, drift.Settings{Method: drift.Auto, Lag: -1, Memory: 64}
		for _, res := range []*drift.Result{
			estimate(t, drift.MeanReversion(), columns(y), s),
			estimate(t, opaque{drift.MeanReversion()}, columns(y), s),
			result(t, add(t, accumulator(t, drift.MeanReversion(), s), columns(y))),
		} {
			within(t, fmt.Sprint("Theta at κh = ", x), res.Theta, want, res.RobustStdErr, 1e-4)
			if x > 0.1 {
				near(t, "the error of κ̂, and σ", []float64{res.RobustStdErr[0], res.Sigma[0]}, []float64{math.Sqrt((1/slope/slope-1)/3000) / daily, 0.5}, 0.1)
			}
		}
	}
}

// covers checks that the intervals at 99.9% hold the truth, and are of some use.
func covers(t *testing.T, name string, res *drift.Result, theta ...float64) {
	t.Helper()
	for j, v := range theta {
		if lo, hi := res.ConfInt(j, 0.999); !(lo <= v && v <= hi && hi-lo < 1.5*math.Abs(v)) {
			t.Errorf("%s: want %s near %g in %v", name, res.Params[j], v, res)
		}
	}
}

func TestAutoRemediesWhatTheOthersWarnOf(t *testing.T) {
	t.Parallel()
	y, step := perRow(10_000, 0.02, 1), 0.5*math.Sqrt(daily)
	gaps := drift.Data{}
	var kept []float64
	for k, v := range perRow(12_000, 0.25, 1) {
		if k%7 < 2 || k%11 == 0 {
			kept, gaps.Times = append(kept, v), append(gaps.Times, float64(k)*daily)
		}
	}
	gaps.Y = columns(kept).Y
	for _, c := range []struct {
		name         string
		data         drift.Data
		kappa, noise float64 // per row, and in steps
	}{
		{"clean", columns(y), 0.02, 0},
		{"noise", columns(noisy(y, step, 1)), 0.02, 1},
		{"heavy noise", columns(noisy(y, 3*step, 1)), 0.02, 3},
		{"tick", columns(mapped(y, func(_ int, v float64) float64 { return 4 * step * math.Round(v/4/step) })), 0.02, 4 / math.Sqrt(12)},
		{"averaged", columns(averaged(4000, 0.1, 1)), 0.1, 0},
		{"running mean", columns(runningMean(y, 5)), 0.02, 0},
		{"low-pass", columns(lowPass(y)), 0.02, 0},
		{"coarse", columns(perRow(5000, 1, 1)), 1, 0},
		{"coarse and uneven", gaps, 0.25, 0},
		{"own centres", tracks(20, 500, 4, 1), 0.1, 0},
	} {
		res := fitAuto(t, drift.MeanReversion(), c.data)
		covers(t, c.name, res, c.kappa/daily, 1)
		within(t, c.name+": σ and the noise", []float64{res.Sigma[0], res.Noise[0]}, []float64{0.5, c.noise * step}, []float64{0.5, step}, 0.2)
		if res.Warnings != nil || res.OwnCentres != (c.data.Breaks != nil) || must(res.Reversion(0.95)).P > 0.001 {
			t.Errorf("%s: %v", c.name, res)
		}
	}
}

// Telescopes and tags record in bursts. Of 30 records, over 4 miss in one run of fifty.
func TestBurstsOfRowsAreFitted(t *testing.T) {
	t.Parallel()
	missed := 0
	for seed := range uint64(30) {
		rng, y, times := rand.New(rand.NewPCG(seed, 0)), make([]float64, 1500), make([]float64, 1500)
		for k := 1; k < len(y); k++ {
			h := []float64{20, 0.01, 0.01, 0.01, 0.01}[k%5]
			times[k], y[k] = times[k-1]+h, math.Exp(-0.1*h)*y[k-1]+math.Sqrt(-math.Expm1(-0.2*h))*rng.NormFloat64()
		}
		res, err := drift.Fit(ctx, drift.MeanReversion(), drift.Data{Y: columns(y).Y, Times: times})
		if err != nil {
			missed++
		} else if lo, hi := res.ConfInt(0, 0.95); lo > 0.1 || hi < 0.1 {
			missed++
		}
	}
	if missed > 4 {
		t.Errorf("%d of 30 fits fail or miss", missed)
	}
}

// Of 40 walks, more than 7 reject at 5% in under one run of a thousand. The normal
// law would have about 18 reject.
func TestRandomWalksAreNotFoundToRevert(t *testing.T) {
	t.Parallel()
	rejected := 0
	for seed := range uint64(40) {
		res := fitAuto(t, drift.MeanReversion(), columns(noisy(revertingAt(100, 0, daily, seed), 0.01*float64(seed%2), seed)))
		rev := must(res.Reversion(0.95))
		if rev.P < 0.05 {
			rejected++
		}
		if lo, hi := res.ConfInt(1, 0.95); rev.P > 0.06 && (lo != -inf || hi != inf || rev.HalfLife.Upper != inf) {
			t.Errorf("want no bound on μ or the half-life: %v", res)
		}
	}
	if rejected > 7 {
		t.Errorf("%d of 40 walks are found to revert", rejected)
	}
}

func TestReversionDoesNotDependOnHowTheLineIsWritten(t *testing.T) {
	y := noisy(reverting(1000, 1), 0.01, 1)
	base := fitAuto(t, drift.MeanReversion(), columns(y))
	want := must(base.Reversion(0.9))
	lo, hi := base.ConfInt(0, 0.9)
	near(t, "the rate and the half-life", []float64{want.Rate.Lower, want.Rate.Upper, want.HalfLife.Lower, want.HalfLife.Upper}, []float64{lo, hi, math.Ln2 / hi, math.Ln2 / lo}, 1e-12)
	written := function("a b", func(y float64, theta []float64) float64 { return theta[0] - theta[1]*y })
	for i, d := range []drift.Driver{drift.MeanReversion(), line{}, written, halfLife(), drift.VectorMeanReversion(1)} {
		for _, c := range [][3]float64{{1, 0, 1}, {1, 1e7, 1}, {-1e-9, 0, 86_400 / daily}} {
			got := must(fitAuto(t, d, withStep(columns(affineImage(y, c[0], c[1])), c[2]*daily)).Reversion(0.9))
			within(t, fmt.Sprint("the rate of driver ", i, " at ", c), affineImage([]float64{got.Rate.Estimate, got.Rate.Lower, got.Rate.Upper}, c[2], 0),
				[]float64{want.Rate.Estimate, lo, hi}, slices.Repeat(base.RobustStdErr[:1], 3), 0.01)
			near(t, "P", []float64{got.P}, []float64{want.P}, 0.05)
		}
	}
}

func TestLevelOfAWalkIsUnboundedHoweverHighItIs(t *testing.T) {
	written := function("kappa mu", func(y float64, theta []float64) float64 { return theta[0] * (theta[1] - y) })
	for _, level := range []float64{1e2, 1e4, 1e7} {
		res := fitAuto(t, written, columns(affineImage(revertingAt(500, 0, daily, 1), 1, level)))
		if lo, hi := res.ConfInt(1, 0.99); lo != -inf || hi != inf || strings.Contains(res.String(), " 0.0000 ") {
			t.Errorf("on the level %g: %v", level, res)
		}
	}
}

func TestReversionRefuses(t *testing.T) {
	data := columns(reverting(2000, 1))
	for _, res := range []*drift.Result{
		nil, known(), fitAuto(t, affine{2}, wide(500, 2)), fitAuto(t, drift.RootZ(), data),
		fitAuto(t, function("a", func(y float64, theta []float64) float64 { return theta[0] * math.Tanh(5-5*y) }), data),
		estimate(t, drift.MeanReversion(), data, drift.Settings{Method: drift.Auto, Lower: []float64{5, -inf}, Upper: []float64{5, inf}}),
	} {
		_, err := res.Reversion(0.95)
		failure(t, err, drift.ErrArgument)
	}
	_, err := fitAuto(t, line{}, data).Reversion(95)
	failure(t, err, drift.ErrArgument)
}

// On a high level Auto fits other coefficients than the user's, which must not show.
func TestInferenceOnAHighLevel(t *testing.T) {
	y := reverting(30_000, 1)
	data := columns(affineImage(y, 1, 1e4))
	want, got := fitAuto(t, drift.MeanReversion(), columns(y)), fitAuto(t, line{}, data)
	mu := must(got.Delta(func(theta []float64) float64 { return theta[0]/theta[1] - 1e4 }, 0.95))
	wald := must(got.Wald(mat.NewDense(1, 2, []float64{1, -1e4 - 1}), nil))
	z := (want.Theta[1] - 1) / want.RobustStdErr[1]
	near(t, "μ and its error", []float64{mu.Estimate, mu.RobustStdErr}, []float64{want.Theta[1], want.RobustStdErr[1]}, 1e-2)
	within(t, "the test of μ", []float64{math.Sqrt(wald.Statistic)}, []float64{math.Abs(z)}, []float64{1}, 0.02)
	a, b := must(drift.Diagnose(ctx, line{}, data, got)), must(drift.Diagnose(ctx, drift.MeanReversion(), columns(y), want))
	if !mat.EqualApprox(a.Residuals, b.Residuals, 1e-6) {
		t.Errorf("the residuals have the means %v, want %v", a.Mean, b.Mean)
	}
}

func TestCoarseCoordinatesOfUnlikeScales(t *testing.T) {
	a, b, d := perRow(1000, 1, 1), perRow(1000, 0.5, 2), drift.VectorMeanReversion(2)
	want, got := fitAuto(t, d, columns(a, b)), fitAuto(t, d, columns(affineImage(a, 1e-9, 0), affineImage(b, 1e9, 0)))
	units := []float64{1, 1e-18, 1e18, 1, 1e-9, 1e9}
	within(t, "Theta", mapped(got.Theta, func(j int, v float64) float64 { return v / units[j] }), want.Theta, want.RobustStdErr, 1e-6)
}

// A search in picoseconds drifts to κ = 0, where G vanishes because μ has no effect.
func TestSearchDoesNotStopWhereAParameterLosesItsEffect(t *testing.T) {
	d := function("kappa mu", func(y float64, theta []float64) float64 { return theta[0] * (theta[1] - y) })
	for seed := range uint64(3) {
		data := withStep(columns(affineImage(noisy(reverting(150, seed), 0.03, seed), 3e-9, 0)), 1e-12)
		if got, err := drift.Fit(ctx, d, data); err == nil {
			want := fitAuto(t, drift.MeanReversion(), data)
			within(t, "κ", got.Theta[:1], want.Theta[:1], want.RobustStdErr, 0.01)
		} else if !strings.Contains(err.Error(), "Start") {
			t.Errorf("%v does not suggest another Start", err)
		}
	}
}

func TestDiagnosticsOfAutoAreThoseOfItsModel(t *testing.T) {
	for x, data := range map[float64]drift.Data{1.5: columns(perRow(5000, 1.5, 1)), 0.1: tracks(10, 500, 10, 1)} {
		// At κh = x a residual has the variance Zh·(x/2)·coth(x/2), and a move Zh·(1 − e⁻ˣ)/x.
		variance := x / 2 / math.Tanh(x/2) * x / -math.Expm1(-x)
		diag := must(drift.Diagnose(ctx, line{}, data, fitAuto(t, line{}, data)))
		if test := must(diag.LjungBox(0, 10)); test.P < 0.001 || math.Abs(diag.Mean[0]) > 0.05 || math.Abs(diag.Variance[0]/variance-1) > 0.1 {
			t.Errorf("κh = %g: the mean is %v, the variance %v, and the test %+v", x, diag.Mean, diag.Variance, test)
		}
	}
}

func TestStreamPassesOverNoise(t *testing.T) {
	for way, res := range threeWays(t, drift.MeanReversion(), columns(noisy(reverting(10_000, 1), 0.05, 1)), drift.Auto) {
		covers(t, way, res, 5, 1)
		near(t, way+": σ and the noise", []float64{res.Sigma[0], res.Noise[0]}, []float64{0.5, 0.05}, 0.1)
	}
}

func TestStreamWarnsOfWhatOnePassCannotDo(t *testing.T) {
	for kind, data := range map[drift.WarningKind]drift.Data{
		drift.WarnOwnCentres:  tracks(20, 500, 4, 1),
		drift.WarnSmoothed:    columns(runningMean(reverting(10_000, 1), 5)),
		drift.WarnCoarseSteps: columns(perRow(10_000, 0.8, 1), perRow(10_000, 0.8, 2)),
	} {
		_, dim := data.Y.Dims()
		res := result(t, add(t, accumulator(t, affine{dim}, drift.Settings{Method: drift.Auto, Lag: 1, Memory: 64}), data))
		if w := warning(res, kind); w == nil || !strings.Contains(w.Message, "Fit") {
			t.Errorf("want the warning %q, with the advice to use Fit: %v", kind, res)
		}
	}
}

func TestAutoNeedsFifteenRows(t *testing.T) {
	y, s := perRow(14, 0.2, 1), drift.Settings{Method: drift.Auto, Lag: -1, Memory: 8}
	for rows := 1; rows < 15; rows++ {
		_, whole := drift.Fit(ctx, line{}, columns(y[:rows]))
		_, streamed := add(t, accumulator(t, line{}, s), columns(y[:rows])).Result(ctx)
		for _, err := range []error{whole, streamed} {
			if e := failure(t, err, drift.ErrTooFewRows); !strings.Contains(e.Detail, "15") {
				t.Errorf("%v does not say how many rows are needed", e)
			}
		}
	}
	sameFit(t, result(t, add(t, accumulator(t, line{}, s), columns(y))), estimate(t, line{}, columns(y), s), 1e-8)
}

func TestStepsWithNoMemoryDoNotPassForARate(t *testing.T) {
	t.Parallel()
	for seed := range uint64(48) {
		data := columns(perRow([]int{40, 400, 4000}[seed%3], 20, seed))
		if seed%4 == 3 {
			data.Step, data.Times = 0, unevenTimes(rowsOf(data)-1, 1)
		}
		res, err := drift.Fit(ctx, drift.MeanReversion(), data)
		if errors.Is(err, drift.ErrUnidentified) && strings.Contains(err.Error(), "memory") {
			continue
		}
		if rev := must(must(res, err).Reversion(0.999)); rev.Rate.Upper != inf && (data.Times == nil || rev.Rate.Upper < 20) || rev.P > 0.05 {
			t.Errorf("seed %d: %v", seed, res)
		}
	}
}

func TestRowsThatOvershootRevert(t *testing.T) {
	y := perRow(3000, 20, 1)
	for k := 1; k < len(y); k++ {
		y[k] -= 0.2 * y[k-1]
	}
	if rate := must(fitAuto(t, drift.MeanReversion(), columns(y)).Reversion(0.95)).Rate; rate.Lower < 2/daily || rate.Upper != inf {
		t.Errorf("the rate is %v, want over 2 a row and unbounded", rate)
	}
}

// Auto's choices take many paths, none of which may depend on the threads.
func TestThreadsDoNotChangeAutosChoices(t *testing.T) {
	for _, data := range []drift.Data{columns(noisy(revertingAt(140_000, 0.02, daily, 1), 0.06, 1)), tracks(140, 500, 4, 1)} {
		var results [2]*drift.Result
		for k, threads := range []int{1, 5} {
			onThreads(threads, func() { results[k] = fitAuto(t, drift.MeanReversion(), data) })
		}
		if a, b := must(results[0].MarshalJSON()), must(results[1].MarshalJSON()); !slices.Equal(a, b) {
			t.Errorf("1 and 5 threads give %v", results)
		}
	}
}
