package pass

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// accumulate adds the batch, whose first term has the given number, to the
// sums. It returns the batch's Σ rᵀWr/τ, and leaves τ·W·r in w.weighted.
func (w *worker) accumulate(s *Sums, firstTerm int, scoresOnly bool) (squares float64) {
	b, rules := &w.loader.batch, w.loader.rules
	width, start := rules.width(), b.Start
	firstStep, runSteps := (firstTerm-s.Runs.first<<s.Runs.level)*width, width<<s.Runs.level
	// project adds row a of a system. The method's own is summed by run.
	project := func(system []float64, own bool, a int, right model.Table) {
		if scoresOnly && len(right) > 0 {
			right = right[len(right)-len(b.Y):]
		}
		for _, e := range right {
			left := w.weighted[e.Coordinate][:b.Steps]
			if byRun := s.Runs.Column(a, e.Column); own && byRun != nil {
				kernel.AddGrouped(byRun, left, e.Values, firstStep, runSteps)
			} else {
				system[a*(s.Size+1)+e.Column] += kernel.Dot(left, e.Values)
			}
		}
	}
	for start[0].Column < s.Size {
		a, n := start[0].Column, 1
		for start[n].Column == a {
			n++
		}
		b.Weigh(w.weighted, start[:n])
		project(s.Euler, rules.Solves == Euler, a, start) // the upper triangle
		project(s.Trapezoid, rules.Solves == Trapezoid, a, b.Paired)
		for e := 0; !scoresOnly && e < len(b.Moves)*len(b.Moves); e++ {
			left, right := w.weighted[e/len(b.Moves)][:b.Steps], b.Moves[e%len(b.Moves)]
			s.Moves[a*len(b.Moves)*len(b.Moves)+e] += kernel.Dot(left, right)
			if byRun := s.Runs.Column(a, s.Size+1); byRun != nil {
				kernel.AddGrouped(byRun, left, right, firstStep, runSteps)
			}
		}
		start = start[n:]
	}
	squares = w.quadratic(start)
	*s.Squares() += squares
	return squares
}

// quadratic returns Σ τ·vᵀWv over the batch, and leaves τ·W·v in w.weighted.
func (w *worker) quadratic(v model.Table) (sum float64) {
	w.loader.batch.Weigh(w.weighted, v)
	for _, e := range v {
		sum += kernel.Dot(w.weighted[e.Coordinate][:w.loader.batch.Steps], e.Values)
	}
	return sum
}

// finish completes the sums of a chunk: it totals the runs, and fills in the
// lower triangle of the Euler system.
func (s *Sums) finish(solves System) {
	own, width := s.Euler, s.Size+1
	if solves == Trapezoid {
		own = s.Trapezoid
	}
	for a := range s.Size {
		for b := range width {
			own[a*width+b] += kernel.Sum(s.Runs.Column(a, b))
		}
	}
	for a := range s.Size {
		for b := range a {
			if s.Euler[a*width+b] = s.Euler[b*width+a]; solves == Euler {
				copy(s.Runs.Column(a, b), s.Runs.Column(b, a))
			}
		}
	}
}

// watch looks for an outlier in the batch. It follows accumulate, whose work it
// reuses when ψ is zero.
func (w *worker) watch(t *Notes, r *record.Record, firstTerm int, squares float64) {
	b := &w.loader.batch
	for i := range w.moves {
		w.moves[i] = model.Entry{Coordinate: i, Values: b.velocity[i][:b.Steps]}
	}
	total := squares
	for _, residual := range b.Start[len(b.Start)-len(w.moves):] {
		if &residual.Values[0] != &b.velocity[residual.Coordinate][0] {
			total = w.quadratic(w.moves)
			break
		}
	}
	t.Surprises += total
	least := w.leastOutlier(firstTerm)
	if total <= least {
		return
	}
	negative := w.weighted[0][:b.Steps]
	kernel.Mul(negative, -1, negative, b.velocity[0])
	for i := 1; i < len(w.moves); i++ {
		kernel.MulAdd(negative, -1, w.weighted[i], b.velocity[i])
	}
	if kernel.Above(negative, -least) {
		return
	}
	for k, q := range negative {
		if least := w.loader.in.MinStep; least > 0 { // noise is no outlier, however short its step
			q *= min(1, b.durations[k]/least)
		}
		if -q > max(least, t.Outlier.Surprise) {
			t.Outlier = Outlier{Row: r.FirstRow + b.Row + k*w.loader.rules.Stride, Surprise: -q}
		}
	}
}

// leastOutlier returns the ΔᵀWΔ/τ below which a step is neither extreme nor a
// large share of the whole.
func (w *worker) leastOutlier(firstTerm int) float64 {
	return max(outlierFloor*float64(len(w.moves)), min(OutlierExtreme, OutlierShare/2*float64(firstTerm)))
}

// shortcut adds a batch of scalar mean reversion at β = 0, for which
// six sums give both systems: with even steps, J̄ = J − (Δ/2, 0). It reports
// false, having added nothing, for any other batch, for one that lies in several
// runs, and for one that may hold an outlier.
func (w *worker) shortcut(s *Sums, r *record.Record, firstTerm int) bool {
	b, origin, run := &w.loader.batch, w.loader.plan.Model.Form.Origin, firstTerm>>s.Runs.level
	rules := w.loader.rules
	if len(origin) != 1 || rules.Solves != Trapezoid || rules.Smoothing > 0 || rules.Exponential != nil && rules.Exponential.K != nil || r.Times != nil || run != (firstTerm+b.Terms-1)>>s.Runs.level {
		return false
	}
	h, m := r.Step, kernel.SumMoments(b.weight[0][:b.Steps], b.Y[0], origin[0])
	if !(m.DD/h <= w.leastOutlier(firstTerm)) {
		return false
	}
	*s.Squares() += m.DD / h
	s.Notes.Surprises += m.DD / h
	for e, v := range [...]float64{h * m.GG, h * m.G, m.GD, h * m.G, h * m.W, m.D} {
		s.Euler[e] += v
	}
	// The later steps, against the instruments 1 and G.
	one, gap := m, kernel.Moments{G: m.GG, D: m.GD}
	if rules.Lag > 0 {
		weighted := w.weighted[0][:b.Steps]
		kernel.Fill(weighted, origin[0])
		kernel.Combine(weighted, 1, weighted, -1, b.Y[0])
		kernel.Mul(weighted, 1, weighted, b.weight[0])
		one, gap = kernel.SumMoments(b.weight[0][:b.Steps], b.Y[0][rules.Lag:], origin[0]), kernel.SumMoments(weighted, b.Y[0][rules.Lag:], origin[0])
	}
	own := [...]float64{h * (gap.G - gap.D/2), h * m.G, gap.D, h * (one.G - one.D/2), h * m.W, one.D, gap.D, one.D}
	for e, column := range s.Runs.columns {
		column[run-s.Runs.first] += own[e]
	}
	floats.Add(s.Moves, own[6:][:len(s.Moves)])
	return true
}
