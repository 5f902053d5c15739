package driftplot

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/pairs"
)

// daysUpTo2020 returns the dates of so many daily rows, of which the last is 31 December 2019.
func daysUpTo2020(rows int) (dates []time.Time) {
	for k := range rows {
		dates = append(dates, time.Date(2020, 1, 1+k-rows, 0, 0, 0, 0, time.UTC))
	}
	return dates
}

func TestFan(t *testing.T) {
	data := scenario.Record{Steps: 999, Kappa: 0.1}.Data(1)
	fan, err := forecast.New(t.Context(), drift.MeanReversion(), data, &drift.Result{Theta: []float64{0.1, 50}}, forecast.Options{Steps: 100, Paths: 200})
	if err != nil {
		t.Fatal(err)
	}
	p, err := Fan(data, fan, &Options{Dates: daysUpTo2020(1000)})
	if err != nil {
		t.Fatal(err)
	}
	if p.X.Min != 699 || p.X.Max != 1099 || p.Y.Max < fan.Quantile(100, 0, 0.95) {
		t.Errorf("the axes run from %g to %g, and up to %g", p.X.Min, p.X.Max, p.Y.Max)
	}
	if texts, _ := record(t, p); !slices.Contains(texts, "2020") {
		t.Errorf("the calendar does not go on past the last row: %q", texts)
	}
	_, other := Fan(scenario.Record{Steps: 999}.Data(2), fan, nil)
	_, none := Fan(data, nil, nil)
	_, column := Fan(data, fan, &Options{Column: 1})
	_, empty := Fan(drift.Data{}, fan, nil)
	if errs := []error{other, none, column, empty}; slices.Contains(errs, nil) {
		t.Errorf("bad input is drawn: %v", errs)
	}
}

func TestSpread(t *testing.T) {
	for kappa, want := range map[float64]string{0: "no reversion is shown", 0.2: "half-life"} {
		data := scenario.Pair{Spread: scenario.Record{Steps: 499, Kappa: kappa}, Trend: scenario.Record{Steps: 499}, Hedge: -2}.Draw(rand.New(rand.NewPCG(1, 2)))
		pair, err := pairs.Fit(t.Context(), data, 0.95)
		if err != nil {
			t.Fatal(err)
		}
		p, err := Spread(pair, &Options{Dates: daysUpTo2020(500)})
		if err != nil {
			t.Fatal(err)
		}
		texts, _ := record(t, p)
		if all := strings.Join(texts, "|"); !strings.Contains(all, want) || !strings.Contains(all, "2019") || kappa > 0 && !strings.Contains(all, "Y[0] + ") {
			t.Errorf("κ = %g: the texts are %q", kappa, texts)
		}
	}
	if _, err := Spread(&pairs.Result{}, nil); err == nil {
		t.Error("an empty Result is drawn")
	}
}
