// Package program evaluates expressions as straight-line code in which each
// common term is computed once: at one state, or on columns of states.
package program

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/symbolic"
)

// Program computes a list of expressions. It is safe for concurrent use.
type Program struct {
	steps   []step
	outputs []int // the step that gives each expression
	pool    sync.Pool
}

// step computes one node.
type step struct {
	op     symbolic.Op
	varies bool // with the data
	// a and b are the steps of the operands, equal if there is one, or the indices
	// of a leaf.
	a, b  int
	value float64
}

func (s *step) leaf() bool { return s.op <= symbolic.Z }

// Compile returns the program of the expressions.
func Compile(outputs ...*symbolic.Node) *Program {
	p, places := new(Program), map[*symbolic.Node]int{}
	for k, n := range symbolic.Order(outputs...) {
		s := step{op: n.Op, varies: n.ReadsData(), a: n.I, b: n.J, value: n.Value}
		if n.A != nil {
			s.a, s.b = places[n.A], places[n.A]
		}
		if n.B != nil {
			s.b = places[n.B]
		}
		places[n], p.steps = k, append(p.steps, s)
	}
	for _, n := range outputs {
		p.outputs = append(p.outputs, places[n])
	}
	p.pool.New = func() any { values := make([]float64, len(p.steps)); return &values }
	return p
}

// Eval writes the expressions at s and theta into dst.
func (p *Program) Eval(dst []float64, s *drift.State, theta []float64) {
	p.each(s, theta, func(k int, v float64) { dst[k] = v })
}

func (p *Program) each(s *drift.State, theta []float64, put func(output int, v float64)) {
	var few [32]float64
	values := few[:]
	if len(p.steps) > len(few) {
		many := p.pool.Get().(*[]float64)
		defer p.pool.Put(many)
		values = *many
	}
	for k := range p.steps {
		switch at := &p.steps[k]; at.op {
		case symbolic.Const:
			values[k] = at.value
		case symbolic.Param:
			values[k] = theta[at.a]
		case symbolic.T:
			values[k] = s.T
		case symbolic.X:
			values[k] = s.X[at.a]
		case symbolic.Y:
			values[k] = s.Y[at.a]
		case symbolic.Z:
			values[k] = s.Z.At(at.a, at.b)
		case symbolic.Add: // the commonest operations are spared a call
			values[k] = values[at.a] + values[at.b]
		case symbolic.Sub:
			values[k] = values[at.a] - values[at.b]
		case symbolic.Mul:
			values[k] = values[at.a] * values[at.b]
		default:
			values[k] = at.op.Eval(values[at.a], values[at.b])
		}
	}
	for output, k := range p.outputs {
		put(output, values[k])
	}
}

// Function is a vector function of the data and θ, with its Jacobian in θ.
type Function struct {
	// Entries lists the entries of the Jacobian that are not always zero.
	Entries []symbolic.Entry
	// Homogeneous reports that f is its Jacobian times θ.
	Homogeneous bool

	value, jacobian *Program
	both            *Program // the entries, and then the value
}

// NewFunction differentiates and compiles f.
func NewFunction(g *symbolic.Graph, f []*symbolic.Node) *Function {
	entries := g.Jacobian(f)
	var slopes []*symbolic.Node
	for _, e := range entries {
		slopes = append(slopes, e.Node)
	}
	atZero := func(n *symbolic.Node) *symbolic.Node {
		if n.Op == symbolic.Param {
			return g.Const(0)
		}
		return n
	}
	homogeneous := !slices.ContainsFunc(f, func(n *symbolic.Node) bool { return !n.Affine() || !g.Substitute(n, atZero).Is(0) })
	return &Function{entries, homogeneous, Compile(f...), Compile(slopes...), Compile(append(slopes, f...)...)}
}

// Drift writes the value into dst.
func (f *Function) Drift(dst []float64, s *drift.State, theta []float64) {
	f.value.Eval(dst, s, theta)
}

// Jacobian writes the Entries into dst.
func (f *Function) Jacobian(dst *mat.Dense, s *drift.State, theta []float64) {
	m := dst.RawMatrix()
	f.jacobian.each(s, theta, func(k int, v float64) { m.Data[f.Entries[k].Row*m.Stride+f.Entries[k].Column] = v })
}

// ReadsT reports whether f depends on the time.
func (f *Function) ReadsT() bool {
	return slices.ContainsFunc(f.both.steps, func(s step) bool { return s.op == symbolic.T })
}
