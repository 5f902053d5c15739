package drift_test

import (
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// fitter is one of the ways to a Result.
type fitter func(d drift.Driver, data drift.Data) (*drift.Result, error)

func eachWay(t *testing.T, test func(t *testing.T, fit fitter, m drift.Method)) {
	for _, m := range everyMethod {
		t.Run(m.String(), func(t *testing.T) {
			test(t, func(d drift.Driver, data drift.Data) (*drift.Result, error) {
				return drift.Estimate(ctx, d, data, &drift.Settings{Method: m})
			}, m)
		})
		t.Run(m.String()+" stream", func(t *testing.T) {
			test(t, func(d drift.Driver, data drift.Data) (*drift.Result, error) {
				a := accumulator(t, d, drift.Settings{Method: m, BlockSize: 12, Memory: 128, Lag: 1})
				if err := a.Add(ctx, data); err != nil {
					return nil, err
				}
				return a.Result(ctx)
			}, m)
		})
	}
}

func affineImage(y []float64, scale, shift float64) []float64 {
	return mapped(y, func(_ int, v float64) float64 { return scale*v + shift })
}

func TestScalesAndLevels(t *testing.T) {
	y, d := reverting(6000, 1), drift.MeanReversion()
	eachWay(t, func(t *testing.T, fit fitter, m drift.Method) {
		base := must(fit(d, columns(y)))
		for _, c := range [][2]float64{{1e-9, 0}, {1e12, 0}, {1e-100, 0}, {1e100, 0}, {1, 1e7}, {1e-2, 1e7}, {1, -1}, {-1, 0}, {1e3, 1e12}} {
			scale, shift := c[0], c[1]
			data, name := columns(affineImage(y, scale, shift)), fmt.Sprint(c)
			res := must(fit(d, data))
			within(t, name, res.Theta, []float64{base.Theta[0], scale*base.Theta[1] + shift}, res.StdErr, 1e-4)
			near(t, name, res.RobustStdErr, []float64{base.RobustStdErr[0], math.Abs(scale) * base.RobustStdErr[1]}, 1e-4)
			if !slices.Equal(kinds(res), kinds(base)) {
				t.Errorf("%s: the warnings are %v, want %v", name, res.Warnings, base.Warnings)
			}
			// On a high level, a and b·y cancel in a user's a − b·y. Auto takes the level off.
			if own, err := fit(line{}, data); err == nil {
				within(t, name, own.Theta[1:], base.Theta[:1], base.StdErr, 1e-3)
			} else if failure(t, err, drift.ErrUnidentified); shift < 1e6 || m == drift.Auto {
				t.Errorf("%s: %v", name, err)
			}
		}
		for _, scale := range []float64{1e-170, 1e170} {
			if res, err := fit(d, columns(affineImage(y, scale, 0))); !errors.As(err, new(*drift.Error)) {
				t.Errorf("at the scale %g: %v", scale, res)
			}
		}
	})
}

func TestCoordinatesOfUnlikeScales(t *testing.T) {
	a, b := reverting(6000, 1), reverting(6000, 2)
	eachWay(t, func(t *testing.T, fit fitter, _ drift.Method) {
		d := drift.VectorMeanReversion(2)
		base, res := must(fit(d, columns(a, b))), must(fit(d, columns(affineImage(a, 1e-9, 0), affineImage(b, 1e12, 0))))
		units := []float64{1, 1e-21, 1e21, 1, 1e-9, 1e12}
		back := func(j int, v float64) float64 { return v / units[j] }
		within(t, "Theta", mapped(res.Theta, back), base.Theta, base.StdErr, 1e-6)
		near(t, "RobustStdErr", mapped(res.RobustStdErr, back), base.RobustStdErr, 1e-6)
	})
}

func TestUnitsOfTime(t *testing.T) {
	y := reverting(6000, 1)
	eachWay(t, func(t *testing.T, fit fitter, m drift.Method) {
		base := must(fit(drift.MeanReversion(), columns(y)))
		for _, c := range [][2]float64{{86_400, 0}, {86_400, 1.7e9}, {60e3, 1.7e12}, {1e9, 1.7e18}, {1e-9, 0}, {daily, -5}} {
			data := withStep(columns(y), c[0])
			if c[1] != 0 {
				data.Step, data.Times = 0, mapped(y, func(k int, _ float64) float64 { return c[1] + float64(k)*c[0] })
			}
			res := must(fit(drift.MeanReversion(), data))
			tolerance := 1e-8
			if x := base.Theta[0] * daily; m == drift.Auto && data.Times != nil {
				tolerance += x * x / 10 // fine Times keep the trapezoid, which lowers κ by x²/12
			}
			near(t, fmt.Sprint(c), res.Theta, []float64{base.Theta[0] * daily / c[0], base.Theta[1]}, tolerance)
		}
	})
}

// Each fault must leave κ̂ near that of the clean series, or raise its warning.
func TestDamagedSeries(t *testing.T) {
	y := revertingAt(20_000, 2, daily, 1)
	tick := func(size float64) []float64 {
		return mapped(y, func(_ int, v float64) float64 { return size * math.Round(v/size) })
	}
	// A spread of two large numbers is flat only up to their rounding.
	rounded := func(values []float64) []float64 {
		return mapped(values, func(k int, v float64) float64 { base := 100 + 0.01*float64(k%37); return (base + v) - base })
	}
	spike := func(row int, size float64) []float64 {
		values := slices.Clone(y)
		values[row] += size
		return values
	}
	cleans := map[string]*drift.Result{} // for each way
	eachWay(t, func(t *testing.T, fit fitter, _ drift.Method) {
		cleans[path.Base(t.Name())] = must(fit(drift.MeanReversion(), columns(y)))
	})
	for _, c := range []struct {
		name  string
		y     []float64
		sound bool // κ̂ must be near
		warn  []drift.WarningKind
	}{
		{"fine tick", tick(0.01), true, nil},
		{"coarse tick", tick(0.1), false, []drift.WarningKind{drift.WarnNoise}},
		{"very coarse tick", tick(0.5), false, []drift.WarningKind{drift.WarnSkipped}},
		{"flat stretch", slices.Concat(y[:5000], slices.Repeat(y[5000:5001], 4000), y[5000:]), true, []drift.WarningKind{drift.WarnSkipped}},
		{"flat with rounding noise", rounded(slices.Concat(y[:5000], slices.Repeat(y[5000:5001], 4000), y[5000:])), true, []drift.WarningKind{drift.WarnSkipped}},
		{"flat start", slices.Concat(slices.Repeat(y[:1], 300_000), y), true, []drift.WarningKind{drift.WarnSkipped}},
		{"flat start with rounding noise", rounded(slices.Concat(slices.Repeat([]float64{1.001}, 300_000), y)), true, []drift.WarningKind{drift.WarnSkipped}},
		{"flat end with rounding noise", rounded(slices.Concat(y, slices.Repeat(y[20_000:], 300_000))), true, []drift.WarningKind{drift.WarnSkipped}},
		{"stale feed that catches up", held(y, 5000, 5400), true, []drift.WarningKind{drift.WarnSkipped}},
		{"outlier", spike(10_000, 1e3), false, []drift.WarningKind{drift.WarnOutlier}},
		{"huge outlier", spike(10_003, 1e9), false, []drift.WarningKind{drift.WarnOutlier}},
		{"outlier in the first row", spike(0, 1e6), false, []drift.WarningKind{drift.WarnOutlier}},
		{"outlier in the warm-up", spike(20, 1e6), false, []drift.WarningKind{drift.WarnOutlier}},
		{"outlier in the last row", spike(20_000, 1e6), false, []drift.WarningKind{drift.WarnOutlier}},
	} {
		t.Run(c.name, func(t *testing.T) {
			eachWay(t, func(t *testing.T, fit fitter, m drift.Method) {
				res, err := fit(drift.MeanReversion(), columns(c.y))
				if e := new(drift.Error); m == drift.Auto && errors.As(err, &e) && e.Row >= 0 && c.y[e.Row+1] > 1e5 {
					return // the outlier leaves the equations no root, and is named
				}
				clean, res := cleans[path.Base(t.Name())], must(res, err)
				isNear := math.Abs(res.Theta[0]-clean.Theta[0]) < clean.RobustStdErr[0] && res.RobustStdErr[0] > 0.8*clean.RobustStdErr[0]
				warned := !slices.ContainsFunc(c.warn, func(k drift.WarningKind) bool { return !warns(res, k) })
				if !isNear && !warned || c.sound && isNear != warned {
					t.Errorf("the clean κ̂ is %.4g; got %v", clean.Theta[0], res)
				}
			})
		})
	}
}

func TestFlatStretchInSinglePrecision(t *testing.T) {
	flat, s := held(reverting(5000, 1), 1000, 1400), drift.Settings{Method: drift.Corrected, Memory: 64}
	jittered := slices.Clone(flat)
	for k := 1000; k < 1400; k += 2 {
		jittered[k] *= 1 + 0x1p-23
	}
	sameFit(t, estimate(t, line{}, columns(jittered), s), estimate(t, line{}, columns(flat), s), 1e-4)
}

func TestSpikesInAShortLastChunk(t *testing.T) {
	y := reverting(1<<17+60, 1)
	y[len(y)-20], y[len(y)-10] = 1e6, 1e6
	eachWay(t, func(t *testing.T, fit fitter, m drift.Method) {
		// Inside the last block, a spike does not reach Blockwise.
		if res := must(fit(drift.MeanReversion(), columns(y))); res.Skipped > 0 || m == drift.Corrected && !warns(res, drift.WarnOutlier) {
			t.Errorf("got %v", res)
		}
	})
}

// From K = 1 a search for a small K steps across the pole at 0.
func TestDefaultStartIsRetried(t *testing.T) {
	d := drift.Func(drift.Spec{DimY: 1, Params: []string{"r", "K"}, IgnoresZ: true},
		func(dst []float64, s *drift.State, theta []float64) {
			dst[0] = theta[0] * s.Y[0] * (1 - s.Y[0]/theta[1])
		})
	data := columns(mapped(reverting(4000, 1), func(_ int, v float64) float64 { return 0.01 * math.Exp(v) }))
	for _, m := range everyMethod {
		sameFit(t, estimate(t, d, data, drift.Settings{Method: m}), estimate(t, d, data, drift.Settings{Method: m, Start: []float64{5, 0.03}}), 1e-5)
	}
}

func TestNearlyEqualCoordinates(t *testing.T) {
	a, b := reverting(6000, 1), reverting(6000, 2)
	eachWay(t, func(t *testing.T, fit fitter, _ drift.Method) {
		shared := drift.LinearCombination(drift.Spec{DimY: 2, Params: []string{"kappa"}, IgnoresZ: true},
			func(dst []float64, s *drift.State) { dst[0], dst[1] = 1-s.Y[0], 1-s.Y[1] })
		base := must(fit(shared, columns(a, b)))
		// Any mix of the two has the same κ, and the same fit.
		for mix := 1e-1; mix > 1e-17; mix /= 10 {
			res, err := fit(shared, columns(a, mapped(a, func(k int, v float64) float64 { return v + mix*(b[k]-v) })))
			switch {
			case err != nil && mix < 1e-5:
				failure(t, err, drift.ErrConstant)
			case err != nil:
				t.Errorf("at %g: %v", mix, err)
			case !warns(res, drift.WarnSkipped):
				within(t, fmt.Sprint("κ at ", mix), res.Theta, base.Theta, base.StdErr, 0.1)
			}
		}
	})
}

func TestBlocksThatDoNotFit(t *testing.T) {
	three := columns(reverting(1000, 1), reverting(1000, 2), reverting(1000, 3))
	_, err := drift.Estimate(ctx, affine{3}, three, &drift.Settings{BlockSize: 2})
	failure(t, err, drift.ErrArgument)
	if res := estimate(t, affine{3}, three, drift.Settings{BlockSize: 3}); !warns(res, drift.WarnErrorsDiffer) {
		t.Errorf("blocks of three steps in three dimensions: %v", res)
	}
	short := columns(reverting(3000, 1))
	for row := 4; row < 3000; row += 4 {
		short.Breaks = append(short.Breaks, row)
	}
	eachWay(t, func(t *testing.T, fit fitter, m drift.Method) {
		res, err := fit(drift.MeanReversion(), short)
		if m == drift.Blockwise {
			failure(t, err, drift.ErrTooFewRows)
			return
		}
		within(t, "Theta", res.Theta, []float64{5, 1}, res.RobustStdErr, 3)
	})
}

func TestStartValues(t *testing.T) {
	data := columns(reverting(5000, 1))
	logRate := function("log-kappa mu", func(y float64, theta []float64) float64 { return math.Exp(theta[0]) * (theta[1] - y) })
	rootRate := function("kappa² mu", func(y float64, theta []float64) float64 { return math.Sqrt(theta[0]) * (theta[1] - y) })
	for _, m := range everyMethod {
		want := estimate(t, drift.MeanReversion(), data, drift.Settings{Method: m})
		kappa, mu := want.Theta[0], want.Theta[1]
		for _, c := range []struct {
			d            drift.Driver
			rate         float64
			start, lower []float64
		}{
			{opaque{drift.MeanReversion()}, kappa, want.Theta, nil},
			{opaque{drift.MeanReversion()}, kappa, []float64{1e3, -1e3}, nil},
			{opaque{drift.MeanReversion()}, kappa, []float64{0, 0}, nil}, // μ has no effect there
			{opaque{drift.MeanReversion()}, kappa, []float64{0.1, -3}, []float64{0.1, -3}},
			{opaque{drift.MeanReversion()}, kappa, []float64{-9, -9}, []float64{0.1, -3}},
			{drift.MeanReversion(), kappa, []float64{-1e300, 1e300}, nil},
			{logRate, math.Log(kappa), []float64{30, 5}, nil},
			{logRate, math.Log(kappa), []float64{-5, 1}, nil},
			{rootRate, kappa * kappa, []float64{1e6, 1}, nil}, // a whole Newton step gives NaN
		} {
			res, err := drift.Estimate(ctx, c.d, data, &drift.Settings{Method: m, Start: c.start, Lower: c.lower})
			if err != nil {
				t.Errorf("%v from %v: %v", m, c.start, err)
				continue
			}
			within(t, fmt.Sprint(m, " from ", c.start), res.Theta, []float64{c.rate, mu}, res.StdErr, 1e-5)
		}
		// From here a search may follow the ridge κ → 0, μ → −∞, and must then say so.
		if res, err := drift.Estimate(ctx, opaque{drift.MeanReversion()}, data, &drift.Settings{Method: m, Start: []float64{1e6, -1e6}}); err == nil {
			within(t, "Theta", res.Theta, want.Theta, res.StdErr, 1e-5)
		} else if e := failure(t, err, drift.ErrUnidentified); !strings.Contains(e.Detail, "Start") {
			t.Errorf("%v does not suggest another Start", e)
		}
	}
}

// cells is a matrix of no dense type.
type cells struct{ mat.Matrix }

func TestViewsOfMatrices(t *testing.T) {
	const n = 1000
	a, b := perRow(n-1, 0.6, 1), perRow(n-1, 0.6, 2) // too fast to need a bootstrap
	wide := columns(b, a, b, a).Y.(*mat.Dense)
	vector := mat.NewVecDense(n, a)
	byRow := mat.NewDense(2, n, slices.Concat(a, b))
	eachWay(t, func(t *testing.T, fit fitter, _ drift.Method) {
		for dim, views := range [][]mat.Matrix{
			1: {mat.NewDense(n, 1, a), wide.ColView(1), wide.Slice(0, n, 3, 4), byRow.Slice(0, 1, 0, n).T(), byRow.RowView(0), vector.TVec().T(), mat.TransposeVec{Vector: vector.TVec()}, cells{vector}},
			2: {columns(a, b).Y, wide.Slice(0, n, 1, 3), byRow.T(), mat.Transpose{Matrix: byRow.T().T()}, cells{byRow.T()}},
		} {
			for _, y := range views {
				want := must(fit(priced{dim}, drift.Data{Y: views[0], X: mat.NewVecDense(n, b), Step: daily}))
				sameFit(t, must(fit(priced{dim}, drift.Data{Y: y, X: wide.ColView(2), Step: daily})), want, 1e-10)
			}
		}
	})
}

func TestDenseInputIsNotCopied(t *testing.T) {
	y := reverting(2_000_000, 1)
	for _, m := range everyMethod {
		for _, d := range []drift.Driver{drift.MeanReversion(), line{}} {
			data := drift.Data{Y: mat.NewDense(1, len(y), y).T(), Step: daily}
			limit := uint64(3 << 20)
			if m == drift.Auto { // which also fits samples of the rows
				limit = 12 << 20
			}
			if bytes := allocated(func() { onThreads(2, func() { estimate(t, d, data, drift.Settings{Method: m}) }) }); bytes > limit {
				t.Errorf("%v allocates %d bytes for 16 MB of data", m, bytes)
			}
		}
	}
}
