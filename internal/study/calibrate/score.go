package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

// score is what one method showed on one scenario. Shares are of the fits that
// succeeded, except failed and dickeyFuller. A figure that has no value is NaN.
type score struct {
	scenario scenario.Scenario
	method   drift.Method
	params   []accuracy

	failed, anyWarning, lag       float64
	wald, reversion, dickeyFuller float64
	warned                        map[drift.WarningKind]float64
	firstFailure                  error
}

// accuracy describes the estimates of one parameter.
type accuracy struct {
	name        string
	truth, mean float64
	bias        float64 // in standard deviations
	relError    float64 // over the oracle's, or for κ over the bound
	width       float64 // the median, over 3.92 standard deviations

	covers, plainCovers float64
	tooLow, tooHigh     float64 // the shares of intervals that lie below and above θ
}

func newScore(sc scenario.Scenario, m drift.Method, trials []trial) score {
	s := score{scenario: sc, method: m, warned: map[drift.WarningKind]float64{}}
	if i := slices.IndexFunc(trials, trial.failed); i >= 0 {
		s.firstFailure = fmt.Errorf("path %d: %w", i, trials[i].err)
	}
	s.failed = mean(trials, func(t trial) float64 { return indicator(t.failed()) })
	s.dickeyFuller = mean(trials, func(t trial) float64 { return t.dickeyFuller })

	fits := slices.DeleteFunc(trials, trial.failed)
	s.anyWarning = mean(fits, func(t trial) float64 { return indicator(len(t.kinds) > 0) })
	s.wald = mean(fits, func(t trial) float64 { return t.wald })
	s.reversion = mean(fits, func(t trial) float64 { return t.reversion })
	s.lag = median(fits, func(t trial) float64 { return float64(t.lag) })
	for _, t := range fits {
		for kind := range t.kinds {
			s.warned[kind] += 1 / float64(len(fits))
		}
	}
	for j, name := range sc.Model.Driver.Spec().Params {
		estimates := make([]estimate, len(fits))
		for i, t := range fits {
			estimates[i] = t.params[j]
		}
		bound := math.NaN()
		if j == sc.Rate && sc.Record.Kappa > 0 {
			bound = sc.Record.Bound()
		}
		s.params = append(s.params, newAccuracy(name, sc.Model.Theta[j], bound, estimates))
	}
	return s
}

func (t trial) failed() bool { return t.err != nil }

// newAccuracy measures the error against bound, or the oracle's if that is NaN.
func newAccuracy(name string, truth, bound float64, all []estimate) accuracy {
	rms := func(f func(estimate) float64) float64 {
		return math.Sqrt(mean(all, func(e estimate) float64 { return f(e) * f(e) }))
	}
	a := accuracy{name: name, truth: truth, mean: mean(all, func(e estimate) float64 { return e.value })}
	stdDev := rms(func(e estimate) float64 { return e.value - a.mean })
	if math.IsNaN(bound) {
		bound = rms(func(e estimate) float64 { return e.oracle - truth })
	}
	a.bias = (a.mean - truth) / stdDev
	a.relError = rms(func(e estimate) float64 { return e.value - truth }) / bound
	a.width = median(all, func(e estimate) float64 { return e.hi - e.lo }) / (2 * quantile * stdDev)
	a.tooLow = mean(all, func(e estimate) float64 { return indicator(e.hi < truth) })
	a.tooHigh = mean(all, func(e estimate) float64 { return indicator(e.lo > truth) })
	a.covers = mean(all, func(e estimate) float64 { return indicator(e.lo <= truth && truth <= e.hi) })
	a.plainCovers = mean(all, func(e estimate) float64 { return indicator(math.Abs(e.value-truth) <= quantile*e.stdErr) })
	return a
}

// mean leaves out the items for which f is NaN.
func mean[T any](items []T, f func(T) float64) float64 {
	var sum, n float64
	for _, item := range items {
		if v := f(item); !math.IsNaN(v) {
			sum, n = sum+v, n+1
		}
	}
	return sum / n
}

func median[T any](items []T, f func(T) float64) float64 {
	if len(items) == 0 {
		return math.NaN()
	}
	return f(slices.SortedFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(f(a), f(b)) })[len(items)/2])
}

// rate returns the accuracy of κ̂.
func (s score) rate() accuracy { return s.params[s.scenario.Rate] }

// worst returns the parameter for which f is largest.
func (s score) worst(f func(accuracy) float64) accuracy {
	return slices.MaxFunc(s.params, func(a, b accuracy) int { return cmp.Compare(f(a), f(b)) })
}

func (s score) worstError() float64 {
	return s.worst(func(a accuracy) float64 { return a.relError }).relError
}

// kinds returns the kinds of warning that were given, the commonest first.
func (s score) kinds() []drift.WarningKind {
	return slices.SortedFunc(maps.Keys(s.warned), func(a, b drift.WarningKind) int {
		return cmp.Or(cmp.Compare(s.warned[b], s.warned[a]), cmp.Compare(a, b))
	})
}
