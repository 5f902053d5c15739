// Paper reruns the simulation studies of T. Ogihara and M. Stadje, "Efficient
// drift parameter estimation for ergodic solutions of backward SDEs" (doi
// 10.1111/sjos.12709), and checks its two theorems. It writes tables as CSV and
// figures as PNG or SVG, and prints a summary of each study.
//
//	go run ./examples/paper -out DIR -quick
//	go run ./examples/paper -out DIR -study table1
//
// docs/paper.md describes the studies and what they show.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"slices"
)

// study is one of the things that can be rerun.
type study interface {
	// work returns the steps to simulate, weighted by their cost.
	work() float64
	run(ctx context.Context, src rand.Source, out output, p *progress) error
}

var studyNames = []string{"table1", "table2", "vasicek", "heston", "theorems"}

func main() {
	dir := flag.String("out", "", "`directory` for the tables and figures (required)")
	name := flag.String("study", "all", fmt.Sprint("all, or one of ", studyNames))
	quick := flag.Bool("quick", false, "run smaller studies, in seconds")
	format := flag.String("format", "png", "format of the figures: png or svg")
	seed := flag.Uint64("seed", 1, "seed of the paths")
	correctedUpTo := flag.Int("corrected-up-to", 5_000_000, "largest `n` at which the figures show Corrected, which takes most of their time")
	flag.Parse()

	studies := fullSize(*correctedUpTo)
	if *quick {
		studies = quickSize(*correctedUpTo)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	var err error
	if flag.NArg() > 0 {
		err = fmt.Errorf("unexpected argument %q; choose a study with -study", flag.Arg(0))
	} else {
		err = run(ctx, studies, *name, *seed, output{*dir, *format, os.Stdout}, os.Stderr)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, studies map[string]study, choice string, seed uint64, out output, log io.Writer) error {
	names := []string{choice}
	switch {
	case out.dir == "":
		return errors.New("name a directory for the results with -out")
	case out.format != "png" && out.format != "svg":
		return fmt.Errorf("-format is %q, want png or svg", out.format)
	case choice == "all":
		names = studyNames
	case studies[choice] == nil:
		return fmt.Errorf("-study is %q, want all or one of %v", choice, studyNames)
	}
	if err := os.MkdirAll(out.dir, 0o777); err != nil {
		return err
	}
	p := newProgress(log)
	for _, name := range names {
		p.total += studies[name].work()
	}
	for _, name := range names {
		p.study = name
		// A stream for each study gives it the same paths alone as among all.
		src := rand.NewPCG(seed, uint64(slices.Index(studyNames, name)))
		if err := studies[name].run(ctx, src, out, p); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}
