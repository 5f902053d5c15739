package discover

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func compare(t *testing.T, data drift.Data, formulas ...string) *Comparison {
	t.Helper()
	var models []Model
	for _, text := range formulas {
		models = append(models, Model{Driver: parse(t, text)})
	}
	return must(Compare(t.Context(), models, data, nil))(t)
}

func TestTheTrueModelIsFirst(t *testing.T) {
	const straight, cubic = "k*(m - y)", "a + b*y + c*y^2 + d*y^3"
	for name, c := range map[string]struct {
		data     drift.Data
		formulas []string // the last is true
	}{
		"line":        {scalar(4000, 1, line), []string{cubic, straight}},
		"cubic":       {scalar(5000, 1, doubleWell), []string{straight, cubic}},
		"not nested":  {scalar(10_000, 1, steep), []string{straight, cubic, "-a*tanh(b*y)"}},
		"heavy noise": {scenario.Record{Steps: 10_000, Kappa: 0.02, Noise: 3}.Data(1), []string{"a", cubic, straight}},
		"covariate":   {scenario.Record{Steps: 4000, Kappa: 0.05, Covariate: 0.3}.Data(1), []string{"-k*y", "a*sqrt(z) - k*y", "b*x - k*y"}},
		"at 10⁶":      {mapped(scalar(5000, 1, doubleWell), func(y float64) float64 { return y + 1e6 }), []string{straight, "a - b*y", "a*(y - 1e6) - b*(y - 1e6)^3"}},
	} {
		got := compare(t, c.data, c.formulas...)
		if best := got.Ranking[0]; best.Index != len(c.formulas)-1 || best.Misfit.P < 0.001 || !strings.Contains(got.String(), c.formulas[best.Index]) {
			t.Errorf("%s:\n%v", name, got)
		}
	}
}

func TestNestedMisfitIsWald(t *testing.T) {
	data := euler(10_000, 1, 0, 1, func(y []float64, _ int) float64 { return 1 - 2*y[0] - y[0]*y[0]*y[0] })
	got := compare(t, data, "-k*y", "a - k*y + b*y^2").Ranking
	want := must(got[0].Result.Wald(mat.NewDense(2, 3, []float64{1, 0, 0, 0, 0, 1}), nil))(t)
	if got[0].Index != 1 || got[0].Misfit != (drift.Test{P: 1}) || got[1].Misfit.DF != 2 {
		t.Fatal(got)
	}
	near(t, "the misfit", got[1].Misfit.Statistic, want.Statistic, 0.15*want.Statistic)
	near(t, "the criterion", got[1].Criterion, got[1].Misfit.Statistic+6, 0)
}

func TestFormsOfOneModelTie(t *testing.T) {
	numerical := drift.Func(drift.Spec{DimY: 1, Params: []string{"tau", "mu"}, IgnoresZ: true}, func(dst []float64, s *drift.State, theta []float64) {
		dst[0] = (theta[1] - s.Y[0]) / theta[0]
	})
	models := []Model{{Driver: numerical}, {Driver: drift.MeanReversion()}, {Driver: parse(t, "a - b*y")}, {Driver: parse(t, "a*y^3")}}
	got := must(Compare(t.Context(), models, scalar(5000, 1, func(y float64) float64 { return 2 - 2*y }), nil))(t)
	for k, r := range got.Ranking[:3] {
		if r.Index != k || r.Misfit.DF != 1 {
			t.Fatal(got)
		}
		near(t, r.Name, r.Criterion, got.Ranking[0].Criterion, 1e-4)
	}
}

func TestFixedAndBoundParametersDoNotMove(t *testing.T) {
	d, inf := parse(t, "-k*y"), math.Inf(1)
	models := []Model{{Driver: d, Lower: []float64{0}, Upper: []float64{0}}, {Driver: d, Lower: []float64{8}, Upper: []float64{inf}}, {Driver: d}}
	got := must(Compare(t.Context(), models, scalar(5000, 1, line), nil))(t)
	var summary []int
	for _, r := range got.Ranking {
		summary = append(summary, r.Index, r.Params, r.Misfit.DF)
	}
	if !slices.Equal(summary, []int{2, 1, 0, 0, 0, 1, 1, 1, 1}) {
		t.Error(got)
	}
	if zero := must(Compare(t.Context(), []Model{models[0], models[0]}, scalar(500, 1, line), nil))(t); zero.Ranking[1].Criterion != 0 {
		t.Error(zero)
	}
}

func TestCompareKeepsOwnCentres(t *testing.T) {
	if got := compare(t, scenario.Named("own-centres").Record.Data(1), "a", "k*(m - y)"); got.Ranking[0].Index != 1 || got.Warnings != nil {
		t.Error(got)
	}
}
