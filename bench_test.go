package drift_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
)

const fineStep = 1e-5

// pathData returns so many rows and columns, which together fill y.
func pathData(rows, dim int) (data drift.Data, y []float64) {
	y = revertingAt(rows*dim-1, 5, fineStep, 1)
	if dim > 1 {
		y = mat.DenseCopyOf(mat.NewDense(dim, rows, y).T()).RawMatrix().Data
	}
	return drift.Data{Y: mat.NewDense(rows, dim, y), Step: fineStep}, y
}

func timed(f func()) float64 {
	start := time.Now()
	f()
	return float64(time.Since(start))
}

func onThreads(threads int, f func()) float64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	runtime.GC()
	return timed(f)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// againstSum alternates f with floats.Sum over y, on one thread, and reports the
// median ratio of their times per value.
func againstSum(b *testing.B, y []float64, rows, dim int, f func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	b.ReportAllocs()
	var ratios, times []float64
	for b.Loop() {
		if rows > 10_000 { // or each fit would pay for fresh pages
			runtime.GC()
		}
		sum, fit := timed(func() { floats.Sum(y) }), timed(f)
		ratios, times = append(ratios, fit/sum), append(times, fit)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ratios)*float64(len(y))/float64(rows*dim), "×Sum")
	b.ReportMetric(median(times)/float64(rows), "ns/row")
}

func benchmarkMethods(b *testing.B, name string, d drift.Driver, rows int) {
	for _, m := range methods {
		b.Run(name+"/"+m.String(), func(b *testing.B) {
			data, y := pathData(rows, d.Spec().DimY)
			againstSum(b, y, rows, d.Spec().DimY, func() { estimate(b, d, data, drift.Settings{Method: m}) })
		})
	}
}

// line is ψ = a − b·y, a user's own driver.
type line struct{}

func (line) Spec() drift.Spec {
	return drift.Spec{DimY: 1, Params: []string{"a", "b"}, Linear: true, IgnoresZ: true}
}

func (line) Drift(dst []float64, s *drift.State, theta []float64) {
	dst[0] = theta[0] - theta[1]*s.Y[0]
}

func (line) Jacobian(dst *mat.Dense, s *drift.State, _ []float64) {
	dst.Set(0, 0, 1)
	dst.Set(0, 1, -s.Y[0])
}

func BenchmarkLong(b *testing.B) {
	benchmarkMethods(b, "MeanReversion", drift.MeanReversion(), 50_000_000)
	benchmarkMethods(b, "own", line{}, 50_000_000)
}

// workload is a fit to paths that revert to 0 with the given κh.
type workload struct {
	name    string
	d       drift.Driver
	method  drift.Method
	rows    int
	perStep float64
}

func (w workload) fit(b *testing.B) func() {
	dim := w.d.Spec().DimY
	y := revertingAt(w.rows*dim-1, 5, w.perStep/5, 1)
	floats.AddConst(-1, y)
	data := drift.Data{Y: mat.DenseCopyOf(mat.NewDense(dim, w.rows, y).T()), Step: w.perStep / 5}
	return func() { estimate(b, w.d, data, drift.Settings{Method: w.method}) }
}

func workloads() []workload {
	const fine, daily = 5 * fineStep, 0.02
	cubic, saturating := must(formula.Parse("a*y - b*y^3")), must(formula.Parse("-a*tanh(y - m)"))
	return []workload{
		{"Corrected", drift.MeanReversion(), drift.Corrected, 50_000_000, fine},
		{"fine", drift.MeanReversion(), drift.Auto, 50_000_000, fine},
		{"daily", drift.MeanReversion(), drift.Auto, 50_000_000, daily},
		{"short", drift.MeanReversion(), drift.Auto, 20_000, 5e-4},
		{"own", line{}, drift.Auto, 5_000_000, fine},
		{"cubic/fine", cubic, drift.Auto, 5_000_000, fine},
		{"cubic/daily", cubic, drift.Auto, 5_000_000, daily},
		{"tanh/fine", saturating, drift.Auto, 5_000_000, fine},
		{"tanh/daily", saturating, drift.Auto, 5_000_000, daily},
		{"cubic/LinearCombination", drift.LinearCombination(cubic.Spec(),
			func(dst []float64, s *drift.State) { dst[0] = s.Y[0] },
			func(dst []float64, s *drift.State) { dst[0] = -s.Y[0] * s.Y[0] * s.Y[0] },
		), drift.Auto, 5_000_000, fine},
		{"tanh/Func", drift.Func(saturating.Spec(), func(dst []float64, s *drift.State, theta []float64) {
			dst[0] = -theta[0] * math.Tanh(s.Y[0]-theta[1])
		}), drift.Auto, 5_000_000, fine},
		{"vector/fine", drift.VectorMeanReversion(20), drift.Auto, 50_000, fine},
		{"vector/daily", drift.VectorMeanReversion(20), drift.Auto, 50_000, daily},
		{"vector/coarse", drift.VectorMeanReversion(20), drift.Auto, 50_000, 0.2},
	}
}

