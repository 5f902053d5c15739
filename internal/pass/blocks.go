package pass

import (
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// PreviousBlock weighs block l by the inverse of Ẑ_{l−1}.
type PreviousBlock struct{}

func (PreviousBlock) chunkRows(int) int { return 1 << 17 }

func (PreviousBlock) newWeigher(l *loader) weigher { return blockWeigher{l} }

type blockWeigher struct{ l *loader }

func (blockWeigher) prepare(*record.Record, *chunk)             {}
func (blockWeigher) link(*record.Record, *chunk, *Cursor) error { return nil }

func (w blockWeigher) load(r *record.Record, _ *chunk) error {
	l, b, c := w.l, &w.l.batch, w.l.rules.Block
	if err := l.in.Covariances(l.blocks, r, b.Row-c, c, b.Terms+1); err != nil {
		return err
	}
	for e, z := range l.blocks {
		b.Lagged[e] = z[:b.Terms]
	}
	if b.own == nil {
		return nil
	}
	for e := range b.own {
		copy(b.own[e], l.blocks[e][1:b.Terms+1])
	}
	if c > 1 {
		l.in.Centre(b.own, r, b.Row, c, b.Terms)
	}
	// The driver is never shown a coordinate that does not move.
	for j := range b.Y {
		own, lagged := b.own[kernel.Pair(j, j)], b.Lagged[kernel.Pair(j, j)]
		for t, z := range lagged {
			if !(own[t] > kernel.Negligible*z) {
				for e := range b.own {
					b.own[e][t] = b.Lagged[e][t]
				}
			}
		}
	}
	return nil
}
