package driftplot

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/stability"
)

func TestRollingShowsTheChangeOnACalendar(t *testing.T) {
	data := scenario.Change{Record: scenario.Record{Steps: 20_000, Kappa: 0.02}, Row: 9000, NewKappa: 0.1}.Data(1)
	dates := make([]time.Time, 20_001)
	for row := range dates {
		dates[row] = time.Date(1960, 1, 1+row, 0, 0, 0, 0, time.UTC)
	}
	windows, errRolling := stability.Rolling(t.Context(), drift.MeanReversion(), data, stability.Options{Rows: 1000})
	change, errBreak := stability.Break(t.Context(), drift.MeanReversion(), data, nil)
	p, err := Rolling(data, windows, &change, &Options{Dates: dates})
	if err := errors.Join(errRolling, errBreak, err); err != nil {
		t.Fatal(err)
	}
	texts, points := record(t, p)
	for _, want := range []string{"|kappa|", "|1990|", "the last 1000 rows", "the span is short", "a change, with"} {
		if all := strings.Join(texts, "|"); !strings.Contains(all, want) || points > 6000 {
			t.Errorf("got %d points and %q, want %q", points, all, want)
		}
	}
}

func TestRollingTakesOddWindows(t *testing.T) {
	data := drift.Data{Y: mat.NewVecDense(100, nil), Step: 1}
	window := func(to int, theta, stdErr float64) stability.Window {
		return stability.Window{To: to, Params: []string{"a"}, Theta: []float64{theta}, RobustStdErr: []float64{stdErr}}
	}
	failed := stability.Window{To: 60, Err: drift.ErrConstant}
	gapped := []stability.Window{window(40, 1, 1), window(50, 2, math.Inf(1)), failed, window(70, 1, 0)}
	if path, err := newRollingPath(make([]float64, 100), gapped, 0); err != nil || len(path.sound) != 2 {
		t.Errorf("got %+v and %v, want a gap", path, err)
	}
	for want, c := range map[string]struct {
		windows []stability.Window
		change  *stability.Change
		o       *Options
	}{
		"all rows so far":     {windows: gapped},
		"the last 70 rows":    {windows: gapped[3:]},
		"no change is shown":  {gapped, &stability.Change{P: 0.4}, nil},
		"read the warnings":   {gapped, &stability.Change{Row: 9, Warnings: []error{drift.WarnShortSpan}}, nil},
		"Change is at row 10": {gapped, &stability.Change{Row: 100}, nil},
		"Param is 1":          {gapped, nil, &Options{Param: 1}},
		"has 2 dates":         {gapped, nil, &Options{Dates: make([]time.Time, 2)}},
		"no window has a fit": {windows: gapped[2:3]},
		"ends at row 100":     {windows: []stability.Window{window(101, 1, 1)}},
		"the estimate NaN":    {windows: []stability.Window{window(9, math.NaN(), 1)}},
	} {
		var texts []string
		if p, err := Rolling(data, c.windows, c.change, c.o); err != nil {
			texts = []string{err.Error()}
		} else {
			texts, _ = record(t, p)
		}
		if got := strings.Join(texts, "|"); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
