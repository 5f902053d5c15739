package driftplot

import (
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/ergodrift/drift"
)

var monday = time.Date(2019, 3, 4, 0, 0, 0, 0, time.UTC)

// calendar returns the axis of rows one unit apart.
func calendar(t rapid.TB, rows int, date func(row int) time.Time, breaks ...int) *timeAxis {
	dates := make([]time.Time, rows)
	for row := range dates {
		dates[row] = date(row)
	}
	a, err := newTimeAxis(drift.Data{Y: mat.NewVecDense(rows, nil), Step: 1, Breaks: breaks}, dates)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func every(step time.Duration) func(int) time.Time {
	return func(row int) time.Time { return monday.Add(time.Duration(row) * step) }
}

func TestCalendarTicks(t *testing.T) {
	const day = 24 * time.Hour
	kathmandu := time.FixedZone("", 5*3600+45*60)
	for name, c := range map[string]struct {
		axis   *timeAxis
		end    float64
		labels string
		rows   []float64
	}{
		"centuries": {calendar(t, 451, func(i int) time.Time { return time.Date(1559+i, 1, 1, 0, 0, 0, 0, time.UTC) }), 450,
			"1600|1700|1800|1900|2000", []float64{41, 141, 241, 341, 441}},
		"months": {calendar(t, 366, every(day)), 365, "Apr 2019|Jul|Oct|Jan 2020", []float64{28, 119, 211, 303}},
		"weekdays": {calendar(t, 20, func(i int) time.Time { return monday.AddDate(0, 0, i/5*7+i%5) }), 19,
			"4 Mar 2019|11 Mar|18 Mar|25 Mar", []float64{0, 5, 10, 15}},
		"another zone": {calendar(t, 25, func(i int) time.Time { return every(time.Hour)(i).In(kathmandu) }), 24,
			"00:00 4 Mar 2019|06:00|12:00|18:00|00:00 5 Mar 2019", []float64{0, 6, 12, 18, 24}},
		"past the end": {calendar(t, 2, every(day)), 3.5, "4 Mar 2019|5 Mar|6 Mar|7 Mar", []float64{0, 1, 2, 3}},
		"two tracks": {calendar(t, 140, func(i int) time.Time { return every(day)(i % 70) }, 70), 139,
			"Apr 2019|May|Apr|May", []float64{28, 58, 98, 128}},
		"one date": {calendar(t, 9, every(0)), 8, "4 Mar 2019", []float64{0}},
	} {
		var labels []string
		for i, tick := range c.axis.Ticks(0, c.end) {
			labels = append(labels, strings.ReplaceAll(tick.Label, "\n", " "))
			if i < len(c.rows) && math.Abs(tick.Value-c.rows[i]) > 1e-5 {
				t.Errorf("%s: %q is at row %g, want %g", name, tick.Label, tick.Value, c.rows[i])
			}
		}
		if got := strings.Join(labels, "|"); got != c.labels {
			t.Errorf("%s: got %q, want %q", name, got, c.labels)
		}
	}
}

func TestAnySpanGetsAFewEvenTicks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start := time.Unix(rapid.Int64Range(-5e9, 5e9).Draw(t, "start"), 0)
		span := time.Duration(math.Pow(10, rapid.Float64Range(5, 18.9).Draw(t, "digits")))
		ticks := calendar(t, 2, func(i int) time.Time { return start.Add(time.Duration(i) * span) }).Ticks(0, 1)
		if len(ticks) < 4 || len(ticks) > 10 {
			t.Fatalf("got %v", ticks)
		}
		for i := 2; i < len(ticks); i++ {
			if ratio := (ticks[i].Value - ticks[i-1].Value) / (ticks[1].Value - ticks[0].Value); math.Abs(ratio-1) > 0.12 {
				t.Fatalf("got %v", ticks)
			}
		}
	})
}
