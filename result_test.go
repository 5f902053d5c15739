package drift_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// known is a Result with round numbers. testdata/result-v1.json stores it.
func known() *drift.Result {
	return &drift.Result{
		Params: []string{"kappa", "mu", "nu"}, Theta: []float64{4, 1, 7},
		StdErr: []float64{1, 0.25, 0}, RobustStdErr: []float64{2, 0.5, 0},
		Gamma:     mat.NewSymDense(3, []float64{0.1, 0, 0, 0, 1.6, 0, 0, 0, 3}),
		Cov:       mat.NewSymDense(3, []float64{1, 0, 0, 0, 0.0625, 0, 0, 0, 0}),
		RobustCov: mat.NewSymDense(3, []float64{4, 0.5, 0, 0, 0.25, 0, 0, 0, 0}),
		LogLik:    -51.5, Method: drift.Corrected, Rows: 453, BlockSize: 4, Memory: 16, Used: 100, Skipped: 5, UnusedSteps: 32, Span: 10,
		Warnings: []error{&drift.Warning{Kind: drift.WarnOnBound, Param: "mu", Size: 1, Message: "mu is on its bound"}},
	}
}

func TestTable(t *testing.T) {
	want := `Corrected fit of 453 rows, block size 4, memory 16
100 blocks used, 5 skipped; 32 steps unused; time span 10; H_n = -51.5000

       estimate  std err  robust err     z       p      [95%  interval]
kappa    4.0000    1.000       2.000  2.00  0.0455  0.080072     7.9199
mu       1.0000   0.2500      0.5000  2.00  0.0455  0.020018     1.9800
nu            7    fixed

warning: mu is on its bound`
	if got := known().String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := new(drift.Result).String(); !strings.Contains(got, "not a fit") {
		t.Errorf("an empty Result prints as %q", got)
	}
}

// Every later release must go on reading this file.
func TestStoredResultOpens(t *testing.T) {
	var got drift.Result
	if err := json.Unmarshal(must(os.ReadFile("testdata/result-v1.json")), &got); err != nil || !reflect.DeepEqual(&got, known()) {
		t.Errorf("read %+v, %v", got, err)
	}
	for _, text := range []string{`{"version": 2}`, `{}`, `{"version": 1, "theta": [1], "gamma": [[1, 2]]}`, `{"version": 1, "method": "other"}`} {
		if json.Unmarshal([]byte(text), &got) == nil {
			t.Errorf("%s is accepted", text)
		}
	}
}

func stored(name string) (res *drift.Result, text []byte) {
	text = must(os.ReadFile("testdata/" + name))
	must(0, json.Unmarshal(text, &res))
	return res, text
}

// These files were written by the library, and no field of them may be lost.
func TestWrittenResultsOpenWhole(t *testing.T) {
	for _, name := range []string{"result-4f7eb48.json", "result-v1-auto.json"} {
		res, text := stored(name)
		var got, want map[string]any
		must(0, errors.Join(json.Unmarshal(text, &want), json.Unmarshal(must(json.Marshal(res)), &got)))
		for field, value := range want {
			if !reflect.DeepEqual(got[field], value) {
				t.Errorf("%s: %s is %v, want %v", name, field, got[field], value)
			}
		}
	}
}

func TestStoredAutoResultKeepsItsIntervals(t *testing.T) {
	res, _ := stored("result-v1-auto.json")
	rev := must(res.Reversion(0.95))
	lo, hi := res.ConfInt(1, 0.3)
	near(t, "the answers", []float64{rev.Rate.Lower, rev.Rate.Upper, rev.P, lo, hi}, []float64{-0.007550239596, 0.028285468977, 0.29504790075, 0.87082879625, 3.4305491312}, 1e-9)
	if lo, hi := res.ConfInt(1, 0.95); lo != -inf || hi != inf || rev.HalfLife.Upper != inf {
		t.Errorf("want no bound on μ or the half-life: %v", res)
	}
}

