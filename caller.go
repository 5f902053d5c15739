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
	row   int  // where the driver is being called
	noPsi bool // ψ is known to be zero

	// There is a call for each z that a row needs: the lagged one, the term's
	// own, and those of its halves. They share X and Y.
	calls []call
	// start and mean have a column for each value of a call.
	start, mean [][]float64
	// Most entries of a large Jacobian are zero, so only touched columns are
	// written, read and cleared.
	touched []bool
	designs [2]design
}

// call holds the arguments and the outcome of one evaluation.
type call struct {
	state    State
	z        []float64 // backs state.Z
	values   []float64 // the Jacobian, row by row, and then ψ; zero between calls
	jacobian *mat.Dense
	psi      []float64
	share    float64 // its weight in ψ̄
}

func newCaller(m *model, steps int) *caller {
	dim, split := m.spec.DimY, m.spec.DimY*m.size
	columns := kernel.Columns(2*(split+dim), steps+1)
	c := &caller{m: m, beta: make([]float64, m.size), start: columns[:split+dim], mean: columns[split+dim:]}
	c.touched = make([]bool, len(c.start)+64)[:len(c.start)]
	// Curvature in z is removed by ψ̄ + g·(ψ̄ − (ψ̄_a + ψ̄_b)/2).
	shares := []float64{0, 1}
	if g := 1 - 2/float64(m.width()); m.jackknife {
		shares = []float64{0, 1 + g, -g / 2, -g / 2}
	} else if m.spec.IgnoresZ {
		shares = shares[:1]
	}
	// Padding keeps what two threads write off one cache line.
	const pad = 8
	shared := make([]float64, dim+m.spec.DimX+2*pad)[pad:]
	c.calls = make([]call, len(shares))
	for k, share := range shares {
		values := make([]float64, split+dim+2*pad)[pad : pad+split+dim : pad+split+dim]
		next := call{state: newState(m.spec), values: values, psi: values[split:], share: share}
		next.jacobian, next.state.Y = mat.NewDense(dim, m.size, values[:split:split]), shared[:dim:dim]
		if m.spec.DimX > 0 {
			next.state.X = shared[dim : dim+m.spec.DimX : dim+m.spec.DimX]
		}
		if next.state.Z != nil {
			next.z = next.state.Z.RawSymmetric().Data
		}
		c.calls[k] = next
	}
	return c
}

func (c *caller) tabulate(r *record, b *batch, beta []float64, trapezoid bool) (start, mean design, err error) {
	defer c.catch(&err)
	c.begin(r, beta)
	for e, touched := range c.touched {
		if c.touched[e] = e >= len(beta)*len(b.y); touched { // ψ always counts
			clear(c.start[e])
			clear(c.mean[e])
		}
	}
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

func (c *caller) begin(r *record, beta []float64) {
	c.rec = r
	copy(c.beta, beta)
	_, homogeneous := c.m.basis.(*combination)
	c.noPsi = homogeneous && !slices.ContainsFunc(c.beta, func(v float64) bool { return v != 0 })
	for k := range c.calls {
		clear(c.calls[k].values)
	}
}

func (c *caller) catch(err *error) {
	if p := recover(); p != nil {
		*err = c.m.panicked(p).atRow(c.rec.firstRow + c.row)
	}
}

// evaluate makes the calls at a row, each with the z that it has.
func (c *caller) evaluate(calls []call, row int) {
	r, basis, beta := c.rec, c.m.basis, c.beta
	t, shared := r.time(row), &calls[0].state
	r.y.readRow(shared.Y, row)
	r.x.readRow(shared.X, row)
	c.row = row
	for k := range calls {
		at := &calls[k]
		if at.state.T = t; !c.noPsi {
			basis.Drift(at.psi, &at.state, beta)
		}
		basis.Jacobian(at.jacobian, &at.state, beta)
	}
}

// require evaluates a row again, and reports a value that is not finite.
func (c *caller) require(calls []call, row int) (err error) {
	c.evaluate(calls, row)
	for k := range calls {
		if err == nil && !finite(calls[k].values...) {
			err = c.notFinite(&calls[k])
		}
		clear(calls[k].values)
	}
	return err
}

// collect turns columns of the Jacobian and ψ into a design.
func (c *caller) collect(d design, columns [][]float64, b *batch) design {
	dim, size := len(b.y), c.m.size
	d = d[:0]
	for a := range size {
		for i := range dim {
			if e := i*size + a; c.touched[e] {
				d = append(d, entry{i, a, columns[e][:b.steps]})
			}
		}
	}
	for i, psi := range columns[dim*size:] {
		kernel.Combine(psi[:b.steps], 1, b.velocity[i], -1, psi)
		d = append(d, entry{i, size, psi[:b.steps]})
	}
	return d
}

// notFinite describes the first value of a call that is not finite, ψ before its
// Jacobian.
func (c *caller) notFinite(at *call) error {
	bad := func(v float64) bool { return !finite(v) }
	var err *Error
	if i := slices.IndexFunc(at.psi, bad); i >= 0 {
		err = fail(ErrDriver, "Drift gives %g", at.psi[i]).atColumn(i)
	} else {
		e := slices.IndexFunc(at.values, bad)
		err = fail(ErrDriver, "Jacobian gives %g", at.values[e]).atColumn(e / c.m.size)
		if c.m.transform == nil {
			err.Param = c.m.spec.Params[e%c.m.size]
		}
	}
	if !c.m.linear {
		err.Detail += fmt.Sprintf(" at θ = %.6g; choose a Start and bounds within which it is defined", c.beta)
	}
	if at.z != nil && c.m.method == Corrected {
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
