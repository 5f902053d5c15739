package bootstrap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
)

// Intervals holds what a fit's intervals need beyond its standard errors.
type Intervals struct {
	// Curves has an element for each parameter, which is nil where the interval is
	// the normal one.
	Curves []*Curve `json:"curves,omitempty"`
	Rate   *Rate    `json:"rate,omitempty"` // nil unless ψ has one rate
}

// Fits reports whether Intervals that were read, if any, suit p parameters.
func (in *Intervals) Fits(p int) bool {
	invalid := func(c *Curve) bool { return c != nil && !c.Valid() }
	return in == nil || (in.Curves == nil || len(in.Curves) == p) && !slices.ContainsFunc(in.Curves, invalid) && (in.Rate == nil || !invalid(in.Rate.Curve))
}

// Curve returns that of parameter j, or nil.
func (in *Intervals) Curve(j int) *Curve {
	if in == nil || j >= len(in.Curves) {
		return nil
	}
	return in.Curves[j]
}

// Rate is the rate of reversion κ = −∂ψ/∂y.
type Rate struct {
	Estimate float64 `json:"estimate"`
	StdErr   float64 `json:"stdErr"`
	P        float64 `json:"p"`     // of the hypothesis κ = 0, against κ > 0
	Param    int     `json:"param"` // the one parameter that sets it, or −1
	Curve    *Curve  `json:"curve,omitempty"`
}

// Problem is a fit whose intervals are wanted.
type Problem struct {
	Model   *model.Model
	Theta   []float64
	Cov     *mat.SymDense
	Freedom []float64 // if set, the degrees of freedom of each error

	// Reverts says that there is one coordinate, and that ψ is affine in it with an
	// estimated slope. With OneRate, that slope is the same throughout.
	Reverts, OneRate bool
	Step, Fastest    float64 // as in pass.Exponential
	// World returns nil where t is normal. It is not called on a long span.
	World func() *World
}

// longSpan is the κ̂ in standard errors from which t is normal. That is κT = 400, at
// which its mean is 0.1.
const longSpan = 14

// inverter tests hypotheses cᵀδ = d on δ = θ − θ̂, over the free parameters.
type inverter struct {
	Problem
	free      []int
	cov       *mat.SymDense
	simulator *simulator

	rate     float64
	gradient []float64 // of the rate
}

// Invert returns the intervals, and whether they come from the bootstrap.
func Invert(p Problem) (_ Intervals, bootstrapped bool) {
	in := &inverter{Problem: p, free: p.Model.Box.Free(), cov: new(mat.SymDense)}
	var out Intervals
	if len(in.free) == 0 {
		return out, false
	}
	in.cov.SubsetSym(p.Cov, in.free)
	skewed, doubt := false, float64(closed)
	if p.Reverts {
		rate := in.measureRate()
		short := rate.Estimate < longSpan*rate.StdErr
		if short {
			if w := p.World(); w != nil {
				in.simulator = newSimulator(w)
			}
		}
		if skewed = short || rate.Estimate*p.Step > 1; skewed { // on coarse steps it is e^{−κh} that is normal
			rate.Curve = trace(in.rateScore, rate.Estimate, rate.StdErr, closed, 0)
			doubt = min(in.rateScore(0), closed)
		}
		if !(rate.StdErr > 0) || math.IsNaN(doubt) {
			return out, false
		}
		if rate.P = distuv.UnitNormal.Survival(doubt); !skewed {
			rate.P = distuv.UnitNormal.Survival(rate.Estimate / rate.StdErr)
		}
		if p.OneRate {
			out.Rate = rate
		}
	}
	if skewed || p.Freedom != nil {
		out.Curves = make([]*Curve, len(p.Theta))
		for k, j := range in.free {
			out.Curves[j] = in.curve(k, out.Rate, max(doubt, 0))
		}
	}
	return out, in.simulator != nil
}

func (in *inverter) rateAt(j int, v float64) float64 {
	theta := slices.Clone(in.Theta)
	theta[j] = v
	return in.Model.Rates(theta).At(0, 0)
}

func (in *inverter) stdErr(c []float64) float64 {
	v := mat.NewVecDense(len(c), c)
	return math.Sqrt(mat.Inner(v, in.cov, v))
}

func (in *inverter) measureRate() *Rate {
	in.rate, in.gradient = in.Model.Rates(in.Theta).At(0, 0), make([]float64, len(in.free))
	effects := make([]float64, len(in.free))
	for k, j := range in.free {
		stdErr := math.Sqrt(in.Cov.At(j, j))
		step := 1e-3 * min(stdErr, max(math.Abs(in.Theta[j]), 1e-2*stdErr))
		in.gradient[k] = (in.rateAt(j, in.Theta[j]+step) - in.rateAt(j, in.Theta[j]-step)) / (2 * step)
		effects[k] = math.Abs(in.gradient[k]) * stdErr
	}
	rate := &Rate{Estimate: in.rate, Param: in.free[floats.MaxIdx(effects)]}
	for k, effect := range effects {
		if effect < 1e-3*floats.Max(effects) { // rounding
			in.gradient[k] = 0
		} else if in.free[k] != rate.Param {
			rate.Param = -1
		}
	}
	rate.StdErr = in.stdErr(in.gradient)
	return rate
}

