package drift

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/newton"
)

// solve returns θ̂: the maximiser of H_n over the box, and for Corrected the
// root of G that is reached from there.
func (f *fit) solve(ctx context.Context) ([]float64, error) {
	starts := [][]float64{f.start}
	if f.linear {
		closed, err := f.closedForm()
		if err != nil {
			return nil, err
		}
		if closed != nil && f.box.Contains(closed) {
			at, err := f.evaluate(ctx, closed, likelihoodOnly)
			if err == nil && f.box.Solves(closed, at.own(f.method)) {
				return closed, nil
			}
		}
		starts = f.startsNear(closed)
	}
	theta, err := f.maximizeFrom(ctx, starts)
	if !f.linear && !f.startGiven && f.astray(ctx, theta, err) {
		// The sizes that parameters tend to have: small, large, and that of Y.
		other, failure := f.maximizeFrom(ctx, append(starts, f.allAt(0.1), f.allAt(10), f.allAt(f.probes.medians()[0])))
		if !f.astray(ctx, other, failure) {
			theta, err = other, failure
		}
	}
	if err == nil && f.method == Corrected {
		theta, err = f.box.Root(f.system(ctx), theta)
	}
	if errors.Is(err, newton.ErrStuck) {
		return nil, f.stuck(ctx, theta)
	}
	return theta, err
}

// closedForm returns the solution for a linear driver without bounds, or nil.
func (f *fit) closedForm() ([]float64, error) {
	system := f.reduced.euler
	if f.method == Corrected {
		system = f.reduced.trapezoid
	}
	zero, beta := make([]float64, f.size), make([]float64, f.size)
	m, g := split(system, zero)
	if !newton.Open(f.size).Step(beta, zero, g, m) {
		return nil, nil
	}
	return f.parameters(beta)
}

// startsNear returns start values for a linear driver. In disguise H_n may have
// several maxima in a box: the best β outside one bound of θ can be nearest to
// the opposite one.
func (f *fit) startsNear(closed []float64) (starts [][]float64) {
	if closed != nil {
		nearest := slices.Clone(closed)
		f.box.Clamp(nearest)
		if starts = append(starts, nearest); f.transform == nil {
			return starts
		}
		for _, j := range f.box.Free() {
			opposite := f.box.Lower[j]
			if nearest[j] == opposite {
				opposite = f.box.Upper[j]
			}
			if nearest[j] != closed[j] && finite(opposite) && len(starts) < 8 {
				starts = append(starts, slices.Clone(nearest))
				starts[len(starts)-1][j] = opposite
			}
		}
	}
	return append(starts, f.start, f.allAt(0.25))
}

// astray reports whether a search failed in a way that another start may avoid.
func (f *fit) astray(ctx context.Context, theta []float64, err error) bool {
	if err != nil {
		return errors.Is(err, newton.ErrStuck) || isUndefined(err)
	}
	at, err := f.evaluate(ctx, theta, likelihoodOnly)
	if err != nil || len(f.box.Free()) == 0 {
		return false
	}
	_, _, err = f.invertInformation(at)
	return err != nil
}

// maximizeFrom returns the highest point reached from any of the starts, with
// the error of that search.
func (f *fit) maximizeFrom(ctx context.Context, starts [][]float64) (best []float64, outcome error) {
	highest := math.Inf(-1)
	for _, start := range starts {
		theta, err := f.maximize(ctx, start)
		switch {
		case isUndefined(err) && outcome == nil && best == nil:
			outcome = err
			continue
		case isUndefined(err):
			continue
		case err != nil && !errors.Is(err, newton.ErrStuck), len(starts) == 1:
			return theta, err
		}
		at, failure := f.evaluate(ctx, theta, likelihoodOnly)
		if failure != nil {
			return nil, failure
		}
		// Among searches that end at one height, one that converged is best.
		if margin := 1e-6; at.logLik > highest+margin || at.logLik > highest-margin && outcome != nil {
			best, highest, outcome = theta, at.logLik, err
		}
	}
	return best, outcome
}

func (f *fit) maximize(ctx context.Context, start []float64) ([]float64, error) {
	if _, err := f.evaluate(ctx, start, likelihoodOnly); err != nil {
		return nil, err
	}
	o := &objective{fit: f, ctx: ctx}
	problem := o.problem()
	// Γ̂·T is the Hessian but for a term in the residuals, and costs nothing. The
	// whole Hessian is for a search that is near its end and still slow.
	iterations, previous := 0, math.Inf(-1)
	problem.Hess = func(dst *mat.SymDense, theta []float64) {
		at := o.at(theta)
		if at == nil {
			return
		}
		iterations++
		slow := iterations > 8 && at.logLik-previous < 1
		previous = at.logLik
		if symmetrize(dst, at.euler.Slope); slow {
			o.refine(dst, at)
		}
	}
	theta, err := f.box.Minimize(problem, start)
	if o.err != nil {
		return nil, o.err
	}
	return theta, err
}

// system returns the estimating equations of Corrected.
func (f *fit) system(ctx context.Context) newton.System {
	return newton.System{
		At: func(theta []float64) (*newton.Equations, error) {
			at, err := f.evaluate(ctx, theta, everything)
			if err != nil {
				return nil, unlessUndefined(err)
			}
			return &at.trapezoid, nil
		},
		ExactSlope: func(theta []float64) (mat.Matrix, error) {
			slope, err := f.exactSlope(ctx, theta, everything, Corrected)
			if err != nil {
				return nil, unlessUndefined(err)
			}
			return slope, nil
		},
	}
}

// stuck explains a search that ended at theta, short of a solution.
func (f *fit) stuck(ctx context.Context, theta []float64) error {
	want := likelihoodOnly
	if f.method == Corrected {
		want = everything
	}
	at, err := f.evaluate(ctx, theta, want)
	if err != nil {
		return err
	}
	if _, _, err := f.invertInformation(at); err != nil {
		return err
	}
	// Name the parameter whose equation is furthest from holding.
	e, worst, furthest := at.own(f.method), 0, -1.0
	for _, j := range f.box.Free() {
		held := theta[j] == f.box.Lower[j] && e.G[j] < 0 || theta[j] == f.box.Upper[j] && e.G[j] > 0
		if distance := e.G[j] * e.G[j] / e.Information.At(j, j); !held && distance > furthest {
			worst, furthest = j, distance
		}
	}
	return fail(ErrNoConvergence, "the search stopped at θ = %.6g; try another Start, or bounds", theta).atParam(f.spec.Params[worst])
}
