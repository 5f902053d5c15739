package stability_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/stability"
)

// record stands for your own data. Its rate triples at row 6000.
func record() drift.Data {
	rng, y := rand.New(rand.NewPCG(1, 2)), make([]float64, 10_000)
	for k, kappa := 1, 0.02; k < len(y); k++ {
		if k > 6000 {
			kappa = 0.06
		}
		y[k] = (1-kappa)*y[k-1] + rng.NormFloat64()
	}
	return drift.Data{Y: mat.NewVecDense(len(y), y), Step: 1}
}

// Has it changed?
func ExampleBreak() {
	change, err := stability.Break(context.Background(), drift.MeanReversion(), record(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P = %.4f, with %d warnings\n", change.P, len(change.Warnings))
	fmt.Printf("near row %d, kappa went from %.2f to %.2f\n", change.Row, change.Before.Theta[0], change.After.Theta[0])
	// Output:
	// P = 0.0003, with 0 warnings
	// near row 5951, kappa went from 0.02 to 0.07
}

func ExampleRolling() {
	windows, err := stability.Rolling(context.Background(), drift.MeanReversion(), record(), stability.Options{Rows: 4000, Every: 2000})
	if err != nil {
		log.Fatal(err)
	}
	for _, w := range windows {
		lo, hi := w.ConfInt(0, 0.95)
		fmt.Printf("rows %4d to %d: kappa is %.2f to %.2f\n", w.From, w.To-1, lo, hi)
	}
	// Output:
	// rows    0 to 3999: kappa is 0.01 to 0.02
	// rows 2000 to 5999: kappa is 0.01 to 0.02
	// rows 4000 to 7999: kappa is 0.02 to 0.03
	// rows 6000 to 9999: kappa is 0.05 to 0.08
}
