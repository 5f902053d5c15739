package series

import "strings"

// addClock adds a time of day, such as 9:30, 09:30:00.25 PM or 093000+01, to a midnight.
func addClock(midnight instant, s string) (instant, bool) {
	t, ok := parseClock(s, 24)
	t.whole += midnight.whole
	return t, ok
}

// parseClock reads a time of day, or a duration of up to maxHour hours, as time
// since midnight UTC.
func parseClock(s string, maxHour int) (instant, bool) {
	var hour, minute, second int
	hasSeconds := false
	switch n := countDigits(s); {
	case n > 0 && len(s) >= n+3 && s[n] == ':':
		hour, minute, s = atoi(s[:n]), atoi(s[n+1:n+3]), s[n+3:]
		if hasSeconds = len(s) >= 3 && s[0] == ':'; hasSeconds {
			second, s = atoi(s[1:3]), s[3:]
		}
	case n == 4:
		hour, minute, s = atoi(s[:2]), atoi(s[2:4]), s[4:]
	case n == 6 || n == 9:
		hour, minute, second, hasSeconds = atoi(s[:2]), atoi(s[2:4]), atoi(s[4:6]), true
		if s = s[6:]; n == 9 {
			s = "." + s
		}
	case n == 1 || n == 2:
		hour, s = atoi(s[:n]), s[n:]
	default:
		return instant{}, false
	}
	var t instant
	if hasSeconds && len(s) > 1 && (s[0] == '.' || s[0] == ',' || s[0] == ':') {
		t.rest, s = cutFraction(s[1:])
	}
	offset := 0
	if s != "" {
		var ok bool
		if hour, s, ok = cutMeridiem(hour, trim(s)); !ok {
			return instant{}, false
		}
		if offset, ok = parseZone(trim(s)); !ok {
			return instant{}, false
		}
	}
	t.whole = 3600*int64(hour) + int64(60*minute+second-offset)
	return t, 0 <= hour && hour <= maxHour && 0 <= minute && minute < 60 && 0 <= second && second <= 60
}

// cutFraction reads the digits that follow a decimal mark.
func cutFraction(s string) (fraction float64, rest string) {
	n := countDigits(s)
	used := min(n, len(powersOfTen)-1)
	for i := range used {
		fraction = 10*fraction + float64(s[i]-'0')
	}
	return fraction / powersOfTen[used], s[n:]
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
	if name := trim(s[:sign]); name != "" && name != "UTC" && name != "GMT" {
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
	h, m := atoi(hours), atoi(minutes)
	if offset = 3600*h + 60*m; s[sign] == '-' {
		offset = -offset
	}
	return offset, 0 <= h && h <= 14 && 0 <= m && m < 60 && !startsLikeNumber(name)
}
