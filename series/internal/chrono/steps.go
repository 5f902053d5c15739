package chrono

import (
	"math"
	"slices"

	"github.com/ergodrift/drift/series/internal/diag"
)

// A Reading is the times that one date order gives.
type Reading struct {
	Times           []Instant
	Steps           Steps
	Travel, Longest float64 // the total and the greatest time between neighbours, forwards or back
	Failed          int
	Ordered         bool
}

// Read reads rows of the given width that start with the axis's cells.
func (a *Axis) Read(cells []string, width int, order Order) (r Reading) {
	var wrap Unwrapper
	for row := range slices.Chunk(cells, width) {
		d, ok := a.Parse(row[:len(a.Columns)], order, '.')
		if !ok && a.Form == PlainNumbers {
			d, ok = a.ParseAny(row)
		}
		if r.Ordered = r.Ordered || d.Ordered; !ok {
			r.Failed++
			continue
		}
		t := wrap.Unwrap(d, a)
		if n := len(r.Times); n > 0 {
			r.Steps.Add(t.Compare(r.Times[n-1]), 0)
			step := math.Abs(t.Since(r.Times[n-1]))
			r.Travel, r.Longest = r.Travel+step, max(r.Longest, step)
		}
		r.Times = append(r.Times, t)
	}
	return r
}

// Steps counts how the time moves from each row of the file to the next.
type Steps struct{ Forward, Back, Same diag.Tally }

func (s *Steps) Add(direction, line int) {
	t := &s.Forward
	if direction < 0 {
		t = &s.Back
	} else if direction == 0 {
		t = &s.Same
	}
	t.Add(line)
}

// NewestFirst asks for a clear majority, so that chance does not turn round a shuffled file.
func (s *Steps) NewestFirst() bool { return s.Back.Count > 2*s.Forward.Count }

// Against returns the steps that go against the direction of the file.
func (s *Steps) Against() diag.Tally {
	if s.NewestFirst() {
		return s.Forward
	}
	return s.Back
}

// MidnightJump is the least jump of a clock, in seconds, that is taken for midnight.
const MidnightJump = 20 * 3600

// An Unwrapper carries two-digit years over the turn of a century, and clock
// times over midnight, by keeping each time near the one before.
type Unwrapper struct {
	previous, Shift int64
	latest          int64 // for secondPass
	started         bool
}

// Unwrap returns the time of the next row.
func (u *Unwrapper) Unwrap(d Date, a *Axis) Instant {
	if a.SeasonalZone != 0 {
		d.Whole = u.secondPass(d.Whole, a.SeasonalZone)
	}
	var period, jump int64
	switch {
	case d.ShortYear:
		period, jump = secondsPerCentury, secondsPerCentury/2
	case a.Form == ClockTimes && !a.Elapsed:
		period, jump = SecondsPerDay, MidnightJump
	default:
		return d.Instant
	}
	if step := d.Whole - u.previous; u.started && a.Direction >= 0 && -period < step && step < -jump {
		u.Shift += period
	} else if u.started && a.Direction <= 0 && jump < step && step < period {
		u.Shift -= period
	}
	u.previous, u.started = d.Whole, true
	return Instant{d.Whole + u.Shift, d.Rest}
}

// secondPass moves a time in the last hour of summer time to the hour after it,
// if the clock has gone back.
func (u *Unwrapper) secondPass(t, offset int64) int64 {
	if back := u.latest - t; 0 < back && back < 7200 || back == 0 && t%3600 == 0 {
		if clock := t + offset + 3600; isSummerInAmerica(clock) && !isSummerInAmerica(clock+3600) {
			t += 3600
		}
	}
	u.latest = t
	return t
}
