package cli

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/series/xlsx"
	"github.com/ergodrift/drift/sim"
)

// Open opens the one file that follows the flags. It returns nil when there is
// neither a file nor a flag about one, so that the program may simulate instead.
func Open(flags *flag.FlagSet, o *series.Options) (*os.File, error) {
	switch {
	case flags.NArg() == 0 && reflect.ValueOf(*o).IsZero() && sheet(flags) == "":
		return nil, nil
	case flags.NArg() != 1:
		return nil, fmt.Errorf("give one file, after the flags; got %q", flags.Args())
	case o.Y == nil && !o.Wide:
		return nil, errors.New("choose a column with -column NAME, or give -wide for a row a year and a column a month")
	case o.Step == 0 && o.Unit == 0 && o.AxisUnit == 0:
		return nil, errors.New("say how time runs: -step 1/252 for rows that are trading days, in years; -unit year for the file's dates; or -axis-unit 1 for its numeric axis")
	}
	return os.Open(flags.Arg(0))
}

// Load reads the file that follows the flags, and prints what it found. With no
// file it simulates a path, prints the true values, and leaves the Report empty.
func Load(ctx context.Context, flags *flag.FlagSet, o *series.Options, out io.Writer) (*series.Table, error) {
	file, err := Open(flags, o)
	if err != nil {
		return nil, err
	}
	if file == nil {
		return simulate(ctx, out)
	}
	defer file.Close()
	table, err := read(file, sheet(flags), o)
	if err == nil {
		fmt.Fprintln(out, table)
	}
	return table, err
}

func sheet(flags *flag.FlagSet) string { return flags.Lookup("sheet").Value.String() }

// read reads text or a workbook, whatever the file is called.
func read(file io.Reader, sheet string, o *series.Options) (*series.Table, error) {
	r := bufio.NewReader(file)
	if head, _ := r.Peek(4); string(head) == "PK\x03\x04" || sheet != "" {
		return xlsx.Read(r, sheet, *o)
	}
	return series.Read(r, *o)
}

func simulate(ctx context.Context, out io.Writer) (*series.Table, error) {
	const kappa, mu, years = 10, 0.3, 100
	model := sim.Model{
		Driver: drift.MeanReversion(), Theta: []float64{kappa, mu}, Start: []float64{mu},
		Factors:    []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 0.6}},
		Volatility: func(v *mat.Dense, s *sim.State) { v.Set(0, 0, 0.5*math.Exp(s.Factors[0])) },
	}
	path, err := model.Simulate(ctx, sim.Grid{Steps: years * 252, Step: 1.0 / 252}, rand.NewPCG(1, 2))
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(out, "%d years of simulated daily data, with a hidden and changing volatility.\nTrue values: kappa = %v, mu = %v\n", years, kappa, mu)
	return &series.Table{Data: path.Data}, nil
}

// Reversion returns mean reversion in as many dimensions as there are columns.
func Reversion(o *series.Options) drift.Driver {
	if len(o.Y) > 1 {
		return drift.VectorMeanReversion(len(o.Y))
	}
	return drift.MeanReversion()
}
