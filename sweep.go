package drift

import "github.com/ergodrift/drift/internal/kernel"

// sweep fills the columns for a driver that ignores z, for which the end of one
// step is the start of the next.
func (c *caller) sweep(b *batch, trapezoid bool) error {
	n := b.steps
	if trapezoid {
		n++
	}
	c.fillStart(b, n)
	if !c.allFinite(c.start, n) {
		if err := c.mend(b, n); err != nil {
			return err
		}
	}
	for e, touched := range c.touched {
		if touched && trapezoid {
			kernel.Combine(c.mean[e][:b.steps], 0.5, c.start[e], 1, c.start[e][1:])
		}
	}
	return nil
}

// fillStart is evaluate in a loop, written out because most time is spent here.
func (c *caller) fillStart(b *batch, n int) {
	r, basis, beta, at, stride := c.rec, c.m.basis, c.beta, &c.calls[0], c.m.stride()
	s, values := &at.state, at.values
	y, levels, start, touched := s.Y, b.y[:len(s.Y)], c.start[:len(values)], c.touched[:len(values)]
	for k, row := 0, b.row; k < n; k, row = k+1, row+stride {
		c.row, s.T = row, r.time(row)
		for j := range y {
			y[j] = levels[j][k]
		}
		if s.X != nil {
			r.x.readRow(s.X, row)
		}
		if !c.noPsi {
			basis.Drift(at.psi, s, beta)
		}
		basis.Jacobian(at.jacobian, s, beta)
		for e, v := range values {
			if v != 0 {
				start[e][k], values[e], touched[e] = v, 0, true
			}
		}
	}
}

// allFinite may also say no of values whose squares overflow.
func (c *caller) allFinite(columns [][]float64, n int) bool {
	var squares float64
	for e, column := range columns {
		if c.touched[e] {
			squares += kernel.Dot(column[:n], column)
		}
	}
	return finite(squares)
}

func finiteAt(columns [][]float64, k int) bool {
	for _, column := range columns {
		if !finite(column[k]) {
			return false
		}
	}
	return true
}

// mend reports the first value that is not finite and is needed. One that is
// not needed is replaced by that of the step before.
func (c *caller) mend(b *batch, n int) error {
	for k := range n {
		if finiteAt(c.start, k) {
			continue
		}
		starts, ends := k < b.steps && b.live[k], k > 0 && b.live[k-1]
		if starts || ends && c.m.method == Corrected {
			return c.blame(c.calls, c.start, k, b.row+k*c.m.stride())
		}
		for _, column := range c.start {
			if column[k] = 0; k > 0 {
				column[k] = column[k-1]
			}
		}
	}
	return nil
}

// blame describes step k of the columns, which is not finite. It comes from the
// calls at some of the rows.
func (c *caller) blame(calls []call, columns [][]float64, k int, rows ...int) error {
	for _, row := range rows {
		if err := c.require(calls, row); err != nil {
			return err
		}
	}
	// The driver does not repeat itself, or finite values have overflowed in a sum.
	for e, column := range columns {
		calls[0].values[e] = column[k]
	}
	c.row = rows[0]
	return c.notFinite(&calls[0])
}

// sweepWithZ takes ψ at the start of a step with the lagged covariance, and ψ̄
// with the term's own.
func (c *caller) sweepWithZ(b *batch, trapezoid bool) error {
	for t, live := range b.live[:b.terms] {
		if live {
			c.fillTerm(b, t, c.prepare(b, t, trapezoid))
		}
	}
	if c.allFinite(c.start, b.steps) && c.allFinite(c.mean, b.steps) {
		return nil
	}
	for k := range b.steps {
		calls, row := c.prepare(b, k/c.m.width(), trapezoid), b.row+k*c.m.stride()
		switch {
		case !finiteAt(c.start, k):
			return c.blame(calls[:1], c.start, k, row)
		case finiteAt(c.mean, k):
		case c.m.method == Corrected:
			return c.blame(calls[1:], c.mean, k, row, row+1)
		default: // the bias check must not make the paper's estimator fail
			for e := range c.mean {
				c.mean[e][k] = c.start[e][k]
			}
		}
	}
	return nil
}

// prepare gives the calls the covariances of term t, and returns those to make.
func (c *caller) prepare(b *batch, t int, trapezoid bool) []call {
	dim := c.m.spec.DimY
	if unpack(c.calls[0].z, dim, b.lagged, t); !trapezoid {
		return c.calls[:1]
	}
	unpack(c.calls[1].z, dim, b.own, t)
	for half := range c.calls[2:] {
		unpack(c.calls[2+half].z, dim, b.halves, 2*t+half)
	}
	// Blockwise never shows the driver a coordinate that does not move.
	for j := 0; c.m.method == Blockwise && j < dim; j++ {
		if e := kernel.Pair(j, j); !(b.own[e][t] > kernel.Negligible*b.lagged[e][t]) {
			copy(c.calls[1].z, c.calls[0].z)
		}
	}
	return c.calls
}

func (c *caller) fillTerm(b *batch, t int, calls []call) {
	first, last, stride := t*c.m.width(), (t+1)*c.m.width(), c.m.stride()
	lagged, own := calls[0].values, calls[1:]
	for k := first; k < last; k++ {
		c.evaluate(calls, b.row+k*stride)
		for e, v := range lagged {
			half := mix(own, e)
			if v == 0 && half == 0 {
				continue
			}
			c.start[e][k], lagged[e], c.touched[e] = v, 0, true
			if c.mean[e][k] = half; k > first {
				c.mean[e][k-1] += half
			}
		}
	}
	if len(own) > 0 {
		c.evaluate(own, b.row+last*stride)
		for e := range lagged {
			if half := mix(own, e); half != 0 {
				c.mean[e][last-1] += half
				c.touched[e] = true
			}
		}
	}
}

// mix returns half the weighted sum of value e of the calls, and zeroes those.
func mix(calls []call, e int) (sum float64) {
	for k := range calls {
		at := &calls[k]
		sum += at.share * at.values[e]
		at.values[e] = 0
	}
	return sum / 2
}
