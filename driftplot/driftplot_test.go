package driftplot

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
	"pgregory.net/rapid"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func TestOtherPackagesDoNotLinkPlotting(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("needs the go command")
	}
	for dir, want := range map[string]bool{"..": false, "../sim": false, ".": true} {
		deps, err := exec.CommandContext(t.Context(), "go", "list", "-deps", dir).Output()
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Contains(string(deps), "gonum.org/v1/plot"); got != want {
			t.Errorf("the package in %s links gonum/plot: %t, want %t", dir, got, want)
		}
	}
}

func TestThinningKeepsEveryExtremeInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		y := rapid.SliceOfN(rapid.Float64Range(-1, 1), 2, 200).Draw(t, "y")
		width := rapid.IntRange(1, 30).Draw(t, "width")
		var kept []int
		for _, p := range thin(floats.Span(make([]float64, len(y)), 0, float64(len(y)-1)), y, width) {
			if kept = append(kept, int(math.Round(p.X))); p.Y != y[kept[len(kept)-1]] {
				t.Fatalf("%v is no point of the series", p)
			}
		}
		if !slices.IsSorted(kept) || kept[0] != 0 || kept[len(kept)-1] != len(y)-1 || len(kept) > 2*(len(y)/width+2) {
			t.Fatalf("kept the rows %v", kept)
		}
		for i := range y {
			near := func(sign float64) bool {
				return slices.ContainsFunc(kept, func(k int) bool { return k/width == i/width && sign*y[k] >= sign*y[i] })
			}
			if !near(1) || !near(-1) {
				t.Fatalf("row %d lies outside what was kept near it", i)
			}
		}
	})
}

func TestLongSeriesGivesASmallPageWithItsSpike(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 100_000)
	data.Y.(*mat.Dense).Set(54_321, 0, 9)
	res := estimate(t, m.Driver, data, nil)
	page, err := NewPage(t.Context(), m.Driver, data, res, nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, points := record(t, page); points > 10_000 {
		t.Errorf("the page has %d points", points)
	}
	if page.Series.Y.Max < 9 || page.Quantiles.Y.Max < 20 {
		t.Errorf("the series reaches %g and the residuals %g, without the spike", page.Series.Y.Max, page.Quantiles.Y.Max)
	}
}

func TestBandHasTheWidthThatItsLegendGives(t *testing.T) {
	m := reverting()
	m.Volatility = sim.Constant(0.5)
	f := fitted(t, m.Driver, simulate(t, m, 5000), nil)
	steps, scale := f.horizon(10) // a band of 2 is ± 2 × 0.5 over a time of 1, or 100 steps
	if steps != 50 && steps != 100 {
		t.Fatalf("the band is over %g steps", steps)
	}
	times := f.axis.times
	run := f.envelope(times, 0, len(times), 1, scale)[0]
	mean := 0.0
	for _, v := range run {
		mean += (v.upper - v.lower) / float64(len(run))
	}
	if want := 4 * 0.5 * math.Sqrt(steps*0.01); math.Abs(mean/want-1) > 0.05 {
		t.Errorf("the band is %g wide, want %g", mean, want)
	}
}

func TestBandIsMissingOverAStaleFeed(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 3000)
	for row := 1000; row < 1500; row++ {
		data.Y.(*mat.Dense).Set(row, 0, data.Y.At(999, 0))
	}
	f := fitted(t, m.Driver, data, nil)
	times := f.axis.times
	runs := f.envelope(times, 0, len(times), 4, 1)
	if len(runs) != 2 || runs[0][len(runs[0])-1].x > 10.2 || runs[1][0].x < 14.9 {
		t.Errorf("got %d runs, want a gap from time 10 to 15", len(runs))
	}
}

func TestTimesThatStartAgainAreLaidEndToEnd(t *testing.T) {
	f := &fit{data: drift.Data{Y: mat.NewDense(6, 1, nil), Times: []float64{5, 6, 0, 2, 10, 11}, Breaks: []int{2, 4}}}
	if f.axis, _ = newTimeAxis(f.data, nil); !f.axis.shifted || !slices.Equal(f.axis.times, []float64{5, 6, 6, 8, 16, 17}) {
		t.Errorf("got %+v", f.axis)
	}
	times := f.axis.times
	if got := maps.Collect(f.pieces(times)); !maps.Equal(got, map[int]int{0: 4, 4: 6}) {
		t.Errorf("got the pieces %v, want a blank before row 4 alone", got)
	}
}

