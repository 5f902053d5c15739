package fit

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
)

var (
	likelihoodOnly = pass.Request{}
	everything     = pass.Request{Trapezoid: true, Checks: true, Runs: pass.ScoreRuns}
)

// Point is what the data say at one θ.
type Point struct {
	Theta  []float64
	LogLik float64
	// Both are in θ. The slope of Euler, which is its information, is Γ̂·T.
	Euler, Trapezoid newton.Equations

	want  pass.Request
	sums  *pass.Sums
	shift []float64  // β(θ), less the β at which the sums were taken
	chain *mat.Dense // ∂β/∂θ; nil when β is θ
	gain  []float64  // of the residuals, for the rates at θ; see pass.Exponential
}

func (p *Point) equations(s pass.System) *newton.Equations {
	if s == pass.Trapezoid {
		return &p.Trapezoid
	}
	return &p.Euler
}

// Likelihood returns H_n and its gradient at theta, in a Point without Trapezoid.
func (f *Fit) Likelihood(ctx context.Context, theta []float64) (*Point, error) {
	return f.evaluate(ctx, theta, likelihoodOnly)
}

// Curvature returns −∂²H_n/∂θ².
func (f *Fit) Curvature(ctx context.Context, theta []float64) (*mat.SymDense, error) {
	slope, err := f.exactSlope(ctx, theta, likelihoodOnly, pass.Euler)
	if err != nil {
		return nil, err
	}
	curvature := mat.NewSymDense(len(theta), nil)
	numeric.Symmetrize(curvature, slope)
	return curvature, nil
}

// evaluate returns the point at theta. It remembers the last one.
func (f *Fit) evaluate(ctx context.Context, theta []float64, want pass.Request) (*Point, error) {
	if err := fault.Interrupted(ctx); err != nil {
		return nil, err
	}
	if len(theta) != len(f.Model.Params()) {
		return nil, fault.New(fault.ErrShape, "theta has %d values for the parameters %v", len(theta), f.Model.Params())
	}
	if !numeric.AllFinite(theta) {
		return nil, fault.Undefined(fault.New(fault.ErrArgument, "theta is %g", theta))
	}
	if f.last != nil && slices.Equal(f.last.Theta, theta) && (f.last.want == want || f.last.want == everything) {
		return f.last, nil
	}
	p := &Point{Theta: slices.Clone(theta), want: want, sums: f.reduced}
	var err error
	if p.shift, p.chain, err = f.Model.Coefficients(p.Theta); err != nil {
		return nil, err
	}
	if f.Model.Form.Linear {
		p.want = everything
	} else {
		if p.sums, err = f.source.Pass(ctx, p.shift, want); err != nil {
			return nil, err
		}
		if err := f.CheckCounts(&p.sums.Notes); err != nil {
			return nil, err
		}
		p.shift = make([]float64, f.Model.Form.Size)
	}
	p.Euler, p.Trapezoid = p.inTheta(p.sums.Euler), p.inTheta(p.sums.Trapezoid)
	if f.Rules.Exponential != nil && p.want.Trapezoid {
		f.followRates(p)
	}
	p.Euler.Information, p.Trapezoid.Information = p.Euler.Slope, p.Euler.Slope
	// H_n is quadratic in β: it gains shift·(g(0) + g(shift))/2.
	p.LogLik = -*p.sums.Squares() / 2
	for a, step := range p.shift {
		row := p.sums.Euler[a*(f.Model.Form.Size+1):][:f.Model.Form.Size+1]
		p.LogLik += step * (row[f.Model.Form.Size] - floats.Dot(row[:f.Model.Form.Size], p.shift)/2)
	}
	if !numeric.AllFinite([]float64{p.LogLik, mat.Sum(p.Euler.Slope), floats.Sum(p.Euler.G), floats.Sum(p.gain)}) {
		return nil, fault.Undefined(fault.Overflow())
	}
	f.last = p
	return p, nil
}

// followRates moves the trapezoid from the rates of the pass to those at the point.
func (f *Fit) followRates(p *Point) {
	entries := f.Model.Dim() * f.Model.Dim()
	gain := func(dst, theta []float64) { f.Rules.Exponential.Gain(dst, f.Model.Rates(theta)) }
	p.gain = make([]float64, entries)
	gain(p.gain, p.Theta)
	moves := mat.NewDense(len(p.shift), entries, p.sums.Moves)
	if p.chain != nil {
		var inTheta mat.Dense
		inTheta.Mul(p.chain.T(), moves)
		moves = &inTheta
	}
	for j := range p.Theta {
		p.Trapezoid.G[j] += floats.Dot(moves.RawRowView(j), p.gain)
	}
	plain := p.Trapezoid.Slope
	p.Trapezoid.Slope = &lazy{size: len(p.Theta), find: func() *mat.Dense {
		// Differences over a share of the error suit a function that is known to few digits.
		slope, moved := mat.NewDense(len(p.Theta), entries, nil), slices.Clone(p.Theta)
		for _, j := range f.Model.Box.Free() {
			step := 1e-3 / math.Sqrt(p.Euler.Slope.At(j, j))
			if moved[j]+step > f.Model.Box.Upper[j] {
				step = -step
			}
			if moved[j] += step; numeric.Finite(step) && moved[j] != p.Theta[j] {
				beside := slope.RawRowView(j)
				gain(beside, moved)
				floats.Sub(beside, p.gain)
				floats.Scale(1/(moved[j]-p.Theta[j]), beside)
			}
			moved[j] = p.Theta[j]
		}
		total := timesTransposed(moves, slope)
		total.Sub(plain, total)
		return total
	}}
}

