package stability

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// maxTotals bounds the values in the running sums that are held at a time.
const maxTotals = 1 << 22

// followers returns how many more of the windows may use the rules of s, the fit of
// the first.
func (s solved) followers(windows []Window) int {
	m, rules, first := s.fit.Model, s.fit.Rules, windows[0]
	// A steady F is a mean over later rows too. It cancels only if it is a mere factor.
	looksAhead := rules.Weights.(pass.Forecast).Steady && (m.Dim() > 1 || !m.Form.Spec.IgnoresZ)
	if !m.Form.Linear || rules.OwnCentres || looksAhead || m.Form.Size > topic.MaxCoefficients {
		return 0
	}
	last := first.To + (first.To-first.From-rules.Reach()-rules.Block)/2
	count := sort.Search(len(windows)-1, func(k int) bool { return windows[k+1].To > last })
	return min(count, maxTotals/2/len(topic.NewTotal(m.Form.Size).Values))
}

// follow fits the windows after the first from running sums about s, its fit. It stops
// at one that needs a fresh fit, and returns the number that it has done.
func (p *problem) follow(ctx context.Context, s solved, windows []Window) int {
	totals := p.totals(ctx, s, windows)
	count := len(totals) / 2
	if count < 2 {
		return 0
	}
	f, first := newFollower(s), windows[0]
	floats.SubTo(f.sum.Values, totals[count].Values, totals[0].Values)
	if !f.calibrate(first.RobustStdErr) {
		return 0
	}
	for k := 1; k < count; k++ {
		floats.SubTo(f.sum.Values, totals[count+k].Values, totals[k].Values)
		w := &windows[k]
		if w.Theta, w.RobustStdErr = f.next(); w.Theta == nil {
			return k - 1
		}
		w.Params, w.Lag, w.ShortSpan = first.Params, first.Lag, first.ShortSpan
	}
	return count - 1
}

// totals returns the running sums at the start of each window, and then at the end of
// each. It leaves out the windows that reach a bad row.
func (p *problem) totals(ctx context.Context, s solved, windows []Window) []topic.Total {
	for from := windows[0].From; len(windows) > 1; {
		cuts := make([]int, 2*len(windows))
		for k, w := range windows {
			cuts[k], cuts[len(windows)+k] = w.From-from, w.To-from-s.fit.Rules.Reach()-s.fit.Rules.Block
		}
		var totals []topic.Total
		r, err := record.New(record.Data(p.stretch(from, windows[len(windows)-1].To)), 0)
		if err == nil {
			totals, err = topic.Totals(ctx, s.fit, s.solution, r, cuts)
		}
		if err == nil {
			return totals
		}
		kept := len(windows) / 2
		if e := new(drift.Error); errors.As(placed(err, from), &e) && e.Row >= 0 {
			kept = sort.Search(len(windows)-1, func(k int) bool { return windows[k].To > e.Row })
		}
		windows = windows[:kept]
	}
	return nil
}

// follower solves one window after another. With C = ∂β/∂θ, θ̂ is the root of
// Cᵀ(Score − Slope·(β(θ) − β₀)). The sandwich takes its scores at β₀, the first
// window's estimate, which serves while θ̂ stays within a few errors of that.
type follower struct {
	model *model.Model
	sum   topic.Total // over the window at hand
	beta0 []float64
	theta []float64

	// From the first window: the variance of each score, the mean of that over the
	// information, and the factor that gives each error the engine's corrections.
	variance, factor []float64
	dispersion       float64

	shift, residual, g, to []float64
	// Both are Cᵀ, with a zero row for a fixed parameter; bread is then (CᵀMC)⁻¹Cᵀ.
	chain, bread, slope *mat.Dense
	lu                  blas64.General
	pivots              []int
}

func newFollower(s solved) *follower {
	m, theta := s.fit.Model, slices.Clone(s.solution.At.Theta)
	p, n := m.Form.Size, len(theta)
	beta, _, _ := m.Coefficients(theta) // the fit has had them
	return &follower{
		model: m, sum: topic.NewTotal(p), beta0: slices.Clone(beta), theta: theta, dispersion: 1,
		shift: make([]float64, p), residual: make([]float64, p), g: make([]float64, n), to: make([]float64, n),
		chain: mat.NewDense(n, p, nil), bread: mat.NewDense(n, p, nil), slope: mat.NewDense(n, n, nil),
		lu: mat.NewDense(n, n, nil).RawMatrix(), pivots: make([]int, n),
	}
}

