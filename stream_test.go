package drift_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func accumulator(t fataler, d drift.Driver, s drift.Settings) *drift.Accumulator {
	t.Helper()
	a, err := drift.NewAccumulator(d, &s)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return a
}

func add(t fataler, a *drift.Accumulator, piece drift.Data) *drift.Accumulator {
	t.Helper()
	if err := a.Add(ctx, piece); err != nil {
		t.Fatalf("%v", err)
	}
	return a
}

func result(t fataler, a *drift.Accumulator) *drift.Result {
	t.Helper()
	res, err := a.Result(ctx)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return res
}

func rowsOf(data drift.Data) int {
	rows, _ := data.Y.Dims()
	return rows
}

// cut returns the rows from to to−1.
func cut(data drift.Data, from, to int) drift.Data {
	slice := func(m mat.Matrix) mat.Matrix {
		switch m := m.(type) {
		case *mat.Dense:
			return m.Slice(from, to, 0, m.RawMatrix().Cols)
		case *mat.VecDense:
			return m.SliceVec(from, to)
		}
		return nil
	}
	piece := drift.Data{Y: slice(data.Y), X: slice(data.X), Step: data.Step}
	if data.Times != nil {
		piece.Times = data.Times[from:to]
	}
	for _, row := range data.Breaks {
		if from <= row && row < to {
			piece.Breaks = append(piece.Breaks, row-from)
		}
	}
	return piece
}

// seasonal is linear, and reads the time.
func seasonal() drift.Driver {
	return drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"wave", "rate"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) { dst[0] = math.Sin(s.T) },
		func(dst []float64, s *drift.State) { dst[0] = 1 - s.Y[0] })
}

func TestStreamEqualsEstimate(t *testing.T) {
	long := columns(reverting(210_000, 1))
	long.Breaks = []int{1, 65_536, 65_537, 131_072, 131_073, 200_000}
	uneven := simulate(t, priced{2}, []float64{1, 3, 2}, sim.Grid{Times: unevenTimes(25_000, 0.002)}, 1)
	uneven.Breaks = []int{10_923, 10_924, 20_000}
	for i, c := range []struct {
		d    drift.Driver
		data drift.Data
	}{
		{drift.MeanReversion(), long},
		{seasonal(), long},
		{priced{2}, uneven},
		{drift.ForwardPerformance(), simulate(t, drift.ForwardPerformance(), []float64{1, 0.3}, sim.Grid{Steps: 40_000, Step: 0.01}, 1)},
		{drift.VectorMeanReversion(4), simulate(t, affine{4}, slices.Repeat([]float64{1, 3}, 4), sim.Grid{Steps: 8000, Step: 0.01}, 1)},
	} {
		for _, m := range everyMethod {
			t.Run(fmt.Sprint(i, m), func(t *testing.T) {
				t.Parallel()
				s := drift.Settings{Method: m, BlockSize: 20, Memory: 100, Lag: 2}
				a, rng, rows := accumulator(t, c.d, s), rand.New(rand.NewPCG(1, 0)), rowsOf(c.data)
				for from, to := 0, 0; from < rows; from = to {
					to = min(from+1+rng.IntN(1<<rng.IntN(17)), rows)
					add(t, a, cut(c.data, from, to))
					if from < rows/2 && to >= rows/2 || to == rows {
						got, want := result(t, a), estimate(t, c.d, cut(c.data, 0, to), s)
						sameFit(t, got, want, 1e-8)
						if !slices.Equal(kinds(got), kinds(want)) {
							t.Errorf("the warnings are %v, want %v", got.Warnings, want.Warnings)
						}
					}
				}
			})
		}
	}
}

func merge(t *testing.T, a, later *drift.Accumulator) {
	t.Helper()
	if err := a.Merge(ctx, later); err != nil {
		t.Fatal(err)
	}
}

