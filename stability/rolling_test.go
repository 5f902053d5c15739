package stability

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/internal/study/scenario"
)

var reversion = drift.MeanReversion()

func parse(t *testing.T, text string) drift.Driver {
	t.Helper()
	d, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func rolling(t testing.TB, d drift.Driver, data drift.Data, o Options) []Window {
	t.Helper()
	windows, err := Rolling(t.Context(), d, data, o)
	if err != nil {
		t.Fatal(err)
	}
	return windows
}

func column(data drift.Data) []float64 { return data.Y.(*mat.Dense).RawMatrix().Data }

// pair returns two records side by side.
func pair(r scenario.Record) drift.Data {
	y := new(mat.Dense)
	y.Augment(r.Data(1).Y, r.Data(2).Y)
	return drift.Data{Y: y, Step: 1}
}

// With the lag and the memory given, an expanding window has the terms of a fresh fit.
func TestRunningSumsGiveTheEnginesFit(t *testing.T) {
	plain, inf := scenario.Record{Steps: 1400, Kappa: 0.05, Mu: 3, Level: true}, math.Inf(1)
	for name, c := range map[string]struct {
		d            drift.Driver
		data         drift.Data
		lag          int
		lower, upper []float64
	}{
		"plain":      {d: reversion, data: plain.Data(1), lag: 2},
		"coarse":     {d: reversion, data: scenario.Record{Steps: 1400, Kappa: 1.5}.Data(1), lag: -1},
		"uneven":     {d: reversion, data: scenario.Record{Steps: 1400, Kappa: 0.1, Uneven: true, Cuts: 3}.Data(1), lag: 1},
		"fixed":      {reversion, plain.Data(1), 1, []float64{-inf, 3}, []float64{inf, 3}},
		"on a bound": {reversion, plain.Data(1), 1, []float64{0.08, -inf}, []float64{inf, inf}},
		"high level": {d: highLevel, data: scenario.Record{Steps: 1400, Kappa: 0.05, Mu: 1e7}.Data(1), lag: 1},
		"covariate":  {d: parse(t, "a - b*y + c*x"), data: scenario.Record{Steps: 1400, Kappa: 0.05, Covariate: 1}.Data(1), lag: 1},
		"reads z":    {d: parse(t, "a*z - b*y"), data: plain.Data(1), lag: -1},
		"vector":     {d: drift.VectorMeanReversion(2), data: pair(scenario.Record{Steps: 1400, Kappa: 0.3}), lag: 1},
	} {
		s := &drift.Settings{Lag: c.lag, Memory: 64, Lower: c.lower, Upper: c.upper}
		o := Options{Rows: 1200, Expanding: true, Every: 100, Settings: s}
		p, _ := newProblem(t.Context(), c.d, c.data, s)
		got, _ := o.windows(p.rows)
		if done := p.slide(t.Context(), got); done != 3 {
			t.Errorf("%s: one fit served %d windows, and then %v", name, done, got[0].Err)
			continue
		}
		o.Full = true
		for k, want := range rolling(t, c.d, c.data, o) {
			for j, stdErr := range want.RobustStdErr {
				if w := got[k]; math.Abs(w.Theta[j]-want.Theta[j]) > 0.02*stdErr || math.Abs(w.RobustStdErr[j]-stdErr) > 0.05*stdErr {
					t.Errorf("%s, to row %d: got %g ± %g, want %g ± %g", name, w.To, w.Theta[j], w.RobustStdErr[j], want.Theta[j], stdErr)
				}
			}
		}
	}
}

var highLevel = drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"a", "b"}, Linear: true, IgnoresZ: true},
	func(dst []float64, _ *drift.State) { dst[0] = 1 }, func(dst []float64, s *drift.State) { dst[0] = -s.Y[0] })

