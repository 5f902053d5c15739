package forecast

import (
	"cmp"
	"context"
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
	rows, ages  []int   // where each starts, and the steps before it in its segment
	step        float64 // the typical one
	coordinates []coordinate
	cov         *mat.SymDense // Z, where every σ is 1
	errors      thetaErrors
	warnings    []error
}

// coordinate is what the past says of one.
type coordinate struct {
	reading            // its z are the shocks to draw from
	last, unit float64 // the last value, and the unit of all the rest
	ceiling    float64 // of σ
	power      float64 // to which a gap's variance is raised
	memory     []float64
	recent     []float64 // the last residuals, latest first
	// With its own centre, the last segment adds pull to each move, give or take pullError.
	pull, pullError float64
}

func newPast(ctx context.Context, f *flow, r *record.Record, res *drift.Result) (*past, error) {
	p := &past{step: r.Step, rows: latestSteps(r)}
	if n := len(p.rows); n < leastSteps {
		return nil, fault.New(fault.ErrTooFewRows, "there are %d steps, and %d are needed to learn the volatility", n, leastSteps)
	}
	if err := p.dropStale(r); err != nil {
		return nil, err
	}
	p.ages = make([]int, len(p.rows))
	for k, row := range p.rows {
		if k > 0 && row == p.rows[k-1]+1 {
			p.ages[k] = p.ages[k-1] + 1
		}
		if r.Times != nil {
			p.step += r.Duration(row, 1) / float64(len(p.rows))
		}
	}
	residuals, err := f.residuals(ctx, r, p.rows)
	if err != nil {
		return nil, err
	}
	for j, column := range residuals {
		s := series{column, slices.Repeat([]gap{f.gap(j, p.step, p.step)}, len(column)), p.ages}
		for k := 0; r.Times != nil && k < len(column); k++ {
			s.gaps[k] = f.gap(j, r.Duration(p.rows[k], 1), p.step)
		}
		p.clipMisprints(r, j, s)
		if err := cmp.Or(fault.Interrupted(ctx), p.add(r, j, s, res)); err != nil {
			return nil, err
		}
	}
	p.cov = p.covariance()
	p.errors, err = newThetaErrors(f, res)
	return p, err
}

// add learns coordinate j from its residuals.
func (p *past) add(r *record.Record, j int, s series, res *drift.Result) error {
	n, last := len(p.rows), r.Y.Rows-1
	c := coordinate{last: r.Y.At(last, j), unit: floats.Norm(s.residuals, 1) / float64(n), power: 1}
	switch {
	case !numeric.Finite(c.unit):
		return fault.Overflow()
	case c.unit == 0:
		return fault.New(fault.ErrConstant, "the last %d steps show no volatility", n).AtColumn(j)
	}
	kernel.Scale(s.residuals, 1/c.unit, s.residuals)
	behind := p.ages[n-1] + 1 // the steps that lead up to the last row
	if p.rows[n-1] != last-1 {
		behind = 0
	}
	if res.OwnCentres {
		c.pull, c.pullError = s.centre(behind)
	}
	if r.Times != nil {
		c.power = s.flattenGaps()
	}
	c.reading, c.memory = s.learn()
	c.recent, c.ceiling = make([]float64, len(c.memory)), 10*max(floats.Max(c.stdDevs), c.sigma)
	for i := range min(len(c.recent), behind) {
		c.recent[i] = s.residuals[n-1-i]
	}
	if behind == 0 {
		c.misread, c.doubt = 0, c.noise
	}
	// The drift is the model's to give. And residuals are smaller than new shocks, by what
	// was fitted to them.
	fitted := float64(len(res.Theta)/r.Y.Cols + len(c.memory))
	floats.AddConst(-stat.Mean(c.z, nil), c.z)
	floats.Scale(1+min((2+fitted/2)/float64(n), 0.25), c.z)
	p.coordinates = append(p.coordinates, c)
	return nil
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
