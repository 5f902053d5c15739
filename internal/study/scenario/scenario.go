// Package scenario holds the models on which the estimators are calibrated,
// an oracle that is told their true volatility, and [Record], a fast generator
// of the imperfect records that people have.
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
	Noisy       Group = "noisy"        // the first three groups, with measurement noise

	// These are made by a Record, and have no oracle.
	Records  Group = "records"  // short, noisy, smoothed, coarse or in pieces
	Mixtures Group = "mixtures" // several of those at once, and other drivers
	Walks    Group = "walks"    // for the size of a test of reversion
	Power    Group = "power"    // for its power
)

// Scenario is a model and a way to observe it.
type Scenario struct {
	Name  string
	Group Group
	About string

	Model sim.Model // holds the Driver and the true Theta
	Grid  sim.Grid
	Guess []float64 // Settings.Start, for a driver that needs one

	Record   Record  // what makes the data, if one Record does
	Rate     int     // the index of κ in θ, where there is no oracle
	MaxError float64 // the target for the error of κ̂ over Record.Bound; 0 is none

	draw    func(rng *rand.Rand) drift.Data      // replaces the simulation of the Model
	times   func(rng *rand.Rand) []float64       // replaces the Grid's rows
	observe func(path *sim.Path, rng *rand.Rand) // changes a finished path
}

// All returns every scenario, group by group.
func All() []Scenario {
	clean := slices.Concat(inGroup(Core, core()), inGroup(WellSampled, wellSampled()), inGroup(Stress, stress()))
	return slices.Concat(clean, inGroup(Limits, limits()), inGroup(Noisy, noisy(clean)),
		inGroup(Records, records()), inGroup(Mixtures, mixtures()), inGroup(Walks, walks()), inGroup(Power, power()))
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

// Named returns the scenario with a name. It panics if there is none.
func Named(name string) Scenario {
	for _, s := range All() {
		if s.Name == name {
			return s
		}
	}
	panic("no scenario is named " + name)
}

func (s Scenario) matches(name string) bool {
	return name == s.Name || name == string(s.Group) || name == "all"
}

// Settings returns the default settings of a method, with the scenario's Guess.
func (s Scenario) Settings(m drift.Method) drift.Settings {
	return drift.Settings{Method: m, Start: s.Guess}
}

// HasOracle reports whether Draw gives an oracle's estimate.
func (s Scenario) HasOracle() bool { return s.draw == nil }

// Draw returns the data of one path, and the oracle's estimate or nil. In the
// group Noisy the oracle sees the path without its noise.
func (s Scenario) Draw(ctx context.Context, src rand.Source) (data drift.Data, oracle []float64, err error) {
	if !s.HasOracle() {
		return s.draw(rand.New(src)), nil, nil
	}
	path, err := s.simulate(ctx, src)
	if err != nil {
		return data, nil, err
	}
	oracle, err = s.oracle(path)
	if s.Group == Noisy {
		addNoise(path.Data, rand.New(src))
	}
	return path.Data, oracle, err
}

// simulate returns one path of the Model, with its true Z.
func (s Scenario) simulate(ctx context.Context, src rand.Source) (*sim.Path, error) {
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
