package series

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbersRoundAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100000 {
		digits := strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 10)
		mark := rng.IntN(len(digits) + 1)
		s := "-"[:rng.IntN(2)] + digits[:mark] + "." + digits[mark:]
		want, _ := strconv.ParseFloat(s, 64)
		point, ok1 := parseNumber(s, '.')
		comma, ok2 := parseNumber(strings.Replace(s, ".", ",", 1), ',')
		if !ok1 || !ok2 || point != want || comma != want {
			t.Fatalf("%s: got %v and %v, want %v", s, point, comma, want)
		}
	}
}

func TestMalformedNumbersAreRefused(t *testing.T) {
	for _, s := range []string{
		"", "-", ".", "e5", "1e", "1e+", "--1", "1.2.3", "1,23", "1,2345", "0,123", ",123", "1,234,5", "1 23", "1,234 567",
		"1.5,000", "1_000", "5d", "20d5", "%", "$", "5%%", "(-1)", "1-2", "2020-", "1.5x", "NaN", "Inf",
	} {
		if v, ok := parseNumber(s, '.'); ok {
			t.Errorf("%q was read as %v", s, v)
		}
	}
}

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for year := 1; year <= 2400; year++ {
		for month := 1; month <= 12; month++ {
			for _, day := range []int{1, 28, 29, 30, 31, 32} {
				want := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
				if got, ok := civil(year, month, day); ok != (want.Day() == day) || ok && got.whole != want.Unix() {
					t.Fatalf("%d-%d-%d: got %v, %v; want %v", year, month, day, got, ok, want)
				}
			}
		}
	}
}

func TestSpellingsOfATime(t *testing.T) {
	for s, want := range map[string]string{
		"2020-03-04 12:05 AM":                 "2020-03-04 00:05:00",
		"2020-03-04 12:05 p.m.":               "2020-03-04 12:05:00",
		"2020-03-04T24:00:00":                 "2020-03-05 00:00:00",
		"2020-03-04 05:06:07,25":              "2020-03-04 05:06:07.25",
		"2020-03-04 05:06:07+05:30":           "2020-03-03 23:36:07",
		"2020-03-04 05:06:07-03":              "2020-03-04 08:06:07",
		"2020-03-04 05:06:07 +0100 CET":       "2020-03-04 04:06:07",
		"04.03.2020 05:06:07.000 GMT+0200":    "2020-03-04 03:06:07",
		"20200304 050607125":                  "2020-03-04 05:06:07.125",
		"04032020":                            "2020-03-04 00:00:00",
		"4. März 2020":                        "2020-03-04 00:00:00",
		"4 de marzo de 2020":                  "2020-03-04 00:00:00",
		"March 4th, 2020 at 5:06 PM":          "2020-03-04 17:06:00",
		"2020年3月4日":                           "2020-03-04 00:00:00",
		"4.3.2020 5.06.07":                    "2020-03-04 05:06:07",
		"04.03.2020 05:00 - 04.03.2020 06:00": "2020-03-04 05:00:00",
		"04.03.20 - 05:06:07":                 "2020-03-04 05:06:07",
		"2020-064":                            "2020-03-04 00:00:00",
		"2020-H2":                             "2020-07-01 00:00:00",
		"2020-03-04 13:00 PM":                 "",
		"2020-03-04 25:00":                    "",
		"2020-03-04 10:60":                    "",
		"2020-03-04 10:00 XYZ":                "",
		"2020-Q5":                             "",
		"31 Apr 2020":                         "",
		"4-Mar":                               "",
	} {
		got := ""
		if d, ok := parseDate(s, DayFirst); ok {
			got = time.Unix(d.whole, int64(d.rest*1e9)).UTC().Format("2006-01-02 15:04:05.999")
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", s, got, want)
		}
	}
}
