package scenario

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// Record describes a record of one coordinate,
//
//	dY = (κ(μ − Y) + Drift + Covariate·x) dt + V dW,
//
// with steps of 1 and V = 1, from a stationary start. A zero field leaves its
// feature out, and the features combine freely.
type Record struct {
	Steps     int     // of each track, which has one more row
	Kappa, Mu float64 // with κ = 0 it is a random walk that starts at μ
	Drift     float64
	Covariate float64 // x is observed, reverts to 0 at 0.1, and has a standard deviation of 1
	Offset    float64 // the start is this many times 1/√(2κ) above the centre, and not random

	Tracks  int     // independent ones, each a segment
	Centres float64 // the standard deviation of the tracks' own centres about μ
	Cuts    int     // evenly spaced breaks in each track, across which the path goes on
	Uneven  bool    // the gaps are exponential, with mean 1

	// Each of these multiplies V.
	Moving bool // eᵘ, where du = −u/126 dt + 0.1 dB, and B has the correlation −0.5 with W
	Break  bool // a quarter, after a quarter of the rows
	Level  bool // √(1 + √κ·(y − μ))

	// These change what is read, in this order.
	Averaged    bool    // a row is the mean over the step that ends there
	RunningMean int     // of this many rows
	LowPass     float64 // the weight of the last row; the new value has the rest
	Noise       float64 // the standard deviation of normal errors
	Bounce      float64 // is added or taken off, at random
	Tick        float64 // rows are rounded to its multiples
}

const (
	substeps       = 8
	volatilityRate = 1.0 / 126
	volatilityStep = 0.1
	leverage       = -0.5
	covariateRate  = 0.1
)

// Data returns the record of a seed. Y and X are of type *mat.Dense.
func (r Record) Data(seed uint64) drift.Data { return r.Draw(rand.New(rand.NewPCG(seed, 0))) }

// Draw is Data with the caller's generator.
func (r Record) Draw(rng *rand.Rand) drift.Data { return r.drawAt(r.times(rng), rng) }

// Bound returns √((e^{2κ} − 1)/n), the least error of κ̂ on a clean record.
func (r Record) Bound() float64 {
	return math.Sqrt(math.Expm1(2*r.Kappa) / float64(r.Steps*max(r.Tracks, 1)))
}

func (r Record) rows() int { return (r.Steps + 1) * max(r.Tracks, 1) }

// times returns nil for even steps.
func (r Record) times(rng *rand.Rand) []float64 {
	if !r.Uneven {
		return nil
	}
	times := make([]float64, r.rows())
	for i := 1; i < len(times); i++ {
		times[i] = times[i-1] + rng.ExpFloat64()
	}
	return times
}

func (r Record) drawAt(times []float64, rng *rand.Rand) drift.Data {
	y, x := make([]float64, r.rows()), make([]float64, r.rows())
	data := drift.Data{Y: mat.NewDense(len(y), 1, y), Times: times}
	if times == nil {
		data.Step = 1
	}
	if r.Covariate != 0 {
		data.X = mat.NewDense(len(x), 1, x)
	}
	for first, rows := 0, r.Steps+1; first < len(y); first += rows {
		for cut := range r.Cuts + 1 {
			if row := first + cut*rows/(r.Cuts+1); row > 0 {
				data.Breaks = append(data.Breaks, row)
			}
		}
		r.drawTrack(y[first:first+rows], x[first:], times[min(first, len(times)):], rng)
	}
	for i := range y {
		y[i] = r.read(y[i], rng)
	}
	return data
}

