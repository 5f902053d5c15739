package discover

import (
	"context"
	"errors"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// stepsPerTerm is the fewest steps for each term of a coordinate.
const stepsPerTerm = 10

// carries checks that so many steps can judge the terms.
func carries(steps, dim, terms int) error {
	if need := (stepsPerTerm*terms + dim - 1) / dim; steps < need {
		return topic.Fail(drift.ErrTooFewRows, "%d steps cannot carry %d terms, which need %d; use fewer terms or a longer record", steps, terms, need)
	}
	return nil
}

// open checks the data, and that each coordinate takes enough values to show a shape.
func open(ctx context.Context, data drift.Data) (*record.Record, error) {
	r, err := topic.Finite(ctx, data)
	if err != nil {
		return nil, err
	}
	const enough = 8
	for j := 0; j < r.Y.Cols && r.Y.Rows > enough; j++ {
		var seen []float64
		for i := 0; i < r.Y.Rows && len(seen) < enough; i++ {
			if v := r.Y.At(i, j); !slices.Contains(seen, v) {
				seen = append(seen, v)
			}
		}
		switch slices.Sort(seen); {
		case len(seen) == enough:
		case len(seen) == 1:
			return nil, topic.Public(fault.New(drift.ErrConstant, "Y stays at %g", seen[0]).AtColumn(j))
		default:
			return nil, topic.Public(fault.New(drift.ErrUnidentified, "Y takes only the %d distinct values %g, and it takes %d to tell one shape of drift from another", len(seen), seen, enough).AtColumn(j))
		}
	}
	return r, nil
}

// specOf returns the Spec of a driver that the engine accepts.
func specOf(d drift.Driver) (drift.Spec, error) {
	// Given no State, CheckJacobian stops at the shape unless the driver is refused.
	if err := drift.CheckJacobian(d, nil, nil); !errors.Is(err, drift.ErrShape) {
		return drift.Spec{}, err
	}
	return d.Spec(), nil
}

// advise replaces the engine's advice on terms that cannot be told apart, which is
// for a driver with bounds.
func advise(err error, advice string) error {
	if e := new(drift.Error); errors.As(err, &e) && strings.HasPrefix(e.Detail, "the data do not determine") {
		found, _, _ := strings.Cut(e.Detail, "; ")
		e.Detail = found + "; " + advice
	}
	return err
}

// eachState visits the state at up to so many rows, spread over a record. Z is the
// realized covariance of the next few moves.
func eachState(r *record.Record, spec drift.Spec, count int, visit func(s *drift.State)) (err error) {
	defer func() { err = topic.Public(err) }()
	defer fault.Catch(&err, drift.ErrDriver, "the driver")
	dim, step := r.Y.Cols, r.StepQuantiles(0.5)[0]
	s := &drift.State{X: make([]float64, spec.DimX), Y: make([]float64, dim)}
	moves, move := min(2*dim+4, r.Y.Rows-1), mat.NewVecDense(dim, nil)
	count = min(count, r.Y.Rows)
	for k := range count {
		row := int(float64(k) / float64(count) * float64(r.Y.Rows))
		s.T = r.Time(row)
		r.X.ReadRow(s.X, row)
		r.Y.ReadRow(s.Y, row)
		if !spec.IgnoresZ {
			s.Z = mat.NewSymDense(dim, nil)
			for i := range moves {
				from := min(row, r.Y.Rows-1-moves) + i
				for j := range dim {
					move.SetVec(j, r.Y.At(from+1, j)-r.Y.At(from, j))
				}
				s.Z.SymRankOne(s.Z, 1/(float64(moves)*step), move)
			}
		}
		visit(s)
	}
	return nil
}
