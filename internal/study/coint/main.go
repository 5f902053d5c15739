// Coint measures package pairs on simulated records, beside the function coint of
// statsmodels with its defaults, and prints the table of docs/pairs.md.
//
//	go run ./internal/study/coint -python /usr/bin/python3
//
// The column "spread alone" is the P of drift.Fit on the fitted spread. The intervals are
// at 95%.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/pairs"
)

//go:embed coint.py
var script string

var (
	python = flag.String("python", "", "an interpreter that has statsmodels; without it coint is left out")
	paths  = flag.Int("paths", 200, "of each case; the main ones have five times as many")
	only   = flag.String("only", "", "a regular expression for the names of the cases")
	seed   = flag.Uint64("seed", 1, "of the records")
)

type record = scenario.Record

// pair gives the trend the length of the spread.
func pair(spread, trend record, p scenario.Pair) scenario.Pair {
	trend.Steps, trend.Uneven = spread.Steps, spread.Uneven
	if p.Spread, p.Trend = spread, trend; spread.Kappa > 0 {
		p.Hedge = 1.5
	}
	return p
}

var (
	walk, moving = record{Steps: 749}, record{Steps: 749, Moving: true}
	broken       = record{Steps: 749, Break: true}
	tied         = record{Steps: 1499, Kappa: 0.04, Moving: true}
	plain        scenario.Pair
)

var cases = []struct {
	name   string
	weight int
	pair   scenario.Pair
}{
	{"walks", 5, pair(walk, walk, plain)},
	{"walks, a break in both", 5, pair(broken, broken, plain)},
	{"walks, a break in one", 1, pair(broken, walk, plain)},
	{"walks, moving volatility", 1, pair(moving, moving, plain)},
	{"walks, noise of 1", 1, pair(walk, walk, scenario.Pair{Noise: 1})},
	{"walks with trends", 1, pair(record{Steps: 749, Drift: 0.05}, record{Drift: 0.1}, plain)},
	{"walks of 100 rows", 1, pair(record{Steps: 99}, walk, plain)},
	{"pair, y₁ adjusts", 5, pair(tied, moving, plain)},
	{"pair, y₂ adjusts", 1, pair(tied, moving, scenario.Pair{Second: 1})},
	{"pair, both adjust, with feedback", 1, pair(tied, moving, scenario.Pair{Second: 0.5, Feedback: 1})},
	{"pair, noise of 0.5", 1, pair(tied, moving, scenario.Pair{Noise: 0.5})},
	{"pair, uneven steps", 1, pair(record{Steps: 1499, Kappa: 0.04, Moving: true, Uneven: true}, moving, plain)},
	{"pair, κ = 1", 1, pair(record{Steps: 1499, Kappa: 1, Moving: true}, moving, plain)},
	{"pair, κ = 0.015", 1, pair(record{Steps: 1499, Kappa: 0.015, Moving: true}, moving, plain)},
}

func main() {
	flag.Parse()
	chosen, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| | paths | P < 0.05 | `coint` | spread alone | hedge covered | half-life covered | warned |\n| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |")
	for i, c := range cases {
		if !chosen.MatchString(c.name) {
			continue
		}
		if err := measure(context.Background(), c.name, c.weight**paths, c.pair, rand.New(rand.NewPCG(*seed, uint64(i)))); err != nil {
			log.Fatalf("%s: %v", c.name, err)
		}
	}
}

func measure(ctx context.Context, name string, paths int, p scenario.Pair, rng *rand.Rand) error {
	const found, rival, alone, hedge, rate, warned = 0, 1, 2, 3, 4, 5
	var hits, trials [6]float64
	count := func(column int, hit bool) {
		if trials[column]++; hit {
			hits[column]++
		}
	}
	holds := func(in drift.Interval, v float64) bool { return in.Lower <= v && v <= in.Upper }
	var records bytes.Buffer
	for range paths {
		data := p.Draw(rng)
		res, err := pairs.Fit(ctx, data, 0.95)
		if err != nil {
			return err
		}
		own, err := res.SpreadFit.Reversion(0.95)
		if err != nil {
			return err
		}
		count(found, res.Reversion.P < 0.05)
		count(alone, own.P < 0.05)
		count(rate, holds(res.Reversion.Rate, p.Spread.Kappa))
		count(warned, len(res.Warnings) > 0)
		if p.Spread.Kappa > 0 {
			count(hedge, holds(res.Hedge, p.Hedge))
		}
		if err := json.NewEncoder(&records).Encode(data.Y.(*mat.Dense).RawMatrix().Data); err != nil {
			return err
		}
	}
	if *python != "" {
		cmd := exec.CommandContext(ctx, *python, "-c", script)
		cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS=1"), &records, os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return fmt.Errorf("running %s: %w", *python, err)
		}
		for line := range bytes.Lines(out) {
			var p float64
			if err := json.Unmarshal(line, &p); err != nil {
				return err
			}
			count(rival, p < 0.05)
		}
	}
	fmt.Printf("| %s | %d |", name, paths)
	for column, n := range trials {
		if n > 0 {
			fmt.Printf(" %.1f", 100*hits[column]/n)
		}
		fmt.Print(" |")
	}
	fmt.Println()
	return nil
}
