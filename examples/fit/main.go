// Fit estimates mean reversion with both methods, on a simulated path or on
// columns of a file:
//
//	go run ./examples/fit
//	go run ./examples/fit -column NAME -step 1/252 FILE
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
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
	flags := flag.NewFlagSet("fit", flag.ExitOnError)
	options := cli.FileFlags(flags)
	block := flags.Int("block", 0, "steps in a block; 0 means the default")
	method := flags.String("method", "both", "blockwise, corrected or both")
	if err := flags.Parse(args); err != nil {
		return err
	}
	methods := []drift.Method{drift.Blockwise, drift.Corrected}
	if *method != "both" {
		methods = methods[:1]
		if err := methods[0].UnmarshalText([]byte(*method)); err != nil {
			return err
		}
	}
	data, err := load(ctx, flags, options, out)
	if err != nil {
		return err
	}
	driver := drift.MeanReversion()
	if _, dim := data.Y.Dims(); dim > 1 {
		driver = drift.VectorMeanReversion(dim)
	}
	for _, m := range methods {
		res, err := drift.Estimate(ctx, driver, data, &drift.Settings{Method: m, BlockSize: *block})
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\n%v\n", res)
	}
	return nil
}

// load reads the file, or simulates a path if there is none, and says which.
func load(ctx context.Context, flags *flag.FlagSet, options *series.Options, out io.Writer) (drift.Data, error) {
	file, err := cli.Open(flags, options)
	if err != nil {
		return drift.Data{}, err
	}
	if file == nil {
		return simulate(ctx, out)
	}
	defer file.Close()
	table, err := series.Read(file, *options)
	if err != nil {
		return drift.Data{}, err
	}
	fmt.Fprintln(out, table)
	return table.Data, nil
}

func simulate(ctx context.Context, out io.Writer) (drift.Data, error) {
	const kappa, mu = 10, 0.3
	model := sim.Model{
		Driver: drift.MeanReversion(), Theta: []float64{kappa, mu}, Start: []float64{mu},
		Factors:    []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 0.6}},
		Volatility: func(v *mat.Dense, s *sim.State) { v.Set(0, 0, 0.5*math.Exp(s.Factors[0])) },
	}
	path, err := model.Simulate(ctx, sim.Grid{Steps: 100 * 252, Step: 1.0 / 252}, rand.NewPCG(1, 2))
	if err != nil {
		return drift.Data{}, err
	}
	fmt.Fprintf(out, "100 years of simulated daily data, with a hidden and changing volatility.\nTrue values: kappa = %v, mu = %v\n", kappa, mu)
	return path.Data, nil
}
