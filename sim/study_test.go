package sim_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// constantDrift is a study of dY = 2 dt + 0.5 dW.
func constantDrift(paths int) sim.Study {
	spec := drift.Spec{DimY: 1, Params: []string{"a"}, Linear: true, IgnoresZ: true}
	return sim.Study{
		Model: sim.Model{
			Driver:     drift.LinearCombination(spec, func(dst []float64, _ *drift.State) { dst[0] = 1 }),
			Theta:      []float64{2},
			Volatility: sim.Constant(0.5),
		},
		Grid:  sim.Grid{Steps: 1000, Step: 1e-4, Substeps: 1},
		Paths: paths,
	}
}

func run(t *testing.T, s sim.Study) []sim.Summary {
	t.Helper()
	summaries, err := s.Run(t.Context(), rand.NewPCG(1, 2))
	if err != nil {
		t.Fatal(err)
	}
	return summaries
}

// estimates returns the first parameter of the fits that succeeded.
func estimates(s sim.Summary) (thetas []float64) {
	for _, fit := range s.Fits {
		if fit != nil {
			thetas = append(thetas, fit.Theta[0])
		}
	}
	return thetas
}

// θ̂ is a weighted mean of L normal slopes with variance σ²/τ. The weights are
// inverse χ² with c degrees of freedom, whose squared coefficient of variation
// is 2/(c − 4).
func TestStudyAgainstTheLawOfTheEstimate(t *testing.T) {
	const paths, c, blocks = 2000, 20, 49
	study := constantDrift(paths)
	study.Settings = []drift.Settings{{BlockSize: c}}
	got := run(t, study)[0].Params[0]
	sd := math.Sqrt(0.25 / (blocks * c * 1e-4) * (1 + 2.0/(c-4)))
	for _, check := range []struct {
		name              string
		got, want, stdErr float64
	}{
		{"Bias", got.Bias, 0, sd},
		{"StdDev", got.StdDev, sd, sd / math.Sqrt2},
		{"RMSE", got.RMSE, sd, sd / math.Sqrt2},
		{"MAE", got.MAE, sd * math.Sqrt(2/math.Pi), sd * math.Sqrt(1-2/math.Pi)},
		{"Coverage", got.Coverage, 0.95, math.Sqrt(0.95 * 0.05)},
	} {
		if !(math.Abs(check.got-check.want) < 4*check.stdErr/math.Sqrt(paths)) {
			t.Errorf("%s = %.4g, want %.4g", check.name, check.got, check.want)
		}
	}
}

func TestStudyIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := run(t, constantDrift(40))[0]
	runtime.GOMAXPROCS(7)
	seven, longer := run(t, constantDrift(40))[0], run(t, constantDrift(50))[0]
	if one.Params[0] != seven.Params[0] || !slices.Equal(estimates(one), estimates(seven)) {
		t.Errorf("one thread gives\n%v\nand seven give\n%v", one, seven)
	}
	if !slices.Equal(estimates(one), estimates(longer)[:40]) {
		t.Error("a longer study does not begin with the paths of a shorter one")
	}
}

func TestSettingsShareTheirPaths(t *testing.T) {
	study := constantDrift(10)
	study.Settings = []drift.Settings{{BlockSize: 10}, {BlockSize: 20}, {BlockSize: 10}}
	got := run(t, study)
	if !slices.Equal(estimates(got[0]), estimates(got[2])) || got[1].Fits[0].BlockSize != 20 {
		t.Errorf("got %v", got)
	}
}

