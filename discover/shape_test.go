package discover

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/study/scenario"
	"github.com/ergodrift/drift/series"
)

// holds reports whether the 95% band holds ψ over the central 90% of the data.
func holds(c *Curve, psi func(float64) float64) bool {
	return !slices.ContainsFunc(floats.Span(make([]float64, 50), quantile(c.sample, 0.05), quantile(c.sample, 0.95)), func(y float64) bool {
		_, lo, hi := c.Band(y, 0.95)
		return psi(y) < lo || psi(y) > hi
	})
}

func TestBandHoldsTheWholeCurve(t *testing.T) {
	const paths = 15
	missed := 0
	for seed := range uint64(paths) {
		psi := []func(float64) float64{line, doubleWell, steep}[seed%3]
		if !holds(must(Shape(t.Context(), scalar(3000, seed, psi), nil))(t), psi) {
			missed++
		}
	}
	if missed > 3 { // 0.5% at a rate of 5%
		t.Errorf("the band misses on %d of %d paths", missed, paths)
	}
}

func TestPiecesFollowTheData(t *testing.T) {
	for name, psi := range map[string]func(float64) float64{"steep": steep, "rippled": func(y float64) float64 { return 1.5*math.Sin(6*y) - y }} {
		if c := must(Shape(t.Context(), scalar(60_000, 1, psi), nil))(t); len(c.spline.pieces) <= 4 || !holds(c, psi) {
			t.Errorf("%s: %d pieces give\n%v", name, len(c.spline.pieces), c)
		}
	}
	for name, data := range map[string]drift.Data{
		"jump":        scalar(60_000, 1, func(y float64) float64 { return -math.Copysign(3, y) }),
		"heavy noise": scenario.Record{Steps: 10_000, Kappa: 0.02, Noise: 4}.Data(1),
	} {
		if c := must(Shape(t.Context(), data, nil))(t); !errors.Is(errors.Join(c.Warnings...), WarnResolution) {
			t.Errorf("%s:\n%v", name, c)
		}
	}
}

func TestOnePassSuitsCoarseSteps(t *testing.T) {
	c := must(Shape(t.Context(), scenario.Record{Steps: longRecord + 1, Kappa: 0.45}.Data(1), nil))(t)
	if !holds(c, func(y float64) float64 { return -0.45 * y }) { // the trapezoid alone is 1.7% short
		t.Error(c)
	}
}

