package pass

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/numeric"
)

// Exponential makes the residual of a step
//
//	r = Δ − h[ψ̄ + Ω(Kh)·(ψ_{k+1} − ψ_k)],    Ω(x) = 1/(1 − e⁻ˣ) − 1/x − ½,
//
// whose conditional mean is exactly 0 if ψ is affine in y, with K = −∂ψ/∂y. A pass
// works at one K. It also sums the moves Δ against the instruments, since at
// another rate the residuals gain Gain·Δ: exactly for even steps and a drift that
// reads only y, and otherwise to first order.
type Exponential struct {
	K    *mat.Dense // nil stands for zero
	Step float64    // a typical h
	// Fastest bounds the rate of one coordinate that the data can resolve. Beyond it
	// Ω stops growing, so that the equations keep a root. Zero turns Gain off.
	Fastest float64
}

// omega returns Ω(x) and its derivative.
func omega(x float64) (value, slope float64) {
	if math.Abs(x) < 0.01 {
		return x/12 - x*x*x/720, 1./12 - x*x/240
	}
	half := math.Sinh(x / 2)
	return 0.5/math.Tanh(x/2) - 1/x, 1/(x*x) - 0.25/(half*half)
}

// omegaOf returns the matrix Ω(Kh).
func omegaOf(k *mat.Dense, h float64) *mat.Dense {
	dim, _ := k.Dims()
	if dim == 1 {
		value, _ := omega(k.At(0, 0) * h)
		return mat.NewDense(1, 1, []float64{value})
	}
	if mat.Norm(k, 1)*h < 1.5 {
		return omegaSeries(k, h)
	}
	// The first block row of exp [−X I 0; 0 0 I; 0 0 0] holds e⁻ˣ, φ₁ and φ₂, and
	// Ω = φ₁⁻¹φ₂ − ½.
	blocks := mat.NewDense(3*dim, 3*dim, nil)
	blocks.Slice(0, dim, 0, dim).(*mat.Dense).Scale(-h, k)
	if !numeric.AllFinite(blocks.RawMatrix().Data) {
		return mat.DenseCopyOf(blocks.Slice(0, dim, 0, dim)) // it shows in the sums
	}
	units := make([]float64, dim) // unlike ones would cost the exponential its digits
	gonum.Implementation{}.Dgebal(lapack.Scale, dim, blocks.RawMatrix().Data, 3*dim, units)
	for i := range 2 * dim {
		blocks.Set(i, dim+i, 1)
	}
	var exp mat.Dense
	exp.Exp(blocks)
	w := mat.NewDense(dim, dim, nil)
	_ = w.Solve(exp.Slice(0, dim, dim, 2*dim), exp.Slice(0, dim, 2*dim, 3*dim)) // a NaN shows in the sums
	w.Apply(func(i, j int, v float64) float64 { return v * units[i] / units[j] }, w)
	for i := range dim {
		w.Set(i, i, w.At(i, i)-0.5)
	}
	return w
}

// omegaSeries sums Ω(x) = x/12 − x³/720 + …, whose radius is 2π, at x = Kh.
func omegaSeries(k *mat.Dense, h float64) *mat.Dense {
	var power, square, next, sum mat.Dense
	power.Scale(h, k)
	square.Mul(&power, &power)
	sum.Scale(1./12, &power)
	c, ratio := []float64{1. / 12}, mat.Norm(&square, 1)/(4*math.Pi*math.Pi)
	for size := ratio; size > 1e-16; size *= ratio {
		coefficient := 0.0
		for i, v := range c {
			coefficient -= v * c[len(c)-1-i] / float64(2*len(c)+3)
		}
		next.Mul(&power, &square)
		c, power, next = append(c, coefficient), next, power
		floats.AddScaled(sum.RawMatrix().Data, coefficient, power.RawMatrix().Data)
	}
	return &sum
}

// Gain writes (Ω(kh) − Ω(Kh))·kh into dst, row by row.
func (e *Exponential) Gain(dst []float64, k *mat.Dense) {
	dim, _ := k.Dims()
	if clear(dst); e.Fastest == 0 {
		return
	}
	held := k
	if dim == 1 && k.At(0, 0) > e.Fastest {
		held = mat.NewDense(1, 1, []float64{e.Fastest})
	}
	gain := mat.NewDense(dim, dim, dst)
	if gain.Mul(omegaOf(held, e.Step), held); e.K != nil {
		var had mat.Dense
		had.Mul(omegaOf(e.K, e.Step), k)
		gain.Sub(gain, &had)
	}
	floats.Scale(e.Step, dst)
}

// stepRule is what Exponential makes of steps of one length.
type stepRule struct {
	omega []float64 // row by row
	// weight, 2/(1 + eˣ), is the best for the rate given the step's true variance.
	// A long gap gets none.
	weight float64
	gain   float64 // its Gain, over that of the typical step
}

func (e *Exponential) rule(h float64) stepRule {
	dim, _ := e.K.Dims()
	rate := max(mat.Trace(e.K)/float64(dim), 0)
	_, slope := omega(rate * h)
	_, typical := omega(rate * e.Step)
	if rate*h > 50 {
		return stepRule{omega: make([]float64, dim*dim)}
	}
	return stepRule{omegaOf(e.K, h).RawMatrix().Data, 2 / (1 + math.Exp(rate*h)), slope / typical * (h / e.Step) * (h / e.Step)}
}
