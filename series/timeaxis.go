package series

import (
	"math"
	"strconv"
	"strings"
	"time"
)

type timeForm int

const (
	noTimes       timeForm = iota
	plainNumbers           // in the file's own unit
	dates                  // a date, then any further columns for the time of day
	spreadDates            // a date with spaces in it, cut into several cells
	yearMonths             // 202001, 2020.01 or 2020:01
	yearQuarters           // 2020:1, 2020-1 or 2020.1
	calendarParts          // a column each for year, month and so on
	epochCounts            // since 1970
	clockTimes             // with no date
	customLayout           // Options.TimeLayout
)

// A timeAxis says where and how a row gives its time.
type timeAxis struct {
	form        timeForm
	columns     []int
	parts       []calendarPart // of calendarParts, by column
	perSecond   int64          // of epochCounts
	clockDigits int            // of dates whose time of day is a number such as 930
	lacksHours  bool           // of clockTimes that the header calls mm:ss
	layout      string         // of customLayout
}

// parse reads the time from the cells of the axis's columns.
func (a *timeAxis) parse(cells []string, order DateOrder, decimal byte) (d date, ok bool) {
	switch a.form {
	case plainNumbers:
		d.rest, ok = parseNumber(cells[0], decimal)
	case dates:
		if d, ok = parseDate(cells[0], order); ok && len(cells) > 1 {
			clock := strings.Join(cells[1:], " ")
			if n := countDigits(clock); n > 0 && n < a.clockDigits {
				clock = strings.Repeat("0", a.clockDigits-n) + clock
			}
			d.instant, ok = addClock(d.instant, clock)
		}
	case spreadDates:
		return parseDate(strings.Join(cells, " "), order)
	case yearMonths:
		d.instant, ok = parseYearMonth(cells[0])
	case yearQuarters:
		d.instant, ok = parseYearQuarter(cells[0])
	case calendarParts:
		return parseParts(cells, a.parts)
	case epochCounts:
		d.instant, ok = parseEpoch(cells[0], a.perSecond)
	case clockTimes:
		d.instant, ok = parseElapsed(when(a.lacksHours, "0:"+when(countDigits(cells[0]) == 1, "0")) + strings.Join(cells, " "))
	case customLayout:
		t, err := time.Parse(a.layout, strings.Join(cells, " "))
		d.instant, ok = instant{t.Unix(), float64(t.Nanosecond()) / 1e9}, err == nil
	}
	return d, ok
}

// parseAnyhow reads a time with whichever date order and decimal mark fit.
func (a *timeAxis) parseAnyhow(cells []string) (d date, ok bool) {
	if a.form == plainNumbers {
		d.rest, ok = looseNumber(cells[0])
		return d, ok
	}
	for order := YearFirst; order >= DayFirst && !ok; order-- {
		d, ok = a.parse(cells, order, '.')
	}
	return d, ok
}

func parseYearMonth(s string) (instant, bool) {
	if len(s) < 6 || !isModernYear(atoi(s[:4])) {
		return instant{}, false
	}
	month := s[4:]
	if month[0] == ':' {
		return civil(atoi(s[:4]), atoi(month[1:]), 1)
	}
	if month[0] == '.' || month[0] == ',' {
		if month = month[1:]; month == "1" {
			month = "10" // a spreadsheet drops the zero of 2020.10
		}
	}
	t, ok := civil(atoi(s[:4]), atoi(month), 1)
	return t, ok && len(month) == 2
}

func parseYearQuarter(s string) (instant, bool) {
	if len(s) != 6 || isDigit(s[4]) || !isModernYear(atoi(s[:4])) {
		return instant{}, false
	}
	return periodStart(atoi(s[:4]), 'q', atoi(s[5:]))
}