func TestBinsFollowTheTrueDrift(t *testing.T) {
	m := reverting()
	f := fitted(t, m.Driver, simulate(t, m, 50_000), nil)
	observed, curve, err := f.binnedDrift(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	chiSquare := 0.0
	for i, bin := range observed {
		miss := (bin.value - 2*(1-bin.x)) / (bin.upper - bin.value) * normalQuantile
		chiSquare += miss * miss
		want, err := f.result.Delta(func(theta []float64) float64 { return theta[0] * (theta[1] - bin.x) }, 0.95)
		if got := curve[i]; err != nil || !floats.EqualApprox([]float64{got.lower, got.value, got.upper}, []float64{want.Lower, want.Estimate, want.Upper}, 1e-6) {
			t.Errorf("the curve has %+v, and the delta method %+v and %v", got, want, err)
		}
	}
	if n := float64(len(observed)); n < 10 || chiSquare < n/5 || chiSquare > n+4*math.Sqrt(2*n) {
		t.Errorf("χ² is %.1f over %g bins", chiSquare, n)
	}
}

// With μ = 0 the second drift is √ν·0.4·(θ₁ + θ₂), where 0.4 comes from Z.
func TestCurveOfADriftThatReadsXAndZ(t *testing.T) {
	m := sim.Heston(0, 1, 1)
	root := func(s *drift.State) float64 { return math.Sqrt(s.X[0]) }
	f := fitted(t, m.Driver, simulate(t, m, 10_000), &Options{Column: 1, Against: root, AgainstLabel: "√ν"})
	_, curve, err := f.binnedDrift(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range curve {
		if want := v.x * 0.4 * floats.Sum(f.result.Theta); math.Abs(v.value/want-1) > 0.05 {
			t.Errorf("the curve is %g at %g, want %g", v.value, v.x, want)
		}
	}
}

func TestBinsSplitNoTiesAndAreFullEnough(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, 3000)
	for i := range x {
		x[i] = math.Round(10 * rng.ExpFloat64())
	}
	edges := binEdges(x)
	counts := make([]int, len(edges)+1)
	for _, v := range x {
		bin, _ := slices.BinarySearch(edges, v)
		counts[bin]++
	}
	if len(counts) < 10 || slices.Min(counts) < 30 {
		t.Errorf("the bins hold %v", counts)
	}
}

func TestQuantilePairs(t *testing.T) {
	got := quantilePairs([]float64{3, -1})
	if want := (plotter.XYs{{X: -0.6744897501960817, Y: -1}, {X: 0.6744897501960817, Y: 3}}); len(got) != 2 ||
		math.Abs(got[0].X-want[0].X)+math.Abs(got[1].X-want[1].X) > 1e-12 || got[0].Y != -1 || got[1].Y != 3 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBlockSizesAreFitsWithTheSameBounds(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 5000)
	settings := &drift.Settings{Lower: []float64{0, 1.5}, Upper: []float64{100, 1.5}}
	res := estimate(t, m.Driver, data, settings)
	if _, err := BlockSize(t.Context(), m.Driver, data, res, nil); err == nil || !strings.Contains(err.Error(), "Options.Settings") {
		t.Errorf("without the bounds: got %v", err)
	}
	f, err := newFit(t.Context(), m.Driver, data, res, &Options{Settings: settings})
	if err != nil {
		t.Fatal(err)
	}
	estimates, failed, err := f.scanBlockSizes(t.Context())
	if err != nil || len(failed) > 0 || len(estimates) < 10 || settings.BlockSize != 0 {
		t.Fatalf("got %d estimates, the failures %v, %v, and left the settings %+v", len(estimates), failed, err, settings)
	}
	for _, got := range estimates {
		settings.BlockSize = int(got.x)
		if want := estimate(t, m.Driver, data, settings).Theta[0]; math.Abs(got.value-want) > 1e-6 {
			t.Errorf("size %g: got %g, want %g", got.x, got.value, want)
		}
	}
}

func TestLegendNamesTheSizesThatFailed(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 6000)
	for row := 60; row < 6000; row += 60 { // too short for the larger blocks
		data.Breaks = append(data.Breaks, row)
	}
	p, err := BlockSize(t.Context(), m.Driver, data, estimate(t, m.Driver, data, nil), nil)
	if err != nil {
		t.Fatal(err)
	}
	if texts, _ := record(t, p); !strings.Contains(strings.Join(texts, "\n"), "the fit failed at ") {
		t.Errorf("got the texts %q", texts)
	}
}

