// Stream fits mean reversion in constant memory, to a file of any length or to
// simulated rows:
//
//	go run ./examples/stream -column NAME -step 1/252 FILE
//	go run ./examples/stream -rows 1e9
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/cli"
	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/sim"
)

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// source gives the pieces of a record, and then io.EOF. It prints as an account
// of what it has given.
type source interface {
	Next() (drift.Data, error)
	done() float64 // the share given so far
	fmt.Stringer
}

func run(ctx context.Context, args []string, out, progress io.Writer) error {
	flags := flag.NewFlagSet("stream", flag.ExitOnError)
	options := cli.FileFlags(flags)
	rows := flags.Float64("rows", 1e7, "rows to simulate when there is no file")
	var settings drift.Settings
	flags.TextVar(&settings.Method, "method", drift.Corrected, "`name` of the method: Blockwise or Corrected")
	flags.IntVar(&settings.BlockSize, "block", 32, "steps in a block of Blockwise")
	flags.IntVar(&settings.Memory, "memory", 64, "steps over which Corrected forecasts the volatility; a stream cannot choose it from the data")
	if err := flags.Parse(args); err != nil {
		return err
	}
	fit, err := drift.NewAccumulator(cli.Reversion(options), &settings)
	if err != nil {
		return err
	}
	file, err := cli.Open(flags, options)
	if err != nil {
		return err
	}
	var pieces source = &simulation{ctx: ctx, rows: *rows, level: mu, random: rand.NewPCG(1, 2)}
	if file != nil {
		defer file.Close()
		if pieces, err = newFileSource(file, *options); err != nil {
			return err
		}
	}
	if err := feed(ctx, fit, pieces, progress); errors.Is(err, series.ErrReversed) {
		return fmt.Errorf("%w, as examples/fit does", err)
	} else if err != nil {
		return err
	}
	res, err := fit.Result(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%v\n\n%v\n", pieces, res)
	return nil
}

// feed adds every piece, and shows the estimate so far once a second.
func feed(ctx context.Context, fit *drift.Accumulator, pieces source, progress io.Writer) error {
	for shown := time.Now(); ; {
		piece, err := pieces.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := fit.Add(ctx, piece); err != nil {
			return err
		}
		if time.Since(shown) < time.Second {
			continue
		}
		shown = time.Now()
		fmt.Fprintf(progress, "%3.0f%%", 100*pieces.done())
		if res, err := fit.Result(ctx); err == nil {
			fmt.Fprintf(progress, "  %d rows  %s = %.5g ± %.2g", res.Rows, res.Params[0], res.Theta[0], res.RobustStdErr[0])
		}
		fmt.Fprintln(progress)
	}
}

type fileSource struct {
	*series.Reader
	size int64 // 0 for a pipe
}

func newFileSource(file *os.File, o series.Options) (source, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	reader, err := series.NewReader(file, o)
	return fileSource{reader, info.Size()}, err
}

func (f fileSource) String() string { return f.Report().String() }

func (f fileSource) done() float64 {
	if f.size == 0 {
		return 0
	}
	return float64(f.Report().Bytes) / float64(f.size)
}

const kappa, mu, step = 5, 0.3, 1e-5

// simulation continues one path, piece by piece.
type simulation struct {
	ctx                context.Context
	rows, given, level float64
	random             rand.Source
}

func (s *simulation) Next() (drift.Data, error) {
	if !(s.rows-s.given >= 1) {
		return drift.Data{}, io.EOF
	}
	n := int(min(s.rows-s.given, 1<<15))
	model := sim.Model{Driver: drift.MeanReversion(), Theta: []float64{kappa, mu}, Start: []float64{s.level}, Volatility: sim.Constant(0.5)}
	path, err := model.Simulate(s.ctx, sim.Grid{Steps: n, Step: step, Substeps: 1}, s.random)
	if err != nil {
		return drift.Data{}, err
	}
	y := path.Data.Y.(*mat.Dense)
	s.given, s.level = s.given+float64(n), y.At(n, 0)
	return drift.Data{Y: y.Slice(1, n+1, 0, 1), Step: step}, nil // row 0 ended the last piece
}

func (s *simulation) done() float64 { return s.given / s.rows }

func (s *simulation) String() string {
	return fmt.Sprintf("%.0f simulated rows. True values: kappa = %v, mu = %v", s.given, kappa, mu)
}
