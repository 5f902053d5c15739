package discover

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// against alternates f with a yardstick on one thread, and reports the ratio of their
// least times.
func against(b *testing.B, unit string, yardstick, f func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	b.ReportAllocs()
	var times [2][]float64
	for b.Loop() {
		for k, run := range []func(){yardstick, f} {
			start := time.Now()
			run()
			times[k] = append(times[k], time.Since(start).Seconds())
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1e3*slices.Min(times[1]), "ms")
	b.ReportMetric(slices.Min(times[1])/slices.Min(times[0]), unit)
}

// BenchmarkSelect sets the whole of Select against one fit of its 110 candidates.
func BenchmarkSelect(b *testing.B) {
	data := euler(7800, 10, 0, 1, chain)
	polynomials := must(Polynomials(data, 1))(b)
	for name, d := range map[string]drift.Driver{"Polynomials": polynomials, "own": struct{ drift.Driver }{polynomials}} {
		b.Run(name, func(b *testing.B) {
			against(b, "×Fit", func() { must(drift.Fit(b.Context(), d, data))(b) }, func() { must(Select(b.Context(), d, data, nil))(b) })
		})
	}
}

// BenchmarkShape sets Shape on 10⁷ rows against one read of them.
func BenchmarkShape(b *testing.B) {
	for name, psi := range map[string]func(float64) float64{"line": line, "double-well": doubleWell, "steep": steep} {
		b.Run(name, func(b *testing.B) {
			data := scalar(1e7, 1, psi)
			y := data.Y.(*mat.Dense).RawMatrix().Data
			against(b, "×Sum", func() { floats.Sum(y) }, func() { must(Shape(b.Context(), data, nil))(b) })
		})
	}
}

// chain pulls each coordinate to 0, and all but the first towards the one before.
func chain(y []float64, i int) float64 {
	if i == 0 {
		return -y[0]
	}
	return y[i-1]*float64(1-2*(i%2)) - y[i]
}
