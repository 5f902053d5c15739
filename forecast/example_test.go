package forecast_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
	"github.com/ergodrift/drift/sim"
)

// data stands for ten years of daily rows. They revert to 20, and their volatility moves.
var data = func() drift.Data {
	model := sim.Model{
		Driver: drift.MeanReversion(), Theta: []float64{5, 20}, Start: []float64{20},
		Factors:    []sim.Process{sim.OrnsteinUhlenbeck{Kappa: 2, Sigma: 1}},
		Volatility: func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, 10*math.Exp(s.Factors[0])) },
	}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 2520, Step: 1.0 / 252}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	return path.Data
}()

// Where will it be in 20 days?
func ExampleNew() {
	ctx, d := context.Background(), drift.MeanReversion()
	res, err := drift.Fit(ctx, d, data)
	if err != nil {
		log.Fatal(err)
	}
	fan, err := forecast.New(ctx, d, data, res, forecast.Options{Steps: 20})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("today %.0f; in 20 days %.0f, and 9 times in 10 between %.0f and %.0f\n",
		fan.Quantile(0, 0, 0.5), fan.Quantile(20, 0, 0.5), fan.Quantile(20, 0, 0.05), fan.Quantile(20, 0, 0.95))
	// Output: today 19; in 20 days 19, and 9 times in 10 between 14 and 24
}

// When will it be back at its mean?
func ExampleFan_Reach() {
	ctx, d := context.Background(), drift.MeanReversion()
	res, err := drift.Fit(ctx, d, data)
	if err != nil {
		log.Fatal(err)
	}
	fan, err := forecast.New(ctx, d, data, res, forecast.Options{Steps: 250})
	if err != nil {
		log.Fatal(err)
	}
	back, err := fan.Reach(0, res.Theta[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("chance within 20 days %.1f; median wait %.0f days\n", back.Chance[20], back.Quantile(0.5))
	// Output: chance within 20 days 0.5; median wait 21 days
}
