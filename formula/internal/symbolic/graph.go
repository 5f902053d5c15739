// Package symbolic does algebra on expressions in data and parameters: it
// differentiates them, separates the data from the parameters, and solves them
// for a parameter.
package symbolic

import "math"

// Node is an expression. Equal expressions of one Graph are one Node.
type Node struct {
	Op   Op
	A, B *Node // the operands; nil beyond those that Op takes
	// Value is that of a Const. I indexes a Param, X or Y, and I and J a Z.
	Value float64
	I, J  int

	id        int
	degree    int // in θ: 0, 1, or nonlinear
	data, z   bool
	unbounded bool // it may be infinite where the data and θ are moderate
}

const nonlinear = 2

// ReadsData reports whether n depends on t, x, y or z.
func (n *Node) ReadsData() bool { return n.data }

// ReadsZ reports whether n depends on z.
func (n *Node) ReadsZ() bool { return n.z }

// Affine reports whether n is written as an affine function of θ.
func (n *Node) Affine() bool { return n.degree < nonlinear }

// Is reports whether n is the constant v.
func (n *Node) Is(v float64) bool { return n.Op == Const && n.Value == v }

// Graph makes nodes. The zero value is ready for use, by one goroutine.
type Graph struct{ nodes map[Node]*Node }

func (g *Graph) intern(n Node) *Node {
	if known := g.nodes[n]; known != nil {
		return known
	}
	if g.nodes == nil {
		g.nodes = map[Node]*Node{}
	}
	made := n
	made.id = len(g.nodes)
	g.nodes[n] = &made
	return &made
}

// Const returns a number.
func (g *Graph) Const(v float64) *Node { return g.intern(Node{Op: Const, Value: v}) }

// Param returns θ_i.
func (g *Graph) Param(i int) *Node { return g.intern(Node{Op: Param, I: i, degree: 1}) }

// Data returns t, x_i, y_i or z_ij.
func (g *Graph) Data(op Op, i, j int) *Node {
	return g.intern(Node{Op: op, I: i, J: j, data: true, z: op == Z})
}

// Call returns op(a).
func (g *Graph) Call(op Op, a *Node) *Node { return g.Apply(op, a, nil) }

// Apply returns op(a, b), simplified.
func (g *Graph) Apply(op Op, a, b *Node) *Node {
	other := b
	if b == nil {
		other = a
	}
	if a.Op == Const && other.Op == Const {
		return g.Const(op.Eval(a.Value, other.Value))
	}
	if simpler := g.simplify(op, a, b); simpler != nil {
		return simpler
	}
	if (op == Add || op == Mul) && a.id > b.id {
		a, b, other = b, a, a
	}
	n := Node{Op: op, A: a, B: b, degree: max(a.degree, other.degree), data: a.data || other.data, z: a.z || other.z}
	n.unbounded = a.unbounded || other.unbounded || op == Div || op == Pow || op == Exp || op == Log
	switch {
	case op == Add, op == Sub, op == Neg, op == Div && b.degree == 0:
	case op == Mul:
		n.degree = min(a.degree+b.degree, nonlinear)
	case n.degree > 0:
		n.degree = nonlinear
	}
	return g.intern(n)
}

// maxPower is the highest power that is taken by multiplication.
const maxPower = 16

// simplify returns a simpler form of op(a, b), or nil.
func (g *Graph) simplify(op Op, a, b *Node) *Node {
	if (op == Add || op == Mul || op == Chain) && b.Op == Const {
		a, b = b, a
	}
	switch {
	case op == Chain && (a.Op == Const || !a.unbounded && !b.unbounded):
		return g.Apply(Mul, a, b)
	case op == Add && a.Is(0), op == Mul && a.Is(1):
		return b
	case op == Mul && a.Is(0), op == Div && a.Is(0), op == Sub && b.Is(0), (op == Div || op == Pow) && b.Is(1):
		return a
	case op == Sub && a.Is(0), op == Mul && a.Is(-1):
		return g.Call(Neg, b)
	case op == Neg && a.Op == Neg:
		return a.A
	case op == Add && b.Op == Neg:
		return g.Apply(Sub, a, b.A)
	case op == Neg && (a.Op == Mul || a.Op == Chain) && a.A.data != a.B.data: // the sign costs no column
		if a.A.data {
			return g.Apply(a.Op, a.A, g.Call(Neg, a.B))
		}
		return g.Apply(a.Op, g.Call(Neg, a.A), a.B)
	case op != Pow || b.Op != Const:
		return nil
	case b.Value == 0:
		return g.Const(1)
	case b.Value == 0.5:
		return g.Call(Sqrt, a)
	case b.Value != math.Trunc(b.Value) || math.Abs(b.Value) > maxPower:
		return nil
	case b.Value < 0:
		return g.Apply(Div, g.Const(1), g.Apply(Pow, a, g.Const(-b.Value)))
	case int(b.Value)%2 == 1:
		return g.Apply(Mul, g.Apply(Pow, a, g.Const(b.Value-1)), a)
	}
	half := g.Apply(Pow, a, g.Const(b.Value/2))
	return g.Apply(Mul, half, half)
}

// Order lists the nodes of the expressions, each once and after its operands.
func Order(roots ...*Node) (order []*Node) {
	seen := map[*Node]bool{nil: true}
	var visit func(n *Node)
	visit = func(n *Node) {
		if !seen[n] {
			seen[n] = true
			visit(n.A)
			visit(n.B)
			order = append(order, n)
		}
	}
	for _, n := range roots {
		visit(n)
	}
	return order
}

// Substitute returns root with each leaf replaced by what leaf returns for it.
func (g *Graph) Substitute(root *Node, leaf func(*Node) *Node) *Node {
	image := map[*Node]*Node{}
	for _, n := range Order(root) {
		if n.A == nil {
			image[n] = leaf(n)
		} else {
			image[n] = g.Apply(n.Op, image[n.A], image[n.B])
		}
	}
	return image[root]
}
