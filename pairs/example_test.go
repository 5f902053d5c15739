package pairs_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/pairs"
)

// prices stands for six years of two daily prices. The first is 1.5 times the second,
// plus a spread with a half-life of 17 days.
var prices = func() *mat.Dense {
	rng, y := rand.New(rand.NewPCG(1, 2)), mat.NewDense(1500, 2, nil)
	second, spread := 100.0, 0.0
	for day := range 1500 {
		second, spread = second+rng.NormFloat64(), 0.96*spread+rng.NormFloat64()
		y.SetRow(day, []float64{1.5*second + spread, second})
	}
	return y
}()

// Is this a pair?
func ExampleFit() {
	pair, err := pairs.Fit(context.Background(), drift.Data{Y: prices, Step: 1}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	hedge, half := pair.Hedge, pair.Reversion.HalfLife
	fmt.Println("a pair:", pair.Reversion.P < 0.05, "warnings:", pair.Warnings)
	fmt.Printf("hedge %.2f (%.2f to %.2f)\n", hedge.Estimate, hedge.Lower, hedge.Upper)
	fmt.Printf("half-life %.0f days (%.0f to %.0f)\n", half.Estimate, half.Lower, half.Upper)
	// Output:
	// a pair: true warnings: []
	// hedge 1.43 (1.35 to 1.51)
	// half-life 16 days (12 to 31)
}
