package stream

import (
	"context"
	"slices"

	"github.com/ergodrift/drift/internal/fault"
)

// Merge appends the rows of later, as a new segment. After an error a is as it was.
func (a *Stream) Merge(ctx context.Context, later *Stream) error {
	if err := a.agrees(later); err != nil || later.state.probes.Rows == 0 {
		return err
	}
	if step, rows := a.state.window.Step, a.state.probes.Rows; rows > 0 && step != later.state.window.Step {
		return otherStep(later.state.window.Step, step, rows)
	}
	s := a.draft()
	if s.probes.Rows > 0 {
		if err := a.sum(ctx, s, endOfSegment); err != nil {
			return err
		}
	}
	if o := later.state.plan; s.plan != nil && o != nil && (s.plan.Model.Rebased || o.Model.Rebased) {
		return fault.New(fault.ErrArgument, "the accumulators have each centred the driver's terms on their own rows; centre Y and X, or use one accumulator")
	}
	s.join(later.state)
	a.samples.Join(&later.samples)
	a.commit(s)
	return nil
}

// agrees reports whether the sums of two streams mean the same.
func (a *Stream) agrees(later *Stream) error {
	m, o := *a.blank.Model, later.blank.Model
	m.Probes = &later.state.probes
	switch same, err := m.SameDriver(o); {
	case a == later:
		return fault.New(fault.ErrArgument, "an Accumulator cannot be merged with itself")
	case a.blank.Rules != later.blank.Rules || !slices.Equal(m.Box.Lower, o.Box.Lower) || !slices.Equal(m.Box.Upper, o.Box.Upper):
		return fault.New(fault.ErrArgument, "the accumulators have different settings")
	case err == nil && !same:
		return fault.New(fault.ErrArgument, "the accumulators have different drivers")
	default:
		return err
	}
}

// join appends later to s, all of whose rows are summed.
func (s *state) join(later *state) {
	rows, terms := s.probes.Rows, s.cursor.Terms
	if later.plan != nil {
		s.moveOrigin(later.plan.Model.Form.Origin)
		s.plan = later.plan
	}
	cursor, dropEarlier, dropLater := s.cursor.Then(later.cursor)
	if s.cursor = cursor; dropEarlier {
		s.total.Discard()
		s.scores.discard()
	}
	if dropLater {
		s.total.Notes.Skipped += later.total.Notes.Used + later.total.Notes.Skipped
	} else {
		s.total.Add(later.total, terms, rows)
		s.scores.join(&later.scores, terms)
	}
	s.probes.Join(&later.probes)
	s.window.Set(&later.window)
	s.window.FirstRow += rows
}

// moveOrigin restates the sums of mean reversion about another origin.
func (s *state) moveOrigin(origin []float64) {
	dim := len(origin)
	for k := 0; s.plan != nil && k < dim*dim; k++ {
		shift := origin[k%dim] - s.plan.Model.Form.Origin[k%dim]
		s.total.Shear(k, dim*dim+k/dim, shift)
		s.scores.scored.Shear(k, dim*dim+k/dim, shift)
	}
}
