package main

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/sim"
)

const (
	maxPaths = 1_000_000
	level    = 0.95
)

var methods = []drift.Method{drift.Blockwise, drift.Corrected}

// outcome is what the paths of one scenario showed.
type outcome struct {
	scenario scenario.Scenario
	byMethod map[drift.Method]score
}

// score adds to a Summary what takes the oracle, or a look at each fit. Rates
// are shares of the fits that succeeded.
type score struct {
	sim.Summary
	overOracle, plainCoverage []float64 // by parameter
	rejected, anyWarning      float64
	warned                    map[drift.WarningKind]float64
}

func measure(ctx context.Context, s scenario.Scenario, paths int, seed uint64) (outcome, error) {
	oracle := make([][]float64, paths)
	study := sim.Study{
		Model: s.Model, Paths: paths, Level: level,
		Generate: func(ctx context.Context, i int, src rand.Source) (*sim.Path, error) {
			path, err := s.Simulate(ctx, src)
			if err == nil {
				oracle[i], err = s.Oracle(path)
			}
			return path, err
		},
	}
	for _, m := range methods {
		study.Settings = append(study.Settings, s.Settings(m))
	}
	// Seeding by name gives a scenario the same paths whatever runs beside it.
	name := fnv.New64a()
	name.Write([]byte(s.Name))
	summaries, err := study.Run(ctx, rand.NewPCG(seed, name.Sum64()))
	if err != nil {
		return outcome{}, err
	}
	o := outcome{scenario: s, byMethod: map[drift.Method]score{}}
	for j, m := range methods {
		if o.byMethod[m], err = newScore(summaries[j], s.Model.Theta, oracle); err != nil {
			return outcome{}, err
		}
	}
	return o, nil
}

func newScore(summary sim.Summary, theta []float64, oracle [][]float64) (score, error) {
	p := len(theta)
	s := score{Summary: summary, overOracle: make([]float64, p), plainCoverage: make([]float64, p), warned: map[drift.WarningKind]float64{}}
	share := 1 / float64(len(s.Fits)-len(s.Failures))
	s.anyWarning = share * float64(s.Warned)
	identity := mat.NewDiagDense(p, slices.Repeat([]float64{1}, p))
	quantile := distuv.UnitNormal.Quantile((1 + level) / 2)
	oracleMSE := make([]float64, p)
	for i, fit := range s.Fits {
		if fit == nil {
			continue
		}
		test, err := fit.Wald(identity, theta)
		if err != nil {
			return s, fmt.Errorf("path %d: %w", i, err)
		}
		if test.P < 1-level {
			s.rejected += share
		}
		for kind := range warningKinds(fit) {
			s.warned[kind] += share
		}
		for j, truth := range theta {
			oracleMSE[j] += share * (oracle[i][j] - truth) * (oracle[i][j] - truth)
			if math.Abs(fit.Theta[j]-truth) <= quantile*fit.StdErr[j] {
				s.plainCoverage[j] += share
			}
		}
	}
	for j, a := range s.Params {
		s.overOracle[j] = a.RMSE / math.Sqrt(oracleMSE[j])
	}
	return s, nil
}

func warningKinds(fit *drift.Result) map[drift.WarningKind]bool {
	kinds := map[drift.WarningKind]bool{}
	for _, w := range fit.Warnings {
		if kind := drift.WarningKind(""); errors.As(w, &kind) {
			kinds[kind] = true
		}
	}
	return kinds
}

// commonestWarning returns the kind that the most fits have, or "" if none has any.
func (s score) commonestWarning() (commonest drift.WarningKind) {
	for _, kind := range slices.Sorted(maps.Keys(s.warned)) {
		if s.warned[kind] > s.warned[commonest] {
			commonest = kind
		}
	}
	return commonest
}

// worst returns the worst of each figure over the parameters. The bias is in
// standard deviations, without its sign.
func (s score) worst() (bias, overOracle, coverage float64) {
	coverage = level
	for _, a := range s.Params {
		bias = max(bias, math.Abs(a.Bias)/a.StdDev)
		if math.Abs(a.Coverage-level) > math.Abs(coverage-level) {
			coverage = a.Coverage
		}
	}
	return bias, slices.Max(s.overOracle), coverage
}
