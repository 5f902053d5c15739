package scenario

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// noisy returns a twin of each scenario whose ψ ignores z. Draw adds the noise.
func noisy(clean []Scenario) (list []Scenario) {
	for _, s := range clean {
		if s.Model.Driver.Spec().IgnoresZ {
			s.Name, s.About = "noisy-"+s.Name, s.Name+", with measurement noise of half a median step"
			list = append(list, s)
		}
	}
	return list
}

// addNoise adds to each column normal errors whose standard deviation is half
// its median |step|.
func addNoise(data drift.Data, rng *rand.Rand) {
	y := data.Y.(*mat.Dense)
	rows, columns := y.Dims()
	for j := range columns {
		steps := make([]float64, 0, rows)
		for k := 1; k < rows; k++ {
			if _, atBreak := slices.BinarySearch(data.Breaks, k); !atBreak {
				steps = append(steps, math.Abs(y.At(k, j)-y.At(k-1, j)))
			}
		}
		slices.Sort(steps)
		for k := range rows {
			y.Set(k, j, y.At(k, j)+steps[len(steps)/2]/2*rng.NormFloat64())
		}
	}
}
