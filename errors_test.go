package drift_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// huge claims a size that it does not have.
type huge struct{ mat.Matrix }

func (huge) Dims() (r, c int) { return math.MaxInt, 1 }

func function(names string, psi func(y float64, theta []float64) float64) drift.Driver {
	return drift.Func(drift.Spec{DimY: 1, Params: strings.Fields(names), IgnoresZ: true},
		func(dst []float64, s *drift.State, theta []float64) { dst[0] = psi(s.Y[0], theta) })
}

func TestBadInputIsNamed(t *testing.T) {
	y := reverting(1003, 1)
	with := func(values []float64, row int, v float64) []float64 {
		values = slices.Clone(values)
		values[row] = v
		return values
	}
	clock := mapped(y, func(k int, _ float64) float64 { return float64(k) })
	type input struct {
		d    drift.Driver
		data drift.Data
		s    drift.Settings
	}
	for _, c := range []struct {
		name  string
		spoil func(in *input)
		cause error
		text  string
	}{
		{"no Y", func(in *input) { in.data.Y = nil }, drift.ErrTooFewRows, "Y"},
		{"nil Dense", func(in *input) { in.data.Y = (*mat.Dense)(nil) }, drift.ErrTooFewRows, "Y"},
		{"nil Cholesky", func(in *input) { in.data.Y = (*mat.Cholesky)(nil) }, drift.ErrShape, "Y"},
		{"absurd Y", func(in *input) { in.data.Y = huge{} }, drift.ErrShape, "Y"},
		{"a row for a column", func(in *input) { in.data.Y = in.data.Y.T() }, drift.ErrShape, "1×1004"},
		{"X not wanted", func(in *input) { in.data.X = in.data.Y }, drift.ErrShape, "DimX"},
		{"X missing", func(in *input) { in.d = priced{1} }, drift.ErrShape, "DimX"},
		{"X short", func(in *input) { in.d, in.data.X = priced{1}, columns(y[1:]).Y }, drift.ErrShape, "1003 rows"},
		{"NaN in X", func(in *input) { in.d, in.data.X = priced{1}, columns(with(y, 1003, math.NaN())).Y }, drift.ErrNotFinite, "row 1003, column 0: X"},
		{"Inf in the second column", func(in *input) { in.d, in.data = affine{2}, columns(y, with(clock, 77, -inf)) }, drift.ErrNotFinite, "row 77, column 1: Y"},
		{"overflow", func(in *input) { in.data = columns(with(y, 77, 1e300)) }, drift.ErrNotFinite, "overflow"},
		{"one row", func(in *input) { in.data = columns(y[:1]) }, drift.ErrTooFewRows, "1 rows"},
		{"few rows", func(in *input) { in.data = columns(y[:14]) }, drift.ErrTooFewRows, "14 rows"},
		{"constant", func(in *input) { in.data = columns(slices.Repeat([]float64{3}, 500)) }, drift.ErrConstant, "column 0"},
		{"zero", func(in *input) { in.d, in.data = affine{2}, columns(y, make([]float64, len(y))) }, drift.ErrConstant, "column 1"},
		{"equal columns", func(in *input) { in.d, in.data = affine{2}, columns(y, y) }, drift.ErrConstant, "with the others"},
		{"no step", func(in *input) { in.data.Step = 0 }, drift.ErrTime, "Step"},
		{"negative step", func(in *input) { in.data.Step = -1 }, drift.ErrTime, "Step"},
		{"NaN step", func(in *input) { in.data.Step = math.NaN() }, drift.ErrTime, "Step"},
		{"step and times", func(in *input) { in.data.Times = clock }, drift.ErrTime, "both"},
		{"short times", func(in *input) { in.data.Step, in.data.Times = 0, clock[1:] }, drift.ErrShape, "Times"},
		{"repeated time", func(in *input) { in.data.Step, in.data.Times = 0, with(clock, 9, 8) }, drift.ErrTime, "row 9"},
		{"Inf time", func(in *input) { in.data.Step, in.data.Times = 0, with(clock, 1003, inf) }, drift.ErrNotFinite, "row 1003"},
		{"break past the end", func(in *input) { in.data.Breaks = []int{1004} }, drift.ErrTime, "Breaks[0]"},
		{"breaks out of order", func(in *input) { in.data.Breaks = []int{9, 9} }, drift.ErrTime, "Breaks[1]"},
		{"negative block", func(in *input) { in.s.BlockSize = -1 }, drift.ErrArgument, "BlockSize"},
		{"absurd block", func(in *input) { in.s.BlockSize = math.MaxInt }, drift.ErrArgument, "BlockSize"},
		{"block beyond the data", func(in *input) { in.d, in.s.BlockSize = drift.RootZ(), 1<<26 }, drift.ErrTooFewRows, "67108864"},
		{"negative memory", func(in *input) { in.s.Memory = -8 }, drift.ErrArgument, "Memory"},
		{"negative lag", func(in *input) { in.s.Lag = -2 }, drift.ErrArgument, "Lag"},
		{"absurd lag", func(in *input) { in.s.Lag = math.MaxInt }, drift.ErrArgument, "Lag"},
		{"lag beyond the data", func(in *input) { in.s.Method, in.s.Lag = drift.Auto, 5000 }, drift.ErrTooFewRows, "lag of 5000"},
		{"unknown method", func(in *input) { in.s.Method = 7 }, drift.ErrArgument, "Method(7)"},
		{"rate held at 0", func(in *input) {
			in.s.Lower, in.s.Upper = []float64{0, -inf}, []float64{0, inf}
		}, drift.ErrUnidentified, "no mean"},
		{"short start", func(in *input) { in.s.Start = []float64{1} }, drift.ErrArgument, "Start"},
		{"Inf start", func(in *input) { in.s.Start = []float64{1, inf} }, drift.ErrArgument, `"mu"`},
		{"NaN bound", func(in *input) { in.s.Upper = []float64{math.NaN(), 1} }, drift.ErrArgument, `"kappa"`},
		{"crossed bounds", func(in *input) { in.s.Lower, in.s.Upper = []float64{0, 2}, []float64{9, 1} }, drift.ErrArgument, `"mu"`},
		{"nil driver", func(in *input) { in.d = nil }, drift.ErrDriver, "nil"},
		{"nil pointer driver", func(in *input) { in.d = (*line)(nil) }, drift.ErrDriver, "panicked"},
		{"no parameters", func(in *input) { in.d = function("", nil) }, drift.ErrDriver, "Params"},
		{"absurd dimension", func(in *input) { in.d = drift.VectorMeanReversion(math.MaxInt) }, drift.ErrDriver, "dimensions"},
		{"nil function", func(in *input) { in.d = drift.Func(line{}.Spec(), nil) }, drift.ErrDriver, "nil"},
		{"too few basis functions", func(in *input) { in.d = drift.LinearCombination(line{}.Spec()) }, drift.ErrDriver, "basis"},
		{"disguise of a non-linear driver", func(in *input) { in.d = drift.Reparameterize(in.d, drift.Transform{}) }, drift.ErrDriver, "Linear"},
		{"driver gives NaN", func(in *input) {
			in.d = function("a", func(v float64, theta []float64) float64 { return theta[0] * v / math.Abs(v-y[800]) })
		}, drift.ErrDriver, "row 800"},
		{"driver panics", func(in *input) {
			in.d = function("a", func(v float64, theta []float64) float64 {
				if v == y[808] && theta[0] > 2 {
					panic("too far")
				}
				return theta[0] * (1 - v)
			})
		}, drift.ErrDriver, "row 808: the driver panicked: too far"},
		{"NaN at the start", func(in *input) {
			in.d = function("a", func(v float64, theta []float64) float64 { return math.Sqrt(theta[0]-2) * v })
		}, drift.ErrDriver, "Start"},
		{"only a sum matters", func(in *input) {
			in.d = function("a b c", func(v float64, theta []float64) float64 { return theta[0] + theta[2] - theta[1]*v })
		}, drift.ErrUnidentified, `"a", "c"`},
		{"only a product matters", func(in *input) {
			in.d = function("a b", func(v float64, theta []float64) float64 { return theta[0] * theta[1] * (1 - v) })
		}, drift.ErrUnidentified, `"a", "b"`},
		{"an unused parameter", func(in *input) {
			in.d = boastful{function("a b", func(v float64, theta []float64) float64 { return theta[0] * v })}
		}, drift.ErrUnidentified, `"b"`},
		{"mu without kappa", func(in *input) { in.s.Lower, in.s.Upper = []float64{0, -inf}, []float64{0, inf} }, drift.ErrUnidentified, `"mu"`},
		{"a wall short of the optimum", func(in *input) {
			in.d = function("a", func(v float64, theta []float64) float64 { return (theta[0] + 0*math.Sqrt(1.5-theta[0])) * (1 - v) })
		}, drift.ErrNoConvergence, `"a"`},
	} {
		for _, m := range everyMethod {
			t.Run(c.name+"/"+m.String(), func(t *testing.T) {
				in := input{drift.MeanReversion(), columns(y), drift.Settings{Method: m}}
				c.spoil(&in)
				var res *drift.Result
				var err error
				if bytes := allocated(func() { res, err = drift.Estimate(ctx, in.d, in.data, &in.s) }); bytes > 100<<20 {
					t.Errorf("%d bytes are allocated", bytes)
				}
				if e := failure(t, err, c.cause); res != nil || !strings.Contains(e.Error(), c.text) {
					t.Errorf("got %v and %q, want an error with %q", res, err, c.text)
				}
			})
		}
	}
}

