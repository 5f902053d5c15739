// Calibrate fits many paths of each scenario with each method, and prints the
// figures of docs/accuracy.md as Markdown tables.
//
//	go run ./internal/study/calibrate -scenarios core,records -methods corrected
//
// Each group of scenarios gets a table. Where there is an oracle, the first
// three figures are those of the worst parameter:
//
//	bias           the mean of θ̂ − θ, in standard deviations of θ̂
//	error          the root mean square error, over the oracle's on the same
//	               rows; only in the group noisy is it spared their noise
//	covers         the share of 95% intervals that hold θ; the worst is the
//	               farthest from 95%
//	Wald           the share of tests at 5% that reject the whole true θ
//	block bias     the share of fits with that warning
//
// The groups records, mixtures, walks and power have instead:
//
//	covers         that share for both parameters, or the lowest of more
//	width          the median width of κ's interval, over 3.92 standard
//	               deviations of κ̂; κ may be named b or kappa[0,0]
//	error          the root mean square error of κ̂, over √((e^{2κ} − 1)/n)
//	P < 0.05       the share of tests of no reversion that reject
//	Dickey–Fuller  the same for that test, with a constant and no lags
//
// Every table ends with:
//
//	median lag     of the instruments and the weights
//	failed         the share of fits with an error or a NaN; they count nowhere else
//	warned         the share of fits with any warning
//	mostly         the commonest kind among them
//
// With -detail it adds a row for each kind of warning, and one for each
// parameter, with the shares of intervals that lie too low and too high and the
// coverage of those from Γ̂⁻¹. At the end it lists the targets that were missed.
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

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

// config is what the flags ask for.
type config struct {
	paths   int
	seed    uint64
	detail  bool
	methods []drift.Method
}

func allMethods() (methods []drift.Method) {
	for m := drift.Method(0); ; m++ {
		if _, err := m.MarshalText(); err != nil {
			return methods
		}
		methods = append(methods, m)
	}
}

func (c *config) setMethods(list string) error {
	names := strings.Split(list, ",")
	c.methods = make([]drift.Method, len(names))
	for i, name := range names {
		if err := c.methods[i].UnmarshalText([]byte(name)); err != nil {
			return err
		}
	}
	return nil
}

func main() {
	c := config{methods: allMethods()}
	flag.Func("methods", "methods, separated by commas (default all)", c.setMethods)
	flag.IntVar(&c.paths, "paths", 2000, "paths of each scenario")
	flag.Uint64Var(&c.seed, "seed", 1, "seed of the paths")
	flag.BoolVar(&c.detail, "detail", false, "also print a row for each parameter and each kind of warning")
	names := flag.String("scenarios", "all", "scenarios or groups (core, well-sampled, stress, limits, noisy, records, mixtures, walks, power), separated by commas")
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
		group    []score
		verdicts []verdict
		errs     []error
	)
	for i, s := range scenarios {
		start := time.Now()
		scores, err := c.measure(ctx, s)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", s.Name, err))
		} else {
			group, verdicts = append(group, scores...), append(verdicts, judge(scores)...)
			fmt.Fprintf(log, "%d/%d %s: %.1f s\n", i+1, len(scenarios), s.Name, time.Since(start).Seconds())
		}
		for _, s := range scores {
			if s.firstFailure != nil {
				fmt.Fprintf(log, "\t%v failed on %s, first on %v\n", s.method, percent(s.failed), s.firstFailure)
			}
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