func TestDoubleWell(t *testing.T) {
	const level = 1e6
	data := mapped(scalar(40_000, 1, doubleWell), func(y float64) float64 { return y + level })
	c := must(Shape(t.Context(), data, nil))(t)
	t.Run("equilibria", func(t *testing.T) {
		found := c.Equilibria(0.95)
		if len(found) != 3 || !strings.Contains(c.String(), "unstable point at ") {
			t.Fatal(c)
		}
		for k, e := range found {
			if truth := level + float64(k-1); e.Stable != (k != 1) || truth < e.Lower || truth > e.Upper {
				t.Errorf("%+v, want %g", e, truth)
			}
			psi, _, _ := c.Band(e.Y, 0.95)
			_, lo, hi := c.Band(e.Lower, 0.95)
			near(t, "ψ at Y", psi, 0, 1e-6)
			near(t, "the band's nearer edge at Lower", min(math.Abs(lo), math.Abs(hi)), 0, 1e-6)
		}
	})
	t.Run("potential", func(t *testing.T) {
		psi := func(y float64) float64 { return c.spline.at(y, c.theta) }
		near(t, "its fall", c.Potential(level-1.2)-c.Potential(level+0.3), quad.Fixed(psi, level-1.2, level+0.3, 500, nil, 0), 1e-6)
		near(t, "the barrier", c.Potential(level)-c.Potential(level+1), 0.75, 0.15)
	})
	t.Run("unbounded", func(t *testing.T) {
		for _, at := range [][2]float64{{c.Min - 1e-6, 0.95}, {c.Max + 1e-6, 0.95}, {math.Inf(1), 0.95}, {math.NaN(), 0.95}, {level, 1}, {level, math.NaN()}} {
			if psi, lo, hi := c.Band(at[0], at[1]); math.IsNaN(psi+c.Potential(at[0])) || !math.IsInf(lo, -1) || !math.IsInf(hi, 1) {
				t.Errorf("Band%v is %g, from %g to %g", at, psi, lo, hi)
			}
		}
		if _, lo, hi := c.Band(c.Max, 0.95); math.IsInf(hi-lo, 0) {
			t.Error("the band is unbounded at the largest value")
		}
	})
	t.Run("multiplier", func(t *testing.T) {
		var loadings [][]float64
		for _, y := range c.spline.grid(16) {
			v := c.loadings(y)
			loadings = append(loadings, floats.ScaleTo(v, 1/floats.Norm(v, 2), v))
		}
		rng, shock, beyond, z := rand.New(rand.NewPCG(1, 2)), make([]float64, len(c.theta)), 0.0, c.multiplier(0.95)
		for range 10_000 {
			for j := range shock {
				shock[j] = rng.NormFloat64()
			}
			if slices.ContainsFunc(loadings, func(v []float64) bool { return math.Abs(floats.Dot(v, shock)) > z }) {
				beyond++
			}
		}
		near(t, "the chance of a larger |t|", beyond/10_000, 0.045, 0.01) // Rice's formula is a bound
	})
	t.Run("test", func(t *testing.T) {
		cubic := parse(t, "a*(y - 1e6) - b*(y - 1e6)^3")
		fit := func(d drift.Driver) drift.Test { return must(c.Test(d, must(drift.Fit(t.Context(), d, data))(t)))(t) }
		right, wrong, given := fit(cubic), fit(drift.MeanReversion()), must(c.Test(cubic, &drift.Result{Theta: []float64{6, 6}}))(t)
		if right.P < 0.01 || wrong.P > 1e-9 || given.P > 1e-9 || right.DF != len(c.theta)-2 || given.DF != len(c.theta) {
			t.Error(right, wrong, given)
		}
	})
}

func TestSplineHoldsEveryCubic(t *testing.T) {
	s := newSpline([]float64{-3, -1, 0, 0.5, 1, 2, 7}, []float64{0.25, 0.4, 0.5, 0.75})
	// By Marsden's identity, y³ has the products of three knots as its coefficients.
	theta := make([]float64, s.size())
	for a := range theta {
		theta[a] = s.knot(a-2) * s.knot(a-1) * s.knot(a)
	}
	points := s.grid(3)
	columns := make([]float64, s.size()*len(points))
	s.scatter(columns, len(points), points)
	for k, y := range points {
		var sum float64
		for a, v := range theta {
			sum += v * columns[a*len(points)+k]
		}
		near(t, "the spline", s.at(y, theta), y*y*y, 1e-10)
		near(t, "the sum of its columns", sum, y*y*y, 1e-10)
	}
}

// This record is so noisy that a fit of many terms is wild. Its residuals once hid the
// reversion that a line shows clearly.
func TestIceCore(t *testing.T) {
	folder := os.Getenv("DRIFT_TESTDATA")
	if folder == "" {
		t.Skip("DRIFT_TESTDATA is not set")
	}
	file := must(os.Open(filepath.Join(folder, "ngrip-10yr-ca-d18o.csv")))(t)
	defer file.Close()
	data := must(series.Read(file, series.Options{Y: []string{"d18O"}, Time: []string{"Age_BP"}, AxisUnit: 1000, Backwards: true}))(t).Data
	c := must(Shape(t.Context(), data, nil))(t)
	if found := c.Equilibria(0.95); len(found) != 1 || !found[0].Stable || !errors.Is(errors.Join(c.Warnings...), WarnResolution) {
		t.Error(c)
	}
	if sel := selectAmong(t, data, 5, nil); !slices.Contains(sel.Kept, 1) {
		t.Error(sel)
	}
}
