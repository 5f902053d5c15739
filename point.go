package drift

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/newton"
)

// maxOnePass is the most coefficients for which a linear driver's runs hold
// whole systems, 8 MB of them. Beyond it the scores take a second pass.
const maxOnePass = 15

var (
	likelihoodOnly = request{}
	everything     = request{trapezoid: true, checks: true, runs: scoreRuns}
	onePass        = request{trapezoid: true, checks: true, runs: systemRuns}
)

// point is what the data say at one θ.
type point struct {
	theta  []float64
	want   request
	logLik float64
	// Both are in θ. The slope of euler, which is its information, is Γ̂·T.
	euler, trapezoid newton.Equations

	sums  *sums
	shift []float64  // β(θ), less the β at which the sums were taken
	chain *mat.Dense // ∂β/∂θ; nil when β is θ

	inflation []float64 // of the free parameters; set with the result
}

// own returns the equations that the method solves.
func (p *point) own(m Method) *newton.Equations {
	if m == Corrected {
		return &p.trapezoid
	}
	return &p.euler
}

// reduce sums a linear driver at β = 0, which gives the sums at every β.
func (f *fit) reduce(ctx context.Context) (err error) {
	if !f.linear {
		return nil
	}
	want := onePass
	if f.size > maxOnePass {
		want.runs = noRuns
	}
	if f.reduced == nil {
		if f.reduced, err = f.scanner.pass(ctx, make([]float64, f.size), want); err != nil {
			return err
		}
	}
	return f.checkCounts(&f.reduced.tally)
}

// evaluate returns the point at theta. It remembers the last one.
func (f *fit) evaluate(ctx context.Context, theta []float64, want request) (*point, error) {
	if err := interrupted(ctx); err != nil {
		return nil, err
	}
	if len(theta) != len(f.spec.Params) {
		return nil, fail(ErrShape, "theta has %d values for the parameters %v", len(theta), f.spec.Params)
	}
	if !finite(theta...) {
		return nil, undefined{fail(ErrArgument, "theta is %g", theta)}
	}
	if f.last != nil && slices.Equal(f.last.theta, theta) && (f.last.want == want || f.last.want == everything) {
		return f.last, nil
	}
	p := &point{theta: slices.Clone(theta), want: want, sums: f.reduced}
	var err error
	if p.shift, p.chain, err = f.coefficients(p.theta); err != nil {
		return nil, err
	}
	if f.linear {
		p.want = everything
	} else {
		if p.sums, err = f.scanner.pass(ctx, p.shift, want); err != nil {
			return nil, err
		}
		if err := f.checkCounts(&p.sums.tally); err != nil {
			return nil, err
		}
		p.shift = make([]float64, f.size)
	}
	p.euler, p.trapezoid = p.equations(p.sums.euler), p.equations(p.sums.trapezoid)
	p.euler.Information, p.trapezoid.Information = p.euler.Slope, p.euler.Slope
	// H_n is quadratic in β: it gains shift·(g(0) + g(shift))/2.
	p.logLik = -*p.sums.squares() / 2
	for a, step := range p.shift {
		row := p.sums.euler[a*(f.size+1):][:f.size+1]
		p.logLik += step * (row[f.size] - floats.Dot(row[:f.size], p.shift)/2)
	}
	if !finite(p.logLik, mat.Sum(p.euler.Slope), floats.Sum(p.euler.G)) {
		return nil, undefined{overflow()}
	}
	f.last = p
	return p, nil
}

// scores returns the score of each run at the point, a row for each coefficient.
func (f *fit) scores(ctx context.Context, at *point) (*mat.Dense, error) {
	runs, shift := &at.sums.runs, at.shift
	if runs.kind == noRuns {
		second, err := f.scanner.pass(ctx, shift, request{trapezoid: f.method == Corrected, runs: scoreRuns, scoresOnly: true})
		if err != nil {
			return nil, err
		}
		runs, shift = &second.runs, nil
	}
	scores := mat.NewDense(f.size, runs.count, nil)
	for a := range f.size {
		s := scores.RawRowView(a)
		copy(s, runs.column(a, f.size))
		for b, step := range shift {
			if step != 0 {
				floats.AddScaled(s, -step, runs.column(a, b))
			}
		}
	}
	return scores, nil
}

// split returns the two parts of a system: M, and the equations at the shift.
func split(system, shift []float64) (m *mat.Dense, g []float64) {
	size := len(shift)
	m, g = mat.NewDense(size, size, nil), make([]float64, size)
	for a := range g {
		row := system[a*(size+1):][:size+1]
		m.SetRow(a, row[:size])
		g[a] = row[size] - floats.Dot(row[:size], shift)
	}
	return m, g
}

// equations moves a system to the point, and from β to θ.
func (p *point) equations(system []float64) newton.Equations {
	m, g := split(system, p.shift)
	if p.chain == nil {
		return newton.Equations{G: g, Slope: m}
	}
	var half, slope mat.Dense
	half.Mul(m, p.chain)
	slope.Mul(p.chain.T(), &half)
	inTheta := make([]float64, len(p.theta))
	for a, v := range g {
		floats.AddScaled(inTheta, v, p.chain.RawRowView(a))
	}
	return newton.Equations{G: inTheta, Slope: &slope}
}

// checkCounts explains why a pass has used too few terms, if it has.
func (f *fit) checkCounts(t *tally) error {
	switch {
	case t.used >= f.leastTerms():
		return nil
	case t.skipped <= t.used:
		return f.tooFewRows(t.used)
	}
	for j := range f.spec.DimY {
		if values := f.probes.sorted(j); values[len(values)-1]-values[0] <= 0x1p-48*math.Abs(values[0]) {
			return fail(ErrConstant, "Y stays at %g, and %d of %d %s are skipped", values[0], t.skipped, t.used+t.skipped, f.termName()).atColumn(j)
		}
	}
	return fail(ErrConstant, "%d of %d %s are skipped: a coordinate of Y hardly ever moves, or moves with the others", t.skipped, t.used+t.skipped, f.termName())
}

// leastTerms returns the fewest terms that leave residuals to take errors from.
func (p *plan) leastTerms() int { return max(2, len(p.box.Free())/p.spec.DimY+1) }

func (f *fit) tooFewRows(terms int) error {
	reason := fmt.Sprintf("blocks of %d steps lie inside segments, and the first of each only weighs the next; use longer segments, a smaller BlockSize or the method Corrected", f.block)
	if f.method == Corrected {
		reason = fmt.Sprintf("the first %d steps only warm up the forecast", warmUp(f.spec.DimY))
		if f.block > 1 {
			reason += fmt.Sprintf(", and blocks of %d steps lie inside segments", f.block)
		}
	}
	return fail(ErrTooFewRows, "%d rows give %d usable %s, and %d are needed: %s", f.rows, terms, f.termName(), f.leastTerms(), reason)
}

func (p *plan) termName() string { return termName(p.method, p.block) }

func termName(m Method, block int) string {
	if m == Corrected && block == 1 {
		return "steps"
	}
	return "blocks"
}
