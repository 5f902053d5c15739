package series

import (
	"cmp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const (
	secondsPerDay     = 86400
	secondsPerCentury = 36525 * secondsPerDay
	firstShortYear    = 1950 // a two-digit year lies in the century that starts here
)

// An instant is a time in seconds since 1970, split so that nanoseconds
// survive. On an axis of plain numbers, whole is 0 and rest is the number.
type instant struct {
	whole int64
	rest  float64
}

func (t instant) since(u instant) float64 { return float64(t.whole-u.whole) + (t.rest - u.rest) }

func (t instant) compare(u instant) int {
	if t.whole != u.whole {
		return cmp.Compare(t.whole, u.whole)
	}
	return cmp.Compare(t.rest, u.rest)
}

// A date is a parsed date, with what its spelling left open.
type date struct {
	instant
	ordered   bool // the DateOrder mattered
	shortYear bool // the century is a guess
}

// parseDate reads a date with an optional time of day and zone.
func parseDate(s string, order DateOrder) (date, bool) {
	if len(s) >= 10 && s[4] == s[7] && (s[4] == '-' || s[4] == '.' || s[4] == '/') && (len(s) == 10 || s[10] == ' ' || s[10] == 'T') {
		t, ok := civil(atoi(s[:4]), atoi(s[5:7]), atoi(s[8:10]))
		if ok && len(s) > 10 {
			t, ok = addClock(t, s[11:])
		}
		if ok {
			return date{instant: t}, true
		}
	}
	if len(s) > 80 {
		return date{}, false
	}
	// An interval counts from its start.
	if start, end, found := strings.Cut(s, " - "); found && len(start) == len(end) && strings.Count(start, ":") == strings.Count(end, ":") {
		s = start
	}
	day, clock := cutClock(s)
	d, ok := parseDay(day, order)
	if ok && clock != "" {
		d.instant, ok = addClock(d.instant, clock)
	}
	return d, ok
}

// cutClock splits s into the day and the time of day.
func cutClock(s string) (day, clock string) {
	colon := strings.IndexByte(s, ':')
	if n := countDigits(s); (n == 12 || n == 14) && colon < 0 {
		return s[:8], s[8:]
	} else if n == 8 && len(s) > 9 && strings.IndexByte(" T_-", s[8]) >= 0 {
		return s[:8], trim(s[9:])
	}
	// Nordic usage writes 31.12.1999 23.59.59.
	if day, clock, _ := strings.Cut(s, " "); colon < 0 && len(day) >= 8 && isDigit(day[len(day)-1]) && strings.Contains(clock, ".") && startsLikeNumber(clock) {
		return day, strings.Replace(clock, ".", ":", 2)
	}
	if colon < 1 {
		return s, ""
	}
	start := colon - 1
	if start > 0 && isDigit(s[start-1]) {
		start--
	}
	day, clock = strings.TrimSuffix(s[:start], "T"), s[start:]
	// The date command and C's ctime put the year last.
	if n := len(clock) - 5; n > 0 && clock[n] == ' ' && allDigits(clock[n+1:]) {
		return day + clock[n:], clock[:n]
	}
	return day, clock
}

// dayWords are the parts of a date without its time of day.
type dayWords struct {
	numbers [3]string
	count   int
	month   int  // from its name
	period  byte // 'q', 'm', 'w' or 'h' in 2020Q1, 2020M01, 2020-W01 and 2020H1
}

func (w *dayWords) scan(s string) bool {
	for s != "" {
		n := countDigits(s)
		if n > 0 {
			if w.count == len(w.numbers) {
				return false
			}
			w.numbers[w.count] = s[:n]
			w.count++
		} else if r, size := utf8.DecodeRuneInString(s); strings.ContainsRune("-/., '_年月日\u00a0", r) {
			n = size
		} else {
			if n = strings.IndexFunc(s, func(r rune) bool { return !unicode.IsLetter(r) }); n < 0 {
				n = len(s)
			}
			if n == 0 || !w.addWord(strings.ToLower(s[:n])) {
				return false
			}
		}
		s = s[n:]
	}
	return true
}

func (w *dayWords) addWord(word string) bool {
	if month := monthNumbers[word]; month != 0 && w.month == 0 {
		w.month = month
		return true
	}
	if period := periodLetters[word]; period != 0 && w.period == 0 {
		w.period = period
		return true
	}
	return fillerWords[word]
}

