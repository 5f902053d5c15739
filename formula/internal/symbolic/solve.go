package symbolic

// Solve returns the θ_param at which f equals target. It returns nil unless the
// parameter occurs once in f, under operations that can be undone.
func (g *Graph) Solve(f *Node, param int, target *Node) *Node {
	unknown := g.Param(param)
	holds := map[*Node]bool{}
	for _, n := range Order(f) {
		holds[n] = n == unknown || holds[n.A] || holds[n.B]
	}
	for f != unknown {
		first, inner, other := holds[f.A], f.A, f.B
		if first == holds[f.B] {
			return nil
		}
		if !first {
			inner, other = other, inner
		}
		switch op := f.Op; {
		case op == Add:
			target = g.Apply(Sub, target, other)
		case op == Mul:
			target = g.Apply(Div, target, other)
		case op == Sub && first:
			target = g.Apply(Add, target, other)
		case op == Div && first:
			target = g.Apply(Mul, target, other)
		case op == Sub, op == Div:
			target = g.Apply(op, other, target)
		case op == Neg:
			target = g.Call(Neg, target)
		case op == Exp:
			target = g.Call(Log, target)
		case op == Log:
			target = g.Call(Exp, target)
		case op == Sqrt:
			target = g.Apply(Mul, target, g.Call(Abs, target))
		case op == Pow && !first:
			target = g.Apply(Div, g.Call(Log, target), g.Call(Log, other))
		default:
			return nil
		}
		f = inner
	}
	return target
}
