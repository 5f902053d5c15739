package bootstrap

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// Step is a stretch of the record, long enough that a few hundred cover it. Only the
// span decides the law of a t statistic, and not how finely it is sampled.
type Step struct {
	First    bool    // it starts a path, rather than going on from the step before
	Y        float64 // at its start, less the mean of the record
	Mean     float64 // likewise, over the step
	Duration float64
	Weight   float64 // Σ h/F
	Residual float64 // Σ r
	Score    float64 // Σ r/F
	Jump     float64 // the moves across breaks, which the fit does not use

	// Over the step, ψ = Drift + Slope·y and ∂ψ/∂θ = Base + Tilt·y.
	Drift, Slope float64
	Base, Tilt   []float64
}

// World makes paths like a record's by flipping the signs of its steps' residuals,
// which keeps the pattern of its volatility.
type World struct {
	Steps  []Step
	Length int // the record's steps in each
}

const (
	// MaxSteps is the most steps in a World.
	MaxSteps = 256
	paths    = 1000
	tile     = 200 // the paths that are made at once
)

// signs holds the same draws for every record and every trial value.
var signs = sync.OnceValue(func() [][]float64 {
	rng, all := rand.New(rand.NewPCG(0x5eed, 0xb007)), kernel.Columns(MaxSteps, paths)
	for _, column := range all {
		for k := range column {
			column[k] = float64(2*rng.IntN(2) - 1)
		}
	}
	return all
})

// dynamics is a drift for each step: ψ = drift + slope·y.
type dynamics struct{ drift, slope []float64 }

// at returns the dynamics at θ̂ + delta.
func (w *World) at(delta []float64) dynamics {
	both := kernel.Columns(2, len(w.Steps))
	for m, s := range w.Steps {
		both[0][m], both[1][m] = s.Drift+floats.Dot(s.Base, delta), s.Slope+floats.Dot(s.Tilt, delta)
	}
	return dynamics{both[0], both[1]}
}

// mean returns the mean of a value for each step, weighted as the fit weighs them.
func (w *World) mean(value func(m int) float64) float64 {
	var sum, weight float64
	for m, s := range w.Steps {
		sum, weight = sum+s.Weight*value(m), weight+s.Weight
	}
	return sum / weight
}

func (w *World) span() (span float64) {
	for _, s := range w.Steps {
		span += s.Duration
	}
	return span
}

// slow takes 2/T off the rate, about the mean of Y. A rate that is fitted under a
// hypothesis on another parameter is too large by about that.
func (w *World) slow(d dynamics) { floats.AddConst(2/w.span(), d.slope) }

// shrink pulls the drift at the start of the path towards none. At a slow rate the
// fitted one is mostly the chance trend of the path, and paths that all had that
// trend would give t statistics that are too nearly normal. What stands out from
// chance is kept.
func (w *World) shrink(d dynamics) {
	var start, count, weight, squares float64
	for _, s := range w.Steps {
		if weight, squares = weight+s.Weight, squares+s.Score*s.Score; s.First {
			count++
			start += (s.Y - start) / count
		}
	}
	drift := func(m int) float64 { return d.drift[m] + d.slope[m]*start }
	level := w.mean(drift)
	moving := w.mean(func(m int) float64 { return (drift(m) - level) * (drift(m) - level) })
	// A stationary start has a drift of variance κσ²/2, and chance adds σ²/T.
	stationary := max(-w.mean(func(m int) float64 { return d.slope[m] })*w.span()/2, 0)
	chance := squares / (weight * weight) * (1 + stationary)
	kept := func(size, terms float64) float64 {
		return max(stationary/(1+stationary), math.Sqrt(max(1-(1+terms)*chance/size, 0)))
	}
	ofLevel, ofMoving := kept(level*level, 1), kept(moving, 2*float64(max(len(w.Steps[0].Base)-2, 1)))
	for m := range d.drift {
		d.drift[m] -= (1-ofLevel)*level + (1-ofMoving)*(drift(m)-level)
	}
}

// simulator holds a tile of paths, a column for each quantity.
type simulator struct {
	world                 *World
	y                     [][]float64 // at each step
	regressors            [][]float64
	information, inverse  [][]float64
	scores, errors, row   [][]float64
	ones, a, b, variance  []float64
	residuals, stepScores []float64 // of each step
	floor                 []float64
	live                  []bool
	inverter              *kernel.Inverter
	statistics            []float64
	reach                 float64 // the κT of the last run for the parameter at hand
}

func newSimulator(w *World) *simulator {
	p := len(w.Steps[0].Base)
	columns := func(count int) [][]float64 { return kernel.Columns(count, tile) }
	work := columns(4)
	kernel.Fill(work[0], 1)
	return &simulator{
		world: w, y: columns(len(w.Steps) + 1), regressors: columns(p), information: columns(kernel.Pairs(p)), inverse: columns(kernel.Pairs(p)),
		scores: columns(p), errors: columns(p), row: columns(p), ones: work[0], a: work[1], b: work[2], variance: work[3],
		residuals: make([]float64, len(w.Steps)), stepScores: make([]float64, len(w.Steps)),
		floor: make([]float64, p), live: make([]bool, tile), inverter: kernel.NewInverter(p, tile),
	}
}