func TestBlockwiseMergeEqualsABreak(t *testing.T) {
	// Each part has its own level, and so its own origin.
	level := func(k int, v float64) float64 { return v + float64(k/140_000) }
	data := columns(mapped(reverting(300_000, 1), level), reverting(300_000, 2))
	data.Breaks = []int{500, 501, 140_000}
	d := drift.VectorMeanReversion(2)
	for _, block := range []int{100, 20} {
		s := drift.Settings{BlockSize: block}
		all := accumulator(t, d, s)
		for _, part := range [][2]int{{0, 500}, {500, 501}, {501, 140_000}, {140_000, 290_000}} {
			later := add(t, accumulator(t, d, s), cut(data, part[0], part[1]))
			before, _ := later.Result(ctx)
			merge(t, all, later)
			if after, _ := later.Result(ctx); !reflect.DeepEqual(before, after) {
				t.Errorf("a merge changed its argument from %v to %v", before, after)
			}
		}
		merge(t, all, accumulator(t, d, s))
		got, want := result(t, add(t, all, cut(data, 290_000, 300_001))), estimate(t, d, data, s)
		if got.Used > 4096 { // the runs differ
			near(t, "RobustStdErr", got.RobustStdErr, want.RobustStdErr, 0.05)
			got.RobustCov = want.RobustCov
		}
		sameFit(t, got, want, 1e-8)
	}
}

func TestCorrectedMergeAddsTheEquations(t *testing.T) {
	parts := []drift.Data{columns(reverting(900, 1)), columns(reverting(1500, 2))}
	s, d := drift.Settings{Method: drift.Corrected, Memory: 64}, drift.MeanReversion()
	a := add(t, accumulator(t, d, s), parts[0])
	merge(t, a, add(t, accumulator(t, d, s), parts[1]))
	theta, want := solveLiteral(func(theta []float64) *literalSums {
		x, y := literal{d, parts[0], 1}.corrected(theta, 64, 0), literal{d, parts[1], 1}.corrected(theta, 64, 0)
		x.logLik, x.span, x.used = x.logLik+y.logLik, x.span+y.span, x.used+y.used
		x.information, x.slope, x.meat = plus(x.information, 1, y.information), plus(x.slope, 1, y.slope), plus(x.meat, 1, y.meat)
		x.score.AddVec(x.score, y.score)
		return x
	}, []float64{5, 1}, -1)
	matchesLiteral(t, result(t, a), theta, want, 1e-7)
}

func TestMergeRefusesWhatDiffers(t *testing.T) {
	data, s := simulate(t, drift.Heston(-1), []float64{1, 1}, sim.Grid{Steps: 500, Step: 0.01}, 1), drift.Settings{BlockSize: 12}
	a := add(t, accumulator(t, drift.Heston(-1), s), data)
	for _, later := range []*drift.Accumulator{
		a, nil, {},
		add(t, accumulator(t, drift.Heston(-2), s), data),
		accumulator(t, drift.MeanReversion(), s),
		accumulator(t, drift.Heston(-1), drift.Settings{BlockSize: 13}),
	} {
		failure(t, a.Merge(ctx, later), drift.ErrArgument)
	}
	data.Step *= 2
	failure(t, a.Merge(ctx, add(t, accumulator(t, drift.Heston(-1), s), data)), drift.ErrTime)
}

func TestRejectedPieceChangesNothing(t *testing.T) {
	logarithm := drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"a", "b"}, IgnoresZ: true},
		func(dst []float64, _ *drift.State) { dst[0] = 1 },
		func(dst []float64, s *drift.State) {
			if dst[0] = -math.Log(s.Y[0] + 1); s.Y[0] == 99 {
				panic("no")
			}
		})
	y := reverting(140_000, 1)
	spoiled := func(rows int, v float64) drift.Data {
		return columns(mapped(y[:rows], func(k int, old float64) float64 {
			if k >= rows-30 {
				return v
			}
			return old
		}))
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	for _, m := range everyMethod {
		s := drift.Settings{Method: m, BlockSize: 10, Memory: 64, Lag: 1}
		a := add(t, accumulator(t, logarithm, s), columns(y[:1000]))
		for _, rows := range []int{50, len(y)} { // within the window, and past a chunk
			failure(t, a.Add(ctx, spoiled(rows, math.NaN())), drift.ErrNotFinite)
			failure(t, a.Add(ctx, spoiled(rows, 1e200)), drift.ErrNotFinite)
			failure(t, a.Add(ctx, spoiled(rows, 99)), drift.ErrDriver)
			if e := failure(t, a.Add(ctx, spoiled(rows, -5)), drift.ErrDriver); e.Row < 1000+rows-30 || e.Row >= 1000+rows {
				t.Errorf("%v does not name a spoiled row", e)
			}
		}
		failure(t, a.Add(ended, columns(y)), context.Canceled)
		failure(t, a.Add(ctx, columns(y, y)), drift.ErrShape)
		failure(t, a.Add(ctx, drift.Data{Y: mat.NewVecDense(2, nil), Step: 1}), drift.ErrTime)
		failure(t, a.Add(ctx, drift.Data{Y: mat.NewVecDense(2, nil), Times: []float64{8, 9}}), drift.ErrTime)
		add(t, a, drift.Data{})
		sameFit(t, result(t, add(t, a, columns(y[1000:]))), estimate(t, logarithm, columns(y), s), 1e-9)
	}
}

