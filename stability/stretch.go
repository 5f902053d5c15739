package stability

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
	"github.com/ergodrift/drift/internal/topic"
)

// problem is a driver and a record, any stretch of which can be fitted.
type problem struct {
	driver   drift.Driver
	settings drift.Settings
	data     drift.Data
	y, x     *mat.Dense
	rows     int

	readsTime bool
}

// newProblem checks shapes and times. A bad value is left to the stretches that hold it.
func newProblem(ctx context.Context, d drift.Driver, data drift.Data, s *drift.Settings) (*problem, error) {
	r, err := record.New(record.Data{Y: data.Y, Step: data.Step, Times: data.Times, Breaks: data.Breaks}, 0)
	x, errX := record.View(data.X, "X")
	readsTime, errDriver := topic.ReadsTime(d)
	if err := cmp.Or(fault.Interrupted(ctx), errDriver, err, errX); err != nil {
		return nil, topic.Public(err)
	}
	p := &problem{driver: d, settings: *cmp.Or(s, &drift.Settings{}), data: data, y: dense(data.Y), rows: r.Y.Rows, readsTime: readsTime}
	if p.settings.Method = drift.Auto; x.Cols == 0 {
		return p, nil
	}
	if x.Rows != p.rows {
		return nil, topic.Fail(drift.ErrShape, "X has %d rows and Y has %d", x.Rows, p.rows)
	}
	p.x = dense(data.X)
	return p, nil
}

func dense(m mat.Matrix) *mat.Dense {
	if d, ok := m.(*mat.Dense); ok {
		return d
	}
	return mat.DenseCopyOf(m)
}

// stretch returns rows from to to−1, at the times that they have in the record.
func (p *problem) stretch(from, to int) drift.Data {
	data := drift.Data{Y: p.y.Slice(from, to, 0, p.y.RawMatrix().Cols), Step: p.data.Step}
	if p.x != nil {
		data.X = p.x.Slice(from, to, 0, p.x.RawMatrix().Cols)
	}
	first, _ := slices.BinarySearch(p.data.Breaks, from+1)
	end, _ := slices.BinarySearch(p.data.Breaks, to)
	for _, row := range p.data.Breaks[first:end] {
		data.Breaks = append(data.Breaks, row-from)
	}
	if len(p.data.Times) > 0 {
		data.Times = p.data.Times[from:to]
	} else if from > 0 && p.readsTime { // Step would start the clock again
		data.Step, data.Times = 0, make([]float64, to-from)
		for k := range data.Times {
			data.Times[k] = float64(from+k) * p.data.Step
		}
	}
	return data
}

// placed returns the error of a stretch, with its row counted in the whole record.
func placed(err error, from int) error {
	if e := new(drift.Error); errors.As(topic.Public(err), &e) {
		moved := *e
		if moved.Row >= 0 {
			moved.Row += from
		}
		return &moved
	}
	return err
}

func (p *problem) estimate(ctx context.Context, from, to int) (*drift.Result, error) {
	res, err := drift.Estimate(ctx, p.driver, p.stretch(from, to), &p.settings)
	return res, placed(err, from)
}

// solved is Auto's fit of a stretch, without its intervals and its warnings.
type solved struct {
	fit      *fit.Fit
	solution *fit.Solution
}

func (p *problem) solve(ctx context.Context, from, to int) (s solved, err error) {
	plan, r, err := topic.Plan(ctx, p.driver, p.stretch(from, to), p.settings)
	if err == nil {
		s, err = solve(ctx, plan, r)
	}
	return s, placed(err, from)
}

func solve(ctx context.Context, plan *pass.Plan, r *record.Record) (s solved, err error) {
	if s.fit, err = fit.New(plan, r); err == nil {
		s.fit, s.solution, err = pilot.Solve(ctx, s.fit)
	}
	return s, r.Explain(err)
}

func (s solved) review() *review.Review { return method.NewReview(s.fit, s.solution) }

// reversions returns κT for the slowest rate that is estimated, or +Inf if none is.
func (s solved) reversions() float64 {
	if rates := s.review().Rates(); rates.Estimated {
		return rates.Slowest * s.solution.Notes.Span
	}
	return math.Inf(1)
}
