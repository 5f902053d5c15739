package driftplot

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
)

// Drift draws the fitted drift and its confidence band over the data: the mean
// of ΔY/Δt in bins of Y, or of [Options].Against. About one bar in twenty misses
// the curve by chance; more of them show a drift of the wrong shape.
//
// Steps are weighted by their length over their variance. The curve is the
// same weighted mean of ψ at the start of the same steps, so the two compare
// also where ψ depends on more than the horizontal axis. On coarse steps the
// points are flatter than the curve: under mean reversion by a share of κh/2.
//
// For a fit by Auto that is removed, as are the segments' own centres, and a step
// goes to the bin of Lag rows earlier, so that noise does not steepen the points.
func Drift(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*plot.Plot, error) {
	return picture((*fit).drift).of(ctx, d, data, res, o)
}

func (f *fit) drift(ctx context.Context) (*plot.Plot, error) {
	observed, fitted, err := f.binnedDrift(ctx)
	if err != nil {
		return nil, err
	}
	p := newPlot("Fitted drift of "+f.Name, f.againstLabel(), "drift, per unit of time")
	curve, confidence, points := line(values(fitted), orange, 1.5), band(paleOrange, fitted), dots(values(observed), ink, 2)
	p.Add(confidence, curve)
	p.Add(points)
	lo, hi := p.Y.Min, p.Y.Max
	addBars(p, observed, ink, 0.5)
	// The bar of a thin bin is cut off, or it would flatten the curve.
	p.Y.Min, p.Y.Max = max(p.Y.Min, lo-(hi-lo)/3), min(p.Y.Max, hi+(hi-lo)/3)
	p.Legend.Add(f.legend(""), confidence, curve)
	p.Legend.Add("binned increments, 95% bar", points)
	pad(&p.X, &p.Y)
	return p, nil
}

func (f *fit) againstLabel() string { return cmp.Or(f.AgainstLabel, f.Name) }

// bin holds sums over steps, each weighted by w = Δt/Z.
type bin struct {
	weight, x, psi float64
	gradient       []float64 // of ψ in θ
	steps          []binnedStep
}

type binnedStep struct {
	row           int
	weight, slope float64
}

func (b *bin) add(step binnedStep, x, psi float64, gradient []float64) {
	b.weight += step.weight
	b.x += step.weight * x
	b.psi += step.weight * psi
	floats.AddScaled(b.gradient, step.weight, gradient)
	b.steps = append(b.steps, step)
}

// slope returns the mean slope and its robust error, for steps that are correlated
// up to lag rows apart.
func (b *bin) slope(lag int) (mean, stdErr float64) {
	for _, s := range b.steps {
		mean += s.weight * s.slope / b.weight
	}
	score := func(i int) float64 { return b.steps[i].weight * (b.steps[i].slope - mean) }
	var squares, products, near float64
	for i, first := 0, 0; i < len(b.steps); i++ {
		for ; b.steps[first].row < b.steps[i].row-lag; first++ {
			near -= score(first)
		}
		squares, products, near = squares+score(i)*score(i), products+score(i)*near, near+score(i)
	}
	return mean, math.Sqrt(max(squares+2*products, squares/float64(4*lag+4))) / b.weight
}

func (b *bin) means(cov mat.Symmetric, lag int) (observed, fitted interval) {
	x, gradient := b.x/b.weight, mat.NewVecDense(len(b.gradient), b.gradient)
	slope, stdErr := b.slope(lag)
	return around(x, slope, stdErr), around(x, b.psi/b.weight, math.Sqrt(max(mat.Inner(gradient, cov, gradient), 0))/b.weight)
}

