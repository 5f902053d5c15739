// Package scenario holds the models on which the estimators are calibrated,
// and an oracle that is told their true volatility.
package scenario

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// Group says what a scenario is for.
type Group string

const (
	Core        Group = "core"         // sampled as users' records are
	WellSampled Group = "well-sampled" // fine enough for Blockwise, so no warning is due
	Stress      Group = "stress"       // outside the assumptions, or awkward for the method
	Limits      Group = "limits"       // pushed until Corrected stops working
)

// Scenario is a model and a way to observe it.
type Scenario struct {
	Name  string
	Group Group
	About string

	Model sim.Model // holds the Driver and the true Theta
	Grid  sim.Grid
	Guess []float64 // Settings.Start, for a driver that needs one

	times   func(rng *rand.Rand) []float64       // replaces the Grid's rows
	observe func(path *sim.Path, rng *rand.Rand) // changes a finished path
}

// All returns every scenario, group by group.
func All() []Scenario {
	return slices.Concat(inGroup(Core, core()), inGroup(WellSampled, wellSampled()), inGroup(Stress, stress()), inGroup(Limits, limits()))
}

func inGroup(g Group, list []Scenario) []Scenario {
	for i := range list {
		list[i].Group = g
	}
	return list
}

// Select returns the scenarios with the given names or groups, in the order of
// All. The name "all" selects every one.
func Select(names ...string) ([]Scenario, error) {
	all := All()
	for _, name := range names {
		if !slices.ContainsFunc(all, func(s Scenario) bool { return s.matches(name) }) {
			return nil, fmt.Errorf("no scenario or group is named %q", name)
		}
	}
	return slices.DeleteFunc(all, func(s Scenario) bool { return !slices.ContainsFunc(names, s.matches) }), nil
}

func (s Scenario) matches(name string) bool {
	return name == s.Name || name == string(s.Group) || name == "all"
}

// Settings returns the default settings of a method, with the scenario's Guess.
func (s Scenario) Settings(m drift.Method) drift.Settings {
	return drift.Settings{Method: m, Start: s.Guess}
}

// Simulate returns one path, with its true Z.
func (s Scenario) Simulate(ctx context.Context, src rand.Source) (*sim.Path, error) {
	rng := rand.New(src)
	grid := s.Grid
	grid.KeepZ = true
	if s.times != nil {
		grid.Times = s.times(rng)
	}
	path, err := s.Model.Simulate(ctx, grid, src)
	if err == nil && s.observe != nil {
		s.observe(path, rng)
	}
	return path, err
}
