package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// Trace holds a value for each used step, or one for each of its coordinates.
type Trace struct {
	Rows       []int     // where the step starts
	Residuals  []float64 // (Δ − hψ̄)/√h; if whitened, times L⁻¹, where LLᵀ = F
	Volatility []float64 // the roots of the diagonal of F
	Notes      pass.Notes
}

// Trace follows the steps of the record at theta. The plan's steps are increments,
// and have no lag.
func (f *Fit) Trace(ctx context.Context, theta []float64, whiten bool) (*Trace, error) {
	beta, err := f.Model.Beta(theta)
	if err != nil {
		return nil, err
	}
	r := f.Record
	dim, steps := f.Model.Dim(), f.Rules.Terms(r)*f.Rules.Block
	t := &Trace{Rows: make([]int, 0, steps), Residuals: make([]float64, 0, steps*dim), Volatility: make([]float64, 0, steps*dim)}
	var factor []float64
	plan := f.Plan()
	if whiten {
		factor, plan = make([]float64, dim*dim), *plan.Unheld()
	}
	t.Notes, err = pass.EachResidual(ctx, &plan, r, beta, func(b *pass.Batch) { t.follow(r, b, factor) })
	if err != nil {
		return nil, err
	}
	return t, f.CheckCounts(&t.Notes)
}

// follow adds the live steps of a batch. factor is work space for L, or nil.
func (t *Trace) follow(r *record.Record, b *pass.Batch, factor []float64) {
	dim, width := len(b.Y), b.Steps/b.Terms
	residual := b.Mean[len(b.Mean)-dim:]
	for k := range b.Steps {
		term, row := k/width, b.Row+k
		if !b.Live[term] {
			continue
		}
		t.Rows = append(t.Rows, row)
		done, root := len(t.Residuals), math.Sqrt(r.Duration(row, 1))
		if factor == nil {
			for i, e := range residual {
				t.Volatility, t.Residuals = append(t.Volatility, math.Sqrt(b.Lagged[kernel.Pair(i, i)][term/b.Hold])), append(t.Residuals, e.Values[k]*root)
			}
			continue
		}
		kernel.Unpack(factor, dim, b.Lagged, term)
		for i := range dim { // a row of L, and with it one of L⁻¹r
			l := factor[i*dim : i*dim+i+1]
			t.Volatility = append(t.Volatility, math.Sqrt(l[i]))
			for j := range i {
				l[j] = (l[j] - floats.Dot(l[:j], factor[j*dim:][:j])) / factor[j*dim+j]
			}
			l[i] = math.Sqrt(l[i] - floats.Dot(l[:i], l[:i]))
			t.Residuals = append(t.Residuals, (residual[i].Values[k]*root-floats.Dot(l[:i], t.Residuals[done:]))/l[i])
		}
	}
}

// Centre takes off the residuals what a constant in each segment's drift explains.
func (t *Trace) Centre(r *record.Record) {
	dim := r.Y.Cols
	for from, to := 0, 0; from < len(t.Rows); from = to {
		to, _ = slices.BinarySearch(t.Rows, r.SegmentEnd(t.Rows[from]))
		for j := range dim {
			effect := func(k int) float64 { return math.Sqrt(r.Duration(t.Rows[k], 1)) / t.Volatility[k*dim+j] }
			var products, squares float64
			for k := from; k < to; k++ {
				products, squares = products+effect(k)*t.Residuals[k*dim+j], squares+effect(k)*effect(k)
			}
			for k := from; k < to; k++ {
				t.Residuals[k*dim+j] -= effect(k) * products / squares
			}
		}
	}
}
