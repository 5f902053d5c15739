// Package packed keeps the time and the line of every row in a few bytes each.
package packed

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/ergodrift/drift/series/internal/chrono"
)

// A Stamp is the time of a row and its place in the file.
type Stamp struct {
	chrono.Instant
	Line, Track int
}

// Stamps is a list that only grows. In each block of it, each field is kept as a
// straight line and the distances from that, so even times take next to nothing.
type Stamps struct {
	blocks []block
	tail   []Stamp // not yet a block
}

const blockSize = 512

type block struct {
	whole, rest, line, track field
	stride                   int    // bytes for each stamp
	distances                []byte // with 8 to spare
}

// A field is base + slope·k + a distance for stamp k. Sums may wrap round.
type field struct {
	base, slope int64
	mask        uint64
	offset      int
}

func (f *field) at(k int, distances []byte) int64 {
	return f.base + f.slope*int64(k) + int64(binary.LittleEndian.Uint64(distances[f.offset:])&f.mask)
}

// Len returns the length of the list.
func (s *Stamps) Len() int { return len(s.blocks)*blockSize + len(s.tail) }

// Append adds a stamp to the end. A subnormal time may become 0.
func (s *Stamps) Append(t Stamp) {
	if s.tail = append(s.tail, t); len(s.tail) == blockSize {
		s.pack()
	}
}

func (s *Stamps) pack() {
	var values [4][blockSize]int64
	for k, t := range s.tail[:blockSize] {
		if values[0][k], values[2][k], values[3][k] = t.Whole, int64(t.Line), int64(t.Track); t.Rest != 0 {
			values[1][k] = packRest(t.Rest)
		}
	}
	var b block
	fields := [...]*field{&b.whole, &b.rest, &b.line, &b.track}
	for j, f := range fields {
		v := &values[j]
		f.base, f.slope = v[0], (v[blockSize-1]-v[0])/(blockSize-1)
		var low, high int64
		for k, onLine := 0, f.base; k < blockSize; k, onLine = k+1, onLine+f.slope {
			if d := v[k] - onLine; d != 0 {
				low, high = min(low, d), max(high, d)
			}
		}
		width := (bits.Len64(uint64(high-low)) + 7) / 8
		f.base, f.mask, f.offset, b.stride = f.base+low, 1<<(8*width)-1, b.stride, b.stride+width
	}
	b.distances = make([]byte, b.stride*blockSize+8)
	for k := 0; b.stride > 0 && k < blockSize; k++ {
		for j, f := range fields {
			if f.mask != 0 {
				binary.LittleEndian.PutUint64(b.distances[k*b.stride+f.offset:], uint64(values[j][k]-f.base-f.slope*int64(k)))
			}
		}
	}
	s.blocks, s.tail = append(s.blocks, b), s.tail[:0]
}

// At returns stamp i.
func (s *Stamps) At(i int) Stamp {
	var one [1]Stamp
	return s.Gather(one[:0], []int{i})[0]
}

// Gather returns the stamps at the indices, in the memory of dst.
func (s *Stamps) Gather(dst []Stamp, indices []int) []Stamp {
	dst = slices.Grow(dst[:0], len(indices))[:len(indices)]
	for j, i := range indices {
		n, k := uint(i)/blockSize, int(uint(i)%blockSize)
		if n == uint(len(s.blocks)) {
			dst[j] = s.tail[k]
			continue
		}
		b, t := &s.blocks[n], &dst[j]
		d := b.distances[k*b.stride:]
		t.Whole, t.Rest, t.Line, t.Track = b.whole.at(k, d), unpackRest(b.rest.at(k, d)), int(b.line.at(k, d)), int(b.track.at(k, d))
	}
	return dst
}

// Rest is kept in billionths where that is exact, since those lie on a line, and
// otherwise as its bits. The bits of a normal number are never as small as this.
const mostBillionths = 1 << 52

func packRest(rest float64) int64 {
	if n := int64(rest*1e9 + math.Copysign(0.5, rest)); -mostBillionths < n && n < mostBillionths && (float64(n)/1e9 == rest || math.Abs(rest) < 0x1p-1022) {
		return n
	}
	return int64(math.Float64bits(rest))
}

func unpackRest(rest int64) float64 {
	if rest == 0 || rest <= -mostBillionths || rest >= mostBillionths {
		return math.Float64frombits(uint64(rest))
	}
	return float64(rest) / 1e9
}
