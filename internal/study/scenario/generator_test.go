package scenario

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
)

// Across many tracks, the moments of a row and of a step have closed forms.
func TestRecordMoments(t *testing.T) {
	const tracks, steps = 4000, 4
	step := func(kappa float64) float64 { return -math.Expm1(-kappa) / kappa }
	for name, c := range map[string]struct {
		Record
		mean, variance float64 // of the first row
		lastStep       float64 // its mean square
	}{
		"plain":        {Record{Kappa: 0.5, Mu: 3}, 3, 1, step(0.5)},
		"centres":      {Record{Kappa: 0.5, Centres: 2}, 0, 5, step(0.5)},
		"uneven":       {Record{Kappa: 0.5, Uneven: true}, 0, 1, 2 - 2/1.5},
		"level":        {Record{Kappa: 0.5, Level: true}, 0, 1, step(0.5)},
		"covariate":    {Record{Kappa: 0.5, Covariate: 1}, 0, 1 + 1/0.3, step(0.5) + 2*(0.5*-math.Expm1(-0.1)-0.1*-math.Expm1(-0.5))/(0.3*0.4)},
		"offset":       {Record{Kappa: 0.5, Offset: 10}, 10, 0, math.Pow(10*(math.Exp(-1.5)-math.Exp(-2)), 2) + step(0.5) - math.Pow(math.Exp(-1.5)-math.Exp(-2), 2)},
		"drift":        {Record{Mu: 3, Drift: 2}, 3, 0, 5},
		"break":        {Record{Break: true}, 0, 0, 1.0 / 16},
		"moving":       {Record{Moving: true}, 0, 0, math.Exp(0.01 * 126)},
		"noise":        {Record{Noise: 2}, 0, 4, 9},
		"bounce":       {Record{Bounce: 2}, 0, 4, 9},
		"tick":         {Record{Kappa: 0.02, Tick: 2}, 0, 25 + 4.0/12, 1 + 4.0/6},
		"averaged":     {Record{Averaged: true}, 0, 204.0 / 512, 344.0 / 512},
		"running mean": {Record{RunningMean: 5}, 0, 30.0 / 25, 0.2},
		"low-pass":     {Record{Kappa: 50, LowPass: 0.6}, 0, 0.01 * 0.25, 0.01 * 0.25 * 0.8},
	} {
		c.Tracks, c.Steps = tracks, steps
		y := mat.NewDense(tracks, steps+1, mat.Col(nil, 0, c.Data(1).Y))
		first, squares, last := mat.Col(nil, 0, y), make([]float64, tracks), make([]float64, tracks)
		for i := range tracks {
			offset, delta := first[i]-c.mean, y.At(i, steps)-y.At(i, steps-1)
			squares[i], last[i] = offset*offset, delta*delta
		}
		check := func(what string, values []float64, want float64) {
			if got, sd := stat.MeanStdDev(values, nil); !(math.Abs(got-want) <= 4*sd/math.Sqrt(tracks)+1e-9) {
				t.Errorf("%s: the %s is %g, want %g", name, what, got, want)
			}
		}
		check("mean", first, c.mean)
		check("variance", squares, c.variance)
		check("mean square step", last, c.lastStep)
	}
}

func TestCutsLeaveThePathAlone(t *testing.T) {
	whole, cut := Record{Tracks: 2, Steps: 8}.Data(1), Record{Tracks: 2, Steps: 8, Cuts: 2}.Data(1)
	if !mat.Equal(whole.Y, cut.Y) || !slices.Equal(whole.Breaks, []int{9}) || !slices.Equal(cut.Breaks, []int{3, 6, 9, 12, 15}) {
		t.Errorf("the breaks are %v and %v, or the rows differ", whole.Breaks, cut.Breaks)
	}
}

// On a long, clean, fine record Corrected is sound, which ties each θ to its driver.
func TestOtherDriversHaveTheirTheta(t *testing.T) {
	plain := record("plain", "", Record{Steps: 50_000, Kappa: 0.06})
	for i, s := range []Scenario{
		asFunc(plain), asVector(plain), asLinear(record("x", "", Record{Steps: 50_000, Kappa: 0.06, Drift: 1, Covariate: 0.3})),
	} {
		data, _, _ := s.Draw(t.Context(), rand.NewPCG(1, 2))
		fit, err := drift.Estimate(t.Context(), s.Model.Driver, data, &drift.Settings{Method: drift.Corrected})
		if err != nil {
			t.Fatal(err)
		}
		for j, want := range s.Model.Theta {
			if math.Abs(fit.Theta[j]-want) > 4*fit.RobustStdErr[j] {
				t.Errorf("driver %d: %s is %g, want %g", i, fit.Params[j], fit.Theta[j], want)
			}
		}
	}
}
