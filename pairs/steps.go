package pairs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// frame gives the coordinates in which a pair is fitted: the sum and the difference of the
// series, each in its own unit. Their moves are uncorrelated, however close those of the
// series are, and swapping the columns only changes the sign of the difference.
type frame struct{ units, widths vector }

func (f frame) of(y vector) vector {
	u, v := y.u/f.units.u, y.v/f.units.v
	return vector{(u + v) / f.widths.u, (u - v) / f.widths.v}
}

// ratio returns the hedge that gives both series the same weight.
func (f frame) ratio() float64 { return f.units.u / f.units.v }

// hedge returns that of the spread with the given weights on the coordinates.
func (f frame) hedge(spread vector) float64 {
	sum, difference := spread.u/f.widths.u, spread.v/f.widths.v
	return f.ratio() * (difference - sum) / (difference + sum)
}

// spread returns the weights of the spread whose hedge is ratio·tan(angle).
func (f frame) spread(angle float64) vector {
	sin, cos := math.Sincos(angle)
	return vector{(cos - sin) * f.widths.u, (cos + sin) * f.widths.v}
}

// step is a move inside a segment.
type step struct {
	y, move  vector // y is at its start, less that of the first row
	jump     vector // across the break that follows, if one does
	duration float64
	age      int       // the steps before it in its segment
	weight   symmetric // the inverse of the forecast of the move's covariance
}

func newSteps(r *record.Record) ([]step, frame, error) {
	row := func(k int) vector { return vector{r.Y.At(k, 0), r.Y.At(k, 1)} }
	steps, age := make([]step, 0, r.CountSteps()), 0
	for k := range r.Y.Rows - 1 {
		move := row(k+1).plus(-1, row(k))
		if !r.StartsSegment(k + 1) {
			steps = append(steps, step{y: row(k).plus(-1, row(0)), move: move, duration: r.Duration(k, 1), age: age})
			age++
		} else if age = 0; len(steps) > 0 {
			last := &steps[len(steps)-1]
			last.jump = last.jump.plus(1, move)
		}
	}
	sizes := func(f func(vector) vector) vector {
		var size [2]float64
		column := make([]float64, len(steps))
		for j := range size {
			for k, s := range steps {
				column[k] = f(s.move).at(j)
			}
			size[j] = floats.Norm(column, 2) / math.Sqrt(float64(len(steps)))
		}
		return vector{size[0], size[1]}
	}
	f := frame{units: sizes(func(v vector) vector { return v }), widths: vector{1, 1}}
	for j, unit := range []float64{f.units.u, f.units.v} {
		if unit == 0 {
			return nil, f, fault.New(fault.ErrConstant, "the series does not move").AtColumn(j)
		} else if !numeric.Finite(unit) {
			return nil, f, fault.Overflow().AtColumn(j)
		}
	}
	if f.widths = sizes(f.of); min(f.widths.u, f.widths.v) < 1e-9 {
		return nil, f, fault.New(fault.ErrConstant, "one series is a multiple of the other, so their spread does not move")
	}
	for k := range steps {
		s := &steps[k]
		s.y, s.move, s.jump = f.of(s.y), f.of(s.move), f.of(s.jump)
	}
	return steps, f, nil
}

// weigh forecasts the covariance of each step's surprise from the last 32 or so. Noise
// does not shrink with a step, so none counts as shorter than least. A wild surprise is
// weighed down by its own size. It reports whether the surprises have two dimensions.
func weigh(steps []step, surprises []vector, least float64) bool {
	const memory, anchor, wild = 32, 0.003, 6
	mean := func(n int) (m symmetric) {
		for k, s := range steps[:n] {
			m = m.plus(1/max(s.duration, least)/float64(n), surprises[k].square())
		}
		return m
	}
	all, recent := mean(len(steps)), mean(min(memory, len(steps)))
	for k := range steps {
		h := max(steps[k].duration, least)
		weight := symmetric{}.plus(h, recent.plus(anchor, all)).inverse()
		steps[k].weight = symmetric{}.plus(min(1, wild*wild/surprises[k].dot(weight.times(surprises[k]))), weight)
		recent = recent.plus(-1./memory, recent).plus(1/h/memory, surprises[k].square())
	}
	return all.a*all.c-all.b*all.b > 1e-10*(all.a+all.c)*(all.a+all.c)
}
