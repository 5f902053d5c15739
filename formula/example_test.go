package formula_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/sim"
)

func ExampleParse() {
	d, err := formula.Parse("r*y*(1 - y/K)")
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	growth := sim.Model{Driver: d, Theta: []float64{0.5, 100}, Start: []float64{10}, Volatility: sim.Constant(1)}
	path, err := growth.Simulate(ctx, sim.Grid{Steps: 20_000, Step: 0.01}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	res, err := drift.Estimate(ctx, d, path.Data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %s = %.1f, %s = %.0f\n", d, res.Params[0], res.Theta[0], res.Params[1], res.Theta[1])
	// Output: r*y*(1 - y/K): r = 0.5, K = 100
}

func ExampleError() {
	_, err := formula.Parse("a y")
	fmt.Println(err)
	// Output: formula: line 1, column 3: an operator is missing before "y"; to multiply, write a*y
}
