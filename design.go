package drift

import (
	"github.com/ergodrift/drift/internal/kernel"
)

// entry is one entry of a d×(p+1) matrix, for each step of a batch.
type entry struct {
	coordinate, column int
	values             []float64
}

// design is the matrix [∂ψ/∂β | Δ/τ − ψ] for each step of a batch. It lists
// entries column by column, and leaves out those that are zero throughout.
type design []entry

// tabulator evaluates the driver over a batch.
type tabulator interface {
	// tabulate returns the design with ψ at the start of each step and, if asked,
	// with the mean ψ̄ of its two ends. They are valid until the next call.
	tabulate(r *record, b *batch, beta []float64, trapezoid bool) (start, mean design, err error)
}

func newTabulator(m *model, steps int) tabulator {
	if m.origin == nil {
		return newCaller(m, steps)
	}
	dim := m.spec.DimY
	columns := kernel.Columns(4*dim+1, steps+1)
	kernel.Fill(columns[4*dim], 1)
	return &reversionTabulator{
		origin: m.origin, ones: columns[4*dim],
		gaps: [2][][]float64{columns[:dim], columns[dim : 2*dim]}, residuals: [2][][]float64{columns[2*dim : 3*dim], columns[3*dim : 4*dim]},
	}
}

// reversionTabulator builds the design of ψ = K(origin − y) + a from the
// columns of Y, with no call for each row. Its pairs are for start and mean.
type reversionTabulator struct {
	origin, ones    []float64
	gaps, residuals [2][][]float64
	designs         [2]design
}

func (t *reversionTabulator) tabulate(_ *record, b *batch, beta []float64, _ bool) (start, mean design, err error) {
	dim, n := len(t.origin), b.steps
	for j, y := range b.y {
		gap := t.gaps[0][j][:n+1]
		kernel.Combine(gap, -1, y, -t.origin[j], t.ones)
		kernel.Combine(t.gaps[1][j][:n], 0.5, gap, 1, gap[1:])
	}
	for k, gaps := range t.gaps {
		d := t.designs[k][:0]
		for a := range dim * dim {
			d = append(d, entry{a / dim, a, gaps[a%dim][:n]})
		}
		for i := range dim {
			d = append(d, entry{i, dim*dim + i, t.ones[:n]})
		}
		for i, velocity := range b.velocity {
			residual := velocity[:n]
			for _, e := range d[:len(beta)] {
				if e.coordinate == i && beta[e.column] != 0 {
					kernel.Combine(t.residuals[k][i][:n], 1, residual, -beta[e.column], e.values)
					residual = t.residuals[k][i][:n]
				}
			}
			d = append(d, entry{i, len(beta), residual})
		}
		t.designs[k] = d
	}
	return t.designs[0], t.designs[1], nil
}
