package series

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseNumber reads a finite number that has the given decimal mark.
func parseNumber(s string, decimal byte) (float64, bool) {
	start := 0
	if s != "" && s[0] == '-' {
		start = 1
	}
	var mantissa uint64
	mark := -1
	for i := start; i < len(s); i++ {
		switch c := s[i]; {
		case isDigit(c):
			mantissa = 10*mantissa + uint64(c-'0')
		case c == decimal && mark < 0:
			mark = i
		default:
			return parseDressedNumber(s, decimal)
		}
	}
	digits, places := len(s)-start, 0
	if mark >= 0 {
		digits, places = digits-1, len(s)-mark-1
	}
	switch {
	case digits == 0:
		return 0, false
	case digits < len(powersOfTen):
		// Both operands are exact, so the quotient is correctly rounded.
		v := float64(int64(mantissa)) / powersOfTen[places]
		if start == 1 {
			v = -v
		}
		return v, true
	case decimal == '.':
		v, err := strconv.ParseFloat(s, 64)
		return v, err == nil
	}
	return parseDressedNumber(s, decimal)
}

// parseDressedNumber reads a number that may have an exponent, thousands
// separators, a percent or currency sign, or an unusual minus.
func parseDressedNumber(s string, decimal byte) (float64, bool) {
	plain := make([]byte, 0, 32)
	s, negative := undress(s)
	if negative {
		plain = append(plain, '-')
	}
	plain, s, ok := appendWhole(plain, s, decimal)
	if !ok {
		return 0, false
	}
	if s != "" && s[0] == decimal {
		end := 1 + countDigits(s[1:])
		plain, s = append(append(plain, '.'), s[1:end]...), s[end:]
	}
	if s != "" {
		exponent, negative := cutSign(s[1:])
		// Fortran writes D for E, always with a sign.
		fortran := s[0]|0x20 == 'd' && len(exponent) < len(s)-1
		if s[0]|0x20 != 'e' && !fortran || !allDigits(exponent) {
			return 0, false
		}
		if plain = append(plain, 'e'); negative {
			plain = append(plain, '-')
		}
		plain = append(plain, exponent...)
	}
	v, err := strconv.ParseFloat(string(plain), 64)
	return v, err == nil
}

// undress strips the sign, an accountant's brackets, and percent and currency signs.
func undress(s string) (bare string, negative bool) {
	bracketed := len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')'
	if bracketed {
		s, negative = s[1:len(s)-1], true
	} else {
		s, negative = cutSign(s)
	}
	if s == "" || isDigit(s[0]) && isDigit(s[len(s)-1]) {
		return s, negative
	}
	const currencies = "$€£¥₹"
	if r, size := utf8.DecodeRuneInString(s); strings.ContainsRune(currencies, r) {
		if s = trim(s[size:]); !negative {
			s, negative = cutSign(s)
		}
	} else if r, size := utf8.DecodeLastRuneInString(s); strings.ContainsRune("%"+currencies, r) {
		s = trim(s[:len(s)-size])
	}
	return s, negative
}

func cutSign(s string) (rest string, negative bool) {
	switch r, size := utf8.DecodeRuneInString(s); r {
	case '-', '−', '–':
		return s[size:], true
	case '+':
		return s[size:], false
	}
	return s, false
}

// appendWhole appends the digits before the decimal mark. Separators must stand
// at thousands, or at the lakhs and crores of Indian usage.
func appendWhole(dst []byte, s string, decimal byte) (_ []byte, rest string, ok bool) {
	n := countDigits(s)
	dst, rest = append(dst, s[:n]...), s[n:]
	separator, size := utf8.DecodeRuneInString(rest)
	if separator == rune(decimal) || !strings.ContainsRune(",.' ’\u00a0\u202f\u2009", separator) {
		return dst, rest, true
	}
	if n == 0 || n > 3 || s[0] == '0' {
		return nil, "", false
	}
	for mark := rest[:size]; strings.HasPrefix(rest, mark); rest = rest[size+n:] {
		if n = countDigits(rest[size:]); n != 3 && (n != 2 || separator != ',') {
			return nil, "", false
		}
		dst = append(dst, rest[size:size+n]...)
	}
	return dst, rest, n == 3
}