func TestDataStayBelowTheLegend(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 2000)
	res := estimate(t, m.Driver, data, nil)
	for _, picture := range []func(context.Context, drift.Driver, drift.Data, *drift.Result, *Options) (*plot.Plot, error){
		Series, Drift, Lag, BlockSize, Quantiles, Autocorrelation,
	} {
		p, err := picture(t.Context(), m.Driver, data, res, nil)
		if err != nil {
			t.Fatal(err)
		}
		if p.Title.Text == "" || p.X.Label.Text == "" || p.Y.Label.Text == "" {
			t.Errorf("%q has the axes %q and %q", p.Title.Text, p.X.Label.Text, p.Y.Label.Text)
		}
		p.Title.Text = ""
		for _, side := range []vg.Length{150, 1500} {
			c := draw.NewCanvas(&recorder.Canvas{}, side, side)
			if top, legend := p.DataCanvas(c).Max.Y, p.Legend.Rectangle(c); top >= legend.Min.Y || legend.Size().Y == 0 {
				t.Errorf("the data reach %g, and the legend is at %v", top, legend)
			}
		}
	}
}

func TestTickLabelsSayTheirValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := math.Pow10(rapid.IntRange(-12, 12).Draw(t, "exponent"))
		lo := scale * rapid.Float64Range(-1e4, 1e4).Draw(t, "lo")
		width := scale * rapid.Float64Range(1, 10).Draw(t, "width")
		ticks := roundTicks(lo, lo+width)
		if len(ticks) < 2 || len(ticks) > 8 {
			t.Fatalf("got %v", ticks)
		}
		for _, tick := range ticks {
			if v, err := strconv.ParseFloat(tick.Label, 64); err != nil || math.Abs(v-tick.Value) > 1e-9*width {
				t.Fatalf("got %v", ticks)
			}
		}
	})
}

