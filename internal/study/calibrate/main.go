// Calibrate fits many paths of each scenario with both methods, and prints the
// figures of docs/accuracy.md as Markdown tables.
//
//	go run ./internal/study/calibrate -scenarios core
//
// For each group of scenarios it prints the accuracy of the worst parameter:
//
//	bias         the mean of θ̂ − θ, in standard deviations of θ̂
//	error        the root mean square error, over the oracle's on the same
//	             rows, with any noise or rounding that they have
//	covers       the share of robust 95% intervals that hold θ; the worst is
//	             the farthest from 95%
//
// and then what concerns a fit as a whole:
//
//	block bias   the share of Blockwise fits with that warning
//	Wald         the share of tests at 5% that reject the whole true θ
//	any warning  the share of fits with any warning
//	mostly       the commonest kind among them
//	failed       the number of fits that gave an error; they count nowhere else
//
// With -detail it adds a row for each parameter, and the coverage of intervals
// from Γ̂⁻¹. At the end it lists the targets that were missed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"time"

	"github.com/ergodrift/drift/internal/study/scenario"
)

// config is what the flags ask for.
type config struct {
	paths  int
	seed   uint64
	detail bool
}

func main() {
	var c config
	flag.IntVar(&c.paths, "paths", 2000, "paths of each scenario")
	flag.Uint64Var(&c.seed, "seed", 1, "seed of the paths")
	flag.BoolVar(&c.detail, "detail", false, "also print a row for each parameter")
	names := flag.String("scenarios", "all", "scenarios or groups (core, well-sampled, stress, limits), separated by commas")
	list := flag.Bool("list", false, "describe the scenarios, and run none")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	scenarios, err := scenario.Select(strings.Split(*names, ",")...)
	switch {
	case err != nil:
		err = fmt.Errorf("%w; -list shows them", err)
	case flag.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q; choose scenarios with -scenarios", flag.Arg(0))
	case *list:
		printScenarios(os.Stdout, scenarios)
	default:
		err = c.run(ctx, os.Stdout, os.Stderr, scenarios)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "calibrate:", err)
		os.Exit(1)
	}
}

// run prints each group's tables as soon as the group is done. A scenario that
// fails does not stop the others.
func (c config) run(ctx context.Context, out, log io.Writer, scenarios []scenario.Scenario) error {
	if c.paths < 2 || c.paths > maxPaths {
		return fmt.Errorf("-paths is %d, want 2 to %d", c.paths, maxPaths)
	}
	var (
		group    []outcome
		verdicts []verdict
		errs     []error
	)
	for i, s := range scenarios {
		start := time.Now()
		o, err := measure(ctx, s, c.paths, c.seed)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", s.Name, err))
		} else {
			group, verdicts = append(group, o), append(verdicts, judge(o)...)
			fmt.Fprintf(log, "%d/%d %s: %.1f s\n", i+1, len(scenarios), s.Name, time.Since(start).Seconds())
			printFailures(log, o)
		}
		if i+1 == len(scenarios) || scenarios[i+1].Group != s.Group || ctx.Err() != nil {
			c.printGroup(out, group)
			group = nil
		}
		if ctx.Err() != nil {
			break
		}
	}
	printVerdicts(out, verdicts)
	return errors.Join(errs...)
}
