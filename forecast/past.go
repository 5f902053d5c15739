package forecast

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// A forecast learns from so many of the latest steps.
const leastSteps, mostSteps = 10, 5000

// past is what the latest steps of a record say of the next.
type past struct {
	step        float64 // the typical one
	coordinates []coordinate
	cov         *mat.SymDense // Z, where every σ is 1
	errors      thetaErrors
}

// coordinate is what the past says of one.
type coordinate struct {
	reading            // its z are the shocks to draw from
	last, unit float64 // the last value, and the unit of all the rest
	ceiling    float64 // of σ
	memory     []float64
	recent     []float64 // the last residuals, latest first
	// With its own centre, the last segment adds pull to each move, give or take pullError.
	pull, pullError float64
}

func newPast(ctx context.Context, f *flow, r *record.Record, res *drift.Result) (*past, error) {
	rows, ages := latestSteps(r)
	n, last := len(rows), r.Y.Rows-1
	if n < leastSteps {
		return nil, fault.New(fault.ErrTooFewRows, "there are %d steps, and %d are needed to learn the volatility", n, leastSteps)
	}
	p := &past{step: r.Step}
	for k := 0; r.Times != nil && k < n; k++ {
		p.step += r.Duration(rows[k], 1) / float64(n)
	}
	residuals, err := f.residuals(ctx, r, rows)
	if err != nil {
		return nil, err
	}
	for j, column := range residuals {
		if err := fault.Interrupted(ctx); err != nil {
			return nil, err
		}
		c := coordinate{last: r.Y.At(last, j), unit: floats.Norm(column, 1) / float64(n)}
		switch {
		case !numeric.Finite(c.unit):
			return nil, fault.Overflow()
		case c.unit == 0 || !slices.ContainsFunc(rows, func(row int) bool { return r.Y.At(row, j) != r.Y.At(row+1, j) }):
			return nil, fault.New(fault.ErrConstant, "the last %d steps show no volatility", n).AtColumn(j)
		}
		kernel.Scale(column, 1/c.unit, column)
		s := series{column, slices.Repeat([]gap{f.gap(j, p.step, p.step)}, n), ages}
		for k := 0; r.Times != nil && k < n; k++ {
			s.gaps[k] = f.gap(j, r.Duration(rows[k], 1), p.step)
		}
		behind := ages[n-1] + 1 // the steps of the last segment
		if r.StartsSegment(last) {
			behind = 0
		}
		if res.OwnCentres {
			c.pull, c.pullError = s.centre(behind)
		}
		c.reading, c.memory = s.learn()
		c.recent = make([]float64, len(c.memory))
		for i := range min(len(c.recent), behind) {
			c.recent[i] = column[n-1-i]
		}
		if behind == 0 {
			c.misread, c.doubt = 0, c.noise
		}
		c.ceiling = 10 * floats.Max(c.stdDevs)
		// The drift is the model's to give. And residuals are smaller than new shocks, by
		// what was fitted to them.
		floats.AddConst(-stat.Mean(c.z, nil), c.z)
		floats.Scale(1+min(2+float64(len(res.Theta)/len(residuals)+len(c.memory))/2, 0.25*float64(n))/float64(n), c.z)
		p.coordinates = append(p.coordinates, c)
	}
	p.cov = p.covariance()
	p.errors, err = newThetaErrors(f, res)
	return p, err
}

// latestSteps returns the rows at which they start, and how many of them come before
// each in its segment.
func latestSteps(r *record.Record) (rows, ages []int) {
	for row := r.Y.Rows - 2; row >= 0 && len(rows) < mostSteps; row-- {
		if r.Breaks == nil || !r.StartsSegment(row+1) {
			rows = append(rows, row)
		}
	}
	slices.Reverse(rows)
	ages = make([]int, len(rows))
	for k := 1; k < len(rows); k++ {
		if rows[k] == rows[k-1]+1 {
			ages[k] = ages[k-1] + 1
		}
	}
	return rows, ages
}

// residuals returns each coordinate's moves from the given rows, less their drift.
func (f *flow) residuals(ctx context.Context, r *record.Record, rows []int) ([][]float64, error) {
	residuals := make([][]float64, len(f.Y))
	z, seen := make([]float64, len(f.Z)), 0.0
	takeIn := func(row int) { // z is a mean of the last 32 moves' products
		seen = min(seen+1, 32)
		for i := 0; f.Z != nil && i < len(f.Y); i++ {
			for j := range i + 1 {
				product := (r.Y.At(row+1, i) - r.Y.At(row, i)) * (r.Y.At(row+1, j) - r.Y.At(row, j)) / r.Duration(row, 1)
				z[kernel.Pair(i, j)] += (product - z[kernel.Pair(i, j)]) / seen
			}
		}
	}
	for _, row := range rows[:min(len(rows), 32)] {
		takeIn(row)
	}
	for part := range slices.Chunk(rows, tile) {
		f.N = len(part)
		for k, row := range part {
			for j, y := range f.Y {
				y[k] = r.Y.At(row, j)
			}
			for e, column := range f.Z {
				column[k] = z[e]
			}
			takeIn(row)
		}
		if err := f.advance(ctx, r, part, nil); err != nil {
			return nil, err
		}
		if k := slices.Index(f.undefined, true); k >= 0 {
			return nil, fault.New(fault.ErrDriver, "the drift is not finite over this step").AtRow(part[k])
		}
		for j, y := range f.Y {
			for k, row := range part {
				residuals[j] = append(residuals[j], r.Y.At(row+1, j)-y[k])
			}
		}
	}
	return residuals, nil
}

// centre takes each segment's mean off its residuals. It returns what is known of that
// of the last segment, which has so many steps, from them and from the other segments.
func (s series) centre(steps int) (mean, stdErr float64) {
	var between, segments float64
	for to := len(s.residuals); to > 0; to -= s.ages[to-1] + 1 {
		part := s.residuals[to-1-s.ages[to-1] : to]
		own := stat.Mean(part, nil)
		if floats.AddConst(-own, part); segments == 0 {
			mean = own
		}
		between, segments = between+own*own, segments+1
	}
	precision := float64(steps) / stat.Variance(s.residuals, nil)
	total := precision + segments/between
	return mean * precision / total, 1 / math.Sqrt(total)
}

func (p *past) covariance() *mat.SymDense {
	cov := mat.NewSymDense(len(p.coordinates), nil)
	gain := func(c *coordinate) float64 { return c.unit / max(1-floats.Sum(c.memory), 0.05) }
	for i := range p.coordinates {
		for j := range i + 1 {
			a, b := &p.coordinates[i], &p.coordinates[j]
			cov.SetSym(i, j, gain(a)*gain(b)*kernel.Dot(a.z, b.z)/float64(len(a.z))/p.step)
		}
	}
	return cov
}
