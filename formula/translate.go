package formula

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/ergodrift/drift/formula/internal/symbolic"
)

var (
	operators = map[string]symbolic.Op{"+": symbolic.Add, "-": symbolic.Sub, "*": symbolic.Mul, "/": symbolic.Div, "^": symbolic.Pow}
	functions = map[string]symbolic.Op{
		"exp": symbolic.Exp, "log": symbolic.Log, "sqrt": symbolic.Sqrt, "abs": symbolic.Abs, "sign": symbolic.Sign,
		"sin": symbolic.Sin, "cos": symbolic.Cos, "tan": symbolic.Tan, "tanh": symbolic.Tanh, "min": symbolic.Min, "max": symbolic.Max,
	}
)

// translator turns the tokens of coordinates into expressions.
type translator struct {
	source
	graph   *symbolic.Graph
	names   *names
	tokens  map[int]token                     // by their offset in what the parser reads
	guarded map[*symbolic.Node]*symbolic.Node // what radicand has returned
}

// coordinate parses one coordinate. The parser sees "_" for each name and
// number, so its own keywords, functions and integers play no part.
func (t *translator) coordinate(tokens []token) (*symbolic.Node, error) {
	masked := bytes.Repeat([]byte{' '}, 2*len(tokens))
	t.tokens = map[int]token{}
	for k, next := range tokens {
		t.tokens[2*k], masked[2*k] = next, byte(next.kind)
		if next.kind == name || next.kind == number {
			masked[2*k] = '_'
		}
	}
	tree, err := parser.ParseWithConfig(string(masked), &conf.Config{})
	if syntax := new(file.Error); errors.As(err, &syntax) { // the order of the tokens is checked, and their depth is not
		return nil, t.tooDeep(t.tokens[syntax.From].place)
	} else if err != nil {
		return nil, t.fail(tokens[0].place, "%v", err)
	}
	return t.expression(tree.Node, 0)
}

func (t *translator) token(n ast.Node) token { return t.tokens[n.Location().From] }

// expression translates n, which lies under depth signs and exponents.
func (t *translator) expression(n ast.Node, depth int) (result *symbolic.Node, err error) {
	at := t.token(n)
	if depth > maxNesting {
		return nil, t.tooDeep(at.place)
	}
	switch n := n.(type) {
	case *ast.IdentifierNode:
		if at.kind == name {
			return t.names.lookUp(at)
		}
		v, _ := strconv.ParseFloat(strings.ReplaceAll(at.text, "−", "-"), 64) // out of range is ±Inf
		result = t.graph.Const(v)
	case *ast.UnaryNode:
		if result, err = t.expression(n.Node, depth+1); err == nil && n.Operator == "-" {
			result = t.graph.Call(symbolic.Neg, result)
		}
	case *ast.BinaryNode:
		result, err = t.binary(n, depth)
	case *ast.CallNode:
		result, err = t.call(n, depth)
	default:
		err = t.fail(at.place, "unexpected %q", at.text)
	}
	if err == nil && result.Op == symbolic.Const && math.IsNaN(result.Value-result.Value) {
		err = t.fail(at.place, "%q gives %g here; a constant must be finite", at.text, result.Value)
	}
	return result, err
}

func (t *translator) binary(n *ast.BinaryNode, depth int) (*symbolic.Node, error) {
	op := operators[n.Operator]
	a, err := t.expression(n.Left, depth)
	if err != nil {
		return nil, err
	}
	if op == symbolic.Pow {
		depth++
	}
	b, err := t.expression(n.Right, depth)
	switch base := t.token(n.Left); {
	case err != nil:
		return nil, err
	case op == symbolic.Div && b.Is(0):
		return nil, t.fail(t.token(n).place, "this divides by zero; change the divisor")
	case op == symbolic.Pow && base.text == "e" && b.Op != symbolic.Const:
		return nil, t.fail(base.place, `"e" would be a parameter; write exp(…) for the exponential, or choose another name`)
	case op == symbolic.Pow && (b.Op != symbolic.Const || b.Value != math.Trunc(b.Value)):
		a = t.radicand(a)
	}
	return t.graph.Apply(op, a, b), nil
}

func (t *translator) call(n *ast.CallNode, depth int) (result *symbolic.Node, err error) {
	at := t.token(n.Callee)
	op, known := functions[at.text]
	several := op == symbolic.Min || op == symbolic.Max
	switch {
	case !known:
		return nil, t.fail(at.place, "unknown function %q; use exp, log, sqrt, abs, sign, sin, cos, tan, tanh, min or max, or write %[1]s*(…) to multiply", at.text)
	case several && len(n.Arguments) < 2:
		return nil, t.fail(at.place, "%s takes two or more arguments, as in %[1]s(y, 0)", at.text)
	case !several && len(n.Arguments) != 1:
		return nil, t.fail(at.place, "%s takes one argument, and has %d", at.text, len(n.Arguments))
	}
	for k, argument := range n.Arguments {
		next, err := t.expression(argument, depth)
		switch {
		case err != nil:
			return nil, err
		case op == symbolic.Sqrt:
			result = t.graph.Call(op, t.radicand(next))
		case !several:
			result = t.graph.Call(op, next)
		case k == 0:
			result = next
		default:
			result = t.graph.Apply(op, result, next)
		}
	}
	return result, nil
}

// radicand guards the base of a root against the rounding of a singular z, which
// can take a variance, or a difference such as z11·z22 − z12², just under zero.
func (t *translator) radicand(n *symbolic.Node) *symbolic.Node {
	if !n.ReadsZ() {
		return n
	}
	g, zero := t.graph, t.graph.Const(0)
	switch n.Op {
	case symbolic.Z:
		if n.I == n.J {
			return g.Apply(symbolic.Max, n, zero)
		}
	case symbolic.Add, symbolic.Mul, symbolic.Div:
		if t.guarded[n] == nil {
			t.guarded[n] = g.Apply(n.Op, t.radicand(n.A), t.radicand(n.B))
		}
		return t.guarded[n]
	case symbolic.Sub:
		slack := g.Apply(symbolic.Mul, g.Const(1e-12), g.Call(symbolic.Abs, n.A))
		beyond := g.Apply(symbolic.Min, g.Call(symbolic.Sign, g.Apply(symbolic.Add, n, slack)), zero) // −1 or 0
		return g.Apply(symbolic.Max, n, g.Apply(symbolic.Mul, beyond, g.Call(symbolic.Abs, n)))
	}
	return n
}
