package drift_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/sim"
)

type problem struct {
	name  string
	d     drift.Driver
	theta []float64
	bends bool // ψ is curved in z
}

func problems(dim int) []problem {
	rates := slices.Repeat([]float64{1, 3}, dim)
	pull := mat.NewDense(dim, dim, nil)
	pull.Apply(func(i, j int, _ float64) float64 { return 3 / float64(1+9*(i-j)*(i-j)) }, pull)
	return []problem{
		{"linear", affine{dim}, rates, false},
		{"disguised", drift.VectorMeanReversion(dim), append(pull.RawMatrix().Data, rates[:dim]...), false},
		{"linear with z", priced{dim}, []float64{1, 3, 2}, false},
		{"non-linear", tangled{dim}, []float64{1, 0.4, 2}, true},
	}
}

// eachProblem runs a test on short paths in one to three dimensions. In two, the
// times are uneven and there are breaks.
func eachProblem(t *testing.T, test func(t *testing.T, p problem, data drift.Data)) {
	for dim := 1; dim <= 3; dim++ {
		for _, p := range problems(dim) {
			t.Run(fmt.Sprintf("%s in %dD", p.name, dim), func(t *testing.T) {
				t.Parallel()
				grid := sim.Grid{Steps: 803, Step: 0.04}
				if dim == 2 {
					grid = sim.Grid{Times: unevenTimes(803, 0.02)}
				}
				data := simulate(t, p.d, p.theta, grid, 1)
				if dim == 2 {
					data.Breaks = []int{300, 303, 304, 777}
				}
				test(t, p, data)
			})
		}
	}
}

func matchesLiteral(t *testing.T, res *drift.Result, theta []float64, want *literalSums, tolerance float64) {
	t.Helper()
	within(t, "Theta", res.Theta, theta, res.StdErr, tolerance)
	near(t, "LogLik, Span and Used", []float64{res.LogLik, res.Span, float64(res.Used)}, []float64{want.logLik, want.span, float64(want.used)}, tolerance)
	nearMatrix(t, "Gamma", res.Gamma, scaled(1/want.span, want.information), tolerance)
	nearMatrix(t, "Cov", res.Cov, inverse(want.information), tolerance)
	bread := inverse(want.slope)
	nearMatrix(t, "RobustCov", res.RobustCov, times(bread, want.meat, bread.T()), tolerance)
}

// withAndWithoutBound compares a fit with the literal solution, and again under a
// bound that cuts one standard error into the estimate of parameter 0.
func withAndWithoutBound(t *testing.T, p problem, data drift.Data, s drift.Settings, equations func([]float64) *literalSums, tolerance float64) {
	t.Helper()
	s.Start = p.theta
	free := estimate(t, p.d, data, s)
	theta, want := solveLiteral(equations, p.theta, -1)
	matchesLiteral(t, free, theta, want, tolerance)

	s.Upper = slices.Repeat([]float64{inf}, len(theta))
	s.Upper[0] = theta[0] - free.StdErr[0]
	bounded := estimate(t, p.d, data, s)
	theta[0] = s.Upper[0]
	theta, want = solveLiteral(equations, theta, 0)
	matchesLiteral(t, bounded, theta, want, tolerance)
	if bounded.Theta[0] != s.Upper[0] || !warns(bounded, drift.WarnOnBound) || warns(free, drift.WarnOnBound) {
		t.Errorf("under the bound %g: %v", s.Upper[0], bounded)
	}
}

func TestBlockwiseIsThePapersEstimator(t *testing.T) {
	eachProblem(t, func(t *testing.T, p problem, data drift.Data) {
		withAndWithoutBound(t, p, data, drift.Settings{BlockSize: 9}, literal{p.d, data, 9}.blockwise, 1e-6)
	})
}

func TestCorrectedSolvesItsEquations(t *testing.T) {
	eachProblem(t, func(t *testing.T, p problem, data drift.Data) {
		l, g, tolerance := literal{p.d, data, 1}, 0.0, 1e-6
		if !p.d.Spec().IgnoresZ {
			l.c = 10
		}
		if p.bends || p.d.Spec().DimX > 0 {
			g = 1 - 2/float64(l.c)
		}
		s := drift.Settings{Method: drift.Corrected, BlockSize: 10, Memory: 48}
		withAndWithoutBound(t, p, data, s, func(theta []float64) *literalSums { return l.corrected(theta, 48, g) }, tolerance)
	})
}

