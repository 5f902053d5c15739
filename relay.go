package drift

import (
	"iter"
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
)

// relay turns a chunk's moves into forecasts, in three stages of which only link
// waits for the chunks before. A forecast is linear in the past, so as a rule
// link just hands the forecaster on, past a digest of the chunk.
type relay struct {
	own      *forecaster
	digests  []kernel.Digest // one for each entry of Z
	decay    *kernel.Decay
	digested bool

	length int // of a piece
	piece  piece
}

// piece is a stretch of a chunk that lies in one segment and fits the cache.
type piece struct {
	row     int
	columns [][]float64 // ΔΔᵀ/h, until the forecast replaces it
	states  []stepState
}

func newRelay(p *plan, length int) *relay {
	pairs := kernel.Pairs(p.spec.DimY)
	return &relay{
		own: newForecaster(p.spec.DimY, p.memory), digests: make([]kernel.Digest, pairs),
		length: length, piece: piece{columns: make([][]float64, pairs)},
	}
}

func (r *relay) pieces(ch *chunk) iter.Seq[*piece] {
	return func(yield func(*piece) bool) {
		p := &r.piece
		for _, s := range ch.spans {
			for p.row = s.from; p.row < s.to; p.row += r.length {
				from, to := p.row-ch.from, min(p.row+r.length, s.to)-ch.from
				for e, column := range ch.forecast {
					p.columns[e] = column[from:to]
				}
				if p.states = ch.states[from:to]; !yield(p) {
					return
				}
			}
		}
	}
}

// prepare reads the chunk, and digests it on the guess that it starts on a warm
// forecaster and a live feed.
func (r *relay) prepare(ch *chunk, rec *record, in *increments) {
	if r.digested = ch.firstTerm > 0; r.digested && r.decay == nil {
		r.decay = kernel.NewDecay(r.own.memory, r.length)
	}
	r.own.cold = 0
	clear(r.own.still)
	clear(r.digests)
	for p := range r.pieces(ch) {
		in.products(p.columns, rec, p.row, len(p.states))
		if r.digested = r.digested && r.own.classify(p.states, p.columns, ch.stillness) == nil; !r.digested {
			continue
		}
		for from, to := 0, 0; from < len(p.states); from = to + 1 {
			to = from + countUntil(p.states[from:], stale)
			for e := 0; from < to && e < len(r.digests); e++ {
				r.digests[e].Add(p.columns[e][from:to], r.decay)
			}
		}
	}
}

// link moves f past the chunk. If the guess was wrong, it forecasts the chunk too.
func (r *relay) link(f *forecaster, ch *chunk, rec *record) error {
	if ch.outlier = (outlier{}); ch.restart {
		*f = *newForecaster(len(f.still), int(f.memory))
	}
	if r.digested = r.digested && f.warm() && staysLive(f.still, ch); r.digested {
		copy(r.own.entries, f.entries)
		copy(f.still, r.own.still)
		for e := range f.entries {
			f.entries[e].Skip(r.digests[e], f.memory)
		}
		return f.check()
	}
	for p := range r.pieces(ch) {
		cold := f.cold > 0
		if err := f.classify(p.states, p.columns, ch.stillness); err != nil {
			return err
		}
		if cold {
			ch.outlier.inWarmUp(rec.firstRow+p.row, p.states, p.columns, ch.typical)
		}
		f.scan(p.columns, p.states)
	}
	return f.check()
}

// staysLive reports whether each coordinate, having been still for so many steps,
// moves in the chunk's first span before it turns stale.
func staysLive(still []int, ch *chunk) bool {
	for j, steps := range still {
		squares := ch.forecast[kernel.Pair(j, j)][:min(staleAfter-steps, ch.spans[0].to-ch.from)]
		if !slices.ContainsFunc(squares, func(q float64) bool { return q > ch.stillness[j] }) {
			return false
		}
	}
	return true
}

// finish forecasts the chunk, unless link has.
func (r *relay) finish(ch *chunk) {
	if !r.digested {
		return
	}
	for p := range r.pieces(ch) {
		r.own.scan(p.columns, p.states)
	}
}