func TestMovingWindowsStayNearFreshFits(t *testing.T) {
	data := scenario.Change{Record: scenario.Record{Steps: 6000, Kappa: 0.1, Moving: true}, Row: 3000, NewKappa: 0.3, NewMu: 1}.Data(1)
	s := &drift.Settings{Lag: 1} // at this rate the windows would choose 0 or 1, whose errors differ
	all, squares := rolling(t, reversion, data, Options{Rows: 1000, Settings: s}), 0.0
	fresh := rolling(t, reversion, data, Options{Rows: 1000, Every: 200, Full: true, Settings: s})
	for _, want := range fresh {
		got := all[want.From]
		if ratio := got.RobustStdErr[0] / want.RobustStdErr[0]; got.To != want.To || ratio < 0.7 || ratio > 1.4 {
			t.Errorf("got %+v, want the error %g", got, want.RobustStdErr[0])
		}
		gap := (got.Theta[0] - want.Theta[0]) / want.RobustStdErr[0]
		squares += gap * gap
	}
	if gap := math.Sqrt(squares / float64(len(fresh))); gap > 0.5 || len(all) != 5002 || !slices.Equal(all[0].Theta, fresh[0].Theta) {
		t.Errorf("%d windows differ from fresh fits by %.2f errors, and the first is %v", len(all), gap, all[0])
	}
}

func TestLaterRowsChangeNoWindow(t *testing.T) {
	r := scenario.Record{Steps: 900, Kappa: 0.1, Noise: 0.5, Moving: true}
	for name, spoil := range map[string]func(y float64) float64{
		"wild": func(y float64) float64 { return 1e3 * y }, "NaN": func(float64) float64 { return math.NaN() },
	} {
		for _, o := range []Options{{Rows: 400}, {Rows: 60}, {Rows: 200, Expanding: true}, {Rows: 100, Every: 20}} {
			d, data, spoilt := reversion, r.Data(1), r.Data(1)
			if o.Every > 0 {
				d, data, spoilt = drift.VectorMeanReversion(2), pair(r), pair(r)
			}
			y := column(spoilt)
			for k := 850 * d.Spec().DimY; k < len(y); k++ {
				y[k] = spoil(y[k])
			}
			after := rolling(t, d, spoilt, o)
			for k, want := range rolling(t, d, data, o) {
				if got := after[k]; want.To <= 850 && (got.Err != nil || math.Abs(got.Theta[0]-want.Theta[0])+math.Abs(got.RobustStdErr[0]-want.RobustStdErr[0]) > 1e-9) {
					t.Fatalf("%s, %+v: got %+v, want %+v", name, o, got, want)
				}
			}
		}
	}
}

func TestAWindowCarriesItsError(t *testing.T) {
	data := scenario.Record{Steps: 1500, Kappa: 0.1}.Data(1)
	y := column(data)
	y[300] = math.NaN()
	copy(y[700:1100], slices.Repeat(y[700:701], 400))
	for _, o := range []Options{{Rows: 200, Every: 5}, {Rows: 200, Every: 100, Full: true}} {
		for _, w := range rolling(t, reversion, data, o) {
			var e *drift.Error
			lo, hi := w.ConfInt(0, 0.95)
			switch errors.As(w.Err, &e); {
			case w.From <= 300 && 300 < w.To:
				if !errors.Is(w.Err, drift.ErrNotFinite) || e.Row != 300 || w.Theta != nil || !math.IsInf(hi-lo, 1) {
					t.Errorf("over the NaN: got %+v", w)
				}
			case w.From >= 700 && w.To <= 1100:
				if !errors.Is(w.Err, drift.ErrConstant) {
					t.Errorf("over the stale rows: got %+v", w)
				}
			case w.To <= 700 || w.From >= 1100:
				if w.Err != nil || !(lo < w.Theta[0] && w.Theta[0] < hi) {
					t.Errorf("got %+v", w)
				}
			}
		}
	}
}

func TestAWindowKeepsTheRecordsClock(t *testing.T) {
	data := scenario.Record{Steps: 3000, Kappa: 0.2}.Data(1)
	for k := range column(data) {
		column(data)[k] += 0.1 * float64(k)
	}
	for _, w := range rolling(t, parse(t, "a + b*t - k*y"), data, Options{Rows: 1000, Every: 250}) {
		if math.Abs(w.Theta[0]-0.1) > 4*w.RobustStdErr[0] {
			t.Errorf("from row %d: a is %g ± %g, want 0.1", w.From, w.Theta[0], w.RobustStdErr[0])
		}
	}
}

