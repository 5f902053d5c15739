package program

import (
	"math"

	"github.com/ergodrift/drift/formula/internal/symbolic"
	"github.com/ergodrift/drift/internal/kernel"
)

// Columns runs a Program on many states at once. It serves one goroutine.
type Columns struct {
	program  *Program
	capacity int
	scalars  []float64   // of the steps that do not vary
	columns  [][]float64 // of those that do, and of scalars that are needed as one
	ones     []float64
	outputs  [][]float64
}

// Columns returns the means to evaluate the Entries of f, and then its value, at
// up to capacity states at a time.
func (f *Function) Columns(capacity int) *Columns { return f.both.columns(capacity) }

// JacobianColumns is like Columns, but leaves out the value.
func (f *Function) JacobianColumns(capacity int) *Columns { return f.jacobian.columns(capacity) }

func (p *Program) columns(capacity int) *Columns {
	c := &Columns{
		program: p, capacity: capacity, scalars: make([]float64, len(p.steps)), columns: make([][]float64, len(p.steps)),
		ones: make([]float64, capacity), outputs: make([][]float64, len(p.outputs)),
	}
	kernel.Fill(c.ones, 1)
	lastUse := make([]int, len(p.steps))
	for k, s := range p.steps {
		if !s.leaf() {
			lastUse[s.a], lastUse[s.b] = k, k
		}
	}
	for _, k := range p.outputs {
		lastUse[k] = len(p.steps)
	}
	// A column is used again once its value is not, which keeps a run in the cache.
	var free [][]float64
	for k, s := range p.steps {
		if s.leaf() || !s.varies {
			continue
		}
		if len(free) == 0 {
			free = append(free, make([]float64, capacity))
		}
		c.columns[k], free = free[len(free)-1], free[:len(free)-1]
		for _, operand := range [2]int{s.a, s.b} {
			if from := &p.steps[operand]; lastUse[operand] == k && from.varies && !from.leaf() {
				free, lastUse[operand] = append(free, c.columns[operand]), -1
			}
		}
	}
	return c
}

// Inputs holds the states, a column for each quantity. Z is in the order of
// kernel.Pair.
type Inputs struct {
	T       []float64
	X, Y, Z [][]float64
}

// Eval returns a column for each output, at the first n states. They are valid
// until the next call, must not be changed, and may share memory with the inputs.
func (c *Columns) Eval(n int, in Inputs, theta []float64) [][]float64 {
	for k := range c.program.steps {
		switch s := &c.program.steps[k]; {
		case s.op == symbolic.Const:
			c.scalars[k] = s.value
		case s.op == symbolic.Param:
			c.scalars[k] = theta[s.a]
		case s.op == symbolic.T:
			c.columns[k] = in.T
		case s.op == symbolic.X:
			c.columns[k] = in.X[s.a]
		case s.op == symbolic.Y:
			c.columns[k] = in.Y[s.a]
		case s.op == symbolic.Z:
			c.columns[k] = in.Z[kernel.Pair(s.b, s.a)]
		case !s.varies:
			c.scalars[k] = s.op.Eval(c.scalars[s.a], c.scalars[s.b])
		default:
			c.run(c.columns[k][:n], s)
		}
	}
	for output, k := range c.program.outputs {
		c.outputs[output] = c.column(k)[:n]
	}
	return c.outputs
}

// column returns the values of a step. A scalar is spread only when it changes.
func (c *Columns) column(k int) []float64 {
	if c.program.steps[k].varies {
		return c.columns[k]
	}
	if c.scalars[k] == 1 {
		return c.ones
	}
	if c.columns[k] == nil {
		c.columns[k] = make([]float64, max(c.capacity, 1))
	}
	if math.Float64bits(c.columns[k][0]) != math.Float64bits(c.scalars[k]) {
		kernel.Fill(c.columns[k], c.scalars[k])
	}
	return c.columns[k]
}

// scaled returns a step as a number times a column.
func (c *Columns) scaled(k int) (float64, []float64) {
	if c.program.steps[k].varies {
		return 1, c.columns[k]
	}
	return c.scalars[k], c.ones
}

// run computes a step, with the rounding of its Op but for Exp and Tanh.
func (c *Columns) run(dst []float64, s *step) {
	sa, a := c.scaled(s.a)
	sb, b := c.scaled(s.b)
	switch s.op {
	case symbolic.Add, symbolic.Sub:
		if s.op == symbolic.Sub {
			sb = -sb
		}
		if sa == 1 {
			kernel.Combine(dst, 1, a, sb, b)
		} else {
			kernel.Combine(dst, sb, b, sa*sb, a) // sb is ±1
		}
	case symbolic.Mul:
		kernel.Mul(dst, sa*sb, a, b)
	case symbolic.Neg:
		kernel.Mul(dst, -1, a, c.ones)
	case symbolic.Div:
		kernel.Div(dst, c.column(s.a), c.column(s.b))
	case symbolic.Chain:
		if kernel.Mul(dst, sa*sb, a, b); !kernel.Above(dst, math.Inf(-1)) {
			elementwise(dst, s.op, c.column(s.a), c.column(s.b))
		}
	default:
		elementwise(dst, s.op, c.column(s.a), c.column(s.b))
	}
}
