package drift_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// coupled is ψ_i = s_i·(a_i − Σ_j b_ij·y_j) with s_i = baseⁱ. Its coordinates share
// their terms only if base is 1.
func coupled(dim int, base float64) drift.Driver {
	spec := drift.Spec{DimY: dim, IgnoresZ: true}
	var basis []func([]float64, *drift.State)
	for k := range dim * (dim + 1) {
		i, j := k/(dim+1), k%(dim+1)
		scale := math.Pow(base, float64(i))
		spec.Params, basis = append(spec.Params, fmt.Sprint("b", k)), append(basis, func(dst []float64, s *drift.State) {
			if dst[i] = scale; j < dim {
				dst[i] *= -s.Y[j]
			}
		})
	}
	return drift.LinearCombination(spec, basis...)
}

func TestSharedTermsSumLikeAnyOthers(t *testing.T) {
	const dim, rows = 8, 9000
	even := wide(rows, dim)
	y := even.Y.(*mat.Dense)
	for k := range rows { // the noise is correlated, and one feed is stale for a while
		if y.Set(k, 1, y.At(k, 1)+y.At(k, 0)); k > 3000 && k < 3050 {
			y.Set(k, 2, y.At(3000, 2))
		}
	}
	uneven := drift.Data{Y: y, Times: make([]float64, rows), Breaks: []int{1001, 1004, 6007}}
	for k := range rows {
		uneven.Times[k] = daily * (float64(k) + 0.2*math.Sin(float64(k)))
	}
	s := drift.Settings{Method: drift.Auto, Memory: 256, Lag: 2}
	for _, data := range []drift.Data{even, uneven} {
		shared, apart := estimate(t, coupled(dim, 1), data, s), estimate(t, coupled(dim, 2), data, s)
		ready := estimate(t, drift.VectorMeanReversion(dim), data, s)
		if shared.Skipped == 0 || shared.Used != apart.Used || math.Abs(shared.LogLik/apart.LogLik-1) > 1e-10 {
			t.Errorf("with shared terms:\n%v\nwithout:\n%v", shared, apart)
		}
		for k, stdErr := range shared.RobustStdErr {
			i, j := k/(dim+1), k%(dim+1)
			scale := math.Pow(2, float64(i))
			off := []float64{scale*apart.Theta[k] - shared.Theta[k], scale*apart.RobustStdErr[k] - stdErr, scale*apart.StdErr[k] - shared.StdErr[k]}
			if j < dim {
				off = append(off, ready.Theta[i*dim+j]-shared.Theta[k], ready.RobustStdErr[i*dim+j]-stdErr)
			}
			for _, v := range off {
				if !(math.Abs(v) < 1e-6*stdErr) {
					t.Fatalf("parameter %d has the error %g, and differs by %g", k, stdErr, off)
				}
			}
		}
	}
}

// Auto holds its forecast in many dimensions, and Corrected does not.
func TestHeldForecastChangesLittle(t *testing.T) {
	d, data := drift.VectorMeanReversion(8), wide(9000, 8)
	s := drift.Settings{Method: drift.Auto, Memory: 256, Lag: -1}
	held, fresh := estimate(t, d, data, s), estimate(t, d, data, drift.Settings{Method: drift.Corrected, Memory: 256})
	a := accumulator(t, d, s)
	add(t, a, cut(data, 0, 5003))
	add(t, a, cut(data, 5003, 9000))
	streamed := result(t, a)
	for k, stdErr := range fresh.RobustStdErr {
		if math.Abs(held.Theta[k]-fresh.Theta[k]) > 0.25*stdErr || math.Abs(held.RobustStdErr[k]/stdErr-1) > 0.03 || math.Abs(streamed.Theta[k]-held.Theta[k]) > 1e-6*stdErr {
			t.Errorf("%s is %g ± %g, in a stream %g, and by Corrected %g ± %g", held.Params[k], held.Theta[k], held.RobustStdErr[k], streamed.Theta[k], fresh.Theta[k], stdErr)
		}
	}
}
