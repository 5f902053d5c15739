package pass

import (
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// kronecker sums JᵀWJ and JᵀWJ̄ where the coordinates share their terms g, and W is
// held over groups of steps. A group then gives W ⊗ Σ g·gᵀ and W ⊗ Σ g·ḡᵀ.
// Exponential weights add WΩ ⊗ Σ g·(g_{k+1} − g_k)ᵀ, and the moves W ⊗ Σ g·Δᵀ.
type kronecker struct {
	// jacobian is that of the batch, whose tables have only the distinct terms. It is
	// nil if they are too many for that to pay.
	jacobian model.Table
	distinct model.Table
	uses     []use

	// What waits to be multiplied out. Each product has a value for each group of the
	// chunk. They are the pairs of g·gᵀ, and then g times each of right in turn.
	waiting              []use
	groups, terms, count int
	right, products      [][]float64
	result, scale        []float64
}

// use is an entry of the Jacobian, and the term that it holds.
type use struct{ coordinate, column, term int }

// share lets the worker's next chunk be summed by its kronecker, where that can be.
func (w *worker) share(r *record.Record, want Request) {
	k, t, l := &w.shared, w.tabulator, w.loader
	k.jacobian, t.reduce, t.pairing.shared = nil, nil, 0
	if l.batch.Hold == 1 || want.Runs == SystemRuns || l.rules.Exponential != nil && r.Times != nil {
		return
	}
	t.reduce = func(table model.Table) model.Table {
		table, t.pairing.shared = k.reduce(table, r.Y.Cols, l.plan.Model.Form.Size)
		return table
	}
}

// reduce returns the table with each distinct entry of the Jacobian once, and their
// number, or else the whole table and 0.
func (k *kronecker) reduce(table model.Table, dim, size int) (model.Table, int) {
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
			return table, 0
		}
	}
	terms := len(k.distinct)
	if terms == 0 {
		return table, 0
	}
	k.jacobian, k.distinct = table[:len(k.uses)], append(k.distinct, table[len(k.uses):]...)
	return k.distinct, terms
}

// add takes in the loader's batch.
func (k *kronecker) add(s *Sums, l *loader, uneven bool) {
	b := &l.batch
	if !slices.Equal(k.uses, k.waiting) {
		k.flush(s, l)
	}
	k.terms, k.right = len(b.Start)-len(b.Y), append(k.right[:0], b.Moves...)
	for _, e := range b.Paired[:max(len(b.Paired)-len(b.Y), 0)] {
		k.right = append(k.right, e.Values)
	}
	if k.count = kernel.Pairs(k.terms) + k.terms*len(k.right); len(k.products) < k.count || len(k.products[0]) < len(l.regular) {
		k.products, k.scale = kernel.Columns(k.count, len(l.regular)), make([]float64, 2*l.steps())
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
	for u, g := range b.Start[:k.terms] {
		kernel.Mul(left, 1, tau, g.Values)
		for v, other := range b.Start[:u+1] {
			kernel.AddGrouped(k.products[kernel.Pair(u, v)][b.group:], left, other.Values, 0, b.Hold)
		}
		for v, values := range k.right {
			kernel.AddGrouped(k.products[kernel.Pairs(k.terms)+v*k.terms+u][b.group:], left, values, 0, b.Hold)
		}
	}
	k.waiting, k.groups = append(k.waiting[:0], k.uses...), b.group+b.groupsIn(b.Steps)
}

// flush adds the waiting groups to the sums.
func (k *kronecker) flush(s *Sums, l *loader) {
	if k.groups == 0 {
		return
	}
	dim, products := len(l.batch.Y), k.products[:k.count]
	// next multiplies out so many products, and returns a row of sums for each weight.
	next := func(weights [][]float64, count int) func(weight int) []float64 {
		k.result = slices.Grow(k.result[:0], len(weights)*count)[:len(weights)*count]
		clear(k.result)
		kernel.AddGram(k.result, count, weights, products[:count], k.groups)
		products = products[count:]
		return func(weight int) []float64 { return k.result[weight*count:] }
	}
	rows, places := make([][]float64, dim), make([]int, k.terms)
	add := func(system []float64, sums func(int) []float64, weight, product func(i, j int) int) {
		for _, a := range k.waiting {
			for j := range rows {
				rows[j] = sums(weight(a.coordinate, j))
			}
			for v := range places {
				places[v] = product(a.term, v)
			}
			for _, b := range k.waiting {
				system[a.column*(s.Size+1)+b.column] += rows[b.coordinate][places[b.term]]
			}
		}
	}
	byTerm := func(u, v int) int { return v*k.terms + u }
	add(s.Euler, next(l.held, kernel.Pairs(k.terms)), kernel.Pair, kernel.Pair)
	if len(products) > 0 && len(s.Moves) > 0 {
		sums := next(l.held, dim*k.terms)
		for _, a := range k.waiting {
			for e := range dim * dim {
				s.Moves[a.column*dim*dim+e] += sums(kernel.Pair(e/dim, a.coordinate))[byTerm(a.term, e%dim)]
			}
		}
	}
	if len(products) > 0 {
		add(s.Trapezoid, next(l.held, k.terms*k.terms), kernel.Pair, byTerm)
	}
	if len(products) > 0 {
		add(s.Trapezoid, next(k.tilt(l), k.terms*k.terms), func(i, j int) int { return i*dim + j }, byTerm)
	}
	for _, column := range k.products {
		clear(column[:k.groups])
	}
	k.groups = 0
}

// tilt returns WΩ for each group, entry by entry.
func (k *kronecker) tilt(l *loader) [][]float64 {
	dim, e := len(l.batch.Y), l.rules.Exponential
	tilted, omega := kernel.Columns(dim*dim, k.groups), e.rule(e.Step).omega
	for entry, column := range tilted {
		for m := range dim {
			kernel.Combine(column, 1, column, omega[m*dim+entry%dim], l.held[kernel.Pair(entry/dim, m)])
		}
	}
	return tilted
}
