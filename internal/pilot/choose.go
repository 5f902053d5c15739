package pilot

import (
	"cmp"
	"context"
	"math"

	"github.com/ergodrift/drift/internal/examine"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
)

// The thresholds of the choices.
const (
	// fineSteps is the κh below which a lag costs so little that one is always taken:
	// noise too faint to be seen already costs coverage.
	fineSteps = 0.15
	// EchoErrors is the z from which a correlation of the residuals counts.
	EchoErrors = 3
	// NearLags is the number of lags beyond the one taken that must be clear.
	NearLags = 8
	// FewSteps is the number below which a lag can send the estimate far astray.
	FewSteps    = 200
	apartErrors = 2.8
	maxLag      = 256
)

// Pilot tries rules on a sample.
type Pilot struct {
	Context context.Context
	Plan    pass.Plan // with the rules to start from
	Sample  *record.Record
	Whole   *record.Record // if set, it is fitted where the sample cannot be
}

// Trial is a fit to the sample.
type Trial struct {
	Plan      pass.Plan // with the estimate as Near
	Residuals *examine.Residuals
	perStep   float64 // κh, for the fastest rate
	dear      bool    // a lag of 1 costs a parameter most of its precision
}

// Try fits the sample with a lag.
func (p *Pilot) Try(lag int, ownCentres bool) (*Trial, error) {
	plan := p.Plan
	weights := plan.Rules.Weights.(pass.Forecast)
	weights.Patience = lag
	plan.Rules.Lag, plan.Rules.OwnCentres, plan.Rules.Weights = lag, ownCentres, weights
	s, err := p.solve(plan, p.Sample)
	if err != nil && p.Whole != nil && p.Whole != p.Sample {
		s, err = p.solve(plan, p.Whole)
	}
	if err != nil {
		return nil, err
	}
	plan.Near, p.Plan.Near = s.At.Theta, s.At.Theta
	t := &Trial{Plan: plan, perStep: Fastest(plan.Model, plan.Near) * p.Sample.StepQuantiles(0.5)[0]}
	t.Residuals, _, err = Examine(p.Context, plan, p.Sample, plan.Near)
	t.dear = err == nil && lag == 1 && (Dearest(plan.Model, s) >= 0 || t.Residuals.Forgets())
	return t, err
}

func (p *Pilot) solve(plan pass.Plan, r *record.Record) (*fit.Solution, error) {
	plan.Rules.Exponential, plan.Rules.Trial = OnePass(r.Y.Cols, r.Y.Rows, r.Step), true
	f, err := fit.New(&plan, r)
	if err != nil {
		return nil, err
	}
	_, s, err := Solve(p.Context, f)
	return s, err
}

// Horizon returns the longest lag that is of use: the instrument must still tell
// of the residual, and most steps must keep a partner.
func Horizon(e *examine.Residuals, perStep float64) int {
	return int(min(max(1.5/perStep, 2), maxLag, max(float64(e.Len())/16, 1), max(float64(e.SegmentLength())/3, 1)))
}

// Least returns the mean autocorrelation that does not count. Where ψ reads z, the
// error of a block's covariance is in all of its residuals, and so ties them together.
func Least(m *model.Model) float64 {
	if m.Form.Spec.IgnoresZ {
		return 0
	}
	return 0.03
}

// needs returns the least lag from which on the residuals are clear, or limit.
func (t *Trial) needs(limit int) (lag int) {
	for lags := 0; lag < limit; {
		lags = min(4*lags+4, limit)
		c := t.Residuals.Correlations(lags + NearLags)
		for ; lag < lags; lag++ {
			// A faint pull back over many lags is a second time scale, and not noise.
			near, wide := c.Beyond(lag, 2, Least(t.Plan.Model)), c.Beyond(lag, NearLags, Least(t.Plan.Model))
			if !c.Exceeds(near, EchoErrors) && (!c.Exceeds(wide, EchoErrors) || wide.Sum < 0 && !c.Exceeds(wide, 1.5*EchoErrors)) {
				return lag
			}
		}
	}
	return lag
}

// Lag returns the trial whose lag clears the residuals, with half as much again.
// longer is the factor by which the record is longer than the sample.
func (p *Pilot) Lag(ownCentres bool, longer float64) (*Trial, error) {
	floor := min(examine.TickLag(p.Sample), maxLag, p.Sample.CountSteps()/16, p.Sample.CountSteps()/(len(p.Sample.Breaks)+1)/3)
	t, err := p.Try(max(floor, 1), ownCentres)
	if floor == 0 && (err != nil || t.dear || !t.keepsLag()) {
		none, failure := p.Try(0, ownCentres)
		switch {
		case failure != nil && err == nil && t.dear:
			return nil, failure
		case failure != nil:
			return t, cmp.Or(err, fault.Interrupted(p.Context))
		case err != nil || !none.asksForLag() && (t.dear || !none.keepsLag()):
			return none, nil
		}
	}
	for err == nil {
		horizon := Horizon(t.Residuals, t.perStep)
		want := t.needs(horizon)
		if want > 1 {
			want += (want + 1) / 2
		}
		if want > 0 { // a long record resolves what its sample cannot
			want += int(min(math.Log2(longer)/2, 0.1/t.perStep))
		}
		lag := t.Plan.Rules.Lag
		if want = min(want, horizon, 2*lag+2); want <= lag {
			break
		}
		next, failure := p.Try(want, ownCentres)
		if failure != nil {
			return t, fault.Interrupted(p.Context)
		}
		t = next
	}
	return t, err
}

