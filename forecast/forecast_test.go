package forecast_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/sim"
)

var reverting = drift.MeanReversion()

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fit(t testing.TB, d drift.Driver, data drift.Data) *drift.Result {
	return must(drift.Fit(t.Context(), d, data))
}

func newFan(t testing.TB, d drift.Driver, data drift.Data, res *drift.Result, o forecast.Options) *forecast.Fan {
	return must(forecast.New(t.Context(), d, data, res, o))
}

func exact(theta ...float64) *drift.Result { return &drift.Result{Theta: theta} }

func last(data drift.Data, column int) float64 {
	rows, _ := data.Y.Dims()
	return data.Y.At(rows-1, column)
}

// wantNormal compares a step with a normal law. A quantile of 4,000 paths on 5,000 shocks
// has an error of 0.05 standard deviations, and the volatility one of 3%.
func wantNormal(t *testing.T, fan *forecast.Fan, step, column int, mean, variance float64) {
	t.Helper()
	law := distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}
	for _, p := range []float64{0.05, 0.5, 0.95} {
		if got := fan.Quantile(step, column, p); !(math.Abs(got-law.Quantile(p)) < 0.2*law.Sigma) {
			t.Errorf("step %d, column %d: the quantile %g is %.4g, want %.4g", step, column, p, got, law.Quantile(p))
		}
	}
}

// gained returns the variance that unit volatility builds up in a time.
func gained(kappa, time float64) float64 { return -math.Expm1(-2*kappa*time) / (2 * kappa) }

func TestClosedForm(t *testing.T) {
	for _, r := range []scenario.Record{{Kappa: 0.02}, {Kappa: 1.5}, {Kappa: 0.3, Uneven: true}, {Kappa: 0.05, Cuts: 50}} {
		r.Steps, r.Mu = 5000, 1e6
		data, o := r.Data(1), forecast.Options{Steps: 20}
		for k := 0; r.Uneven && k < o.Steps; k++ {
			o.Times = append(o.Times, data.Times[r.Steps]+0.1*float64((k+1)*(k+1)))
		}
		fan := newFan(t, reverting, data, exact(r.Kappa, r.Mu), o)
		for _, step := range []int{1, 5, 20} {
			time := fan.Times[step] - fan.Times[0]
			wantNormal(t, fan, step, 0, r.Mu+math.Exp(-r.Kappa*time)*(last(data, 0)-r.Mu), gained(r.Kappa, time))
		}
	}
}

func TestNoiseIsFilteredAndAddedBack(t *testing.T) {
	const kappa, noise = 0.02, 9
	data := scenario.Record{Steps: 5000, Kappa: kappa, Noise: math.Sqrt(noise)}.Data(1)
	mean, variance := 0.0, 25.0 // Kalman's filter, with the true parameters
	for _, y := range mat.Col(nil, 0, data.Y) {
		mean, variance = math.Exp(-kappa)*mean, math.Exp(-2*kappa)*variance+gained(kappa, 1)
		mean, variance = mean+variance/(variance+noise)*(y-mean), variance*noise/(variance+noise)
	}
	fan := newFan(t, reverting, data, exact(kappa, 0), forecast.Options{Steps: 20})
	for _, step := range []int{1, 20} {
		left := math.Exp(-kappa * float64(step))
		wantNormal(t, fan, step, 0, left*mean, left*left*variance+gained(kappa, float64(step))+noise)
	}
}

func TestAveragedRows(t *testing.T) {
	// The means of a walk over two steps that are 20 apart differ by a variance of 20 − ⅓.
	data := scenario.Record{Steps: 5000, Averaged: true}.Data(1)
	wantNormal(t, newFan(t, reverting, data, exact(0, 0), forecast.Options{Steps: 20}), 20, 0, last(data, 0), 20-1./3)
}

func TestErrorOfTheta(t *testing.T) {
	data := scenario.Record{Steps: 5000, Drift: 0.5}.Data(1)
	res := &drift.Result{Theta: []float64{0.5}, RobustCov: mat.NewSymDense(1, []float64{0.04})}
	fan := newFan(t, must(formula.Parse("a")), data, res, forecast.Options{Steps: 50})
	wantNormal(t, fan, 50, 0, last(data, 0)+25, 50+0.04*50*50)
}

