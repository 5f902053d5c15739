package method

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodrift/drift/internal/bootstrap"
	"github.com/ergodrift/drift/internal/examine"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/review"
)

// closing examines a fit that has remedied what it can. It tells what was found and
// done, gives the intervals, and warns of what is left.
type closing struct {
	Context  context.Context
	lagGiven bool
	fit      *fit.Fit
	solution *fit.Solution
	line     model.Line
	review   *review.Review
	outcome  *Outcome

	trace *fit.Trace // of the thinned sample, once it is known
}

func (c *closing) tell(format string, args ...any) {
	c.outcome.Findings = append(c.outcome.Findings, fmt.Sprintf(format, args...))
}

func (c *closing) meanStep() float64 {
	return c.solution.Notes.MeanStep(c.fit.Rules.Block)
}

// residuals measures σ and the noise, explains the lag, and tests it.
func (c *closing) residuals() {
	f, o, theta := c.fit, c.outcome, c.solution.At.Theta
	dense := f.Samples.Dense()
	e, trace, err := pilot.Examine(c.Context, f.Plan(), dense, theta)
	if err != nil {
		c.tell("lag %d: the residuals could not be examined, as the sample of rows has too few that move", f.Rules.Lag)
		return
	}
	if dense.Y.Rows == f.Rows {
		c.trace = trace
	}
	o.Sigma, o.Noise = e.Sizes(max(f.Rules.Lag, 0), f.Rules.Smoothing)
	for j, all := range c.solution.Notes.Squares { // the sample may be calmer than the whole
		if part := trace.Notes.Squares[j]; c.trace == nil && part.Sum > 0 {
			o.Sigma[j] *= math.Sqrt(all.Sum / all.Count * part.Count / part.Sum)
		}
	}
	noisy, smoothed := e.Marks(f.Rules.Lag)
	tick := examine.TickLag(dense)
	c.review.Blurred, c.review.Curved = noisy || smoothed, !c.line.Affine
	c.explainLag(noisy, smoothed, tick > 0)
	if j := pilot.Dearest(f.Model, c.solution); j >= 0 && f.Rules.Lag > 0 {
		c.review.DearLag(j)
	}
	near := e.Correlations(1).Beyond(0, 1, pilot.Least(f.Model))
	if !f.Model.Form.Spec.IgnoresZ && near.Z > 0 && !c.review.MaySmooth() { // it is the error of z that runs on
		return
	}
	c.timeScales(e, noisy && tick == 0)
	c.noiseInPsi(near.Z < -farErrors, near.Z > farErrors)
}

func (c *closing) explainLag(noisy, smoothed, tick bool) {
	rules, why := c.fit.Rules, "a guard against noise too faint to see"
	switch {
	case c.lagGiven:
		why = "as given"
	case rules.Lag == 0 && c.review.Rates().Estimated:
		why = "no noise or averaging is seen; a little can hide in coarse steps or few rows, so if you suspect it, give Lag 1"
	case rules.Lag == 0:
		why = "no noise or averaging is seen"
	case tick:
		why = "Y often stands still, as on a coarse tick"
	case noisy:
		why = "the moves bounce back, as with measurement noise"
	case smoothed:
		why = "the moves run on, as with averaged or smoothed rows"
	case rules.Lag > 1:
		why = "the residuals are correlated over several rows"
	}
	if rules.Smoothing > 0 {
		why += fmt.Sprintf("; %d residuals are averaged to quiet the noise", rules.Smoothing+1)
	}
	c.tell("lag %d: %s", rules.Lag, why)
}

// farErrors is the z from which a correlation at long lags counts. Many are tried.
const farErrors = 3.4

// timeScales looks for a correlation beyond the lag, out to the time of reversion.
func (c *closing) timeScales(e *examine.Residuals, bounces bool) {
	f, theta, lag := c.fit, c.solution.At.Theta, c.fit.Rules.Lag
	rate, least := pilot.Fastest(f.Model, theta), pilot.Least(f.Model)
	perStep := rate * c.meanStep()
	width := max(pilot.Horizon(e, 1.5*perStep), pilot.NearLags)
	if rate == 0 { // a drift that does not read Y is right whatever Y remembers
		width = pilot.NearLags
	}
	all := e.Correlations(lag + width)
	if echo := all.Beyond(lag, pilot.NearLags, least); c.lagGiven && all.Exceeds(echo, farErrors) {
		c.review.ShortLag(echo)
		return
	}
	if echo := all.Beyond(lag, width, least); all.Exceeds(echo, farErrors) {
		c.review.TimeScales(echo, 1)
		return
	}
	if echo := all.Beyond(1, lag, least); bounces && !c.lagGiven && float64(lag)*perStep > 0.02 && echo.Sum < 0 && all.Exceeds(echo, farErrors) {
		c.review.TwoScales(echo.Coordinate)
		return
	}
	thinned, every := f.Samples.Thinned()
	if every == 1 || rate == 0 || !pilot.Thins(f.Model, theta, thinned) {
		return
	}
	if e, trace, err := pilot.Examine(c.Context, f.Plan(), thinned, theta); err == nil {
		c.trace, lag, width = trace, (lag+every-1)/every, pilot.Horizon(e, 1.5*perStep*float64(every))
		all := e.Correlations(lag + width)
		if echo := all.Beyond(lag, width, least); all.Exceeds(echo, farErrors) {
			c.review.TimeScales(echo, every)
		}
	}
}