func TestEstimatesInTheTitle(t *testing.T) {
	for want, v := range map[string][2]float64{
		"4.05 ± 0.45":     {4.0532, 0.4486},
		"0.0000 ± 0.0051": {-1e-9, 0.005143},
		"-1234 ± 567":     {-1234.4, 567.2},
		"3e-09 ± 1.2e-10": {3e-9, 1.23e-10},
		"1.5 (fixed)":     {1.5, 0},
	} {
		if got := withError(v[0], v[1]); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSave(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 500)
	page, err := NewPage(t.Context(), m.Driver, data, estimate(t, m.Driver, data, nil), nil)
	if err != nil {
		t.Fatal(err)
	}
	page.Quantiles = nil
	const side = 15 * vg.Centimeter
	dir := t.TempDir()
	for name, signature := range map[string]string{"a.PNG": "\x89PNG", "a.svg": "<?xml", "a.pdf": "%PDF", "a.eps": "%!PS"} {
		file := filepath.Join(dir, name)
		err := page.Save(side, side, file)
		if got, _ := os.ReadFile(file); err != nil || !strings.HasPrefix(string(got), signature) {
			t.Errorf("%s: got %v and %.8q", name, err, got)
		}
	}
	for want, err := range map[string]error{
		"want an extension": page.Save(side, side, filepath.Join(dir, "a.doc")),
		"10 to 200 cm":      page.Save(24, 24, filepath.Join(dir, "b.png")),
		"nowhere":           page.Save(side, side, filepath.Join(dir, "nowhere", "a.svg")),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 4 {
		t.Errorf("a failure left a file: %v", files)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 1000)
	res := estimate(t, m.Driver, data, nil)
	against := func(f func(s *drift.State) float64) Options { return Options{Against: f, AgainstLabel: "x"} }
	for want, o := range map[string]Options{
		"Column is 1":                 {Column: 1},
		"has 3 dates":                 {Dates: make([]time.Time, 3)},
		"row 1, which is not a break": {Dates: append([]time.Time{monday}, make([]time.Time, 1000)...)},
		"Param is -1":                 {Param: -1},
		"needs an AgainstLabel":       {Against: func(*drift.State) float64 { return 0 }},
		"Against panicked at row":     against(func(s *drift.State) float64 { return s.X[0] }),
		"Against is NaN at row":       against(func(s *drift.State) float64 { return math.Sqrt(5 - s.T) }),
		"too few different values":    against(func(*drift.State) float64 { return 1 }),
		"repeating the fit":           {Settings: &drift.Settings{Lower: []float64{1}}},
	} {
		if page, err := NewPage(t.Context(), m.Driver, data, res, &o); page != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := Series(t.Context(), nil, drift.Data{}, nil, nil); err == nil {
		t.Error("nothing was drawn without an error")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewPage(ctx, m.Driver, data, res, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
}

// Each odd input gives a page that shows the text, or an error that holds it.
func TestOddInput(t *testing.T) {
	m := reverting()
	data := simulate(t, m, 300)
	res := estimate(t, m.Driver, data, &drift.Settings{Method: drift.Corrected})
	type input struct {
		data drift.Data
		res  drift.Result
		o    Options
	}
	theta := []float64{2, 1}
	for i, c := range []struct {
		want   string
		change func(in *input)
	}{
		{"Corrected fit", func(in *input) { in.data.Times, in.data.Breaks, in.o.Dates = []float64{}, []int{}, []time.Time{} }},
		{"date (UTC)", func(in *input) { in.o.Dates = make([]time.Time, 301) }},
		{"Given parameters: kappa", func(in *input) { in.res = drift.Result{Theta: theta, Params: res.Params} }},
		{"Given parameters: kappa", func(in *input) { in.res = drift.Result{Theta: theta} }},
		{"Given", func(in *input) { in.res, in.data.Breaks = drift.Result{Theta: theta}, []int{0, 1, 2, 299, 300} }},
		{"which is the Result's Lag", func(in *input) { in.res.Lag = 300 }},
		{"0 parameters", func(in *input) { in.res = drift.Result{} }},
		{"NaN", func(in *input) { in.res.Theta = []float64{math.NaN(), 1} }},
		{"or neither", func(in *input) { in.res.RobustCov = nil }},
		{"or neither", func(in *input) { in.res.RobustCov = &mat.SymDense{} }},
		{"or neither", func(in *input) { in.res.RobustStdErr = []float64{1} }},
		{"RobustStdErr is [NaN 1]", func(in *input) { in.res.RobustStdErr = []float64{math.NaN(), 1} }},
		{"not finite", func(in *input) { in.res.RobustCov = mat.NewSymDense(2, []float64{math.NaN(), 0, 0, 1}) }},
		{"overflow", func(in *input) { in.res.RobustStdErr = []float64{8e307, 1} }},
		{"Estimate against", func(in *input) { in.res.RobustStdErr = []float64{1e308, 1} }}, // an interval with no ends
		{"other", func(in *input) { in.res.Warnings = []error{nil, (*drift.Warning)(nil), errors.New("mine")} }},
		{"Y is nil or empty", func(in *input) { in.data.Y = &mat.Dense{} }},
	} {
		in := input{data: data, res: *res}
		c.change(&in)
		var texts []string
		if page, err := NewPage(t.Context(), m.Driver, in.data, &in.res, &in.o); err != nil {
			texts = []string{err.Error()}
		} else {
			texts, _ = record(t, page)
		}
		if got := strings.Join(texts, "|"); !strings.Contains(got, c.want) {
			t.Errorf("case %d: got %q, want %q", i, got, c.want)
		}
	}
}