func TestFlatStretchesMatchTheFormulas(t *testing.T) {
	y := reverting(2000, 1)
	for k := 700; k < 900; k++ {
		y[k] = y[699]
	}
	data, d := columns(y), drift.MeanReversion()
	theta, want := solveLiteral(literal{d, data, 8}.blockwise, []float64{5, 1}, -1)
	matchesLiteral(t, estimate(t, d, data, drift.Settings{}), theta, want, 1e-7)

	theta, want = solveLiteral(func(theta []float64) *literalSums { return literal{d, data, 1}.corrected(theta, 64, 0) }, theta, -1)
	res := estimate(t, d, data, drift.Settings{Method: drift.Corrected, Memory: 64})
	matchesLiteral(t, res, theta, want, 1e-7)
	// Of the 200 steps without a move 8 are used, and so is not the first that moves.
	if res.Skipped != 193 || res.UnusedSteps != 32 {
		t.Errorf("%d steps are skipped and %d unused, want 193 and 32", res.Skipped, res.UnusedSteps)
	}
}

// Many chunks, and runs of many terms, must not change what is summed.
func TestLongSeriesMatchTheFormulas(t *testing.T) {
	data, d := columns(reverting(140_000, 1)), affine{1}
	data.Breaks = []int{30_000, 65_537, 131_070}
	for _, m := range methods {
		if m == drift.Corrected { // in three dimensions its chunks are short
			data, d = wide(23_000, 3), affine{3}
			data.Breaks = []int{3000, 10_923, 21_840}
		}
		res := estimate(t, d, data, drift.Settings{Method: m, Memory: 100})
		l := literal{d, data, res.BlockSize}
		want := l.blockwise
		if m == drift.Corrected {
			want = func(theta []float64) *literalSums { return l.corrected(theta, 100, 0) }
		}
		s := want(res.Theta)
		within(t, "the Newton step", times(inverse(s.slope), s.score).RawMatrix().Data, make([]float64, 2*d.dim), res.StdErr, 1e-8)
		near(t, "LogLik", []float64{res.LogLik}, []float64{s.logLik}, 1e-11)
		nearMatrix(t, "Cov", res.Cov, inverse(s.information), 1e-10)
		// A variance from 2,048 runs or more has an error of about √(2·3/2048) = 5%.
		nearMatrix(t, "RobustCov", res.RobustCov, times(inverse(s.slope), s.meat, inverse(s.slope).T()), 0.2)
	}
}

// Chunks are forecast apart, yet stillness must carry from one to the next.
func TestFlatStretchesAcrossChunks(t *testing.T) {
	const edge = (1 << 16) / 6 // in three dimensions
	y := reverting(5*edge+100, 1)
	for _, flat := range [][2]int{{edge - 4, edge + 5}, {2*edge - 3, 2*edge + 4}, {2*edge + 500, 2*edge + 1500}, {3*edge - 50, 3*edge + 50}, {4*edge - 8, 4 * edge}, {5 * edge, 5*edge + 20}} {
		y = held(y, flat[0], flat[1])
	}
	data, d := columns(y, reverting(len(y)-1, 2), reverting(len(y)-1, 3)), affine{3}
	res := estimate(t, d, data, drift.Settings{Method: drift.Corrected, Memory: 1000})
	s := literal{d, data, 1}.corrected(res.Theta, 1000, 0)
	near(t, "LogLik", []float64{res.LogLik}, []float64{s.logLik}, 1e-11)
	nearMatrix(t, "Cov", res.Cov, inverse(s.information), 1e-10)
}

// premium is ψ = θ₀ + θ₁·f(z), where a late time switches the second term on.
func premium(f func(z float64) float64, from float64) drift.Driver {
	return drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"base", "premium"}},
		func(dst []float64, _ *drift.State) { dst[0] = 1 },
		func(dst []float64, s *drift.State) {
			if s.T >= from {
				dst[0] = f(s.Z.At(0, 0))
			}
		})
}

