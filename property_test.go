package drift_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/ergodrift/drift"
)

// TestMain seeds the property tests. -rapid.seed=0 draws new cases, and
// -rapid.checks sets how many.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "25"), flag.Set("rapid.nofailfile", "true"), flag.Set("rapid.shrinktime", "3s")); err != nil {
		panic(err)
	}
	debug.SetGCPercent(400) // the literal formulas make much garbage
	os.Exit(m.Run())
}

func drawMethod(t *rapid.T) drift.Method { return rapid.SampledFrom(everyMethod).Draw(t, "method") }

// drawLag returns none, or one from least on.
func drawLag(t *rapid.T, least int) int {
	return rapid.OneOf(rapid.Just(least), rapid.Just(-1), rapid.IntRange(1, 9)).Draw(t, "lag")
}

func drawPower(t *rapid.T, name string, limit float64) float64 {
	return math.Pow(10, rapid.Float64Range(-limit, limit).Draw(t, name))
}

// drawData returns a sound series, perhaps with uneven times and breaks.
func drawData(t *rapid.T, dim, least, most int, kappa float64) drift.Data {
	n, seed := rapid.IntRange(least, most).Draw(t, "steps"), rapid.Uint64().Draw(t, "seed")
	var y [][]float64
	for j := range dim {
		y = append(y, revertingAt(n, kappa, daily, seed+uint64(j)))
	}
	data := columns(y...)
	if rapid.Bool().Draw(t, "uneven") {
		data.Step, data.Times = 0, unevenTimes(n, daily/2)
	}
	data.Breaks = slices.Compact(slices.Sorted(slices.Values(rapid.SliceOfN(rapid.IntRange(0, n), 0, 4).Draw(t, "breaks"))))
	return data
}

func TestUnitsChangeTheFitAsTheMathematicsSays(t *testing.T) {
	premium := drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"a", "b", "c"}},
		func(dst []float64, _ *drift.State) { dst[0] = 1 },
		func(dst []float64, s *drift.State) { dst[0] = s.Y[0] },
		func(dst []float64, s *drift.State) { dst[0] = s.Z.At(0, 0) })
	rapid.Check(t, func(t *rapid.T) {
		data, s := drawData(t, 1, 500, 3000, 15), drift.Settings{Method: drawMethod(t)}
		unit, clock := drawPower(t, "unit", 12), drawPower(t, "clock", 9)
		other := data
		other.Y, other.Step, other.Times = scaled(unit, data.Y), data.Step*clock, affineImage(data.Times, clock, 0)
		for _, c := range []struct {
			d       drift.Driver
			factors []float64
		}{
			{drift.MeanReversion(), []float64{1 / clock, unit}},
			{drift.RootZ(), []float64{1 / math.Sqrt(clock)}},
			{premium, []float64{unit / clock, 1 / clock, 1 / unit}},
		} {
			want, got := estimate(t, c.d, data, s), estimate(t, c.d, other, s)
			back := func(j int, v float64) float64 { return v / c.factors[j] }
			within(t, "Theta", mapped(got.Theta, back), want.Theta, want.RobustStdErr, 1e-6)
			near(t, "the errors", slices.Concat(mapped(got.StdErr, back), mapped(got.RobustStdErr, back)), slices.Concat(want.StdErr, want.RobustStdErr), 1e-6)
			near(t, "LogLik", []float64{got.LogLik}, []float64{want.LogLik}, 1e-6)
			if !slices.Equal(kinds(got), kinds(want)) {
				t.Fatalf("the warnings are %v, want %v", got.Warnings, want.Warnings)
			}
		}
	})
}

// damage does to y what happens to real records, and worse.
func damage(t *rapid.T, y *mat.Dense) {
	rows, dim := y.Dims()
	for range rapid.IntRange(0, 3).Draw(t, "faults") {
		from, j := rapid.IntRange(0, rows-1).Draw(t, "from"), rapid.IntRange(0, dim-1).Draw(t, "column")
		to, size := rapid.IntRange(from+1, rows).Draw(t, "to"), drawPower(t, "size", rapid.SampledFrom([]float64{2, 12, 200}).Draw(t, "reach"))
		fault := rapid.IntRange(0, 5).Draw(t, "fault")
		for k := from; k < to; k++ {
			v := y.At(k, j)
			y.Set(k, j, []float64{y.At(from, j), v * size, v + size, size * math.Round(v/size), y.At(k, 0), size * float64(k)}[fault])
		}
	}
}

func drawBox(t *rapid.T, p int) (lower, upper []float64) {
	end := rapid.OneOf(rapid.Just(inf), rapid.Just(-inf), rapid.Just(0.0), rapid.Float64Range(-30, 30))
	for range p * rapid.IntRange(0, 1).Draw(t, "bounded") {
		a, b := end.Draw(t, "end"), end.Draw(t, "end")
		if a == b && math.IsInf(a, 0) {
			b = -a
		}
		lower, upper = append(lower, min(a, b)), append(upper, max(a, b))
	}
	return lower, upper
}

