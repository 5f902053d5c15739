// Package numeral reads the numbers and the missing marks that cells hold.
package numeral

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseNumber reads a finite number that has the given decimal mark.
func ParseNumber(s string, decimal byte) (float64, bool) {
	start := 0
	if s != "" && s[0] == '-' {
		start = 1
	}
	var mantissa uint64
	i := start
	for ; i < len(s) && IsDigit(s[i]); i++ {
		mantissa = 10*mantissa + uint64(s[i]-'0')
	}
	digits, places := i-start, 0
	if i < len(s) && s[i] == decimal {
		places = len(s) - i - 1
		for i++; i < len(s) && IsDigit(s[i]); i++ {
			mantissa = 10*mantissa + uint64(s[i]-'0')
		}
	}
	if i < len(s) {
		return parseDressedNumber(s, decimal)
	}
	switch digits += places; {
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
		end := 1 + CountDigits(s[1:])
		plain, s = append(append(plain, '.'), s[1:end]...), s[end:]
	}
	if s != "" {
		exponent, negative := cutSign(s[1:])
		// Fortran writes D for E, always with a sign.
		fortran := s[0]|0x20 == 'd' && len(exponent) < len(s)-1
		if s[0]|0x20 != 'e' && !fortran || !AllDigits(exponent) {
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
	if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {
		s, negative = s[1:len(s)-1], true
	} else if n := len(s) - 1; n > 0 && s[n] == '-' && IsDigit(s[0]) && strings.ContainsAny(s, ".,") {
		s, negative = s[:n], true // as accounting systems write it
	} else {
		s, negative = cutSign(s)
	}
	if s == "" || IsDigit(s[0]) && IsDigit(s[len(s)-1]) {
		return s, negative
	}
	const currencies = "$€£¥₹"
	if r, size := utf8.DecodeRuneInString(s); strings.ContainsRune(currencies, r) {
		if s = Trim(s[size:]); !negative {
			s, negative = cutSign(s)
		}
	} else if r, size := utf8.DecodeLastRuneInString(s); strings.ContainsRune("%"+currencies, r) {
		s = Trim(s[:len(s)-size])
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
	n := CountDigits(s)
	dst, rest = append(dst, s[:n]...), s[n:]
	separator, size := utf8.DecodeRuneInString(rest)
	if separator == rune(decimal) || !strings.ContainsRune(",.' ’\u00a0\u202f\u2009", separator) {
		return dst, rest, true
	}
	if n == 0 || n > 3 || s[0] == '0' {
		return nil, "", false
	}
	for mark := rest[:size]; strings.HasPrefix(rest, mark); rest = rest[size+n:] {
		if n = CountDigits(rest[size:]); n != 3 && (n != 2 || separator != ',') {
			return nil, "", false
		}
		dst = append(dst, rest[size:size+n]...)
	}
	return dst, rest, n == 3
}

// ParseAnyNumber reads a number with whichever decimal mark fits.
func ParseAnyNumber(s string) (float64, bool) {
	if v, ok := ParseNumber(s, '.'); ok || !strings.ContainsAny(s, ",.") {
		return v, ok
	}
	return ParseNumber(s, ',')
}

func IsNumber(s string) bool {
	_, ok := ParseAnyNumber(s)
	return ok
}

// StartsLikeNumber reports whether s begins with a digit, after any sign or mark.
func StartsLikeNumber(s string) bool {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		s = s[1:]
	}
	if s != "" && (s[0] == '.' || s[0] == ',') {
		s = s[1:]
	}
	return s != "" && IsDigit(s[0])
}

var SpreadsheetErrors = []string{"#N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!", "#NAME?"}

// IsFailedNumber reports whether s is what a program writes when a sum goes wrong.
func IsFailedNumber(s string) bool {
	bare, _ := cutSign(s)
	return strings.EqualFold(bare, "inf") || strings.EqualFold(bare, "infinity") || slices.Contains(SpreadsheetErrors, s)
}

// DecimalEvidence returns the only decimal mark with which s is a number, or 0.
// It also reports whether s is a different number with each, as 1,234 is.
func DecimalEvidence(s string) (mark byte, ambiguous bool) {
	if !strings.ContainsAny(s, ",.") {
		return 0, false
	}
	_, point := ParseNumber(s, '.')
	_, comma := ParseNumber(s, ',')
	switch {
	case point == comma:
		return 0, point
	case point:
		return '.', false
	}
	return ',', false
}

// CutFraction reads the digits that follow a decimal mark.
func CutFraction(s string) (fraction float64, rest string) {
	n := CountDigits(s)
	used := min(n, len(powersOfTen)-1)
	for i := range used {
		fraction = 10*fraction + float64(s[i]-'0')
	}
	return fraction / powersOfTen[used], s[n:]
}

// Atoi returns the value of up to eight digits, and -1 for anything else.
func Atoi(s string) int {
	if s == "" || len(s) > 8 {
		return -1
	}
	n := 0
	for i := range len(s) {
		if !IsDigit(s[i]) {
			return -1
		}
		n = 10*n + int(s[i]-'0')
	}
	return n
}

func CountDigits(s string) int {
	n := 0
	for n < len(s) && IsDigit(s[n]) {
		n++
	}
	return n
}

func AllDigits(s string) bool { return s != "" && CountDigits(s) == len(s) }

// Trim is strings.TrimSpace, with the common case cheap.
func Trim(s string) string {
	if s != "" && IsDigit(s[0]) && IsDigit(s[len(s)-1]) {
		return s
	}
	return strings.TrimSpace(s)
}

func IsBlank(c byte) bool { return c == ' ' || c == '\t' }
func IsDigit(c byte) bool { return c-'0' <= 9 }

func CountDigitsAndLetters(s string) (digits, letters int) {
	for i := range len(s) {
		if IsDigit(s[i]) {
			digits++
		} else if s[i] >= 'A' {
			letters++
		}
	}
	return digits, letters
}

// Words maps each word of the nth list to n, counted from 1.
func Words(lists ...string) map[string]int {
	numbers := make(map[string]int)
	for i, list := range lists {
		for _, word := range strings.Fields(list) {
			numbers[word] = i + 1
		}
	}
	return numbers
}
