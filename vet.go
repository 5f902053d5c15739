package drift

// vet calls a linear driver on the rows, from the given one on, at which a step
// can start. A driver that reads z is given a typical one, and a singular one
// where Corrected may come to that.
func (c *caller) vet(r *record, from int) (err error) {
	defer c.catch(&err)
	c.begin(r, nil)
	if z := c.calls[0].state.Z; z != nil {
		for j, v := range measureScale(r, 0, r.y.rows-1).variances() {
			z.SetSym(j, j, v)
		}
	}
	stride := c.m.stride()
	for row := from; row < r.y.rows; {
		start, end := r.segment(row)
		row = start + max((row-start+stride-1)/stride, c.m.lag())*stride
		for ; row < end; row += stride {
			if err := c.vetRow(row, start); err != nil {
				return err
			}
		}
		row = end
	}
	return nil
}

func (c *caller) vetRow(row, segmentStart int) error {
	if err := c.require(c.calls[:1], row); err != nil {
		return err
	}
	z, first := c.calls[0].state.Z, row-c.m.block/2
	if z == nil || c.m.method != Corrected || first < segmentStart {
		return nil
	}
	for j := range c.m.spec.DimY {
		k := first
		for k < row && c.rec.y.at(k, j) == c.rec.y.at(row, j) {
			k++
		}
		if typical := z.At(j, j); k == row { // half a block without a move
			z.SetSym(j, j, 0)
			err := c.require(c.calls[:1], row)
			if z.SetSym(j, j, typical); err != nil {
				return err
			}
		}
	}
	return nil
}
