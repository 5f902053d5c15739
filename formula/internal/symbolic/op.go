package symbolic

import "math"

// Op is what a Node does.
type Op uint8

// The leaves, the operations on one operand, and those on two.
const (
	Const Op = iota
	Param
	T
	X
	Y
	Z

	Neg
	Exp
	Log
	Sqrt
	Abs
	Sign
	Sin
	Cos
	Tan
	Tanh

	Add
	Sub
	Mul
	Div
	Pow
	Min
	Max
	// Chain is the product of the chain rule, in which 0·∞ is 0. So √(θy) and
	// |y|^θ have the derivative 0 at y = 0.
	Chain
)

// Eval returns op(a, b), or op(a).
func (op Op) Eval(a, b float64) float64 {
	switch op {
	case Neg:
		return -a
	case Exp:
		return math.Exp(a)
	case Log:
		return math.Log(a)
	case Sqrt:
		return math.Sqrt(a)
	case Abs:
		return math.Abs(a)
	case Sign:
		if a == 0 || math.IsNaN(a) {
			return a
		}
		return math.Copysign(1, a)
	case Sin:
		return math.Sin(a)
	case Cos:
		return math.Cos(a)
	case Tan:
		return math.Tan(a)
	case Tanh:
		return math.Tanh(a)
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Chain:
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	}
	panic("symbolic: a leaf is no operation")
}
