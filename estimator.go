package drift

import (
	"cmp"
	"context"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Settings tunes a fit. A zero field means its default.
type Settings struct {
	// Method is Blockwise by default.
	Method Method
	// BlockSize is the number c of steps in a block. With n steps the default is
	// max(⌊n^¼⌋, 4(DimY+1)). Corrected and Auto have blocks only when ψ reads z; they
	// round c up to an even number from 4, and their default is 4 if ψ is affine in z.
	BlockSize int
	// Memory is the number of steps, from 2, over which Corrected and Auto
	// forecast Z.
	// The default is the best forecaster among 8, 16, … 4096.
	Memory int
	// Lag is the number of rows by which Auto takes its instruments early, so that
	// noise and averaging do not bias it. By default Auto chooses; −1 is none. The
	// other methods have no lag.
	Lag int
	// Start is where the search begins; it is moved into the box. The default is
	// 1 for each parameter, or else a point inside its bounds, and a few others if
	// that fails. Drivers that are linear, and all ready drivers, need none.
	Start []float64
	// Lower and Upper bound the parameters. Either may be nil, ±Inf is open, and
	// equal ends fix a parameter.
	Lower, Upper []float64
}

// Fit fits the drift d to the data with the method [Auto], which needs no settings.
func Fit(ctx context.Context, d Driver, data Data) (*Result, error) {
	return Estimate(ctx, d, data, &Settings{Method: Auto})
}

// Estimate fits the drift d to the data. s may be nil. Nothing that is passed
// is changed or kept. Long series are read on all cores, and the result does not
// depend on how many there are. An error is an [*Error].
func Estimate(ctx context.Context, d Driver, data Data, s *Settings) (*Result, error) {
	p, err := newProblem(ctx, d, data, s)
	if err != nil {
		return nil, err
	}
	outcome, err := p.method.Conclude(ctx, p.fit) // sum, solve, and look for warnings
	if err != nil {
		return nil, p.explain(err)
	}
	return newResult(s.orDefault().Method, outcome), nil
}

// problem is checked input, with every default settled.
type problem struct {
	method method.Method
	record *record.Record
	plan   *pass.Plan
	fit    *fit.Fit
}

// newProblem runs the stages that come before the first pass over the data.
func newProblem(ctx context.Context, d Driver, data Data, s *Settings) (p problem, err error) {
	if err := fault.Interrupted(ctx); err != nil {
		return p, public(err)
	}
	var m *model.Model
	if m, p.method, err = s.orDefault().open(d, false); err != nil {
		return p, err
	}
	if p.record, err = record.New(record.Data(data), 0); err != nil {
		return p, public(err)
	}
	if m, err = m.On(p.record); err != nil { // sample the rows
		return p, p.explain(err)
	}
	if p.plan, err = p.method.Settle(ctx, m, p.record, true); err != nil { // choose the defaults
		return p, p.explain(err)
	}
	p.fit, err = fit.New(p.plan, p.record)
	return p, p.explain(err)
}

func (p *problem) explain(err error) error { return public(p.record.Explain(err)) }

func (s *Settings) orDefault() *Settings { return cmp.Or(s, &Settings{}) }

// open checks the settings against a driver.
func (s *Settings) open(d Driver, streamed bool) (*model.Model, method.Method, error) {
	form, err := formOf(d)
	sizes := method.Settings{BlockSize: s.BlockSize, Memory: s.Memory, Lag: s.Lag, Streamed: streamed}
	if err := cmp.Or(err, sizes.Check(), s.Method.check()); err != nil {
		return nil, nil, public(err)
	}
	m, err := model.New(form, s.Start, s.Lower, s.Upper)
	return m, methods[s.Method].engine(sizes), public(err)
}
