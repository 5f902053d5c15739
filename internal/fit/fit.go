// Package fit goes from the sums of a pass to θ̂ and its covariance.
package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Source gives the sums of the data at any coefficients.
type Source interface {
	Pass(ctx context.Context, beta []float64, want pass.Request) (*pass.Sums, error)
}

// Fit is a plan together with the data that it is fitted to.
type Fit struct {
	Model *model.Model
	Rules *pass.Rules
	Rows  int

	Record  *record.Record // nil for a stream
	Samples record.Sampler

	near    []float64
	source  Source
	reduced *pass.Sums // what a linear driver needs of the data
	last    *Point
}

// New returns the fit of a plan to a record.
func New(p *pass.Plan, r *record.Record) (*Fit, error) {
	f := Summed(p, r.Y.Rows, nil, pass.NewScanner(p, r), r)
	f.Record = r
	if p.Rules.OwnCentres {
		f.source = pass.Within{Plan: p, Record: r}
	}
	if terms := p.Rules.Terms(r); terms < f.leastTerms() {
		return nil, f.tooFewRows(terms)
	}
	return f, nil
}

// Summed returns the fit of a linear driver whose sums at β = 0 are at hand. The
// source is asked only for scores, and only if the sums have no runs.
func Summed(p *pass.Plan, rows int, total *pass.Sums, source Source, samples record.Sampler) *Fit {
	return &Fit{Model: p.Model, Rules: &p.Rules, Rows: rows, Samples: samples, near: p.Near, source: source, reduced: total}
}

// Plan returns a copy of the fit's plan.
func (f *Fit) Plan() pass.Plan { return pass.Plan{Model: f.Model, Rules: *f.Rules} }

// Solution is θ̂ with its errors. A fixed parameter has none.
type Solution struct {
	At                    *Point
	Notes                 *pass.Notes
	Gamma, Cov, RobustCov *mat.SymDense
	// Inflation holds, for each free parameter, the factor by which the others
	// inflate its variance.
	Inflation []float64
	// Freedom holds the degrees of freedom of each robust error, where segments have
	// their own centres.
	Freedom []float64
}

// Solve runs the stages of a fit.
func (f *Fit) Solve(ctx context.Context) (*Solution, error) {
	if err := f.Prepare(ctx); err != nil {
		return nil, err
	}
	theta, err := f.search(ctx)
	if err != nil {
		return nil, err
	}
	if f.Rules.Trial && f.closedFormSuffices() {
		return &Solution{At: &Point{Theta: theta}, Notes: &f.reduced.Notes}, nil
	}
	at, err := f.evaluate(ctx, theta, everything)
	if err != nil {
		return nil, err
	}
	s, err := f.errorsAt(ctx, at)
	if err != nil {
		return nil, err
	}
	return s, f.Model.Check(theta)
}

// maxOnePass is the most coefficients for which a linear driver's runs hold
// whole systems, 8 MB of them. Beyond it the scores take a second pass.
const maxOnePass = 15

// Reduction returns what the one pass of a linear driver sums.
func Reduction(m *model.Model) pass.Request {
	if m.Form.Size > maxOnePass {
		return pass.Request{Trapezoid: true, Checks: true}
	}
	return pass.Request{Trapezoid: true, Checks: true, Runs: pass.SystemRuns}
}

// Prepare checks the driver. If it is linear, Prepare sums it at β = 0, which
// gives the sums at every β.
func (f *Fit) Prepare(ctx context.Context) (err error) {
	if err := f.Model.Check(f.Model.Start); err != nil || !f.Model.Form.Linear {
		return err
	}
	if f.reduced == nil {
		want := Reduction(f.Model)
		if f.reduced, err = f.source.Pass(ctx, make([]float64, f.Model.Form.Size), want); err != nil {
			return err
		}
	}
	return f.CheckCounts(&f.reduced.Notes)
}

// CheckCounts explains why a pass has used too few terms, if it has.
func (f *Fit) CheckCounts(t *pass.Notes) error {
	switch {
	case t.Used >= f.leastTerms():
		return nil
	case t.Skipped <= t.Used:
		return f.tooFewRows(t.Used)
	}
	for j := range f.Model.Dim() {
		if values := f.Model.Probes.Sorted(j); values[len(values)-1]-values[0] <= 0x1p-48*math.Abs(values[0]) {
			return fault.New(fault.ErrConstant, "Y stays at %g, and %d of %d %s are skipped", values[0], t.Skipped, t.Used+t.Skipped, f.Rules.Unit).AtColumn(j)
		}
	}
	return fault.New(fault.ErrConstant, "%d of %d %s are skipped: a coordinate of Y hardly ever moves, or moves with the others", t.Skipped, t.Used+t.Skipped, f.Rules.Unit)
}

// leastTerms returns the fewest terms that leave residuals to take errors from.
func (f *Fit) leastTerms() int { return max(2, len(f.Model.Box.Free())/f.Model.Dim()+1) }

func (f *Fit) tooFewRows(terms int) error {
	return fault.New(fault.ErrTooFewRows, "%d rows give %d usable %s, and %d are needed: %s", f.Rows, terms, f.Rules.Unit, f.leastTerms(), f.Rules.Shortfall)
}