func TestJSONRoundTrip(t *testing.T) {
	auto, walk := drift.Settings{Method: drift.Auto}, columns(noisy(revertingAt(500, 0, daily, 1), 0.03, 1))
	answers := func(r *drift.Result) string {
		all := r.String()
		for _, level := range []float64{0.01, 0.5, 0.95, 0.9999} {
			all += fmt.Sprint(r.Reversion(level)) + fmt.Sprint(r.ConfInt(0, level)) + fmt.Sprint(r.ConfInt(1, level))
		}
		return all
	}
	for _, want := range []*drift.Result{
		estimate(t, drift.MeanReversion(), columns(reverting(300, 1)), drift.Settings{}),
		estimate(t, drift.MeanReversion(), walk, auto),
		estimate(t, halfLife(), columns(reverting(1000, 1)), auto),
		estimate(t, drift.MeanReversion(), tracks(8, 300, 4, 1), auto),
		estimate(t, drift.MeanReversion(), columns(perRow(500, 8, 1)), auto),
		estimate(t, affine{2}, wide(500, 2), auto),
	} {
		var got drift.Result
		if err := json.Unmarshal(must(json.Marshal(*want)), &got); err != nil || !reflect.DeepEqual(&got, want) || answers(&got) != answers(want) || strings.Contains(answers(want), "NaN") {
			t.Errorf("read %v, %v; want %v", answers(&got), err, answers(want))
		}
	}
}

func TestConfInt(t *testing.T) {
	lo, hi := known().ConfInt(0, 0.99)
	near(t, "the interval", []float64{lo, hi}, []float64{4 - 2*2.5758293035489, 4 + 2*2.5758293035489}, 1e-12)
	for i, level := range map[int]float64{-1: 0.9, 3: 0.9, 0: 95, 1: math.NaN(), 2: 0} {
		if lo, hi := known().ConfInt(i, level); lo != -inf || hi != inf {
			t.Errorf("ConfInt(%d, %g) = %g, %g", i, level, lo, hi)
		}
	}
}

func TestWald(t *testing.T) {
	// κ − 2μ has the variance 4 − 2 + 1.
	got := must(known().Wald(mat.NewDense(1, 3, []float64{1, -2, 0}), nil))
	near(t, "one restriction", []float64{got.Statistic, float64(got.DF), got.P}, []float64{4.0 / 3, 1, math.Erfc(math.Sqrt(2.0 / 3))}, 1e-12)
	// The inverse of the covariance is [1 −2; −2 16]/3.
	got = must(known().Wald(mat.NewDense(2, 3, []float64{1, 0, 0, 0, 1, 0}), []float64{3, 2}))
	near(t, "two restrictions", []float64{got.Statistic, float64(got.DF), got.P}, []float64{7, 2, math.Exp(-3.5)}, 1e-12)

	for _, c := range []struct {
		r     mat.Matrix
		q     []float64
		cause error
	}{
		{nil, nil, drift.ErrShape},
		{mat.NewDense(1, 2, nil), nil, drift.ErrShape},
		{mat.NewDense(1, 3, []float64{1, 0, 0}), []float64{1, 2}, drift.ErrShape},
		{mat.NewDense(1, 3, []float64{1, 0, 0}), []float64{math.NaN()}, drift.ErrNotFinite},
		{mat.NewDense(1, 3, []float64{0, 0, 1}), nil, drift.ErrArgument},
		{mat.NewDense(2, 3, []float64{1, 0.1, 0, 3, 0.3, 0}), nil, drift.ErrArgument},
	} {
		_, err := known().Wald(c.r, c.q)
		failure(t, err, c.cause)
	}
}

func TestDelta(t *testing.T) {
	// κμ has the gradient (1, 4), and so the variance 4 + 4 + 4.
	got := must(known().Delta(func(theta []float64) float64 { return theta[0] * theta[1] }, 0.95))
	reach := 1.959963984540054 * math.Sqrt(12)
	near(t, "the interval", []float64{got.Estimate, got.RobustStdErr, got.Lower, got.Upper}, []float64{4, math.Sqrt(12), 4 - reach, 4 + reach}, 1e-9)

	_, err := known().Delta(func(theta []float64) float64 { return math.Log(-theta[0]) }, 0.95)
	failure(t, err, drift.ErrNotFinite)
	_, err = known().Delta(func(theta []float64) float64 { return theta[3] }, 0.95)
	failure(t, err, drift.ErrArgument)
	_, err = known().Delta(nil, 0.95)
	failure(t, err, drift.ErrArgument)
}

