// Bands measures how often the 90% bands of package forecast hold the rows that follow,
// and prints the tables of docs/forecast.md.
//
//	go run ./internal/study/bands -data "$DRIFT_TESTDATA"
//
// Each cell gives the share of all origins, and then of the calmest, middle and wildest
// thirds. They are ranked by the true volatility where it is known, and otherwise by
// the last 20 moves. No fit or forecast sees a row after its origin. The constant band
// has the same θ̂, normal shocks, and the mean variance of the past.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/series"
)

var (
	folder  = flag.String("data", "", "the folder of publishers' files; without it they are left out")
	origins = flag.Int("origins", 1200, "of each simulated case")
	every   = flag.Int("every", 3, "rows between the origins in a file")
	only    = flag.String("only", "", "a regular expression for the names of the cases")
	seed    = flag.Uint64("seed", 1, "of the simulated records")
)

var horizons = [...]int{1, 20}

const (
	longest = 20
	refit   = 250 // rows after which θ is fitted again
)

var simulated = []struct {
	name   string
	record scenario.Record // Steps is that of the first fit
}{
	{"moving volatility", scenario.Record{Steps: 2500, Kappa: 0.02, Moving: true}},
	{"moving, noise of 1", scenario.Record{Steps: 2500, Kappa: 0.02, Moving: true, Noise: 1}},
	{"moving, a walk of 1,000 rows", scenario.Record{Steps: 1000, Moving: true}},
	{"moving, 250 rows", scenario.Record{Steps: 250, Kappa: 0.02, Moving: true}},
	{"moving, κ = 1", scenario.Record{Steps: 1000, Kappa: 1, Moving: true}},
	{"moving, rows averaged", scenario.Record{Steps: 2500, Kappa: 0.02, Moving: true, Averaged: true}},
	{"constant volatility", scenario.Record{Steps: 2500, Kappa: 0.02}},
	{"volatility follows the level", scenario.Record{Steps: 2500, Kappa: 0.008, Level: true}},
	{"a break in volatility", scenario.Record{Steps: 1000, Kappa: 0.02, Break: true}},
	{"noise of 3", scenario.Record{Steps: 2500, Kappa: 0.02, Noise: 3}},
	{"running mean of 5", scenario.Record{Steps: 2500, Kappa: 0.02, RunningMean: 5}},
	{"a walk of 250 rows", scenario.Record{Steps: 250}},
	{"30 rows, κ = 0.2", scenario.Record{Steps: 30, Kappa: 0.2}},
}

var files = []struct {
	name, file, column string
	log                bool
}{
	{"VIX", "cboe-vix-history.csv", "CLOSE", false},
	{"log VIX", "cboe-vix-history.csv", "CLOSE", true},
	{"S&P 500", "yfinance-sp500-3row-header.csv", "Close", false},
	{"log S&P 500", "yfinance-sp500-3row-header.csv", "Close", true},
	{"EUR/USD", "bundesbank-eurusd-semicolon.csv", "2", false},
}

// outcome tells which bands held from one origin: ours and the constant one, at each
// horizon.
type outcome struct {
	volatility float64
	held       [2 * len(horizons)]bool
}

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	chosen, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	fmt.Println("| | origins | 1 step | 20 steps | constant, 1 step | constant, 20 steps |\n| --- | ---: | --- | --- | --- | --- |")
	for i, c := range simulated {
		if !chosen.MatchString(c.name) {
			continue
		}
		var all []outcome
		rng, r, first := rand.New(rand.NewPCG(*seed, uint64(i))), c.record, c.record.Steps
		for r.Steps += first/5 + longest; len(all) < *origins; {
			var volatility []float64
			data := r.Draw(rng)
			if r.Moving && !r.Averaged {
				data, volatility = r.DrawVolatile(rng)
			}
			some, err := follow(ctx, mat.Col(nil, 0, data.Y), volatility, first, 50, rng)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			all = append(all, some...)
		}
		printRow(c.name, all)
	}
	for _, c := range files {
		if *folder == "" || !chosen.MatchString(c.name) {
			continue
		}
		y, err := read(filepath.Join(*folder, c.file), series.Options{Y: []string{c.column}, Log: c.log, Step: 1})
		if err != nil {
			return err
		}
		all, err := follow(ctx, y, nil, 1000, *every, rand.NewPCG(*seed, 0))
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		printRow(c.name, all)
	}
	return nil
}

func read(name string, o series.Options) ([]float64, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	table, err := series.Read(file, o)
	if err != nil {
		return nil, err
	}
	return mat.Col(nil, 0, table.Data.Y), nil
}

// follow forecasts y from row first on, and from every so many rows after it.
func follow(ctx context.Context, y, volatility []float64, first, every int, src rand.Source) (all []outcome, err error) {
	var res *drift.Result
	for row := first; row+longest < len(y); row += every {
		data := drift.Data{Y: mat.NewVecDense(row+1, y[:row+1]), Step: 1}
		if res == nil || row >= res.Rows+refit {
			if res, err = drift.Fit(ctx, drift.MeanReversion(), data); err != nil {
				return nil, err
			}
		}
		fan, err := forecast.New(ctx, drift.MeanReversion(), data, res, forecast.Options{Steps: longest, Source: src})
		if err != nil {
			return nil, err
		}
		o := outcome{volatility: meanSquare(y[row-20:row+1], 1, 0)}
		if volatility != nil {
			o.volatility = volatility[row]
		}
		decay, mu := math.Exp(-res.Theta[0]), res.Theta[1]
		variance := meanSquare(y[:row+1], decay, mu)
		for i, h := range horizons {
			left := math.Pow(decay, float64(h))
			reach := distuv.UnitNormal.Quantile(0.95) * math.Sqrt(variance*(1-left*left)/(1-decay*decay))
			o.held[i] = fan.Quantile(h, 0, 0.05) <= y[row+h] && y[row+h] <= fan.Quantile(h, 0, 0.95)
			o.held[len(horizons)+i] = math.Abs(y[row+h]-mu-left*(y[row]-mu)) <= reach
		}
		all = append(all, o)
	}
	return all, nil
}

// meanSquare returns that of the residuals of an autoregression.
func meanSquare(y []float64, decay, mu float64) (mean float64) {
	for k := 1; k < len(y); k++ {
		r := y[k] - mu - decay*(y[k-1]-mu)
		mean += r * r
	}
	return mean / float64(len(y)-1)
}

func printRow(name string, all []outcome) {
	slices.SortStableFunc(all, func(a, b outcome) int { return cmp.Compare(a.volatility, b.volatility) })
	n := len(all)
	fmt.Printf("| %s | %d |", name, n)
	for band := range all[0].held {
		share := func(some []outcome) (percent float64) {
			for _, o := range some {
				if o.held[band] {
					percent += 100 / float64(len(some))
				}
			}
			return percent
		}
		fmt.Printf(" %.1f (%.0f, %.0f, %.0f) |", share(all), share(all[:n/3]), share(all[n/3:2*n/3]), share(all[2*n/3:]))
	}
	fmt.Println()
}