func TestCovariates(t *testing.T) {
	data := scenario.Record{Steps: 5000, Kappa: 0.1, Covariate: 2}.Data(1)
	x, mean := mat.NewVecDense(10, nil), last(data, 0)
	for k, before := 0, data.X.At(5000, 0); k < 10; k, before = k+1, x.AtVec(k) {
		x.SetVec(k, float64(k%3*5))
		mean = math.Exp(-0.1)*mean - math.Expm1(-0.1)/0.1*(before+x.AtVec(k))
	}
	fan := newFan(t, must(formula.Parse("b*x - k*y")), data, exact(2, 0.1), forecast.Options{Steps: 10, X: x})
	wantNormal(t, fan, 10, 0, mean, gained(0.1, 10))
}

func TestDriftThatReadsZ(t *testing.T) {
	data := scenario.Record{Steps: 5000, Drift: 0.1}.Data(1)
	data.Step = 0.25 // so that √z is 2, and the drift 0.4
	wantNormal(t, newFan(t, drift.RootZ(), data, exact(0.2), forecast.Options{Steps: 100}), 100, 0, last(data, 0)+10, 100)
}

func TestCoordinatesPullOnEachOther(t *testing.T) {
	// The second coordinate sums the first, and their noises have the correlation 0.8.
	d := must(formula.Parse("a; b*y1"))
	model := sim.Model{Driver: d, Theta: []float64{0, 0.2}, Start: []float64{0, 0},
		Volatility: func(dst *mat.Dense, _ *sim.State) { dst.Copy(mat.NewDense(2, 2, []float64{1, 0, 0.8, 0.6})) }}
	data := must(model.Simulate(t.Context(), sim.Grid{Steps: 5000, Step: 1}, rand.NewPCG(1, 2))).Data
	fan := newFan(t, d, data, exact(model.Theta...), forecast.Options{Steps: 10})
	wantNormal(t, fan, 10, 0, last(data, 0), 10)
	wantNormal(t, fan, 10, 1, last(data, 1)+2*last(data, 0), 10+0.8*0.2*100+0.04*1000/3)
}

func TestOwnCentre(t *testing.T) {
	data := scenario.Record{Tracks: 5, Steps: 1000, Kappa: 0.1}.Data(1)
	data.Y.(*mat.Dense).Apply(func(row, _ int, y float64) float64 { return y + 10*float64(row/1001) }, data.Y)
	// All that is known of the last centre is that track's mean, with a variance of 1/(κ²T).
	centre := stat.Mean(mat.Col(nil, 0, data.Y)[4004:], nil)
	wantNormal(t, newFan(t, reverting, data, fit(t, reverting, data), forecast.Options{Steps: 60}), 60, 0, centre, 5+0.1)
}

func TestReach(t *testing.T) {
	// Watching a walk only at rows moves the level out by 0.5826 of a step's deviation.
	data := scenario.Record{Steps: 5000}.Data(1)
	fan := newFan(t, reverting, data, exact(0, 0), forecast.Options{Steps: 100})
	for _, away := range []float64{-4, 4} {
		w := must(fan.Reach(0, last(data, 0)+away))
		for _, step := range []int{0, 10, 100} {
			if want := math.Erfc(4.5826 / math.Sqrt(2*float64(step))); math.Abs(w.Chance[step]-want) > 0.04 {
				t.Errorf("the chance of %g within %d steps is %.3f, want %.3f", away, step, w.Chance[step], want)
			}
		}
		if median := w.Quantile(0.5); math.Abs(median-46) > 8 || !math.IsInf(w.Quantile(0.9), 1) {
			t.Errorf("the median wait is %g, want 46; 90%% take %g, want +Inf", median, w.Quantile(0.9))
		}
	}
	if w := must(fan.Reach(0, last(data, 0))); w.Quantile(0.99) != 0 {
		t.Errorf("the wait for the last value is %g", w.Quantile(0.99))
	}
}

