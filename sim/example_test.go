package sim_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	exprand "golang.org/x/exp/rand" //nolint:staticcheck // the Example is for programs that still use it
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// A century of daily mean reversion under a hidden volatility, which tends to
// rise when Y falls.
func Example() {
	model := sim.Model{
		Driver:      drift.MeanReversion(),
		Theta:       []float64{5, 0.3},
		Factors:     []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 0.6}},
		Correlation: mat.NewSymDense(2, []float64{1, -0.5, -0.5, 1}),
		Volatility: func(dst *mat.Dense, s *sim.State) {
			dst.Set(0, 0, 0.5*math.Exp(s.Factors[0]))
		},
	}
	ctx := context.Background()
	path, err := model.Simulate(ctx, sim.Grid{Steps: 25_200, Step: 1.0 / 252}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fit, err := drift.Estimate(ctx, model.Driver, path.Data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("kappa = %.1f ± %.1f\n", fit.Theta[0], fit.RobustStdErr[0])
	fmt.Printf("mu = %.2f ± %.2f\n", fit.Theta[1], fit.RobustStdErr[1])
	// Output:
	// kappa = 4.6 ± 0.3
	// mu = 0.29 ± 0.01
}

// Two coordinates driven by three noises, observed at uneven times.
func ExampleModel_Simulate() {
	v := mat.NewDense(2, 3, []float64{
		1, 0, 0.5,
		0, 2, 0.5,
	})
	model := sim.Model{
		Driver:     drift.VectorMeanReversion(2),
		Theta:      []float64{2, 0, 0, 3, 0, 0},
		Noises:     3,
		Volatility: func(dst *mat.Dense, _ *sim.State) { dst.Copy(v) },
	}
	grid := sim.Grid{Times: []float64{0, 0.1, 0.15, 0.4}, KeepZ: true}
	path, err := model.Simulate(context.Background(), grid, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(path.Data.Y.Dims())
	fmt.Println("Z:", path.Z.RawRowView(0))
	// Output:
	// 4 2
	// Z: [1.25 0.25 0.25 4.25]
}

// A source from golang.org/x/exp/rand is a math/rand/v2 Source as it is.
func ExampleModel_Simulate_expRand() {
	model := sim.Model{Driver: drift.MeanReversion(), Theta: []float64{2, 1}, Start: []float64{1}, Volatility: sim.Constant(1)}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 20_000, Step: 0.1}, exprand.NewSource(1))
	if err != nil {
		log.Fatal(err)
	}
	mean, sd := stat.MeanStdDev(mat.Col(nil, 0, path.Data.Y), nil)
	fmt.Printf("mean %.1f, standard deviation %.1f\n", mean, sd) // μ and σ/√(2κ)
	// Output: mean 1.0, standard deviation 0.5
}

func ExampleConstant() {
	model := sim.Model{Driver: drift.MeanReversion(), Theta: []float64{2, 0}, Volatility: sim.Constant(0.5)}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 2, Step: 0.01, KeepZ: true}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Col(nil, 0, path.Z))
	// Output: [0.25 0.25 0.25]
}

// The variance is a hidden factor, with the mean 0.04.
func ExampleSquareRoot() {
	model := sim.Model{
		Driver:     drift.MeanReversion(),
		Theta:      []float64{1, 0},
		Factors:    []sim.Process{sim.SquareRoot{Kappa: 5, Mu: 0.04, Sigma: 0.4, Start: 0.04}},
		Volatility: func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, math.Sqrt(s.Factors[0])) },
	}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 2000, Step: 0.1, KeepZ: true}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean of Z: %.2f\n", mat.Sum(path.Z)/2001)
	// Output: mean of Z: 0.04
}

// A driver with a covariate reads the first factor, which is then observed.
func ExampleOrnsteinUhlenbeck() {
	spec := drift.Spec{DimX: 1, DimY: 1, Params: []string{"beta"}, IgnoresZ: true}
	model := sim.Model{
		Driver:     drift.LinearCombination(spec, func(dst []float64, s *drift.State) { dst[0] = s.X[0] }),
		Theta:      []float64{2},
		Factors:    []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 2, Mu: 3, Sigma: 1, Start: 3}},
		Volatility: sim.Constant(1),
	}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 20_000, Step: 0.1}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	mean, sd := stat.MeanStdDev(mat.Col(nil, 0, path.Data.X), nil)
	fmt.Printf("X has mean %.1f and standard deviation %.1f\n", mean, sd)
	// Output: X has mean 3.0 and standard deviation 0.5
}

// regimes is a Process that flips between 1 and 3 at the given rate.
type regimes struct{ rate float64 }

func (p regimes) Begin(rng *rand.Rand) (float64, sim.Transition, error) {
	return 1, func(x float64, _ *sim.State, dt, _ float64) float64 {
		if rng.Float64() < p.rate*dt {
			return 4 - x
		}
		return x
	}, nil
}

// A volatility of your own, which flips between two regimes.
func ExampleProcess() {
	model := sim.Model{
		Driver:     drift.MeanReversion(),
		Theta:      []float64{1, 0},
		Factors:    []sim.Process{regimes{rate: 2}},
		Volatility: func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, s.Factors[0]) },
	}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 1000, Step: 0.01, KeepZ: true}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("Z is between", mat.Min(path.Z), "and", mat.Max(path.Z))
	// Output: Z is between 1 and 9
}

// dY = Y² dt from Y = 1 reaches infinity at time 1.
func ExamplePathError() {
	spec := drift.Spec{DimY: 1, Params: []string{"a"}, IgnoresZ: true}
	model := sim.Model{
		Driver:     drift.LinearCombination(spec, func(dst []float64, s *drift.State) { dst[0] = s.Y[0] * s.Y[0] }),
		Theta:      []float64{1},
		Start:      []float64{1},
		Volatility: sim.Constant(0),
	}
	_, err := model.Simulate(context.Background(), sim.Grid{Steps: 2000, Step: 0.001}, rand.NewPCG(1, 2))
	var pathErr *sim.PathError
	if errors.As(err, &pathErr) {
		fmt.Printf("stopped at time %.2f\n", pathErr.Time)
	}
	// Output: stopped at time 1.00
}

// Which method suits twenty years of daily rows with a half-life of 7 days?
func ExampleStudy_Run() {
	study := sim.Study{
		Model:    sim.Model{Driver: drift.MeanReversion(), Theta: []float64{25, 0}, Volatility: sim.Constant(0.5)},
		Grid:     sim.Grid{Steps: 5040, Step: 1.0 / 252, Substeps: 2},
		Paths:    200,
		Settings: []drift.Settings{{Method: drift.Blockwise}, {Method: drift.Corrected}},
	}
	summaries, err := study.Run(context.Background(), rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	for i, summary := range summaries {
		fmt.Printf("%v\n%v\n", study.Settings[i].Method, summary)
	}
	// Output:
	// Blockwise
	// parameter  true  bias      std dev  RMSE     coverage
	// kappa      25    -7.7      1.27     7.8      0.0%
	// mu         0     9.89e-05  0.00493  0.00493  97.5%
	// 200 paths, 200 with a warning, 0 failed
	// Corrected
	// parameter  true  bias      std dev  RMSE     coverage
	// kappa      25    -0.0132   1.65     1.65     94.0%
	// mu         0     0.000424  0.00401  0.00403  96.5%
	// 200 paths, 1 with a warning, 0 failed
}
