package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/ergodrift/drift"
)

// maxFits bounds the fits of one study, all of which its summaries keep.
const maxFits = 2_000_000

// Study is a Monte Carlo study: it simulates a model many times, fits each
// path with the model's driver, and compares the fits with the model's Theta.
type Study struct {
	Model Model
	Grid  Grid
	Paths int // the number of paths, at least 1

	// Settings lists the ways to fit. All of them see the same paths. Nil means
	// one fit with the default settings.
	Settings []drift.Settings
	// Level is the level of the intervals. Zero means 0.95.
	Level float64

	// Generate, if set, makes path number i in place of Model.Simulate: to add
	// measurement noise, say, or to draw from another model than the one that
	// is fitted. Only Driver and Theta of the Model are then read. It is called
	// from several goroutines at once, each time with a Source of its own.
	Generate func(ctx context.Context, i int, src rand.Source) (*Path, error)
	// Progress, if set, is called after each path, on the goroutine of Run.
	Progress func(done, total int)
}

// Run carries out the study on GOMAXPROCS threads, each holding one path at a
// time, and returns a Summary for each element of Settings. A fit that fails
// is listed in its Summary. It is an error if a path cannot be simulated, or
// if some Settings fail on every path.
//
// Run draws two numbers from src for each path, so a longer study begins with
// the paths of a shorter one.
func (s Study) Run(ctx context.Context, src rand.Source) (summaries []Summary, err error) {
	if len(s.Settings) == 0 {
		s.Settings = []drift.Settings{{}}
	}
	s.Level = cmp.Or(s.Level, 0.95)
	spec, err := s.Model.spec()
	if err != nil {
		return nil, err
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	sources, err := split(src, s.Paths)
	if err != nil {
		return nil, err
	}

	trials := make([][]trial, len(s.Settings))
	for j := range trials {
		trials[j] = make([]trial, s.Paths)
	}
	if err := s.forEachPath(ctx, func(i int) error { return s.fitPath(ctx, i, sources[i], trials) }); err != nil {
		return nil, err
	}
	for j := range trials {
		summary := summarize(trials[j], spec.Params, s.Model.Theta, s.Level)
		if len(summary.Failures) == s.Paths {
			return nil, fmt.Errorf("sim: every fit with Settings[%d] failed; %w", j, summary.Failures[0])
		}
		summaries = append(summaries, summary)
	}
	return summaries, nil
}

func (s Study) check() error {
	if most := maxFits / len(s.Settings); s.Paths < 1 || s.Paths > most {
		return fmt.Errorf("sim: Study.Paths is %d, want 1 to %d", s.Paths, most)
	}
	if !(s.Level > 0 && s.Level < 1) {
		return fmt.Errorf("sim: Study.Level is %g, want a number between 0 and 1, such as 0.95", s.Level)
	}
	return nil
}

// split seeds a generator for each path, which frees the paths from the order
// in which the threads take them.
func split(src rand.Source, n int) (sources []rand.PCG, err error) {
	if src == nil {
		return nil, errNoSource
	}
	defer catch(&err, "the Source")
	sources = make([]rand.PCG, n)
	for i := range sources {
		sources[i].Seed(src.Uint64(), src.Uint64())
	}
	return sources, nil
}

// fitPath simulates path i, and fills trials[j][i] for each of the Settings.
func (s Study) fitPath(ctx context.Context, i int, src rand.PCG, trials [][]trial) error {
	path, err := s.generate(ctx, i, &src)
	if err != nil {
		return fmt.Errorf("%w (path %d)", err, i)
	}
	for j := range s.Settings {
		t := &trials[j][i]
		t.fit, t.err = drift.Estimate(ctx, s.Model.Driver, path.Data, &s.Settings[j])
	}
	return nil
}

func (s Study) generate(ctx context.Context, i int, src rand.Source) (path *Path, err error) {
	if s.Generate == nil {
		return s.Model.Simulate(ctx, s.Grid, src)
	}
	defer catch(&err, "Study.Generate")
	if path, err = s.Generate(ctx, i, src); path == nil && err == nil {
		err = errors.New("sim: Study.Generate returned no path")
	}
	return path, err
}

// forEachPath calls work for each path, and returns when no call is running.
// Paths start in order and are left to finish, so the error returned is that of
// the first path that fails, on any number of threads.
func (s Study) forEachPath(ctx context.Context, work func(i int) error) error {
	var (
		taken    atomic.Int64
		stop     atomic.Bool
		workers  sync.WaitGroup
		errs     = make([]error, s.Paths)
		finished = make(chan struct{}, s.Paths)
	)
	for range min(runtime.GOMAXPROCS(0), s.Paths) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for !stop.Load() && ctx.Err() == nil {
				i := int(taken.Add(1)) - 1
				if i >= s.Paths {
					return
				}
				if errs[i] = work(i); errs[i] != nil {
					stop.Store(true)
					return
				}
				finished <- struct{}{}
			}
		}()
	}
	go func() {
		workers.Wait()
		close(finished)
	}()

	var done int
	var progressErr error
	for range finished {
		if done++; s.Progress == nil || progressErr != nil || ctx.Err() != nil {
			continue
		}
		if progressErr = s.report(done); progressErr != nil {
			stop.Store(true)
		}
	}
	return cmp.Or(ctx.Err(), progressErr, cmp.Or(errs...))
}

func (s Study) report(done int) (err error) {
	defer catch(&err, "Study.Progress")
	s.Progress(done, s.Paths)
	return nil
}
