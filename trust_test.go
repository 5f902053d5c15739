package drift_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

func noisy(y []float64, sd float64, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	return mapped(y, func(_ int, v float64) float64 { return v + sd*rng.NormFloat64() })
}

func withStep(data drift.Data, h float64) drift.Data {
	data.Step = h
	return data
}

// held repeats the value before the rows from to to−1.
func held(y []float64, from, to int) []float64 {
	return mapped(y, func(k int, v float64) float64 {
		if from <= k && k < to {
			return y[from-1]
		}
		return v
	})
}

func TestCleanPathsGetNoWarning(t *testing.T) {
	for _, p := range []problem{
		{name: "MeanReversion", d: drift.MeanReversion(), theta: []float64{1, 0.7}},
		{name: "two coordinates", d: affine{2}, theta: []float64{1, 1, 0, 1}},
		{name: "RootZ", d: drift.RootZ(), theta: []float64{0.5}},
		{name: "Reparameterize", d: halfLife(), theta: []float64{0.8, 0.7}},
	} {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(2) {
				data := simulate(t, p.d, p.theta, sim.Grid{Steps: 100_000, Step: 0.001, Substeps: 1}, seed)
				for _, m := range everyMethod {
					if res := estimate(t, p.d, data, drift.Settings{Method: m}); res.Warnings != nil {
						t.Errorf("seed %d: %v", seed, res)
					}
				}
			}
		})
	}
}

func TestEachFaultGetsItsWarning(t *testing.T) {
	type input struct {
		d    drift.Driver
		data drift.Data
	}
	on := func(y []float64) input { return input{drift.MeanReversion(), columns(y)} }
	for _, c := range []struct {
		kinds   []drift.WarningKind // any one of them
		methods []drift.Method
		make    func(seed uint64) input
	}{
		{[]drift.WarningKind{drift.WarnBlockBias}, methods[:1], func(seed uint64) input { return on(revertingAt(10_000, 20, daily, seed)) }},
		{[]drift.WarningKind{drift.WarnSkipped}, everyMethod, func(seed uint64) input { return on(held(reverting(10_000, seed), 500, 560)) }},
		{[]drift.WarningKind{drift.WarnSkipped}, methods[:1], func(seed uint64) input {
			in := on(reverting(10_000, seed))
			for row := 25; row < 10_000; row += 25 {
				in.data.Breaks = append(in.data.Breaks, row)
			}
			return in
		}},
		{[]drift.WarningKind{drift.WarnFewBlocks}, methods, func(seed uint64) input { return on(reverting(80, seed)) }},
		{[]drift.WarningKind{drift.WarnBarelyIdentified}, methods, func(seed uint64) input {
			return input{line{}, columns(mapped(reverting(10_000, seed), func(_ int, v float64) float64 { return v + 1000 }))}
		}},
		{[]drift.WarningKind{drift.WarnShortSpan, drift.WarnNoReversion}, methods, func(seed uint64) input { return on(revertingAt(5000, 0.4, daily, seed)) }},
		{[]drift.WarningKind{drift.WarnShortSpan, drift.WarnNoReversion}, methods, func(seed uint64) input {
			return input{line{}, columns(revertingAt(5000, 0, daily, seed))}
		}},
		{[]drift.WarningKind{drift.WarnNoReversion}, methods, func(seed uint64) input { return on(revertingAt(5000, -0.3, daily, seed)) }},
		{[]drift.WarningKind{drift.WarnCoarseSteps}, methods[1:], func(seed uint64) input { return on(revertingAt(10_000, 150, daily, seed)) }},
		{[]drift.WarningKind{drift.WarnCoarseSteps}, methods[1:], func(seed uint64) input {
			y, times := reverting(20_000, seed), make([]float64, 10_001)
			for k := range times { // one gap is half of the record
				times[k] = float64(k+k/5000*5000) * daily
			}
			return input{drift.MeanReversion(), drift.Data{Y: columns(slices.Concat(y[:5000], y[10_000:15_000], y[20_000:])).Y, Times: times}}
		}},
		{[]drift.WarningKind{drift.WarnCoarseSteps}, methods[1:], func(seed uint64) input {
			y, x, rng := make([]float64, 5000), make([]float64, 5000), rand.New(rand.NewPCG(seed, 1))
			for k := 1; k < len(y); k++ { // a dose that is held for four steps
				if y[k], x[k] = y[k-1]+20*x[k-1]*daily+0.05*rng.NormFloat64(), x[k-1]; k%4 == 0 {
					x[k] = rng.NormFloat64()
				}
			}
			dose := drift.LinearCombination(drift.Spec{DimX: 1, DimY: 1, Params: []string{"a"}, IgnoresZ: true}, func(dst []float64, s *drift.State) { dst[0] = s.X[0] })
			return input{dose, drift.Data{Y: columns(y).Y, X: columns(x).Y, Step: daily}}
		}},
		{[]drift.WarningKind{drift.WarnInterpolated}, everyMethod, func(seed uint64) input {
			y := reverting(20_000, seed)
			floats.Span(y[3000:3120], y[3000], y[3119])
			return on(y)
		}},
		{[]drift.WarningKind{drift.WarnNoise}, methods, func(seed uint64) input { return on(noisy(reverting(10_000, seed), 0.015, seed)) }},
		{[]drift.WarningKind{drift.WarnNoise}, methods, func(seed uint64) input { return on(noisy(make([]float64, 1000), 1, seed)) }},
		{[]drift.WarningKind{drift.WarnErrorsDiffer}, methods[1:], func(seed uint64) input {
			y, rng := reverting(20_000, seed), rand.New(rand.NewPCG(seed, 1))
			bursts := 0.0 // short bursts of volatility, which no forecast foresees
			return on(mapped(y, func(k int, v float64) float64 {
				if bursts *= 0.98; k%2000 >= 1990 {
					bursts += rng.NormFloat64()
				}
				return v + bursts
			}))
		}},
		{[]drift.WarningKind{drift.WarnErrorsDiffer}, methods, func(seed uint64) input {
			// Noise that cancels over a block inflates Z, and not the residuals.
			return input{drift.RootZ(), columns(noisy(make([]float64, 5000), 1, seed))}
		}},
		{[]drift.WarningKind{drift.WarnOutlier}, everyMethod, func(seed uint64) input {
			y := reverting(10_000, seed)
			y[5000] += 30
			return on(y)
		}},
	} {
		for _, m := range c.methods {
			hits := 0
			for seed := range uint64(10) {
				in := c.make(seed)
				res := estimate(t, in.d, in.data, drift.Settings{Method: m, Memory: 256})
				if slices.ContainsFunc(c.kinds, func(k drift.WarningKind) bool { return warns(res, k) }) {
					hits++
				}
			}
			if hits < 9 {
				t.Errorf("%v warns of %v on %d paths of 10", m, c.kinds, hits)
			}
		}
	}
}

