package record

import (
	"slices"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
)

const MaxProbes = 32

// Probes is an even sample of the rows, on which the driver's shape is studied
// at no cost that grows with the data.
type Probes struct {
	List []Probe
	Rows int // the number of rows seen
}

// Probe is one row. It never changes once it is taken.
type Probe struct {
	Row  int
	T    float64
	X, Y []float64
}

func (p *Probes) stride() int {
	stride := 1
	for (p.Rows-1)/stride >= MaxProbes {
		stride *= 2
	}
	return stride
}

// Observe samples the rows of r that follow those seen so far.
func (p *Probes) Observe(r *Record) error {
	seen := p.Rows
	p.Rows = r.FirstRow + r.Y.Rows
	p.thin()
	stride, width := p.stride(), r.X.Cols+r.Y.Cols
	first := (seen + stride - 1) / stride * stride
	if first >= p.Rows {
		return nil
	}
	values := make([]float64, ((p.Rows-1-first)/stride+1)*width)
	p.List = slices.Grow(p.List, MaxProbes-len(p.List))
	for row := first; len(values) > 0; row, values = row+stride, values[width:] {
		i := row - r.FirstRow
		next := Probe{Row: row, T: r.Time(i), X: values[:r.X.Cols], Y: values[r.X.Cols:width]}
		r.X.ReadRow(next.X, i)
		if r.Y.ReadRow(next.Y, i); !numeric.AllFinite(next.Y) {
			return fault.Overflow()
		}
		p.List = append(p.List, next)
	}
	return nil
}

// thin keeps the first probe of each stride.
func (p *Probes) thin() {
	stride := p.stride()
	p.List = slices.CompactFunc(p.List, func(a, b Probe) bool { return a.Row/stride == b.Row/stride })
}

// Join appends the probes of the rows that follow.
func (p *Probes) Join(later *Probes) {
	for _, next := range later.List {
		next.Row += p.Rows
		p.List = append(p.List, next)
	}
	p.Rows += later.Rows
	p.thin()
}

// Sorted returns the values of coordinate j, in increasing order.
func (p *Probes) Sorted(j int) []float64 {
	values := make([]float64, len(p.List))
	for k := range values {
		values[k] = p.List[k].Y[j]
	}
	slices.Sort(values)
	return values
}

func (p *Probes) Medians() []float64 {
	medians := make([]float64, len(p.List[0].Y))
	for j := range medians {
		medians[j] = p.Sorted(j)[len(p.List)/2]
	}
	return medians
}
