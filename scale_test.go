package drift_test

import (
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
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
	uneven := drift.Data{Y: y, Times: make([]float64, rows), Breaks: []int{2, 1001, 1004, 6007}}
	for k := range rows {
		uneven.Times[k] = daily * (float64(k) + 0.2*math.Sin(float64(k)))
	}
	s := drift.Settings{Method: drift.Auto, Memory: 256, Lag: 2}
	coarse := drift.Data{Y: mat.DenseCopyOf(y.Slice(0, 3000, 0, dim)), Step: daily}
	for k, rough := 1, coarse.Y.(*mat.Dense); k < 3000; k++ { // the same noise, and a faster pull
		for j := range dim {
			rough.Set(k, j, 0.7*rough.At(k-1, j)+0.1*rough.At(k-1, (j+1)%dim)+y.At(k, j)-0.98*y.At(k-1, j))
		}
	}
	for n, data := range []drift.Data{even, uneven, coarse} {
		shared, apart := estimate(t, coupled(dim, 1), data, s), estimate(t, coupled(dim, 2), data, s)
		ready := estimate(t, drift.VectorMeanReversion(dim), data, s)
		if n < 2 && shared.Skipped == 0 || shared.Used != apart.Used || math.Abs(shared.LogLik/apart.LogLik-1) > 1e-10 {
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

// A search on a long record starts on a sample. It must end at the root that a linear
// form gives, after a few passes, whether or not thinning leaves any memory.
func TestLongSearchReadsTheRowsAFewTimes(t *testing.T) {
	const rows = 400_000
	for _, h := range []float64{1e-4, daily} {
		data := drift.Data{Y: mat.NewVecDense(rows, revertingAt(rows-1, 5, h, 3)), Step: h}
		for _, m := range []drift.Method{drift.Corrected, drift.Auto} {
			d, s := &counted{Driver: drift.MeanReversion()}, drift.Settings{Method: m, Memory: 256}
			got, want := estimate(t, d, data, s), estimate(t, d.Driver, data, s)
			if passes := float64(d.calls.Load()) / rows; passes > 7 {
				t.Errorf("%v, h = %g: %.1f passes", m, h, passes)
			}
			for j, stdErr := range want.RobustStdErr {
				if math.Abs(got.Theta[j]-want.Theta[j]) > 1e-4*stdErr {
					t.Errorf("%v, h = %g: got %g, want %g", m, h, got.Theta, want.Theta)
				}
			}
		}
	}
}

// counted hides that a driver is linear, and counts its Jacobians.
type counted struct {
	drift.Driver
	calls atomic.Int64
}

func (c *counted) Jacobian(dst *mat.Dense, s *drift.State, theta []float64) {
	c.calls.Add(1)
	c.Driver.Jacobian(dst, s, theta)
}

// The frequency of a faint season has many maxima, which a sample cannot tell apart.
func TestSampleDoesNotLeadAwayFromAGoodStart(t *testing.T) {
	const rows, frequency = 600_000, 0.01
	d := must(formula.Parse("a*sin(w*t)"))
	for seed := range uint64(3) {
		y := revertingAt(rows-1, 0, 1, seed)
		for k := range y {
			y[k] -= 0.007 / frequency * math.Cos(frequency*float64(k))
		}
		res := estimate(t, d, drift.Data{Y: mat.NewVecDense(rows, y), Step: 1}, drift.Settings{Method: drift.Corrected, Start: []float64{0.007, frequency}})
		if math.Abs(res.Theta[1]-frequency) > 2e-6 {
			t.Errorf("seed %d: %v", seed, res)
		}
	}
}
