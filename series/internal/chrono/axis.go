// Package chrono reads dates and times, in one cell or spread over several.
package chrono

import (
	"math"
	"strings"
	"time"

	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
)

// A Form is a way of writing times.
type Form int

const (
	NoTimes         Form = iota
	PlainNumbers         // in the file's own unit
	Dates                // a date, then any further columns for the time of day
	SpreadDates          // a date with spaces in it, cut into several cells
	YearMonths           // 202001, 2020.01 or 2020:01
	YearQuarters         // 2020:1, 2020-1 or 2020.1
	ShortYearMonths      // 20-Jan
	CalendarParts        // a column each for year, month and so on
	EpochCounts          // since 1970
	ClockTimes           // with no date
	CustomLayout         // Options.TimeLayout
)

// An Axis says where and how a row gives its time.
type Axis struct {
	Form         Form
	Columns      []int
	Parts        []Part // of CalendarParts, by column
	PerSecond    int64  // of EpochCounts
	ClockDigits  int    // of Dates whose time of day is a number such as 930
	LacksHours   bool   // of ClockTimes that the header calls mm:ss
	Elapsed      bool   // of ClockTimes that count hours and never pass midnight
	Direction    int    // of ClockTimes: 1 or -1 if they can pass midnight only that way
	SeasonalZone int64  // of times that run forwards through the hour that comes twice
	Layout       string // of CustomLayout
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
	case ShortYearMonths:
		n := numeral.CountDigits(cells[0])
		year, month := numeral.Atoi(cells[0][:n]), MonthNumbers[strings.ToLower(strings.Trim(cells[0][n:], "-/. "))]
		d.Instant, ok = Civil(widenYear(year), month, 1)
		d.ShortYear, ok = true, ok && (n == 1 || n == 2)
	case CalendarParts:
		return parseParts(cells, a.Parts)
	case EpochCounts:
		d.Instant, ok = parseEpoch(cells[0], a.PerSecond)
	case ClockTimes:
		d.Instant, ok = ParseElapsed(diag.When(a.LacksHours, "0:"+diag.When(numeral.CountDigits(cells[0]) == 1, "0")) + strings.Join(cells, " "))
	case CustomLayout:
		return parseLayout(a.Layout, strings.Join(cells, " "))
	}
	return d, ok
}

// parseLayout is time.Parse with this package's zones and century, where that
// function has the machine's zone and a century that starts in 1969.
func parseLayout(layout, s string) (d Date, ok bool) {
	t, err := time.ParseInLocation(layout, s, time.UTC)
	if d.ShortYear = strings.Contains(strings.ReplaceAll(layout, "2006", ""), "06"); d.ShortYear {
		t = t.AddDate(widenYear(t.Year()%100)-t.Year(), 0, 0)
	}
	d.Instant = Instant{t.Unix(), float64(t.Nanosecond()) / 1e9}
	if strings.Contains(layout, "MST") && !strings.Contains(layout, "-07") && !strings.Contains(layout, "Z07") {
		name, _ := t.Zone()
		offset, known := parseZone(name)
		if d.UnknownZone = !known; known {
			d.Whole -= int64(offset)
		}
	}
	return d, err == nil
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

// ParseYearQuarter reads a time such as 2020:1.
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
		case YearPart:
			cell = strings.TrimRight(cell, "*") // a footnote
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
	n, count := 0, int64(0)
	for ; n < len(s) && numeral.IsDigit(s[n]) && count < math.MaxInt64/10; n++ {
		count = 10*count + int64(s[n]-'0')
	}
	fraction, rest := 0.0, s[n:]
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		fraction, rest = numeral.CutFraction(rest[1:])
	}
	if n == 0 || rest != "" {
		// Before 1970, or with an exponent or thousands separators.
		v, ok := numeral.ParseAnyNumber(s)
		v /= float64(perSecond)
		if !ok || math.Abs(v) > latest {
			return Instant{}, false
		}
		return Instant{int64(math.Floor(v)), v - math.Floor(v)}, true
	}
	if perSecond == 1 { // the commonest, and division is slow
		return Instant{count, fraction}, count <= latest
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
		YearMonths: "years and months", ShortYearMonths: "years and months", YearQuarters: "years and quarters", ClockTimes: "clock times",
		EpochCounts:  map[int64]string{1e3: "milli", 1e6: "micro", 1e9: "nano"}[a.PerSecond] + "seconds since 1970",
		CustomLayout: "times like " + a.Layout,
	}[a.Form]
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