// BenchmarkWorkloads reports the time per value of Y, over that of floats.Sum per
// value on 5·10⁷.
func BenchmarkWorkloads(b *testing.B) {
	reference := slices.Repeat([]float64{1}, 50_000_000)
	for _, w := range workloads() {
		b.Run(w.name, func(b *testing.B) { againstSum(b, reference, w.rows, w.d.Spec().DimY, w.fit(b)) })
	}
}

func BenchmarkThreads(b *testing.B) {
	for _, w := range workloads() {
		b.Run(w.name, func(b *testing.B) {
			fit := w.fit(b)
			var gains []float64
			for b.Loop() {
				gains = append(gains, onThreads(1, fit)/onThreads(2, fit))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(gains), "×one-thread")
		})
	}
}

func BenchmarkRows(b *testing.B) {
	for rows := 1000; rows <= 100_000_000; rows *= 10 {
		benchmarkMethods(b, fmt.Sprint(rows), drift.MeanReversion(), rows)
	}
}

func BenchmarkDimensions(b *testing.B) {
	for _, dim := range []int{2, 5, 20} {
		benchmarkMethods(b, fmt.Sprint("own/", dim), affine{dim}, 10_000_000/dim/dim*2)
		benchmarkMethods(b, fmt.Sprint("VectorMeanReversion/", dim), drift.VectorMeanReversion(dim), 10_000_000/dim/dim*2)
	}
}

func BenchmarkDrivers(b *testing.B) {
	benchmarkMethods(b, "RootZ", drift.RootZ(), 5_000_000)
	benchmarkMethods(b, "non-linear", opaque{drift.MeanReversion()}, 5_000_000)
	spec := drift.Spec{DimY: 1, Params: []string{"kappa", "mu"}, IgnoresZ: true}
	benchmarkMethods(b, "Func", drift.Func(spec, drift.MeanReversion().Drift), 5_000_000)
}

func BenchmarkStream(b *testing.B) {
	const rows, piece = 50_000_000, 10_000
	for _, m := range methods {
		b.Run(m.String(), func(b *testing.B) {
			_, y := pathData(rows, 1)
			againstSum(b, y, rows, 1, func() {
				a := accumulator(b, drift.MeanReversion(), drift.Settings{Method: m, BlockSize: 84, Memory: 4096})
				for part := range slices.Chunk(y, piece) {
					add(b, a, drift.Data{Y: mat.NewVecDense(len(part), part), Step: fineStep})
				}
				result(b, a)
			})
		})
	}
}

// BenchmarkBillionRows reports the digits that survive sums over 10⁹ rows.
func BenchmarkBillionRows(b *testing.B) {
	const copies = 100_000
	piece, s := copyable(), drift.Settings{BlockSize: 50}
	one := estimate(b, drift.MeanReversion(), piece, s)
	for b.Loop() {
		a := accumulator(b, drift.MeanReversion(), s)
		for range copies {
			add(b, a, piece)
		}
		all := result(b, a)
		b.ReportMetric(math.Abs(all.Theta[0]/one.Theta[0]-1)/0x1p-52, "ε-in-κ")
		b.ReportMetric(math.Abs(all.LogLik/one.LogLik/copies-1)/0x1p-52, "ε-in-H")
	}
}
