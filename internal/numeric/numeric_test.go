package numeric

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/newton"
)

func TestDifferentiateAtAnyScale(t *testing.T) {
	for _, unit := range []float64{1e-12, 1, 1e12} {
		got := mat.NewDense(1, 2, nil)
		Differentiate(got, func(dst, x []float64) { dst[0] = math.Sin(x[0]/unit) * math.Exp(x[1]) }, []float64{unit, 0}, newton.Box{})
		if slopes := []float64{got.At(0, 0) * unit, got.At(0, 1)}; !floats.EqualApprox(slopes, []float64{math.Cos(1), math.Sin(1)}, 1e-8) {
			t.Errorf("in the unit %g the slopes are %v", unit, slopes)
		}
	}
}

func TestDifferentiateStaysInTheBox(t *testing.T) {
	got := mat.NewDense(1, 1, nil)
	Differentiate(got, func(dst, x []float64) {
		if dst[0] = x[0] * x[0]; x[0] < 2 {
			t.Errorf("called at %v", x)
		}
	}, []float64{2}, newton.Box{Lower: []float64{2}, Upper: []float64{3}})
	if math.Abs(got.At(0, 0)-4) > 1e-8 {
		t.Errorf("the slope is %v, want 4", got.At(0, 0))
	}
}

func TestAffineJacobianKeepsDigitsBesideALargeOffset(t *testing.T) {
	got := mat.NewDense(1, 1, nil)
	if AffineJacobian(got, func(dst, x []float64) { dst[0] = 1e12 + 0.1*x[0] }, []float64{0}); math.Abs(got.At(0, 0)-0.1) > 1e-14 {
		t.Errorf("the slope is %v, want 0.1", got.At(0, 0))
	}
}

func TestFirstNonFinite(t *testing.T) {
	for _, n := range []int{3, 40} {
		x := slices.Repeat([]float64{math.MaxFloat64}, n) // whose squares overflow
		clean := FirstNonFinite(x)
		if x[1], x[2] = math.Inf(-1), math.NaN(); clean != -1 || FirstNonFinite(x) != 1 {
			t.Errorf("of %d values: got %d and %d, want −1 and 1", n, clean, FirstNonFinite(x))
		}
	}
}
