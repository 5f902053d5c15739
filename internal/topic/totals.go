package topic

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// MaxCoefficients is the most for which Totals may be called. It holds their square for
// each step of a batch.
const MaxCoefficients = 128

// ReadsTime reports whether a driver may read the time, or why it is refused.
func ReadsTime(d drift.Driver) (bool, error) {
	form, err := formOf(d)
	return !form.IgnoresT, err
}

// Total holds sums over some terms of Auto's equations in p coefficients, which near
// the estimate are G(β) = Score − Slope·(β − β̂). Totals may be added and subtracted.
type Total struct {
	P      int
	Values []float64
}

// NewTotal returns the sums over no terms.
func NewTotal(p int) Total { return Total{p, make([]float64, p+4*p*p)} }

// Score is Σ s_k. The rest are p×p, row by row.
func (t Total) Score() []float64 { return t.Values[:t.P] }
func (t Total) Slope() []float64 { return t.matrix(0) }

// Squares is Σ s_k s_kᵀ. The symmetric part of LongRun adds the products of scores
// whose residuals may share noise, and is the variance of Score.
func (t Total) Squares() []float64 { return t.matrix(1) }
func (t Total) LongRun() []float64 { return t.matrix(2) }

// Information is Σ τ JᵀWJ, which no residual enters. With own centres it is Squares.
func (t Total) Information() []float64 { return t.matrix(3) }

func (t Total) matrix(k int) []float64 { return t.Values[t.P+k*t.P*t.P:][:t.P*t.P] }

// Totals returns, for each cut, the sums over the terms of r that start before that
// row; cuts do not decrease. The rules and the estimate are those of a solved fit, which
// may be to fewer rows. With own centres the cuts are as coarse as the sandwich's runs.
func Totals(ctx context.Context, f *fit.Fit, s *fit.Solution, r *record.Record, cuts []int) ([]Total, error) {
	plan, p := f.Plan(), f.Model.Form.Size
	beta, chain, err := f.Model.Coefficients(s.At.Theta)
	if err != nil {
		return nil, err
	}
	t := &totaller{cuts: cuts, sum: NewTotal(p), block: plan.Rules.Block, near: make([]float64, p)}
	t.recent = kernel.Columns((plan.Rules.Reach()+t.block-1)/t.block+1, p)
	if plan.Rules.Exponential != nil {
		t.followRates(f, s, chain)
	}
	if plan.Rules.OwnCentres {
		err = t.addRuns(ctx, &plan, r, beta)
	} else {
		_, err = pass.Each(ctx, &plan, r, beta, t.addBatch)
	}
	if err == nil && !numeric.AllFinite(t.sum.Values) {
		err = fault.Overflow()
	}
	t.reach(math.MaxInt)
	return t.totals, r.Explain(err)
}

type totaller struct {
	cuts   []int
	totals []Total
	sum    Total
	block  int

	// gain has a row for each column of moves: what that adds to Slope and to Score.
	gain *mat.Dense

	terms  int
	recent [][]float64 // a ring of scores: the term's own, and those that it overlaps
	near   []float64

	// For each step of a batch: [Slope | Score] and Information entry by entry, and work space.
	system, information, weighted [][]float64
	product                       []float64
}

// followRates linearises the exponential weights about the estimate.
func (t *totaller) followRates(f *fit.Fit, s *fit.Solution, chain *mat.Dense) {
	p, theta, entries := t.sum.P, s.At.Theta, f.Model.Dim()*f.Model.Dim()
	gainAt := func(theta []float64) []float64 {
		gain := make([]float64, entries)
		f.Rules.Exponential.Gain(gain, f.Model.Rates(theta))
		return gain
	}
	here, free := gainAt(theta), f.Model.Box.Free()
	t.gain = mat.NewDense(entries, p+1, nil)
	if t.gain.SetCol(p, here); len(free) == 0 {
		return
	}
	moves, falls := mat.NewDense(len(free), p, nil), mat.NewDense(len(free), entries, nil)
	for k, j := range free {
		moved, step := slices.Clone(theta), 1e-3/math.Sqrt(s.At.Euler.Slope.At(j, j))
		if theta[j]+step > f.Model.Box.Upper[j] {
			step = -step
		}
		moved[j] += step
		floats.SubTo(falls.RawRowView(k), here, gainAt(moved))
		if chain == nil {
			moves.Set(k, j, step)
		} else {
			floats.Scale(step, mat.Col(moves.RawRowView(k), j, chain))
		}
	}
	var slope mat.Dense
	if _ = slope.Solve(moves, falls); numeric.Finite(mat.Sum(&slope)) { // unlike units make it look ill-conditioned
		t.gain.Slice(0, entries, 0, p).(*mat.Dense).Copy(slope.T())
	}
}

