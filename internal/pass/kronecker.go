package pass

import (
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
)

// kronecker sums JᵀWJ and JᵀWJ̄ where the coordinates share their terms g, and W is
// held over groups of steps. A group then gives W ⊗ Σ g·gᵀ and W ⊗ Σ g·ḡᵀ.
type kronecker struct {
	// jacobian is that of the batch, whose tables have only the distinct terms. It is
	// nil if they are too many for that to pay.
	jacobian model.Table
	distinct model.Table
	uses     []use

	// What waits to be multiplied out. The products have a value for each group of the
	// chunk: g·ḡᵀ row by row, and then the pairs of g·gᵀ.
	waiting       []use
	groups, terms int
	products      [][]float64
	result, scale []float64
}

// use is an entry of the Jacobian, and the term that it holds.
type use struct{ coordinate, column, term int }

// reduce returns the table with each distinct entry of the Jacobian once, or whole.
func (k *kronecker) reduce(table model.Table, dim, size int) model.Table {
	k.jacobian, k.distinct, k.uses = nil, k.distinct[:0], k.uses[:0]
	for _, e := range table {
		if e.Column == size {
			break
		}
		term := slices.IndexFunc(k.distinct, func(known model.Entry) bool {
			return &known.Values[0] == &e.Values[0] || slices.Equal(known.Values, e.Values)
		})
		if term < 0 {
			term, k.distinct = len(k.distinct), append(k.distinct, e)
		}
		if k.uses = append(k.uses, use{e.Coordinate, e.Column, term}); len(k.distinct)*dim > 2*min(len(table), size) {
			return table
		}
	}
	if len(k.uses) == 0 {
		return table
	}
	k.jacobian, k.distinct = table[:len(k.uses)], append(k.distinct, table[len(k.uses):]...)
	return k.distinct
}

// add takes in the loader's batch.
func (k *kronecker) add(s *Sums, l *loader, uneven bool) {
	b := &l.batch
	if !slices.Equal(k.uses, k.waiting) {
		k.flush(s, l)
	}
	terms := len(b.Start) - len(b.Y)
	if count := terms*terms + kernel.Pairs(terms); len(k.products) < count || len(k.products[0]) < len(l.regular) {
		k.products = kernel.Columns(count, len(l.regular))
		k.result, k.scale = make([]float64, len(l.held)*count), make([]float64, 2*l.steps())
	}
	tau, left := k.scale[:b.Steps], k.scale[b.Steps:][:b.Steps]
	if kernel.Fill(tau, b.factor); uneven {
		copy(tau, b.durations)
	}
	for t := 0; !b.whole && t < len(tau); t++ {
		if !b.Live[t] {
			tau[t] = 0
		}
	}
	for u, g := range b.Start[:terms] {
		kernel.Mul(left, 1, tau, g.Values)
		for v := range terms {
			if b.Paired != nil {
				kernel.AddGrouped(k.products[u*terms+v][b.group:], left, b.Paired[v].Values, 0, b.Hold)
			}
			if v <= u {
				kernel.AddGrouped(k.products[terms*terms+kernel.Pair(u, v)][b.group:], left, b.Start[v].Values, 0, b.Hold)
			}
		}
	}
	k.waiting, k.terms, k.groups = append(k.waiting[:0], k.uses...), terms, b.group+b.groupsIn(b.Steps)
}

// flush adds the waiting groups to the sums.
func (k *kronecker) flush(s *Sums, l *loader) {
	if k.groups == 0 {
		return
	}
	products := k.products[:k.terms*k.terms+kernel.Pairs(k.terms)]
	kernel.AddGram(k.result, len(products), l.held, products, k.groups)
	for _, a := range k.waiting {
		euler, trapezoid := s.Euler[a.column*(s.Size+1):], s.Trapezoid[a.column*(s.Size+1):]
		for _, b := range k.waiting {
			sums := k.result[kernel.Pair(a.coordinate, b.coordinate)*len(products):]
			trapezoid[b.column] += sums[a.term*k.terms+b.term]
			euler[b.column] += sums[k.terms*k.terms+kernel.Pair(a.term, b.term)]
		}
	}
	for _, column := range products {
		clear(column[:k.groups])
	}
	clear(k.result)
	k.groups = 0
}
