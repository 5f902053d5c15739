// Package chrono reads dates and times, in one cell or spread over several.
package chrono

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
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
		t := wrap.Unwrap(d, a.Form)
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

type Form int

const (
	NoTimes       Form = iota
	PlainNumbers       // in the file's own unit
	Dates              // a date, then any further columns for the time of day
	SpreadDates        // a date with spaces in it, cut into several cells
	YearMonths         // 202001, 2020.01 or 2020:01
	YearQuarters       // 2020:1, 2020-1 or 2020.1
	CalendarParts      // a column each for year, month and so on
	EpochCounts        // since 1970
	ClockTimes         // with no date
	CustomLayout       // Options.TimeLayout
)

// An Axis says where and how a row gives its time.
type Axis struct {
	Form        Form
	Columns     []int
	Parts       []Part // of CalendarParts, by column
	PerSecond   int64  // of EpochCounts
	ClockDigits int    // of Dates whose time of day is a number such as 930
	LacksHours  bool   // of ClockTimes that the header calls mm:ss
	Layout      string // of CustomLayout
}

// Parse reads the time from the cells of the axis's columns.
func (a *Axis) Parse(cells []string, order Order, decimal byte) (d Date, ok bool) {
	switch a.Form {
	case PlainNumbers:
		d.Rest, ok = numeral.ParseNumber(cells[0], decimal)
	case Dates:
		if d, ok = ParseDate(cells[0], order); ok && len(cells) > 1 {
			clock := strings.Join(cells[1:], " ")
			if n := numeral.CountDigits(clock); n > 0 && n < a.ClockDigits {
				clock = strings.Repeat("0", a.ClockDigits-n) + clock
			}
			d.Instant, ok = addClock(d.Instant, clock)
		}
	case SpreadDates:
		return ParseDate(strings.Join(cells, " "), order)
	case YearMonths:
		d.Instant, ok = parseYearMonth(cells[0])
	case YearQuarters:
		d.Instant, ok = ParseYearQuarter(cells[0])
	case CalendarParts:
		return parseParts(cells, a.Parts)
	case EpochCounts:
		d.Instant, ok = parseEpoch(cells[0], a.PerSecond)
	case ClockTimes:
		d.Instant, ok = ParseElapsed(diag.When(a.LacksHours, "0:"+diag.When(numeral.CountDigits(cells[0]) == 1, "0")) + strings.Join(cells, " "))
	case CustomLayout:
		t, err := time.Parse(a.Layout, strings.Join(cells, " "))
		d.Instant, ok = Instant{t.Unix(), float64(t.Nanosecond()) / 1e9}, err == nil
	}
	return d, ok
}

// ParseAny reads a time with whichever date order and decimal mark fit.
func (a *Axis) ParseAny(cells []string) (d Date, ok bool) {
	if a.Form == PlainNumbers {
		d.Rest, ok = numeral.ParseAnyNumber(cells[0])
		return d, ok
	}
	for order := YearFirst; order >= DayFirst && !ok; order-- {
		d, ok = a.Parse(cells, order, '.')
	}
	return d, ok
}

func parseYearMonth(s string) (Instant, bool) {
	if len(s) < 6 || !IsModernYear(numeral.Atoi(s[:4])) {
		return Instant{}, false
	}
	month := s[4:]
	if month[0] == ':' {
		return Civil(numeral.Atoi(s[:4]), numeral.Atoi(month[1:]), 1)
	}
	if month[0] == '.' || month[0] == ',' {
		if month = month[1:]; month == "1" {
			month = "10" // a spreadsheet drops the zero of 2020.10
		}
	}
	t, ok := Civil(numeral.Atoi(s[:4]), numeral.Atoi(month), 1)
	return t, ok && len(month) == 2
}

func ParseYearQuarter(s string) (Instant, bool) {
	if len(s) != 6 || numeral.IsDigit(s[4]) || !IsModernYear(numeral.Atoi(s[:4])) {
		return Instant{}, false
	}
	return periodStart(numeral.Atoi(s[:4]), 'q', numeral.Atoi(s[5:]))
}

