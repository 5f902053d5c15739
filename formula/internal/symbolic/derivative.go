package symbolic

import "slices"

// Entry is an entry of a matrix of expressions. Those not listed are zero.
type Entry struct {
	Row, Column int
	Node        *Node
}

// Jacobian returns ∂f/∂θ, column by column. At a kink it is the mean of the two
// slopes, and at a jump zero.
func (g *Graph) Jacobian(f []*Node) (entries []Entry) {
	for row, root := range f {
		// One sweep from the root down gives the slope in every node.
		slopes := map[*Node]*Node{root: g.Const(1)}
		product := Chain
		if root.Affine() { // its slopes are undefined wherever it is
			product = Mul
		}
		for _, n := range slices.Backward(Order(root)) {
			slope := slopes[n]
			if slope == nil || slope.Is(0) {
				continue
			}
			if n.Op == Param {
				entries = append(entries, Entry{row, n.I, slope})
			}
			for k, operand := range []*Node{n.A, n.B} {
				if operand == nil || operand.degree == 0 {
					continue
				}
				share := g.Apply(product, slope, g.partial(n, k == 0))
				if before := slopes[operand]; before != nil {
					share = g.Apply(Add, before, share)
				}
				slopes[operand] = share
			}
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return a.Column - b.Column })
	return entries
}

// partial returns the derivative of n in its first operand, or in its second.
func (g *Graph) partial(n *Node, first bool) *Node {
	one, this, other := g.Const(1), n.A, n.B
	if !first {
		this, other = other, this
	}
	switch n.Op {
	case Add, Sub:
		if first || n.Op == Add {
			return one
		}
		return g.Const(-1)
	case Neg:
		return g.Const(-1)
	case Mul, Chain:
		return other
	case Div:
		if first {
			return g.Apply(Div, one, n.B)
		}
		return g.Call(Neg, g.Apply(Div, n, n.B))
	case Pow:
		if first {
			return g.Apply(Chain, n.B, g.Apply(Pow, n.A, g.Apply(Sub, n.B, one)))
		}
		return g.Apply(Chain, n, g.Call(Log, n.A))
	case Min, Max:
		if n.Op == Min {
			this, other = other, this
		}
		return g.Apply(Mul, g.Const(0.5), g.Apply(Add, one, g.Call(Sign, g.Apply(Sub, this, other))))
	case Exp:
		return n
	case Log:
		return g.Apply(Div, one, this)
	case Sqrt:
		return g.Apply(Div, g.Const(0.5), n)
	case Abs:
		return g.Call(Sign, this)
	case Sin:
		return g.Call(Cos, this)
	case Cos:
		return g.Call(Neg, g.Call(Sin, this))
	case Tan:
		return g.Apply(Add, one, g.Apply(Mul, n, n))
	case Tanh:
		return g.Apply(Sub, one, g.Apply(Mul, n, n))
	}
	return g.Const(0) // of Sign
}
