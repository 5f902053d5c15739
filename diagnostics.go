package drift

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/kernel"
)

// Diagnostics holds the residuals and the volatility path of a fit. For either
// method they are those of Corrected's steps, at the fit's θ̂: a row for each
// step that is used, and a column for each coordinate.
type Diagnostics struct {
	Rows  []int     // the row of the data at which each step starts
	Times []float64 // the time of that row

	// Residuals holds L⁻¹(Δ − hψ̄)/√h, where LLᵀ = F is the forecast of Z from the
	// past alone. For a good model they are uncorrelated, with mean 0 and a
	// variance a little over 1, as F has errors of its own.
	Residuals *mat.Dense
	// Mean and Variance are those of each column of Residuals.
	Mean, Variance []float64
	// Volatility holds the roots of the diagonal of F.
	Volatility *mat.Dense

	forecasts [][]float64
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
	if res.Method == Corrected {
		s.BlockSize = res.BlockSize
	}
	f, err := newFit(ctx, d, data, s)
	if err != nil {
		return nil, err
	}
	diag, err := f.diagnose(ctx, res.Theta)
	return diag, f.record.explain(err)
}

func (f *fit) diagnose(ctx context.Context, theta []float64) (*Diagnostics, error) {
	beta, _, err := f.coefficients(theta)
	if err != nil {
		return nil, err
	}
	rec, dim := f.record, f.spec.DimY
	t := newTrail(dim, f.scanner.terms*f.block)
	var count tally
	w, from := newWorker(f.model, f.scanner.terms), newCursor(&f.plan)
	for from.claim(&w.chunk, &f.plan, rec, true) {
		w.prepare(rec)
		w.link(from, rec)
		if w.chunk.restart {
			t, count = newTrail(dim, cap(t.Rows)), tally{skipped: count.used + count.skipped}
		}
		err := w.eachBatch(ctx, rec, &count, func() error {
			_, mean, err := w.tabulate(rec, &w.batch, beta, true)
			if err == nil {
				t.follow(rec, &w.batch, mean[len(mean)-dim:])
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	if err := f.checkCounts(&count); err != nil {
		return nil, err
	}
	return t.finish()
}

// trail collects Diagnostics, batch by batch.
type trail struct {
	Diagnostics
	residuals, volatility []float64
	factor                []float64 // L, row by row
}

func newTrail(dim, steps int) *trail {
	t := &trail{residuals: make([]float64, 0, steps*dim), volatility: make([]float64, 0, steps*dim), factor: make([]float64, dim*dim)}
	t.Rows, t.Times, t.forecasts = make([]int, 0, steps), make([]float64, 0, steps), kernel.Columns(kernel.Pairs(dim), steps)
	return t
}

// follow adds the live steps of a batch, whose Δ/h − ψ̄ is given.
func (t *trail) follow(r *record, b *batch, residual design) {
	dim, width := len(residual), b.steps/b.terms
	for k := range b.steps {
		term, row := k/width, b.row+k
		if !b.live[term] {
			continue
		}
		for e, z := range b.lagged {
			t.forecasts[e][len(t.Rows)] = z[term]
		}
		t.Rows, t.Times = append(t.Rows, row), append(t.Times, r.time(row))
		unpack(t.factor, dim, b.lagged, term)
		done, root := len(t.residuals), math.Sqrt(r.duration(row, 1))
		for i := range dim { // a row of L, and with it one of L⁻¹r
			l := t.factor[i*dim : i*dim+i+1]
			t.volatility = append(t.volatility, math.Sqrt(l[i]))
			for j := range i {
				l[j] = (l[j] - floats.Dot(l[:j], t.factor[j*dim:][:j])) / t.factor[j*dim+j]
			}
			l[i] = math.Sqrt(l[i] - floats.Dot(l[:i], l[:i]))
			t.residuals = append(t.residuals, (residual[i].values[k]*root-floats.Dot(l[:i], t.residuals[done:]))/l[i])
		}
	}
}

func (t *trail) finish() (*Diagnostics, error) {
	d, n := &t.Diagnostics, len(t.Rows)
	dim := len(t.residuals) / n
	d.Residuals, d.Volatility = mat.NewDense(n, dim, t.residuals), mat.NewDense(n, dim, t.volatility)
	d.Mean, d.Variance = make([]float64, dim), make([]float64, dim)
	column := make([]float64, n)
	for j := range dim {
		d.Mean[j], d.Variance[j] = stat.MeanVariance(mat.Col(column, j, d.Residuals), nil)
	}
	if !finite(d.Variance...) {
		return nil, overflow()
	}
	return d, nil
}

// Z returns the whole forecast F of step i, or nil if there is no such step.
func (d *Diagnostics) Z(i int) *mat.SymDense {
	if d.forecasts == nil || i < 0 || i >= len(d.Rows) {
		return nil
	}
	dim := len(d.Mean)
	z := make([]float64, dim*dim)
	unpack(z, dim, d.forecasts, i)
	return mat.NewSymDense(dim, z)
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
