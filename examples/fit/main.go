// Fit estimates mean reversion with both methods, on a simulated path or on
// columns of a text file or a workbook:
//
//	go run ./examples/fit
//	go run ./examples/fit -column NAME -step 1/252 FILE
//	go run ./examples/fit -column POSITION_X -id TRACK_ID -axis-unit 1 FILE
//	go run ./examples/fit -column Price -where Area=N -unit day FILE
//	go run ./examples/fit -wide -step 1/12 FILE
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/ergodrift/drift"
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
	method := flags.String("method", "both", "`name` of the method: Blockwise, Corrected or both")
	if err := flags.Parse(args); err != nil {
		return err
	}
	methods := []drift.Method{drift.Blockwise, drift.Corrected}
	if !strings.EqualFold(*method, "both") {
		methods = methods[:1]
		if err := methods[0].UnmarshalText([]byte(*method)); err != nil {
			return err
		}
	}
	table, err := cli.Load(ctx, flags, options, out)
	if err != nil {
		return err
	}
	var failures []error
	for _, m := range methods {
		res, err := drift.Estimate(ctx, cli.Reversion(options), table.Data, &drift.Settings{Method: m, BlockSize: *block})
		if err != nil {
			failures = append(failures, fmt.Errorf("%v: %w", m, cli.DateError(err, table)))
			continue
		}
		cli.DateWarnings(res, table)
		fmt.Fprintf(out, "\n%v\n", res)
	}
	return errors.Join(failures...)
}
