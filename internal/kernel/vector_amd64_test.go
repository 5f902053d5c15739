//go:build !noasm && gc

package kernel

import (
	"math/rand/v2"
	"testing"
)

func withoutVector(tb testing.TB) {
	was := vector
	vector = false
	tb.Cleanup(func() { vector = was })
}

func TestPureGo(t *testing.T) {
	withoutVector(t)
	t.Run("columns", TestColumns)
	t.Run("runs", TestRuns)
	t.Run("gram", TestGram)
	t.Run("solve", TestSolve)
	t.Run("scan", TestScanEqualsSingleSteps)
	t.Run("invert", TestInvert)
}

func TestWithoutAVX512(t *testing.T) {
	defer func(was bool) { avx512 = was }(avx512)
	avx512 = false
	TestGram(t)
}

func BenchmarkKernels(b *testing.B) {
	const n = 512
	rng := rand.New(rand.NewPCG(1, 1))
	dst, x, y := make([]float64, n), positive(rng, n+1), positive(rng, n)
	var s Smoother
	for _, k := range []struct {
		name string
		run  func()
	}{
		{"Combine", func() { Combine(dst, 2, x, -1, y) }},
		{"Mul", func() { Mul(dst, 2, x, y) }},
		{"MulAdd", func() { MulAdd(dst, 2, x, y) }},
		{"Div", func() { Div(dst, x, y) }},
		{"Above", func() { Above(y, 0) }},
		{"Dot", func() { Dot(y, x) }},
		{"AddDots", func() { AddDots(dst[:n/16], x, y, 16) }},
		{"SquaredSteps", func() { SquaredSteps(dst[:n/84], x, 84) }},
		{"SumMoments", func() { SumMoments(y, x, 1, 0) }},
		{"Scan", func() { s.Scan(dst, x, 32) }},
	} {
		loop := func(b *testing.B) {
			for b.Loop() {
				k.run()
			}
		}
		b.Run(k.name+"/selected", loop)
		b.Run(k.name+"/go", func(b *testing.B) { withoutVector(b); loop(b) })
	}
}
