// Compare times drift beside statsmodels, NumPy and Numba, on the same paths and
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
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/sim"
)

//go:embed rivals.py
var rivalsScript string

var (
	python  = flag.String("python", "python3", "an interpreter that has statsmodels and Numba")
	scale   = flag.Float64("scale", 1, "multiplies the length of each path")
	repeats = flag.Int("repeats", 15, "timed runs of each fit")
)

// race is a path, and the methods that fit it.
type race struct {
	name    string // rivals.py knows it
	model   sim.Model
	grid    sim.Grid
	methods []drift.Method
}

// timing is one way to fit a path. It gives the first parameter, and its error.
type timing struct {
	Name                     string
	Seconds, Estimate, Error float64
}

func main() {
	flag.Parse()
	runtime.GOMAXPROCS(1)
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	cubic, err := formula.Parse("a*y - b*y^3")
	if err != nil {
		return err
	}
	const dim = 20
	pull := make([]float64, dim*(dim+1))
	for i := range dim {
		pull[i*(dim+1)] = 5
	}
	grid := func(steps, h float64) sim.Grid { return sim.Grid{Steps: int(*scale * steps), Step: h, Substeps: 1} }
	auto := []drift.Method{drift.Auto}
	fmt.Println("| path | fit | ms | first parameter | error |\n| --- | --- | ---: | ---: | ---: |")
	for _, r := range []race{
		{"line", sim.Model{Driver: drift.MeanReversion(), Theta: []float64{5, 1}, Start: []float64{1}}, grid(5e7, 1e-5), []drift.Method{drift.Blockwise, drift.Corrected, drift.Auto}},
		{"cubic", sim.Model{Driver: cubic, Theta: []float64{1, 4}, Start: []float64{0.5}}, grid(5e6, 1e-3), auto},
		{"vector", sim.Model{Driver: drift.VectorMeanReversion(dim), Theta: pull, Start: make([]float64, dim)}, grid(5e4, 1e-3), auto},
	} {
		timings, err := r.run(ctx)
		if err != nil {
			return err
		}
		for _, t := range timings {
			fmt.Printf("| %s | %s | %.0f | %.6f | %.4f |\n", r.name, t.Name, 1000*t.Seconds, t.Estimate, t.Error)
		}
	}
	return nil
}

func (r race) run(ctx context.Context) (timings []timing, err error) {
	r.model.Volatility = sim.Constant(0.5)
	path, err := r.model.Simulate(ctx, r.grid, rand.NewPCG(1, 2))
	if err != nil {
		return nil, err
	}
	var block, memory int
	for _, m := range r.methods {
		var res *drift.Result
		seconds := make([]float64, max(*repeats, 1))
		for k := range seconds {
			runtime.GC()
			start := time.Now()
			if res, err = drift.Estimate(ctx, r.model.Driver, path.Data, &drift.Settings{Method: m}); err != nil {
				return nil, err
			}
			seconds[k] = time.Since(start).Seconds()
		}
		slices.Sort(seconds)
		timings = append(timings, timing{"drift, " + m.String(), seconds[len(seconds)/2], res.Theta[0], res.RobustStdErr[0]})
		block, memory = max(block, res.BlockSize), max(memory, res.Memory)
	}
	rivals, err := r.timeRivals(ctx, path.Data, block, memory)
	return append(timings, rivals...), err
}

func (r race) timeRivals(ctx context.Context, data drift.Data, block, memory int) (timings []timing, err error) {
	file, err := os.CreateTemp("", "drift-compare")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := binary.Write(file, binary.LittleEndian, data.Y.(*mat.Dense).RawMatrix().Data); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, *python, "-c", rivalsScript, file.Name(), fmt.Sprint(data.Step), fmt.Sprint(block), fmt.Sprint(memory), fmt.Sprint(max(*repeats, 1)), r.name)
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