// TestBandsFollowTheVolatility fits once, and forecasts from newer rows.
func TestBandsFollowTheVolatility(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var held, origins [2]float64 // in calm times and in wild
	for range 10 {
		data, volatility := scenario.Record{Steps: 1800, Kappa: 0.02, Moving: true}.DrawVolatile(rng)
		upTo := func(row int) drift.Data { return drift.Data{Y: data.Y.(*mat.Dense).Slice(0, row+1, 0, 1), Step: 1} }
		res := fit(t, reverting, upTo(1000))
		for row := 1000; row < 1780; row += 20 {
			fan, wild := newFan(t, reverting, upTo(row), res, forecast.Options{Steps: 20, Paths: 500, Source: rng}), 0
			if volatility[row] > 1 {
				wild = 1
			}
			for _, step := range []int{1, 20} {
				y := data.Y.At(row+step, 0)
				if origins[wild]++; fan.Quantile(step, 0, 0.05) < y && y < fan.Quantile(step, 0, 0.95) {
					held[wild]++
				}
			}
		}
	}
	for i, n := range origins { // a constant band holds 99% and 80%
		if share := held[i] / n; math.Abs(share-0.9) > 0.055 {
			t.Errorf("half %d: the band holds %.3f of %g rows", i, share, n)
		}
	}
}

// walk returns 3,000 rows whose move into row k has the given standard deviation.
func walk(stdDev func(k int) float64) drift.Data {
	rng, y := rand.New(rand.NewPCG(1, 2)), make([]float64, 3000)
	for k := 1; k < len(y); k++ {
		y[k] = y[k-1] + stdDev(k)*rng.NormFloat64()
	}
	return drift.Data{Y: mat.NewVecDense(len(y), y), Step: 1}
}

func TestFirstStormOrCalm(t *testing.T) {
	for _, now := range []float64{0.25, 4} {
		data := walk(func(k int) float64 { return math.Pow(now, float64(k/2950)) })
		fan := newFan(t, reverting, data, exact(0, 0), forecast.Options{Steps: 1})
		// Fifty moves give their size to 11%.
		if got := (fan.Quantile(1, 0, 0.95) - fan.Quantile(1, 0, 0.05)) / 3.29; math.Abs(got/now-1) > 0.3 {
			t.Errorf("the volatility is %.2f, want %g", got, now)
		}
	}
}

func TestFaultyFeeds(t *testing.T) {
	stale, misprint := walk(func(k int) float64 { return float64(k / 1500) }), walk(func(int) float64 { return 1 })
	misprint.Y.(*mat.VecDense).SetVec(1500, 1e4)
	for kind, data := range map[drift.WarningKind]drift.Data{drift.WarnSkipped: stale, drift.WarnOutlier: misprint} {
		fan := newFan(t, reverting, data, exact(0, 0), forecast.Options{Steps: 5})
		if wantNormal(t, fan, 5, 0, last(data, 0), 5); !errors.Is(errors.Join(fan.Warnings...), kind) {
			t.Errorf("the warnings are %v, want %v", fan.Warnings, kind)
		}
	}
}

func TestWeekendsAddNoVariance(t *testing.T) {
	data := walk(func(int) float64 { return 1 })
	for k := range 3000 {
		data.Step, data.Times = 0, append(data.Times, float64(k+k/5*2))
	}
	wantNormal(t, newFan(t, reverting, data, exact(0, 0), forecast.Options{Steps: 20}), 20, 0, last(data, 0), 20)
}

func TestShortSpanDoesNotExplode(t *testing.T) {
	data := scenario.Record{Steps: 20, Kappa: 0.3}.Data(3)
	// A walk whose drift is known from 20 steps has a deviation of 25 after 100 more.
	fan := newFan(t, reverting, data, fit(t, reverting, data), forecast.Options{Steps: 100})
	if width := fan.Quantile(100, 0, 0.95) - fan.Quantile(100, 0, 0.05); width < 4 || width > 2*3.29*25 {
		t.Errorf("the band is %g wide", width)
	}
}

func TestPathsBeyondTheDrift(t *testing.T) {
	data := scenario.Record{Steps: 300, Kappa: 0.1, Mu: 7}.Data(1)
	fan := newFan(t, must(formula.Parse("a*sqrt(y)")), data, exact(-0.1), forecast.Options{Steps: 50, Paths: 250})
	if len(fan.Warnings) != 1 || !(fan.Quantile(50, 0, 0.05) < 0) {
		t.Errorf("warnings %v, with a band down to %g", fan.Warnings, fan.Quantile(50, 0, 0.05))
	}
}