func TestDiagnosticsMatchTheFormulas(t *testing.T) {
	d := affine{3}
	data := simulate(t, d, []float64{1, 3, 1, 3, 1, 3}, sim.Grid{Times: unevenTimes(1500, 0.01)}, 1)
	data.Breaks = []int{700}
	res := estimate(t, d, data, drift.Settings{Method: drift.Corrected})
	diag, l, i := must(drift.Diagnose(ctx, d, data, res)), literal{d, data, 1}, 0
	for k, f := range l.forecasts(res.Memory) {
		if f == nil {
			continue
		}
		h := l.time(k+1) - l.time(k)
		start, _ := l.driver(k, f, res.Theta)
		end, _ := l.driver(k+1, f, res.Theta)
		var chol mat.Cholesky
		var lower mat.TriDense
		chol.Factorize(diag.Z(i))
		chol.LTo(&lower)
		want := scaled(1/math.Sqrt(h), times(inverse(&lower), plus(l.move(k, k+1), -h/2, plus(start, 1, end))))
		nearMatrix(t, "Z", diag.Z(i), f, 1e-11)
		within(t, "the residual", diag.Residuals.RawRowView(i), want.RawMatrix().Data, []float64{1, 1, 1}, 1e-11)
		near(t, "row, time and volatility", []float64{float64(diag.Rows[i]), diag.Times[i], diag.Volatility.At(i, 2)}, []float64{float64(k), l.time(k), math.Sqrt(f.At(2, 2))}, 1e-11)
		i++
	}
	if i != len(diag.Rows) || i != res.Used || diag.Z(i) != nil {
		t.Errorf("%d residuals of %d steps, want %d", len(diag.Rows), res.Used, i)
	}

	column, n, statistic := mat.Col(nil, 1, diag.Residuals), float64(i), 0.0
	mean, variance := stat.MeanVariance(column, nil)
	for lag := 1; lag <= 2; lag++ {
		rho := 0.0
		for k := lag; k < i; k++ {
			rho += (column[k] - mean) * (column[k-lag] - mean) / (variance * (n - 1))
		}
		statistic += n * (n + 2) * rho * rho / (n - float64(lag))
	}
	test := must(diag.LjungBox(1, 2))
	near(t, "moments and test", []float64{diag.Mean[1], diag.Variance[1], test.Statistic, test.P}, []float64{mean, variance, statistic, math.Exp(-statistic / 2)}, 1e-10)
	for column, lags := range map[int]int{-1: 1, 3: 1, 0: 0, 1: i} {
		_, err := diag.LjungBox(column, lags)
		failure(t, err, drift.ErrArgument)
	}
}

func TestDiagnosticsTellAGoodModelFromABadOne(t *testing.T) {
	y := reverting(20_000, 1)
	smoothed := mapped(y[1:], func(k int, v float64) float64 { return 0.9*v + 0.1*y[k] })
	for _, d := range []drift.Driver{drift.MeanReversion(), drift.RootZ()} {
		for _, m := range everyMethod {
			res := estimate(t, d, columns(y), drift.Settings{Method: m})
			good, bad := must(drift.Diagnose(ctx, d, columns(y), res)), must(drift.Diagnose(ctx, d, columns(smoothed), res))
			within(t, "mean, variance and volatility", slices.Concat(good.Mean, good.Variance, good.Volatility.RawRowView(15_000)), []float64{0, 1, 0.5}, []float64{1, 1, 1}, 0.03)
			if p, q := must(good.LjungBox(0, 5)).P, must(bad.LjungBox(0, 5)).P; p < 0.001 || q > 1e-9 {
				t.Errorf("%v: the p values are %g for the model's own path and %g for a smoothed one", m, p, q)
			}
		}
	}
	_, err := drift.Diagnose(ctx, line{}, columns(y), nil)
	failure(t, err, drift.ErrArgument)
	_, err = drift.Diagnose(ctx, line{}, columns(y), known())
	failure(t, err, drift.ErrShape)
}
