package scenario

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ergodrift/drift/sim"
)

func limits() (list []Scenario) {
	for _, years := range []int{1, 2, 4, 10} {
		list = append(list, Scenario{
			Name:  fmt.Sprintf("span-%d", years),
			About: fmt.Sprintf("κ(μ − y) over %.0f half-lives", 5*float64(years)/math.Ln2),
			Model: meanReversion(5), Grid: sim.Grid{Steps: 252 * years, Step: day},
		})
	}
	for _, kappaH := range []float64{0.25, 0.5, 1, 2} {
		list = append(list, Scenario{
			Name:  fmt.Sprintf("coarse-%g", kappaH),
			About: fmt.Sprintf("κ(μ − y) with κh = %g, on 5,000 steps", kappaH),
			Model: meanReversion(5), Grid: sim.Grid{Steps: 5000, Step: kappaH / 5, Substeps: int(32 * kappaH)},
		})
	}
	for _, size := range []float64{0.1, 0.25, 0.5, 1} {
		list = append(list, misread("noise", "measurement noise", size, func(y, sd float64, rng *rand.Rand) float64 {
			return y + sd*rng.NormFloat64()
		}))
	}
	for _, size := range []float64{0.5, 1, 2, 4} {
		list = append(list, misread("tick", "a tick", size, func(y, tick float64, _ *rand.Rand) float64 {
			return tick * math.Round(y/tick)
		}))
	}
	return list
}

// misread returns 20 years of daily mean reversion, recorded with an error.
// size is in standard deviations of a step.
func misread(name, what string, size float64, read func(y, size float64, rng *rand.Rand) float64) Scenario {
	stepStdDev := 0.5 * math.Sqrt(day)
	return Scenario{
		Name:  fmt.Sprintf("%s-%g", name, size),
		About: fmt.Sprintf("κ(μ − y) over 20 years, with %s of %g times a step's standard deviation", what, size),
		Model: meanReversion(5), Grid: sim.Grid{Steps: 5040, Step: day},
		observe: func(path *sim.Path, rng *rand.Rand) {
			applyTo(path.Data.Y, func(y float64) float64 { return read(y, size*stepStdDev, rng) })
		},
	}
}