func TestRepeatableWithProgress(t *testing.T) {
	data, done := scenario.Record{Steps: 300, Kappa: 0.1}.Data(1), []int(nil)
	o := forecast.Options{Steps: 3, Paths: 600, Progress: func(n, total int) { done = append(done, n, total) }}
	run := func() *forecast.Fan { return newFan(t, reverting, data, exact(0.1, 0), o) }
	first := run()
	if !reflect.DeepEqual(done, []int{250, 600, 500, 600, 600, 600}) || !reflect.DeepEqual(first, run()) {
		t.Errorf("a second forecast differs, or the progress is wrong: %v", done)
	}
	if o.Source = rand.NewPCG(1, 2); reflect.DeepEqual(first, run()) {
		t.Error("the Source is not used")
	}
	for _, q := range []float64{-first.Quantile(4, 0, 0.05), first.Quantile(-1, 0, 0.95), first.Quantile(1, 1, 0.5), first.Quantile(1, 0, 1), first.Quantile(1, 0, math.NaN())} {
		if !math.IsInf(q, 1) {
			t.Errorf("a quantile that does not exist is %g", q)
		}
	}
	if _, err := first.Reach(1, 0); !errors.Is(err, drift.ErrArgument) {
		t.Errorf("Reach of no column: %v", err)
	}
}

func TestErrors(t *testing.T) {
	type call struct {
		d    drift.Driver
		data drift.Data
		res  *drift.Result
		o    forecast.Options
		stop func()
	}
	withX := func(c *call) { c.d, c.data.X = must(formula.Parse("a*x - b*y")), c.data.Y }
	for _, c := range []struct {
		change func(c *call)
		cause  error
		text   string
	}{
		{func(c *call) { c.o.Steps = 0 }, drift.ErrArgument, "Options.Steps"},
		{func(c *call) { c.o.Steps = math.MaxInt }, drift.ErrArgument, "over the limit"},
		{func(c *call) { c.o.Paths = -1 }, drift.ErrArgument, "Options.Paths"},
		{func(c *call) { c.o.Times = []float64{1} }, drift.ErrShape, "Options.Times"},
		{func(c *call) { c.o.Times = []float64{101, 101} }, drift.ErrTime, "row 1"},
		{withX, drift.ErrShape, "future values"},
		{func(c *call) { withX(c); c.o.X = mat.NewVecDense(2, []float64{0, math.NaN()}) }, drift.ErrNotFinite, "Options.X"},
		{func(c *call) { c.d = nil }, drift.ErrDriver, ""},
		{func(c *call) { c.d = must(formula.Parse("a + b*log(y)")) }, drift.ErrDriver, "row"},
		{func(c *call) { c.res = nil }, drift.ErrArgument, "nil"},
		{func(c *call) { c.res = exact(1) }, drift.ErrShape, "kappa"},
		{func(c *call) { c.res.RobustCov = mat.NewSymDense(2, []float64{1, 2, 2, 1}) }, drift.ErrArgument, "not a covariance"},
		{func(c *call) { c.res, c.o.Steps, c.o.Paths = exact(-1, 0), 2000, 100 }, drift.ErrNotFinite, "explode"},
		{func(c *call) { c.data.Y.(*mat.Dense).Set(7, 0, math.NaN()) }, drift.ErrNotFinite, "row 7"},
		{func(c *call) { c.data.Y.(*mat.Dense).Zero() }, drift.ErrConstant, "column 0"},
		{func(c *call) { c.data.Y = mat.NewVecDense(3, []float64{1, 3, 2}) }, drift.ErrTooFewRows, "2 steps"},
		{func(c *call) { c.o.Progress = func(int, int) { panic("oops") } }, drift.ErrArgument, "oops"},
		{func(c *call) { c.o.Progress = func(int, int) { c.stop() } }, context.Canceled, ""},
	} {
		ctx, stop := context.WithCancel(t.Context())
		in := call{reverting, scenario.Record{Steps: 100, Kappa: 0.1}.Data(1), exact(0.1, 0), forecast.Options{Steps: 2}, stop}
		c.change(&in)
		_, err := forecast.New(ctx, in.d, in.data, in.res, in.o)
		if !errors.Is(err, c.cause) || !errors.As(err, new(*drift.Error)) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %v with %q", err, c.cause, c.text)
		}
	}
}
