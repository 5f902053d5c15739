// Package packed keeps the time and the line of every row in a few bytes each.
package packed

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/ergodrift/drift/series/internal/chrono"
)

const blockSize = 512

// Ints is a list of integers that only grows. Each block of them is kept as a
// straight line and the distances from it, so an even sequence takes next to nothing.
type Ints struct {
	zeros  int // at the start, which are only counted
	blocks []block
	tail   []int64 // not yet a block
}

type block struct {
	base, slope int64
	width       int // bytes for each distance
	distances   []byte
}

// Len returns the length of the list.
func (s *Ints) Len() int { return s.zeros + len(s.blocks)*blockSize + len(s.tail) }

// Append adds v to the end.
func (s *Ints) Append(v int64) {
	if v == 0 && s.tail == nil {
		s.zeros++
	} else if s.tail = append(s.tail, v); len(s.tail) == blockSize {
		s.pack()
	}
}

// pack turns the tail into a block. Sums may overflow, since At wraps round likewise.
func (s *Ints) pack() {
	b := block{base: s.tail[0], slope: (s.tail[blockSize-1] - s.tail[0]) / (blockSize - 1)}
	var low, high int64
	for i, v := range s.tail {
		d := v - b.base - b.slope*int64(i)
		low, high = min(low, d), max(high, d)
	}
	if b.base, b.width = b.base+low, (bits.Len64(uint64(high-low))+7)/8; b.width > 0 {
		b.distances = make([]byte, b.width*(blockSize-1)+8)
		for i, v := range s.tail {
			binary.LittleEndian.PutUint64(b.distances[i*b.width:], uint64(v-b.base-b.slope*int64(i)))
		}
	}
	s.blocks, s.tail = append(s.blocks, b), s.tail[:0]
}

// At returns element i.
func (s *Ints) At(i int) int64 {
	if i -= s.zeros; i < 0 {
		return 0
	}
	n, k := uint(i)/blockSize, int(uint(i)%blockSize)
	if n == uint(len(s.blocks)) {
		return s.tail[k]
	}
	b := &s.blocks[n]
	v := b.base + b.slope*int64(k)
	if b.width > 0 {
		v += int64(binary.LittleEndian.Uint64(b.distances[k*b.width:]) & (math.MaxUint64 >> (64 - 8*uint(b.width))))
	}
	return v
}

// A Stamp is the time of a row and its place in the file.
type Stamp struct {
	chrono.Instant
	Line int
}

// Stamps is a list of stamps that only grows.
type Stamps struct{ whole, rest, line Ints }

// Rest is kept in billionths where that is exact, since those lie on a line, and
// otherwise as its bits. The bits of a normal number are never as small as this.
const mostBillionths = 1 << 52

// Len returns the length of the list.
func (s *Stamps) Len() int { return s.line.Len() }

// Append adds a stamp to the end. A subnormal time becomes 0.
func (s *Stamps) Append(t Stamp) {
	var rest int64
	if math.Abs(t.Rest) >= 0x1p-1022 {
		if n := math.RoundToEven(t.Rest * 1e9); math.Abs(n) < mostBillionths && n/1e9 == t.Rest {
			rest = int64(n)
		} else {
			rest = int64(math.Float64bits(t.Rest))
		}
	}
	s.whole.Append(t.Whole)
	s.rest.Append(rest)
	s.line.Append(int64(t.Line))
}

// At returns stamp i.
func (s *Stamps) At(i int) Stamp {
	return Stamp{chrono.Instant{Whole: s.whole.At(i), Rest: unpackRest(s.rest.At(i))}, int(s.line.At(i))}
}

// Gather returns the stamps at the indices, in the memory of dst. It is faster
// than At, most of all where the indices jump about.
func (s *Stamps) Gather(dst []Stamp, indices []int) []Stamp {
	dst = slices.Grow(dst[:0], len(indices))[:len(indices)]
	for k, i := range indices {
		dst[k] = Stamp{Line: int(s.line.At(i))}
	}
	for k := 0; s.whole.tail != nil && k < len(dst); k++ {
		dst[k].Whole = s.whole.At(indices[k])
	}
	for k := 0; s.rest.tail != nil && k < len(dst); k++ {
		dst[k].Rest = unpackRest(s.rest.At(indices[k]))
	}
	return dst
}

func unpackRest(rest int64) float64 {
	if rest <= -mostBillionths || rest >= mostBillionths {
		return math.Float64frombits(uint64(rest))
	}
	return float64(rest) / 1e9
}
