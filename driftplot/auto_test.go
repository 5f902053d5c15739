package driftplot

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/sim"
)

func fittedByAuto(t *testing.T, d drift.Driver, data drift.Data, lag int, o *Options) *fit {
	t.Helper()
	f, err := newFit(t.Context(), d, data, estimate(t, d, data, &drift.Settings{Method: drift.Auto, Lag: lag}), o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestLagsShowNoise(t *testing.T) {
	data := scenario.Record{Steps: 10_000, Kappa: 0.1, Noise: 1}.Data(1)
	estimates, failed, err := fittedByAuto(t, drift.MeanReversion(), data, 0, nil).scanLags(t.Context())
	if err != nil || failed != nil || len(estimates) < 6 {
		t.Fatalf("got %v, the failures %v and %v", estimates, failed, err)
	}
	for _, v := range estimates {
		if errors := math.Abs(v.value-0.1) / (v.upper - v.lower) * 4; errors > 3 != (v.x == 0) {
			t.Errorf("at lag %g the estimate is %.1f errors from the truth", v.x, errors)
		}
	}
}

func TestRefitsCarryAGivenLag(t *testing.T) {
	data := scenario.Record{Steps: 5000, Kappa: 0.1, Noise: 1}.Data(1)
	for _, lag := range []int{-1, 4} {
		f := fittedByAuto(t, drift.MeanReversion(), data, lag, nil)
		if s, err := f.settings(t.Context()); err != nil || s.Lag != lag {
			t.Errorf("got %+v and %v, want the lag %d", s, err, lag)
		}
		if _, err := f.blockSize(t.Context()); err != nil {
			t.Error(err)
		}
	}
}

// Plain increments miss the truth by many errors on each of these.
func TestBinsFollowTheTrueDriftOnHardRecords(t *testing.T) {
	check := func(name string, f *fit, truth func(x float64) float64) {
		observed, _, err := f.binnedDrift(t.Context())
		chiSquare := 0.0
		for _, bin := range observed {
			chiSquare += math.Pow((bin.value-truth(bin.x))/(bin.upper-bin.value)*normalQuantile, 2)
		}
		if n := float64(len(observed)); err != nil || n < 10 || chiSquare < n/5 || chiSquare > n+4*math.Sqrt(2*n) {
			t.Errorf("%s: χ² is %.1f over %g bins, with %v", name, chiSquare, n, err)
		}
	}
	for _, name := range []string{"heavy-noise", "running-mean", "coarse", "own-centres"} {
		r := scenario.Named(name).Record
		f := fittedByAuto(t, drift.MeanReversion(), r.Data(1), 0, nil)
		check(name, f, func(y float64) float64 { return r.Kappa * (f.result.Theta[1] - y) })
	}
	pair := sim.Model{
		Driver: drift.VectorMeanReversion(2), Theta: []float64{5, 0, 0, 10, 0, 1}, Start: []float64{0, 1},
		Volatility: func(dst *mat.Dense, _ *sim.State) { dst.Copy(mat.NewDense(2, 2, []float64{1, 0, 3, 1})) },
	}
	f := fittedByAuto(t, pair.Driver, simulate(t, pair, 10_000), 0, &Options{Column: 1})
	check("second column", f, func(y float64) float64 { return 10 * (1 - y) })
}

func TestUnboundedIntervalsAreDrawn(t *testing.T) {
	for _, r := range []scenario.Record{{Steps: 100}, {Steps: 15, Kappa: 0.2}, {Steps: 40, Tick: 2}} {
		f := fittedByAuto(t, drift.MeanReversion(), r.Data(1), 0, &Options{Param: 1})
		page, err := NewPage(t.Context(), f.driver, f.data, f.result, &f.Options)
		if err != nil {
			t.Fatal(err)
		}
		texts, _ := record(t, page)
		if all := strings.Join(texts, "|"); !strings.Contains(page.Title, "+∞)") || !strings.Contains(all, "Auto at each lag") || strings.Contains(all, "NaN") {
			t.Errorf("%d steps: got %q", r.Steps, all)
		}
	}
}

func TestAWildIntervalDoesNotFlattenTheRest(t *testing.T) {
	run := []interval{{0, 1, 2, 3}, {1, 1, 2, 3}, {2, math.Inf(-1), 2, 1e9}, {3, 2, 3, 4}}
	axis := &plot.New().Y
	cutWild(run)
	if frame(axis, run); axis.Min < 0 || axis.Max > 5 || run[2] != (interval{2, axis.Min, 2, axis.Max}) || run[3] != (interval{3, 2, 3, 4}) {
		t.Errorf("got %v on an axis from %g to %g", run, axis.Min, axis.Max)
	}
}
