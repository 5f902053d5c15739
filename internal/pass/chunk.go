package pass

import (
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// span is the part of a chunk that lies in one segment.
type span struct {
	from, to int // its first and last row
	terms    int
	group    int // the number of groups before it, where F is held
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

	// For Forecast only:
	stillness []float64   // variances that count as no movement
	forecast  [][]float64 // indexed by row − from, or where it is held by group
	groups    int
	inverted  bool        // the loader has the inverse of each group's
	states    []stepState // indexed by row − from
	outlier   Outlier     // of the warm-up
	fed       []Mean      // the Δ²/h of each coordinate that the forecast took in
}

func (ch *chunk) lastRow() int { return ch.spans[len(ch.spans)-1].to }

// spread returns the number of rows over which the warnings take one set of
// samples: the chunk's, or an eighth of all so far. Late in a long record only
// what lasts long can matter.
func (ch *chunk) spread(block int) int {
	return max(ch.lastRow()-ch.from, ch.firstTerm*block/8)
}

// Cursor is a position in a record, and what is remembered of the rows before it.
type Cursor struct {
	Row, Terms int
	typical    []float64   // the largest Scale.Typical so far
	forecaster *forecaster // nil until the first chunk of Forecast
}

// NewCursor returns the position before the first row.
func NewCursor(dim int) *Cursor { return &Cursor{typical: make([]float64, dim)} }

func (c *Cursor) Clone() *Cursor {
	twin := *c
	twin.typical = slices.Clone(c.typical)
	if c.forecaster != nil {
		twin.forecaster = c.forecaster.clone()
	}
	return &twin
}

// Then returns the position later, in a record that is appended at c. It also
// reports whether the moves before c, or those after it, are mere rounding noise.
func (c *Cursor) Then(later *Cursor) (joined *Cursor, dropEarlier, dropLater bool) {
	joined = later.Clone()
	joined.Terms += c.Terms
	joined.raise(c.typical)
	return joined, dwarfs(later.typical, c.typical), dwarfs(c.typical, later.typical)
}

// claim lays out the next chunk, and moves past it. Unless the record is
// complete, it waits for a whole chunk, so that later rows change nothing.
func (c *Cursor) claim(ch *chunk, p *Plan, r *record.Record, complete bool) bool {
	limit := c.Row + p.ChunkRows()
	if c.Row >= r.Y.Rows || limit > r.Y.Rows && !complete {
		return false
	}
	ch.from, ch.firstTerm, ch.terms, ch.spans = c.Row, c.Terms, 0, ch.spans[:0]
	for ended := true; ended && c.Row < r.Y.Rows; {
		end := r.SegmentEnd(c.Row)
		s := span{from: c.Row, to: min(end, limit) - 1}
		s.terms = p.Rules.termsIn(s.to - s.from)
		if ended = end < limit; ended {
			c.Row = end
		} else if s.terms > 0 {
			s.to = s.from + (s.terms+p.Rules.Lead)*p.Rules.Block
			c.Row += s.terms * p.Rules.Block
		} else {
			break
		}
		ch.spans = append(ch.spans, s)
		ch.terms += s.terms
	}
	c.Terms += ch.terms
	c.setFloor(ch, r)
	return true
}

// setFloor judges rounding noise by the chunk's own moves and those before it.
func (c *Cursor) setFloor(ch *chunk, r *record.Record) {
	s := record.MeasureScale(r, ch.from, ch.lastRow())
	for j, known := range c.typical {
		if known > 0 && ch.lastRow()-ch.from < 8*record.ScaleSamples { // a few spikes would decide it
			s.Typical[j] = known
		}
	}
	ch.restart = dwarfs(s.Typical, c.typical)
	c.raise(s.Typical)
	s.Typical = c.typical
	copy(ch.typical, c.typical)
	s.Floor(ch.floor)
	s.Stillness(ch.stillness)
}

func (c *Cursor) raise(typical []float64) {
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
