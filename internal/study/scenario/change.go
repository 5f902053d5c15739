package scenario

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// Change is a Record whose κ and μ take other values from one row on. It reads the
// Record's Steps, Kappa, Mu, Moving, Break and Noise.
type Change struct {
	Record
	Row             int
	NewKappa, NewMu float64
}

// Data returns the record of a seed.
func (c Change) Data(seed uint64) drift.Data {
	rng := rand.New(rand.NewPCG(seed, 0))
	data := Record{Steps: c.Steps, Moving: c.Moving, Break: c.Break}.Draw(rng)
	rows := data.Y.(*mat.Dense).RawMatrix().Data
	kappa, mu, y, walk := c.Kappa, c.Mu, c.Mu+rng.NormFloat64()/math.Sqrt(2*c.Kappa), rows[0]
	for k, next := range rows {
		if k > c.Row {
			kappa, mu = c.NewKappa, c.NewMu
		}
		y, walk = mu+math.Exp(-kappa)*(y-mu)+next-walk, next
		rows[k] = y + c.Noise*rng.NormFloat64()
	}
	return data
}