func countDigits(s string) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

func allDigits(s string) bool { return s != "" && countDigits(s) == len(s) }

// looseNumber reads a number with whichever decimal mark fits.
func looseNumber(s string) (float64, bool) {
	if v, ok := parseNumber(s, '.'); ok || !strings.ContainsAny(s, ",.") {
		return v, ok
	}
	return parseNumber(s, ',')
}

func isNumber(s string) bool {
	_, ok := looseNumber(s)
	return ok
}

// startsLikeNumber reports whether s begins with a digit, after any sign or mark.
func startsLikeNumber(s string) bool {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		s = s[1:]
	}
	if s != "" && (s[0] == '.' || s[0] == ',') {
		s = s[1:]
	}
	return s != "" && isDigit(s[0])
}

// decimalEvidence returns the only decimal mark with which s is a number, or 0.
// It also reports whether s is a different number with each, as 1,234 is.
func decimalEvidence(s string) (mark byte, ambiguous bool) {
	if !strings.ContainsAny(s, ",.") {
		return 0, false
	}
	_, point := parseNumber(s, '.')
	_, comma := parseNumber(s, ',')
	switch {
	case point == comma:
		return 0, point
	case point:
		return '.', false
	}
	return ',', false
}

// missingMarks knows the usual marks of a missing value and the caller's own.
type missingMarks struct {
	words  []string
	values []float64
}

func newMissingMarks(extra []string) missingMarks {
	var m missingMarks
	for _, mark := range extra {
		if v, ok := looseNumber(trim(mark)); ok {
			m.values = append(m.values, v)
		} else {
			m.words = append(m.words, strings.ToLower(trim(mark)))
		}
	}
	return m
}

// hasWord reports whether s is a mark other than a number.
func (m *missingMarks) hasWord(s string) bool {
	if strings.Trim(s, ".-*–—…") == "" {
		return true
	}
	s = strings.ToLower(s)
	switch s {
	case "na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "#na", "#nv", "<na>", "nd", "n.d.",
		"null", "nan", "-nan", "nat", "none", "missing", ":", "?", `\n`:
		return true
	}
	return slices.Contains(m.words, s)
}

// extremes tracks the two least and the two greatest values of a column, to
// find a code such as -999 that stands for a missing value.
type extremes struct{ low, high tail }

// tail holds the least value seen, where it was, and the next larger one.
type tail struct {
	value, next float64
	seen        Tally
}

func newExtremes() extremes {
	empty := tail{value: math.Inf(1), next: math.Inf(1)}
	return extremes{empty, empty}
}

func (e *extremes) add(v float64, line int) {
	if v < e.low.next {
		e.low.add(v, line)
	}
	if -v < e.high.next {
		e.high.add(-v, line)
	}
}

func (t *tail) add(v float64, line int) {
	switch {
	case v < t.value:
		*t = tail{v, t.value, Tally{1, line}}
	case v == t.value:
		t.seen.Count++
	default:
		t.next = v
	}
}

// codes returns the extreme values that look like codes and lie apart from the rest.
func (e *extremes) codes() []tail {
	var found []tail
	inner := max(0, -e.high.next-e.low.next)
	for i, t := range []tail{e.low, e.high} {
		if gap := t.next - t.value; gap > inner/4 && !math.IsInf(gap, 0) && looksLikeCode(t.value, t.next) {
			if i == 1 {
				t.value = -t.value
			}
			found = append(found, t)
		}
	}
	return found
}

func looksLikeCode(v, neighbour float64) bool {
	v = math.Abs(v)
	if v >= 1e20 {
		return v > 1e6*math.Abs(neighbour)
	}
	digits := strings.Replace(strconv.FormatFloat(v, 'f', -1, 64), ".", "", 1)
	if len(digits) >= 2 && strings.Trim(digits, "9") == "" {
		return true
	}
	return v == 999.25 || v == 8888 || v == 7777 || v == 32767 || v == 32768
}
