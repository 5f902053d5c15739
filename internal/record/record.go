// Package record holds checked data: rows, times and segments, with their scale,
// their realized covariances and samples of them.
package record

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
)

// Data is the twin of drift.Data.
type Data struct {
	Y, X   mat.Matrix
	Step   float64
	Times  []float64
	Breaks []int
}

// Record is Data whose shape, times and covariates have been checked. Y is
// checked as it is read, which saves a pass.
type Record struct {
	Y, X   Matrix
	Step   float64
	Times  []float64
	Breaks []int

	// A stream sees a window of its rows, which starts this many rows after its
	// first row, and this many steps after time 0.
	FirstRow, FirstStep int

	clock []float64 // in a sample, the time of each row
}

// New checks data, whose first row is called firstRow in errors.
func New(data Data, firstRow int) (*Record, error) {
	r := &Record{Step: data.Step, Times: data.Times, Breaks: data.Breaks, FirstRow: firstRow}
	var err error
	if r.Y, err = View(data.Y, "Y"); err != nil {
		return nil, err
	}
	if r.X, err = View(data.X, "X"); err != nil {
		return nil, err
	}
	switch {
	case r.Y.Rows == 0 || r.Y.Cols == 0:
		return nil, fault.New(fault.ErrTooFewRows, "Y is nil or empty")
	case r.X.Cols > 0 && r.X.Rows != r.Y.Rows:
		return nil, fault.New(fault.ErrShape, "X has %d rows and Y has %d", r.X.Rows, r.Y.Rows)
	}
	if err := r.checkTimes(); err != nil {
		return nil, err
	}
	return r, r.checkBelow(&r.X, "X", math.Inf(1))
}

func (r *Record) checkTimes() error {
	for k, row := range r.Breaks {
		if row < 0 || row >= r.Y.Rows || k > 0 && row <= r.Breaks[k-1] {
			return fault.New(fault.ErrTime, "Breaks[%d] is %d; breaks are rows below %d, in increasing order", k, row, r.Y.Rows)
		}
	}
	switch {
	case len(r.Times) == 0 && r.Step == 0:
		return fault.New(fault.ErrTime, "set Step, the time between rows (1/252 for trading days in years), or Times")
	case len(r.Times) == 0 && !(r.Step > 0 && numeric.Finite(r.Step)):
		return fault.New(fault.ErrTime, "Step is %g, want a positive number", r.Step)
	case len(r.Times) == 0:
		r.Times = nil
		return nil
	case r.Step != 0:
		return fault.New(fault.ErrTime, "both Step and Times are set; keep one")
	case len(r.Times) != r.Y.Rows:
		return fault.New(fault.ErrShape, "Times has %d values and Y has %d rows", len(r.Times), r.Y.Rows)
	}
	previous := math.Inf(-1)
	for i, t := range r.Times {
		if !numeric.Finite(t) {
			return fault.New(fault.ErrNotFinite, "Times holds %g", t).AtRow(r.FirstRow + i)
		}
		if t <= previous && !r.StartsSegment(i) {
			return Disorder(t, previous, r.FirstRow+i)
		}
		previous = t
	}
	return nil
}

// Disorder is the error for a time that is not after the one before.
func Disorder(t, previous float64, row int) error {
	return fault.New(fault.ErrTime, "time %v is not after %v; times increase, except at a break", t, previous).AtRow(row)
}

// CheckY names the first value of Y that is NaN, or not below limit in size.
func (r *Record) CheckY(limit float64) error { return r.checkBelow(&r.Y, "Y", limit) }

func (r *Record) checkBelow(m *Matrix, name string, limit float64) error {
	if i, j := m.Find(0, m.Rows, limit); i >= 0 {
		return fault.New(fault.ErrNotFinite, "%s holds %g", name, m.At(i, j)).AtRow(r.FirstRow + i).AtColumn(j)
	}
	return nil
}

// Explain returns the error to report for a failure on this record. A NaN in Y
// can cause any other, so it comes first.
func (r *Record) Explain(err error) error {
	for _, cause := range []error{fault.ErrNotFinite, fault.ErrDriver, fault.ErrTooFewRows} {
		if errors.Is(err, cause) {
			if bad := r.CheckY(math.Inf(1)); bad != nil {
				return bad
			}
		}
	}
	return err
}

func (r *Record) StartsSegment(row int) bool {
	_, found := slices.BinarySearch(r.Breaks, row)
	return found
}

// Segment returns the first row of the segment that holds row, and the first
// row after it.
func (r *Record) Segment(row int) (start, end int) {
	k, _ := slices.BinarySearch(r.Breaks, row+1)
	if k > 0 {
		start = r.Breaks[k-1]
	}
	if k < len(r.Breaks) {
		return start, r.Breaks[k]
	}
	return start, r.Y.Rows
}

func (r *Record) SegmentEnd(row int) int {
	_, end := r.Segment(row)
	return end
}

// CountSteps returns the number of moves that lie inside segments.
func (r *Record) CountSteps() int {
	n := r.Y.Rows - 1 - len(r.Breaks)
	if r.StartsSegment(0) {
		n++
	}
	return n
}

func (r *Record) Time(row int) float64 {
	switch {
	case r.Times != nil:
		return r.Times[row]
	case r.clock != nil:
		return r.clock[row]
	}
	return float64(r.FirstStep+row) * r.Step
}

// Duration returns the time that the given number of steps from row take.
func (r *Record) Duration(row, steps int) float64 {
	if r.Times != nil {
		return r.Times[row+steps] - r.Times[row]
	}
	return float64(steps) * r.Step
}

// TimeColumn returns len(buf) times, from row first on and every so many rows.
func (r *Record) TimeColumn(buf []float64, first, every int) []float64 {
	if times := r.Times; times != nil || r.clock != nil {
		if times == nil {
			times = r.clock
		}
		return (&Matrix{data: times, rowStride: 1}).Column(buf, 0, first, every)
	}
	row, gap, step := float64(r.FirstStep+first), float64(every), r.Step
	for k := range buf {
		buf[k], row = row*step, row+gap
	}
	return buf
}
