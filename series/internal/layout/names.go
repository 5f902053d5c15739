package layout

import (
	"slices"
	"strings"
	"unicode"

	"github.com/ergodrift/drift/series/internal/numeral"
)

// Telling words in the names of columns and rows.
var (
	dateNames    = numeral.Words("date dates yyyymmdd yyyymm datetime timestamp datum fecha time zeit zeitstempel")
	clockNames   = numeral.Words("time hour hr he hhmm hhmmss zeit uhrzeit heure hora")
	SummaryNames = numeral.Words("total totals sum mean average median summe gesamt mittelwert")
	counterNames = numeral.Words("id index no nr row record count")
	ageNames     = numeral.Words("age bp b2k ka kyr myr ma ago")
	axisNames    = numeral.Words("times tiempo temps tempo epoch unix elapsed period jd mjd bjd hjd")
	// These also occur in the names of quantities, so they count only as a whole name.
	bareAxisNames = numeral.Words("t ts dt year years yr jahr month quarter week day days hour hours minute minutes "+
		"sec secs second seconds ms millis positiont xvalue", "step frame sample obs") // the second count rows
	// In a table of tracks these count at the start of a name too, as in frame_no.
	trackTimeNames = numeral.Words("t time frame slice timestep elapsed")
	elapsedNames   = numeral.Words("elapsed duration runtime uptime dauer laufzeit")
	// A time with one of these runs down while the rows run forwards.
	countdownNames = numeral.Words("remaining left until till maturity expiry expiration countdown")

	// The last word of a column's name, after any of idSuffixes, may say that it tells series apart.
	trackNames = numeral.Words("track trackid particle trajectory traj individual animal ticker symbol")
	groupNames = numeral.Words("id identifier subject station site run replicate trial tag cell bead series area zone " +
		"region country market node currency contract instrument sensor variable name object molecule bird fish patient participant stock asset permno isin")
	idSuffixes = numeral.Words("id identifier no nr n number index name code local")
)

var partNumbers = numeral.Words(
	"year yr yy yyyy jahr année annee año ano",
	"month mon mo mm mn monat mois mes",
	"day dy dd da tag jour dia día",
	"hour hr hh stunde heure hora",
	"minute min mi",
	"second sec ss",
	"quarter qtr q quartal trimestre",
	"doy dayofyear yday",
)

// HasWord reports whether a name has a word of the set.
func HasWord(name string, set map[string]int) bool {
	return slices.ContainsFunc(words(name), func(word string) bool { return set[word] > 0 })
}

// words cuts a name such as open_time or TradeDate into words, in lower case.
func words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		if previous = r; !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		}
		spaced.WriteRune(unicode.ToLower(r))
	}
	return strings.Fields(spaced.String())
}

func isTimeName(name string) bool {
	return bareAxisNames[plainName(name)] > 0 ||
		(HasWord(name, dateNames) || HasWord(name, axisNames) || HasWord(name, ageNames)) && !HasWord(name, countdownNames)
}

// foldName removes the differences of letter case and spacing.
func foldName(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// tightName is foldName with no spaces, underscores or hyphens between words.
func tightName(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// plainName is tightName of the bareName.
func plainName(name string) string { return tightName(bareName(name)) }

// bareName is foldName without a unit in brackets and without enclosing marks.
func bareName(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return foldName(strings.Trim(name, "<>#%'*: "))
}