func TestFailedFitsAreCountedAndLeftOut(t *testing.T) {
	study := constantDrift(30)
	study.Level = 0.5
	study.Generate = func(ctx context.Context, i int, src rand.Source) (*sim.Path, error) {
		path, err := study.Model.Simulate(ctx, study.Grid, src)
		if err == nil && i%10 == 3 {
			path.Data.Y.(*mat.Dense).Set(5, 0, math.NaN())
		}
		return path, err
	}
	got := run(t, study)[0]
	if len(got.Failures) != 3 || got.Fits[13] != nil || !strings.HasPrefix(got.Failures[1].Error(), "path 13: ") {
		t.Fatalf("got the failures %v, want paths 3, 13 and 23", got.Failures)
	}
	if text := got.String(); !strings.Contains(text, "3 failed\nthe first failure: path 3: ") {
		t.Errorf("the table hides the failures:\n%s", text)
	}
	covered := 0.0
	for _, fit := range got.Fits {
		if fit == nil {
			continue
		}
		if lo, hi := fit.ConfInt(0, 0.5); lo <= 2 && 2 <= hi {
			covered++
		}
	}
	mean, sd := stat.PopMeanStdDev(estimates(got), nil)
	if a := got.Params[0]; math.Abs(a.Bias-(mean-2)) > 1e-12 || math.Abs(a.StdDev-sd) > 1e-12 || a.Coverage != covered/27 {
		t.Errorf("got %+v, want the bias %g, the deviation %g and the coverage %g", a, mean-2, sd, covered/27)
	}
}

func TestProgressCountsEveryPath(t *testing.T) {
	study := constantDrift(5)
	var calls [][2]int
	study.Progress = func(done, total int) { calls = append(calls, [2]int{done, total}) }
	run(t, study)
	if want := [][2]int{{1, 5}, {2, 5}, {3, 5}, {4, 5}, {5, 5}}; !slices.Equal(calls, want) {
		t.Errorf("got %v, want %v", calls, want)
	}
}

func TestCancelledStudyStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var started atomic.Int64
	study := constantDrift(100_000)
	study.Generate = func(ctx context.Context, _ int, src rand.Source) (*sim.Path, error) {
		started.Add(1)
		cancel()
		return study.Model.Simulate(ctx, study.Grid, src)
	}
	got, err := study.Run(ctx, rand.NewPCG(1, 2))
	if got != nil || !errors.Is(err, context.Canceled) || started.Load() > int64(runtime.GOMAXPROCS(0)) {
		t.Errorf("got %v after starting %d paths", err, started.Load())
	}
}

func TestStudyKeepsTheErrorOfAPath(t *testing.T) {
	study := constantDrift(20)
	study.Model.Volatility = func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, math.Sqrt(0.05-s.T)) }
	_, err := study.Run(t.Context(), rand.NewPCG(1, 2))
	var pathErr *sim.PathError
	if !errors.As(err, &pathErr) || math.Abs(pathErr.Time-0.05) > 1.5e-4 || !strings.HasSuffix(err.Error(), "(path 0)") {
		t.Errorf("got %v, want path 0 to stop at time 0.05", err)
	}
}

func TestBadStudyIsNamed(t *testing.T) {
	generate := func(f func() *sim.Path) func(*sim.Study) {
		return func(s *sim.Study) {
			s.Generate = func(context.Context, int, rand.Source) (*sim.Path, error) { return f(), nil }
		}
	}
	for want, spoil := range map[string]func(*sim.Study){
		"Paths is 0":            func(s *sim.Study) { s.Paths = 0 },
		"Paths is 1000000000":   func(s *sim.Study) { s.Paths = 1e9 },
		"Level is 95":           func(s *sim.Study) { s.Level = 95 },
		"Level is NaN":          func(s *sim.Study) { s.Level = math.NaN() },
		"Driver is nil":         func(s *sim.Study) { s.Model.Driver = nil },
		"Grid.Steps is 0":       func(s *sim.Study) { s.Grid = sim.Grid{} },
		"Settings[1] failed":    func(s *sim.Study) { s.Settings = []drift.Settings{{}, {BlockSize: -1}} },
		"Progress panicked: oh": func(s *sim.Study) { s.Progress = func(int, int) { panic("oh") } },
		"Generate panicked: oh": generate(func() *sim.Path { panic("oh") }),
		"returned no path":      generate(func() *sim.Path { return nil }),
	} {
		study := constantDrift(4)
		spoil(&study)
		if got, err := study.Run(t.Context(), rand.NewPCG(1, 2)); got != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := constantDrift(4).Run(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "Source is nil") {
		t.Errorf("got %v for a nil Source", err)
	}
}
