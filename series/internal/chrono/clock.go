package chrono

import (
	"strings"
	"time"

	"github.com/ergodrift/drift/series/internal/numeral"
)

// addClock adds a time of day, such as 9:30, 09:30:00.25 PM or 093000+01, to a midnight.
func addClock(midnight Instant, s string) (Instant, bool) {
	if len(s) == 8 && s[2] == ':' && s[5] == ':' {
		if hour, minute, second := twoDigits(s), twoDigits(s[3:]), twoDigits(s[6:]); hour < 24 && minute < 60 && second < 60 {
			return Instant{Whole: midnight.Whole + int64(3600*hour+60*minute+second)}, true
		}
	}
	t, ok := ParseClock(s, 24)
	t.Whole += midnight.Whole
	if offset := SeasonalZone(s); offset != 0 && isSummerInAmerica(t.Whole+offset) {
		t.Whole -= 3600
	}
	return t, ok
}

// SeasonalZone returns the winter offset in seconds of a time that ends in ET, CT,
// MT or PT, which name a place and not an offset. Otherwise it returns 0.
func SeasonalZone(s string) int64 {
	if n := len(s) - 2; n >= 0 && s[n+1]|0x20 == 't' && (n == 0 || s[n-1] < 'A') {
		return 60 * int64(zoneMinutes[strings.ToUpper(s[n:])])
	}
	return 0
}

// isSummerInAmerica reports whether the United States keep daylight time at a
// reading of the local clock, by the rules since 1976.
func isSummerInAmerica(clock int64) bool {
	year := time.Unix(clock, 0).UTC().Year()
	sundayFrom := func(month time.Month, day int) int64 {
		t := time.Date(year, month, day, 2, 0, 0, 0, time.UTC)
		return t.AddDate(0, 0, (7-int(t.Weekday()))%7).Unix()
	}
	start, end := sundayFrom(time.April, 24), sundayFrom(time.October, 25)
	if year >= 2007 {
		start, end = sundayFrom(time.March, 8), sundayFrom(time.November, 1)
	} else if year >= 1987 {
		start = sundayFrom(time.April, 1)
	}
	return start <= clock && clock < end
}

// ParseClock reads a time of day, or a duration of up to maxHour hours, as time
// since midnight UTC.
func ParseClock(s string, maxHour int) (Instant, bool) {
	var hour, minute, second int
	hasSeconds := false
	switch n := numeral.CountDigits(s); {
	case n > 0 && len(s) >= n+3 && s[n] == ':':
		hour, minute, s = numeral.Atoi(s[:n]), numeral.Atoi(s[n+1:n+3]), s[n+3:]
		if hasSeconds = len(s) >= 3 && s[0] == ':'; hasSeconds {
			second, s = numeral.Atoi(s[1:3]), s[3:]
		}
	case n == 4:
		hour, minute, s = numeral.Atoi(s[:2]), numeral.Atoi(s[2:4]), s[4:]
	case n == 6 || n == 9:
		hour, minute, second, hasSeconds = numeral.Atoi(s[:2]), numeral.Atoi(s[2:4]), numeral.Atoi(s[4:6]), true
		if s = s[6:]; n == 9 {
			s = "." + s
		}
	case n == 1 || n == 2:
		hour, s = numeral.Atoi(s[:n]), s[n:]
	default:
		return Instant{}, false
	}
	var t Instant
	if hasSeconds && len(s) > 1 && (s[0] == '.' || s[0] == ',' || s[0] == ':') {
		t.Rest, s = numeral.CutFraction(s[1:])
	}
	offset := 0
	if s != "" {
		var ok bool
		if hour, s, ok = cutMeridiem(hour, numeral.Trim(s)); !ok {
			return Instant{}, false
		}
		if offset, ok = parseZone(numeral.Trim(s)); !ok {
			return Instant{}, false
		}
	}
	t.Whole = 3600*int64(hour) + int64(60*minute+second-offset)
	return t, 0 <= hour && hour <= maxHour && 0 <= minute && minute < 60 && 0 <= second && second <= 60
}

// cutMeridiem applies a leading AM or PM to the hour.
func cutMeridiem(hour int, s string) (_ int, rest string, ok bool) {
	for i, mark := range [...]string{"am", "pm", "a.m.", "p.m."} {
		if len(s) >= len(mark) && strings.EqualFold(s[:len(mark)], mark) {
			return hour%12 + 12*(i%2), s[len(mark):], 0 <= hour && hour <= 12
		}
	}
	return hour, s, true
}

// parseZone returns the seconds east of UTC of a zone such as Z, EST, +01:00 or GMT-5.
func parseZone(s string) (offset int, ok bool) {
	if s == "" || s == "Z" {
		return 0, true
	}
	sign := strings.IndexAny(s, "+-")
	if sign < 0 {
		minutes, ok := zoneMinutes[strings.ToUpper(s)]
		return 60 * minutes, ok
	}
	if name := numeral.Trim(s[:sign]); name != "" && name != "UTC" && name != "GMT" {
		return 0, false
	}
	// A name after the offset, as Go and JavaScript write it, adds nothing.
	digits, name, _ := strings.Cut(s[sign+1:], " ")
	hours, minutes, colon := strings.Cut(digits, ":")
	if !colon {
		if minutes = "0"; len(digits) == 4 {
			hours, minutes = digits[:2], digits[2:]
		}
	}
	h, m := numeral.Atoi(hours), numeral.Atoi(minutes)
	if offset = 3600*h + 60*m; s[sign] == '-' {
		offset = -offset
	}
	return offset, 0 <= h && h <= 14 && 0 <= m && m < 60 && (name == "" || !numeral.IsDigit(name[0]))
}

// zoneMinutes holds offsets from UTC. Some names mean other zones too, but a
// constant error in the offset leaves the time between rows as it is.
var zoneMinutes = map[string]int{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "UHR": 0, "WET": 0, "WEST": 60, "BST": 60,
	"CET": 60, "CEST": 120, "MEZ": 60, "MESZ": 120, "EET": 120, "EEST": 180, "MSK": 180,
	"IST": 330, "HKT": 480, "SGT": 480, "JST": 540, "KST": 540, "AEST": 600, "AEDT": 660, "NZST": 720, "NZDT": 780,
	"ET": -300, "CT": -360, "MT": -420, "PT": -480,
	"BRT": -180, "AST": -240, "ADT": -180, "EST": -300, "EDT": -240, "CST": -360, "CDT": -300,
	"MST": -420, "MDT": -360, "PST": -480, "PDT": -420, "AKST": -540, "AKDT": -480, "HST": -600,
}
