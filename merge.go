package drift

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Merge appends the rows of later, as a new segment. Both have the same driver,
// settings and Step. later is not changed, further pieces continue its last row,
// and after an error a is as it was.
//
// For Blockwise the Result is that of [Estimate] on all the rows with a break at
// the join. For Corrected it differs in one way: the forecast of Z does not
// carry over the join, and warms up again. For both, a time axis given by Step
// starts again at 0, and beyond 4,096 blocks or steps the scores may fall into
// other runs, which moves the robust errors by about a percent.
func (a *Accumulator) Merge(ctx context.Context, later *Accumulator) error {
	for _, side := range []*Accumulator{a, later} {
		if err := side.ready(ctx); err != nil {
			return err
		}
	}
	if err := a.agrees(later); err != nil {
		return err
	}
	if later.state.probes.rows == 0 {
		return nil
	}
	if step, rows := a.state.window.step, a.state.probes.rows; rows > 0 && step != later.state.window.step {
		return otherStep(later.state.window.step, step, rows)
	}
	s := a.draft()
	if s.probes.rows > 0 {
		if err := a.sum(ctx, s, true); err != nil {
			return public(err)
		}
	}
	s.join(later.state)
	a.commit(s)
	return nil
}

// agrees reports whether the sums of two accumulators mean the same.
func (a *Accumulator) agrees(later *Accumulator) error {
	m, o := &a.model, &later.model
	switch {
	case a == later:
		return fail(ErrArgument, "an Accumulator cannot be merged with itself")
	case m.method != o.method || m.block != o.block || m.memory != o.memory ||
		!slices.Equal(m.box.Lower, o.box.Lower) || !slices.Equal(m.box.Upper, o.box.Upper):
		return fail(ErrArgument, "the accumulators have different settings")
	}
	same := m.size == o.size && m.spec.DimX == o.spec.DimX && m.spec.DimY == o.spec.DimY && m.spec.IgnoresZ == o.spec.IgnoresZ &&
		slices.Equal(m.spec.Params, o.spec.Params) && (a.vetter == nil) == (later.vetter == nil)
	// Functions cannot be compared, but their values can.
	probing, beta := *m, slices.Repeat([]float64{1}, m.size)
	probing.variance = slices.Repeat([]float64{1}, m.spec.DimY)
	if same {
		err := probing.eachProbe(&later.state.probes, 4, func(s *State, _ int) {
			same = same && floats.Same(atState(m.basis, s, nil).at(beta), atState(o.basis, s, nil).at(beta))
		})
		if err != nil {
			return err
		}
	}
	if !same {
		return fail(ErrArgument, "the accumulators have different drivers")
	}
	return nil
}

// join appends later to s, all of whose rows are summed.
func (s *stream) join(later *stream) {
	rows, terms, typical := s.probes.rows, s.cursor.terms, s.cursor.typical
	if later.model != nil {
		s.moveOrigin(later.model.origin)
		s.model = later.model
	}
	if dwarfs(later.cursor.typical, typical) {
		s.total.discard()
	}
	if dwarfs(typical, later.cursor.typical) {
		s.total.tally.skipped += later.total.tally.used + later.total.tally.skipped
	} else {
		shifted := *later.total
		shifted.tally = shifted.tally.shifted(rows)
		s.total.add(&shifted, terms)
	}
	s.cursor = later.cursor.clone()
	s.cursor.terms += terms
	s.cursor.raise(typical)
	s.probes.join(&later.probes)
	s.window.set(&later.window)
	s.window.firstRow += rows
}

// moveOrigin restates the sums of mean reversion about another origin.
func (s *stream) moveOrigin(origin []float64) {
	dim := len(origin)
	for k := 0; s.model != nil && k < dim*dim; k++ {
		s.total.shear(k, dim*dim+k/dim, origin[k%dim]-s.model.origin[k%dim])
	}
}
