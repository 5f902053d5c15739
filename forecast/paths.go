package forecast

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// bundle is one coordinate of a tile of paths.
type bundle struct {
	*coordinate
	beliefs   []belief
	pulls     []float64
	residuals [][]float64 // the latest first, and a spare column
}

func (c *coordinate) newBundle(rng *rand.Rand, n int) bundle {
	b := bundle{c, slices.Repeat([]belief{c.belief}, n), make([]float64, n), kernel.Columns(len(c.memory)+1, n)}
	for k := 0; c.pullError > 0 && k < n; k++ {
		b.pulls[k] = c.pull + c.pullError*rng.NormFloat64()
	}
	for i, v := range c.recent {
		kernel.Fill(b.residuals[i], v)
	}
	return b
}

// shock adds to y, which has followed the drift, the shocks of the given past steps. It
// writes the rows as they are read, and leaves y without their noise.
func (b *bundle) shock(rows, y []float64, g gap, picks []int) {
	next, pulled := b.residuals[len(b.memory)], g.variance
	g.variance = math.Pow(g.variance, b.power)
	clear(next)
	for i, weight := range b.memory {
		kernel.Combine(next, 1, next, weight, b.residuals[i])
	}
	for k, pick := range picks {
		belief, z := &b.beliefs[k], b.z[pick]
		stdDev, signal := b.spread(belief, g)
		if b.update(belief, z, stdDev, signal); belief.sigma > b.ceiling {
			belief.sigma = b.ceiling
		}
		belief.level += b.drag / 4 * (b.start - belief.level) // or it would wander without end
		next[k] += z * stdDev
		rows[k] = y[k] + b.unit*(next[k]+b.pulls[k]*pulled)
		y[k] = rows[k] - b.unit*belief.misread
	}
	copy(b.residuals[1:], b.residuals)
	b.residuals[0] = next
}

func simulate(ctx context.Context, f *flow, p *past, ahead *record.Record, o Options) (_ *Fan, err error) {
	defer fault.Catch(&err, fault.ErrArgument, "Options.Source or Options.Progress")
	rng := rand.New(rand.NewPCG(0xfa2, 0xca57))
	if o.Source != nil { // which may be slow, or too poor to draw normals from
		rng = rand.New(rand.NewPCG(o.Source.Uint64(), o.Source.Uint64()))
	}
	fan := &Fan{Times: ahead.Times, Warnings: p.warnings, steps: o.Steps, paths: o.Paths, values: make([]float64, o.Steps*o.Paths*len(f.Y))}
	for _, c := range p.coordinates {
		fan.last = append(fan.last, c.last)
	}
	strays := 0
	for first := 0; first < o.Paths; first += tile {
		f.N = min(tile, o.Paths-first)
		if err := fan.fill(ctx, first, f, p, ahead, rng); err != nil {
			return nil, err
		}
		for k, undefined := range f.undefined {
			if f.undefined[k] = false; undefined {
				strays++
			}
		}
		if o.Progress != nil {
			o.Progress(first+f.N, o.Paths)
		}
	}
	if strays > 0 {
		fan.Warnings = append(fan.Warnings, fmt.Errorf("%d of %d paths went where the drift is not finite, and had none there; if Y must stay positive, fit its logarithm", strays, o.Paths))
	}
	return fan, nil
}

// fill makes a tile of paths.
func (fan *Fan) fill(ctx context.Context, first int, f *flow, p *past, ahead *record.Record, rng *rand.Rand) error {
	errors, picks, bundles := p.errors.draw(rng, f.N), make([]int, f.N), make([]bundle, len(f.Y))
	for j := range bundles {
		c := &p.coordinates[j]
		bundles[j] = c.newBundle(rng, f.N)
		kernel.Fill(f.Y[j], c.last-c.unit*c.misread)
	}
	for step := range fan.steps {
		for i := 0; f.Z != nil && i < len(bundles); i++ {
			for j := range i + 1 {
				for k := range picks {
					f.Z[kernel.Pair(i, j)][k] = p.cov.At(i, j) * bundles[i].beliefs[k].sigma * bundles[j].beliefs[k].sigma
				}
			}
		}
		if err := f.advance(ctx, ahead, []int{step}, errors); err != nil {
			return err
		}
		for k := range picks { // all coordinates take one step's shocks, which keeps their dependence
			picks[k] = rng.IntN(len(bundles[0].z))
		}
		for j := range bundles {
			rows := fan.at(step+1, j)[first:][:f.N]
			bundles[j].shock(rows, f.Y[j], f.gap(j, ahead.Duration(step, 1), p.step), picks)
			if !numeric.Finite(kernel.Sum(rows)) {
				return fault.New(fault.ErrNotFinite, "the paths explode, and overflow at step %d; look fewer steps ahead", step+1).AtColumn(j)
			}
		}
	}
	return nil
}
