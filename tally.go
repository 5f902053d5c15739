package drift

import "github.com/ergodrift/drift/internal/kernel"

// tally is what a pass notes about the data, for the counts and the warnings.
type tally struct {
	used, skipped   int     // terms
	span, spanLost  float64 // the time that the used terms cover
	gap, longestGap stretch // of skipped terms
	surprises       float64 // Σ ΔᵀWΔ/τ
	outlier         outlier
	straight        stretch   // the longest that was seen on which Y moves evenly
	cubes           float64   // Σ h³ over the used steps of Corrected, with Times
	longestStep     timedStep // of those
	bounce          []bounce  // for each coordinate
}

// stretch is a number of consecutive increments.
type stretch struct{ row, length int }

type timedStep struct {
	row      int
	duration float64
}

// outlier is the step with the largest ΔᵀWΔ/τ, if that is large.
type outlier struct {
	row      int
	surprise float64
}

// inWarmUp looks at steps from row that have no weight of their own, yet stay
// in every later forecast. It measures them against the typical moves.
func (o *outlier) inWarmUp(row int, states []stepState, products [][]float64, typical []float64) {
	for k, state := range states {
		for j := 0; state == warming && j < len(typical); j++ {
			if q := products[kernel.Pair(j, j)][k] / typical[j]; typical[j] > 0 && q > max(outlierExtreme, o.surprise) {
				*o = outlier{row + k, q}
			}
		}
	}
}

func (t *tally) use(terms int, duration float64) {
	t.used += terms
	t.span += duration
}

// skip counts a term of so many increments from row.
func (t *tally) skip(row, length int) {
	t.skipped++
	if t.gap.row+t.gap.length != row {
		t.gap = stretch{row: row}
	}
	if t.gap.length += length; t.gap.length > t.longestGap.length {
		t.longestGap = t.gap
	}
}

func (t *tally) add(o *tally) {
	t.used += o.used
	t.skipped += o.skipped
	addCompensated(&t.span, &t.spanLost, o.span)
	t.surprises += o.surprises
	if o.longestGap.length > t.longestGap.length {
		t.longestGap = o.longestGap
	}
	if o.straight.length > t.straight.length {
		t.straight = o.straight
	}
	if t.cubes += o.cubes; o.longestStep.duration > t.longestStep.duration {
		t.longestStep = o.longestStep
	}
	if o.outlier.surprise > t.outlier.surprise {
		t.outlier = o.outlier
	}
	for j, b := range o.bounce {
		t.bounce[j].sum += b.sum
		t.bounce[j].variance += b.variance
		t.bounce[j].steps += b.steps
	}
}

// shifted returns the tally of the same rows, numbered so many later.
func (t tally) shifted(rows int) tally {
	t.longestGap.row += rows
	t.straight.row += rows
	t.outlier.row += rows
	t.longestStep.row += rows
	return t
}

// timeSteps notes the lengths of the live steps of a batch.
func (t *tally) timeSteps(r *record, b *batch) {
	width := b.steps / b.terms
	for term, live := range b.live[:b.terms] {
		for row := b.row + term*width; live && row < b.row+(term+1)*width; row++ {
			h := r.times[row+1] - r.times[row]
			if t.cubes += h * h * h; h > t.longestStep.duration {
				t.longestStep = timedStep{r.firstRow + row, h}
			}
		}
	}
}