func parseParts(cells []string, parts []Part) (d Date, ok bool) {
	value := [DayOfYearPart + 1]int{MonthPart: 1, DayPart: 1}
	for i, part := range parts {
		cell := cells[i]
		switch part {
		case SecondPart:
			if n := numeral.CountDigits(cell); n < len(cell) && (cell[n] == '.' || cell[n] == ',') && numeral.AllDigits(cell[n+1:]) {
				d.Rest, _ = numeral.CutFraction(cell[n+1:])
				cell = cell[:n]
			}
		case QuarterPart:
			cell = strings.TrimLeft(cell, "Qq")
		case MonthPart:
			if len(cell) == 3 && cell[0] == 'M' && numeral.IsDigit(cell[1]) {
				cell = cell[1:]
			}
		}
		n := numeral.Atoi(strings.TrimSuffix(cell, ".0"))
		switch {
		case part == MonthPart && n < 0:
			n = MonthNumbers[strings.ToLower(strings.TrimSuffix(cell, "."))]
		case n < 0 || n == 0 && part == DayOfYearPart:
			return Date{}, false
		case part == YearPart && len(cell) == 2:
			n, d.ShortYear = widenYear(n), true
		case part == QuarterPart:
			part, n = MonthPart, 3*n-2
		}
		value[part] = n
	}
	t, ok := Civil(value[YearPart], value[MonthPart], value[DayPart])
	if value[DayOfYearPart] > 0 {
		t, ok = periodStart(value[YearPart], 'd', value[DayOfYearPart])
	}
	d.Whole = t.Whole + int64(3600*value[HourPart]+60*value[MinutePart]+value[SecondPart])
	return d, ok && value[HourPart] <= 24 && value[MinutePart] < 60 && value[SecondPart] <= 60
}

func parseEpoch(s string, perSecond int64) (Instant, bool) {
	const latest = 1 << 37 // seconds; the year 6325
	n := numeral.CountDigits(s)
	count, err := strconv.ParseInt(s[:n], 10, 64)
	fraction, rest := 0.0, s[n:]
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		fraction, rest = numeral.CutFraction(rest[1:])
	}
	if err != nil || rest != "" {
		// Before 1970, or with an exponent or thousands separators.
		v, ok := numeral.ParseAnyNumber(s)
		v /= float64(perSecond)
		if !ok || math.Abs(v) > latest {
			return Instant{}, false
		}
		return Instant{int64(math.Floor(v)), v - math.Floor(v)}, true
	}
	return Instant{count / perSecond, (float64(count%perSecond) + fraction) / float64(perSecond)}, count/perSecond <= latest
}

// ParseElapsed reads a time with colons and no date. With a fraction and one
// colon it is minutes and seconds.
func ParseElapsed(s string) (Instant, bool) {
	n := numeral.CountDigits(s)
	if n == 0 || n == len(s) || s[n] != ':' || n == 4 && s[0] != '0' && strings.Count(s, ":") == 1 {
		return Instant{}, false
	}
	if len(s) > n+3 && (s[n+3] == '.' || s[n+3] == ',') {
		s = "0:" + strings.Repeat("0", max(0, 2-n)) + s
	}
	return ParseClock(s, math.MaxInt32)
}

// Describe names the form for the report.
func (a *Axis) Describe(order Order) string {
	dates := "dates" + [...]string{"", ", day first", ", month first", ", year first"}[order]
	return [...]string{
		PlainNumbers: "plain numbers", Dates: dates, SpreadDates: dates, CalendarParts: "dates in parts",
		YearMonths: "years and months", YearQuarters: "years and quarters", ClockTimes: "clock times",
		EpochCounts:  map[int64]string{1e3: "milli", 1e6: "micro", 1e9: "nano"}[a.PerSecond] + "seconds since 1970",
		CustomLayout: "times like " + a.Layout,
	}[a.Form]
}

// An Unwrapper carries two-digit years over the turn of a century, and clock
// times over midnight, by keeping each time near the one before.
type Unwrapper struct {
	previous, Shift int64
	started         bool
}

func (u *Unwrapper) Unwrap(d Date, form Form) Instant {
	var period, jump int64
	switch {
	case d.ShortYear:
		period, jump = secondsPerCentury, secondsPerCentury/2
	case form == ClockTimes:
		period, jump = SecondsPerDay, 20*3600
	default:
		return d.Instant
	}
	if step := d.Whole - u.previous; u.started && -period < step && step < -jump {
		u.Shift += period
	} else if u.started && jump < step && step < period {
		u.Shift -= period
	}
	u.previous, u.started = d.Whole, true
	return Instant{d.Whole + u.Shift, d.Rest}
}

// A Part is a column's share in a time that is spread over several.
type Part int

const (
	YearPart Part = iota + 1
	MonthPart
	DayPart
	HourPart
	MinutePart
	SecondPart
	QuarterPart
	DayOfYearPart
)
