package series

import (
	"slices"
	"strings"
	"unicode"
)

// monthNumbers knows the months of English, German, French, Spanish, Italian,
// Portuguese and Dutch.
var monthNumbers = numberWords(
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
var fillerWords = wordSet("st nd rd th er de of at mon tue tues wed thu thur thurs fri sat sun " +
	"monday tuesday wednesday thursday friday saturday sunday mo di mi do fr sa so")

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

// Telling words in the names of columns and rows.
var (
	dateNames    = wordSet("date dates yyyymmdd yyyymm datetime timestamp datum fecha time zeit zeitstempel")
	clockNames   = wordSet("time hour hr he hhmm hhmmss zeit uhrzeit heure hora")
	summaryNames = wordSet("total totals sum mean average median summe gesamt mittelwert")
	counterNames = wordSet("id index no nr row record count")
	ageNames     = wordSet("age bp b2k ka kyr myr ma ago")
	axisNames    = wordSet("times tiempo temps tempo epoch unix elapsed period jd mjd bjd hjd")
	// These also occur in the names of quantities, so they count only as a whole name.
	bareAxisNames = wordSet("t ts dt year years yr jahr month quarter week day days hour hours minute minutes " +
		"sec secs second seconds ms millis step frame sample obs")
)

// A calendarPart is a column's share in a time that is spread over several.
type calendarPart int

const (
	yearPart calendarPart = iota + 1
	monthPart
	dayPart
	hourPart
	minutePart
	secondPart
	quarterPart
	dayOfYearPart
)

var partNumbers = numberWords(
	"year yr yy yyyy jahr année annee año ano",
	"month mon mo mm mn monat mois mes",
	"day dy dd da tag jour dia día",
	"hour hr hh stunde heure hora",
	"minute min mi",
	"second sec ss",
	"quarter qtr q quartal trimestre",
	"doy dayofyear yday",
)

// numberWords maps each word of the nth list to n, counted from 1.
func numberWords(lists ...string) map[string]int {
	numbers := make(map[string]int)
	for i, list := range lists {
		for _, word := range strings.Fields(list) {
			numbers[word] = i + 1
		}
	}
	return numbers
}

func wordSet(list string) map[string]bool {
	set := make(map[string]bool)
	for _, word := range strings.Fields(list) {
		set[word] = true
	}
	return set
}

// hasWord reports whether a name such as open_time or TradeDate has a word of the set.
func hasWord(name string, set map[string]bool) bool {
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
	return slices.ContainsFunc(strings.Fields(spaced.String()), func(word string) bool { return set[word] })
}

func isTimeName(name string) bool {
	return hasWord(name, dateNames) || hasWord(name, axisNames) || hasWord(name, ageNames) || bareAxisNames[bareName(name)]
}

// foldName removes the differences of letter case and spacing.
func foldName(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// bareName is foldName without a unit in brackets and without enclosing marks.
func bareName(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return foldName(strings.Trim(name, "<>#%'*: "))
}
