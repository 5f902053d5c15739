package forecast

import (
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/topic"
)

var inf = math.Inf(1)

// Fan is a forecast of the rows as they will be read, noise included. Step 1 is the row
// after the last, and step 0 is the last. Its methods may be called concurrently.
type Fan struct {
	// Times holds the time of each step, from step 0.
	Times []float64
	// Warnings tells why the forecast may not be trusted, beyond those of the fit.
	Warnings []error

	last         []float64
	steps, paths int
	values       []float64 // by step, then by column, then by path
}

func (f *Fan) at(step, column int) []float64 {
	return f.values[((step-1)*len(f.last)+column)*f.paths:][:f.paths]
}

// Quantile returns the value that a column of Y stays under with chance p, at a step.
// So 0.05 and 0.95 give a 90% band. If there is no such step or column, or p is not
// between 0 and 1, nothing is known: it is −Inf for p under ½, and otherwise +Inf.
func (f *Fan) Quantile(step, column int, p float64) float64 {
	if step < 0 || step > f.steps || column < 0 || column >= len(f.last) || !(0 < p && p < 1) {
		if p < 0.5 {
			return -inf
		}
		return inf
	}
	if step == 0 {
		return f.last[column]
	}
	return smallest(slices.Clone(f.at(step, column)), int(p*float64(f.paths)))
}

// smallest returns the value that sorting x would put at index k, and reorders x.
func smallest(x []float64, k int) float64 {
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot, i, j := x[k], lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return x[k]
}

// Passage tells when a level is first reached.
type Passage struct {
	// Chance holds, for each step from 0, the chance that it has been reached by then.
	Chance []float64
}

// Reach tells when a column of Y is first at or past a level, coming from its last
// value. Only rows count: a level that is touched between two of them is not reached.
func (f *Fan) Reach(column int, level float64) (Passage, error) {
	switch {
	case column < 0 || column >= len(f.last):
		return Passage{}, topic.Fail(drift.ErrArgument, "there is no column %d among the forecast's %d", column, len(f.last))
	case !numeric.Finite(level):
		return Passage{}, topic.Fail(drift.ErrNotFinite, "the level is %g", level)
	case level == f.last[column]:
		return Passage{slices.Repeat([]float64{1}, f.steps+1)}, nil
	}
	chance, reached, count := make([]float64, f.steps+1), make([]bool, f.paths), 0
	side := math.Copysign(1, level-f.last[column])
	for step := 1; step <= f.steps; step++ {
		for i, y := range f.at(step, column) {
			if !reached[i] && side*y >= side*level {
				reached[i] = true
				count++
			}
		}
		chance[step] = float64(count) / float64(f.paths)
	}
	return Passage{chance}, nil
}

// Quantile returns the number of steps within which the level is reached with chance
// p, so that 0.5 gives the median wait. It is +Inf if that lies beyond the forecast.
func (w Passage) Quantile(p float64) float64 {
	if step := slices.IndexFunc(w.Chance, func(chance float64) bool { return chance >= p }); step >= 0 {
		return float64(step)
	}
	return inf
}
