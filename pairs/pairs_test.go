package pairs_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/pairs"
)

// tied has the hedge 1.5, and a spread that reverts at 0.04 a step.
func tied(rows int, seed uint64) drift.Data {
	spread, trend := scenario.Record{Steps: rows - 1, Kappa: 0.04, Moving: true}, scenario.Record{Steps: rows - 1, Mu: 100, Moving: true}
	return scenario.Pair{Spread: spread, Trend: trend, Hedge: 1.5, Second: 0.3}.Draw(rand.New(rand.NewPCG(seed, 0)))
}

// made returns 2,000 rows from a walk, a series that reverts at 0.1, and white noise.
func made(row func(k int, walk, reverting, white float64) (y1, y2 float64)) drift.Data {
	rng, y := rand.New(rand.NewPCG(1, 2)), mat.NewDense(2000, 2, nil)
	var walk, reverting float64
	for k := range 2000 {
		walk, reverting = walk+rng.NormFloat64(), 0.9*reverting+rng.NormFloat64()
		y1, y2 := row(k, walk, reverting, rng.NormFloat64())
		y.SetRow(k, []float64{y1, y2})
	}
	return drift.Data{Y: y, Step: 1}
}

func fit(t testing.TB, data drift.Data) *pairs.Result {
	t.Helper()
	res, err := pairs.Fit(t.Context(), data, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

// With y₂ a walk of its own, the error of the hedge is σ/((1 − e^{−κ})·√Σ(y₂ − ȳ₂)²). The
// fitted pull moves that of one path by a sixth, so the test takes means.
func TestClosedForm(t *testing.T) {
	const paths, kappa = 10, 0.1
	rng, pair := rand.New(rand.NewPCG(1, 2)), scenario.Pair{Spread: scenario.Record{Steps: 1999, Kappa: kappa, Cuts: 2}, Trend: scenario.Record{Steps: 1999}, Hedge: 2}
	var errs, widths, halfLife float64
	for range paths {
		data := pair.Draw(rng)
		res, stdErr := fit(t, data), 1/(kappa*math.Sqrt(2000*stat.Variance(mat.Col(nil, 1, data.Y), nil)))
		h, r := res.Hedge, res.Reversion
		errs, widths, halfLife = errs+h.RobustStdErr/stdErr/paths, widths+(h.Upper-h.Lower)/3.92/stdErr/paths, halfLife+r.HalfLife.Estimate/paths
		if math.Abs(h.Estimate-2) > 4*stdErr || r.P > 1e-3 || r.HalfLife.Upper != math.Ln2/r.Rate.Lower {
			t.Errorf("the hedge is %.4f, want 2 with an error of %.4f; the reversion is %.4g", h, stdErr, r)
		}
		if s := res.Spread; !near(s.Y.At(9, 0), data.Y.At(9, 0)-h.Estimate*data.Y.At(9, 1), 1e-9) || s.Step != 1 || len(s.Breaks) != 2 {
			t.Errorf("the spread is not that of the data: %v, %v", s.Y.At(9, 0), s.Breaks)
		}
	}
	if !near(errs, 1, 0.2) || !near(widths, 1, 0.2) || !near(halfLife, math.Ln2/kappa, 0.12) {
		t.Errorf("errors and widths are %.2f and %.2f of their due, and the half-life is %.2f", errs, widths, halfLife)
	}
}

func TestOrderAndUnitsDoNotMatter(t *testing.T) {
	data := tied(1500, 1)
	var swapped mat.Dense
	swapped.Apply(func(i, j int, _ float64) float64 { return []float64{1e-3, -1e3}[j] * data.Y.At(i, 1-j) }, data.Y)
	a, b := fit(t, data), fit(t, drift.Data{Y: &swapped, Step: 1.0 / 252})
	for i, both := range [][2]float64{
		{a.Hedge.Estimate, -1e-6 / b.Hedge.Estimate}, {a.Hedge.Lower, -1e-6 / b.Hedge.Lower}, {a.Hedge.Upper, -1e-6 / b.Hedge.Upper},
		{a.Reversion.P, b.Reversion.P}, {a.Reversion.HalfLife.Lower, 252 * b.Reversion.HalfLife.Lower},
	} {
		if !near(both[0], both[1], 1e-3) {
			t.Errorf("figure %d is %g, and %g when swapped", i, both[0], both[1])
		}
	}
}

// P is uniform on unrelated walks. That of the fitted spread alone has a mean near ¼.
func TestUnrelatedWalks(t *testing.T) {
	const paths = 60
	walk, rng := scenario.Record{Steps: 120, Break: true}, rand.New(rand.NewPCG(1, 2))
	var mean, found float64
	for range paths {
		res := fit(t, scenario.Pair{Spread: walk, Trend: walk}.Draw(rng))
		if mean += res.Reversion.P / paths; res.Reversion.P <= 0.05 {
			found++
		} else if !math.IsInf(res.Hedge.Upper, 1) || !math.IsInf(res.Reversion.HalfLife.Upper, 1) {
			t.Errorf("P is %.2f, with the hedge %.3g and the half-life %.3g", res.Reversion.P, res.Hedge, res.Reversion.HalfLife)
		}
	}
	if found > 8 || math.Abs(mean-0.5) > 3/math.Sqrt(12*paths) {
		t.Errorf("%g of %d are pairs, and the mean of P is %.2f", found, paths, mean)
	}
}

func TestOddPairs(t *testing.T) {
	var before, other float64
	for _, c := range []struct {
		name    string
		row     func(k int, walk, reverting, white float64) (y1, y2 float64)
		found   bool
		warning string
	}{
		{"an open and a close", func(_ int, w, _, e float64) (open, end float64) { open, before = before+0.01*e, w; return open, w }, true, ""},
		{"one reverts alone", func(_ int, w, r, _ float64) (float64, float64) { return w, r }, true, "without the other"},
		{"both revert", func(_ int, _, r, e float64) (float64, float64) { return e, r }, true, "on its own"},
		{"a spread runs away", func(k int, w, r, _ float64) (float64, float64) { return w + r + math.Exp(float64(k)/250), w }, false, ""},
		{"walks and a misprint", func(k int, w, _, e float64) (float64, float64) {
			if other += e; k == 400 {
				return 1000, w
			}
			return other, w
		}, false, "row 400"},
	} {
		res := fit(t, made(c.row))
		if res.Reversion.P < 0.01 != c.found || !strings.Contains(fmt.Sprint(res.Warnings), c.warning) {
			t.Errorf("%s: P is %.3g, with the warnings %v", c.name, res.Reversion.P, res.Warnings)
		}
	}
}

func TestTwoQuotesAtUnevenTimes(t *testing.T) {
	quotes := scenario.Pair{Spread: scenario.Record{Steps: 999, Kappa: 1000, Uneven: true}, Trend: scenario.Record{Steps: 999, Uneven: true}, Hedge: 1, Noise: 0.3}
	res := fit(t, quotes.Draw(rand.New(rand.NewPCG(1, 2))))
	if res.Reversion.P > 1e-3 || !near(res.Hedge.Estimate, 1, 0.01) || len(res.Spread.Times) != 1000 || !strings.Contains(fmt.Sprint(res.Warnings), "median step") {
		t.Errorf("P is %.3g and the hedge %.4f, with the warnings %v", res.Reversion.P, res.Hedge, res.Warnings)
	}
}

func TestErrors(t *testing.T) {
	good, wide := tied(100, 1), mat.NewDense(100, 3, nil)
	with := func(second func(k int, first float64) float64) drift.Data {
		return made(func(k int, w, _, _ float64) (float64, float64) { return w, second(k, w) })
	}
	check := func(ctx context.Context, data drift.Data, level float64, cause error, text string) {
		t.Helper()
		_, err := pairs.Fit(ctx, data, level)
		if !errors.Is(err, cause) || !errors.As(err, new(*drift.Error)) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %v with %q", err, cause, text)
		}
	}
	ctx, stop := context.WithCancel(t.Context())
	check(ctx, good, 95, drift.ErrArgument, "level")
	check(ctx, drift.Data{Y: good.Y}, 0.95, drift.ErrTime, "Step")
	check(ctx, drift.Data{Y: wide, Step: 1}, 0.95, drift.ErrShape, "two columns")
	check(ctx, drift.Data{Y: good.Y, X: wide, Step: 1}, 0.95, drift.ErrShape, "covariates")
	check(ctx, tied(20, 1), 0.95, drift.ErrTooFewRows, "19 steps")
	check(ctx, with(func(k int, _ float64) float64 { return 1 / float64(k-7) }), 0.95, drift.ErrNotFinite, "row 7, column 1")
	check(ctx, with(func(int, float64) float64 { return 3 }), 0.95, drift.ErrConstant, "column 1")
	check(ctx, with(func(_ int, w float64) float64 { return 3 - 2*w }), 0.95, drift.ErrConstant, "multiple")
	check(ctx, with(func(k int, w float64) float64 { return w + float64(k) }), 0.95, drift.ErrUnidentified, "straight line")
	stop()
	check(ctx, good, 0.95, context.Canceled, "")
}
