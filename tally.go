package drift

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
)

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

// straightSamples is the number of places that sampleStraight tries in a spread.
const straightSamples = 256

// sampleStraight looks for gaps that were filled by linear interpolation.
func (t *tally) sampleStraight(r *record, ch *chunk, spread int) {
	spacing := max(straightLimit, spread/straightSamples)
	for j, floor := range ch.floor {
		row := ch.from
		for _, s := range ch.spans {
			for row = max(row, s.from); row+1 < s.to; row += spacing {
				from, to := r.straightAround(row, j, s)
				if length, move := to-from, r.y.at(to, j)-r.y.at(from, j); length > max(straightLimit-1, t.straight.length) &&
					move*move > floor*r.duration(from, length)*float64(length) {
					t.straight = stretch{r.firstRow + from, length}
				}
				row = to - 1
			}
		}
	}
}

// straightAround returns the first and last row of the stretch of a span whose
// moves in coordinate j are those after row, within 0.1%, by step or by time.
func (r *record) straightAround(row, j int, s span) (from, to int) {
	move := r.y.at(row+1, j) - r.y.at(row, j)
	same := func(k int) bool {
		other, tolerance := r.y.at(k+1, j)-r.y.at(k, j), 1e-3*math.Abs(move)
		return math.Abs(other-move) < tolerance || r.times != nil && math.Abs(other*r.duration(row, 1)/r.duration(k, 1)-move) < tolerance
	}
	for to = row + 1; to < s.to && same(to); to++ {
	}
	for from = row; from > s.from && same(from-1); from-- {
	}
	return from, to
}

// bounce pools the lag-one autocorrelations of the increments of short windows.
// Each is relative to its own window, so that changing volatility does no harm.
type bounce struct {
	sum, variance, steps float64
}

func (b bounce) correlation() (rho, stdErr float64) {
	return b.sum / b.steps, math.Sqrt(b.variance) / b.steps
}

// In a spread, so many windows of so many steps are looked at.
const (
	bounceWindows = 64
	bounceLength  = 128
)

func (t *tally) sampleBounce(r *record, ch *chunk, spread int, in *increments) {
	spacing := max(bounceLength, spread/bounceWindows)
	row := ch.from
	for _, s := range ch.spans {
		for row = max(row, s.from); row+8 <= s.to; row += spacing {
			n := min(bounceLength, s.to-row)
			in.read(r, row, n)
			for j, moves := range in.moves {
				squares := kernel.Dot(moves[:n], moves)
				if !(squares > ch.floor[j]*r.duration(row, n)) {
					continue
				}
				products := in.levels[:n-1]
				kernel.Mul(products, float64(n)/squares, moves, moves[1:])
				t.bounce[j].sum += kernel.Sum(products)
				t.bounce[j].variance += kernel.Dot(products, products)
				t.bounce[j].steps += float64(n - 1)
			}
		}
	}
}