// noiseInPsi warns where ψ itself is misread: through z, or through a bend in y.
func (c *closing) noiseInPsi(noisy, smoothed bool) {
	o, size := c.outcome, 0.0
	for j, noise := range o.Noise {
		size = max(size, noise/o.Sigma[j]/math.Sqrt(c.meanStep()))
	}
	// Noise smears ψ over its own width, which moves the rate by about its share of
	// the variance of Y, σ²/2κ.
	rate := c.review.Rates().Fastest
	share := size * size * 2 * rate * c.meanStep()
	switch readsZ := !c.fit.Model.Form.Spec.IgnoresZ; {
	case readsZ && noisy:
		c.review.NoiseInPsi(size, "inflates the z that ψ reads")
	case readsZ && smoothed:
		c.review.SmoothedZ()
	case !c.line.Affine && share > math.Sqrt(2/(rate*c.solution.Notes.Span))/2:
		c.review.NoiseInPsi(size, "blurs the bends of ψ")
	}
}

func (c *closing) centres() {
	f, plan := c.fit, c.fit.Plan()
	switch plan.Near = c.solution.At.Theta; {
	case f.Rules.OwnCentres:
		c.tell("own centres: each segment reverts to its own; a level is their mean, with an error from their spread")
	case f.Samples.Segmented() && c.review.Rates().Estimated && pilot.Apart(c.Context, plan, f.Samples):
		remedy := "subtract each segment's centre, or fit each alone"
		if f.Record == nil && c.line.OneSlope {
			remedy = "one pass cannot remove them, so use Fit"
		}
		c.review.OwnCentres(remedy)
	}
}

// steps warns of coarse steps that the exponential weights do not make exact.
func (c *closing) steps() {
	f, rates := c.fit, c.review.Rates()
	exact := f.Rules.Exponential != nil && f.Rules.Exponential.K != nil || !pilot.Coarse(f, c.solution)
	switch x := rates.Fastest * c.meanStep(); {
	case f.Record == nil && !exact:
		c.review.CoarseSteps(", or use Fit, since one pass cannot allow for these steps")
	case !c.line.OneSlope || !f.Model.Form.Spec.IgnoresZ:
		c.review.CoarseSteps("")
	case !c.line.Autonomous:
		c.review.FastChange(x)
	}
}

// world returns the steps over the whole span for the bootstrap.
func (c *closing) world() *bootstrap.World {
	f, theta := c.fit, c.solution.At.Theta
	thinned, _ := f.Samples.Thinned()
	if f.Rules.OwnCentres { // taking off the past's mean leaves t nearly normal
		return nil
	}
	if 2*thinned.CountSteps() < thinned.Y.Rows { // thinning has left few steps in a segment
		if !bootstrap.Continuous(thinned) {
			return nil
		}
		thinned, c.trace = thinned.Joined(c.solution.Notes.Span/float64(thinned.Y.Rows-1)), nil
	}
	if c.trace == nil {
		var err error
		if _, c.trace, err = pilot.Examine(c.Context, f.Plan(), thinned, theta); err != nil {
			return nil
		}
	}
	return bootstrap.NewWorld(f.Model, theta, bootstrap.Path{Record: thinned, Rows: c.trace.Rows, Residuals: c.trace.Residuals, Volatility: c.trace.Volatility})
}

// maxBootstrapped is the most free parameters for which the bootstrap is run. Its
// cost grows as their cube.
const maxBootstrapped = 16

func (c *closing) intervals() {
	f, s, r := c.fit, c.solution, c.review
	dim, free := f.Model.Dim(), len(f.Model.Box.Free())
	p := bootstrap.Problem{Model: f.Model, Theta: s.At.Theta, Cov: s.RobustCov, Freedom: s.Freedom, OneRate: c.line.OneSlope, World: c.world}
	p.Reverts = dim == 1 && c.line.Affine && r.Rates().Estimated
	steps := f.Samples.Dense().StepQuantiles(0.1, 0.5)
	// Steps much longer than 1/κ tell nothing of it.
	p.Step, p.Fastest = min(max(1/r.Rates().Fastest, steps[0]), steps[1]), pilot.Resolvable(f.Rows, steps[0])
	if free > maxBootstrapped {
		p.World = func() *bootstrap.World { return nil }
	}
	intervals, bootstrapped := bootstrap.Invert(p)
	c.outcome.Intervals = &intervals
	switch {
	case bootstrapped:
		c.tell("intervals: from a bootstrap, as normal ones do not hold on a span this short")
	case s.Freedom != nil:
		c.tell("intervals: Student's, from the robust errors")
	case intervals.Curves != nil:
		c.tell("intervals: from the robust errors, allowing for the error of the rate")
	default:
		c.tell("intervals: normal, from the robust errors")
	}
	// e^{−κh} is lost in its own error, 1/√n, well before the fit has to bound κ.
	if margin := (p.Fastest - r.Rates().Fastest) * steps[0]; margin < 1 || !p.Reverts && margin < 2.5 && r.Rates().Fastest*steps[0] > 1 {
		r.Unresolved()
	}
	switch {
	case bootstrapped && f.Record == nil:
		r.Span(review.ShortSpanLimit, "the intervals allow for that, but a stream takes them from a sample of its rows, so confirm them with Fit")
	case intervals.Rate != nil && intervals.Rate.Curve == nil && intervals.Rate.Estimate > 0: // as in a decay from afar
	case bootstrapped || p.Reverts && f.Samples.Segmented() && free <= maxBootstrapped:
	default:
		// With q terms in each coordinate, a rate is overstated by about (q + 2)/T.
		q := float64(max(min(dim+1, free/dim), 2))
		r.Span(3*(q+2)*(q+2), "use a longer span: only a straight line in one coordinate gets intervals that allow for a short one")
		r.FewTerms()
		r.Curvature()
	}
}
