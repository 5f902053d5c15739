package pass

import (
	"bytes"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// target is where the products of the instruments with some values go.
type target struct {
	total  []float64 // that of instrument a is total[a·stride]
	stride int
	byRun  int // the column of the runs that takes them instead, or −1
	last   int // the last instrument that is needed
}

// target returns the place of a column of a system. Of the Euler system only the
// upper triangle is needed, and the method's own is summed by run.
func (s *Sums) target(system, solves System, column int) target {
	t := target{s.Euler[column:], s.Size + 1, -1, column}
	if system == Trapezoid {
		t.total, t.last = s.Trapezoid[column:], s.Size
	}
	if system == solves && s.Runs.Column(0, column) != nil {
		t.byRun = column
	}
	return t
}

// accumulate adds the batch to the sums. It returns the batch's Σ rᵀWr/τ, and leaves
// τ·W·r in w.weighted.
func (w *worker) accumulate(s *Sums, r *record.Record) (squares float64) {
	b := &w.loader.batch
	jacobian, residuals := b.Start[:len(b.Start)-len(b.Y)], b.Start[len(b.Start)-len(b.Y):]
	if w.shared.jacobian == nil {
		for j := range b.Y {
			w.addProducts(s, jacobian, j)
		}
		b.Weigh(w.weighted[:len(b.Y)], residuals)
	} else {
		if w.shared.add(s, w.loader, r.Times != nil); b.Paired != nil {
			w.addScores(s, Trapezoid)
		}
		w.addScores(s, Euler)
	}
	squares = w.quadratic(residuals)
	*s.Squares() += squares
	return squares
}

// addScores adds the last column of a system, and leaves its τ·W·r in w.weighted.
func (w *worker) addScores(s *Sums, system System) {
	b := &w.loader.batch
	table, total, jacobian := b.Start, s.Euler, b.Start[:len(b.Start)-len(b.Y)]
	if system == Trapezoid {
		table, total = b.Paired, s.Trapezoid
	}
	if w.shared.jacobian != nil {
		jacobian = w.shared.jacobian
	}
	b.Weigh(w.weighted[:len(b.Y)], table[len(table)-len(b.Y):])
	for _, e := range jacobian {
		weighted := w.weighted[e.Coordinate][:b.Steps]
		if byRun := s.Runs.Column(e.Column, s.Size); byRun != nil && system == w.loader.rules.Solves {
			kernel.AddGrouped(byRun, weighted, e.Values, w.firstStep, w.runSteps)
		} else {
			total[e.Column*(s.Size+1)+s.Size] += kernel.Dot(weighted, e.Values)
		}
	}
}

// addProducts adds what coordinate j of the instruments τ·W·J gives to all the sums.
func (w *worker) addProducts(s *Sums, jacobian model.Table, j int) {
	b, solves := &w.loader.batch, w.loader.rules.Solves
	if len(w.weighted) < s.Size {
		w.weighted = kernel.Columns(s.Size, w.loader.steps())
	}
	w.instruments, w.right, w.targets = w.instruments[:0], w.right[:0], w.targets[:0]
	for k, e := range jacobian {
		multiply := kernel.MulAdd
		if k == 0 || e.Column != jacobian[k-1].Column {
			multiply, w.instruments = kernel.Mul, append(w.instruments, e.Column)
		}
		multiply(w.weighted[len(w.instruments)-1][:b.Steps], b.factor, b.weight[kernel.Pair(j, e.Coordinate)], e.Values)
	}
	run := w.firstStep / w.runSteps
	pair := func(values []float64, t target) {
		if t.byRun < 0 || w.firstStep+b.Steps <= (run+1)*w.runSteps {
			w.right, w.targets = append(w.right, values), append(w.targets, t)
			return
		}
		for i, a := range w.instruments {
			if a <= t.last {
				kernel.AddGrouped(s.Runs.Column(a, t.byRun), w.weighted[i][:b.Steps], values, w.firstStep, w.runSteps)
			}
		}
	}
	for system, table := range [...]model.Table{Euler: b.Start, Trapezoid: b.Paired} {
		for _, e := range table {
			if e.Coordinate == j {
				pair(e.Values, s.target(System(system), solves, e.Column))
			}
		}
	}
	for m, values := range b.Moves {
		t := s.target(Trapezoid, solves, s.Size+1)
		t.total, t.stride = s.Moves[j*len(b.Y)+m:], len(b.Y)*len(b.Y)
		pair(values, t)
	}
	for from := 0; from < len(w.right); from += kernel.TileWidth {
		w.addTile(s, from, min(from+kernel.TileWidth, len(w.right)), run)
	}
}

// addTile adds the products of the instruments with some of w.right.
func (w *worker) addTile(s *Sums, from, to, run int) {
	needed := 0
	for _, t := range w.targets[from:to] {
		for needed < len(w.instruments) && w.instruments[needed] <= t.last {
			needed++
		}
	}
	clear(w.products)
	kernel.AddGram(w.products, kernel.TileWidth, w.weighted[:needed], w.right[from:to], w.loader.batch.Steps)
	for k, t := range w.targets[from:to] {
		for i, a := range w.instruments[:needed] {
			if v := w.products[i*kernel.TileWidth+k]; t.byRun < 0 {
				t.total[a*t.stride] += v
			} else {
				s.Runs.Column(a, t.byRun)[run] += v
			}
		}
	}
}

// quadratic returns Σ τ·vᵀWv over the batch, given τ·W·v in w.weighted.
func (w *worker) quadratic(v model.Table) (sum float64) {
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
	for a := 0; s.Runs.Count > 0 && a < s.Size; a++ {
		for b := range width {
			own[a*width+b] += kernel.Sum(s.Runs.Column(a, b))
		}
		if moves := s.Runs.Column(a, width); moves != nil {
			s.Moves[a] += kernel.Sum(moves)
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
			b.Weigh(w.weighted[:len(w.moves)], w.moves)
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

// shortcut adds so many steps from row of scalar mean reversion at β = 0, for which
// ten sums give both systems: with even steps, J̄ = J − (Δ/2, 0). It reports false,
// having added nothing, for any other steps, for those that lie in several runs or are
// not all used, and for those that may hold an outlier.
func (w *worker) shortcut(s *Sums, r *record.Record, row, steps, firstTerm int) bool {
	origin, rules, run := w.loader.plan.Model.Form.Origin, w.loader.rules, firstTerm>>s.Runs.level
	if len(origin) != 1 || rules.Solves != Trapezoid || rules.Smoothing > 0 || rules.Exponential != nil && rules.Exponential.K != nil || r.Times != nil || run != (firstTerm+steps-1)>>s.Runs.level {
		return false
	}
	if rules.Lag > 0 && r.SegmentEnd(row) == row+steps+rules.Lag+1 { // pastLastTerm reads the batch
		return false
	}
	ch := &w.chunk
	forecast := ch.forecast[0][row-ch.from:][:steps]
	if bytes.Count(ch.states[row-ch.from:][:steps], []byte{usable}) < steps {
		return false
	}
	h, m := r.Step, kernel.SumMoments(forecast, r.Y.Column(w.loader.levels[0][:steps+rules.Lag+1], 0, row, 1), origin[0], rules.Lag)
	if !(m.DD/h <= w.leastOutlier(firstTerm) && m.W*ch.floor[0] < 1) { // so each forecast is above the floor
		return false
	}
	*s.Squares() += m.DD / h
	s.Notes.Surprises += m.DD / h
	s.Notes.use(steps, r.Duration(row, steps))
	for e, v := range [...]float64{h * m.GG, h * m.G, m.GD, h * m.G, h * m.W, m.D} {
		s.Euler[e] += v
	}
	own := [...]float64{h * (m.LaterGG - m.LaterGD/2), h * m.G, m.LaterGD, h * (m.LaterG - m.LaterD/2), h * m.W, m.LaterD, m.LaterGD, m.LaterD}
	for e, column := range s.Runs.columns {
		column[run-s.Runs.first] += own[e]
	}
	return true
}
