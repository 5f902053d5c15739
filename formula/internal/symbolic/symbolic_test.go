package symbolic

import "testing"

func TestCommonTermsAreShared(t *testing.T) {
	g := new(Graph)
	a, y := g.Param(0), g.Data(Y, 0, 0)
	if g.Apply(Mul, a, y) != g.Apply(Mul, y, a) || g.Apply(Sub, a, y) == g.Apply(Sub, y, a) {
		t.Error("only products and sums commute")
	}
	if n := len(Order(g.Apply(Pow, y, g.Const(8)), g.Apply(Pow, y, g.Const(5)))); n != 5 {
		t.Errorf("y⁸ and y⁵ take %d nodes, want y, y², y⁴, y⁸ and y⁵", n)
	}
}

func TestSeparateKeepsACentredTerm(t *testing.T) {
	g := new(Graph)
	cube := g.Apply(Pow, g.Apply(Sub, g.Data(Y, 0, 0), g.Const(1e7)), g.Const(3))
	rate := g.Call(Exp, g.Param(0))
	linear, beta := g.Separate([]*Node{g.Apply(Mul, rate, cube)}, nil)
	if len(beta) != 1 || beta[0] != rate || linear[0] != g.Apply(Mul, g.Param(0), cube) {
		t.Errorf("exp(a)·(y − 10⁷)³ is separated as %v with %v", linear, beta)
	}
}
