package record

import "slices"

// Sampler gives two bounded samples of the rows. Both are the record itself when
// that is short.
type Sampler interface {
	// Dense returns stretches of consecutive rows, each a segment.
	Dense() *Record
	// Thinned returns every so many rows of the whole, a power of two.
	Thinned() (sample *Record, every int)
	// Segmented reports whether the record has several segments.
	Segmented() bool
}

// SampleRows returns the most rows in a sample.
func SampleRows(dim int) int { return max((1<<15)/dim, 128*dim) }

const denseStretches = 32

func (r *Record) Segmented() bool { return r.CountSteps() < r.Y.Rows-1 }

// Dense returns stretches that are spread evenly over the record.
func (r *Record) Dense() *Record {
	limit := SampleRows(r.Y.Cols)
	if r.Y.Rows <= limit {
		return r
	}
	count := max(min(denseStretches, limit/1024), 1)
	sample, length := newSample(r, limit), limit/count
	for k := range count {
		from := int(float64(r.Y.Rows-length) * (float64(k) + 0.5) / float64(count))
		sample.take(r, from, from+length, 1, true)
	}
	return sample
}

// Head returns the first rows, up to so many.
func (r *Record) Head(rows int) *Record {
	if r.Y.Rows <= rows {
		return r
	}
	head := *r
	breaks, _ := slices.BinarySearch(r.Breaks, rows)
	head.Y.Rows, head.X.Rows, head.Breaks = rows, min(r.X.Rows, rows), r.Breaks[:breaks]
	return &head
}

func (r *Record) Thinned() (*Record, int) {
	every := 1
	for (r.Y.Rows-1)/every >= SampleRows(r.Y.Cols) {
		every *= 2
	}
	if every == 1 {
		return r, 1
	}
	return r.thin(newSample(r, (r.Y.Rows-1)/every+1), every), every
}

// thin fills an empty sample, which may share the memory of r's rows.
func (r *Record) thin(sample *Record, every int) *Record {
	sample.Step = r.Step * float64(every)
	sample.take(r, 0, r.Y.Rows, every, false)
	return sample
}

func newSample(r *Record, rows int) *Record {
	sample := NewWindow(r.Y.Cols, r.X.Cols)
	sample.Step, sample.Y.data = r.Step, make([]float64, 0, rows*r.Y.Cols)
	sample.clock = make([]float64, 0, rows)
	return &sample
}

// take appends every so many rows of o, from row from and before row to. It returns
// the last of them.
func (r *Record) take(o *Record, from, to, every int, startsSegment bool) (last int) {
	had, count := r.Y.Rows, (to-from+every-1)/every
	if last = from + (count-1)*every; startsSegment && had > 0 {
		r.Breaks = append(r.Breaks, had)
	}
	for row := o.SegmentEnd(from); row <= last; {
		k := (row - from + every - 1) / every
		r.Breaks, row = append(r.Breaks, had+k), o.SegmentEnd(from+k*every)
	}
	r.clock = slices.Grow(r.clock, count)[:had+count]
	if copy(r.clock[had:], o.TimeColumn(r.clock[had:], from, every)); o.Times != nil {
		r.Times = r.clock
	}
	r.Y.extend(&o.Y, from, count, every)
	r.X.extend(&o.X, from, count, every)
	return last
}

// Keeper is the Sampler of a record that arrives in pieces. Its dense sample is the
// first rows.
type Keeper struct {
	dense, thinned *Record
	every, rows    int
	broken         bool // a segment has started since the last thinned row
}

func (k *Keeper) Dense() *Record          { return k.dense }
func (k *Keeper) Thinned() (*Record, int) { return k.thinned, k.every }

func (k *Keeper) Segmented() bool { return k.thinned.Segmented() }

// Observe takes in the next rows.
func (k *Keeper) Observe(r *Record) {
	k.observeDense(r, false)
	k.observeThinned(r, 1, r.Y.Rows)
}

// Join takes in the rows that another Keeper has seen, as a new segment.
func (k *Keeper) Join(later *Keeper) {
	k.observeDense(later.dense, true)
	for k.every < later.every {
		k.halve()
	}
	k.broken = true
	k.observeThinned(later.thinned, later.every, later.rows)
}

func (k *Keeper) halve() {
	r, old := k.thinned, *k.thinned
	r.Y.data, r.X.data, r.clock, r.Breaks, r.Y.Rows, r.X.Rows = r.Y.data[:0], r.X.data[:0], r.clock[:0], nil, 0, 0
	old.thin(r, 2)
	k.every *= 2
}

func (k *Keeper) observeDense(r *Record, startsSegment bool) {
	if k.dense == nil {
		k.dense, k.thinned, k.every = newSample(r, 0), newSample(r, 0), 1
	}
	if rows := min(r.Y.Rows, SampleRows(r.Y.Cols)-k.dense.Y.Rows); rows > 0 {
		k.dense.take(r, 0, rows, 1, startsSegment || r.StartsSegment(0))
	}
}

// observeThinned takes in r, which holds every so many of the next rows.
func (k *Keeper) observeThinned(r *Record, every, rows int) {
	for (k.rows+rows-1)/k.every >= SampleRows(r.Y.Cols) {
		k.halve()
	}
	// breaks reports whether a segment starts after one row, and by another.
	breaks := func(after, by int) bool {
		start, _ := r.Segment(by)
		return start > after && r.StartsSegment(start)
	}
	last := -1
	if first := (k.every - k.rows%k.every) % k.every / every; first < r.Y.Rows {
		last, k.broken = k.thinned.take(r, first, r.Y.Rows, k.every/every, k.broken || breaks(-1, first)), false
	}
	k.broken, k.rows = k.broken || breaks(last, r.Y.Rows-1), k.rows+rows
}

// Joined returns the rows as one segment, with even steps.
func (r *Record) Joined(step float64) *Record {
	joined := *r
	joined.Breaks, joined.Times, joined.Step = nil, nil, step
	return &joined
}

// StepQuantiles returns quantiles of the length of a step, from a sample.
func (r *Record) StepQuantiles(shares ...float64) []float64 {
	steps := []float64{r.Step}
	if r.Times != nil {
		steps = nil
		for k := range min(r.Y.Rows-1, 256) {
			if row := int(float64(k) * max(float64(r.Y.Rows-1)/256, 1)); !r.StartsSegment(row + 1) {
				steps = append(steps, r.Duration(row, 1))
			}
		}
		if slices.Sort(steps); steps == nil {
			steps = []float64{1}
		}
	}
	quantiles := make([]float64, len(shares))
	for k, share := range shares {
		quantiles[k] = steps[int(share*float64(len(steps)-1))]
	}
	return quantiles
}
