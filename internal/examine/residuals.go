// Package examine tests the residuals of a fit: how far they are correlated, how much
// of them is noise, and whether segments share a centre.
package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// Residuals holds those of consecutive steps, a column for each coordinate.
type Residuals struct {
	pieces     []piece // a segment each
	raw        [][]float64
	scaled     [][]float64 // over their volatility, and clipped
	levels     [][]float64 // Y at the start of the step
	rates      []float64   // of each coordinate on itself, per mean step
	step       float64     // the mean h
	ownCentres bool
}

type piece struct{ from, to int }

// Steps is what New takes. Residuals and Volatility have a value for each row and
// coordinate: (Δ − hψ)/√h, and the forecast of its size.
type Steps struct {
	Rows                  []int
	Residuals, Volatility []float64
	// Rates holds each coordinate's pull on itself. It is for exponential weights,
	// which give a residual the variance Z·h·C(κh).
	Rates []float64
	// OwnCentres takes each segment's mean off.
	OwnCentres bool
}

// clipAt bounds a scaled residual, so that no single move decides a test.
const clipAt = 5

// New takes the steps of a record.
func New(r *record.Record, s Steps) *Residuals {
	dim, n := r.Y.Cols, len(s.Rows)
	columns := kernel.Columns(3*dim, n)
	e := &Residuals{raw: columns[:dim], scaled: columns[dim : 2*dim], levels: columns[2*dim:], ownCentres: s.OwnCentres}
	end := 0
	for k, row := range s.Rows {
		if row >= end {
			end, e.pieces = r.SegmentEnd(row), append(e.pieces, piece{from: k})
		}
		e.pieces[len(e.pieces)-1].to = k + 1
		e.step += r.Duration(row, 1) / float64(n)
	}
	for j, raw := range e.raw {
		e.rates = append(e.rates, s.Rates[j]*e.step)
		for _, p := range e.pieces {
			var moved, time, h, scale float64
			for k := p.from; s.OwnCentres && k < p.to; k++ {
				h := r.Duration(s.Rows[k], 1)
				moved, time = moved+s.Residuals[k*dim+j]*math.Sqrt(h), time+h
			}
			for k := p.from; k < p.to; k++ {
				if next := r.Duration(s.Rows[k], 1); next != h {
					if h, scale = next, math.Sqrt(next/inflation(s.Rates[j]*next)); s.Rates[j]*h > 50 {
						scale = 0
					}
				}
				if raw[k] = s.Residuals[k*dim+j] * scale; s.OwnCentres {
					raw[k] -= moved / time * math.Sqrt(h) * scale
				}
				e.scaled[j][k], e.levels[j][k] = raw[k]/s.Volatility[k*dim+j], r.Y.At(s.Rows[k], j)
			}
		}
		clip(e.scaled[j])
	}
	return e
}

// inflation returns C(x) = (x/2)·coth(x/2).
func inflation(x float64) float64 {
	if math.Abs(x) < 1e-6 {
		return 1
	}
	return x / 2 / math.Tanh(x/2)
}

// clip bounds u at clipAt times its usual size, which is judged from its mean size.
func clip(u []float64) {
	size := floats.Norm(u, 1) / float64(len(u))
	limit := clipAt * max(size/0.8, min(math.Sqrt(kernel.Dot(u, u)/float64(len(u))), 4*size))
	for k, v := range u {
		if math.Abs(v) > limit {
			u[k] = math.Copysign(limit, v)
		}
	}
}

// Len returns the number of steps.
func (e *Residuals) Len() int { return len(e.raw[0]) }

// MeanStep returns the mean time between rows.
func (e *Residuals) MeanStep() float64 { return e.step }

// SegmentLength returns the length of the segment in which a typical step lies.
func (e *Residuals) SegmentLength() int {
	squares := 0.0
	for _, p := range e.pieces {
		squares += float64(p.to-p.from) * float64(p.to-p.from)
	}
	return int(squares / float64(e.Len()))
}

// autocovariance returns the mean product of values that are lag apart in a segment,
// and the number of such pairs. Taking off means lowers it by loss·(the long-run variance).
func (e *Residuals) autocovariance(u []float64, lag int) (mean, pairs, loss float64) {
	for _, p := range e.pieces {
		if n := p.to - p.from - lag; n > 0 {
			mean += kernel.Dot(u[p.from:p.from+n], u[p.from+lag:])
			if pairs += float64(n); e.ownCentres {
				loss += float64(n) / float64(p.to-p.from)
			} else {
				loss += float64(n) / float64(len(u))
			}
		}
	}
	return mean / max(pairs, 1), pairs, loss / max(pairs, 1)
}

// spectrum holds the autocovariances of one column, from lag 0.
type spectrum struct{ gamma, pairs, loss []float64 }

func (e *Residuals) spectrum(u []float64, lags int) spectrum {
	columns := kernel.Columns(3, lags+1)
	s := spectrum{columns[0], columns[1], columns[2]}
	for j := range s.gamma {
		s.gamma[j], s.pairs[j], s.loss[j] = e.autocovariance(u, j)
	}
	return s
}

// longRun returns the variance per step of a long sum. It takes the autocovariances
// up to lag whole, and fades out so many more, which steadies it under heavy noise.
func (s spectrum) longRun(lag, fade int) float64 {
	sum, lost := s.gamma[0], s.loss[0]
	for j := 1; j <= lag+fade; j++ {
		weight := 2 * min(1, float64(lag+fade+1-j)/float64(fade+1))
		sum, lost = sum+weight*s.gamma[j], lost+weight*s.loss[j]
	}
	return max(sum/max(1-lost, 0.25), s.gamma[0]/math.Sqrt(s.pairs[0])/2)
}
