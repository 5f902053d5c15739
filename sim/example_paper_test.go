package sim_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// The paper's first example, fitted by the paper's estimator.
func ExampleRootZ() {
	model := sim.RootZ(1)
	ctx := context.Background()
	path, err := model.Simulate(ctx, sim.Grid{Steps: 200_000, Step: 0.001, Substeps: 1}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fit, err := drift.Estimate(ctx, model.Driver, path.Data, &drift.Settings{BlockSize: 100})
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range fit.Params {
		lo, hi := fit.ConfInt(i, 0.95)
		fmt.Printf("%s = %.2f, estimated in [%.2f, %.2f]\n", name, model.Theta[i], lo, hi)
	}
	// Output:
	// theta = 1.00, estimated in [0.76, 1.04]
}

// The paper's second example.
func ExampleHeston() {
	model := sim.Heston(-1, 5, 5)
	ctx := context.Background()
	path, err := model.Simulate(ctx, sim.Grid{Steps: 50_000, Step: 0.002, Substeps: 1}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fit, err := drift.Estimate(ctx, model.Driver, path.Data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range fit.Params {
		lo, hi := fit.ConfInt(i, 0.95)
		fmt.Printf("%s = %.2f, estimated in [%.2f, %.2f]\n", name, model.Theta[i], lo, hi)
	}
	// Output:
	// theta1 = 5.00, estimated in [4.75, 5.07]
	// theta2 = 5.00, estimated in [4.75, 5.09]
}

// The paper's third example.
func ExampleForwardPerformance() {
	model, err := sim.ForwardPerformance(0.5)
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	path, err := model.Simulate(ctx, sim.Grid{Steps: 100_000, Step: 0.01, Substeps: 1}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fit, err := drift.Estimate(ctx, model.Driver, path.Data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range fit.Params {
		lo, hi := fit.ConfInt(i, 0.95)
		fmt.Printf("%s = %.2f, estimated in [%.2f, %.2f]\n", name, model.Theta[i], lo, hi)
	}
	// Output:
	// lambda = 0.24, estimated in [0.22, 0.26]
	// delta = 0.50, estimated in [0.49, 0.53]
}