func TestCurvatureIsRemovedUnlessItIsSeenToBeAbsent(t *testing.T) {
	data, theta := columns(reverting(3000, 1)), []float64{0, 0}
	for g, d := range map[float64]drift.Driver{0: premium(func(z float64) float64 { return z }, 0), 0.8: premium(math.Sqrt, 2950*daily)} {
		root, want := solveLiteral(func(theta []float64) *literalSums { return literal{d, data, 10}.corrected(theta, 48, g) }, theta, -1)
		matchesLiteral(t, estimate(t, d, data, drift.Settings{Method: drift.Corrected, BlockSize: 10, Memory: 48}), root, want, 1e-6)
	}
}

func TestOnePassEqualsTheGeneralPath(t *testing.T) {
	for _, dim := range []int{1, 4} { // 20 parameters take a second pass for the scores
		for _, p := range problems(dim)[:3] {
			data := simulate(t, p.d, p.theta, sim.Grid{Steps: 9000, Step: 0.01}, 2)
			for _, m := range everyMethod {
				s := drift.Settings{Method: m, Start: p.theta}
				sameFit(t, estimate(t, p.d, data, s), estimate(t, opaque{p.d}, data, s), betweenPaths(m, 1e-6))
			}
		}
	}
}

// Scalar mean reversion has its own kernel, from a million rows on.
func TestMeanReversionKernelEqualsAUsersDriver(t *testing.T) {
	y := held(reverting(2_200_000, 1), 1_000_000, 1_000_100)
	y[1_500_000] += 2
	data, s := columns(y), drift.Settings{Method: drift.Corrected}
	data.Breaks = []int{1_800_003}
	got, want := estimate(t, drift.MeanReversion(), data, s), estimate(t, halfLife(), data, s)
	kappa := must(want.Delta(func(theta []float64) float64 { return math.Ln2 / theta[0] }, 0.95))
	within(t, "Theta", got.Theta, []float64{kappa.Estimate, want.Theta[1]}, got.StdErr, 1e-6)
	near(t, "the errors", append(got.RobustStdErr, got.StdErr[1]), []float64{kappa.RobustStdErr, want.RobustStdErr[1], want.StdErr[1]}, 1e-7)
	near(t, "LogLik", []float64{got.LogLik}, []float64{want.LogLik}, 1e-12)
	if fmt.Sprint(got.Warnings) != fmt.Sprint(want.Warnings) || !warns(got, drift.WarnOutlier) {
		t.Errorf("the warnings are %v, want %v", got.Warnings, want.Warnings)
	}
}

func TestEqualBoundsFixAParameter(t *testing.T) {
	data := columns(reverting(5000, 1))
	known := drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"kappa"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) { dst[0] = 1.1 - s.Y[0] })
	for _, m := range everyMethod {
		want := estimate(t, known, data, drift.Settings{Method: m})
		got := estimate(t, drift.MeanReversion(), data, drift.Settings{Method: m, Lower: []float64{-inf, 1.1}, Upper: []float64{inf, 1.1}})
		near(t, "Theta", got.Theta, []float64{want.Theta[0], 1.1}, 1e-7)
		near(t, "StdErr", got.StdErr, []float64{want.StdErr[0], 0}, 1e-7)
		near(t, "RobustStdErr", got.RobustStdErr, []float64{want.RobustStdErr[0], 0}, 1e-7)
		if warns(got, drift.WarnOnBound) {
			t.Errorf("a fixed parameter is reported as on a bound: %v", got)
		}
		all := estimate(t, drift.MeanReversion(), data, drift.Settings{Method: m, Lower: got.Theta, Upper: got.Theta})
		near(t, "LogLik with all fixed", []float64{all.LogLik}, []float64{want.LogLik}, 1e-10)
	}
}

