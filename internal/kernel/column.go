// Package kernel does arithmetic on columns: slices that hold one quantity for
// many steps or blocks. Small matrices are stored entry by entry in columns, so
// that one vector instruction serves several of them.
//
// The length of dst, or else of the first argument, sets the length of an
// operation. Dst may be one of the inputs, but may not overlap one in part.
package kernel

import "math"

// Columns returns count zeroed columns of the given length.
func Columns(count, length int) [][]float64 {
	stride := length
	if length > 64 { // each starts a cache line
		stride = (length + 7) &^ 7
	}
	all, cols := make([]float64, count*stride), make([][]float64, count)
	for i := range cols {
		cols[i] = all[i*stride:][:length:length]
	}
	return cols
}

// Prefetch starts to bring a into the cache.
func Prefetch(a []float64) {
	if vector {
		prefetchAVX2(a)
	}
}

// Fill sets every element of dst to v.
func Fill(dst []float64, v float64) {
	n := min(len(dst), 16)
	for i := range dst[:n] {
		dst[i] = v
	}
	for ; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

// Repeat sets dst[k] = a[k/times].
func Repeat(dst, a []float64, times int) {
	for i := 0; len(dst) > 0; i++ {
		run, v := dst[:min(times, len(dst))], a[i]
		for dst = dst[len(run):]; len(run) >= 4; run = run[4:] {
			run[0], run[1], run[2], run[3] = v, v, v, v
		}
		for k := range run {
			run[k] = v
		}
	}
}

// Sum returns Σ a. Unlike that of floats.Sum, its rounding does not depend on
// where a lies in memory.
func Sum(a []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4; a = a[4:] {
		s0, s1, s2, s3 = s0+a[0], s1+a[1], s2+a[2], s3+a[3]
	}
	for _, v := range a {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

// SumLog returns Σ log(scale·a), for values of scale·a between 1e-18 and 1e18.
// It overwrites a.
func SumLog(a []float64, scale float64) (sum float64) {
	Scale(a, scale, a)
	for range 4 { // one logarithm serves a product of sixteen
		half := len(a) / 2
		if len(a)%2 == 1 {
			sum += math.Log(a[len(a)-1])
		}
		Mul(a[:half], 1, a, a[half:])
		a = a[:half]
	}
	product, exponent := 1.0, 0
	for _, v := range a {
		fraction, e := math.Frexp(product * v)
		product, exponent = fraction, exponent+e
	}
	return sum + math.Log(product) + float64(exponent)*math.Ln2
}

// Combine sets dst = s·(a + t·b). With t = −1 the difference is exact.
func Combine(dst []float64, s float64, a []float64, t float64, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vector {
		combineAVX2(dst, s, a, t, b)
		return
	}
	for i := range dst {
		dst[i] = s * (a[i] + t*b[i])
	}
}

// Scale sets dst = s·a for finite a.
func Scale(dst []float64, s float64, a []float64) { Combine(dst, s, a, 0, a) }

// Mul sets dst = s·a·b.
func Mul(dst []float64, s float64, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vector {
		mulAVX2(dst, s, a, b)
		return
	}
	for i := range dst {
		dst[i] = s * a[i] * b[i]
	}
}

// MulAdd sets dst += s·a·b.
func MulAdd(dst []float64, s float64, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vector {
		mulAddAVX2(dst, s, a, b)
		return
	}
	for i := range dst {
		dst[i] += s * a[i] * b[i]
	}
}

// Div sets dst = a/b.
func Div(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vector {
		divAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// Above reports whether every element of a exceeds floor. NaN does not.
func Above(a []float64, floor float64) bool {
	if vector {
		return aboveAVX2(a, floor)
	}
	for _, v := range a {
		if !(v > floor) {
			return false
		}
	}
	return true
}

// Dot returns Σ a·b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	if vector {
		return dotAVX2(a, b)
	}
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	for i, v := range a {
		s0 += v * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// AddDots adds to dst[i] the dot product of the i-th runs of a and b, which are
// cut in runs of the given length.
func AddDots(dst, a, b []float64, run int) {
	a, b = a[:len(dst)*run], b[:len(dst)*run]
	switch {
	case run == 1:
		MulAdd(dst, 1, a, b)
	case vector:
		addDotsAVX2(dst, a, b, run)
	default:
		for i := range dst {
			dst[i] += Dot(a[i*run:(i+1)*run], b[i*run:])
		}
	}
}

// SquaredSteps sets dst[i] to the sum of the squares of the c increments of y
// that follow y[i·c].
func SquaredSteps(dst, y []float64, c int) {
	y = y[:len(dst)*c+1]
	if vector {
		squaredStepsAVX2(dst, y, c)
		return
	}
	for i := range dst {
		var s0, s1, s2, s3 float64
		b := y[i*c : (i+1)*c+1]
		for ; len(b) > 4; b = b[4:] {
			d0, d1, d2, d3 := b[1]-b[0], b[2]-b[1], b[3]-b[2], b[4]-b[3]
			s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
		}
		for ; len(b) > 1; b = b[1:] {
			s0 += (b[1] - b[0]) * (b[1] - b[0])
		}
		dst[i] = (s0 + s1) + (s2 + s3)
	}
}

// AddGrouped adds a[k]·b[k] to dst[(first+k)/run] for every k.
func AddGrouped(dst, a, b []float64, first, run int) {
	dst = dst[first/run:]
	if into := first % run; into > 0 {
		head := min(run-into, len(a))
		dst[0] += Dot(a[:head], b)
		dst, a, b = dst[1:], a[head:], b[head:]
	}
	whole := len(a) / run
	if whole > 0 {
		AddDots(dst[:whole], a, b, run)
	}
	if done := whole * run; done < len(a) {
		dst[whole] += Dot(a[done:], b[done:])
	}
}

// MaxBatch is the most that BatchLength returns.
const MaxBatch = 512

// BatchLength returns how many of so many steps to hold at once: few enough for
// the columns to stay in the cache, and to cost a short fit little to allocate. Unless
// it is all the steps, it is a multiple of 32.
func BatchLength(columns, steps int) int {
	return min(max((1<<17)/columns&^31, 64), max(steps/16&^31, 128), MaxBatch, steps)
}