// decay returns 1 − e^{−κh} for a fitted κ, with its derivative. The equations are
// linear in it, so its error stays normal when steps are coarse.
func (in *inverter) decay() (value, slope float64) {
	x := in.rate * in.Step
	if in.rate <= in.Fastest {
		return -math.Expm1(-x), in.Step * math.Exp(-x)
	}
	held := in.Fastest * in.Step / 2
	c := held / math.Tanh(held)
	return x / (c + x/2), in.Step * c / ((c + x/2) * (c + x/2))
}

// rateScore returns the normal score of the hypothesis κ = v.
func (in *inverter) rateScore(v float64) float64 {
	decay, slope := in.decay()
	t := (min(decay, 1) + math.Expm1(-v*in.Step)) / (slope * in.stdErr(in.gradient)) // rows that overshoot have no memory
	return in.score(t, in.gradient, v-in.rate, true)
}

// score ranks t among those of paths on which the hypothesis cᵀδ = d holds, with
// the other parameters refitted.
func (in *inverter) score(t float64, c []float64, d float64, onRate bool) float64 {
	if in.simulator == nil || !numeric.Finite(t) {
		return t
	}
	delta, stdErr := mat.NewVecDense(len(c), nil), in.stdErr(c)
	delta.MulVec(in.cov, mat.NewVecDense(len(c), c))
	delta.ScaleVec(d/(stdErr*stdErr), delta)
	world := in.simulator.world
	dynamics := world.at(delta.RawVector().Data)
	if onRate {
		world.shrink(dynamics)
	} else {
		world.slow(dynamics)
	}
	return rank(t, in.simulator.run(dynamics, c))
}

// curve returns that of free parameter k. doubt is the score of κ = 0.
func (in *inverter) curve(k int, rate *Rate, doubt float64) *Curve {
	j, c := in.free[k], make([]float64, len(in.free))
	if c[k] = 1; in.simulator != nil {
		in.simulator.reach = 0
	}
	estimate := in.Theta[j]
	if mix := in.Model.Mix; mix != nil {
		for a, i := range in.free {
			c[a] = mix.At(j, i)
		}
		estimate = floats.Dot(mix.RawRowView(j), in.Theta)
	}
	stdErr, limit, scaling := in.stdErr(c), float64(closed), make([]float64, len(c))
	switch {
	case rate != nil && rate.Param == j && estimate == in.Theta[j]:
		return in.throughRate(k, rate)
	case rate != nil && in.isLevel(k):
		// Test κ·(θ_j − v) = 0, as Fieller does. With no reversion any level will do.
		decay, slope := in.decay()
		floats.ScaleTo(scaling, slope/decay, in.gradient)
		limit = doubt
	}
	return trace(func(v float64) float64 {
		tested := floats.AddScaledTo(make([]float64, len(c)), c, estimate-v, scaling)
		t := (estimate - v) / in.stdErr(tested)
		if in.Freedom != nil && in.Freedom[j] < 1000 {
			return math.Copysign(distuv.UnitNormal.Quantile(max(distuv.StudentsT{Sigma: 1, Nu: in.Freedom[j]}.CDF(-math.Abs(t)), 1e-300)), t)
		}
		return in.score(t, tested, v-estimate, false)
	}, estimate, stdErr, limit, math.NaN())
}

// isLevel reports whether free parameter k enters ψ multiplied by the rate.
func (in *inverter) isLevel(k int) bool {
	moved := slices.Clone(in.Theta)
	for a, j := range in.free {
		if in.gradient[a] != 0 {
			moved[j] += 0.1 * math.Abs(in.rate/in.gradient[a]) * (1 + float64(a)/7)
		}
	}
	return in.gradient[k] == 0 && in.Model.Multiplies(in.free[k], in.Theta, moved)
}

// throughRate returns the curve of a parameter that sets the rate alone.
func (in *inverter) throughRate(k int, rate *Rate) *Curve {
	j, slope := in.free[k], in.gradient[k]
	if rate.Curve == nil {
		return nil
	}
	estimate, stdErr := in.Theta[j], rate.StdErr/math.Abs(slope)
	if math.Abs(in.rateAt(j, estimate+stdErr)-in.rate-slope*stdErr) > 1e-3*rate.StdErr { // such as a half-life
		return trace(func(v float64) float64 {
			moved := in.rateAt(j, v) - in.rate
			if moved*slope*(v-estimate) < 0 { // past a pole
				return math.Copysign(closed, estimate-v)
			}
			return math.Copysign(1, slope) * in.rateScore(in.rate+moved)
		}, estimate, min(stdErr, max(math.Abs(estimate), 1e-3*stdErr))/4, closed, math.NaN())
	}
	if math.Abs(slope-1) < 1e-6 && math.Abs(estimate-in.rate) < 1e-6*stdErr {
		return rate.Curve
	}
	c := &Curve{Z: slices.Clone(rate.Curve.Z), Limits: rate.Curve.Limits}
	for _, v := range rate.Curve.Values {
		c.Values = append(c.Values, estimate+(v-in.rate)/slope)
	}
	if slope < 0 {
		slices.Reverse(c.Values)
		slices.Reverse(c.Z)
		slices.Reverse(c.Limits[:])
		floats.Scale(-1, c.Z)
	}
	return c
}