func TestDefaultBlockSize(t *testing.T) {
	y := reverting(20_736, 1)
	x := mat.NewVecDense(len(y), reverting(20_736, 2))
	for _, c := range []struct {
		d        drift.Driver
		s        drift.Settings
		rows, is int
	}{
		{affine{1}, drift.Settings{}, 1000, 8},
		{affine{1}, drift.Settings{}, 20_736, 11},
		{affine{1}, drift.Settings{}, 20_737, 12}, // n = 12⁴
		{affine{1}, drift.Settings{Method: drift.Corrected}, 20_736, 1},
		{drift.RootZ(), drift.Settings{Method: drift.Corrected}, 20_736, 12},
		{drift.RootZ(), drift.Settings{Method: drift.Corrected, BlockSize: 7}, 20_736, 8},
		{priced{1}, drift.Settings{Method: drift.Corrected}, 20_736, 4},
	} {
		data := columns(y[:c.rows])
		if c.d.Spec().DimX > 0 {
			data.X = x.SliceVec(0, c.rows)
		}
		if got := estimate(t, c.d, data, c.s).BlockSize; got != c.is {
			t.Errorf("%T, %+v, %d rows: the block size is %d, want %d", c.d, c.s, c.rows, got, c.is)
		}
	}
}

// readPublished reads columns of a publisher's file from the folder DRIFT_TESTDATA.
func readPublished(t *testing.T, name string, columns ...string) drift.Data {
	t.Helper()
	folder := os.Getenv("DRIFT_TESTDATA")
	if folder == "" {
		t.Skip("DRIFT_TESTDATA does not name the folder of publishers' files")
	}
	file, err := os.Open(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	table, err := series.Read(file, series.Options{Y: columns, Step: daily})
	if err != nil {
		t.Fatal(err)
	}
	return table.Data
}

// The expected values were computed with pandas and NumPy.
func TestPublishedSeries(t *testing.T) {
	bills := readPublished(t, "fred-dtb3-daily.csv", "DTB3")
	vix := readPublished(t, "cboe-vix-history.csv", "CLOSE")
	pair := readPublished(t, "fed-h15-treasury-cmt-daily.csv", "RIFLGFCY01_N.B", "RIFLGFCY10_N.B")
	spread := columns(mapped(mat.Col(nil, 1, pair.Y), func(k int, v float64) float64 { return v - pair.Y.At(k, 0) }))
	for _, c := range []struct {
		data                  drift.Data
		c, used, skipped      int
		theta, stdErr, robust []float64
		logLik                float64
	}{
		{bills, 21, 858, 0, []float64{0.058920675, 0.029725693}, []float64{0.044036126, 0.016804277}, []float64{0.060800723, 0.025789971}, -1229.674696},
		{bills, 8, 2252, 3, []float64{0.11179217, 0.0078551471}, []float64{0.038761854, 0.014403618}, []float64{0.061398949, 0.032147263}, -2869.778137},
		{vix, 9, 915, 0, []float64{39.843382, 1.9534895}, []float64{6.8419233, 0.43776476}, []float64{8.0013239, 0.50002109}, -514.1208315},
		{pair, 21, 737, 0, []float64{0.11091143, -0.051835877, -0.10017802, -0.075736809}, []float64{0.046313454, 0.016147552, 0.12559727, 0.024725873}, []float64{0.060158178, 0.033242077, 0.21033525, 0.0474676}, -1882.626461},
		{pair, 6, 2573, 10, []float64{0.2406377, -0.022351111, 0.14090551, -0.03443247}, []float64{0.035024469, 0.011630438, 0.094984785, 0.017857175}, []float64{0.10258674, 0.0498008, 0.33043143, 0.069175257}, -8627.164403},
		{spread, 8, 1935, 2, []float64{0.19867439, 0.29421431}, []float64{0.067887323, 0.061348317}, []float64{0.12933646, 0.1078896}, -1961.977425},
	} {
		res := estimate(t, affine{len(c.theta) / 2}, c.data, drift.Settings{BlockSize: c.c})
		near(t, "Theta", res.Theta, c.theta, 5e-8)
		near(t, "StdErr", res.StdErr, c.stdErr, 5e-8)
		near(t, "RobustStdErr", res.RobustStdErr, c.robust, 5e-8)
		near(t, "LogLik, Used and Skipped", []float64{res.LogLik, float64(res.Used), float64(res.Skipped)}, []float64{c.logLik, float64(c.used), float64(c.skipped)}, 1e-9)
	}
	// An independent prototype of Corrected gave κ = 4.07 ± 0.68.
	res := estimate(t, drift.MeanReversion(), vix, drift.Settings{Method: drift.Corrected})
	within(t, "κ of VIX and its error", []float64{res.Theta[0], res.RobustStdErr[0]}, []float64{4.07, 0.68}, []float64{1, 1}, 0.05)
}