// reach closes the totals of the cuts up to a row.
func (t *totaller) reach(row int) {
	for len(t.totals) < len(t.cuts) && t.cuts[len(t.totals)] <= row {
		t.totals = append(t.totals, Total{t.sum.P, slices.Clone(t.sum.Values)})
	}
}

// add takes in the term that starts at a row, which is entries from to to−1 of t.system.
func (t *totaller) add(row, from, to int) {
	t.reach(row)
	p, own := t.sum.P, t.recent[t.terms%len(t.recent)]
	score, slope, squares, longRun := t.sum.Score(), t.sum.Slope(), t.sum.Squares(), t.sum.LongRun()
	for a := range p {
		t.near[a] -= own[a]
		own[a] = 0
		for k := from; k < to; k++ {
			for b, column := range t.system[a*(p+1):][:p] {
				slope[a*p+b] += column[k]
			}
			own[a] += t.system[a*(p+1)+p][k]
		}
	}
	for a, v := range own {
		score[a] += v
		for b, w := range own {
			squares[a*p+b] += v * w
			longRun[a*p+b] += v * (w + 2*t.near[b])
		}
	}
	for e, sum := 0, t.sum.Information(); e < len(t.information); e++ {
		for _, v := range t.information[e][from:to] {
			sum[e] += v
		}
	}
	if t.information == nil {
		copy(t.sum.Information(), squares)
	}
	for a, v := range own {
		t.near[a] += v
	}
	t.terms++
}

func (t *totaller) addBatch(b *pass.Batch) {
	p, dim, n := t.sum.P, len(b.Y), b.Steps
	if len(t.product) < n {
		t.system, t.information, t.weighted, t.product = kernel.Columns(p*(p+1), n), kernel.Columns(p*p, n), kernel.Columns(dim, n), make([]float64, n)
	}
	for _, column := range slices.Concat(t.system, t.information) {
		clear(column[:n])
	}
	for start := b.Start; start[0].Column < p; {
		a, entries := start[0].Column, 1
		for start[entries].Column == a {
			entries++
		}
		b.Weigh(t.weighted, start[:entries])
		equation := t.system[a*(p+1):][:p+1]
		for _, e := range b.Paired {
			kernel.MulAdd(equation[e.Column][:n], 1, t.weighted[e.Coordinate], e.Values)
		}
		for _, e := range b.Start[:len(b.Start)-dim] {
			kernel.MulAdd(t.information[a*p+e.Column][:n], 1, t.weighted[e.Coordinate], e.Values)
		}
		for e := range len(b.Moves) * len(b.Moves) {
			kernel.Mul(t.product[:n], 1, t.weighted[e/dim], b.Moves[e%dim])
			t.addMoves(equation, e, t.product[:n])
		}
		start = start[entries:]
	}
	for k, live := range b.Live[:b.Terms] {
		if live {
			t.add(b.Row+k*t.block, k*t.block, (k+1)*t.block)
		}
	}
}

func (t *totaller) addMoves(equation [][]float64, entry int, moves []float64) {
	for c, gain := range t.gain.RawRowView(entry) {
		if gain != 0 {
			floats.AddScaled(equation[c][:len(moves)], gain, moves)
		}
	}
}

// addRuns takes the runs of a pass that removes the centres as its terms.
func (t *totaller) addRuns(ctx context.Context, plan *pass.Plan, r *record.Record, beta []float64) error {
	sums, err := pass.Within{Plan: plan, Record: r}.Pass(ctx, beta, pass.Request{Trapezoid: true, Runs: pass.SystemRuns})
	if err != nil {
		return err
	}
	p, runs := t.sum.P, &sums.Runs
	for a := range p {
		for c := range p + 1 {
			t.system = append(t.system, runs.Column(a, c))
		}
		if moves := runs.Column(a, p+1); moves != nil {
			t.addMoves(t.system[a*(p+1):], 0, moves)
		}
	}
	term := 0
	_, err = pass.Each(ctx, plan, r, beta, func(b *pass.Batch) {
		for k := range b.Terms {
			if run := term / runs.Length(); term%runs.Length() == 0 {
				t.add(b.Row+k*t.block, run, run+1)
			}
			term++
		}
	})
	return err
}
