// Stability measures the false alarms, the power and the placing of stability.Break, and
// the coverage of stability.Rolling. It prints the tables of docs/stability.md:
//
//	go run ./internal/study/stability [-paths 1000] [-run REGEXP]
package main

import (
	"context"
	"flag"
	"fmt"
	"hash/crc32"
	"log"
	"math"
	"regexp"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/stability"
)

type (
	record = scenario.Record
	change = scenario.Change
)

var (
	paths = flag.Int("paths", 1000, "`number` of paths for each record")
	run   = flag.String("run", "", "`regexp` that selects records by table/name")
)

func main() {
	flag.Parse()
	falseAlarms()
	changes()
	windows()
}

// table prints a heading. The function that it returns prints a row: the mean over the
// paths of each value of measure, in percent, and the paths that failed.
func table(title, heading string) func(name string, measure func(seed uint64) ([]float64, error)) {
	fmt.Printf("\n%s\n| record | %s | failed |\n", title, heading)
	selected, err := regexp.Compile(*run)
	if err != nil {
		log.Fatal(err)
	}
	return func(name string, measure func(seed uint64) ([]float64, error)) {
		if !selected.MatchString(title + "/" + name) {
			return
		}
		var sums []float64
		failed := 0
		for seed := range *paths {
			values, err := measure(uint64(crc32.ChecksumIEEE([]byte(title+name)))<<32 + uint64(seed))
			if err != nil {
				failed++
			}
			for k, v := range values {
				if k == len(sums) {
					sums = append(sums, 0)
				}
				sums[k] += v
			}
		}
		fmt.Printf("| %s |", name)
		for _, sum := range sums {
			fmt.Printf(" %.1f%% |", 100*sum/float64(*paths-failed))
		}
		fmt.Printf(" %d |\n", failed)
	}
}

func counts(events ...bool) (values []float64) {
	for _, happened := range events {
		values = append(values, map[bool]float64{true: 1}[happened])
	}
	return values
}

// twoScales adds a faint slow process to a fast one.
func twoScales(seed uint64) drift.Data {
	data := record{Steps: 5000, Kappa: 0.3}.Data(seed)
	y := data.Y.(*mat.Dense)
	slow := record{Steps: 5000, Kappa: 0.01}.Data(^seed).Y
	y.Apply(func(i, _ int, v float64) float64 { return v + 0.15*slow.At(i, 0) }, y)
	return data
}

func falseAlarms() {
	row := table("alarms", "P < 0.05 | warned | P < 0.05, unwarned")
	for _, c := range []struct {
		name string
		data func(seed uint64) drift.Data
	}{
		{"moving", record{Steps: 10_000, Kappa: 0.02, Moving: true}.Data},
		{"break", record{Steps: 10_000, Kappa: 0.02, Break: true}.Data},
		{"noise", record{Steps: 10_000, Kappa: 0.02, Noise: 1}.Data},
		{"all-three", record{Steps: 10_000, Kappa: 0.02, Moving: true, Break: true, Noise: 1}.Data},
		{"short", record{Steps: 1250, Kappa: 0.04, Moving: true}.Data},
		{"walk", record{Steps: 1000}.Data},
		{"two-scales", twoScales},
	} {
		row(c.name, func(seed uint64) ([]float64, error) {
			got, err := stability.Break(context.Background(), drift.MeanReversion(), c.data(seed), nil)
			if err != nil {
				return nil, err
			}
			return counts(got.P < 0.05, got.Warnings != nil, got.P < 0.05 && got.Warnings == nil), nil
		})
	}
}

func changes() {
	row := table("changes", "P < 0.05 | and within 1,000 rows | interval covers | warned")
	plain := record{Steps: 10_000, Kappa: 0.02}
	for _, c := range []struct {
		name string
		change
	}{
		{"rate", change{Record: plain, NewKappa: 0.06}},
		{"rate-moving", change{Record: record{Steps: 10_000, Kappa: 0.02, Moving: true}, NewKappa: 0.06}},
		{"rate-noise", change{Record: record{Steps: 10_000, Kappa: 0.02, Noise: 1}, NewKappa: 0.06}},
		{"level", change{Record: plain, NewKappa: 0.02, NewMu: 10}},
	} {
		c.Row = 6000
		row(c.name, func(seed uint64) ([]float64, error) {
			got, err := stability.Break(context.Background(), drift.MeanReversion(), c.Data(seed), nil)
			if err != nil {
				return nil, err
			}
			found := got.P < 0.05
			return counts(found, found && max(got.Row-c.Row, c.Row-got.Row) <= 1000, got.Earliest <= c.Row && c.Row <= got.Latest, got.Warnings != nil), nil
		})
	}
}

// windows looks at one window of each path, a quarter of its length after the first.
func windows() {
	row := table("windows", "covers κ | a fresh fit does | κ̂ is within half an error of its | ShortSpan")
	for _, c := range []struct {
		name string
		record
	}{
		{"moving", record{Steps: 1250, Kappa: 0.1, Moving: true}},
		{"noise", record{Steps: 1250, Kappa: 0.1, Noise: 1}},
		{"coarse", record{Steps: 1250, Kappa: 1}},
		{"short", record{Steps: 1250, Kappa: 0.01, Moving: true}},
	} {
		row(c.name, func(seed uint64) ([]float64, error) {
			var last [2]stability.Window
			for k := range last {
				all, err := stability.Rolling(context.Background(), drift.MeanReversion(), c.Data(seed), stability.Options{Rows: 1000, Every: 250, Full: k == 1})
				if err != nil {
					return nil, err
				}
				if last[k] = all[1]; last[k].Err != nil {
					return nil, last[k].Err
				}
			}
			covers := func(w stability.Window) bool {
				lo, hi := w.ConfInt(0, 0.95)
				return lo <= c.Kappa && c.Kappa <= hi
			}
			quick, full := last[0], last[1]
			return counts(covers(quick), covers(full), math.Abs(quick.Theta[0]-full.Theta[0]) < full.RobustStdErr[0]/2, quick.ShortSpan), nil
		})
	}
}
