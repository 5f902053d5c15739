package drift_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
)

// noisyDays returns ten years of daily values that revert to 3 at a rate a year,
// measured with noise.
func noisyDays(rate float64) []float64 {
	rng, y, level := rand.New(rand.NewPCG(1, 2)), make([]float64, 2520), 3.0
	for i := range y {
		level += rate*(3-level)/252 + 0.03*rng.NormFloat64()
		y[i] = level + 0.02*rng.NormFloat64()
	}
	return y
}

// Does it revert, and how fast? The second series is a random walk.
func ExampleFit() {
	ctx := context.Background()
	for _, y := range [][]float64{noisyDays(5), noisyDays(0)} {
		data := drift.Data{Y: mat.NewVecDense(len(y), y), Step: 1} // time in days
		fit, err := drift.Fit(ctx, drift.MeanReversion(), data)
		if err != nil {
			log.Fatal(err)
		}
		r, err := fit.Reversion(0.95)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("P = %.2f; the half-life is %.0f to %.0f days\n", r.P, r.HalfLife.Lower, r.HalfLife.Upper)
	}
	// Output:
	// P = 0.00; the half-life is 22 to 55 days
	// P = 0.71; the half-life is 595 to +Inf days
}

// What is the variance premium? Here a log price gains 3 times its hidden variance.
func ExampleFit_variancePremium() {
	ctx := context.Background()
	premium, err := formula.Parse("mu + lambda*z")
	if err != nil {
		log.Fatal(err)
	}
	logPrice := dailyPath(premium, 0.02, 3)
	fit, err := drift.Fit(ctx, premium, logPrice)
	if err != nil {
		log.Fatal(err)
	}
	lo, hi := fit.ConfInt(1, 0.95)
	fmt.Printf("lambda = %.1f, from %.1f to %.1f\n", fit.Theta[1], lo, hi)
	// Output:
	// lambda = 2.4, from 1.7 to 3.1
}

// How do I call this from my own estimator? This one adds a normal prior on κ, of mean
// 0.5 and variance 0.01, to H_n.
func ExampleLikelihood_prior() {
	ctx, data := context.Background(), dailyPath(drift.MeanReversion(), 1, 0.3)

	h, err := drift.NewLikelihood(ctx, drift.MeanReversion(), data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	minusH := h.Problem(ctx).Func
	posterior := func(theta []float64) float64 { return minusH(theta) + (theta[0]-0.5)*(theta[0]-0.5)/0.02 }
	mode, err := optimize.Minimize(optimize.Problem{Func: posterior}, []float64{1, 0}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the mode is %.2f\n", mode.X)
	// Output:
	// the mode is [0.72 0.29]
}
