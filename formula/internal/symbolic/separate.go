package symbolic

import (
	"maps"
	"math"
	"slices"
	"strconv"
)

// maxWork bounds a separation to a few tenths of a second.
const maxWork = 500_000

// part is a function of θ, as a vector of one, times a vector of functions of
// the data.
type part struct{ coefficient, term []*Node }

// Separate writes ψ as f₀ + Σ β_b(θ)·f_b(data). It returns that sum, with Param
// b standing for β_b, and the β_b. As far as multiplying out can show, the f_b
// are linearly independent, and so are 1 and the β_b. It returns nil if it finds
// no such form. origin is a y among the data, or nil.
func (g *Graph) Separate(psi []*Node, origin []float64) (linear, beta []*Node) {
	work := budget(maxWork)
	parts := (&expander{g, &work, true, origin, map[*Node]polynomial{}}).parts(psi)
	if parts == nil {
		return nil, nil
	}
	e := &expander{g, &work, false, nil, map[*Node]polynomial{}}
	parts = e.merge(parts, func(p part) (_, _ []*Node) { return p.coefficient, p.term })
	linear = parts[0].term
	parts = e.merge(parts[1:], func(p part) (_, _ []*Node) { return p.term, p.coefficient })
	if work <= 0 || len(parts) == 0 {
		return nil, nil
	}
	for b, p := range parts {
		beta = append(beta, p.coefficient[0])
		g.addScaled(linear, g.Param(b), p.term)
	}
	return linear, beta
}

// Equal reports whether multiplying out shows a and b to be equal.
func (g *Graph) Equal(a, b *Node) bool {
	work := budget(1000)
	e := &expander{g, &work, false, nil, map[*Node]polynomial{}}
	return len(e.expand(g.Apply(Sub, a, b))) == 0 && work > 0
}

func (g *Graph) addScaled(dst []*Node, scale *Node, v []*Node) {
	for i := range dst {
		dst[i] = g.Apply(Add, dst[i], g.Apply(Mul, scale, v[i]))
	}
}

// parts groups the monomials of ψ by their factors in θ. The first part has
// none. It returns nil if a factor holds both data and parameters.
func (e *expander) parts(psi []*Node) (parts []part) {
	places := map[*Node]int{}
	termOf := func(coefficient *Node) []*Node {
		if _, ok := places[coefficient]; !ok {
			e.spend(len(psi))
			places[coefficient] = len(parts)
			parts = append(parts, part{[]*Node{coefficient}, slices.Repeat([]*Node{e.Const(0)}, len(psi))})
		}
		return parts[places[coefficient]].term
	}
	termOf(e.Const(1))
	for i, n := range psi {
		for _, m := range e.expand(n) {
			params, data := m.split()
			f := e.product(data)
			if f.degree > 0 || math.IsNaN(m.scale-m.scale) || !e.spend(1) {
				return nil
			}
			term := termOf(e.product(params))
			term[i] = e.Apply(Add, term[i], f)
		}
	}
	return parts
}

// sparse is a vector, without its zeros.
type sparse[K comparable] map[K]float64

func (v sparse[K]) addScaled(scale float64, w sparse[K]) {
	for k, value := range w {
		if v[k] = cancel(v[k], scale*value); v[k] == 0 {
			delete(v, k)
		}
	}
}

// merge removes each part of which one side is a combination of the same side of
// earlier parts, and adds its other side to theirs. It is Gaussian elimination.
func (e *expander) merge(parts []part, sides func(part) (tested, other []*Node)) (kept []part) {
	type row struct {
		pivot  string
		values sparse[string] // by coordinate and monomial
		origin sparse[int]    // the same, as a combination of the kept parts
	}
	var rows []row
	for _, p := range parts {
		tested, other := sides(p)
		next := row{values: sparse[string]{}, origin: sparse[int]{}}
		for i, n := range tested {
			for _, m := range e.expand(n) {
				next.values[strconv.Itoa(i)+":"+m.key()] = m.scale
			}
		}
		for _, r := range rows {
			if v := next.values[r.pivot]; v != 0 && e.spend(len(r.values)+len(r.origin)) {
				next.values.addScaled(-v/r.values[r.pivot], r.values)
				next.origin.addScaled(-v/r.values[r.pivot], r.origin)
				delete(next.values, r.pivot)
			}
		}
		if len(next.values) > 0 || !e.spend(len(next.origin)*len(other)) {
			next.origin[len(kept)] = 1
			if kept = append(kept, p); e.spend(1 + len(rows)/16) {
				next.pivot = slices.Max(slices.Collect(maps.Keys(next.values)))
				rows = append(rows, next)
			}
			continue
		}
		for _, k := range slices.Sorted(maps.Keys(next.origin)) {
			_, sum := sides(kept[k])
			e.addScaled(sum, e.Const(-next.origin[k]), other)
		}
	}
	return kept
}
