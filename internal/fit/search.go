package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pass"
)

// search returns θ̂: the maximiser of H_n over the box, and for the trapezoid the
// root of G that is reached from there.
func (f *Fit) search(ctx context.Context) ([]float64, error) {
	starts := [][]float64{f.Model.Start}
	if root := f.fromSample(ctx); root != nil {
		return root, nil
	}
	if f.Model.Form.Linear {
		closed, err := f.Model.Parameters(Coefficients(f.reduced, f.Rules.Solves))
		if err != nil {
			return nil, err
		}
		if closed != nil && f.Model.Box.Contains(closed) {
			if f.closedFormSuffices() {
				return closed, nil
			}
			at, err := f.evaluate(ctx, closed, likelihoodOnly)
			if err == nil && f.Model.Box.Solves(closed, at.equations(f.Rules.Solves)) {
				return closed, nil
			}
			if f.Rules.Exponential != nil { // the closed form is for the trapezoid's halves
				theta, err := f.Model.Box.Root(f.system(ctx), closed)
				if err == nil {
					return theta, nil
				}
				if f.wideReversion() && errors.Is(err, newton.ErrStuck) {
					return nil, f.stuck(ctx, theta)
				}
			}
		}
		starts = f.startsNear(closed)
	}
	theta, err := f.maximizeFrom(ctx, starts)
	if !f.Model.Form.Linear && !f.Model.StartGiven && f.astray(ctx, theta, err) {
		// The sizes that parameters tend to have: small, large, and that of Y.
		other, failure := f.maximizeFrom(ctx, append(starts, f.Model.AllAt(0.1), f.Model.AllAt(10), f.Model.AllAt(f.Model.Probes.Medians()[0])))
		if !f.astray(ctx, other, failure) {
			theta, err = other, failure
		}
	}
	if err == nil && f.Rules.Solves == pass.Trapezoid {
		theta, err = f.Model.Box.Root(f.system(ctx), theta)
	}
	if f.Rules.Careful && f.astray(ctx, theta, err) {
		if root := f.leap(ctx); root != nil {
			return root, nil
		}
	}
	if errors.Is(err, newton.ErrStuck) {
		return nil, f.stuck(ctx, theta)
	}
	return theta, err
}

// wideReversion reports whether the driver is mean reversion in so many dimensions that
// a search beyond the closed form costs minutes.
func (f *Fit) wideReversion() bool {
	return f.Model.Form.Origin != nil && f.Model.Form.Size > manyParams
}

// closedFormSuffices reports whether that form is exact, and costly to check.
func (f *Fit) closedFormSuffices() bool { return f.wideReversion() && f.Rules.Exponential == nil }

// Coefficients returns the β that solves a system summed at β = 0, or one of many
// that do. It is zero if there is none.
func Coefficients(sums *pass.Sums, s pass.System) []float64 {
	system := sums.Euler
	if s == pass.Trapezoid {
		system = sums.Trapezoid
	}
	zero, beta := make([]float64, sums.Size), make([]float64, sums.Size)
	if m, g := split(system, zero); !newton.Open(sums.Size).Step(beta, zero, g, m) {
		return zero
	}
	return beta
}

// startsNear returns start values for a linear driver. In disguise H_n may have
// several maxima in a box: the best β outside one bound of θ can be nearest to
// the opposite one.
func (f *Fit) startsNear(closed []float64) (starts [][]float64) {
	if closed != nil {
		nearest := slices.Clone(closed)
		f.Model.Box.Clamp(nearest)
		if starts = append(starts, nearest); f.Model.Form.Transform == nil {
			return starts
		}
		for _, j := range f.Model.Box.Free() {
			opposite := f.Model.Box.Lower[j]
			if nearest[j] == opposite {
				opposite = f.Model.Box.Upper[j]
			}
			if nearest[j] != closed[j] && numeric.Finite(opposite) && len(starts) < 8 {
				starts = append(starts, slices.Clone(nearest))
				starts[len(starts)-1][j] = opposite
			}
		}
	}
	return append(starts, f.Model.Start, f.Model.AllAt(0.25))
}

// astray reports whether a search failed in a way that another start may avoid.
func (f *Fit) astray(ctx context.Context, theta []float64, err error) bool {
	if err != nil {
		return errors.Is(err, newton.ErrStuck) || fault.IsUndefined(err)
	}
	at, err := f.evaluate(ctx, theta, likelihoodOnly)
	if err != nil || len(f.Model.Box.Free()) == 0 {
		return false
	}
	_, _, err = f.invertInformation(at)
	return err != nil
}

