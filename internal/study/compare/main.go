// Compare times drift beside statsmodels, NumPy and Numba, on the same path and
// on one thread, and prints the figures of docs/performance.md.
//
//	go run ./internal/study/compare -python /usr/bin/python3
package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

//go:embed rivals.py
var rivalsScript string

var (
	python  = flag.String("python", "python3", "an interpreter that has statsmodels and Numba")
	rows    = flag.Float64("rows", 5e7, "steps of the path")
	repeats = flag.Int("repeats", 15, "timed runs of each fit")
)

// timing is one way to fit the path.
type timing struct {
	Name                 string
	Seconds, Rate, Error float64
}

func main() {
	flag.Parse()
	runtime.GOMAXPROCS(1)
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	model := sim.Model{Driver: drift.MeanReversion(), Theta: []float64{5, 1}, Start: []float64{1}, Volatility: sim.Constant(0.5)}
	path, err := model.Simulate(ctx, sim.Grid{Steps: int(*rows), Step: 1e-5, Substeps: 1}, rand.NewPCG(1, 2))
	if err != nil {
		return err
	}
	runtime.GC()
	var timings []timing
	var block, memory int
	for _, m := range []drift.Method{drift.Blockwise, drift.Corrected} {
		var res *drift.Result
		seconds := make([]float64, max(*repeats, 1))
		for k := range seconds {
			start := time.Now()
			if res, err = drift.Estimate(ctx, model.Driver, path.Data, &drift.Settings{Method: m}); err != nil {
				return err
			}
			seconds[k] = time.Since(start).Seconds()
		}
		slices.Sort(seconds)
		timings = append(timings, timing{"drift, " + m.String(), seconds[len(seconds)/2], res.Theta[0], res.RobustStdErr[0]})
		block, memory = max(block, res.BlockSize), max(memory, res.Memory)
	}
	rivals, err := timeRivals(ctx, path.Data, block, memory)
	if err != nil {
		return err
	}
	fmt.Println("| | ms | × Blockwise | κ̂ | robust error |\n| --- | ---: | ---: | ---: | ---: |")
	for _, t := range append(timings, rivals...) {
		fmt.Printf("| %s | %.0f | %.1f | %.7f | %.4f |\n", t.Name, 1000*t.Seconds, t.Seconds/timings[0].Seconds, t.Rate, t.Error)
	}
	return nil
}

func timeRivals(ctx context.Context, data drift.Data, block, memory int) (timings []timing, err error) {
	file, err := os.CreateTemp("", "drift-compare")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := binary.Write(file, binary.LittleEndian, data.Y.(*mat.Dense).RawMatrix().Data); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, *python, "-c", rivalsScript, file.Name(), fmt.Sprint(data.Step), fmt.Sprint(block), fmt.Sprint(memory), fmt.Sprint(max(*repeats, 1)))
	cmd.Env, cmd.Stderr = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("running %s: %w", *python, err)
	}
	for line := range bytes.Lines(out) {
		timings = append(timings, timing{})
		if err := json.Unmarshal(line, &timings[len(timings)-1]); err != nil {
			return nil, err
		}
	}
	return timings, nil
}