func TestBlockBiasGivesItsSize(t *testing.T) {
	data, c := columns(revertingAt(10_000, 20, daily, 1)), 10
	res := estimate(t, line{}, data, drift.Settings{BlockSize: c})
	// One Newton step of Σ JᵀW(Δ − τψ̄) = 0.
	l, s := literal{line{}, data, c}, newLiteralSums(2)
	for from := c; from+c <= 10_000; from += c {
		z, tau := l.realized(from-c, c, false), float64(c)*daily
		psi0, j0 := l.driver(from, z, res.Theta)
		psi1, j1 := l.driver(from+c, z, res.Theta)
		weights := times(j0.T(), inverse(z))
		s.addScore(times(weights, plus(l.move(from, from+c), -tau/2, plus(psi0, 1, psi1))))
		s.slope = plus(s.slope, tau/2, times(weights, plus(j0, 1, j1)))
	}
	step := times(inverse(s.slope), s.score)
	var w *drift.Warning
	if !errors.As(res.Warnings[0], &w) || w.Kind != drift.WarnBlockBias || !strings.Contains(w.Message, "Corrected") {
		t.Fatalf("got %v", res)
	}
	j := slices.Index(res.Params, w.Param)
	near(t, "Size", []float64{w.Size}, []float64{-step.At(j, 0) / res.RobustStdErr[j]}, 1e-9)
}

// The error of a half-life H grows as H², so over H − 2·err it changes fourfold
// just when H is under four errors.
func TestCurvedParameterIsBarelyIdentified(t *testing.T) {
	seen := map[bool]bool{}
	for seed := range uint64(20) {
		res := estimate(t, halfLife(), columns(revertingAt(5000, 1.4, daily, seed)), drift.Settings{Method: drift.Corrected})
		if z := res.Theta[0] / res.StdErr[0]; z < 3.9 || z > 4.1 {
			if seen[z < 4] = true; warns(res, drift.WarnBarelyIdentified) != (z < 4) {
				t.Errorf("at %.2f errors: %v", z, res)
			}
		}
	}
	if len(seen) != 2 {
		t.Errorf("the paths cover only %v", seen)
	}
}

// Every probe of these trajectories is a first row, at which Y is the same.
func TestPanelIsNotBarelyIdentified(t *testing.T) {
	for seed := range uint64(10) {
		var y []float64
		var breaks []int
		for k := range uint64(64) {
			path := revertingAt(63, 10, daily, 64*seed+k)
			breaks, y = append(breaks, len(y)), append(y, mapped(path, func(k int, v float64) float64 { return v - math.Exp(-10*daily*float64(k)) })...)
		}
		data := columns(y)
		data.Breaks = breaks
		if res := estimate(t, opaque{drift.MeanReversion()}, data, drift.Settings{Method: drift.Corrected}); res.Warnings != nil {
			t.Errorf("seed %d: %v", seed, res)
		}
	}
}
