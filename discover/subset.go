package discover

import (
	"context"
	"math"
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
)

// subset is the least-squares fit of some of the terms of an evidence.
//
// It holds a vector u for each term. For one that is out, u is the part of the term
// that the kept ones miss. For one that is in, u lies in their span, and is at right
// angles to all the others. Either way, moving the term changes the misfit by
// (u·target)²/|u|². No product of the terms is formed, which would halve the digits.
type subset struct {
	*evidence
	in       []bool
	u        [][]float64
	residual []float64 // what the kept terms miss of the target
}

func newSubset(e *evidence, in []bool) *subset {
	s := (&subset{evidence: e, in: make([]bool, len(e.terms)), u: e.terms, residual: e.target}).clone()
	for j := range in {
		if in[j] {
			s.toggle(j)
		}
	}
	return s
}

func (s *subset) clone() *subset {
	twin := &subset{s.evidence, slices.Clone(s.in), kernel.Columns(len(s.u), len(s.target)), slices.Clone(s.residual)}
	for j, u := range s.u {
		copy(twin.u[j], u)
	}
	return twin
}

func (s *subset) misfit() float64 { return kernel.Dot(s.residual, s.residual) }

// along returns u·target for term j.
func (s *subset) along(j int) float64 {
	if s.in[j] {
		return kernel.Dot(s.u[j], s.target)
	}
	return kernel.Dot(s.u[j], s.residual) // the same, with less rounding
}

// worth returns the misfit without term j, less that with it.
func (s *subset) worth(j int) float64 {
	along, square := s.along(j), kernel.Dot(s.u[j], s.u[j])
	if square == 0 {
		return 0
	}
	return along * along / square
}

// toggle takes term j in, or out.
func (s *subset) toggle(j int) {
	q, square := s.u[j], kernel.Dot(s.u[j], s.u[j])
	if square == 0 {
		return
	}
	for i, u := range s.u {
		var share float64
		switch {
		case i == j:
			continue
		case s.in[i] == s.in[j]:
			share = -kernel.Dot(u, q)
		case s.in[i]:
			share = -kernel.Dot(u, s.terms[j])
		default:
			share = kernel.Dot(s.terms[i], q)
		}
		kernel.Combine(u, 1, u, share/square, q)
	}
	share := s.along(j) / square
	if !s.in[j] {
		share = -share
	}
	kernel.Combine(s.residual, 1, s.residual, share, q)
	s.in[j] = !s.in[j]
	kernel.Scale(q, 1/square, q)
}

// change returns what toggle would add to the misfit plus a price for each term.
func (s *subset) change(j int, price float64) float64 {
	if s.in[j] {
		return s.worth(j) - price
	}
	return price - s.worth(j)
}

func (s *subset) cost(price float64) float64 {
	cost := s.misfit()
	for _, in := range s.in {
		if in {
			cost += price
		}
	}
	return cost
}

// exchange is the replacement of a kept term by another.
type exchange struct {
	out, in  int
	change   float64 // of the misfit
	likeness float64 // the squared correlation of the two, given the other kept terms
}

// exchanges lists all those that leave the forced terms in.
func (s *subset) exchanges(forced []bool) (all []exchange) {
	along, square := make([]float64, len(s.u)), make([]float64, len(s.u))
	for j, u := range s.u {
		along[j], square[j] = s.along(j), kernel.Dot(u, u)
	}
	for j, q := range s.u {
		for i := 0; s.in[j] && !forced[j] && i < len(s.u); i++ {
			if !s.in[i] {
				share := kernel.Dot(s.terms[i], q) / square[j] // u of i gains share·q
				gained, shared := along[i]+share*along[j], share*share*square[j]
				all = append(all, exchange{j, i, along[j]*along[j]/square[j] - gained*gained/(square[i]+shared), shared / (square[i] + shared)})
			}
		}
	}
	return all
}

// search looks for the set of terms with the least misfit plus price for each.
type search struct {
	ctx      context.Context // once it ends, the answer is of no use
	evidence *evidence
	forced   []bool
	price    float64
}

