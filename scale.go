package drift

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
)

const scaleSamples = 64

// scale holds, for each coordinate, the size of Δ²/h over some rows.
type scale struct {
	typical  []float64 // of a large but ordinary move; 0 if hardly any is seen
	rounding []float64 // of a move of a few units in the last place
}

// measureScale samples the steps that start at rows from to to−1. It takes the
// fourth largest of 64, which neither an outlier nor a flat stretch decides.
func measureScale(r *record, from, to int) scale {
	var starts [scaleSamples]int
	var steps [scaleSamples]float64
	n, meanStep := 0, 0.0
	for k := range min(to-from, scaleSamples) {
		row := from + k
		if to-from > scaleSamples { // golden-ratio spacing follows no period in the data
			_, place := math.Modf(float64(k) * (math.Phi - 1))
			row = from + int(place*float64(to-from))
		}
		if len(r.breaks) == 0 || !r.startsSegment(row+1) {
			starts[n], steps[n] = row, r.duration(row, 1)
			meanStep += (steps[n] - meanStep) / float64(n+1)
			n++
		}
	}
	both := kernel.Columns(2, r.y.cols)
	s := scale{typical: both[0], rounding: both[1]}
	if n == 0 {
		return s
	}
	for j := range r.y.cols {
		var levels, moves topFour
		var squares [scaleSamples]float64
		for k, row := range starts[:n] { // no branch, so that cache misses overlap
			move := r.y.at(row+1, j) - r.y.at(row, j)
			squares[k] = move * move / steps[k]
		}
		for k, row := range starts[:n] {
			levels.add(math.Abs(r.y.at(row, j)))
			moves.add(squares[k])
		}
		noise := 0x1p-50 * levels[3]
		if s.rounding[j] = noise * noise / meanStep; moves[3] > s.rounding[j] {
			s.typical[j] = moves[3]
		}
	}
	return s
}

// variances returns a rough diagonal of Z, and 1 where the sample gives none.
func (s scale) variances() []float64 {
	v := make([]float64, len(s.typical))
	for j, typical := range s.typical {
		if v[j] = typical / 4; !(v[j] > 0 && finite(v[j])) {
			v[j] = 1
		}
	}
	return v
}

// floor sets dst to the variances at or below which a coordinate is still.
func (s scale) floor(dst []float64) {
	for j := range dst {
		dst[j] = max(kernel.Negligible*s.typical[j], s.rounding[j])
	}
}

// stillness sets dst to the variances at or below which a feed is stale. Beyond
// the floor, that takes in the rounding of single precision where it is far below
// the typical move.
func (s scale) stillness(dst []float64) {
	s.floor(dst)
	for j := range dst {
		dst[j] = max(dst[j], min(1e-6*s.typical[j], 0x1p60*s.rounding[j]))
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
