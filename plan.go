package drift

import (
	"math"
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/newton"
)

// maxSetting bounds BlockSize and Memory.
const maxSetting = 1 << 26

// plan is a driver with Settings that are checked and private.
//
// Both methods sum terms over steps. A step of Blockwise is a whole block, and
// is one term. A step of Corrected is one increment, and a term is a block of
// them where ψ reads z.
type plan struct {
	driver        Driver
	spec          Spec
	method        Method
	block, memory int // 0 until a default is settled
	box           newton.Box
	start         []float64
	startGiven    bool
}

func newPlan(d Driver, s *Settings) (plan, error) {
	spec, err := specOf(d)
	if err != nil {
		return plan{}, err
	}
	if s == nil {
		s = &Settings{}
	}
	p := plan{driver: d, spec: spec, method: s.Method, block: s.BlockSize, memory: s.Memory, startGiven: len(s.Start) > 0}
	if err := p.checkSizes(); err != nil {
		return p, err
	}
	if p.box.Lower, err = p.perParam("Lower", s.Lower, math.Inf(-1)); err != nil {
		return p, err
	}
	if p.box.Upper, err = p.perParam("Upper", s.Upper, math.Inf(1)); err != nil {
		return p, err
	}
	if p.start, err = p.perParam("Start", s.Start, 1); err != nil {
		return p, err
	}
	for j, name := range spec.Params {
		lo, hi := p.box.Lower[j], p.box.Upper[j]
		switch {
		case lo > hi || math.IsInf(lo, 1) || math.IsInf(hi, -1):
			return p, fail(ErrArgument, "no number lies between Lower %g and Upper %g", lo, hi).atParam(name)
		case !finite(p.start[j]):
			return p, fail(ErrArgument, "Start is %g", p.start[j]).atParam(name)
		}
	}
	if p.box.Clamp(p.start); !p.startGiven {
		p.start = p.allAt(1)
	}
	if f, ok := d.(*funcDriver); ok {
		p.driver = &funcDriver{spec: f.spec, psi: f.psi, box: p.box}
	}
	return p, nil
}

func (p *plan) checkSizes() error {
	switch {
	case p.block < 0 || p.block > maxSetting:
		return fail(ErrArgument, "BlockSize is %d, want 1 to %d, or 0 for the default", p.block, maxSetting)
	case p.memory < 0 || p.memory == 1 || p.memory > maxSetting:
		return fail(ErrArgument, "Memory is %d, want 2 to %d, or 0 for the default", p.memory, maxSetting)
	case p.method == Blockwise && p.block > 0 && p.block < p.spec.DimY:
		return fail(ErrArgument, "BlockSize %d gives singular covariances in %d dimensions; use %d or more", p.block, p.spec.DimY, 4*(p.spec.DimY+1))
	case p.method == Blockwise:
		p.memory = 0
	case p.spec.IgnoresZ:
		p.block = 1
	case p.block > 0:
		p.block = max(p.block+p.block%2, 4)
	}
	return p.method.check()
}

// perParam returns a copy of a setting that has a value for each parameter.
func (p *plan) perParam(name string, values []float64, fallback float64) ([]float64, error) {
	if len(values) == 0 {
		return slices.Repeat([]float64{fallback}, len(p.spec.Params)), nil
	}
	if len(values) != len(p.spec.Params) {
		return nil, fail(ErrArgument, "%s has %d values for the parameters %v", name, len(values), p.spec.Params)
	}
	if j := slices.IndexFunc(values, math.IsNaN); j >= 0 {
		return nil, fail(ErrArgument, "%s is NaN", name).atParam(p.spec.Params[j])
	}
	return slices.Clone(values), nil
}

// inside returns the point whose parameters have the given values, where those lie
// inside their bounds.
func (p *plan) inside(value func(j int) float64) []float64 {
	theta := make([]float64, len(p.spec.Params))
	for j := range theta {
		theta[j] = interior(value(j), p.box.Lower[j], p.box.Upper[j])
	}
	p.box.Clamp(theta)
	return theta
}

func (p *plan) allAt(v float64) []float64 { return p.inside(func(int) float64 { return v }) }

// interior returns v if it lies strictly between lo and hi, or a point that does.
func interior(v, lo, hi float64) float64 {
	switch {
	case lo < v && v < hi:
		return v
	case math.IsInf(hi, 1):
		return lo + max(1, math.Abs(lo))
	case math.IsInf(lo, -1):
		return hi - max(1, math.Abs(hi))
	}
	return lo/2 + hi/2
}

// defaultBlock returns max(⌊n^¼⌋, 4(dim+1)). Unlike a rule built on h, it does
// not depend on the unit of time.
func defaultBlock(n, dim int) int {
	return max(int(math.Sqrt(math.Sqrt(float64(n)))), 4*(dim+1))
}

// lag returns the number of blocks at the start of a segment that only give a
// weight to the next.
func (p *plan) lag() int {
	if p.method == Blockwise {
		return 1
	}
	return 0
}

// stride returns the number of increments in a step.
func (p *plan) stride() int {
	if p.method == Blockwise {
		return p.block
	}
	return 1
}

// width returns the number of steps in a term.
func (p *plan) width() int { return p.block / p.stride() }

// termsIn returns the number of terms in so many increments of one segment.
func (p *plan) termsIn(increments int) int { return max(increments/p.block-p.lag(), 0) }

// chunkRows returns the size of a unit of parallel work. It depends on nothing
// but the plan, so that neither threads nor the cutting of a stream matter.
func (p *plan) chunkRows() int {
	rows := 1 << 17
	if p.method == Corrected {
		rows = max((1<<16)/kernel.Pairs(p.spec.DimY), 1<<10)
	}
	return max(rows, 4*p.block) + 1
}