func parseDay(s string, order DateOrder) (date, bool) {
	var w dayWords
	if s == "" || s[0] == '-' || !w.scan(s) {
		return date{}, false
	}
	a, b, c := w.numbers[0], w.numbers[1], w.numbers[2]
	if w.count == 2 && w.month == 0 && len(b) == 4 {
		a, b = b, a
	}
	switch {
	case w.period != 0:
		if w.count != 2 || w.month != 0 || len(a) != 4 {
			return date{}, false
		}
		t, ok := periodStart(atoi(a), w.period, atoi(b))
		return date{instant: t}, ok
	case w.month != 0 && w.count == 1 && (len(a) == 4 || !isDigit(s[0])):
		return calendarDay(a, w.month, "1")
	case w.month != 0 && w.count == 2 && (len(a) == 4 || len(b) == 2 && order == YearFirst && isDigit(s[0])):
		return calendarDay(a, w.month, b)
	case w.month != 0 && w.count == 2:
		return calendarDay(b, w.month, a)
	case w.month != 0:
		return date{}, false
	case w.count == 1 && len(a) == 8:
		if d, ok := calendarDay(a[:4], atoi(a[4:6]), a[6:]); ok && isModernYear(atoi(a[:4])) {
			return d, true
		}
		d, ok := orderedDay(a[:2], a[2:4], a[4:], order)
		return d, ok && isModernYear(atoi(a[4:]))
	case w.count == 1 && len(a) == 6:
		return orderedDay(a[:2], a[2:4], a[4:], order)
	case w.count == 2 && len(a) == 4 && len(b) == 3:
		t, ok := periodStart(atoi(a), 'd', atoi(b))
		return date{instant: t}, ok
	case w.count == 2 && len(a) == 4:
		return calendarDay(a, atoi(b), "1")
	case w.count == 3 && len(a) == 4:
		return calendarDay(a, atoi(b), c)
	case w.count == 3:
		return orderedDay(a, b, c, order)
	}
	return date{}, false
}

// isModernYear bounds the years of dates that could also be plain numbers.
func isModernYear(year int) bool { return 1600 <= year && year < 2200 }

func orderedDay(a, b, c string, order DateOrder) (d date, ok bool) {
	switch order {
	case DayFirst:
		d, ok = calendarDay(c, atoi(b), a)
	case MonthFirst:
		d, ok = calendarDay(c, atoi(a), b)
	case YearFirst:
		d, ok = calendarDay(a, atoi(b), c)
	}
	d.ordered = true
	return d, ok
}

func calendarDay(year string, month int, day string) (d date, ok bool) {
	if len(year) != 2 && len(year) != 4 || len(day) > 2 {
		return date{}, false
	}
	y := atoi(year)
	if d.shortYear = len(year) == 2; d.shortYear {
		y = widenYear(y)
	}
	d.instant, ok = civil(y, month, atoi(day))
	return d, ok
}

func widenYear(short int) int { return firstShortYear + (short+100-firstShortYear%100)%100 }

// periodStart returns the start of the nth half, quarter, month, ISO week or day of a year.
func periodStart(year int, period byte, n int) (instant, bool) {
	switch period {
	case 'h':
		return civil(year, 6*n-5, 1)
	case 'q':
		return civil(year, 3*n-2, 1)
	case 'w':
		t, ok := civil(year, 1, 4) // always in week 1
		sinceMonday := (int(time.Unix(t.whole, 0).UTC().Weekday()) + 6) % 7
		t.whole += int64(7*(n-1)-sinceMonday) * secondsPerDay
		return t, ok && 1 <= n && n <= 53
	case 'd':
		t, ok := civil(year, 1, 1)
		t.whole += int64(n-1) * secondsPerDay
		return t, ok && 1 <= n && (n <= 365 || n == 366 && isLeap(year))
	}
	return civil(year, n, 1)
}

var daysBeforeMonth = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

func isLeap(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0) }

// civil returns midnight of a Gregorian date. Unlike time.Date it refuses a day
// that does not exist.
func civil(year, month, day int) (instant, bool) {
	if year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 {
		return instant{}, false
	}
	before, through := daysBeforeMonth[month-1], daysBeforeMonth[month]
	if month >= 2 && isLeap(year) {
		if through++; month > 2 {
			before++
		}
	}
	const daysBefore1970 = 719162
	past := year - 1
	days := 365*past + past/4 - past/100 + past/400 + before + day - 1 - daysBefore1970
	return instant{whole: int64(days) * secondsPerDay}, before+day <= through
}

// atoi returns the value of up to eight digits, and -1 for anything else.
func atoi(s string) int {
	if s == "" || len(s) > 8 {
		return -1
	}
	n := 0
	for i := range len(s) {
		if !isDigit(s[i]) {
			return -1
		}
		n = 10*n + int(s[i]-'0')
	}
	return n
}
