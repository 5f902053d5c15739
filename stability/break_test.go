package stability

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func findBreak(t *testing.T, d drift.Driver, data drift.Data, s *drift.Settings) Change {
	t.Helper()
	c, err := Break(t.Context(), d, data, s)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func splitsOf(t *testing.T, data drift.Data) splits {
	t.Helper()
	p, _ := newProblem(t.Context(), reversion, data, nil)
	whole, err := p.solve(t.Context(), 0, p.rows)
	if err != nil {
		t.Fatal(err)
	}
	all, err := whole.splits(t.Context(), 0, p.rows)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestBreakFindsAChangeOfRate(t *testing.T) {
	change, inf, near := scenario.Change{Record: scenario.Record{Steps: 10_000, Kappa: 0.02}, Row: 6000, NewKappa: 0.06}, math.Inf(1), 0
	for seed, c := range slices.Repeat([]struct {
		d drift.Driver
		s *drift.Settings
	}{
		{reversion, nil},
		{reversion, &drift.Settings{Lower: []float64{-inf, 0}, Upper: []float64{inf, 0}}},
		{parse(t, "-k*100*tanh((y - m)/100)"), nil},
	}, 2) {
		got := findBreak(t, c.d, change.Data(uint64(seed)), c.s)
		before, after := got.Before.Theta[0], got.After.Theta[0]
		if got.P > 0.001 || got.Warnings != nil || math.Abs(before-0.02) > 0.01 || math.Abs(after-0.06) > 0.02 || got.Before.Rows+got.After.Rows != 10_001 {
			t.Errorf("case %d: got %v", seed, got)
		}
		if math.Abs(float64(got.Row-6000)) <= 1000 && got.Earliest <= 6000 && 6000 <= got.Latest {
			near++
		}
	}
	if near < 5 {
		t.Errorf("%d of 6 changes were placed well", near)
	}
}

// A fit of the whole takes the first for noise on a walk, and the second for own centres.
func TestBreakPlacesAChangeOfLevelClosely(t *testing.T) {
	data := scenario.Change{Record: scenario.Record{Steps: 20_000, Kappa: 0.3}, Row: 7777, NewKappa: 0.3, NewMu: 5}.Data(1)
	for _, data.Breaks = range [][]int{nil, {3000, 6000, 9000, 12_000, 15_000}} {
		if c := findBreak(t, reversion, data, nil); c.P > 0.001 || c.Earliest > 7777 || c.Latest < 7777 || c.Latest-c.Earliest > 150 || c.Warnings != nil {
			t.Errorf("got %v", c)
		}
	}
}

func TestStatisticIsWaldsForTheTwoFits(t *testing.T) {
	data := scenario.Change{Record: scenario.Record{Steps: 20_000, Kappa: 0.1, Noise: 0.5}, Row: 10_000, NewKappa: 0.12}.Data(1)
	p, _ := newProblem(t.Context(), highLevel, data, nil)
	s := splitsOf(t, data)[cells/2]
	before, errBefore := p.estimate(t.Context(), 0, s.row)
	after, errAfter := p.estimate(t.Context(), s.row, p.rows)
	if err := errors.Join(errBefore, errAfter); err != nil {
		t.Fatal(err)
	}
	after.RobustCov.AddSym(after.RobustCov, before.RobustCov)
	want, err := after.Wald(mat.NewDiagDense(2, []float64{1, 1}), before.Theta)
	if err != nil || math.Abs(math.Sqrt(s.statistic)-math.Sqrt(want.Statistic)) > 0.2 {
		t.Errorf("got %g, want %+v and %v", s.statistic, want, err)
	}
}

// Where information comes evenly, the largest statistic over all splits in the middle
// 70% passes 11.72 once in twenty. A grid of them does so a little less often.
func TestPFollowsTheLimitLaw(t *testing.T) {
	all := splitsOf(t, scenario.Record{Steps: 50_000, Kappa: 0.5}.Data(1))
	all[cells/2].statistic = 11.72
	for k := range all {
		all[k].statistic = min(all[k].statistic, 11.72)
	}
	if p, err := all.pValue(t.Context()); err != nil || p < 0.03 || p > 0.055 {
		t.Errorf("got %g and %v", p, err)
	}
}

func TestPIsUniformWhereOnlyTheVolatilityChanges(t *testing.T) {
	var ps []float64
	for seed := range uint64(60) {
		r := scenario.Record{Steps: 1500, Kappa: 0.15, Moving: seed%2 == 0, Break: seed%2 == 1, Noise: 0.3}
		p, err := splitsOf(t, r.Data(seed)).pValue(t.Context())
		if ps = append(ps, p); err != nil {
			t.Fatal(err)
		}
	}
	if mean := floats.Sum(ps) / 60; math.Abs(mean-0.5) > 3/math.Sqrt(12*60) || floats.Count(func(p float64) bool { return p < 0.05 }, ps) > 8 {
		t.Errorf("got %.3f", ps)
	}
}

func TestASplitInsideABadTickIsNoChange(t *testing.T) {
	for row := 298; row < 304; row++ {
		data := scenario.Record{Steps: 5*cells - 1, Kappa: 0.1, Noise: 0.5}.Data(1)
		column(data)[row] += 200
		if c := findBreak(t, parse(t, "a"), data, &drift.Settings{Lag: 1}); c.P < 0.05 || !errors.Is(errors.Join(c.Warnings...), drift.WarnOutlier) {
			t.Errorf("row %d: got %v", row, c)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	data := scenario.Record{Steps: 2000, Kappa: 0.1, Moving: true}.Data(1)
	want := findBreak(t, reversion, data, nil)
	floats.AddConst(1e7, column(data))
	floats.Scale(1e-9, column(data))
	data.Step = 1e4
	for _, d := range []drift.Driver{reversion, highLevel} {
		if got := findBreak(t, d, data, nil); got.Row != want.Row || math.Abs(got.P-want.P) > 0.005 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestBreakWarns(t *testing.T) {
	for kind, r := range map[drift.WarningKind]scenario.Record{
		drift.WarnShortSpan:  {Steps: 1000},
		drift.WarnFewBlocks:  {Steps: 25, Kappa: 0.5},
		drift.WarnOwnCentres: {Tracks: 20, Steps: 200, Kappa: 0.2, Centres: 4},
	} {
		c := findBreak(t, reversion, r.Data(1), nil)
		if !slices.ContainsFunc(c.Warnings, func(w error) bool { return errors.Is(w, kind) }) || !strings.Contains(c.String(), "warning: ") {
			t.Errorf("got %v, want the warning %s", c, kind)
		}
	}
}

func TestBreakWarnsOfALevelThatWanders(t *testing.T) {
	data := scenario.Record{Steps: 5000, Kappa: 0.3}.Data(1)
	floats.AddScaled(column(data), 0.15, column(scenario.Record{Steps: 5000, Kappa: 0.01}.Data(2)))
	if c := findBreak(t, reversion, data, nil); c.P < 0.05 && !errors.Is(errors.Join(c.Warnings...), drift.WarnTimeScales) {
		t.Errorf("got %v", c)
	}
	p, _ := newProblem(t.Context(), reversion, data, &drift.Settings{Lag: 1})
	if whole, err := p.solve(t.Context(), 0, p.rows); err != nil || whole.wandering(t.Context(), 2500) > 0.01 {
		t.Errorf("no wandering is seen, with %v", err)
	}
}

func TestBreakNamesBadInput(t *testing.T) {
	data, holed := scenario.Record{Steps: 500, Kappa: 0.1}.Data(1), scenario.Record{Steps: 500, Kappa: 0.1}.Data(1)
	column(holed)[77] = math.Inf(1)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	theta := []float64{0.1, 0}
	for want, c := range map[string]struct {
		ctx  context.Context
		data drift.Data
		s    *drift.Settings
	}{
		"context is nil":      {nil, data, nil},
		"canceled":            {cancelled, data, nil},
		"row 77":              {t.Context(), holed, nil},
		"too few rows":        {t.Context(), scenario.Record{Steps: 5}.Data(1), nil},
		"constant":            {t.Context(), drift.Data{Y: mat.NewVecDense(200, nil), Step: 1}, nil},
		"fix every parameter": {t.Context(), data, &drift.Settings{Lower: theta, Upper: theta}},
	} {
		if _, err := Break(c.ctx, reversion, c.data, c.s); !errors.As(err, new(*drift.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
