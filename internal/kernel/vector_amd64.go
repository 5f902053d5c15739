//go:build !noasm && gc

package kernel

import "golang.org/x/sys/cpu"

// vector selects the assembly kernels, and avx512 a wider tile. Only tests change them.
var vector, avx512 = cpu.X86.HasAVX2 && cpu.X86.HasFMA, cpu.X86.HasAVX512F

//go:noescape
func combineAVX2(dst []float64, s float64, a []float64, t float64, b []float64)

//go:noescape
func mulAVX2(dst []float64, s float64, a, b []float64)

//go:noescape
func mulAddAVX2(dst []float64, s float64, a, b []float64)

//go:noescape
func divAVX2(dst, a, b []float64)

//go:noescape
func aboveAVX2(a []float64, floor float64) bool

//go:noescape
func dotAVX2(a, b []float64) float64

//go:noescape
func addDotsAVX2(dst, a, b []float64, run int)

//go:noescape
func squaredStepsAVX2(dst, y []float64, c int)

// scanAVX2 needs a length that is a positive multiple of 4, and three more
// values of q.
//
//go:noescape
func scanAVX2(dst, q []float64, state *scanState, anchor float64)

// momentsAVX2 needs a length that is a positive multiple of 4. It leaves the later
// moments at 0 if later is y.
//
//go:noescape
func momentsAVX2(m *Moments, f, y, later []float64, origin float64)

// tileAVX2 sets dst to the dot products of a, and then of b, with six columns. It
// takes the first wide elements, a multiple of 8, with AVX-512.
//
//go:noescape
func tileAVX2(dst *[12]float64, a, b *float64, right *[6]*float64, n, wide int)

//go:noescape
func prefetchAVX2(a []float64)
