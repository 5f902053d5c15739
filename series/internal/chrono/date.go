package chrono

import (
	"cmp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ergodrift/drift/series/internal/numeral"
)

const (
	SecondsPerDay     = 86400
	secondsPerCentury = 36525 * SecondsPerDay
	FirstShortYear    = 1950 // a two-digit year lies in the century that starts here
)

// An Instant is a time in seconds since 1970, split so that nanoseconds
// survive. On an axis of plain numbers, whole is 0 and rest is the number.
type Instant struct {
	Whole int64
	Rest  float64
}

func (t Instant) Since(u Instant) float64 { return float64(t.Whole-u.Whole) + (t.Rest - u.Rest) }

func (t Instant) Compare(u Instant) int {
	if t.Whole != u.Whole {
		return cmp.Compare(t.Whole, u.Whole)
	}
	return cmp.Compare(t.Rest, u.Rest)
}

// A Order is series.DateOrder.
type Order int

const (
	DetectOrder Order = iota
	DayFirst
	MonthFirst
	YearFirst
)

// A Date is a parsed date, with what its spelling left open.
type Date struct {
	Instant
	Ordered     bool // the DateOrder mattered
	UnknownZone bool // it was taken for UTC
	ShortYear   bool // the century is a guess
}

// ParseDate reads a date with an optional time of day and zone.
func ParseDate(s string, order Order) (Date, bool) {
	if len(s) >= 10 && s[4] == s[7] && (s[4] == '-' || s[4] == '.' || s[4] == '/') && (len(s) == 10 || s[10] == ' ' || s[10] == 'T') {
		t, ok := Civil(100*twoDigits(s)+twoDigits(s[2:]), twoDigits(s[5:]), twoDigits(s[8:]))
		if ok && len(s) > 10 {
			t, ok = addClock(t, s[11:])
		}
		if ok {
			return Date{Instant: t}, true
		}
	}
	if len(s) == 10 && s[2] == s[5] && (s[2] == '/' || s[2] == '.' || s[2] == '-') && order != YearFirst {
		month, day := twoDigits(s), twoDigits(s[3:])
		if order == DayFirst {
			month, day = day, month
		}
		if t, ok := Civil(100*twoDigits(s[6:])+twoDigits(s[8:]), month, day); ok {
			return Date{Instant: t, Ordered: true}, true
		}
	}
	if len(s) > 80 {
		return Date{}, false
	}
	// An interval counts from its start.
	if start, end, found := strings.Cut(s, " - "); found && len(start) == len(end) && strings.Count(start, ":") == strings.Count(end, ":") {
		s = start
	}
	day, clock := cutClock(s)
	d, ok := parseDay(day, order)
	if ok && clock != "" {
		d.Instant, ok = addClock(d.Instant, clock)
	}
	return d, ok
}

// twoDigits returns the number that s starts with, or one too large for any part of a date.
func twoDigits(s string) int {
	if high, low := s[0]-'0', s[1]-'0'; high <= 9 && low <= 9 {
		return 10*int(high) + int(low)
	}
	return 10000
}

