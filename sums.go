package drift

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/kernel"
)

// sums is what a pass over the data gives. With J = ∂ψ/∂β at the start of a
// step, and p coefficients, both systems are p×(p+1):
//
//	euler     = Σ τ JᵀW [J | Δ/τ − ψ]    the information and the score of H_n
//	trapezoid = Σ τ JᵀW [J̄ | Δ/τ − ψ̄]    M and G
type sums struct {
	size             int
	totals, lost     []float64 // both systems and squares; what rounding has lost of them
	euler, trapezoid []float64
	runs             runs
	tally            tally
}

func newSums(size, dim int, keep runKind) *sums {
	n := size * (size + 1)
	s := &sums{size: size, totals: make([]float64, 2*n+1), runs: runs{kind: keep, size: size}}
	s.euler, s.trapezoid = s.totals[:n], s.totals[n:2*n]
	s.tally.bounce = make([]bounce, dim)
	return s
}

// squares returns Σ rᵀWr/τ, which is −2H_n.
func (s *sums) squares() *float64 { return &s.totals[len(s.totals)-1] }

// reset empties the sums, and makes room for the runs of some terms.
func (s *sums) reset(firstTerm, terms, level int) {
	clear(s.totals)
	clear(s.lost)
	s.runs.reset(firstTerm, terms, level)
	clear(s.tally.bounce)
	s.tally = tally{bounce: s.tally.bounce}
}

// add takes in sums whose terms are numbered from offset. Totals are compensated,
// so that a long stream keeps its digits.
func (s *sums) add(o *sums, offset int) {
	if len(s.lost) == 0 {
		s.lost = make([]float64, len(s.totals))
	}
	for k, v := range o.totals {
		addCompensated(&s.totals[k], &s.lost[k], v)
	}
	s.runs.add(&o.runs, offset)
	s.tally.add(&o.tally)
}

func addCompensated(sum, lost *float64, v float64) {
	v += *lost
	next := *sum + v
	part := next - *sum
	*sum, *lost = next, (*sum-(next-part))+(v-part)
}

// discard counts everything so far as skipped.
func (s *sums) discard() {
	skipped := s.tally.used + s.tally.skipped
	s.reset(0, 0, s.runs.level)
	s.tally.skipped = skipped
}

// set makes s a copy of o, which has the same size.
func (s *sums) set(o *sums) {
	copy(s.totals, o.totals)
	s.lost = append(s.lost[:0], o.lost...)
	s.runs.reset(0, 0, o.runs.level)
	s.runs.add(&o.runs, 0)
	bounce := append(s.tally.bounce[:0], o.tally.bounce...)
	s.tally = o.tally
	s.tally.bounce = bounce
}

// shear changes the basis: column a of J and J̄ gains factor times column b.
func (s *sums) shear(a, b int, factor float64) {
	width := s.size + 1
	for _, system := range [][]float64{s.euler, s.trapezoid} {
		floats.AddScaled(system[a*width:(a+1)*width], factor, system[b*width:(b+1)*width])
		for i := range s.size {
			system[i*width+a] += factor * system[i*width+b]
		}
	}
	for j := range width {
		floats.AddScaled(s.runs.column(a, j), factor, s.runs.column(b, j))
	}
	for i := range s.size {
		floats.AddScaled(s.runs.column(i, a), factor, s.runs.column(i, b))
	}
	clear(s.lost)
}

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

type runKind int

const (
	noRuns     runKind = iota
	scoreRuns          // the last column of the system
	systemRuns         // all of it, which gives the scores at any β
)

// runs holds the method's own system, summed over runs of 2^level terms, for
// the sandwich. Each entry is a column with a value for each run.
type runs struct {
	kind                runKind
	size                int
	level, first, count int
	columns             [][]float64
}

// column returns the runs of entry (a, b), or nil if they are not kept.
func (r *runs) column(a, b int) []float64 {
	switch {
	case r.count == 0:
	case r.kind == systemRuns:
		return r.columns[a*(r.size+1)+b][:r.count]
	case r.kind == scoreRuns && b == r.size:
		return r.columns[a][:r.count]
	}
	return nil
}

func (r *runs) reset(firstTerm, terms, level int) {
	r.level, r.first, r.count = level, firstTerm>>level, 0
	if terms > 0 {
		r.grow((firstTerm+terms-1)>>level + 1 - r.first)
	}
}

// grow adds empty runs until there are count.
func (r *runs) grow(count int) {
	if r.kind == noRuns || count <= r.count {
		return
	}
	r.reserve(count)
	for _, column := range r.columns {
		clear(column[r.count:count])
	}
	r.count = count
}

func (r *runs) reserve(count int) {
	old, entries := r.columns, r.size
	if r.kind == noRuns || old != nil && count <= len(old[0]) {
		return
	}
	if r.kind == systemRuns {
		entries *= r.size + 1
	}
	r.columns = kernel.Columns(entries, max(count, min(2*r.count, maxRuns)))
	for e := range old {
		copy(r.columns[e], old[e])
	}
}

// add takes in runs whose terms are numbered from offset. Each goes whole to the
// run that holds its first term. r starts at term 0.
func (r *runs) add(o *runs, offset int) {
	if o.count == 0 {
		return
	}
	last := offset + (o.first+o.count-1)<<o.level
	r.coarsen(max(o.level, runLevel(last+1)))
	r.grow(last>>r.level + 1)
	for e, column := range o.columns {
		sum := r.columns[e]
		if offset == 0 && o.level == r.level {
			floats.Add(sum[o.first:][:o.count], column[:o.count])
			continue
		}
		for k, v := range column[:o.count] {
			sum[(offset+(o.first+k)<<o.level)>>r.level] += v
		}
	}
}

// coarsen joins neighbours until the runs have at least the given level.
func (r *runs) coarsen(level int) {
	for ; r.level < level; r.level, r.count = r.level+1, (r.count+1)/2 {
		for _, column := range r.columns {
			for k := 0; k < r.count; k += 2 {
				column[k/2] = kernel.Sum(column[k:min(k+2, r.count)])
			}
		}
	}
}