// calibrate takes the sums of the first window, whose errors are known.
func (f *follower) calibrate(stdErr []float64) bool {
	p, dispersion := f.sum.P, 0.0
	for a := range p {
		f.variance = append(f.variance, f.sum.LongRun()[a*p+a])
		if information := math.Abs(f.sum.Slope()[a*p+a]); information > 0 {
			dispersion += f.variance[a] / information / float64(p)
		}
	}
	f.dispersion, f.factor = dispersion, slices.Repeat([]float64{1}, len(stdErr))
	_, own := f.next()
	for j, v := range own {
		if v > 0 {
			f.factor[j] = stdErr[j] / v
		}
	}
	return own != nil
}

// next returns the fit to the window at hand in the user's θ, or nil if the first
// window's is too far from it.
func (f *follower) next() (theta, stdErr []float64) {
	p, longRun := f.sum.P, f.sum.LongRun()
	for a, v := range f.variance { // also where a huge term has left, and taken the digits
		if now := longRun[a*p+a]; now < v/1.5 || now > 1.5*v {
			return nil, nil
		}
	}
	if !f.solve() || math.Abs(quadratic(f.sum.Slope(), f.shift)) > float64(2+p)*f.dispersion {
		return nil, nil
	}
	n := len(f.theta)
	values, bread := make([]float64, 2*n), f.bread
	theta, stdErr = values[:n:n], values[n:]
	if copy(theta, f.theta); f.model.Mix != nil {
		mat.NewVecDense(n, theta).MulVec(f.model.Mix, mat.NewVecDense(n, f.theta))
		f.chain.Mul(f.model.Mix, bread)
		bread = f.chain
	}
	for j := range stdErr {
		stdErr[j] = f.factor[j] * math.Sqrt(quadratic(longRun, bread.RawRowView(j)))
	}
	if !numeric.AllFinite(values) {
		return nil, nil
	}
	return theta, stdErr
}

// solve takes Newton steps from the last window's estimate.
func (f *follower) solve() bool {
	const steps, arrived = 8, 1e-6 // the square of a step, in errors
	box := f.model.Box
	for range steps {
		if !f.linearise() {
			return false
		}
		for j, v := range f.theta {
			f.to[j] = v + floats.Dot(f.bread.RawRowView(j), f.residual)
		}
		if !box.Contains(f.to) && !box.Step(f.to, f.theta, f.g, f.slope) {
			return false
		}
		length := 0.0
		for j, v := range f.to {
			length += math.Abs((v - f.theta[j]) * f.g[j])
		}
		if copy(f.theta, f.to); length <= arrived*f.dispersion {
			return true
		}
	}
	return false
}

// linearise sets the equations in θ at f.theta, and reports whether they have a root.
func (f *follower) linearise() bool {
	beta, chain, err := f.model.Coefficients(f.theta)
	if err != nil {
		return false
	}
	p, box, slope := f.sum.P, f.model.Box, f.sum.Slope()
	floats.SubTo(f.shift, beta, f.beta0)
	for a, score := range f.sum.Score() {
		f.residual[a] = score - floats.Dot(slope[a*p:][:p], f.shift)
	}
	f.chain.Zero()
	for j := range f.theta {
		row := f.chain.RawRowView(j)
		switch {
		case box.Lower[j] == box.Upper[j]:
		case chain == nil:
			row[j] = 1
		default:
			for a := range row {
				row[a] = chain.At(a, j)
			}
		}
		f.g[j] = floats.Dot(row, f.residual)
	}
	// Loops and LAPACK, since mat's checks cost more than such small sums.
	for j := range f.theta {
		product := f.bread.RawRowView(j)
		clear(product)
		for a, v := range f.chain.RawRowView(j) {
			floats.AddScaled(product, v, slope[a*p:][:p])
		}
		for k := range f.theta {
			f.slope.Set(j, k, floats.Dot(product, f.chain.RawRowView(k)))
		}
		if box.Lower[j] == box.Upper[j] {
			f.slope.Set(j, j, 1)
		}
	}
	copy(f.lu.Data, f.slope.RawMatrix().Data)
	copy(f.bread.RawMatrix().Data, f.chain.RawMatrix().Data)
	if !lapack64.Getrf(f.lu, f.pivots) {
		return false
	}
	lapack64.Getrs(blas.NoTrans, f.lu, f.bread.RawMatrix(), f.pivots)
	return true
}
