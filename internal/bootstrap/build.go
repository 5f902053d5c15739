package bootstrap

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// Path is a sample of a fit's steps that covers its whole span.
type Path struct {
	Record                *record.Record
	Rows                  []int
	Residuals, Volatility []float64 // (Δ − hψ)/√h, and the forecast of its size
}

// Continuous reports whether Y goes on across its breaks, as a price does overnight,
// rather than starting afresh.
func Continuous(r *record.Record) bool {
	var jumps, count float64
	for _, row := range r.Breaks {
		if row > 0 {
			jump := r.Y.At(row, 0) - r.Y.At(row-1, 0)
			jumps, count = jumps+jump*jump, count+1
		}
	}
	return jumps <= 0.5*count*stat.Variance(r.Y.Column(make([]float64, r.Y.Rows), 0, 0, 1), nil)
}

// NewWorld sums the steps of a path into longer ones. It returns nil if the path has
// so many separate tracks that t is normal, or if the driver fails beside the data.
func NewWorld(m *model.Model, theta []float64, p Path) *World {
	r, w, continuous := p.Record, &World{Length: 1}, Continuous(p.Record)
	if n := len(p.Rows); n > MaxSteps {
		w.Length = (n + MaxSteps/2 - 1) / (MaxSteps / 2)
	}
	var mean float64
	for k, row := range p.Rows {
		mean += (r.Y.At(row, 0) - mean) / float64(k+1)
	}
	lines := m.Lines(theta, mean)
	for from, to := 0, 0; from < len(p.Rows); from = to {
		s := Step{First: from == 0 || !continuous && r.SegmentEnd(p.Rows[from-1]) <= p.Rows[from], Y: r.Y.At(p.Rows[from], 0) - mean}
		var moved, area float64
		end := r.SegmentEnd(p.Rows[from])
		for to = from; to < min(from+w.Length, len(p.Rows)) && (continuous || p.Rows[to] < end); to++ {
			row, forecast := p.Rows[to], p.Volatility[to]*p.Volatility[to]
			h, y, next := r.Duration(row, 1), r.Y.At(row, 0), r.Y.At(row+1, 0)
			residual := p.Residuals[to] * math.Sqrt(h)
			s.Duration, s.Weight, s.Residual, s.Score = s.Duration+h, s.Weight+h/forecast, s.Residual+residual, s.Score+residual/forecast
			moved, area = moved+next-y, area+h*((y-mean)+(next-mean))/2
			if to+1 < len(p.Rows) && (continuous || p.Rows[to+1] < end) {
				s.Jump += r.Y.At(p.Rows[to+1], 0) - next
			}
		}
		// A few rows stand for the step.
		s.Base, s.Tilt = make([]float64, len(m.Box.Free())), make([]float64, len(m.Box.Free()))
		count := min(to-from, 4)
		for i := range count {
			k := from + (2*i+1)*(to-from)/(2*count)
			slope, base, tilt, ok := lines(r, p.Rows[k], p.Volatility[k]*p.Volatility[k])
			if !ok {
				return nil
			}
			s.Slope += slope / float64(count)
			floats.AddScaled(s.Base, 1/float64(count), base)
			floats.AddScaled(s.Tilt, 1/float64(count), tilt)
		}
		s.Mean = area / s.Duration
		s.Drift = (moved-s.Residual)/s.Duration - s.Slope*s.Mean
		if w.Steps = append(w.Steps, s); len(w.Steps) > MaxSteps {
			return nil
		}
	}
	return w
}