// cutClock splits s into the day and the time of day.
func cutClock(s string) (day, clock string) {
	colon := strings.IndexByte(s, ':')
	if n := numeral.CountDigits(s); (n == 12 || n == 14) && colon < 0 {
		return s[:8], s[8:]
	} else if n == 8 && len(s) > 9 && strings.IndexByte(" T_-", s[8]) >= 0 {
		return s[:8], numeral.Trim(s[9:])
	}
	// Nordic usage writes 31.12.1999 23.59.59.
	if day, clock, _ := strings.Cut(s, " "); colon < 0 && len(day) >= 8 && numeral.IsDigit(day[len(day)-1]) && strings.Contains(clock, ".") && numeral.StartsLikeNumber(clock) {
		return day, strings.Replace(clock, ".", ":", 2)
	}
	if colon < 1 {
		return s, ""
	}
	start := colon - 1
	if start > 0 && numeral.IsDigit(s[start-1]) {
		start--
	}
	day, clock = strings.TrimSuffix(s[:start], "T"), s[start:]
	// The date command and C's ctime put the year last.
	if n := len(clock) - 5; n > 0 && clock[n] == ' ' && numeral.AllDigits(clock[n+1:]) {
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
		n := numeral.CountDigits(s)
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
	if month := MonthNumbers[word]; month != 0 && w.month == 0 {
		w.month = month
		return true
	}
	if period := periodLetters[word]; period != 0 && w.period == 0 {
		w.period = period
		return true
	}
	return fillerWords[word] > 0
}

func parseDay(s string, order Order) (Date, bool) {
	var w dayWords
	if s == "" || s[0] == '-' || !w.scan(s) {
		return Date{}, false
	}
	a, b, c := w.numbers[0], w.numbers[1], w.numbers[2]
	if w.count == 2 && w.month == 0 && len(b) == 4 {
		a, b = b, a
	}
	switch {
	case w.period != 0:
		if w.count != 2 || w.month != 0 || len(a) != 4 {
			return Date{}, false
		}
		t, ok := periodStart(numeral.Atoi(a), w.period, numeral.Atoi(b))
		return Date{Instant: t}, ok
	case w.month != 0 && w.count == 1 && (len(a) == 4 || !numeral.IsDigit(s[0])):
		return calendarDay(a, w.month, "1")
	case w.month != 0 && w.count == 2 && (len(a) == 4 || len(b) == 2 && order == YearFirst && numeral.IsDigit(s[0])):
		return calendarDay(a, w.month, b)
	case w.month != 0 && w.count == 2:
		return calendarDay(b, w.month, a)
	case w.month != 0:
		return Date{}, false
	case w.count == 1 && len(a) == 8:
		if d, ok := calendarDay(a[:4], numeral.Atoi(a[4:6]), a[6:]); ok && IsModernYear(numeral.Atoi(a[:4])) {
			return d, true
		}
		d, ok := orderedDay(a[:2], a[2:4], a[4:], order)
		return d, ok && IsModernYear(numeral.Atoi(a[4:]))
	case w.count == 1 && len(a) == 6:
		return orderedDay(a[:2], a[2:4], a[4:], order)
	case w.count == 2 && len(a) == 4 && len(b) == 3:
		t, ok := periodStart(numeral.Atoi(a), 'd', numeral.Atoi(b))
		return Date{Instant: t}, ok
	case w.count == 2 && len(a) == 4:
		return calendarDay(a, numeral.Atoi(b), "1")
	case w.count == 3 && len(a) == 4:
		return calendarDay(a, numeral.Atoi(b), c)
	case w.count == 3:
		return orderedDay(a, b, c, order)
	}
	return Date{}, false
}

// IsModernYear bounds the years of dates that could also be plain numbers.
func IsModernYear(year int) bool { return 1600 <= year && year < 2200 }

func orderedDay(a, b, c string, order Order) (d Date, ok bool) {
	ymd := [...][3]string{DayFirst: {c, b, a}, MonthFirst: {c, a, b}, YearFirst: {a, b, c}}[order]
	d, ok = calendarDay(ymd[0], numeral.Atoi(ymd[1]), ymd[2])
	d.Ordered = true
	return d, ok
}

func calendarDay(year string, month int, day string) (d Date, ok bool) {
	if len(year) != 2 && len(year) != 4 || len(day) > 2 {
		return Date{}, false
	}
	y := numeral.Atoi(year)
	if d.ShortYear = len(year) == 2; d.ShortYear {
		y = widenYear(y)
	}
	d.Instant, ok = Civil(y, month, numeral.Atoi(day))
	return d, ok
}

func widenYear(short int) int { return FirstShortYear + (short+100-FirstShortYear%100)%100 }

// periodStart returns the start of the nth half, quarter, month, ISO week or day of a year.
func periodStart(year int, period byte, n int) (Instant, bool) {
	switch period {
	case 'h':
		return Civil(year, 6*n-5, 1)
	case 'q':
		return Civil(year, 3*n-2, 1)
	case 'w':
		t, ok := Civil(year, 1, 4) // always in week 1
		sinceMonday := (int(time.Unix(t.Whole, 0).UTC().Weekday()) + 6) % 7
		t.Whole += int64(7*(n-1)-sinceMonday) * SecondsPerDay
		return t, ok && 1 <= n && n <= 53
	case 'd':
		t, ok := Civil(year, 1, 1)
		t.Whole += int64(n-1) * SecondsPerDay
		return t, ok && 1 <= n && (n <= 365 || n == 366 && isLeap(year))
	}
	return Civil(year, n, 1)
}

var daysBeforeMonth = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

func isLeap(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0) }

// Civil returns midnight of a Gregorian date. Unlike time.Date it refuses a day
// that does not exist.
func Civil(year, month, day int) (Instant, bool) {
	if year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 {
		return Instant{}, false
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
	return Instant{Whole: int64(days) * SecondsPerDay}, before+day <= through
}

// MonthNumbers knows the months of English, German, French, Spanish, Italian,
// Portuguese and Dutch.
var MonthNumbers = numeral.Words(
	"jan january januar jän jänner janv janvier ene enero gen gennaio janeiro januari",
	"feb february februar févr fév fevr février febrero febbraio fev fevereiro februari",
	"mar march mär märz mrz mars marzo março mrt maart",
	"apr april avr avril abr abril aprile",
	"may mai mayo mag maggio maio mei",
	"jun june juni juin junio giu giugno junho",
	"jul july juli juil juillet julio lug luglio julho",
	"aug august août aout ago agosto augustus",
	"sep sept september septembre septiembre set settembre setembro",
	"oct october okt oktober octobre octubre ott ottobre out outubro",
	"nov november novembre noviembre novembro",
	"dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)

// periodLetters maps the letter in a date such as 2020Q1 to its period.
var periodLetters = map[string]byte{"q": 'q', "t": 'q', "qtr": 'q', "m": 'm', "w": 'w', "h": 'h', "s": 'h'}

// fillerWords may stand in a date and add nothing to it.
var fillerWords = numeral.Words("st nd rd th er de of at mon tue tues wed thu thur thurs fri sat sun " +
	"monday tuesday wednesday thursday friday saturday sunday mo di mi do fr sa so")
