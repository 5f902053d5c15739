package pass

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// Notes is what a pass notes about the data, for the counts and the warnings.
type Notes struct {
	Used, Skipped   int     // terms
	Span, spanLost  float64 // the time that the used terms cover
	gap, LongestGap Stretch // of skipped terms
	Surprises       float64 // Σ ΔᵀWΔ/τ
	Outlier         Outlier
	Straight        Stretch   // the longest that was seen on which Y moves evenly
	Cubes           float64   // Σ h³ over the used steps of the trapezoid, with Times
	LongestStep     TimedStep // of those
	Bounce          []Bounce  // for each coordinate
	Squares         []Mean    // of Δ²/h, for each coordinate, where there is a forecast
}

// Mean is a sum of so many values.
type Mean struct{ Sum, Count float64 }

func (m *Mean) add(o Mean) { m.Sum, m.Count = m.Sum+o.Sum, m.Count+o.Count }

func newNotes(dim int) Notes { return Notes{Bounce: make([]Bounce, dim), Squares: make([]Mean, dim)} }

// MeanStep returns the mean time between the rows of the used terms, each of block steps.
func (t *Notes) MeanStep(block int) float64 { return t.Span / float64(t.Used*block) }

// reset empties the notes.
func (t *Notes) reset() {
	clear(t.Bounce)
	clear(t.Squares)
	*t = Notes{Bounce: t.Bounce, Squares: t.Squares}
}

// Stretch is a number of consecutive increments.
type Stretch struct{ Row, Length int }

type TimedStep struct {
	Row      int
	Duration float64
}

// Outlier is the step with the largest ΔᵀWΔ/τ, if that is large.
type Outlier struct {
	Row      int
	Surprise float64
}

// In ΔᵀWΔ/τ: the least of an outlier per coordinate, the value that always counts,
// and the share of the sum over all steps that does.
const (
	outlierFloor   = 100
	OutlierExtreme = 2500
	OutlierShare   = 0.1
)

// inWarmUp looks at steps from row that have no weight of their own, yet stay
// in every later forecast. It measures them against the typical moves.
func (o *Outlier) inWarmUp(row int, states []stepState, squares [][]float64, typical []float64) {
	for k, state := range states {
		for j := 0; state == warming && j < len(typical); j++ {
			if q := squares[j][k] / typical[j]; typical[j] > 0 && q > max(OutlierExtreme, o.Surprise) {
				*o = Outlier{row + k, q}
			}
		}
	}
}

// pastLastTerm looks at the steps that end a segment, which give residuals but no
// instrument. It measures them against the forecast of the loader's last term.
func (o *Outlier) pastLastTerm(r *record.Record, l *loader) {
	b := &l.batch
	for j := 0; b.Live[b.Terms-1] && j < len(b.velocity); j++ {
		for k := b.Steps; k < b.Steps+l.rules.Reach(); k++ {
			move, h := b.Y[j][k+1]-b.Y[j][k], max(r.Duration(b.Row+k, 1), l.in.MinStep)
			if q := move * move / h / b.Lagged[kernel.Pair(j, j)][(b.Terms-1)/b.Hold]; q > max(outlierFloor, o.Surprise) {
				*o = Outlier{r.FirstRow + b.Row + k, q}
			}
		}
	}
}

func (t *Notes) use(terms int, duration float64) {
	t.Used += terms
	t.Span += duration
}

// skip counts a term of so many increments from row.
func (t *Notes) skip(row, length int) {
	t.Skipped++
	if t.gap.Row+t.gap.Length != row {
		t.gap = Stretch{Row: row}
	}
	if t.gap.Length += length; t.gap.Length > t.LongestGap.Length {
		t.LongestGap = t.gap
	}
}

// timeSteps notes the lengths of the live steps of a batch.
func (t *Notes) timeSteps(r *record.Record, b *Batch, lag int) {
	width, first := b.Steps/b.Terms, b.Row+lag
	for term, live := range b.Live[:b.Terms] {
		for row := first + term*width; live && row < first+(term+1)*width; row++ {
			h := r.Times[row+1] - r.Times[row]
			if t.Cubes += h * h * h; h > t.LongestStep.Duration {
				t.LongestStep = TimedStep{r.FirstRow + row, h}
			}
		}
	}
}

// add takes in notes whose rows are numbered from offset.
func (t *Notes) add(o *Notes, offset int) {
	t.Used += o.Used
	t.Skipped += o.Skipped
	addCompensated(&t.Span, &t.spanLost, o.Span)
	t.Surprises += o.Surprises
	if o.LongestGap.Length > t.LongestGap.Length {
		t.LongestGap = Stretch{o.LongestGap.Row + offset, o.LongestGap.Length}
	}
	if o.Straight.Length > t.Straight.Length {
		t.Straight = Stretch{o.Straight.Row + offset, o.Straight.Length}
	}
	if t.Cubes += o.Cubes; o.LongestStep.Duration > t.LongestStep.Duration {
		t.LongestStep = TimedStep{o.LongestStep.Row + offset, o.LongestStep.Duration}
	}
	if o.Outlier.Surprise > t.Outlier.Surprise {
		t.Outlier = Outlier{o.Outlier.Row + offset, o.Outlier.Surprise}
	}
	for j, m := range o.Squares {
		t.Squares[j].add(m)
	}
	for j, b := range o.Bounce {
		floats.Add(t.Bounce[j].sums[:], b.sums[:])
		t.Bounce[j].variance += b.variance
		t.Bounce[j].steps += b.steps
	}
}
