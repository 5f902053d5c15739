package pass

import (
	"errors"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// sampler evaluates a driver at evenly spaced rows of a record.
type sampler struct {
	model      *model.Model
	evaluator  model.Evaluator
	in         model.States
	row, every int // the first row, counted as in errors, and the spacing
	x, y       [][]float64
	times      []float64
	skip       []bool
}

func newSampler(m *model.Model, capacity int) *sampler {
	spec := m.Form.Spec
	columns := kernel.Columns(spec.DimX+spec.DimY+1, capacity)
	s := &sampler{model: m, evaluator: m.Form.NewEvaluator(capacity), times: columns[0], x: columns[1 : 1+spec.DimX], y: columns[1+spec.DimX:]}
	s.in.X, s.in.Y = make([][]float64, spec.DimX), make([][]float64, spec.DimY)
	if !spec.IgnoresZ {
		s.in.Z, s.skip = kernel.Columns(kernel.Pairs(spec.DimY), capacity), make([]bool, capacity)
	}
	return s
}

// place takes n states, from row on. y holds their Y, unless it is nil.
func (s *sampler) place(r *record.Record, row, every, n int, y [][]float64) {
	s.in.N, s.row, s.every = n, r.FirstRow+row, every
	if !s.model.Form.IgnoresT {
		s.in.T = r.TimeColumn(s.times[:n], row, every)
	}
	for j, x := range s.x {
		s.in.X[j] = r.X.Column(x[:n], j, row, every)
	}
	for j := range s.y {
		if y == nil {
			s.in.Y[j] = r.Y.Column(s.y[j][:n], j, row, every)
		} else {
			s.in.Y[j] = y[j][:n]
		}
	}
}

// hold gives the states of term t of the batch the covariance z[every·t + offset],
// and skips those of the terms that are not live.
func (s *sampler) hold(b *Batch, z [][]float64, every, offset int) {
	width := s.in.N / b.Terms
	for e, column := range s.in.Z {
		from := z[e][offset:]
		if width == 1 && every == 1 {
			copy(column, from[:b.Terms])
			continue
		}
		for t := range b.Terms {
			held, v := column[t*width:(t+1)*width], from[every*t]
			for k := range held {
				held[k] = v
			}
		}
	}
	if s.in.Skip = nil; !b.whole {
		s.in.Skip = s.skip[:s.in.N]
		for k := range s.in.Skip {
			s.in.Skip[k] = !b.Live[k/width]
		}
	}
}

func (s *sampler) evaluate(beta []float64) (model.Table, error) {
	table, err := s.evaluator.Evaluate(&s.in, beta)
	if err != nil {
		if e := new(fault.Error); errors.As(err, &e) {
			e.Row = s.row + e.Row*s.every
		}
		return nil, err
	}
	return table, nil
}

// fault returns the first state at which a value is not finite, with the entry
// that holds it, or else −1. Such values of skipped states are set to zero.
func (s *sampler) fault(table model.Table) (at model.Entry, first int) {
	first = -1
	if s.model.Form.Origin != nil { // as finite as Y is
		return at, first
	}
	for _, e := range table {
		k := numeric.FirstNonFinite(e.Values)
		for k >= 0 && s.in.Skip != nil && s.in.Skip[k] {
			e.Values[k] = 0
			k = numeric.FirstNonFinite(e.Values)
		}
		if k >= 0 && (first < 0 || k < first || k == first && e.Column == s.model.Form.Size) {
			at, first = e, k
		}
	}
	return at, first
}

func (s *sampler) blame(e model.Entry, k int, beta []float64) error {
	err := s.model.Blame(&s.in, e, k, beta).AtRow(s.row + k*s.every)
	for j := range s.in.Y {
		if s.in.Z != nil && !(s.in.Z[kernel.Pair(j, j)][k] > 0) {
			err.Detail += "; it must accept a singular z"
			break
		}
	}
	return fault.Undefined(err)
}
