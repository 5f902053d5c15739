// Fit tells whether a series reverts, and how fast, or fits a drift that is given as
// a formula. It takes a simulated path, or columns of a text file or a workbook:
//
//	go run ./examples/fit
//	go run ./examples/fit -drift "-a*tanh(y - m)"
//	go run ./examples/fit -column NAME -step 1/252 FILE
//	go run ./examples/fit -column POSITION_X -id TRACK_ID -axis-unit 1 FILE
//	go run ./examples/fit -column Price -where Area=N -unit day FILE
//	go run ./examples/fit -wide -step 1/12 FILE
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/internal/cli"
)

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("fit", flag.ExitOnError)
	options := cli.FileFlags(flags)
	block := flags.Int("block", 0, "steps in a block of Blockwise; 0 means the default")
	method := flags.String("method", "", "`name` of the method: Auto, Corrected, Blockwise, or both of the last two (default Auto, or both with -block)")
	text := flags.String("drift", "", "the drift as a `formula`, such as 'a*y - b*y^3' (default mean reversion)")
	if err := flags.Parse(args); err != nil {
		return err
	}
	methods := []drift.Method{drift.Auto}
	if strings.EqualFold(*method, "both") || *method == "" && *block != 0 {
		methods = []drift.Method{drift.Blockwise, drift.Corrected}
	} else if err := methods[0].UnmarshalText([]byte(cmp.Or(*method, "Auto"))); err != nil {
		return err
	}
	driver := cli.Reversion(options)
	if *text != "" {
		var err error
		if driver, err = formula.Parse(*text); err != nil {
			return err
		}
	}
	table, err := cli.Load(ctx, flags, options, out)
	if err != nil {
		return err
	}
	var failures []error
	for _, m := range methods {
		res, err := drift.Estimate(ctx, driver, table.Data, &drift.Settings{Method: m, BlockSize: *block})
		if err != nil {
			failures = append(failures, fmt.Errorf("%v: %w", m, cli.DateError(err, table)))
			continue
		}
		cli.DateWarnings(res, table)
		fmt.Fprintf(out, "\n%v\n", res)
	}
	return errors.Join(failures...)
}
