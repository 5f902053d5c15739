package pass

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/kernel"
)

// maxRuns bounds the number of runs. Scores are martingale differences, so
// neighbours may be summed before they are squared.
const maxRuns = 4096

// runLevel returns the least k for which so many terms fit in runs of 2^k.
func runLevel(terms int) (k int) {
	for (terms-1)>>k >= maxRuns {
		k++
	}
	return k
}

type RunKind int

const (
	NoRuns     RunKind = iota
	ScoreRuns          // the last column of the system
	SystemRuns         // all of it, which gives the scores at any β
)

// Runs holds the method's own system, summed over runs of 2^level terms, for
// the sandwich. Each entry is a column with a value for each run.
type Runs struct {
	Kind                RunKind
	size                int
	level, first, Count int
	moves               bool // a system has one more column, that of Sums.Moves in one dimension
	columns             [][]float64
}

// Column returns the runs of entry (a, b), or nil if they are not kept.
func (r *Runs) Column(a, b int) []float64 {
	switch {
	case r.Count == 0:
	case r.Kind == SystemRuns && b > r.size:
		if r.moves {
			return r.columns[r.size*(r.size+1)+a][:r.Count]
		}
	case r.Kind == SystemRuns:
		return r.columns[a*(r.size+1)+b][:r.Count]
	case r.Kind == ScoreRuns && b == r.size:
		return r.columns[a][:r.Count]
	}
	return nil
}

// Length returns the number of terms in a run.
func (r *Runs) Length() int { return 1 << r.level }

func (r *Runs) reset(firstTerm, terms, level int) {
	r.level, r.first, r.Count = level, firstTerm>>level, 0
	if terms > 0 {
		r.reserve(terms>>level + 2) // as many as the next chunk can touch
		r.grow((firstTerm+terms-1)>>level + 1 - r.first)
	}
}

// grow adds empty runs until there are count.
func (r *Runs) grow(count int) {
	if r.Kind == NoRuns || count <= r.Count {
		return
	}
	r.reserve(count)
	for _, column := range r.columns {
		clear(column[r.Count:count])
	}
	r.Count = count
}

func (r *Runs) reserve(count int) {
	old, entries := r.columns, r.size
	if r.Kind == NoRuns || old != nil && count <= len(old[0]) {
		return
	}
	if r.Kind == SystemRuns {
		entries *= r.size + 1
		if r.moves {
			entries += r.size
		}
	}
	r.columns = kernel.Columns(entries, max(count, min(2*r.Count, maxRuns)))
	for e := range old {
		copy(r.columns[e], old[e])
	}
}

// add takes in runs whose terms are numbered from offset. Each goes whole to the
// run that holds its first term. r starts at term 0.
func (r *Runs) add(o *Runs, offset int) {
	if o.Count == 0 {
		return
	}
	last := offset + (o.first+o.Count-1)<<o.level
	r.coarsen(max(o.level, runLevel(last+1)))
	r.grow(last>>r.level + 1)
	for e, column := range o.columns {
		sum := r.columns[e]
		if offset == 0 && o.level == r.level {
			floats.Add(sum[o.first:][:o.Count], column[:o.Count])
			continue
		}
		for k, v := range column[:o.Count] {
			sum[(offset+(o.first+k)<<o.level)>>r.level] += v
		}
	}
}

// coarsen joins neighbours until the runs have at least the given level.
func (r *Runs) coarsen(level int) {
	for ; r.level < level; r.level, r.Count = r.level+1, (r.Count+1)/2 {
		for _, column := range r.columns {
			for k := 0; k < r.Count; k += 2 {
				column[k/2] = kernel.Sum(column[k:min(k+2, r.Count)])
			}
		}
	}
}