// run returns the t statistics of cᵀθ̂ on paths with the given dynamics, in
// increasing order.
func (s *simulator) run(d dynamics, c []float64) []float64 {
	span := s.world.span()
	reach := -span * s.world.mean(func(m int) float64 { return d.slope[m] })
	// On a fair span the law changes slowly, and hardly with the hypothesis.
	if min(reach, s.reach) > 25 && math.Abs(math.Log(reach/s.reach)) < 0.4 {
		return s.statistics
	}
	s.statistics, s.reach = s.statistics[:0], reach
	// The residuals are those that the record has under these dynamics.
	for m, step := range s.world.Steps {
		gap := step.Drift - d.drift[m] + (step.Slope-d.slope[m])*step.Mean
		s.residuals[m], s.stepScores[m] = step.Residual+step.Duration*gap, step.Score+step.Weight*gap
	}
	for first := 0; first < paths; first += tile {
		for _, column := range slices.Concat(s.information, s.scores, s.errors, s.row) {
			clear(column)
		}
		for m, step := range s.world.Steps {
			sign, y := signs()[m][first:], s.y[m]
			if step.First {
				kernel.Fill(y, step.Y)
			}
			s.regress(m)
			for a, x := range s.regressors {
				kernel.MulAdd(s.scores[a], s.stepScores[m], x, sign)
				for b := range a + 1 {
					kernel.MulAdd(s.information[kernel.Pair(a, b)], step.Weight, x, s.regressors[b])
				}
			}
			x := min(d.slope[m], 20/span) * step.Duration // an explosion stays in range
			gain := 1.0
			if x != 0 {
				gain = math.Expm1(x) / x
			}
			kernel.Combine(s.y[m+1], 1, zeros, math.Exp(x), y)
			kernel.Combine(s.y[m+1], 1, s.y[m+1], gain*step.Duration*d.drift[m], s.ones)
			kernel.Combine(s.y[m+1], 1, s.y[m+1], gain*s.residuals[m]+step.Jump, sign)
		}
		s.studentize(c, first)
	}
	slices.Sort(s.statistics)
	return s.statistics
}

var zeros = make([]float64, tile)

// regress sets the regressors of step m.
func (s *simulator) regress(m int) {
	step := &s.world.Steps[m]
	for a, x := range s.regressors {
		if step.Tilt[a] == 0 {
			kernel.Scale(x, step.Base[a], s.ones)
		} else {
			kernel.Combine(x, step.Tilt[a], s.y[m], step.Base[a]/step.Tilt[a], s.ones)
		}
	}
}

// studentize fits the paths of a tile, and divides each error by its robust estimate.
func (s *simulator) studentize(c []float64, first int) {
	for k := range s.live {
		s.live[k] = true
	}
	s.inverter.Invert(s.inverse, s.information, s.floor, s.live)
	for a := range c {
		for b, weight := range c {
			kernel.MulAdd(s.errors[a], 1, s.inverse[kernel.Pair(a, b)], s.scores[b])
			kernel.MulAdd(s.row[a], weight, s.inverse[kernel.Pair(a, b)], s.ones)
		}
	}
	clear(s.variance)
	// A fit absorbs more of a few long steps than of the record's many, which widens
	// the law of t, while flipping their signs narrows it. On random walks the two
	// cancel when a third of the excess is kept.
	absorbed := 1./3 + 2./3/float64(s.world.Length)
	for m, step := range s.world.Steps {
		s.regress(m)
		kernel.Scale(s.a, s.stepScores[m], signs()[m][first:]) // the weighted residual
		clear(s.b)                                             // its effect on cᵀθ̂
		for a, x := range s.regressors {
			kernel.MulAdd(s.a, -absorbed*step.Weight, x, s.errors[a])
			kernel.MulAdd(s.b, 1, x, s.row[a])
		}
		kernel.Mul(s.a, 1, s.a, s.b)
		kernel.MulAdd(s.variance, 1, s.a, s.a)
	}
	kept := max(1-absorbed*float64(len(c))/float64(len(s.world.Steps)), 0.25)
	for k, live := range s.live {
		var sum float64
		for a, weight := range c {
			sum += weight * s.errors[a][k]
		}
		if t := sum / math.Sqrt(s.variance[k]/kept); live && numeric.Finite(t) {
			s.statistics = append(s.statistics, t)
		}
	}
}

// rank returns the normal score of t among sorted statistics. In the outer 1%, where
// they are too sparse, it goes on as a straight line.
func rank(t float64, sorted []float64) float64 {
	n := len(sorted)
	if n < paths/2 {
		return t
	}
	score := func(k int) float64 { return distuv.UnitNormal.Quantile(float64(k+1) / float64(n+1)) }
	above, _ := slices.BinarySearch(sorted, t)
	below := above - 1
	switch outer, inner := n/100, n/10; {
	case below < outer:
		below, above = outer, inner
	case above > n-1-outer:
		below, above = n-1-inner, n-1-outer
	}
	if sorted[above] == sorted[below] {
		return t
	}
	return score(below) + (score(above)-score(below))*(t-sorted[below])/(sorted[above]-sorted[below])
}
