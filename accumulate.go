package drift

import (
	"github.com/ergodrift/drift/internal/kernel"
)

// accumulate adds the batch, whose first term has the given number, to the
// sums. It returns the batch's Σ rᵀWr/τ, and leaves τ·W·r in w.weighted.
func (w *worker) accumulate(s *sums, firstTerm int, start, mean design) (squares float64) {
	width := w.m.width()
	firstStep, runSteps := (firstTerm-s.runs.first<<s.runs.level)*width, width<<s.runs.level
	// project adds row a of a system. The method's own is summed by run.
	project := func(system []float64, own bool, a int, right design) {
		for _, e := range right {
			left := w.weighted[e.coordinate][:w.steps]
			if byRun := s.runs.column(a, e.column); own && byRun != nil {
				kernel.AddGrouped(byRun, left, e.values, firstStep, runSteps)
			} else {
				system[a*(s.size+1)+e.column] += kernel.Dot(left, e.values)
			}
		}
	}
	for start[0].column < s.size {
		a, n := start[0].column, 1
		for start[n].column == a {
			n++
		}
		w.weigh(w.weighted, start[:n])
		project(s.euler, w.m.method == Blockwise, a, start) // the upper triangle
		project(s.trapezoid, w.m.method == Corrected, a, mean)
		start = start[n:]
	}
	squares = w.quadratic(start)
	*s.squares() += squares
	return squares
}

// quadratic returns Σ τ·vᵀWv over the batch, and leaves τ·W·v in w.weighted.
func (w *worker) quadratic(v design) (sum float64) {
	w.weigh(w.weighted, v)
	for _, e := range v {
		sum += kernel.Dot(e.values, w.weighted[e.coordinate])
	}
	return sum
}

// finish completes the sums of a chunk: it totals the runs, and fills in the
// lower triangle of the Euler system.
func (s *sums) finish(method Method) {
	own, width := s.euler, s.size+1
	if method == Corrected {
		own = s.trapezoid
	}
	for a := range s.size {
		for b := range width {
			own[a*width+b] += kernel.Sum(s.runs.column(a, b))
		}
	}
	for a := range s.size {
		for b := range a {
			if s.euler[a*width+b] = s.euler[b*width+a]; method == Blockwise {
				copy(s.runs.column(a, b), s.runs.column(b, a))
			}
		}
	}
}

// watch looks for an outlier in the batch. It follows accumulate, whose work it
// reuses when ψ is zero.
func (w *worker) watch(t *tally, r *record, firstTerm int, start design, squares float64) {
	for i := range w.moves {
		w.moves[i] = entry{coordinate: i, values: w.velocity[i][:w.steps]}
	}
	total := squares
	for _, residual := range start[len(start)-len(w.moves):] {
		if &residual.values[0] != &w.velocity[residual.coordinate][0] {
			total = w.quadratic(w.moves)
			break
		}
	}
	t.surprises += total
	// Below this, a step is neither extreme nor a large share of the whole.
	least := max(outlierFloor*float64(len(w.moves)), min(outlierExtreme, outlierShare/2*float64(firstTerm)))
	if total <= least {
		return
	}
	negative := w.weighted[0][:w.steps]
	kernel.Mul(negative, -1, negative, w.velocity[0])
	for i := 1; i < len(w.moves); i++ {
		kernel.MulAdd(negative, -1, w.weighted[i], w.velocity[i])
	}
	if kernel.Above(negative, -least) {
		return
	}
	for k, q := range negative {
		if -q > max(least, t.outlier.surprise) {
			t.outlier = outlier{row: r.firstRow + w.row + k*w.m.stride(), surprise: -q}
		}
	}
}