func TestShortSpanIsMarkedOrAllowedFor(t *testing.T) {
	data := scenario.Record{Steps: 500}.Data(1)
	quick, full := rolling(t, reversion, data, Options{Rows: 501})[0], rolling(t, reversion, data, Options{Rows: 501, Full: true})[0]
	if lo, hi := full.ConfInt(1, 0.95); !quick.ShortSpan || full.ShortSpan || !math.IsInf(hi-lo, 1) {
		t.Errorf("got %+v, and μ from %g to %g", quick, lo, hi)
	}
	if w := rolling(t, reversion, scenario.Record{Steps: 500, Kappa: 0.3}.Data(1), Options{Rows: 501})[0]; w.ShortSpan {
		t.Errorf("got %+v on a long span", w)
	}
}

func TestADriverThatIsNotLinearIsFittedAfresh(t *testing.T) {
	d, data := parse(t, "-k*tanh(y - m)"), scenario.Record{Steps: 600, Kappa: 0.3}.Data(1)
	full := rolling(t, d, data, Options{Rows: 500, Every: 50, Full: true})
	for k, got := range rolling(t, d, data, Options{Rows: 500, Every: 50}) {
		if !slices.Equal(got.Theta, full[k].Theta) {
			t.Errorf("got %+v, want %+v", got, full[k])
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	_, err := Rolling(ctx, reversion, scenario.Record{Steps: 999, Kappa: 0.1}.Data(1), Options{Rows: 401, Progress: func(done, total int) {
		if calls++; done != calls || total != 600 {
			t.Errorf("call %d reports %d of %d", calls, done, total)
		}
		if done == 250 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || calls != 250 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestRollingNamesBadInput(t *testing.T) {
	data := scenario.Record{Steps: 99, Kappa: 0.1}.Data(1)
	for want, c := range map[string]struct {
		d    drift.Driver
		data drift.Data
		o    Options
	}{
		"Rows is 0":               {reversion, data, Options{}},
		"Rows is 101":             {reversion, data, Options{Rows: 101}},
		"Every is -1":             {reversion, data, Options{Rows: 50, Every: -1}},
		"no window can be fitted": {reversion, data, Options{Rows: 10}},
		"Lag is -2":               {reversion, data, Options{Rows: 50, Settings: &drift.Settings{Lag: -2}}},
		"Progress panicked":       {reversion, data, Options{Rows: 50, Progress: func(int, int) { panic("mine") }}},
		"DimY is 2":               {drift.VectorMeanReversion(2), data, Options{Rows: 50}},
		"nil":                     {nil, data, Options{Rows: 50}},
		"Y is nil":                {reversion, drift.Data{Step: 1}, Options{Rows: 50}},
		"set Step":                {reversion, drift.Data{Y: data.Y}, Options{Rows: 50}},
		"X has 3 rows":            {reversion, drift.Data{Y: data.Y, X: mat.NewVecDense(3, nil), Step: 1}, Options{Rows: 50}},
	} {
		if _, err := Rolling(t.Context(), c.d, c.data, c.o); !errors.As(err, new(*drift.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// BenchmarkRolling sets 10⁵ windows beside one fit of the whole record.
func BenchmarkRolling(b *testing.B) {
	data := scenario.Record{Steps: 110_000, Kappa: 0.02, Moving: true}.Data(1)
	head := func(rows int) drift.Data { return drift.Data{Y: mat.NewVecDense(rows, column(data)[:rows]), Step: 1} }
	b.Run("one-fit", func(b *testing.B) {
		for b.Loop() {
			if _, err := drift.Fit(b.Context(), reversion, head(100_999)); err != nil {
				b.Fatal(err)
			}
		}
	})
	for _, c := range []struct {
		name string
		o    Options
	}{{"1000-rows", Options{Rows: 1000}}, {"10000-rows", Options{Rows: 10_000}}, {"expanding", Options{Rows: 1000, Expanding: true}}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				rolling(b, reversion, head(c.o.Rows+99_999), c.o)
			}
		})
	}
}