// Dearest returns a parameter of which a lag has left little to see, as it does when
// a covariate has no memory, or −1.
func Dearest(m *model.Model, s *fit.Solution) int {
	const errorFactor = 4
	if m.Form.Spec.DimX == 0 || !m.Form.Spec.IgnoresZ {
		return -1
	}
	for _, j := range m.Box.Free() {
		if s.RobustCov.At(j, j) > errorFactor*errorFactor*s.Cov.At(j, j) {
			return j
		}
	}
	return -1
}

// keepsLag reports whether a lag is to be taken even if the residuals ask for none.
func (t *Trial) keepsLag() bool {
	reverts := t.perStep > 0 || t.Plan.Model.Form.Spec.IgnoresZ
	// On a short record the rate may well be slower than it seems.
	n := float64(t.Residuals.Len())
	return reverts && t.perStep-4/n-2*math.Sqrt(2*t.perStep/n) < fineSteps && n >= 50
}

// asksForLag is for a trial with none. The dearer a lag, the more evidence it takes.
func (t *Trial) asksForLag() bool {
	m, c := t.Plan.Model, t.Residuals.Correlations(1+NearLags)
	if c.Exceeds(c.Beyond(0, NearLags, Least(m)), EchoErrors+min(t.perStep, 2)/2) {
		return true
	}
	// Under heavy noise a slow rate shows only as a faint, long echo, which few rows blur.
	if echo := c.Beyond(1, NearLags, Least(m)); echo.Sum > 0 && c.Exceeds(echo, max(math.Log(float64(t.Residuals.Len()))/2.4, 2.3)) {
		return true
	}
	// A bias that this test misses is about as many errors as its z. At this z, false
	// alarms add 10 to 15% to the error on a clean record.
	z := min(3+1.1*math.Log(max(t.perStep, fineSteps)), 4)
	if t.Residuals.Len() < FewSteps {
		z = max(z, EchoErrors)
	}
	return m.Form.Spec.IgnoresZ && len(m.Estimated(t.Plan.Near)) == m.Dim() && m.Line(t.Plan.Near).Affine && c.Exceeds(c.Direct(), z) && !t.Residuals.Forgets()
}

// Smoothing returns the number of later residuals to average each with.
func (t *Trial) Smoothing() int {
	lag := t.Plan.Rules.Lag
	if noisy, _ := t.Residuals.Marks(lag); !noisy || !t.Plan.Model.Form.Spec.IgnoresZ {
		return 0
	}
	return t.Residuals.Smoothing(lag, min(max(Horizon(t.Residuals, t.perStep)-lag, 0)/2, 63))
}

// Apart reports whether the segments of a record have centres of their own.
func Apart(ctx context.Context, plan pass.Plan, samples record.Sampler) bool {
	return apart(ctx, plan, samples, 0)
}

// ClearlyApart asks more evidence of segments that are short against 1/κ, which lose
// nearly all precision when they are given their own centres.
func ClearlyApart(ctx context.Context, plan pass.Plan, samples record.Sampler) bool {
	return apart(ctx, plan, samples, 1.1)
}

func apart(ctx context.Context, plan pass.Plan, samples record.Sampler, extraErrors float64) bool {
	thinned, every := samples.Thinned()
	plan.Rules.Smoothing = 0
	p := Pilot{Context: ctx, Plan: plan, Sample: thinned}
	t, err := p.Try(1, false)
	if every > 1 && (err != nil || !Thins(plan.Model, t.Plan.Near, thinned)) {
		p.Sample, p.Plan = samples.Dense(), plan
		t, err = p.Try(1, false)
	}
	if err != nil || t.perStep > 0.5 { // a lag leaves too little of a fast rate
		if t, err = p.Try(0, false); err == nil && t.asksForLag() {
			t, err = p.Try(1, false)
		}
	}
	if err != nil {
		return false
	}
	needed := apartErrors + extraErrors/(1+t.perStep*float64(t.Residuals.SegmentLength())/3)
	if t.Residuals.Apart(t.Plan.Rules.Lag) < needed {
		return false
	}
	// Smoothing or a tick looks the same until the lag clears it.
	own, err := p.Lag(true, 1)
	if err != nil || own.Plan.Rules.Lag <= 1 {
		return true
	}
	t, err = p.Try(own.Plan.Rules.Lag, false)
	return err != nil || t.Residuals.Apart(own.Plan.Rules.Lag) >= needed
}

// Thins reports whether a model still describes a thinned sample of its record.
func Thins(m *model.Model, theta []float64, thinned *record.Record) bool {
	line, perStep := m.Line(theta), Fastest(m, theta)*thinned.StepQuantiles(0.5)[0]
	return line.Autonomous && 2*thinned.CountSteps() > thinned.Y.Rows && (perStep < 0.1 || line.Affine && perStep < 0.5)
}

// Weights returns the forecast that suits the noise, for residuals that are averaged
// with so many more.
func (t *Trial) Weights(smoothing int, uneven bool) pass.Forecast {
	weights, h := t.Plan.Rules.Weights.(pass.Forecast), t.Residuals.MeanStep()
	sigma, noise := t.Residuals.Sizes(t.Plan.Rules.Lag, smoothing)
	for j := 0; uneven && j < len(sigma); j++ { // the step whose move is half noise
		weights.MinStep = max(weights.MinStep, min(2*noise[j]*noise[j]/(sigma[j]*sigma[j]), h))
	}
	if len(sigma) == 1 && !uneven && smoothing > 0 {
		weights.Noise = 1.4 * noise[0] * noise[0] / h // most of 2ω², as the rest steadies F
	}
	return weights
}
