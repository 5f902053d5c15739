// Package packed keeps the time and the line of every row in a few bytes each.
package packed

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/ergodrift/drift/series/internal/chrono"
)

const blockSize = 512

// Ints is a list of integers that only grows. Each block of them is kept as a
// straight line and the distances from it, so an even sequence takes next to nothing.
type Ints struct {
	blocks []block
	tail   []int64 // not yet a block
}

type block struct {
	base, slope int64
	width       int // bytes for each distance
	distances   []byte
}

// Len returns the length of the list.
func (s *Ints) Len() int { return len(s.blocks)*blockSize + len(s.tail) }

// Append adds v to the end.
func (s *Ints) Append(v int64) {
	if s.tail = append(s.tail, v); len(s.tail) == blockSize {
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
	t := Stamp{chrono.Instant{Whole: s.whole.At(i)}, int(s.line.At(i))}
	if rest := s.rest.At(i); rest <= -mostBillionths || rest >= mostBillionths {
		t.Rest = math.Float64frombits(uint64(rest))
	} else if rest != 0 {
		t.Rest = float64(rest) / 1e9
	}
	return t
}
