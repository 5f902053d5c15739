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
	"os"

	"gonum.org/v1/plot/vg"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/driftplot"
	"github.com/ergodrift/drift/internal/cli"
	"github.com/ergodrift/drift/series"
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
	flags.TextVar(&settings.Method, "method", drift.Auto, "`name` of the method: Auto, Corrected or Blockwise")
	flags.IntVar(&settings.BlockSize, "block", 0, "steps in a block of Blockwise; 0 means the default")
	if err := flags.Parse(args); err != nil {
		return err
	}

	table, err := cli.Load(ctx, flags, options, out)
	if err != nil {
		return err
	}
	driver, data := cli.Reversion(options), table.Data
	res, err := drift.Estimate(ctx, driver, data, &settings)
	if err != nil {
		return cli.DateError(err, table)
	}
	cli.DateWarnings(res, table)
	fmt.Fprintf(out, "\n%v\n", res)

	labels := axisLabels(table, options)
	page, err := driftplot.NewPage(ctx, driver, data, res, labels)
	if err != nil {
		return err
	}
	if err := page.Save(24*vg.Centimeter, 24*vg.Centimeter, *picture); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nDrew %s in %s\n", cmp.Or(labels.Name, "the path"), *picture)
	return nil
}

func axisLabels(table *series.Table, options *series.Options) *driftplot.Options {
	report := &table.Report
	if report.Y == nil && !options.Wide { // a simulated path
		return &driftplot.Options{TimeLabel: "years"}
	}
	name := "value"
	if !options.Wide {
		name = cmp.Or(report.Columns[report.Y[0]-1], fmt.Sprint("column ", report.Y[0]))
	}
	if options.Log {
		name = "log " + name
	}
	return &driftplot.Options{Name: name, Dates: table.Dates()}
}
