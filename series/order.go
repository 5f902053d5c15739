package series

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/packed"
)

// A batch is a run of kept rows in the order of the file. It grows without
// copying, so that a long file takes little more memory than its values.
type batch struct {
	width  int // values in a row: those of Y, then those of X
	shift  int // a chunk has 1<<shift rows
	chunks [][]float64
	stamps *packed.Stamps

	tracks  []*track    // by number, from that of the first row
	numbers packed.Ints // the index in tracks of each row, from the first of a second track on
	lead    int         // the rows before that
}

func newBatch(width int) *batch {
	return &batch{width: width, shift: max(0, 13-bits.Len(uint(width-1))), stamps: new(packed.Stamps)}
}

func (b *batch) len() int { return b.stamps.Len() }

func (b *batch) add(s packed.Stamp, values []float64, t *track) {
	last := len(b.chunks) - 1
	if last < 0 || len(b.chunks[last]) == cap(b.chunks[last]) {
		b.chunks, last = append(b.chunks, make([]float64, 0, b.width<<b.shift)), last+1
	}
	for _, v := range values {
		b.chunks[last] = append(b.chunks[last], v)
	}
	b.stamps.Append(s)
	if len(b.tracks) == 0 || t.number-b.tracks[0].number == len(b.tracks) {
		b.tracks = append(b.tracks, t)
	}
	if len(b.tracks) == 1 {
		b.lead++
	} else {
		b.numbers.Append(int64(t.number - b.tracks[0].number))
	}
}

func (b *batch) row(i int) []float64 {
	return b.chunks[i>>b.shift][i&(1<<b.shift-1)*b.width:][:b.width]
}

func (b *batch) trackIndex(i int) int {
	if i < b.lead {
		return 0
	}
	return int(b.numbers.At(i - b.lead))
}

func (b *batch) track(i int) *track { return b.tracks[b.trackIndex(i)] }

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
	n, stacked := b.len(), true
	ends := make([]int, len(b.tracks)+1)
	for i, previous := b.lead, 0; i < n; i++ {
		t := b.trackIndex(i)
		ends[t+1]++
		stacked, previous = stacked && t >= previous, t
	}
	ends[1] += b.lead
	if stacked && !sort && !reverse {
		return nil
	}
	if len(b.tracks) == 1 && !sort {
		return func(yield func(int) bool) {
			for i := n - 1; i >= 0 && yield(i); i-- {
			}
		}
	}
	for t := range b.tracks {
		ends[t+1] += ends[t]
	}
	order := make([]int, n)
	for i := range n {
		t := b.trackIndex(i)
		order[ends[t]] = i
		ends[t]++
	}
	type timed struct {
		chrono.Instant
		row int
	}
	var scratch []timed
	start := 0
	for _, end := range ends[:len(b.tracks)] {
		rows, direction := order[start:end], 1
		if start = end; reverse {
			slices.Reverse(rows)
			direction = -1
		}
		if !sort {
			continue
		}
		scratch = slices.Grow(scratch[:0], len(rows))
		for _, i := range rows {
			scratch = append(scratch, timed{b.stamps.At(i).Instant, i})
		}
		slices.SortFunc(scratch, func(a, b timed) int { return cmp.Or(a.Compare(b.Instant), direction*(a.row-b.row)) })
		for k, t := range scratch {
			rows[k] = t.row
		}
	}
	return slices.Values(order)
}

// repeats reports whether two rows have the same track and time.
func (b *batch) repeats(i, j int) bool {
	return b.stamps.At(i).Instant == b.stamps.At(j).Instant && b.trackIndex(i) == b.trackIndex(j)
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
