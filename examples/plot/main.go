// Plot fits mean reversion and draws the page of package driftplot, for a
// simulated path or for columns of a file:
//
//	go run ./examples/plot
//	go run ./examples/plot -column NAME -step 1/252 -out fit.svg FILE
//
// Several columns are fitted together, and the first is drawn.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/driftplot"
	"github.com/ergodrift/drift/internal/cli"
	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/sim"
)

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("plot", flag.ExitOnError)
	options := cli.FileFlags(flags)
	picture := flags.String("out", "fit.png", "`file` to write: .png, .svg or .pdf")
	var settings drift.Settings
	flags.TextVar(&settings.Method, "method", drift.Corrected, "`name` of the method: Blockwise or Corrected")
	flags.IntVar(&settings.BlockSize, "block", 0, "steps in a block; 0 means the default")
	if err := flags.Parse(args); err != nil {
		return err
	}

	data, labels, err := load(ctx, flags, options, out)
	if err != nil {
		return err
	}
	driver := drift.MeanReversion()
	if _, dim := data.Y.Dims(); dim > 1 {
		driver = drift.VectorMeanReversion(dim)
	}
	res, err := drift.Estimate(ctx, driver, data, &settings)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%v\n", res)

	page, err := driftplot.NewPage(ctx, driver, data, res, labels)
	if err != nil {
		return err
	}
	if err := page.Save(24*vg.Centimeter, 24*vg.Centimeter, *picture); err != nil {
		return err
	}
	fmt.Fprintln(out, "\nWrote", *picture)
	return nil
}

// load reads the file, or simulates a path if there is none, and says which. It
// also returns the labels of the axes.
func load(ctx context.Context, flags *flag.FlagSet, options *series.Options, out io.Writer) (drift.Data, *driftplot.Options, error) {
	file, err := cli.Open(flags, options)
	if err != nil {
		return drift.Data{}, nil, err
	}
	if file == nil {
		data, err := simulate(ctx, out)
		return data, &driftplot.Options{TimeLabel: "years"}, err
	}
	defer file.Close()
	table, err := series.Read(file, *options)
	if err != nil {
		return drift.Data{}, nil, err
	}
	fmt.Fprintln(out, table)
	return table.Data, axisLabels(&table.Report, options), nil
}

func axisLabels(report *series.Report, options *series.Options) *driftplot.Options {
	name := cmp.Or(report.Columns[report.Y[0]-1], fmt.Sprint("column ", report.Y[0]))
	if options.Log {
		name = "log " + name
	}
	unit := cmp.Or(map[time.Duration]string{series.Year: "years", series.Day: "days"}[options.Unit], "time")
	origin := "the first row"
	if !report.First.IsZero() {
		origin = report.First.Format(time.DateOnly)
	}
	return &driftplot.Options{Name: name, TimeLabel: unit + " since " + origin}
}

// simulate returns the same path as that of examples/fit.
func simulate(ctx context.Context, out io.Writer) (drift.Data, error) {
	const kappa, mu, years = 10, 0.3, 100
	fmt.Fprintf(out, "%d years of simulated daily data, with kappa = %v, mu = %v and a hidden volatility.\n", years, kappa, mu)
	path, err := sim.Model{
		Driver: drift.MeanReversion(), Theta: []float64{kappa, mu}, Start: []float64{mu},
		Factors:    []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 0.6}},
		Volatility: func(v *mat.Dense, s *sim.State) { v.Set(0, 0, 0.5*math.Exp(s.Factors[0])) },
	}.Simulate(ctx, sim.Grid{Steps: years * 252, Step: 1.0 / 252}, rand.NewPCG(1, 2))
	if err != nil {
		return drift.Data{}, err
	}
	return path.Data, nil
}