// maximizeFrom returns the highest point reached from any of the starts, with
// the error of that search.
func (f *Fit) maximizeFrom(ctx context.Context, starts [][]float64) (best []float64, outcome error) {
	highest := math.Inf(-1)
	for _, start := range starts {
		theta, err := f.maximize(ctx, start)
		switch {
		case fault.IsUndefined(err) && outcome == nil && best == nil:
			outcome = err
			continue
		case fault.IsUndefined(err):
			continue
		case err != nil && !errors.Is(err, newton.ErrStuck), len(starts) == 1:
			return theta, err
		}
		at, failure := f.evaluate(ctx, theta, likelihoodOnly)
		if failure != nil {
			return nil, failure
		}
		// Among searches that end at one height, one that converged is best.
		if margin := 1e-6; at.LogLik > highest+margin || at.LogLik > highest-margin && outcome != nil {
			best, highest, outcome = theta, at.LogLik, err
		}
	}
	return best, outcome
}

func (f *Fit) maximize(ctx context.Context, start []float64) ([]float64, error) {
	if _, err := f.evaluate(ctx, start, likelihoodOnly); err != nil {
		return nil, err
	}
	o := &Objective{Fit: f, Context: ctx}
	problem := o.Problem()
	// Γ̂·T is the Hessian but for a term in the residuals, and costs nothing. The
	// whole Hessian is for a search that is near its end and still slow.
	iterations, previous := 0, math.Inf(-1)
	problem.Hess = func(dst *mat.SymDense, theta []float64) {
		at := o.at(theta)
		if at == nil {
			return
		}
		iterations++
		slow := iterations > 8 && at.LogLik-previous < 1
		previous = at.LogLik
		if numeric.Symmetrize(dst, at.Euler.Slope); slow {
			o.refine(dst, at)
		}
	}
	theta, err := f.Model.Box.Minimize(problem, start)
	if o.err != nil {
		return nil, o.err
	}
	return theta, err
}

// system returns the trapezoid equations.
func (f *Fit) system(ctx context.Context) newton.System {
	return newton.System{
		At: func(theta []float64) (*newton.Equations, error) {
			at, err := f.evaluate(ctx, theta, everything)
			if err != nil {
				return nil, fault.UnlessUndefined(err)
			}
			return &at.Trapezoid, nil
		},
		ExactSlope: func(theta []float64) (mat.Matrix, error) {
			if f.wideReversion() && f.Rules.Exponential != nil { // what Slope lacks vanishes at a root
				return nil, nil
			}
			slope, err := f.exactSlope(ctx, theta, everything, pass.Trapezoid)
			if err != nil {
				return nil, fault.UnlessUndefined(err)
			}
			return slope, nil
		},
	}
}

// leap takes whole Newton steps from the start, and returns the root that they come
// to, or nil. They can cross a place that a search cannot: in κ(μ − y), κ changes
// sign only through an infinite μ.
func (f *Fit) leap(ctx context.Context) []float64 {
	theta := slices.Clone(f.Model.Start)
	for range 4 {
		at, err := f.evaluate(ctx, theta, everything)
		if err != nil || !f.Model.Box.Step(theta, at.Theta, at.Trapezoid.G, at.Trapezoid.Slope) {
			return nil
		}
	}
	if theta, err := f.Model.Box.Root(f.system(ctx), theta); !f.astray(ctx, theta, err) && err == nil {
		return theta
	}
	return nil
}

// stuck explains a search that ended at theta, short of a solution.
func (f *Fit) stuck(ctx context.Context, theta []float64) error {
	want := likelihoodOnly
	if f.Rules.Solves == pass.Trapezoid {
		want = everything
	}
	at, err := f.evaluate(ctx, theta, want)
	if err != nil {
		return err
	}
	if o := at.sums.Notes.Outlier; o.Surprise > pass.OutlierExtreme {
		return fault.New(fault.ErrNoConvergence, "the move to the next row is %.4g standard deviations, and the search finds no θ; to drop a jump, add the row that it lands on to Breaks, and for one wrong value the next row too", math.Sqrt(o.Surprise)).AtRow(o.Row)
	}
	if _, _, err := f.invertInformation(at); err != nil {
		return err
	}
	// Name the parameter whose equation is furthest from holding.
	e, worst, furthest := at.equations(f.Rules.Solves), 0, -1.0
	for _, j := range f.Model.Box.Free() {
		held := theta[j] == f.Model.Box.Lower[j] && e.G[j] < 0 || theta[j] == f.Model.Box.Upper[j] && e.G[j] > 0
		if distance := e.G[j] * e.G[j] / e.Information.At(j, j); !held && distance > furthest {
			worst, furthest = j, distance
		}
	}
	return fault.New(fault.ErrNoConvergence, "the search stopped at θ = %.6g; try another Start, or bounds", theta).AtParam(f.Model.Params()[worst])
}
