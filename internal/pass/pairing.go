package pass

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
)

// pairing turns a batch's Mean into what the instruments are paired with.
type pairing struct {
	rules  map[uint64]stepRule // by the leading bits of h
	omegas [][]float64         // for each step, entry by entry
	// For each step: its weight in the smoothing, and the factor of its moves.
	weights, gains []float64
	sheet          *model.Sheet
	paired         model.Table
	moves          [][]float64
	storage        [][]float64
	work           []float64
	// shared is the number of leading entries that stand for every coordinate. They
	// cannot be tilted, so their changes over the step follow them; see kronecker.
	shared  int
	changes [][]float64
}

func (p *pairing) pair(plan *Plan, b *Batch, uneven bool, capacity int) {
	rules, dim := &plan.Rules, len(b.Y)
	e, n := rules.Exponential, b.Steps+rules.Smoothing
	if b.Paired = b.Mean; e != nil {
		p.moves = p.moves[:0]
		for _, v := range b.velocity {
			p.moves = append(p.moves, v[rules.Lag:][:n])
		}
		b.Moves = p.moves
	}
	curved := e != nil && e.K != nil
	if !curved && rules.Smoothing == 0 && (!uneven || rules.Lag == 0) {
		return
	}
	if p.work == nil {
		columns := kernel.Columns(3, capacity)
		p.work, p.weights, p.gains = columns[0], columns[1], columns[2]
	}
	kernel.Fill(p.weights[:n], 1)
	if curved {
		p.readSteps(e, b, rules.Lag, n, uneven)
		p.tilt(plan, b, n)
	}
	if uneven {
		kernel.Mul(p.weights[:n], 1, p.weights, b.durations[rules.Lag:])
	}
	if len(p.storage) < len(b.Mean)+dim {
		p.storage = kernel.Columns(len(b.Mean)+dim, capacity)
	}
	p.paired = append(p.paired[:0], b.Mean...)
	for k := range p.paired {
		p.paired[k].Values = p.smooth(p.storage[dim+k], p.paired[k].Values, b, rules.Smoothing, uneven)
	}
	b.Paired = p.paired
	for j, v := range b.Moves {
		if curved {
			kernel.Mul(p.storage[j][:n], 1, v, p.gains)
			v = p.storage[j]
		}
		b.Moves[j] = p.smooth(p.storage[j], v, b, rules.Smoothing, uneven)
	}
}

// smooth weighs each step of v, and averages it with so many that follow.
func (p *pairing) smooth(dst, v []float64, b *Batch, following int, uneven bool) []float64 {
	dst, work := dst[:b.Steps], p.work[:b.Steps+following]
	kernel.Mul(work, 1/float64(following+1), v, p.weights)
	copy(dst, work)
	for j := range following {
		kernel.Combine(dst, 1, dst, 1, work[j+1:])
	}
	if uneven {
		kernel.Div(dst, dst, b.durations)
	}
	return dst
}

// readSteps looks up the rule of each of n steps. Lengths within 0.1% share one.
func (p *pairing) readSteps(e *Exponential, b *Batch, lag, n int, uneven bool) {
	if p.rules == nil {
		p.rules, p.omegas = map[uint64]stepRule{}, kernel.Columns(len(b.Y)*len(b.Y), len(p.work))
	}
	dropped := 43
	if len(b.Y) > 1 { // a matrix costs far more, and gets 3%
		dropped = 48
	}
	var rule stepRule
	for k, last := 0, uint64(0); k < n && (uneven || k == 0); k++ {
		h := e.Step
		if uneven {
			h = b.durations[lag+k]
		}
		// Rounding h over the typical step keeps that one exact, in any unit.
		if key := (math.Float64bits(h/e.Step) + 1<<(dropped-1)) >> dropped; key != last {
			var known bool
			if rule, known = p.rules[key]; !known {
				rule = e.rule(e.Step * math.Float64frombits(key<<dropped))
				p.rules[key] = rule
			}
			last = key
		}
		for i, v := range rule.omega {
			p.omegas[i][k] = v
		}
		p.weights[k], p.gains[k] = rule.weight, rule.gain
	}
	if !uneven {
		for _, column := range append(p.omegas, p.weights, p.gains) {
			kernel.Fill(column[:n], column[0])
		}
	}
}

// tilt sets Mean += 2Ω(Mean − Start), which adds Ω(ψ_{k+1} − ψ_k) to ψ̄.
func (p *pairing) tilt(plan *Plan, b *Batch, n int) {
	dim := len(b.Y)
	if p.sheet == nil {
		p.sheet = model.NewSheet(dim, plan.Model.Form.Size, len(p.work))
	}
	p.sheet.Reset()
	if len(p.changes) < p.shared {
		p.changes = kernel.Columns(p.shared, len(p.work))
	}
	for k, e := range b.Mean {
		if k < p.shared {
			kernel.Combine(p.changes[k][:n], 2, e.Values, -1, b.Start[k].Values[plan.Rules.Lag:])
			continue
		}
		own := p.sheet.At(e.Coordinate, e.Column)[:n]
		kernel.Combine(own, 1, own, 1, e.Values)
		kernel.Combine(p.work[:n], 2, e.Values, -1, b.Start[k].Values[plan.Rules.Lag:])
		for i := range dim {
			kernel.MulAdd(p.sheet.At(i, e.Column)[:n], 1, p.omegas[i*dim+e.Coordinate], p.work)
		}
	}
	b.Mean = b.Mean[:p.shared]
	for _, change := range p.changes[:p.shared] {
		b.Mean = append(b.Mean, model.Entry{Values: change[:n]})
	}
	b.Mean = append(b.Mean, p.sheet.Table(n)...)
}
