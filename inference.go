package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// ConfInt returns the interval for parameter i at a level such as 0.95, from
// its robust standard error. On a short span Auto's comes from a bootstrap instead,
// and may be lopsided or unbounded. It is not cut at a bound. If there is no such
// parameter, or level is not between 0 and 1, it is (−Inf, +Inf). For a function
// of θ see [Result.Delta].
func (r *Result) ConfInt(i int, level float64) (lo, hi float64) {
	if i < 0 || i >= min(len(r.Theta), len(r.RobustStdErr)) || !isLevel(level) {
		return math.Inf(-1), math.Inf(1)
	}
	if curve := r.intervals.Curve(i); curve != nil {
		return curve.Interval(r.Theta[i], level)
	}
	in := newInterval(r.Theta[i], r.RobustStdErr[i], level)
	return in.Lower, in.Upper
}

func isLevel(level float64) bool { return 0 < level && level < 1 }

// Interval is an estimate with its robust standard error and its confidence
// interval.
type Interval struct {
	Estimate, RobustStdErr float64
	Lower, Upper           float64
}

func newInterval(estimate, stdErr, level float64) Interval {
	reach := math.Sqrt2 * math.Erfinv(level) * stdErr
	return Interval{estimate, stdErr, estimate - reach, estimate + reach}
}

// Reversion answers whether Y reverts to a mean, and how fast.
type Reversion struct {
	// Rate is κ = −∂ψ/∂y, and HalfLife is ln 2/κ. The half-life is +Inf where κ is not
	// positive, so its interval ends there unless reversion is shown.
	Rate, HalfLife Interval
	// P is the p value of the hypothesis that Y does not revert, against κ > 0.
	P float64
}

// Reversion returns the rate of reversion with its interval at a level such as 0.95.
// It holds on any span, a random walk included. The fit must be Auto's, of one
// coordinate, and ψ must be a straight line in y whose one slope was estimated.
func (r *Result) Reversion(level float64) (Reversion, error) {
	switch {
	case !isLevel(level):
		return Reversion{}, fail(ErrArgument, "the level is %g, want one between 0 and 1", level)
	case r == nil || r.intervals == nil:
		return Reversion{}, fail(ErrArgument, "Reversion needs a fit by the method Auto")
	case r.intervals.Rate == nil:
		return Reversion{}, fail(ErrArgument, "Reversion needs one coordinate, and a drift that is a straight line in y with one estimated slope")
	}
	rate := r.intervals.Rate
	in := newInterval(rate.Estimate, rate.StdErr, level)
	if rate.Curve != nil {
		in.Lower, in.Upper = rate.Curve.Interval(rate.Estimate, level)
	}
	halfLife := func(kappa float64) float64 { return math.Ln2 / max(kappa, 0) }
	half := Interval{halfLife(in.Estimate), math.Inf(1), halfLife(in.Upper), halfLife(in.Lower)}
	if in.Estimate > 0 {
		half.RobustStdErr = half.Estimate * in.RobustStdErr / in.Estimate
	}
	return Reversion{Rate: in, HalfLife: half, P: rate.P}, nil
}

// pValue returns that of the hypothesis θ_i = 0, or for a rate that of no reversion.
func (r *Result) pValue(i int) float64 {
	if in := r.intervals; in != nil && in.Rate != nil && in.Rate.Param == i {
		return in.Rate.P
	}
	if curve := r.intervals.Curve(i); curve != nil {
		return curve.P(0)
	}
	return math.Erfc(math.Abs(r.Theta[i]/r.RobustStdErr[i]) / math.Sqrt2)
}

// Delta returns f(θ̂) with its interval at a level such as 0.95, by the delta
// method. That takes f as linear over the error of θ̂. Where it is far from that,
// as a half-life is when the interval of κ nears 0, apply f to the ends of
// [Result.ConfInt] instead. Like Wald it uses the normal law, so it needs a long span.
func (r *Result) Delta(f func(theta []float64) float64, level float64) (in Interval, err error) {
	if err := r.check(); err != nil {
		return in, err
	}
	if f == nil || !isLevel(level) {
		return in, fail(ErrArgument, "Delta needs a function, and a level between 0 and 1; the level is %g", level)
	}
	defer catch(&err, ErrArgument, "the function given to Delta")
	estimate, gradient := f(slices.Clone(r.Theta)), mat.NewDense(1, len(r.Theta), nil)
	numeric.Differentiate(gradient, func(dst, theta []float64) { dst[0] = f(theta) }, r.Theta, newton.Box{})
	variance := mat.Inner(gradient.RowView(0), r.RobustCov, gradient.RowView(0))
	if !numeric.AllFinite([]float64{estimate, variance}) {
		return in, fail(ErrNotFinite, "the function given to Delta, or its gradient, is not finite at θ = %.6g", r.Theta)
	}
	return newInterval(estimate, math.Sqrt(max(variance, 0)), level), nil
}

// Test is the outcome of a χ² test.
type Test struct {
	Statistic float64
	DF        int     // the degrees of freedom
	P         float64 // the chance of a larger statistic, if the hypothesis holds
}

func chiSquared(statistic float64, df int) Test {
	return Test{statistic, df, mathext.GammaIncRegComp(float64(df)/2, statistic/2)}
}

// Wald tests the hypothesis R·θ = q with the robust covariance. R has a row for
// each restriction and a column for each parameter. A nil q means zeros.
func (r *Result) Wald(restrictions mat.Matrix, q []float64) (Test, error) {
	if err := r.check(); err != nil {
		return Test{}, err
	}
	v, err := record.View(restrictions, "R")
	if err != nil {
		return Test{}, public(err)
	}
	p := len(r.Theta)
	if v.Rows == 0 || v.Rows > p || v.Cols != p || q != nil && len(q) != v.Rows {
		return Test{}, fail(ErrShape, "R is %d×%d and q has %d values; R needs %d columns, and 1 to %[4]d rows with a value of q for each", v.Rows, v.Cols, len(q), p)
	}
	gap := mat.NewVecDense(v.Rows, nil)
	gap.MulVec(restrictions, mat.NewVecDense(p, r.Theta))
	var cov mat.Dense
	cov.Product(restrictions, r.RobustCov, restrictions.T())
	rows, scale := make([]int, v.Rows), make([]float64, v.Rows)
	for i := range rows {
		if q != nil {
			gap.SetVec(i, gap.AtVec(i)-q[i])
		}
		if !numeric.Finite(gap.AtVec(i)) || !numeric.Finite(cov.At(i, i)) {
			return Test{}, fail(ErrNotFinite, "the restriction holds NaN or ±Inf").atRow(i)
		}
		if rows[i], scale[i] = i, math.Sqrt(cov.At(i, i)); !(scale[i] > 0) {
			return Test{}, fail(ErrArgument, "the restriction is on no parameter that was estimated").atRow(i)
		}
		gap.SetVec(i, gap.AtVec(i)/scale[i])
	}
	unit := mat.NewSymDense(v.Rows, nil)
	numeric.Symmetrize(unit, numeric.Equilibrated(&cov, rows, scale))
	var chol mat.Cholesky
	var solved mat.VecDense
	if !chol.Factorize(unit) || chol.Cond() > 10*fit.MaxInflation || chol.SolveVecTo(&solved, gap) != nil {
		return Test{}, fail(ErrArgument, "a restriction follows from the others")
	}
	return chiSquared(min(max(mat.Dot(gap, &solved), 0), math.MaxFloat64), v.Rows), nil
}
