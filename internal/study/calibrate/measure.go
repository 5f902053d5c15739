package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

const (
	maxPaths = 1_000_000
	size     = 0.05 // of the tests
	level    = 1 - size
	quantile = 1.959963984540054 // of the normal law, for that level
)

// reversionP returns the P of the hypothesis of no reversion, if the fit has one.
func reversionP(fit *drift.Result) (float64, bool) {
	reversion, err := fit.Reversion(level)
	return reversion.P, err == nil
}

// trial is all that is kept of one fit.
type trial struct {
	err    error
	params []estimate
	kinds  map[drift.WarningKind]bool
	lag    int
	// The tests are 1 if they reject at 5%, 0 if not, and NaN if they were not made.
	wald, reversion, dickeyFuller float64
}

type estimate struct{ value, lo, hi, stdErr, oracle float64 }

// measure fits the same paths with each method, and returns a score for each.
func (c config) measure(ctx context.Context, s scenario.Scenario) ([]score, error) {
	trials := make([][]trial, len(c.methods))
	for j := range trials {
		trials[j] = make([]trial, c.paths)
	}
	// Seeding by name gives a scenario the same paths whatever runs beside it.
	name := fnv.New64a()
	name.Write([]byte(s.Name))
	err := forEachPath(ctx, c.paths, rand.NewPCG(c.seed, name.Sum64()), func(i int, src rand.Source) error {
		data, oracle, err := s.Draw(ctx, src)
		if err != nil {
			return fmt.Errorf("path %d: %w", i, err)
		}
		rival := math.NaN()
		if s.Group == scenario.Walks || s.Group == scenario.Power {
			rival = indicator(dickeyFuller(mat.Col(nil, 0, data.Y)) < -2.86154)
		}
		for j, m := range c.methods {
			trials[j][i] = try(ctx, s, m, data, oracle)
			trials[j][i].dickeyFuller = rival
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	scores := make([]score, len(c.methods))
	for j, m := range c.methods {
		scores[j] = newScore(s, m, trials[j])
	}
	return scores, nil
}

// forEachPath gives each path a source of its own, so threads change nothing.
func forEachPath(ctx context.Context, paths int, seeds rand.Source, work func(i int, src rand.Source) error) error {
	var wg sync.WaitGroup
	errs, busy := make([]error, paths), make(chan struct{}, runtime.GOMAXPROCS(0))
	for i := 0; i < paths && ctx.Err() == nil; i++ {
		src := rand.NewPCG(seeds.Uint64(), seeds.Uint64())
		busy <- struct{}{}
		wg.Add(1)
		go func() {
			defer wg.Done()
			errs[i] = work(i, src)
			<-busy
		}()
	}
	wg.Wait()
	return cmp.Or(ctx.Err(), cmp.Or(errs...))
}

func try(ctx context.Context, s scenario.Scenario, m drift.Method, data drift.Data, oracle []float64) trial {
	settings := s.Settings(m)
	fit, err := drift.Estimate(ctx, s.Model.Driver, data, &settings)
	if err != nil {
		return trial{err: err}
	}
	t := trial{kinds: map[drift.WarningKind]bool{}, lag: fit.Lag, wald: math.NaN(), reversion: math.NaN()}
	for j, value := range fit.Theta {
		e := estimate{value: value, stdErr: fit.StdErr[j], oracle: math.NaN()}
		if e.lo, e.hi = fit.ConfInt(j, level); math.IsNaN(value) || !(e.lo <= e.hi) {
			return trial{err: fmt.Errorf("%s is %g, from %g to %g", fit.Params[j], value, e.lo, e.hi)}
		}
		if oracle != nil {
			e.oracle = oracle[j]
		}
		t.params = append(t.params, e)
	}
	for _, w := range fit.Warnings {
		if kind := drift.WarningKind(""); errors.As(w, &kind) {
			t.kinds[kind] = true
		}
	}
	if p, ok := reversionP(fit); ok {
		t.reversion = indicator(p < size)
	}
	if p := len(oracle); p > 0 {
		test, err := fit.Wald(mat.NewDiagDense(p, slices.Repeat([]float64{1}, p)), s.Model.Theta)
		t.wald, t.err = indicator(test.P < size), err
	}
	return t
}

// dickeyFuller returns the t of the slope when Δy is regressed on 1 and y.
func dickeyFuller(y []float64) float64 {
	n := len(y) - 1
	r := stat.Correlation(y[:n], floats.SubTo(make([]float64, n), y[1:], y[:n]), nil)
	return r * math.Sqrt(float64(n-2)/(1-r*r))
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
