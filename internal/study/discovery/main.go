// Discovery measures package discover on simulated paths, and prints the figures of
// docs/discover.md as Markdown tables.
//
//	go run ./internal/study/discovery -only select/
//
// A case is named table/row. A path on which a call fails counts as a miss in every
// column that wants a high share, and its error is printed.
package main

import (
	"context"
	"flag"
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"regexp"
	"strings"
)

type table struct {
	name    string
	columns []string
	rows    []row
}

type row struct {
	name string
	// cost divides the number of paths, for a case whose paths are long.
	cost int
	// try draws a path, and says of each column whether it holds there.
	try func(ctx context.Context, rng *rand.Rand) ([]bool, error)
}

func tables() []table { return []table{selectTable(), compareTable(), bandTable(), wellsTable()} }

func main() {
	paths := flag.Int("paths", 200, "paths of each case; long cases get a share of them")
	seed := flag.Uint64("seed", 1, "seed of the paths")
	only := regexp.MustCompile("")
	flag.Func("only", "a regular expression for the cases to run", func(text string) (err error) {
		only, err = regexp.Compile(text)
		return err
	})
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx, os.Stdout, os.Stderr, only, *paths, *seed); err != nil {
		fmt.Fprintln(os.Stderr, "discovery:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out, log io.Writer, only *regexp.Regexp, paths int, seed uint64) error {
	if paths < 1 {
		return fmt.Errorf("-paths is %d, want 1 or more", paths)
	}
	matched := false
	for _, t := range tables() {
		heading := fmt.Sprintf("\n| %s | paths | %s |\n| --- |%s\n", t.name, strings.Join(t.columns, " | "), strings.Repeat(" ---: |", len(t.columns)+1))
		for _, r := range t.rows {
			name := t.name + "/" + r.name
			if !only.MatchString(name) {
				continue
			}
			// Seeding by name gives a case the same paths whatever runs beside it.
			hash := fnv.New64a()
			hash.Write([]byte(name))
			n, counts := max(paths/max(r.cost, 1), 1), make([]float64, len(t.columns))
			for path := range n {
				holds, err := r.try(ctx, rand.New(rand.NewPCG(hash.Sum64()+seed, uint64(path))))
				if ctx.Err() != nil {
					return ctx.Err()
				}
				if err != nil {
					fmt.Fprintf(log, "%s, path %d: %v\n", name, path, err)
				}
				for k, yes := range holds {
					if yes {
						counts[k]++
					}
				}
			}
			fmt.Fprintf(out, "%s| %s | %d |", heading, r.name, n)
			for _, count := range counts {
				fmt.Fprintf(out, " %.1f%% |", 100*count/float64(n))
			}
			fmt.Fprintln(out)
			heading, matched = "", true
		}
	}
	if !matched {
		return fmt.Errorf("no case matches %q", only)
	}
	return nil
}
