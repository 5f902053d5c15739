package drift_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// perRow returns n+1 values that revert to 1 at the rate kappa per daily row.
func perRow(n int, kappa float64, seed uint64) []float64 {
	return revertingAt(n, kappa/daily, daily, seed)
}

// averaged returns n rows, each the mean of the path over its step.
func averaged(n int, kappa float64, seed uint64) []float64 {
	fine := revertingAt(8*n, kappa/daily, daily/8, seed)
	return mapped(fine[:n], func(k int, _ float64) float64 { return stat.Mean(fine[8*k:8*k+8], nil) })
}

func runningMean(y []float64, rows int) []float64 {
	return mapped(y[rows-1:], func(k int, _ float64) float64 { return stat.Mean(y[k:k+rows], nil) })
}

func lowPass(y []float64) []float64 {
	last := y[0]
	return mapped(y, func(_ int, v float64) float64 { last = 0.6*last + 0.4*v; return last })
}

// tracks returns segments that revert at 0.1 a row, to centres about 1 whose
// standard deviation is so many times that of a step.
func tracks(count, rows int, spread float64, seed uint64) drift.Data {
	var y []float64
	var breaks []int
	rng := rand.New(rand.NewPCG(seed, 2))
	for range count {
		path := perRow(rows+49, 0.1, rng.Uint64())[50:]
		breaks, y = append(breaks, len(y)), append(y, affineImage(path, 1, spread*0.5*math.Sqrt(daily)*rng.NormFloat64())...)
	}
	data := columns(y)
	data.Breaks = breaks
	return data
}

// threeWays returns the fits of a whole record, of a stream, and of merged halves.
func threeWays(t *testing.T, d drift.Driver, data drift.Data, m drift.Method) map[string]*drift.Result {
	s, rows := drift.Settings{Method: m, BlockSize: 10, Memory: 128, Lag: 1}, rowsOf(data)
	first, second := cut(data, 0, rows/2), cut(data, rows/2, rows)
	merged := add(t, accumulator(t, d, s), first)
	merge(t, merged, add(t, accumulator(t, d, s), second))
	return map[string]*drift.Result{
		"Estimate": estimate(t, d, data, drift.Settings{Method: m}),
		"a stream": result(t, add(t, add(t, accumulator(t, d, s), first), second)),
		"a merge":  result(t, merged),
	}
}

// warning returns the one of a kind, or nil.
func warning(res *drift.Result, kind drift.WarningKind) *drift.Warning {
	for _, err := range res.Warnings {
		if w := new(drift.Warning); errors.As(err, &w) && w.Kind == kind {
			return w
		}
	}
	return nil
}

func TestSmoothedRowsAndOwnCentresAreWarnedOf(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name string
		make func(seed uint64) drift.Data
		kind drift.WarningKind
	}{
		{"averaged", func(seed uint64) drift.Data { return columns(averaged(2000, 0.1, seed)) }, drift.WarnSmoothed},
		{"low-pass", func(seed uint64) drift.Data { return columns(lowPass(perRow(10_000, 0.02, seed))) }, drift.WarnSmoothed},
		{"running mean", func(seed uint64) drift.Data { return columns(runningMean(perRow(40_000, 0.02, seed), 5)) }, drift.WarnSmoothed},
		{"one averaged column", func(seed uint64) drift.Data { return columns(perRow(1999, 0.1, seed+9), averaged(2000, 0.1, seed)) }, drift.WarnSmoothed},
		{"own centres", func(seed uint64) drift.Data { return tracks(20, 500, 4, seed) }, drift.WarnOwnCentres},
		{"distant centres", func(seed uint64) drift.Data { return tracks(20, 500, 100, seed) }, drift.WarnOwnCentres},
		{"many own centres", func(seed uint64) drift.Data { return tracks(400, 100, 4, seed) }, drift.WarnOwnCentres},
		{"one centre", func(seed uint64) drift.Data { return tracks(20, 500, 0, seed) }, ""},
		{"clean", func(seed uint64) drift.Data { return columns(perRow(2000, 0.1, seed)) }, ""},
	} {
		for seed := range uint64(2) {
			data := c.make(seed)
			_, dim := data.Y.Dims()
			d := []drift.Driver{drift.VectorMeanReversion(dim), affine{dim}}[seed]
			for _, m := range methods {
				for way, res := range threeWays(t, d, data, m) {
					for _, kind := range []drift.WarningKind{drift.WarnSmoothed, drift.WarnOwnCentres} {
						if w := warning(res, kind); (w != nil) != (kind == c.kind) || w != nil && !strings.Contains(w.Message, "Auto") {
							t.Errorf("%s, seed %d, %s: the warning %q is wrong in %v", c.name, seed, way, kind, res)
						}
					}
				}
			}
		}
	}
}

