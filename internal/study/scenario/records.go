package scenario

import (
	"cmp"
	"fmt"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// recordMu is the μ of every record that gives none.
const recordMu = 10

// record returns the scenario that fits r with [drift.MeanReversion].
func record(name, about string, r Record) Scenario {
	r.Mu = cmp.Or(r.Mu, recordMu)
	return Scenario{
		Name: name, About: fmt.Sprintf("κ = %.3g on %d × %d steps; %s", r.Kappa, max(r.Tracks, 1), r.Steps, about),
		Model:  sim.Model{Driver: drift.MeanReversion(), Theta: []float64{r.Kappa, r.Mu}},
		Record: r, draw: r.Draw,
	}
}

func (s Scenario) within(maxError float64) Scenario {
	s.MaxError = maxError
	return s
}

var (
	walk      = Record{Steps: 1000}
	walkBreak = Record{Steps: 1000, Break: true}
	walkNoise = Record{Steps: 1000, Noise: 1}
)

func records() []Scenario {
	return []Scenario{
		record("walk", "no reversion", walk),
		record("walk-break", "a break in the volatility", walkBreak),
		record("walk-noise", "noise of 1", walkNoise),
		record("short", "a short span", Record{Steps: 1000, Kappa: 0.005}),
		record("short-moving", "moving volatility", Record{Steps: 2500, Kappa: 0.004, Moving: true}),
		record("short-level", "volatility that follows the level", Record{Steps: 2500, Kappa: 0.008, Level: true}),
		record("short-noise", "noise of 0.5", Record{Steps: 1000, Kappa: 0.01, Noise: 0.5}),
		record("30-rows", "few rows", Record{Steps: 30, Kappa: 0.2}),
		record("clean", "nothing is hard", Record{Steps: 10_000, Kappa: 0.02}).within(1.15),
		record("faint-noise", "noise of 0.25", Record{Steps: 10_000, Kappa: 0.02, Noise: 0.25}).within(1.2),
		record("noise", "noise of 1, moving volatility", Record{Steps: 10_000, Kappa: 0.02, Noise: 1, Moving: true}).within(1.5),
		record("heavy-noise", "noise of 3", Record{Steps: 10_000, Kappa: 0.02, Noise: 3}).within(1.8),
		record("tick", "rounded to 4", Record{Steps: 10_000, Kappa: 0.02, Tick: 4}).within(1.6),
		record("averaged", "each row is the mean over its step", Record{Steps: 2000, Kappa: 0.1, Averaged: true}).within(1.25),
		record("running-mean", "a running mean of 5 rows", Record{Steps: 10_000, Kappa: 0.02, RunningMean: 5}).within(1.35),
		record("low-pass", "0.6 of the last row and 0.4 of the new value", Record{Steps: 10_000, Kappa: 0.02, LowPass: 0.6}).within(1.5),
		record("coarse", "coarse steps", Record{Steps: 5000, Kappa: 1}).within(1.2),
		record("coarse-uneven", "exponential gaps, moving volatility", Record{Steps: 5000, Kappa: 0.5, Uneven: true, Moving: true}).within(2),
		record("tracks", "averaged, noise of 0.3", Record{Tracks: 200, Steps: 25, Kappa: 0.1, Averaged: true, Noise: 0.3}).within(1.4),
		record("own-centres", "centres spread by 4", Record{Tracks: 20, Steps: 500, Kappa: 0.1, Centres: 4}).within(1.4),
	}
}

func walks() []Scenario {
	return []Scenario{
		record("size-plain", "constant volatility", walk),
		record("size-noise", "noise of 1", walkNoise),
		record("size-averaged", "averaged", Record{Steps: 1000, Averaged: true}),
		record("size-moving", "moving volatility", Record{Steps: 1000, Moving: true}),
		record("size-break", "a break in the volatility", walkBreak),
	}
}

func power() (list []Scenario) {
	const steps = 999
	for _, kappaT := range []float64{5, 10, 15, 20} {
		list = append(list, record(fmt.Sprint("power-", kappaT), fmt.Sprint("κT = ", kappaT), Record{Steps: steps, Kappa: kappaT / steps}))
	}
	return list
}
