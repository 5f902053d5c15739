package symbolic

import (
	"fmt"
	"math"
	"slices"
)

// factor is a power of an expression that is not taken apart.
type factor struct {
	base  *Node
	power int
}

// monomial is scale·Π factors, with the factors in the order of their ids.
type monomial struct {
	scale   float64
	factors []factor
}

// key is equal for monomials that differ in scale alone.
func (m monomial) key() string {
	var key []byte
	for _, f := range m.factors {
		key = fmt.Appendf(key, "%d^%d ", f.base.id, f.power)
	}
	return string(key)
}

func (m monomial) times(other monomial) monomial {
	all := slices.Concat(m.factors, other.factors)
	slices.SortFunc(all, func(a, b factor) int { return a.base.id - b.base.id })
	merged := all[:0]
	for _, f := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].base == f.base {
			merged[last].power += f.power
		} else {
			merged = append(merged, f)
		}
	}
	return monomial{m.scale * other.scale, slices.DeleteFunc(merged, func(f factor) bool { return f.power == 0 })}
}

// split returns m as a product: of its factors in θ, and of the rest.
func (m monomial) split() (params, data monomial) {
	params.scale, data.scale = 1, m.scale
	for _, f := range m.factors {
		if f.base.data {
			data.factors = append(data.factors, f)
		} else {
			params.factors = append(params.factors, f)
		}
	}
	return params, data
}

func (g *Graph) product(m monomial) *Node {
	above, below := g.Const(1), g.Const(1)
	for _, f := range m.factors {
		if f.power > 0 {
			above = g.Apply(Mul, above, g.Apply(Pow, f.base, g.Const(float64(f.power))))
		} else {
			below = g.Apply(Mul, below, g.Apply(Pow, f.base, g.Const(float64(-f.power))))
		}
	}
	return g.Apply(Div, g.Apply(Mul, g.Const(m.scale), above), below)
}

// polynomial is a sum of unlike monomials.
type polynomial []monomial

func atom(n *Node) polynomial { return polynomial{{1, []factor{{n, 1}}}} }

// cancel returns a + b, or zero if only rounding is left of them.
func cancel(a, b float64) float64 {
	if math.Abs(a+b) < 0x1p-50*math.Abs(a) {
		return 0
	}
	return a + b
}

// budget is the work that is left, in factors handled. It bounds the blow-up of
// a product of sums.
type budget int

func (b *budget) spend(work int) bool {
	*b -= budget(work)
	return *b > 0
}

// expander multiplies expressions out.
type expander struct {
	*Graph
	*budget
	// whole leaves a sum of data alone, or of parameters alone, in one piece, so
	// that (y − 1000)³ keeps its digits.
	whole  bool
	origin []float64 // if set, sums are centred on this y
	done   map[*Node]polynomial
}

// expand returns n as a polynomial. It is meaningless once the budget is spent.
func (e *expander) expand(n *Node) polynomial {
	p, ok := e.done[n]
	if !ok && e.spend(1) {
		p = e.open(n)
		e.done[n] = p
	}
	return p
}

func (e *expander) open(n *Node) polynomial {
	mixed, minus := n.data && n.degree > 0, polynomial{{scale: -1}}
	switch op := n.Op; {
	case op == Const:
		return e.collect(polynomial{{scale: n.Value}})
	case op == Neg:
		return e.multiply(minus, e.expand(n.A))
	case op == Mul:
		return e.multiply(e.expand(n.A), e.expand(n.B))
	case op == Add && (mixed || !e.whole):
		return e.centre(slices.Concat(e.expand(n.A), e.expand(n.B)))
	case op == Sub && (mixed || !e.whole):
		return e.centre(slices.Concat(e.expand(n.A), e.multiply(minus, e.expand(n.B))))
	case op == Div:
		below := e.expand(n.B)
		if len(below) != 1 {
			below = atom(n.B)
		}
		inverse := monomial{scale: 1 / below[0].scale}
		for _, f := range below[0].factors {
			inverse.factors = append(inverse.factors, factor{f.base, -f.power})
		}
		return e.multiply(e.expand(n.A), polynomial{inverse})
	case op == Log && mixed: // Gompertz's log(K/y), for a positive K
		if inner := e.expand(n.A); len(inner) == 1 {
			params, data := inner[0].split()
			return e.collect(slices.Concat(e.logOf(params), e.logOf(data)))
		}
	}
	return atom(n)
}

// centre collects a sum, and writes a + b·y in it as (a + b·origin) + b·(y − origin).
// Its powers and products then do not cancel on a high level.
func (e *expander) centre(p polynomial) polynomial {
	p = e.collect(p)
	if e.origin == nil {
		return p
	}
	var rest polynomial
	level, shift := e.Const(0), e.Const(0)
	for _, m := range p {
		switch params, data := m.split(); {
		case data.factors == nil:
			level = e.Apply(Add, level, e.product(m))
		case len(data.factors) == 1 && data.factors[0].base.Op == Y && data.factors[0].power == 1:
			y := data.factors[0].base
			params.scale = m.scale
			rest = append(rest, params.times(atom(e.Apply(Sub, y, e.Const(e.origin[y.I])))[0]))
			params.scale *= e.origin[y.I]
			shift = e.Apply(Add, shift, e.product(params))
		default:
			rest = append(rest, m)
		}
	}
	if level.Is(0) || shift.Is(0) {
		return p
	}
	return e.collect(append(rest, e.expand(e.Apply(Add, level, shift))...))
}

func (e *expander) logOf(m monomial) polynomial {
	n := e.Call(Log, e.product(m))
	if n.Op == Const {
		return e.expand(n)
	}
	return atom(n)
}

func (e *expander) multiply(p, q polynomial) (product polynomial) {
	for _, a := range p {
		for _, b := range q {
			m := a.times(b)
			if slices.ContainsFunc(m.factors, func(f factor) bool { return max(f.power, -f.power) > 1<<10 }) {
				*e.budget = 0
			}
			if !e.spend(1 + len(m.factors)) {
				return nil
			}
			product = append(product, m)
		}
	}
	return e.collect(product)
}

// collect adds up like monomials.
func (e *expander) collect(p polynomial) (sum polynomial) {
	places := map[string]int{}
	for _, m := range p {
		e.spend(1 + len(m.factors))
		key := m.key()
		if k, ok := places[key]; ok {
			sum[k].scale = cancel(sum[k].scale, m.scale)
		} else {
			places[key], sum = len(sum), append(sum, m)
		}
	}
	return slices.DeleteFunc(sum, func(m monomial) bool { return m.scale == 0 })
}