// correction is ψ_i = a_i·pull(β·(y₂ + … + y_d) − y₁), which leaves d − 1 common trends.
func correction(dim int, pull func(gap float64) float64) drift.Driver {
	return drift.Func(drift.Spec{DimY: dim, Params: []string{"beta", "a1", "a2", "a3"}[:dim+1], IgnoresZ: true},
		func(dst []float64, s *drift.State, theta []float64) {
			gap := -s.Y[0]
			for _, y := range s.Y[1:] {
				gap += theta[0] * y
			}
			for i := range dst {
				dst[i] = theta[1+i] * pull(gap)
			}
		})
}

func TestCommonTrendIsNotTakenForNoReversion(t *testing.T) {
	t.Parallel()
	same := func(gap float64) float64 { return gap }
	chain := drift.LinearCombination(drift.Spec{DimY: 3, Params: []string{"a", "b", "c"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) { dst[0] = s.Y[1] - s.Y[0] },
		func(dst []float64, s *drift.State) { dst[1] = s.Y[2] - s.Y[1] },
		func(dst []float64, s *drift.State) { dst[2] = s.Y[0] - s.Y[2] })
	for _, p := range []problem{
		{name: "two", d: correction(2, same), theta: []float64{1.5, 3, -1}},
		{name: "saturating", d: correction(2, func(gap float64) float64 { return math.Tanh(3*gap) / 3 }), theta: []float64{1.5, 4, -1}},
		{name: "three with two trends", d: correction(3, same), theta: []float64{0.7, 3, -1, -1}},
		{name: "three with one trend", d: chain, theta: []float64{3, 4, 5}},
	} {
		data := simulate(t, p.d, p.theta, sim.Grid{Steps: 4000, Step: 0.01}, 1)
		for _, m := range everyMethod {
			if res := estimate(t, p.d, data, drift.Settings{Method: m, Start: p.theta}); warns(res, drift.WarnNoReversion) || warns(res, drift.WarnShortSpan) {
				t.Errorf("%s: %v", p.name, res)
			}
		}
	}
	walks := columns(revertingAt(4000, 0, daily, 1), revertingAt(4000, 0, daily, 2), revertingAt(4000, 0, daily, 3))
	for _, m := range everyMethod {
		for _, d := range []drift.Driver{chain, drift.VectorMeanReversion(3)} {
			if res := estimate(t, d, walks, drift.Settings{Method: m}); !warns(res, drift.WarnNoReversion) && !warns(res, drift.WarnShortSpan) {
				t.Errorf("unrelated walks: %v", res)
			}
		}
	}
}

func TestCoarseStepsAreNotTakenForNoise(t *testing.T) {
	t.Parallel()
	for _, kappa := range []float64{0.25, 0.5, 1, 1.5, 2} {
		for seed := range uint64(6) {
			y := perRow([]int{5000, 20_000}[seed%2], kappa, seed)
			for _, m := range methods {
				res := estimate(t, drift.MeanReversion(), columns(y), drift.Settings{Method: m})
				if warns(res, drift.WarnNoise) || warns(res, drift.WarnSmoothed) || kappa >= 1 && !warns(res, drift.WarnCoarseSteps) && !warns(res, drift.WarnBlockBias) {
					t.Errorf("κh = %g, seed %d: %v", kappa, seed, res)
				}
			}
		}
	}
}

func TestAdviceOnFewRowsCanBeFollowed(t *testing.T) {
	for rows := 15; rows < 40; rows++ {
		data := columns(perRow(rows-1, 0.2, 1))
		for _, m := range methods {
			if _, err := drift.Estimate(ctx, drift.MeanReversion(), data, &drift.Settings{Method: m}); err != nil {
				if e := failure(t, err, drift.ErrTooFewRows); !strings.Contains(e.Detail, "Auto") || strings.Contains(e.Detail, "Corrected") {
					t.Errorf("%v, %d rows: %v", m, rows, err)
				}
			}
		}
		if _, err := drift.Fit(ctx, drift.MeanReversion(), data); err != nil {
			t.Errorf("%d rows: %v", rows, err)
		}
	}
}

func TestShortSpanAllowsForARandomWalk(t *testing.T) {
	seen := 0
	for seed := range uint64(20) {
		for _, m := range methods {
			res := estimate(t, drift.MeanReversion(), columns(revertingAt(1000, 0, daily, seed)), drift.Settings{Method: m})
			if w := warning(res, drift.WarnShortSpan); w != nil {
				if seen++; !strings.Contains(w.Message, "random walk") || strings.Contains(w.Message, "half-li") {
					t.Errorf("%v", w)
				}
			}
		}
	}
	if seen == 0 {
		t.Error("no walk gets the warning")
	}
}

// Whatever Add accepts must not overflow a later sum. A value that dwarfs all others
// can still leave θ undetermined, as it does for Estimate.
func TestExtremePieceDoesNotLoseAStream(t *testing.T) {
	t.Parallel()
	const rows, short = 300, 40
	y, x := reverting(rows+short-1, 1), reverting(rows+short-1, 2)
	cubed := drift.LinearCombination(drift.Spec{DimX: 1, DimY: 1, Params: []string{"a", "b"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) { dst[0] = s.X[0] * s.X[0] * s.X[0] },
		func(dst []float64, s *drift.State) { dst[0] = 1 - s.Y[0] })
	for name, d := range map[string]drift.Driver{"x³": cubed, "x and z": priced{1}, "ready": drift.MeanReversion()} {
		for _, m := range everyMethod {
			for _, place := range []string{"X", "last X", "Y"} {
				for _, size := range []float64{1e45, 1e135, 1e155, math.MaxFloat64} {
					y, x := slices.Clone(y), slices.Clone(x)
					switch place {
					case "X":
						copy(x[rows+5:], slices.Repeat([]float64{size}, 12))
					case "last X":
						x[len(x)-1] = -size
					default:
						copy(y[rows+5:], affineImage(y[rows+5:rows+17], size/4, 0))
					}
					data := columns(y)
					if d.Spec().DimX > 0 {
						data.X = columns(x).Y
					} else if place != "Y" {
						continue
					}
					a := add(t, accumulator(t, d, drift.Settings{Method: m, BlockSize: 8, Memory: 64, Lag: 1}), cut(data, 0, rows))
					refusal := a.Add(ctx, cut(data, rows, rows+short))
					res, err := a.Result(ctx)
					if refusal == nil && place != "X" && size < 1e140 && (errors.Is(err, drift.ErrUnidentified) || errors.Is(err, drift.ErrNoConvergence)) {
						continue
					}
					if err != nil || refusal != nil && res.Rows != rows || strings.Contains(res.String(), "NaN") {
						t.Errorf("%s, %v, %s of %g: Add gives %v, and Result %v", name, m, place, size, refusal, err)
					}
				}
			}
		}
	}
}

// With a lag, the last rows of a segment are residuals but never instruments.
func TestOutlierAtTheEndOfASegmentIsWarnedOf(t *testing.T) {
	for _, row := range []int{999, 997, 2000} {
		for _, d := range []drift.Driver{drift.MeanReversion(), affine{2}} {
			y := reverting(2000, 1)
			y[row] += 5
			data := columns([][]float64{y, reverting(2000, 2)}[:d.Spec().DimY]...)
			data.Breaks = []int{1000}
			res := estimate(t, d, data, drift.Settings{Method: drift.Auto, Lag: 4})
			if w := warning(res, drift.WarnOutlier); w == nil || !slices.Contains(w.Rows(), row) {
				t.Errorf("row %d: %v", row, res)
			}
		}
	}
}

func TestResultPrintsByValue(t *testing.T) {
	res := known()
	for _, verb := range []string{"%v", "%+v", "%s"} {
		for _, v := range []any{res, *res, []drift.Result{*res}, struct{ Fit drift.Result }{*res}} {
			if got := fmt.Sprintf(verb, v); !strings.Contains(got, res.String()) {
				t.Errorf("%s of a %T gives %s", verb, v, got)
			}
		}
	}
	if got := fmt.Sprintf("%#v", *res); !strings.HasPrefix(got, `drift.Result{Params:[]string{"kappa"`) {
		t.Errorf("%%#v gives %s", got)
	}
	if got := fmt.Sprint((*drift.Result)(nil)); strings.Contains(got, "PANIC") {
		t.Errorf("a nil Result prints as %s", got)
	}
}

func TestDriversFaultGivesTheState(t *testing.T) {
	y, x := reverting(1000, 1), reverting(1000, 2)
	y[800], x[800] = 0, 7.25
	data := drift.Data{Y: columns(y).Y, X: columns(x).Y, Step: 0.5}
	spec := drift.Spec{DimX: 1, DimY: 1, Params: []string{"a"}, IgnoresZ: true}
	for name, term := range map[string]func(y float64) float64{
		"1/y":   func(y float64) float64 { return 1 / y },
		"panic": func(y float64) float64 { return y + float64(0/int(math.Ceil(math.Abs(y)))) },
	} {
		linear := drift.LinearCombination(spec, func(dst []float64, s *drift.State) { dst[0] = term(s.Y[0]) })
		for _, m := range everyMethod {
			s := drift.Settings{Method: m, BlockSize: 8, Memory: 64, Lag: 1}
			_, general := drift.Estimate(ctx, opaque{linear}, data, &s)
			_, onePass := drift.Estimate(ctx, linear, data, &s)
			for _, err := range []error{general, onePass, accumulator(t, linear, s).Add(ctx, data)} {
				e := failure(t, err, drift.ErrDriver)
				if e.Row != 800 || slices.ContainsFunc([]string{"t = 400", "x = [7.25]", "y = [0]"}, func(part string) bool { return !strings.Contains(e.Detail, part) }) {
					t.Errorf("%s, %v: %v", name, m, err)
				}
			}
		}
	}
}
