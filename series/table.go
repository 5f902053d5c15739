package series

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/packed"
)

// A Table is the data of a file, and an account of how it was read.
type Table struct {
	// Data has the oldest row first. Y, and X if any, are of type *mat.Dense.
	// Times, if asked for, start at 0.
	Data   drift.Data
	Report Report
	// IDs has the id of each segment if Options.ID is set. The values of several
	// columns are joined by ", ". A track that a gap cuts has its id on each part.
	IDs []string

	stamps  *packed.Stamps // of the rows of Data
	breaks  []int
	clock   clock
	options *Options
}

// String returns the report, for a person to check.
func (t *Table) String() string { return t.Report.String() }

// An Origin says where a row of the data came from.
type Origin struct {
	Line int       // of the file, or the row of a workbook's sheet
	Time time.Time // in UTC, as Report.First is; zero without dates or clock times
	Axis float64   // takes the place of Time for a column of plain numbers
	ID   string    // of its track

	form chrono.Form
}

// String returns a phrase such as "2020-03-16 (line 7614)".
func (o Origin) String() string {
	place := diag.When(o.ID != "", "track "+o.ID+", ") + "line " + strconv.Itoa(o.Line)
	switch o.form {
	case chrono.NoTimes:
		return place
	case chrono.PlainNumbers:
		return fmt.Sprintf("time %.15g (%s)", o.Axis, place)
	}
	return formatTime(o.form, o.Time, o.Time) + " (" + place + ")"
}

// formatTime writes t as briefly as suits both it and another time.
func formatTime(form chrono.Form, t, other time.Time) string {
	switch {
	case form == chrono.ClockTimes && t.Unix() >= 0:
		return fmt.Sprintf("%02d", t.Unix()/3600) + t.Format(":04:05.999999999")
	case form == chrono.ClockTimes:
		return t.Format("15:04:05.999999999")
	case t.Equal(t.Truncate(Day)) && other.Equal(other.Truncate(Day)):
		return t.Format(time.DateOnly)
	}
	return t.Format("2006-01-02 15:04:05.999999999")
}

// Origin returns the time and the line of a row of Data as it was read, with
// any of Step, Unit and AxisUnit. Rows count from 0, as they do in package
// drift. For any other row it returns the zero Origin.
func (t *Table) Origin(row int) Origin {
	if t.stamps == nil || row < 0 || row >= t.stamps.Len() {
		return Origin{}
	}
	s := t.stamps.At(row)
	o := Origin{Line: s.Line, form: t.clock.form}
	o.Time, o.Axis = t.clock.read(s.Instant)
	if segment := t.segment(row); segment < len(t.IDs) {
		o.ID = t.IDs[segment]
	}
	return o
}

func (t *Table) segment(row int) int {
	n, _ := slices.BinarySearch(t.breaks, row+1)
	return n
}

// Dates returns the time of every row, for a calendar axis. It returns nil if
// the file has no dates or clock times.
func (t *Table) Dates() []time.Time {
	if t.stamps == nil || !t.clock.dated() {
		return nil
	}
	dates := make([]time.Time, t.stamps.Len())
	for i := range dates {
		dates[i], _ = t.clock.read(t.stamps.At(i).Instant)
	}
	return dates
}

// A clock turns the instants that order the rows back into the file's times.
type clock struct {
	form      chrono.Form
	backwards bool
	shift     int64 // seconds by which two-digit years were put too late
}

func (c clock) dated() bool { return c.form != chrono.NoTimes && c.form != chrono.PlainNumbers }

func (c clock) read(t chrono.Instant) (date time.Time, axis float64) {
	if c.dated() {
		return time.Unix(t.Whole-c.shift, int64(math.Round(1e9*t.Rest))).UTC(), 0
	}
	if c.backwards {
		return time.Time{}, 0 - t.Rest
	}
	return time.Time{}, t.Rest
}
