package drift

import (
	"fmt"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// caller is the tabulator that calls a Driver row by row.
type caller struct {
	m     *model
	rec   *record
	beta  []float64
	row   int // where the driver is being called
	state State
	z     []float64 // backs state.Z
	noPsi bool      // ψ is known to be zero

	// values holds one call's Jacobian, row by row, and then ψ. start and mean
	// have a column for each of them.
	values      []float64
	psi         []float64
	jacobian    *mat.Dense
	start, mean [][]float64
	designs     [2]design
}

func newCaller(m *model, steps int) *caller {
	dim := m.spec.DimY
	c := &caller{m: m, values: make([]float64, dim*(m.size+1)), beta: make([]float64, m.size)}
	c.jacobian, c.psi = mat.NewDense(dim, m.size, c.values[:dim*m.size:dim*m.size]), c.values[dim*m.size:]
	columns := kernel.Columns(2*len(c.values), steps+1)
	c.start, c.mean = columns[:len(c.values)], columns[len(c.values):]
	if c.state = newState(m.spec); c.state.Z != nil {
		c.z = c.state.Z.RawSymmetric().Data
	}
	return c
}

func (c *caller) tabulate(r *record, b *batch, beta []float64, trapezoid bool) (start, mean design, err error) {
	defer c.catch(&err)
	c.rec = r
	copy(c.beta, beta)
	_, homogeneous := c.m.basis.(*combination)
	c.noPsi = homogeneous && isZero(beta)
	if c.m.spec.IgnoresZ {
		err = c.sweep(b, trapezoid)
	} else {
		err = c.sweepWithZ(b, trapezoid)
	}
	if err != nil {
		return nil, nil, err
	}
	c.designs[0] = c.collect(c.designs[0], c.start, b)
	if !trapezoid {
		return c.designs[0], nil, nil
	}
	c.designs[1] = c.collect(c.designs[1], c.mean, b)
	return c.designs[0], c.designs[1], nil
}

func (c *caller) catch(err *error) {
	if p := recover(); p != nil {
		*err = c.m.panicked(p).atRow(c.rec.firstRow + c.row)
	}
}

// vet calls a linear driver on the rows, from the given one on, at which a step
// can start. A driver that reads z is given a typical one.
func (c *caller) vet(r *record, from int) (err error) {
	defer c.catch(&err)
	c.rec = r
	if c.z != nil {
		for j, v := range measureScale(r, 0, r.y.rows-1).variances() {
			c.state.Z.SetSym(j, j, v)
		}
	}
	stride := c.m.stride()
	for row := from; row < r.y.rows; {
		start, end := r.segment(row)
		row = start + max((row-start+stride-1)/stride, c.m.lag())*stride
		for ; row < end; row += stride {
			if c.call(row); !finite(c.values...) {
				return c.notFinite()
			}
		}
		row = end
	}
	return nil
}

// call evaluates the driver at a row, with the z that is set.
func (c *caller) call(row int) {
	s := &c.state
	c.row, s.T = row, c.rec.time(row)
	c.rec.y.readRow(s.Y, row)
	c.rec.x.readRow(s.X, row)
	clear(c.values)
	if !c.noPsi {
		c.m.basis.Drift(c.psi, s, c.beta)
	}
	c.m.basis.Jacobian(c.jacobian, s, c.beta)
}

// sweep serves a driver that ignores z, for which the end of one step is the
// start of the next.
func (c *caller) sweep(b *batch, trapezoid bool) error {
	n, stride := b.steps, c.m.stride()
	if trapezoid {
		n++
	}
	start := c.start[:len(c.values)]
	for k := range n {
		c.call(b.row + k*stride)
		for e, v := range c.values {
			start[e][k] = v
		}
	}
	for _, column := range start {
		if !finite(kernel.Dot(column[:n], column)) {
			if err := c.mend(b, n); err != nil {
				return err
			}
		}
	}
	for e := 0; trapezoid && e < len(start); e++ {
		kernel.Combine(c.mean[e][:b.steps], 0.5, start[e], 1, start[e][1:])
	}
	return nil
}

// mend reports the first value that is not finite and is needed. One that is
// not needed is replaced by that of the step before.
func (c *caller) mend(b *batch, n int) error {
	for k := range n {
		for e, column := range c.start {
			c.values[e] = column[k]
		}
		if finite(c.values...) {
			continue
		}
		starts, ends := k < b.steps && b.live[k], k > 0 && b.live[k-1]
		if starts || ends && c.m.method == Corrected {
			c.row = b.row + k*c.m.stride()
			return c.notFinite()
		}
		for _, column := range c.start {
			if column[k] = 0; k > 0 {
				column[k] = column[k-1]
			}
		}
	}
	return nil
}

// sweepWithZ takes ψ at the start of a step with the lagged covariance, and ψ̄
// with the term's own. Curvature in z is removed by ψ̄ + g·(ψ̄ − (ψ̄_a + ψ̄_b)/2).
func (c *caller) sweepWithZ(b *batch, trapezoid bool) error {
	for e := range c.start {
		clear(c.start[e][:b.steps])
		clear(c.mean[e][:b.steps])
	}
	dim, width := c.m.spec.DimY, c.m.width()
	g := 0.0
	if c.m.curved {
		g = 1 - 2/float64(width)
	}
	for t, live := range b.live[:b.terms] {
		if !live {
			continue
		}
		unpack(c.z, dim, b.lagged, t)
		for k := t * width; k < (t+1)*width; k++ {
			if c.call(b.row + k*c.m.stride()); !finite(c.values...) {
				return c.notFinite()
			}
			for e, v := range c.values {
				c.start[e][k] = v
			}
		}
		switch {
		case !trapezoid:
		case c.m.method == Blockwise:
			c.checkMean(b, t)
		case !c.addMean(b, t, b.own, t, 1+g),
			g > 0 && !c.addMean(b, t, b.halves, 2*t, -g/2),
			g > 0 && !c.addMean(b, t, b.halves, 2*t+1, -g/2):
			return c.notFinite()
		}
	}
	return nil
}

// addMean adds share·ψ̄, at covariance l of z, to each step of term t. It
// reports whether ψ was finite.
func (c *caller) addMean(b *batch, t int, z [][]float64, l int, share float64) bool {
	unpack(c.z, c.m.spec.DimY, z, l)
	first, last := t*c.m.width(), (t+1)*c.m.width()
	for k := first; k <= last; k++ {
		if c.call(b.row + k*c.m.stride()); !finite(c.values...) {
			return false
		}
		for e, v := range c.values {
			if k > first {
				c.mean[e][k-1] += share / 2 * v
			}
			if k < last {
				c.mean[e][k] += share / 2 * v
			}
		}
	}
	return true
}

// checkMean sets ψ̄ for the bias check of Blockwise, which must not make the
// paper's estimator fail: where ψ̄ is undefined, ψ at the start stands in.
func (c *caller) checkMean(b *batch, t int) {
	moves := true
	for j := range b.y {
		e := kernel.Pair(j, j)
		moves = moves && b.own[e][t] > kernel.Negligible*b.lagged[e][t]
	}
	if !moves || !c.addMean(b, t, b.own, t, 1) {
		for e := range c.mean {
			c.mean[e][t] = c.start[e][t]
		}
	}
}

// collect turns columns of the Jacobian and ψ into a design.
func (c *caller) collect(d design, columns [][]float64, b *batch) design {
	dim, size := len(b.y), c.m.size
	d = d[:0]
	for a := range size {
		for i := range dim {
			if values := columns[i*size+a][:b.steps]; !isZero(values) {
				d = append(d, entry{i, a, values})
			}
		}
	}
	for i, psi := range columns[dim*size:] {
		kernel.Combine(psi[:b.steps], 1, b.velocity[i], -1, psi)
		d = append(d, entry{i, size, psi[:b.steps]})
	}
	return d
}

func isZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// notFinite describes the first of c.values that is not finite, ψ before its
// Jacobian.
func (c *caller) notFinite() error {
	bad := func(v float64) bool { return !finite(v) }
	var err *Error
	if i := slices.IndexFunc(c.psi, bad); i >= 0 {
		err = fail(ErrDriver, "Drift gives %g", c.psi[i]).atColumn(i)
	} else {
		e := slices.IndexFunc(c.values, bad)
		err = fail(ErrDriver, "Jacobian gives %g", c.values[e]).atColumn(e / c.m.size)
		if c.m.transform == nil {
			err.atParam(c.m.spec.Params[e%c.m.size])
		}
	}
	if !c.m.linear {
		err.Detail += fmt.Sprintf(" at θ = %.6g; choose a Start and bounds within which it is defined", c.beta)
	}
	if c.z != nil && c.m.method == Corrected {
		err.Detail += "; it must accept a singular z"
	}
	return undefined{err.atRow(c.rec.firstRow + c.row)}
}

// panicked describes what recover returned from a call of the driver.
func (p *plan) panicked(value any) *Error {
	if _, fault := value.(runtime.Error); fault && p.spec.IgnoresZ {
		return fail(ErrDriver, "the driver panicked: %v (State.Z is nil, as its Spec says IgnoresZ)", value)
	}
	return fail(ErrDriver, "the driver panicked: %v", value)
}
