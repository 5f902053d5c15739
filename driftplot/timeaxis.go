package driftplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/plot"

	"github.com/ergodrift/drift"
)

// timeAxis places the rows of a record on an axis, in the data's unit of time.
// Dates change only its ticks, which carry on past the last row.
type timeAxis struct {
	times   []float64 // of each row; they never go back
	shifted bool      // segments were laid end to end for that
	dates   []time.Time
	pace    float64 // the mean seconds of the calendar in a unit of time
}

// newTimeAxis takes checked data, and a date for each row or none.
func newTimeAxis(data drift.Data, dates []time.Time) (*timeAxis, error) {
	rows, _ := data.Y.Dims()
	if len(dates) > 0 && len(dates) != rows {
		return nil, fmt.Errorf("driftplot: Options.Dates has %d dates, want one for each of the %d rows", len(dates), rows)
	}
	a := &timeAxis{times: make([]float64, rows), dates: dates}
	shift := 0.0
	for row := range a.times {
		if len(data.Times) == 0 {
			a.times[row] = float64(row) * data.Step
			continue
		}
		if row > 0 && data.Times[row] <= data.Times[row-1] {
			shift, a.shifted = a.times[row-1]-data.Times[row], true
		}
		a.times[row] = data.Times[row] + shift
	}
	for row := 1; row < len(dates); row++ {
		if gap := secondsBetween(dates[row-1], dates[row]); gap >= 0 {
			a.pace += gap / (a.times[rows-1] - a.times[0])
		} else if _, isBreak := slices.BinarySearch(data.Breaks, row); isBreak {
			a.shifted = true
		} else {
			return nil, fmt.Errorf("driftplot: Options.Dates goes back from %v to %v at row %d, which is not a break", dates[row-1].UTC(), dates[row].UTC(), row)
		}
	}
	return a, nil
}

// secondsBetween does not stop at 292 years, as a Duration does.
func secondsBetween(from, to time.Time) float64 {
	return float64(to.Unix()-from.Unix()) + float64(to.Nanosecond()-from.Nanosecond())/1e9
}

// apply gives an axis its label, which may be empty for the default, and its ticks.
func (a *timeAxis) apply(axis *plot.Axis, label string) {
	if len(a.dates) > 0 {
		axis.Tick.Marker, label = a, cmp.Or(label, "date (UTC)")
	}
	axis.Label.Text = cmp.Or(label, "time")
	if a.shifted {
		axis.Label.Text += ", segments end to end"
	}
}

// date returns the date at x, in UTC.
func (a *timeAxis) date(x float64) time.Time {
	next := sort.Search(len(a.times), func(row int) bool { return a.times[row] > x })
	row, pace := max(next-1, 0), a.pace
	if 0 < next && next < len(a.times) {
		pace = max(0, secondsBetween(a.dates[row], a.dates[next])) / (a.times[next] - a.times[row])
	}
	whole, part := math.Modf((x - a.times[row]) * pace)
	return time.Unix(a.dates[row].Unix()+int64(whole), int64(a.dates[row].Nanosecond())+int64(math.Floor(part*1e9))).UTC()
}

// Ticks marks the starts of the longest period that has four of them in view. It
// looks along the axis and not along the calendar, since nights may be closed up
// and dates may start again.
func (a *timeAxis) Ticks(lo, hi float64) (ticks []plot.Tick) {
	const cells, enough, apart = 240, 4, 240 / 12
	x, dates := make([]float64, cells+1), make([]time.Time, cells+1)
	for i := range x {
		x[i] = lo + (hi-lo)*(float64(i)/cells)
		dates[i] = a.date(x[i])
	}
	var best period
	var marked []int
	for _, p := range periods {
		var starts []int // of crowded ones the last, which is the Monday of a weekend
		for i := cells; i >= 0; i-- {
			start := p.start(dates[i])
			if i == 0 && start.Equal(dates[0]) || i > 0 && start.After(dates[i-1]) {
				if starts = append(starts, i); len(starts) > 1 && starts[len(starts)-2]-i < apart {
					starts = starts[:len(starts)-1]
				}
			}
		}
		if len(starts) > len(marked) {
			best, marked = p, starts
		}
		if len(marked) >= enough {
			break
		}
	}
	if len(marked) < 2 {
		return []plot.Tick{{Value: lo, Label: dates[0].Format("2 Jan 2006")}}
	}
	shown := ""
	for _, i := range slices.Backward(marked) {
		start, from := best.start(dates[i]), x[max(i-1, 0)]
		const parts = 1 << 20
		at := func(part int) float64 { return x[i] - (x[i]-from)*float64(parts-part)/parts }
		part := sort.Search(parts, func(part int) bool { return !a.date(at(part)).Before(start) })
		label := start.Format(best.label)
		if context := start.Format(best.context); context != shown {
			label, shown = label+"\n"+context, context
		}
		ticks = append(ticks, plot.Tick{Value: at(part), Label: label})
	}
	return ticks
}

// period is a round stretch of the calendar: some months, or else a length.
type period struct {
	months         int
	length         time.Duration
	label, context string // layouts; the context is a second line, written when it changes
}

// start returns that of the period in which t lies. Weeks start on Monday.
func (p period) start(t time.Time) time.Time {
	if p.months == 0 {
		return t.Truncate(p.length)
	}
	month := 12*t.Year() + int(t.Month()) - 1
	month -= (month%p.months + p.months) % p.months
	return time.Date(0, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
}

// periods run from long to short, by ratios that keep the ticks under ten.
var periods = func() (all []period) {
	add := func(unit period, counts ...int) {
		for _, n := range counts {
			all = append(all, period{n * unit.months, time.Duration(n) * unit.length, unit.label, unit.context})
		}
	}
	decimal := []int{500, 200, 100, 50, 20, 10, 5, 2, 1}
	add(period{12_000, 0, "2006", ""}, decimal...)
	add(period{12, 0, "2006", ""}, decimal...)
	add(period{1, 0, "Jan", "2006"}, 6, 3, 2, 1)
	add(period{0, 24 * time.Hour, "2 Jan", "2006"}, 14, 7, 3, 2, 1)
	add(period{0, time.Hour, "15:04", "2 Jan 2006"}, 12, 6, 3, 2, 1)
	add(period{0, time.Minute, "15:04", "2 Jan 2006"}, 30, 15, 10, 5, 2, 1)
	add(period{0, time.Second, "15:04:05", "2 Jan 2006"}, 30, 15, 10, 5, 2, 1)
	add(period{0, time.Millisecond, "05.000", "2 Jan 2006 15:04"}, decimal...)
	add(period{0, time.Microsecond, "05.000000", "2 Jan 2006 15:04"}, decimal...)
	return all
}()
