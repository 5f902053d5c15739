package drift

import (
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
)

// span is the part of a chunk that lies in one segment.
type span struct {
	from, to int // its first and last row
	terms    int
}

// chunk is a unit of parallel work, with all that it needs of the rows before it.
type chunk struct {
	from      int
	spans     []span
	firstTerm int // the number of terms before it
	terms     int
	typical   []float64 // the cursor's, at the chunk's end
	floor     []float64 // variances that are rounding noise
	restart   bool      // every earlier move has turned out to be rounding noise

	// Corrected only:
	stillness []float64   // variances that count as no movement
	forecast  [][]float64 // indexed by row − from
	states    []stepState // likewise
	outlier   outlier     // of the warm-up
}

func (ch *chunk) lastRow() int { return ch.spans[len(ch.spans)-1].to }

// spread returns the number of rows over which the warnings take one set of
// samples: the chunk's, or an eighth of all so far. Late in a long record only
// what lasts long can matter.
func (ch *chunk) spread(block int) int {
	return max(ch.lastRow()-ch.from, ch.firstTerm*block/8)
}

// cursor is a position in a record, and what is remembered of the rows before it.
type cursor struct {
	row, terms int
	typical    []float64 // the largest scale.typical so far
	forecaster *forecaster
}

func newCursor(p *plan) *cursor {
	c := &cursor{typical: make([]float64, p.spec.DimY)}
	if p.method == Corrected {
		c.forecaster = newForecaster(p.spec.DimY, p.memory)
	}
	return c
}

func (c *cursor) clone() *cursor {
	twin := *c
	twin.typical = slices.Clone(c.typical)
	if c.forecaster != nil {
		twin.forecaster = c.forecaster.clone()
	}
	return &twin
}

// claim lays out the next chunk, and moves past it. Unless the record is
// complete, it waits for a whole chunk, so that later rows change nothing.
func (c *cursor) claim(ch *chunk, p *plan, r *record, complete bool) bool {
	limit := c.row + p.chunkRows()
	if c.row >= r.y.rows || limit > r.y.rows && !complete {
		return false
	}
	ch.from, ch.firstTerm, ch.terms, ch.spans = c.row, c.terms, 0, ch.spans[:0]
	for ended := true; ended && c.row < r.y.rows; {
		end := r.segmentEnd(c.row)
		s := span{from: c.row, to: min(end, limit) - 1}
		s.terms = p.termsIn(s.to - s.from)
		if ended = end < limit; ended {
			c.row = end
		} else if s.terms > 0 {
			s.to = s.from + (s.terms+p.lag())*p.block
			c.row += s.terms * p.block
		} else {
			break
		}
		ch.spans = append(ch.spans, s)
		ch.terms += s.terms
	}
	c.terms += ch.terms
	c.setFloor(ch, r)
	return true
}

// setFloor judges rounding noise by the chunk's own moves and those before it.
func (c *cursor) setFloor(ch *chunk, r *record) {
	s := measureScale(r, ch.from, ch.lastRow())
	for j, known := range c.typical {
		if known > 0 && ch.lastRow()-ch.from < 8*scaleSamples { // a few spikes would decide it
			s.typical[j] = known
		}
	}
	ch.restart = dwarfs(s.typical, c.typical)
	c.raise(s.typical)
	s.typical = c.typical
	copy(ch.typical, c.typical)
	s.floor(ch.floor)
	s.stillness(ch.stillness)
}

func (c *cursor) raise(typical []float64) {
	for j, v := range typical {
		c.typical[j] = max(c.typical[j], v)
	}
}

// dwarfs reports whether moves of the size small, which were taken for real,
// are rounding noise beside those of the size large.
func dwarfs(large, small []float64) bool {
	for j := range small {
		if small[j] > 0 && small[j] < kernel.Negligible*large[j] {
			return true
		}
	}
	return false
}
