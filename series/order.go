package series

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/packed"
)

// A batch is a run of kept rows in the order of the file. It grows without
// copying, so that a long file takes little more memory than its values.
type batch struct {
	width  int // values in a row: those of Y, then those of X
	shift  int // a chunk has 1<<shift rows
	chunks [][]float64
	room   []float64 // the unused end of the last chunk
	stamps *packed.Stamps

	tracks []*track // by number, from that of the first row; a stamp has the index
}

func newBatch(width int) *batch {
	return &batch{width: width, shift: max(0, 13-bits.Len(uint(width-1))), stamps: new(packed.Stamps)}
}

func (b *batch) len() int { return b.stamps.Len() }

func (b *batch) add(s packed.Stamp, values []float64, t *track) {
	if len(b.room) == 0 {
		b.room = make([]float64, b.width<<b.shift)
		b.chunks = append(b.chunks, b.room)
	}
	for j, v := range values { //nolint:staticcheck // faster than copy for a value or two
		b.room[j] = v
	}
	b.room = b.room[len(values):]
	if len(b.tracks) == 0 || t.number-b.tracks[0].number == len(b.tracks) {
		b.tracks = append(b.tracks, t)
	}
	s.Track = t.number - b.tracks[0].number
	b.stamps.Append(s)
}

func (b *batch) row(i int) []float64 {
	return b.chunks[i>>b.shift][i&(1<<b.shift-1)*b.width:][:b.width]
}

// appendColumns appends a range of the columns of some rows to dst.
func (b *batch) appendColumns(dst []float64, rows []int, inOrder bool, from, to int) []float64 {
	// Whole rows that follow each other in one chunk are one copy.
	if first, last := rows[0], rows[len(rows)-1]; inOrder && to-from == b.width && first>>b.shift == last>>b.shift {
		return append(dst, b.row(first)[:len(rows)*b.width]...)
	}
	for k := 0; from < to && k < len(rows); k++ {
		for _, v := range b.row(rows[k])[from:to] { //nolint:staticcheck // as in add
			dst = append(dst, v)
		}
	}
	return dst
}

// rows returns the rows in an order. The nil order is that of the file.
func (b *batch) rows(order iter.Seq[int]) iter.Seq[int] {
	if order != nil {
		return order
	}
	return func(yield func(int) bool) {
		for i, n := 0, b.len(); i < n && yield(i); i++ {
		}
	}
}

// arrange returns the order that gathers each track, turns it round if asked,
// and then sorts it if asked. Equal times keep their order.
func (b *batch) arrange(reverse, sort bool) iter.Seq[int] {
	n := b.len()
	if len(b.tracks) == 1 && !sort && !reverse {
		return nil
	} else if len(b.tracks) == 1 && !sort {
		return func(yield func(int) bool) {
			for i := n - 1; i >= 0 && yield(i); i-- {
			}
		}
	}
	// Sort by track, by counting.
	ends, stacked, previous := make([]int, len(b.tracks)+1), true, 0
	var stamps []packed.Stamp
	for block := range b.blocks(nil) {
		stamps = b.stamps.Gather(stamps, block)
		for _, s := range stamps {
			ends[s.Track+1]++
			stacked, previous = stacked && s.Track >= previous, s.Track
		}
	}
	if stacked && !sort && !reverse {
		return nil
	}
	for t := range b.tracks {
		ends[t+1] += ends[t]
	}
	order := make([]int, n)
	for block := range b.blocks(nil) {
		stamps = b.stamps.Gather(stamps, block)
		for k, s := range stamps {
			order[ends[s.Track]] = block[k]
			ends[s.Track]++
		}
	}
	ends = slices.Insert(ends[:len(b.tracks)], 0, 0)
	for t := 0; reverse && t < len(b.tracks); t++ {
		slices.Reverse(order[ends[t]:ends[t+1]])
	}
	// A track that is sorted just before its use is still in the cache.
	return func(yield func(int) bool) {
		var sorter sorter
		for t := range b.tracks {
			rows := order[ends[t]:ends[t+1]]
			if sort {
				sorter.sort(rows, b.stamps)
			}
			for _, i := range rows {
				if !yield(i) {
					return
				}
			}
		}
	}
}

// A sorter sorts rows by time, and keeps its memory for the next ones.
type sorter struct {
	stamps []packed.Stamp
	keys   []uint64
}

// sort sorts integers whose high bits are the rough time and whose low bits are
// the place, which is several times faster than comparing the times.
func (s *sorter) sort(rows []int, stamps *packed.Stamps) {
	s.stamps, s.keys = stamps.Gather(s.stamps, rows), slices.Grow(s.keys[:0], len(rows))
	place := uint64(1)<<bits.Len(uint(len(rows))) - 1
	for k, t := range s.stamps {
		key := math.Float64bits(t.Since(s.stamps[0].Instant))
		s.keys = append(s.keys, (key^(uint64(int64(key)>>63)|1<<63))&^place|uint64(k))
	}
	slices.Sort(s.keys)
	byTime := func(a, b uint64) int {
		return cmp.Or(s.stamps[a&place].Compare(s.stamps[b&place].Instant), cmp.Compare(a&place, b&place))
	}
	if !slices.IsSortedFunc(s.keys, byTime) {
		slices.SortFunc(s.keys, byTime)
	}
	for k, key := range s.keys {
		s.keys[k] = uint64(rows[key&place])
	}
	for k, row := range s.keys {
		rows[k] = int(row)
	}
}

// blocks returns the rows in an order, some hundreds at a time.
func (b *batch) blocks(order iter.Seq[int]) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		block := make([]int, 0, 256)
		if order == nil {
			for first, n := 0, b.len(); first < n; first += len(block) {
				block = block[:min(cap(block), n-first)]
				for k := range block {
					block[k] = first + k
				}
				if !yield(block) {
					break
				}
			}
			return
		}
		for i := range order {
			if block = append(block, i); len(block) == cap(block) {
				if !yield(block) {
					return
				}
				block = block[:0]
			}
		}
		if len(block) > 0 {
			yield(block)
		}
	}
}

// repeats reports whether two rows have the same track and time.
func (b *batch) repeats(i, j int) bool {
	s, t := b.stamps.At(i), b.stamps.At(j)
	return s.Instant == t.Instant && s.Track == t.Track
}

// dropRepeats returns the order that keeps one row of each run of equal times.
// Going through it counts the others.
func (b *batch) dropRepeats(order iter.Seq[int], keep Repeats, dropped *diag.Tally) iter.Seq[int] {
	return func(yield func(int) bool) {
		held := -1
		for i := range b.rows(order) {
			if held >= 0 && b.repeats(held, i) {
				if keep == KeepLast {
					held, i = i, held
				}
				dropped.Add(b.stamps.At(i).Line)
				continue
			}
			if held >= 0 && !yield(held) {
				return
			}
			held = i
		}
		if held >= 0 {
			yield(held)
		}
	}
}
