package drift

import (
	"github.com/ergodrift/drift/internal/kernel"
)

// accumulate adds the batch, whose first term has the given number, to the
// sums. It returns the batch's Σ rᵀWr/τ, and leaves τ·W·r in w.weighted.
func (w *worker) accumulate(s *sums, firstTerm int, start, mean design, scoresOnly bool) (squares float64) {
	width := w.m.width()
	firstStep, runSteps := (firstTerm-s.runs.first<<s.runs.level)*width, width<<s.runs.level
	// project adds row a of a system. The method's own is summed by run.
	project := func(system []float64, own bool, a int, right design) {
		if scoresOnly && right != nil {
			right = right[len(right)-len(w.y):]
		}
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
	least := w.leastOutlier(firstTerm)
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

// leastOutlier returns the ΔᵀWΔ/τ below which a step is neither extreme nor a
// large share of the whole.
func (w *worker) leastOutlier(firstTerm int) float64 {
	return max(outlierFloor*float64(len(w.moves)), min(outlierExtreme, outlierShare/2*float64(firstTerm)))
}

// shortcut adds a batch of Corrected's scalar mean reversion at β = 0, for which
// six sums give both systems: with even steps, J̄ = J − (Δ/2, 0). It reports
// false, having added nothing, for any other batch, for one that lies in several
// runs, and for one that may hold an outlier.
func (w *worker) shortcut(s *sums, r *record, firstTerm int) bool {
	run := firstTerm >> s.runs.level
	if len(w.m.origin) != 1 || w.m.method != Corrected || r.times != nil || run != (firstTerm+w.terms-1)>>s.runs.level {
		return false
	}
	h, m := r.step, kernel.SumMoments(w.weight[0][:w.steps], w.y[0], w.m.origin[0])
	if !(m.DD/h <= w.leastOutlier(firstTerm)) {
		return false
	}
	*s.squares() += m.DD / h
	s.tally.surprises += m.DD / h
	for e, v := range [...]float64{h * m.GG, h * m.G, m.GD, h * m.G, h * m.W, m.D} {
		s.euler[e] += v
	}
	for e, v := range [...]float64{h * (m.GG - m.GD/2), h * m.G, m.GD, h * (m.G - m.D/2), h * m.W, m.D} {
		s.runs.columns[e][run-s.runs.first] += v
	}
	return true
}