func TestAnyInputGivesASoundResultOrAnError(t *testing.T) {
	drivers := []drift.Driver{drift.MeanReversion(), drift.VectorMeanReversion(2), affine{2}, drift.RootZ(), drift.Heston(-1), drift.ForwardPerformance(), tangled{1}, halfLife()}
	rapid.Check(t, func(t *rapid.T) {
		d := drivers[rapid.IntRange(0, len(drivers)-1).Draw(t, "driver")]
		spec := d.Spec()
		data := drawData(t, spec.DimY, 1, 900, 15)
		y := mat.DenseCopyOf(data.Y)
		damage(t, y)
		if data.Y = y; spec.DimX > 0 {
			data.X = columns(reverting(rowsOf(data)-1, 1)).Y
		}
		s := drift.Settings{Method: drawMethod(t), BlockSize: rapid.IntRange(0, 20).Draw(t, "block"), Memory: 4 * rapid.IntRange(0, 9).Draw(t, "memory"), Lag: drawLag(t, 0)}
		s.Lower, s.Upper = drawBox(t, len(spec.Params))
		s.Start, _ = drawBox(t, len(spec.Params))
		s.Start = mapped(s.Start, func(_ int, v float64) float64 { return max(v, -40) })
		snapshot := func() string { return fmt.Sprint(data.Y, data.X, data.Times, data.Breaks, s) }

		before := snapshot()
		res, err := drift.Estimate(ctx, d, data, &s)
		if snapshot() != before {
			t.Fatalf("the input was changed")
		}
		if err != nil {
			if e, ok := err.(*drift.Error); !ok || strings.Contains(e.Detail, "panicked") { //nolint:errorlint // the type itself is promised
				t.Fatalf("got the error %#v", err)
			}
			return
		}
		checkSound(t, res, s)
		if diag, err := drift.Diagnose(ctx, d, data, res); err == nil && math.IsNaN(mat.Sum(diag.Residuals)+mat.Sum(diag.Volatility)) {
			t.Fatalf("the diagnostics hold NaN")
		}
	})
}

func checkSound(t *rapid.T, res *drift.Result, s drift.Settings) {
	if _, err := json.Marshal(res); err != nil || strings.Contains(res.String(), "NaN") { // JSON refuses NaN and ±Inf
		t.Fatalf("%v: %v", res, err)
	}
	for j := range s.Lower {
		if !(s.Lower[j] <= res.Theta[j] && res.Theta[j] <= s.Upper[j]) {
			t.Fatalf("θ̂ = %v is outside the box", res.Theta)
		}
	}
	for _, m := range []*mat.SymDense{res.Gamma, res.Cov, res.RobustCov} {
		unit := mat.NewSymDense(m.SymmetricDim(), nil)
		for i := range res.Theta {
			for j := range i + 1 {
				if m.At(i, j) != 0 {
					unit.SetSym(i, j, m.At(i, j)/math.Sqrt(m.At(i, i))/math.Sqrt(m.At(j, j)))
				}
			}
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(unit, false) || !(eigen.Values(nil)[0] > -1e-9) {
			t.Fatalf("%v is not semidefinite", mat.Formatted(m))
		}
	}
}

func TestCutsOfAStreamDoNotMatter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		// The steps are fine, as Auto reads coarse ones twice if it can.
		data, d := drawData(t, dim, 800, 12_000, 2), []drift.Driver{1: seasonal(), 2: drift.VectorMeanReversion(2), 3: affine{3}}[dim]
		s := drift.Settings{Method: drawMethod(t), BlockSize: rapid.IntRange(8, 20).Draw(t, "block"), Memory: 64, Lag: drawLag(t, 1)}
		a, from := accumulator(t, d, s), 0
		for _, to := range append(slices.Sorted(slices.Values(rapid.SliceOfN(rapid.IntRange(0, rowsOf(data)), 0, 9).Draw(t, "cuts"))), rowsOf(data)) {
			if to > from {
				add(t, a, cut(data, from, to))
			}
			from = to
		}
		sameFit(t, result(t, a), estimate(t, d, data, s), 1e-8)
	})
}

func TestThreadsDoNotMatter(t *testing.T) {
	y := reverting(280_000, 1)
	rng := rand.New(rand.NewPCG(1, 0))
	for _, d := range []drift.Driver{drift.MeanReversion(), drift.RootZ(), opaque{line{}}} {
		for _, m := range everyMethod {
			data := columns(held(y, 131_000, 132_000))
			data.Breaks = []int{rng.IntN(1000), 200_000 + rng.IntN(1000)}
			var results [2]*drift.Result
			for k, threads := range []int{1, 7} {
				onThreads(threads, func() { results[k] = estimate(t, d, data, drift.Settings{Method: m}) })
			}
			if !reflect.DeepEqual(results[0], results[1]) {
				t.Errorf("1 and 7 threads give %v", results)
			}
		}
	}
}

// counting calls a function at each call of Drift.
type counting struct {
	drift.Driver
	called func()
}

func (c counting) Drift(dst []float64, s *drift.State, theta []float64) {
	c.called()
	c.Driver.Drift(dst, s, theta)
}

func TestCancellationIsPromptAndClean(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	data := columns(reverting(600_000, 1))
	rapid.Check(t, func(t *rapid.T) {
		c, cancel := context.WithCancel(ctx)
		defer cancel()
		var calls, late atomic.Int64
		at, goroutines := rapid.Int64Range(1, 60_000).Draw(t, "at"), runtime.NumGoroutine()
		d := counting{opaque{line{}}, func() {
			if calls.Add(1) == at {
				cancel()
			} else if c.Err() != nil {
				late.Add(1)
			}
		}}
		_, err := drift.Estimate(c, d, data, &drift.Settings{Method: drawMethod(t), Memory: 64})
		// Each of four threads may finish its batch of 512 steps.
		if failure(t, err, context.Canceled); late.Load() > 4*513 {
			t.Fatalf("the driver was called %d more times", late.Load())
		}
		// A goroutine that has signalled its end may not have exited yet.
		for wait := 0; runtime.NumGoroutine() > goroutines; wait++ {
			if time.Sleep(time.Millisecond); wait > 5000 {
				t.Fatalf("%d goroutines are left behind", runtime.NumGoroutine()-goroutines)
			}
		}
	})
}
