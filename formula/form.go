package formula

import (
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/program"
	"github.com/ergodrift/drift/internal/model"
)

// Form tells the engine of the linear form, and how to evaluate whole columns.
func (d *driver) Form() model.Form {
	spec, view := model.Spec(d.Spec()), func(s *model.State) *drift.State { return (*drift.State)(s) }
	f := model.Plain(spec, d.psi, view, false)
	if d.reversion {
		f = drift.MeanReversion().(model.Former).Form()
		f.Spec = spec
		return f
	}
	f.Basis, f.Size, f.Transform = model.Plain(spec, d.basis, view, false).Psi, d.size, (*model.Transform)(d.transform)
	f.Linear, f.Trusted, f.IgnoresT = spec.Linear || d.transform != nil, true, !d.basis.ReadsT()
	f.About = d.about
	f.NewEvaluator = func(capacity int) model.Evaluator {
		e := &evaluator{basis: d.basis, capacity: capacity}
		for _, entry := range d.basis.Entries {
			e.table = append(e.table, model.Entry{Coordinate: entry.Row, Column: entry.Column})
		}
		for i := range spec.DimY {
			e.table = append(e.table, model.Entry{Coordinate: i, Column: d.size})
		}
		return e
	}
	return f
}

// about returns the form with its terms centred on a y among the data, so that
// (y − m)³ keeps its digits on a high level. It has the Size of Form.
func (d *driver) about(origin []float64) model.Form {
	if d.transform != nil {
		if centred, err := compile(d.text, origin); err == nil && centred.transform != nil && centred.size == d.size {
			return centred.Form()
		}
	}
	return d.Form()
}

type evaluator struct {
	basis    *program.Function
	capacity int
	columns  *program.Columns
	vanishes bool // ψ is 0, and columns leaves it out
	table    model.Table
}

func (e *evaluator) Evaluate(in *model.States, beta []float64) (model.Table, error) {
	vanishes := e.basis.Homogeneous && !slices.ContainsFunc(beta, func(v float64) bool { return v != 0 })
	if e.columns == nil || vanishes != e.vanishes {
		if e.vanishes = vanishes; vanishes {
			e.columns = e.basis.JacobianColumns(e.capacity)
		} else {
			e.columns = e.basis.Columns(e.capacity)
		}
	}
	columns := e.columns.Eval(in.N, program.Inputs{T: in.T, X: in.X, Y: in.Y, Z: in.Z}, beta)
	for k, values := range columns {
		e.table[k].Values = values
	}
	return e.table[:len(columns)], nil
}