// fewTerms is the most for which every set is tried.
const fewTerms = 12

// best tries every set of a few terms. Among more, it descends from the best point of two
// paths: one that adds terms to the forced ones, and one that removes them from all. The
// second finds terms that only work together, such as 1 and y.
func (h search) best() *subset {
	if len(h.forced) <= fewTerms {
		return h.exhaust(newSubset(h.evidence, h.forced), 0)
	}
	forward, backward := h.descend(h.walk(h.forced, false)), h.descend(h.walk(slices.Repeat([]bool{true}, len(h.forced)), true))
	if backward.cost(h.price) < forward.cost(h.price) {
		return backward
	}
	return forward
}

// exhaust returns the best of the sets that add to s some of the terms from first on.
func (h search) exhaust(s *subset, first int) *subset {
	best := s
	for j := first; j < len(s.in); j++ {
		if !s.in[j] && s.cost(h.price)-s.misfit()+h.price < best.cost(h.price) {
			more := s.clone()
			more.toggle(j)
			if more = h.exhaust(more, j+1); more.cost(h.price) < best.cost(h.price) {
				best = more
			}
		}
	}
	return best
}

// walk makes the cheapest move in one direction while that can pay, and returns the best
// set on its way.
func (h search) walk(start []bool, removes bool) []bool {
	s := newSubset(h.evidence, start)
	best, least := start, s.cost(h.price)
	for h.ctx.Err() == nil {
		j, _ := h.cheapest(s, func(in bool) bool { return in == removes })
		if j < 0 || removes && s.misfit() > least || !removes && s.cost(h.price)-s.misfit() > least {
			break
		}
		if s.toggle(j); s.in[j] == removes {
			break
		}
		if cost := s.cost(h.price); cost < least {
			best, least = slices.Clone(s.in), cost
		}
	}
	return best
}

// cheapest returns the term whose toggle costs least, or −1.
func (h search) cheapest(s *subset, allowed func(in bool) bool) (term int, change float64) {
	term, change = -1, math.Inf(1)
	for j, in := range s.in {
		if allowed(in) && !h.forced[j] {
			if c := s.change(j, h.price); c < change {
				term, change = j, c
			}
		}
	}
	return term, change
}

// descend adds, removes and exchanges terms for as long as the cost falls.
func (h search) descend(start []bool) *subset {
	const rounding = 1e-6
	s := newSubset(h.evidence, start)
	for moves := 0; moves < 4*len(start) && h.ctx.Err() == nil; moves++ {
		if j, change := h.cheapest(s, func(bool) bool { return true }); change < -rounding {
			s.toggle(j)
			continue
		}
		best := exchange{out: -1, change: -rounding}
		for _, x := range s.exchanges(h.forced) {
			if x.change < best.change {
				best = x
			}
		}
		if best.out < 0 {
			break
		}
		s.toggle(best.out)
		s.toggle(best.in)
	}
	return s
}

// alike is the likeness from which one term can stand in for another.
const alike = 0.5

// simplify puts earlier terms in place of those that they are like, for as long as the
// misfit has risen by less than margin. Far from y = 0, y² and y⁵ draw the same line as
// 1 and y, and noise would choose among them.
func (h search) simplify(s *subset, margin float64) {
	for limit := s.misfit() + margin; h.ctx.Err() == nil; {
		first := exchange{in: len(s.in)}
		for _, x := range s.exchanges(h.forced) {
			if x.in < x.out && x.likeness > alike && s.misfit()+x.change < limit && (x.in < first.in || x.in == first.in && x.out > first.out) {
				first = x
			}
		}
		if first.in == len(s.in) {
			return
		}
		s.toggle(first.out)
		s.toggle(first.in)
		if j, change := h.cheapest(s, func(in bool) bool { return in }); change < 0 {
			s.toggle(j) // the earlier term has made it needless
			limit = s.misfit() + margin
		}
	}
}