// lazy is a square matrix that is found when it is first read. Most points of a search
// need no slope.
type lazy struct {
	size int
	find func() *mat.Dense
	once sync.Once
	m    *mat.Dense
}

func (l *lazy) Dims() (r, c int) { return l.size, l.size }
func (l *lazy) T() mat.Matrix    { return mat.Transpose{Matrix: l} }

func (l *lazy) At(i, j int) float64 {
	l.once.Do(func() { l.m = l.find() })
	return l.m.At(i, j)
}

// split returns the two parts of a system: a view of M, and the equations at the shift.
func split(system, shift []float64) (m *mat.Dense, g []float64) {
	size := len(shift)
	m, g = new(mat.Dense), make([]float64, size)
	m.SetRawMatrix(blas64.General{Rows: size, Cols: size, Stride: size + 1, Data: system})
	for a := range g {
		g[a] = system[a*(size+1)+size] - floats.Dot(m.RawRowView(a), shift)
	}
	return m, g
}

// inTheta moves a system to the point, and from β to θ.
func (p *Point) inTheta(system []float64) newton.Equations {
	m, g := split(system, p.shift)
	if p.chain == nil {
		return newton.Equations{G: g, Slope: m}
	}
	size, links := len(p.Theta), linksOf(p.chain)
	slope, moved, row := mat.NewDense(size, size, nil), make([]float64, size), make([]float64, size)
	for k, left := range links {
		if k == 0 || left.a != links[k-1].a {
			clear(row)
			from := m.RawRowView(left.a)
			for _, right := range links {
				row[right.j] += from[right.a] * right.slope
			}
		}
		floats.AddScaled(slope.RawRowView(left.j), left.slope, row)
		moved[left.j] += left.slope * g[left.a]
	}
	return newton.Equations{G: moved, Slope: slope}
}

// exactSlope returns minus the derivative in θ of a system. The Euler
// equations are the gradient of H_n.
func (f *Fit) exactSlope(ctx context.Context, theta []float64, want pass.Request, system pass.System) (mat.Matrix, error) {
	at, err := f.evaluate(ctx, theta, want)
	if err != nil {
		return nil, err
	}
	if f.Model.Form.Linear && f.Model.Form.Transform == nil {
		return at.equations(system).Slope, nil
	}
	defer func() { f.last = at }()
	slope := mat.NewDense(len(theta), len(theta), nil)
	for j, v := range theta {
		// A small share of the standard error, or of θ_j if that is smaller.
		stdErr := 1 / math.Sqrt(at.Euler.Information.At(j, j))
		if !numeric.Finite(stdErr) {
			stdErr = max(math.Abs(v), 1)
		}
		h := max(1e-4*min(stdErr, max(math.Abs(v), 1e-3*stdErr)), 1e-13*math.Abs(v))
		up, err := f.beside(ctx, at, j, h)
		if err != nil {
			return nil, err
		}
		down, err := f.beside(ctx, at, j, -h)
		if err != nil {
			return nil, err
		}
		if up == down {
			return nil, fault.Undefined(fault.New(fault.ErrDriver, "it is not finite on either side of θ = %.6g", theta).AtParam(f.Model.Params()[j]))
		}
		for i := range theta {
			slope.Set(i, j, (down.equations(system).G[i]-up.equations(system).G[i])/(up.Theta[j]-down.Theta[j]))
		}
	}
	return slope, nil
}

// beside returns the point at which θ_j is moved by h, or at itself if that is
// undefined or across a bound.
func (f *Fit) beside(ctx context.Context, at *Point, j int, h float64) (*Point, error) {
	theta, lo, hi := slices.Clone(at.Theta), f.Model.Box.Lower[j], f.Model.Box.Upper[j]
	inside := func() bool { return lo <= theta[j] && theta[j] <= hi }
	bounded := inside() && hi-lo > 2*math.Abs(h)
	if theta[j] += h; bounded && !inside() {
		return at, nil
	}
	moved, err := f.evaluate(ctx, theta, at.want)
	if fault.IsUndefined(err) {
		return at, nil
	}
	return moved, err
}