// Y is checked as it is read, so each row needs a reader: those that only weigh,
// the remainders, segments of one row, and the last rows.
func TestNaNIsFoundInEveryRow(t *testing.T) {
	y := reverting(140, 1)
	for _, d := range []drift.Driver{drift.MeanReversion(), drift.RootZ(), saturating()} {
		for _, m := range everyMethod {
			for row := range y {
				data := columns(slices.Clone(y))
				data.Breaks = []int{1, 70, 71, 76, 90}
				data.Y.(*mat.VecDense).SetVec(row, []float64{math.NaN(), inf, -inf}[row%3])
				_, err := drift.Estimate(ctx, d, data, &drift.Settings{Method: m, Memory: 8 * (row % 2)})
				if e := failure(t, err, drift.ErrNotFinite); e.Row != row || e.Column != 0 {
					t.Fatalf("%v: %v, want row %d", m, e, row)
				}
			}
		}
	}
}

func TestNaNIsFoundBetweenChunks(t *testing.T) {
	y := reverting(270_000, 1)
	for _, m := range everyMethod {
		for _, row := range []int{65_535, 65_536, 65_537, 131_053, 131_054, 131_072, 131_073, 270_000} {
			spoiled := slices.Clone(y)
			spoiled[row], spoiled[270_000] = math.NaN(), inf
			_, err := drift.Estimate(ctx, line{}, columns(spoiled), &drift.Settings{Method: m})
			if e := failure(t, err, drift.ErrNotFinite); e.Row != row {
				t.Errorf("%v: %v, want row %d", m, e, row)
			}
		}
	}
}

func TestEndedContext(t *testing.T) {
	ended, cancel := context.WithCancel(ctx)
	cancel()
	data := columns(reverting(100, 1))
	for cause, c := range map[error]context.Context{context.Canceled: ended, drift.ErrArgument: nil} {
		_, err := drift.Estimate(c, line{}, data, nil)
		failure(t, err, cause)
		_, err = drift.BlockCovariances(c, data, 0)
		failure(t, err, cause)
		_, err = drift.NewLikelihood(c, line{}, data, nil)
		failure(t, err, cause)
	}
}