func parseParts(cells []string, parts []calendarPart) (d date, ok bool) {
	value := [dayOfYearPart + 1]int{monthPart: 1, dayPart: 1}
	for i, part := range parts {
		cell := cells[i]
		switch part {
		case secondPart:
			if n := countDigits(cell); n < len(cell) && (cell[n] == '.' || cell[n] == ',') && allDigits(cell[n+1:]) {
				d.rest, _ = cutFraction(cell[n+1:])
				cell = cell[:n]
			}
		case quarterPart:
			cell = strings.TrimLeft(cell, "Qq")
		case monthPart:
			if len(cell) == 3 && cell[0] == 'M' && isDigit(cell[1]) {
				cell = cell[1:]
			}
		}
		n := atoi(strings.TrimSuffix(cell, ".0"))
		switch {
		case part == monthPart && n < 0:
			n = monthNumbers[strings.ToLower(strings.TrimSuffix(cell, "."))]
		case n < 0 || n == 0 && part == dayOfYearPart:
			return date{}, false
		case part == yearPart && len(cell) == 2:
			n, d.shortYear = widenYear(n), true
		case part == quarterPart:
			part, n = monthPart, 3*n-2
		}
		value[part] = n
	}
	t, ok := civil(value[yearPart], value[monthPart], value[dayPart])
	if value[dayOfYearPart] > 0 {
		t, ok = periodStart(value[yearPart], 'd', value[dayOfYearPart])
	}
	d.whole = t.whole + int64(3600*value[hourPart]+60*value[minutePart]+value[secondPart])
	return d, ok && value[hourPart] <= 24 && value[minutePart] < 60 && value[secondPart] <= 60
}

func parseEpoch(s string, perSecond int64) (instant, bool) {
	const latest = 1 << 37 // seconds; the year 6325
	n := countDigits(s)
	count, err := strconv.ParseInt(s[:n], 10, 64)
	fraction, rest := 0.0, s[n:]
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		fraction, rest = cutFraction(rest[1:])
	}
	if err != nil || rest != "" {
		// Before 1970, or with an exponent or thousands separators.
		v, ok := looseNumber(s)
		v /= float64(perSecond)
		if !ok || math.Abs(v) > latest {
			return instant{}, false
		}
		return instant{int64(math.Floor(v)), v - math.Floor(v)}, true
	}
	return instant{count / perSecond, (float64(count%perSecond) + fraction) / float64(perSecond)}, count/perSecond <= latest
}

// parseElapsed reads a time with colons and no date. With a fraction and one
// colon it is minutes and seconds.
func parseElapsed(s string) (instant, bool) {
	n := countDigits(s)
	if n == 0 || n == len(s) || s[n] != ':' || n == 4 && s[0] != '0' && strings.Count(s, ":") == 1 {
		return instant{}, false
	}
	if len(s) > n+3 && (s[n+3] == '.' || s[n+3] == ',') {
		s = "0:" + strings.Repeat("0", max(0, 2-n)) + s
	}
	return parseClock(s, math.MaxInt32)
}

// describe names the form for the report.
func (a *timeAxis) describe(order DateOrder) string {
	switch a.form {
	case plainNumbers:
		return "plain numbers"
	case dates, spreadDates:
		return "dates" + map[DateOrder]string{DayFirst: ", day first", MonthFirst: ", month first", YearFirst: ", year first"}[order]
	case yearMonths:
		return "years and months"
	case yearQuarters:
		return "years and quarters"
	case calendarParts:
		return "dates in parts"
	case epochCounts:
		return map[int64]string{1e3: "milli", 1e6: "micro", 1e9: "nano"}[a.perSecond] + "seconds since 1970"
	case clockTimes:
		return "clock times"
	case customLayout:
		return "times like " + a.layout
	}
	return ""
}

// An unwrapper carries two-digit years over the turn of a century, and clock
// times over midnight, by keeping each time near the one before.
type unwrapper struct {
	previous, shift int64
	started         bool
}

func (u *unwrapper) unwrap(d date, form timeForm) instant {
	var period, jump int64
	switch {
	case d.shortYear:
		period, jump = secondsPerCentury, secondsPerCentury/2
	case form == clockTimes:
		period, jump = secondsPerDay, 20*3600
	default:
		return d.instant
	}
	if step := d.whole - u.previous; u.started && -period < step && step < -jump {
		u.shift += period
	} else if u.started && jump < step && step < period {
		u.shift -= period
	}
	u.previous, u.started = d.whole, true
	return instant{d.whole + u.shift, d.rest}
}
