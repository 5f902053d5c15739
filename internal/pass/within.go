package pass

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// Within sums a record whose segments each add a constant of their own to ψ.
//
// It takes the mean of the segment's past off each instrument, and the mean of its
// future off each residual, which removes the constant and keeps the equations a
// martingale. An instrument that is constant inside segments, as that of a level
// is, is paired with the segments' mean residuals instead.
type Within struct {
	Plan   *Plan
	Record *record.Record
}

// segmentSums holds Σ τ·[Paired | Moves] and Σ τ over the live steps of a segment.
type segmentSums struct {
	values []float64 // d×width
	time   float64
	steps  int
}

// withinPass is the state of a pass of Within.
type withinPass struct {
	sums       *Sums
	dim, width int
	rec        *record.Record

	start, step int // of the segment at hand, and in the pass
	future      segmentSums
	seen        float64
	past        []float64 // the mean of the instruments, d×p
	// The step at hand:
	instruments, paired []float64
	weighted            []float64

	varies  []bool // an instrument, inside a segment
	between []betweenSums
}

type betweenSums struct {
	instruments []float64
	total       segmentSums
	lastStep    int
}

// Pass is like that of a Scanner, but always keeps runs.
func (w Within) Pass(ctx context.Context, beta []float64, want Request) (*Sums, error) {
	plain, err := NewScanner(w.Plan, w.Record).Pass(ctx, beta, Request{Trapezoid: want.Trapezoid, Checks: want.Checks})
	if err != nil || !want.Trapezoid {
		return plain, err
	}
	size, dim, terms := plain.Size, w.Record.Y.Cols, w.Plan.Rules.Terms(w.Record)
	s := NewSums(w.Plan, max(want.Runs, ScoreRuns))
	s.reset(0, terms, runLevel(terms))
	copy(s.Euler, plain.Euler)
	*s.Squares(), s.Notes = *plain.Squares(), plain.Notes
	p := &withinPass{sums: s, dim: dim, width: size + 1 + len(s.Moves)/size, rec: w.Record, start: -1, varies: make([]bool, size)}
	p.instruments, p.paired, p.weighted = make([]float64, dim*size), make([]float64, dim*p.width), make([]float64, dim)
	if _, err := Each(ctx, w.Plan, w.Record, beta, p.total); err != nil {
		return nil, err
	}
	next, block := 0, w.Plan.Rules.Block
	p.start = -1
	if _, err := Each(ctx, w.Plan, w.Record, beta, func(b *Batch) { p.add(b, block, &next) }); err != nil {
		return nil, err
	}
	p.addLevels(w.Plan.Model.Variance, block)
	if want.Runs == NoRuns {
		s.Runs = Runs{}
	}
	if !numeric.AllFinite(s.totals) {
		return nil, fault.Undefined(fault.Overflow())
	}
	return s, nil
}

// read takes step k of a batch, and returns its τ.
func (p *withinPass) read(b *Batch, k int) float64 {
	size := p.sums.Size
	clear(p.instruments)
	clear(p.paired)
	for _, e := range b.Start[:len(b.Start)-p.dim] {
		p.instruments[e.Coordinate*size+e.Column] = e.Values[k]
	}
	for _, e := range b.Paired {
		p.paired[e.Coordinate*p.width+e.Column] = e.Values[k]
	}
	for e := range len(b.Moves) * len(b.Moves) {
		p.paired[e/p.dim*p.width+size+1+e] = b.Moves[e%p.dim][k]
	}
	return p.rec.Duration(b.Row+k, 1)
}

// enters reports whether a batch is the first of its segment.
func (p *withinPass) enters(b *Batch) bool {
	before := p.start
	p.start, _ = p.rec.Segment(b.Row)
	return p.start != before
}

// total sums each segment.
func (p *withinPass) total(b *Batch) {
	if p.enters(b) {
		p.between = append(p.between, betweenSums{total: segmentSums{values: make([]float64, len(p.paired))}})
	}
	s := &p.between[len(p.between)-1]
	for k := range b.Steps {
		if !b.Live[k*b.Terms/b.Steps] {
			continue
		}
		tau := p.read(b, k)
		floats.AddScaled(s.total.values, tau, p.paired)
		s.total.time += tau
		if s.total.steps++; s.instruments == nil {
			s.instruments = slices.Clone(p.instruments)
		}
		for e, v := range p.instruments { // with room for the noise of numerical derivatives
			if math.Abs(v-s.instruments[e]) > 1e-8*math.Abs(v) {
				p.varies[e%p.sums.Size] = true
			}
		}
	}
}

// add sums the equations that hold inside segments. next counts those entered.
func (p *withinPass) add(b *Batch, block int, next *int) {
	if p.enters(b) {
		total := p.between[*next].total
		p.future, p.seen, p.past = segmentSums{slices.Clone(total.values), total.time, total.steps}, 0, make([]float64, len(p.instruments))
		*next++
	}
	size, deviation := p.sums.Size, make([]float64, len(p.paired))
	for k := range b.Steps {
		if p.step++; !b.Live[k/block] {
			continue
		}
		tau := p.read(b, k)
		floats.AddScaledTo(deviation, p.paired, -1/max(p.future.time, tau), p.future.values)
		floats.AddScaled(p.future.values, -tau, p.paired)
		p.future.time -= tau
		p.seen++
		for e, v := range p.instruments {
			p.past[e] += (v - p.past[e]) / p.seen
		}
		for a := range size {
			if !p.varies[a] {
				continue
			}
			clear(p.weighted)
			for j := range p.dim {
				for i, v := 0, p.instruments[j*size+a]-p.past[j*size+a]; v != 0 && i < p.dim; i++ {
					p.weighted[i] += b.factor * b.weight[kernel.Pair(i, j)][k] * v
				}
			}
			p.project(a, deviation, (p.step-1)/block, 1)
		}
	}
	p.between[*next-1].lastStep = p.step - 1
}

// addLevels sums the equations that hold between segments. Those that are longer
// than the mean count alike, so that a level is the plain mean of the centres.
func (p *withinPass) addLevels(variance []float64, block int) {
	s := p.sums
	p.between = slices.DeleteFunc(p.between, func(b betweenSums) bool { return b.total.steps == 0 })
	s.Segments = len(p.between)
	count := float64(s.Segments)
	for a, varies := range p.varies {
		if varies {
			continue
		}
		s.Levels = append(s.Levels, a)
		for _, b := range p.between {
			for i := range p.weighted {
				p.weighted[i] = b.instruments[i*s.Size+a] / variance[i] * min(1, s.Notes.Span/count/b.total.time)
			}
			p.project(a, b.total.values, b.lastStep/block, math.Sqrt(count/max(count-1, 1)))
		}
	}
}

// project adds weightedᵀ·right to equation a, and a multiple of it to a term's run.
func (p *withinPass) project(a int, right []float64, term int, inRun float64) {
	s := p.sums
	for column := range p.width {
		var v float64
		for i, w := range p.weighted {
			v += w * right[i*p.width+column]
		}
		if column <= s.Size {
			s.Trapezoid[a*(s.Size+1)+column] += v
		} else {
			s.Moves[a*p.dim*p.dim+column-s.Size-1] += v
		}
		if run := s.Runs.Column(a, column); run != nil {
			run[term>>s.Runs.level] += inRun * v
		}
	}
}
