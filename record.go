package drift

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodrift/drift/internal/kernel"
)

// record is Data whose shape, times and covariates have been checked. Y is
// checked as it is read, which saves a pass.
type record struct {
	y, x   matrix
	step   float64
	times  []float64
	breaks []int

	// A stream sees a window of its rows, which starts this many rows after its
	// first row, and this many steps after time 0.
	firstRow, firstStep int
}

// newRecord checks data, whose first row is called firstRow in errors.
func newRecord(data Data, firstRow int) (*record, error) {
	r := &record{step: data.Step, times: data.Times, breaks: data.Breaks, firstRow: firstRow}
	var err error
	if r.y, err = view(data.Y, "Y"); err != nil {
		return nil, err
	}
	if r.x, err = view(data.X, "X"); err != nil {
		return nil, err
	}
	switch {
	case r.y.rows == 0 || r.y.cols == 0:
		return nil, fail(ErrTooFewRows, "Y is nil or empty")
	case r.x.cols > 0 && r.x.rows != r.y.rows:
		return nil, fail(ErrShape, "X has %d rows and Y has %d", r.x.rows, r.y.rows)
	}
	if err := r.checkTimes(); err != nil {
		return nil, err
	}
	return r, r.checkFinite(&r.x, "X")
}

func (r *record) checkTimes() error {
	for k, row := range r.breaks {
		if row < 0 || row >= r.y.rows || k > 0 && row <= r.breaks[k-1] {
			return fail(ErrTime, "Breaks[%d] is %d; breaks are rows below %d, in increasing order", k, row, r.y.rows)
		}
	}
	switch {
	case len(r.times) == 0 && r.step == 0:
		return fail(ErrTime, "set Step, the time between rows (1/252 for trading days in years), or Times")
	case len(r.times) == 0 && !(r.step > 0 && finite(r.step)):
		return fail(ErrTime, "Step is %g, want a positive number", r.step)
	case len(r.times) == 0:
		r.times = nil
		return nil
	case r.step != 0:
		return fail(ErrTime, "both Step and Times are set; keep one")
	case len(r.times) != r.y.rows:
		return fail(ErrShape, "Times has %d values and Y has %d rows", len(r.times), r.y.rows)
	}
	previous := math.Inf(-1)
	for i, t := range r.times {
		if t-t != 0 {
			return fail(ErrNotFinite, "Times holds %g", t).atRow(r.firstRow + i)
		}
		if t <= previous && !r.startsSegment(i) {
			return disorder(t, previous, r.firstRow+i)
		}
		previous = t
	}
	return nil
}

func disorder(t, previous float64, row int) error {
	return fail(ErrTime, "time %v is not after %v; times increase, except at a break", t, previous).atRow(row)
}

// match checks the record against a driver.
func (r *record) match(spec Spec) error {
	switch {
	case r.y.cols != spec.DimY:
		return fail(ErrShape, "Y is %d×%d and the driver's DimY is %d; Y has a row per observation", r.y.rows, r.y.cols, spec.DimY)
	case r.x.cols != spec.DimX:
		return fail(ErrShape, "X has %d columns and the driver's DimX is %d", r.x.cols, spec.DimX)
	}
	return nil
}

func (r *record) checkFinite(m *matrix, name string) error {
	if i, j, found := m.firstBad(0, m.rows); found {
		return fail(ErrNotFinite, "%s holds %g", name, m.at(i, j)).atRow(r.firstRow + i).atColumn(j)
	}
	return nil
}

// explain returns the error to report for a failure on this record. A NaN in Y
// can cause any other, so it comes first.
func (r *record) explain(err error) error {
	if err == nil {
		return nil
	}
	for _, cause := range []error{ErrNotFinite, ErrDriver, ErrTooFewRows} {
		if errors.Is(err, cause) {
			if bad := r.checkFinite(&r.y, "Y"); bad != nil {
				return bad
			}
		}
	}
	return public(err)
}

func (r *record) startsSegment(row int) bool {
	_, found := slices.BinarySearch(r.breaks, row)
	return found
}

// segment returns the first row of the segment that holds row, and the first
// row after it.
func (r *record) segment(row int) (start, end int) {
	k, _ := slices.BinarySearch(r.breaks, row+1)
	if k > 0 {
		start = r.breaks[k-1]
	}
	if k < len(r.breaks) {
		return start, r.breaks[k]
	}
	return start, r.y.rows
}

func (r *record) segmentEnd(row int) int {
	_, end := r.segment(row)
	return end
}

// increments returns the number of moves that lie inside segments.
func (r *record) increments() int {
	n := r.y.rows - 1 - len(r.breaks)
	if r.startsSegment(0) {
		n++
	}
	return n
}

func (r *record) time(row int) float64 {
	if r.times != nil {
		return r.times[row]
	}
	return float64(r.firstStep+row) * r.step
}

// duration returns the time that the given number of steps from row take.
func (r *record) duration(row, steps int) float64 {
	if r.times != nil {
		return r.times[row+steps] - r.times[row]
	}
	return float64(steps) * r.step
}

// moves sets dst to the increments of coordinate j from row first on. buf is
// longer than dst.
func (r *record) moves(dst, buf []float64, j, first int) {
	y := r.y.column(buf[:len(dst)+1], j, first, 1)
	kernel.Combine(dst, 1, y[1:], -1, y)
}

// checkRange is for rows of Y that are not read at once. It refuses what would
// fail later: NaN, ±Inf, and values whose squares overflow.
func (r *record) checkRange() error {
	const limit = 1e140
	if all := r.y.data; r.y.packed() && kernel.Dot(all[:r.y.rows*r.y.cols], all) < limit*limit {
		return nil
	}
	for i := range r.y.rows {
		for j := range r.y.cols {
			if v := r.y.at(i, j); !(math.Abs(v) < limit) {
				return fail(ErrNotFinite, "Y holds %g", v).atRow(r.firstRow + i).atColumn(j)
			}
		}
	}
	return nil
}
