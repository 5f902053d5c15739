//go:build !amd64 || noasm || !gc

package kernel

// Without assembly the compiler removes every call to the functions below.
const vector, avx512 = false, false

func combineAVX2([]float64, float64, []float64, float64, []float64)    {}
func mulAVX2([]float64, float64, []float64, []float64)                 {}
func mulAddAVX2([]float64, float64, []float64, []float64)              {}
func divAVX2(_, _, _ []float64)                                        {}
func aboveAVX2([]float64, float64) bool                                { return false }
func dotAVX2(_, _ []float64) float64                                   { return 0 }
func addDotsAVX2(_, _, _ []float64, _ int)                             {}
func squaredStepsAVX2(_, _ []float64, _ int)                           {}
func scanAVX2(_, _ []float64, _ *scanState, _ float64)                 {}
func momentsAVX2(_ *Moments, _, _, _ []float64, _ float64)             {}
func tileAVX2(_ *[12]float64, _, _ *float64, _ *[6]*float64, _, _ int) {}
func prefetchAVX2([]float64)                                           {}
