package record

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// ScaleSamples is the number of steps that MeasureScale looks at.
const ScaleSamples = 64

// Scale holds, for each coordinate, the size of Δ²/h over some rows.
type Scale struct {
	Typical  []float64 // of a large but ordinary move; 0 if hardly any is seen
	rounding []float64 // of a move of a few units in the last place
}

// MeasureScale samples the steps that start at rows from to to−1. It takes the
// fourth largest of 64, which neither an outlier nor a flat stretch decides.
func MeasureScale(r *Record, from, to int) Scale {
	var starts [ScaleSamples]int
	var steps [ScaleSamples]float64
	n, meanStep := 0, 0.0
	for k := range min(to-from, ScaleSamples) {
		row := from + k
		if to-from > ScaleSamples { // golden-ratio spacing follows no period in the data
			_, place := math.Modf(float64(k) * (math.Phi - 1))
			row = from + int(place*float64(to-from))
		}
		if len(r.Breaks) == 0 || !r.StartsSegment(row+1) {
			starts[n], steps[n] = row, r.Duration(row, 1)
			meanStep += (steps[n] - meanStep) / float64(n+1)
			n++
		}
	}
	both := kernel.Columns(2, r.Y.Cols)
	s := Scale{Typical: both[0], rounding: both[1]}
	if n == 0 {
		return s
	}
	for j := range r.Y.Cols {
		var levels, moves topFour
		var squares [ScaleSamples]float64
		for k, row := range starts[:n] { // no branch, so that cache misses overlap
			move := r.Y.At(row+1, j) - r.Y.At(row, j)
			squares[k] = move * move / steps[k]
		}
		for k, row := range starts[:n] {
			levels.add(math.Abs(r.Y.At(row, j)))
			moves.add(squares[k])
		}
		noise := 0x1p-50 * levels[3]
		if s.rounding[j] = noise * noise / meanStep; moves[3] > s.rounding[j] {
			s.Typical[j] = moves[3]
		}
	}
	return s
}

// Variances returns a rough diagonal of Z, and 1 where the sample gives none.
func (s Scale) Variances() []float64 {
	v := make([]float64, len(s.Typical))
	for j, typical := range s.Typical {
		if v[j] = typical / 4; !(v[j] > 0 && numeric.Finite(v[j])) {
			v[j] = 1
		}
	}
	return v
}

// Floor sets dst to the variances at or below which a coordinate is still.
func (s Scale) Floor(dst []float64) {
	for j := range dst {
		dst[j] = max(kernel.Negligible*s.Typical[j], s.rounding[j])
	}
}

// Stillness sets dst to the variances at or below which a feed is stale. Beyond
// the floor, that takes in the rounding of single precision where it is far below
// the typical move.
func (s Scale) Stillness(dst []float64) {
	s.Floor(dst)
	for j := range dst {
		dst[j] = max(dst[j], min(1e-6*s.Typical[j], 0x1p60*s.rounding[j]))
	}
}

// topFour keeps the four largest values, largest first.
type topFour [4]float64

func (t *topFour) add(v float64) {
	if !(v > t[3]) {
		return
	}
	k := 3
	for ; k > 0 && v > t[k-1]; k-- {
		t[k] = t[k-1]
	}
	t[k] = v
}
