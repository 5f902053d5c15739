package scenario

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// Pair describes two series whose spread y₁ − Hedge·y₂ is one Record, and whose common
// trend is another. If the spread has no κ, they are unrelated walks.
type Pair struct {
	Spread, Trend Record // of one length
	Hedge         float64
	// Second is the share of the spread's moves, its reversion too, that y₂ makes.
	Second float64
	// Feedback is how far the trend moves with each shock to the spread.
	Feedback float64
	Noise    float64 // the standard deviation of normal errors in each series
}

// Draw returns the two columns, at the times of the spread.
func (p Pair) Draw(rng *rand.Rand) drift.Data {
	data := p.Spread.Draw(rng)
	spread, trend := data.Y, p.Trend.drawAt(data.Times, rng).Y
	y, shocks := mat.NewDense(p.Spread.rows(), 2, nil), 0.0
	for k := range p.Spread.rows() {
		s := spread.At(k, 0)
		if k > 0 {
			shocks += s - math.Exp(-p.Spread.Kappa)*spread.At(k-1, 0)
		}
		second := trend.At(k, 0) + p.Feedback*shocks - p.Second*s/cmp.Or(p.Hedge, 1)
		y.SetRow(k, []float64{s + p.Hedge*second + p.Noise*rng.NormFloat64(), second + p.Noise*rng.NormFloat64()})
	}
	data.Y = y
	return data
}

// DrawVolatile is Draw for one track with even steps and no smoothing. It also returns
// the factor that Moving gives V at each row.
func (r Record) DrawVolatile(rng *rand.Rand) (data drift.Data, volatility []float64) {
	w, y := newWalker(r, rng), make([]float64, r.Steps+1)
	for k := range y {
		y[k] = r.read(r.Mu+w.step(1), rng)
		volatility = append(volatility, math.Exp(w.u))
	}
	return drift.Data{Y: mat.NewDense(len(y), 1, y), Step: 1}, volatility
}