// drawTrack fills y and x with one track, smoothed but not yet misread.
func (r Record) drawTrack(y, x, times []float64, rng *rand.Rand) {
	centre := r.Mu + r.Centres*rng.NormFloat64()
	w := newWalker(r, rng)
	window := make([]float64, max(r.RunningMean, 1))
	lead := len(window) - 1 // rows before the first, which only fill the filters
	if r.LowPass > 0 {
		lead += int(math.Log(1e-4) / math.Log(r.LowPass))
	}
	var sum, smooth float64
	for k := -lead; k < len(y); k++ {
		gap, value := 1.0, w.y
		if r.Uneven && k > 0 {
			gap = times[k] - times[k-1]
		}
		if r.Break && k > r.Steps/4 {
			w.scale = 0.25
		}
		if k > -lead || r.Averaged {
			value = w.step(gap)
		}
		oldest := &window[(k+lead)%len(window)]
		sum, *oldest = sum-*oldest+value, value
		smooth = r.LowPass*smooth + (1-r.LowPass)*sum/float64(len(window))
		if k >= 0 {
			y[k], x[k] = centre+smooth, w.x
		}
	}
}

func (r Record) read(y float64, rng *rand.Rand) float64 {
	if r.Noise > 0 {
		y += r.Noise * rng.NormFloat64()
	}
	if r.Bounce > 0 {
		y += r.Bounce * float64(2*rng.IntN(2)-1)
	}
	if r.Tick > 0 {
		y = r.Tick * math.Round(y/r.Tick)
	}
	return y
}

// walker is the hidden state of a track. Its y is measured from the centre.
type walker struct {
	record              Record
	rng                 *rand.Rand
	y, u, x, scale      float64
	dt                  float64 // the length of the moves below
	moveY, moveU, moveX move
}

func newWalker(r Record, rng *rand.Rand) *walker {
	w := &walker{record: r, rng: rng, scale: 1}
	w.u = volatilityStep / math.Sqrt(2*volatilityRate) * rng.NormFloat64()
	w.x = rng.NormFloat64()
	switch {
	case r.Kappa == 0:
	case r.Offset != 0:
		w.y = r.Offset / math.Sqrt(2*r.Kappa)
	default:
		w.y = r.Drift/r.Kappa + rng.NormFloat64()/math.Sqrt(2*r.Kappa)
		if !w.exact() { // the stationary law has no closed form, so run into it
			const moves = 256
			for range moves {
				w.advance(4 / r.Kappa / moves)
			}
		}
	}
	return w
}

// exact reports whether a move of any length has the true law.
func (w *walker) exact() bool { return !w.record.Moving && !w.record.Level && w.record.Covariate == 0 }

// step goes on to the next row, and returns its value.
func (w *walker) step(gap float64) float64 {
	if w.exact() && !w.record.Averaged {
		w.advance(gap)
		return w.y
	}
	sum := 0.0
	for range substeps {
		w.advance(gap / substeps)
		sum += w.y
	}
	if w.record.Averaged {
		return sum / substeps
	}
	return w.y
}

func (w *walker) advance(dt float64) {
	r := &w.record
	if dt != w.dt {
		w.dt, w.moveY, w.moveU, w.moveX = dt, newMove(r.Kappa, dt), newMove(volatilityRate, dt), newMove(covariateRate, dt)
	}
	v, push, shock := w.scale, r.Drift, w.rng.NormFloat64()
	if r.Moving {
		v *= math.Exp(w.u)
		w.u = w.moveU.of(w.u, 0, volatilityStep*(leverage*shock+math.Sqrt(1-leverage*leverage)*w.rng.NormFloat64()))
	}
	if r.Level {
		v *= math.Sqrt(max(1+math.Sqrt(r.Kappa)*w.y, 0))
	}
	if r.Covariate != 0 {
		next := w.moveX.of(w.x, 0, math.Sqrt(2*covariateRate)*w.rng.NormFloat64())
		push += r.Covariate * (w.x + next) / 2
		w.x = next
	}
	w.y = w.moveY.of(w.y, push, v*shock)
}

// move is the exact transition of dy = (push − rate·y) dt + dW.
type move struct{ decay, gain, stdDev float64 }

func newMove(rate, dt float64) move {
	if rate == 0 {
		return move{1, dt, math.Sqrt(dt)}
	}
	loss := -math.Expm1(-rate * dt)
	return move{1 - loss, loss / rate, math.Sqrt(loss * (2 - loss) / (2 * rate))}
}

func (m move) of(y, push, shock float64) float64 { return m.decay*y + m.gain*push + m.stdDev*shock }
