package chrono

import (
	"testing"
	"time"
)

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for year := 1; year <= 2400; year++ {
		for month := 1; month <= 12; month++ {
			for _, day := range []int{1, 28, 29, 30, 31, 32} {
				want := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
				if got, ok := Civil(year, month, day); ok != (want.Day() == day) || ok && got.Whole != want.Unix() {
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
		if d, ok := ParseDate(s, DayFirst); ok {
			got = time.Unix(d.Whole, int64(d.Rest*1e9)).UTC().Format("2006-01-02 15:04:05.999")
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", s, got, want)
		}
	}
}

func TestEasternTimeAgreesWithTheZoneDatabase(t *testing.T) {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		t.Skip(err)
	}
	for day := range 50 * 365 {
		want := time.Date(1976, 1, 1+day, 3*(day%2), 30, 0, 0, zone)
		if got, ok := ParseDate(want.Format("2006-01-02 15:04 ET"), DayFirst); !ok || got.Whole != want.Unix() {
			t.Fatalf("%v is off by %d s", want, got.Whole-want.Unix())
		}
	}
}
