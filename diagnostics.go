package drift

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/pilot"
)

// Diagnostics holds the residuals and the volatility path of a fit. For every
// method they are those of Corrected's steps, at the fit's θ̂: a row for each
// step that is used, and a column for each coordinate.
type Diagnostics struct {
	Rows  []int     // the row of the data at which each step starts
	Times []float64 // the time of that row

	// Residuals holds L⁻¹(Δ − hψ̄)/√h, where LLᵀ = F is the forecast of Z from the
	// past alone. For a good model they are uncorrelated, with mean 0 and a
	// variance a little over 1, as F has errors of its own. Coarse steps raise
	// it further, by the share κh/2 and more, since reversion shortens the moves.
	Residuals *mat.Dense
	// Mean and Variance are those of each column of Residuals.
	Mean, Variance []float64
	// Volatility holds the roots of the diagonal of F.
	Volatility *mat.Dense

	forecasts *pass.Forecasts
	starts    []int // the first row of each term
	block     int   // the steps in a term
}

// Diagnose returns the diagnostics of res, a fit of d, on the data. They may be
// other data than it was fitted to.
func Diagnose(ctx context.Context, d Driver, data Data, res *Result) (*Diagnostics, error) {
	if res == nil {
		return nil, fail(ErrArgument, "the Result is nil")
	}
	spec, err := specOf(d)
	if err != nil {
		return nil, err
	}
	if len(res.Theta) != len(spec.Params) || res.Params != nil && !slices.Equal(res.Params, spec.Params) {
		return nil, fail(ErrShape, "the Result has %d parameters %v, and the driver has %v", len(res.Theta), res.Params, spec.Params)
	}
	s := &Settings{Method: Corrected, Memory: res.Memory, Lower: res.Theta, Upper: res.Theta}
	if res.Memory > 0 {
		s.BlockSize = res.BlockSize
	}
	if res.Method == Auto {
		s.Method, s.Lag = Auto, cmp.Or(res.Lag, -1)
	}
	p, err := newProblem(ctx, d, data, s)
	if err != nil {
		return nil, err
	}
	if res.Method == Auto {
		if p.fit, err = pilot.Stepwise(*p.plan, p.record, res.Theta); err != nil {
			return nil, p.explain(err)
		}
		*p.plan = p.fit.Plan()
	}
	t, err := p.fit.Trace(ctx, res.Theta, true)
	if err != nil {
		return nil, p.explain(err)
	}
	if res.OwnCentres {
		t.Centre(p.record)
	}
	n, dim := len(t.Rows), spec.DimY
	diag := &Diagnostics{
		Rows: t.Rows, Times: make([]float64, n), Mean: make([]float64, dim), Variance: make([]float64, dim),
		Residuals: mat.NewDense(n, dim, t.Residuals), Volatility: mat.NewDense(n, dim, t.Volatility),
		forecasts: pass.NewForecasts(p.plan, p.record),
	}
	for k, row := range t.Rows {
		if diag.Times[k] = p.record.Time(row); k%p.plan.Rules.Block == 0 {
			diag.starts = append(diag.starts, row)
		}
	}
	column := make([]float64, n)
	for j := range dim {
		diag.Mean[j], diag.Variance[j] = stat.MeanVariance(mat.Col(column, j, diag.Residuals), nil)
	}
	if !numeric.AllFinite(diag.Variance) {
		return nil, public(fault.Overflow())
	}
	diag.block = p.plan.Rules.Block
	return diag, nil
}

// Z returns the whole forecast F of step i, or nil if there is no such step. It
// is computed when asked for, which is quickest in the order of the steps.
func (d *Diagnostics) Z(i int) *mat.SymDense {
	if d.forecasts == nil || i < 0 || i >= len(d.starts)*d.block {
		return nil
	}
	return d.forecasts.At(d.starts[i/d.block])
}

// Autocorrelation returns that of a column of the residuals, at lags 1 to lags.
func (d *Diagnostics) Autocorrelation(column, lags int) ([]float64, error) {
	n := len(d.Rows)
	if column < 0 || column >= len(d.Mean) || lags < 1 || lags >= n {
		return nil, fail(ErrArgument, "asked for column %d at %d lags; there are %d columns and %d residuals", column, lags, len(d.Mean), n)
	}
	centred := mat.Col(nil, column, d.Residuals)
	floats.AddConst(-d.Mean[column], centred)
	squares := kernel.Dot(centred, centred)
	if squares == 0 {
		return nil, fail(ErrConstant, "the residuals are all the same").atColumn(column)
	}
	rho := make([]float64, lags)
	for k := range rho {
		rho[k] = kernel.Dot(centred[k+1:], centred) / squares
	}
	return rho, nil
}

// LjungBox tests a column of the residuals for autocorrelation at lags 1 to
// lags. A small P says that the drift misses something, or that Y is noisy.
func (d *Diagnostics) LjungBox(column, lags int) (Test, error) {
	rho, err := d.Autocorrelation(column, lags)
	if err != nil {
		return Test{}, err
	}
	n, sum := float64(len(d.Rows)), 0.0
	for k, r := range rho {
		sum += r * r / (n - float64(k+1))
	}
	return chiSquared(n*(n+2)*sum, lags), nil
}
