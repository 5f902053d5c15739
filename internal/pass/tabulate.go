package pass

import (
	"cmp"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// tabulator evaluates the driver over a batch, and sets its Start and Mean.
type tabulator struct {
	plan *Plan
	// The first evaluates ψ at the start of each step. The second, where ψ reads z,
	// does so with the covariances of the term itself.
	starts, others *sampler
	sum            *model.Sheet
	mean           model.Table
	means          [][]float64 // its storage
	residuals      [2][][]float64
	shifted        []float64
	capacity       int
	pairing        pairing
	reduce         func(model.Table) model.Table // if set, it picks the entries that are needed
}

func newTabulator(p *Plan, steps int) *tabulator {
	form := &p.Model.Form
	steps += p.Rules.Reach()
	dim, columns := form.Spec.DimY, kernel.Columns(2*form.Spec.DimY, steps)
	t := &tabulator{plan: p, starts: newSampler(p.Model, steps+1), residuals: [2][][]float64{columns[:dim], columns[dim:]}, capacity: steps}
	if !form.Spec.IgnoresZ {
		t.others, t.sum, t.shifted = newSampler(p.Model, steps), model.NewSheet(dim, form.Size, steps), make([]float64, steps)
	}
	return t
}

func (t *tabulator) tabulate(r *record.Record, b *Batch, beta []float64, trapezoid bool) (err error) {
	var start, mean model.Table
	if t.others == nil {
		start, mean, err = t.withoutZ(r, b, beta, trapezoid)
	} else {
		start, mean, err = t.withZ(r, b, beta, trapezoid)
	}
	rules, reach := &t.plan.Rules, 0
	if t.others == nil {
		reach = rules.Reach()
	}
	b.Start, b.Mean = t.design(b.Start, start, b, t.residuals[0], 0, b.Steps+reach), b.Mean[:0]
	if b.Paired, b.Moves = nil, nil; trapezoid && err == nil {
		b.Mean = t.design(b.Mean, mean, b, t.residuals[1], rules.Lag, b.Steps+rules.Smoothing)
		t.pairing.pair(t.plan, b, r.Times != nil, t.capacity)
	}
	return err
}

// design returns a table of n steps, from the given one on, with Δ/τ − ψ in place of ψ.
func (t *tabulator) design(dst, table model.Table, b *Batch, residuals [][]float64, from, n int) model.Table {
	size, split := t.plan.Model.Form.Size, len(table)
	for split > 0 && table[split-1].Column == size {
		split--
	}
	dst = append(dst[:0], table[:split]...)
	for i, velocity := range b.velocity {
		dst = append(dst, model.Entry{Coordinate: i, Column: size, Values: velocity[from:][:n]})
	}
	for _, psi := range table[split:] {
		residual := residuals[psi.Coordinate][:n]
		kernel.Combine(residual, 1, b.velocity[psi.Coordinate][from:], -1, psi.Values)
		dst[split+psi.Coordinate].Values = residual
	}
	return dst
}

// withoutZ evaluates ψ once a row, as the end of one step is the start of the next.
func (t *tabulator) withoutZ(r *record.Record, b *Batch, beta []float64, trapezoid bool) (start, mean model.Table, err error) {
	n, rules := b.Steps+t.plan.Rules.Reach(), &t.plan.Rules
	if trapezoid {
		n++
	}
	t.starts.place(r, b.Row, rules.Stride, n, b.Y)
	if start, err = t.starts.evaluate(beta); err != nil {
		return nil, nil, err
	}
	if t.reduce != nil {
		start = t.reduce(start)
	}
	// A value that is not finite and not needed takes that of the step before.
	for e, k := t.starts.fault(start); k >= 0; e, k = t.starts.fault(start) {
		if rules.Reach() > 0 || k < b.Steps && b.Live[k] || k > 0 && b.Live[k-1] && rules.Solves == Trapezoid {
			return nil, nil, t.starts.blame(e, k, beta)
		}
		if e.Values[k] = 0; k > 0 {
			e.Values[k] = e.Values[k-1]
		}
	}
	if !trapezoid {
		return start, nil, nil
	}
	if len(t.means) < len(start) {
		t.means = kernel.Columns(len(start), t.capacity)
	}
	t.mean = append(t.mean[:0], start...)
	for k, e := range start {
		t.mean[k].Values = t.means[k][:b.Steps+rules.Smoothing]
		kernel.Combine(t.mean[k].Values, 0.5, e.Values[rules.Lag:], 1, e.Values[rules.Lag+1:])
	}
	return start, t.mean, nil
}

// withZ takes ψ at the start of a step with the lagged covariance, and ψ̄ with the
// term's own. Curvature in z is removed by ψ̄ + g·(ψ̄ − (ψ̄_a + ψ̄_b)/2).
func (t *tabulator) withZ(r *record.Record, b *Batch, beta []float64, trapezoid bool) (start, mean model.Table, err error) {
	rules := &t.plan.Rules
	t.starts.place(r, b.Row, rules.Stride, b.Steps, b.Y)
	t.starts.hold(b, b.Lagged, 1, 0)
	if start, err = t.starts.evaluate(beta); err != nil {
		return nil, nil, err
	}
	if e, k := t.starts.fault(start); k >= 0 {
		return nil, nil, t.starts.blame(e, k, beta)
	}
	if !trapezoid {
		return start, nil, nil
	}
	t.sum.Reset()
	if g := 1 - 2/float64(rules.width()); rules.Jackknife {
		err = cmp.Or(t.addMean(r, b, beta, 1+g, b.own, 1, 0), t.addMean(r, b, beta, -g/2, b.halves, 2, 0), t.addMean(r, b, beta, -g/2, b.halves, 2, 1))
	} else {
		err = t.addMean(r, b, beta, 1, b.own, 1, 0)
	}
	return start, t.sum.Table(b.Steps), err
}

// addMean adds a share of the mean of ψ over the two ends of each step. Term k
// has the covariance z[every·k + offset].
func (t *tabulator) addMean(r *record.Record, b *Batch, beta []float64, share float64, z [][]float64, every, offset int) error {
	rules, s := &t.plan.Rules, t.others
	width := rules.width()
	evaluate := func() (model.Table, error) {
		s.hold(b, z, every, offset)
		table, err := s.evaluate(beta)
		for e, k := s.fault(table); k >= 0; e, k = s.fault(table) {
			if rules.Solves == Trapezoid {
				return nil, s.blame(e, k, beta)
			}
			e.Values[k] = 0 // a check for bias must not make the paper's estimator fail
		}
		return table, err
	}
	s.place(r, b.Row+rules.Lag, rules.Stride, b.Steps, nil)
	table, err := evaluate()
	for _, e := range table {
		sum, both := t.sum.At(e.Coordinate, e.Column)[:b.Steps], t.shifted[:b.Steps]
		kernel.Combine(both[:b.Steps-1], 1, e.Values, 1, e.Values[1:])
		for k := width - 1; k < b.Steps; k += width {
			both[k] = e.Values[k]
		}
		kernel.Combine(sum, 1, sum, share/2, both)
	}
	if err != nil {
		return err
	}
	s.place(r, b.Row+rules.Lag+rules.Block, rules.Block, b.Terms, nil) // the end of each term
	table, err = evaluate()
	for _, e := range table {
		sum := t.sum.At(e.Coordinate, e.Column)
		for k, v := range e.Values {
			sum[(k+1)*width-1] += share / 2 * v
		}
	}
	return err
}
