package program

import (
	"math"

	"github.com/ergodrift/drift/formula/internal/symbolic"
)

// elementwise sets dst = op(a, b), for the operations that have no kernel.
func elementwise(dst []float64, op symbolic.Op, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	switch op {
	case symbolic.Exp:
		exp(dst, a)
	case symbolic.Tanh:
		tanh(dst, a)
	case symbolic.Sqrt:
		for i, v := range a {
			dst[i] = math.Sqrt(v)
		}
	case symbolic.Abs:
		for i, v := range a {
			dst[i] = math.Abs(v)
		}
	case symbolic.Min:
		for i, v := range a {
			dst[i] = min(v, b[i])
		}
	case symbolic.Max:
		for i, v := range a {
			dst[i] = max(v, b[i])
		}
	default:
		for i, v := range a {
			dst[i] = op.Eval(v, b[i])
		}
	}
}

// Adding and subtracting rounder rounds to an integer, which the low bits of the
// sum hold.
const rounder = 0x1.8p52

const middle = 20 * 64

// The tables hold 2^(k/128) and tanh((k − middle)/64).
var (
	powers   [128]float64
	tangents [2*middle + 1]float64
)

func init() {
	for k := range powers {
		powers[k] = math.Exp2(float64(k) / 128)
	}
	for k := range middle + 1 {
		e := math.Expm1(float64(k) / 32)
		tangents[middle-k], tangents[middle+k] = -e/(e+2), e/(e+2)
	}
}

// exp uses eˣ = 2^(k/128)·eʳ, with |r| ≤ ln 2/256.
func exp(dst, a []float64) {
	const high = 0x1.62e42fep-8 // ln 2/128, cut so that k·high is exact
	const low = math.Ln2/128 - high
	for i, x := range a[:len(dst)] {
		if !(math.Abs(x) < 700) {
			dst[i] = math.Exp(x)
			continue
		}
		k := x*(128/math.Ln2) + rounder
		bits := math.Float64bits(k)
		k -= rounder
		r := x - k*high - k*low
		rr := r * r
		p := r + rr*(1.0/2+r*(1.0/6)+rr*(1.0/24+r*(1.0/120)))
		scale := math.Float64frombits(math.Float64bits(powers[bits%128]) + bits/128<<52)
		dst[i] = scale + scale*p
	}
}

// tanh uses tanh(u + r) = T + p(1 − T²)/(1 + Tp), with T = tanh u from the table
// and p = tanh r, |r| ≤ 1/128, from its series.
func tanh(dst, a []float64) {
	for i, x := range a[:len(dst)] {
		if !(x*x < 20*20) {
			dst[i] = symbolic.Sign.Eval(x, 0)
			continue
		}
		k := x*64 + rounder - rounder
		t, r := tangents[middle+int(k)], x-k*(1.0/64)
		rr := r * r
		p := r - r*rr*(1.0/3-rr*(2.0/15-rr*(17.0/315)))
		dst[i] = t + p*(1-t*t)/(1+t*p)
	}
}
