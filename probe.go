package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const maxProbes = 32

// probes is an even sample of the rows, on which the driver's shape is studied
// at no cost that grows with the data.
type probes struct {
	list []probe
	rows int // the number of rows seen
}

// probe is one row. It never changes once it is taken.
type probe struct {
	row  int
	t    float64
	x, y []float64
}

func (p *probes) stride() int {
	stride := 1
	for (p.rows-1)/stride >= maxProbes {
		stride *= 2
	}
	return stride
}

// observe samples the rows of r that follow those seen so far.
func (p *probes) observe(r *record) error {
	seen := p.rows
	p.rows = r.firstRow + r.y.rows
	p.thin()
	stride, width := p.stride(), r.x.cols+r.y.cols
	first := (seen + stride - 1) / stride * stride
	if first >= p.rows {
		return nil
	}
	values := make([]float64, ((p.rows-1-first)/stride+1)*width)
	p.list = slices.Grow(p.list, maxProbes-len(p.list))
	for row := first; len(values) > 0; row, values = row+stride, values[width:] {
		i := row - r.firstRow
		next := probe{row: row, t: r.time(i), x: values[:r.x.cols], y: values[r.x.cols:width]}
		r.x.readRow(next.x, i)
		if r.y.readRow(next.y, i); !finite(next.y...) {
			return overflow()
		}
		p.list = append(p.list, next)
	}
	return nil
}

// thin keeps the first probe of each stride.
func (p *probes) thin() {
	stride := p.stride()
	p.list = slices.CompactFunc(p.list, func(a, b probe) bool { return a.row/stride == b.row/stride })
}

// join appends the probes of the rows that follow.
func (p *probes) join(later *probes) {
	for _, next := range later.list {
		next.row += p.rows
		p.list = append(p.list, next)
	}
	p.rows += later.rows
	p.thin()
}

// sorted returns the values of coordinate j, in increasing order.
func (p *probes) sorted(j int) []float64 {
	values := make([]float64, len(p.list))
	for k := range values {
		values[k] = p.list[k].y[j]
	}
	slices.Sort(values)
	return values
}

func (p *probes) medians() []float64 {
	medians := make([]float64, len(p.list[0].y))
	for j := range medians {
		medians[j] = p.sorted(j)[len(p.list)/2]
	}
	return medians
}

// eachProbe visits every so many probes. A driver that reads z is given a
// typical, diagonal one. visit may change the state.
func (m *model) eachProbe(p *probes, every int, visit func(s *State, row int)) (err error) {
	row := 0
	defer func() {
		if r := recover(); r != nil {
			err = m.panicked(r).atRow(row)
		}
	}()
	s := newState(m.spec)
	for k := 0; k < len(p.list); k += every {
		at := &p.list[k]
		row, s.T = at.row, at.t
		copy(s.X, at.x)
		copy(s.Y, at.y)
		if s.Z != nil {
			s.Z.Zero()
			for j, v := range m.variance {
				s.Z.SetSym(j, j, v)
			}
		}
		visit(&s, row)
	}
	return nil
}

func newState(spec Spec) State {
	s := State{Y: make([]float64, spec.DimY)}
	if spec.DimX > 0 {
		s.X = make([]float64, spec.DimX)
	}
	if !spec.IgnoresZ {
		s.Z = mat.NewSymDense(spec.DimY, nil)
	}
	return s
}

// shapeInZ follows ψ and its Jacobian along a line from a small diagonal z to a
// large correlated one. It reports whether they change at any probe, and whether
// they depart from a straight line.
func (m *model) shapeInZ(p *probes) (moves, bends bool, err error) {
	betas := [][]float64{make([]float64, m.size)}
	if !m.linear { // the start may be a special point, such as a zero
		betas = [][]float64{m.start, m.inside(func(j int) float64 { return 0.87*m.start[j] + 0.11 })}
	}
	err = m.eachProbe(p, 4, func(s *State, _ int) {
		psi := atState(m.basis, s, nil)
		along := func(share float64) (values []float64) {
			for i, vi := range m.variance {
				for j, vj := range m.variance[:i] {
					s.Z.SetSym(i, j, share*10*math.Sqrt(vi)*math.Sqrt(vj))
				}
				s.Z.SetSym(i, i, ((1-share)*0.01+share*float64(30+i))*vi)
			}
			for _, beta := range betas {
				values = append(append(values, psi.jacobianAt(beta).RawMatrix().Data...), psi.at(beta)...)
			}
			return values
		}
		if bends {
			return
		}
		low, high := along(0), along(1)
		for e, middle := range along(0.1) {
			line := 0.9*low[e] + 0.1*high[e]
			moves = moves || low[e] != high[e]
			bends = bends || !(math.Abs(middle-line) <= 1e-4*math.Abs(high[e]-low[e])+1e-8*math.Abs(line))
		}
	})
	return moves, bends, err
}