// binnedDrift returns the mean of ΔY/Δt and of ψ in each bin.
func (f *fit) binnedDrift(ctx context.Context) (observed, fitted []interval, err error) {
	x, err := f.abscissas(ctx)
	if err != nil {
		return nil, nil, err
	}
	edges := binEdges(x)
	if len(edges) == 0 {
		return nil, nil, fmt.Errorf("driftplot: %s has too few different values in %d steps to fill two bins", f.againstLabel(), len(x))
	}
	theta, dim, lag := f.result.Theta, f.driver.Spec().DimY, max(f.result.Lag, 0)
	bins := make([]bin, len(edges)+1)
	for i := range bins {
		bins[i].gradient = make([]float64, len(theta))
	}
	psi, jacobian := make([]float64, dim), mat.NewDense(dim, len(theta), nil)
	err = f.eachState(ctx, "the driver", func(i, row int, s *drift.State) {
		clear(psi)
		jacobian.Zero()
		f.driver.Drift(psi, s, theta)
		f.driver.Jacobian(jacobian, s, theta)
		early := i - lag
		if early < 0 || f.steps.Rows[early] != row-lag { // a break or a stale stretch lies between
			return
		}
		h, volatility := f.stepLength(row), f.steps.Volatility.At(early, f.Column)
		step := binnedStep{row, h / (volatility * volatility), (f.y(row+1) - f.y(row)) / h}
		if f.lagged {
			step.slope = psi[f.Column] + f.residual(i)/math.Sqrt(h)
		}
		bins[sort.SearchFloat64s(edges, x[early])].add(step, x[i], psi[f.Column], jacobian.RawRowView(f.Column))
	})
	if err != nil {
		return nil, nil, err
	}
	cov := cmp.Or(f.result.RobustCov, mat.NewSymDense(len(theta), nil))
	for _, b := range bins {
		if len(b.steps) == 0 {
			continue
		}
		o, m := b.means(cov, lag)
		if !numeric.Finite(o.upper - o.lower + m.upper - m.lower) {
			return nil, nil, fmt.Errorf("driftplot: the drift or its error is not finite near %s = %g", f.againstLabel(), o.x)
		}
		observed, fitted = append(observed, o), append(fitted, m)
	}
	if len(fitted) == 0 {
		return nil, nil, fmt.Errorf("driftplot: no used step has another %d rows before it, which is the Result's Lag", lag)
	}
	slices.SortFunc(fitted, func(a, b interval) int { return cmp.Compare(a.x, b.x) })
	return observed, fitted, nil
}

// residual returns (Δ − hψ̄)/√h of step i, which Diagnose has whitened.
func (f *fit) residual(i int) float64 {
	whitened := f.steps.Residuals.RawRowView(i)
	var chol mat.Cholesky
	if f.Column == 0 || !chol.Factorize(f.steps.Z(i)) {
		return whitened[f.Column] * f.steps.Volatility.At(i, f.Column)
	}
	return floats.Dot(whitened, mat.Col(nil, f.Column, chol.RawU()))
}

// abscissas returns the place of each used step on the horizontal axis.
func (f *fit) abscissas(ctx context.Context) ([]float64, error) {
	x := make([]float64, len(f.steps.Rows))
	if f.Against == nil {
		for i, row := range f.steps.Rows {
			x[i] = f.y(row)
		}
		return x, nil
	}
	if err := f.eachState(ctx, "Options.Against", func(i, _ int, s *drift.State) { x[i] = f.Against(s) }); err != nil {
		return nil, err
	}
	for i, v := range x {
		if !numeric.Finite(v) {
			return nil, fmt.Errorf("driftplot: Options.Against is %g at row %d", v, f.steps.Rows[i])
		}
	}
	return x, nil
}

// eachState calls visit with the state at the start of each used step. A panic
// in it is laid to culprit.
func (f *fit) eachState(ctx context.Context, culprit string, visit func(i, row int, s *drift.State)) (err error) {
	spec := f.driver.Spec()
	s := &drift.State{X: make([]float64, spec.DimX), Y: make([]float64, spec.DimY)}
	var i, row int
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("driftplot: %s panicked at row %d: %v", culprit, row, r)
		}
	}()
	for i, row = range f.steps.Rows {
		if i%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.T = f.steps.Times[i]
		for j := range s.X {
			s.X[j] = f.data.X.At(row, j)
		}
		for j := range s.Y {
			s.Y[j] = f.data.Y.At(row, j)
		}
		if !spec.IgnoresZ || f.Against != nil {
			s.Z = f.steps.Z(i)
		}
		visit(i, row, s)
	}
	return nil
}

// binEdges returns the greatest value of each bin but the last. A bin ends when
// it has its share of the values, or its share of their range and enough values
// for a mean. Equal counts alone would leave the thin parts unresolved, such as
// the barrier between two wells.
func binEdges(x []float64) (edges []float64) {
	const parts = 12
	sorted := slices.Sorted(slices.Values(x))
	n := len(sorted)
	enough := max(n/100, min(30, n/5), 2)
	full, wide := max(n/parts, enough), (sorted[n-1-n/100]-sorted[n/100])/parts
	start := 0
	for i := 1; i <= n-enough; i++ {
		count := i - start
		if sorted[i] > sorted[i-1] && (count >= full || count >= enough && sorted[i]-sorted[start] >= wide) {
			edges, start = append(edges, sorted[i-1]), i
		}
	}
	return edges
}