func TestSingularBlockIsRejectedWithItsPiece(t *testing.T) {
	y, d := reverting(2000, 1), premium(math.Log, 0)
	s := drift.Settings{Method: drift.Corrected, BlockSize: 8, Memory: 64}
	a := add(t, accumulator(t, d, s), columns(y[:1000]))
	failure(t, a.Add(ctx, columns(held(y, 1501, 1505)[1000:])), drift.ErrDriver)
	sameFit(t, result(t, add(t, a, columns(y[1000:]))), estimate(t, d, columns(y), s), 1e-9)
}

func TestStreamTimesContinue(t *testing.T) {
	piece := drift.Data{Y: mat.NewVecDense(2, nil), Times: []float64{1, 2}}
	a := add(t, accumulator(t, line{}, drift.Settings{BlockSize: 8}), piece)
	if e := failure(t, a.Add(ctx, piece), drift.ErrTime); e.Row != 2 {
		t.Errorf("%v does not name row 2", e)
	}
	piece.Breaks = []int{0}
	_, err := add(t, a, piece).Result(ctx)
	failure(t, err, drift.ErrTooFewRows)
}

func TestNewAccumulatorRefuses(t *testing.T) {
	for _, c := range []struct {
		d     drift.Driver
		s     *drift.Settings
		cause error
	}{
		{tangled{1}, &drift.Settings{BlockSize: 8}, drift.ErrDriver},
		{drift.VectorMeanReversion(20), &drift.Settings{BlockSize: 100}, drift.ErrDriver},
		{line{}, nil, drift.ErrArgument},
		{line{}, &drift.Settings{BlockSize: 1 << 25}, drift.ErrArgument},
		{line{}, &drift.Settings{Method: drift.Corrected}, drift.ErrArgument},
		{line{}, &drift.Settings{Method: drift.Auto, Memory: 64}, drift.ErrArgument},
		{line{}, &drift.Settings{Method: drift.Auto, Lag: 1}, drift.ErrArgument},
		{drift.RootZ(), &drift.Settings{Method: drift.Corrected, Memory: 64}, drift.ErrArgument},
	} {
		_, err := drift.NewAccumulator(c.d, c.s)
		failure(t, err, c.cause)
	}
}

// allocated returns the bytes that f allocates. No other test may be running.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// copyable returns a segment on a high level. Copies of it have the θ̂ of one,
// and a multiple of its information.
func copyable() drift.Data {
	piece := columns(affineImage(reverting(10_000, 1), 1, 1e6))
	piece.Breaks = []int{0}
	return piece
}

func TestLongStreamKeepsDigitsAndMemory(t *testing.T) {
	const copies = 1000
	piece, s := copyable(), drift.Settings{BlockSize: 50}
	one, a := estimate(t, drift.MeanReversion(), piece, s), accumulator(t, drift.MeanReversion(), s)
	feed := func() {
		for range copies / 2 {
			add(t, a, piece)
		}
	}
	feed()
	if bytes := allocated(feed); bytes > 1<<20 {
		t.Errorf("40 MB of further rows allocate %d bytes", bytes)
	}
	all := result(t, a)
	near(t, "Theta", all.Theta, one.Theta, 1e-13)
	near(t, "LogLik", []float64{all.LogLik}, []float64{copies * one.LogLik}, 1e-13)
	nearMatrix(t, "Gamma", all.Gamma, one.Gamma, 1e-9) // μ̂ itself is rounded at 1e-10
}
