package sim_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/sim"
)

func TestRootZFollowsItsEquation(t *testing.T) {
	const theta, h, n = 3.0, 0.01, 50_000
	path := simulate(t, sim.RootZ(theta), sim.Grid{Steps: n, Step: h, Substeps: 1, KeepZ: true})
	dW := func(i int) float64 { return increment(path.Data.Y, i, 0)/math.Sqrt(path.Z.At(i, 0)) - theta*h }
	du := func(i int) float64 { return increment(path.Z, i, 0) - 2*(0.4-path.Z.At(i, 0))*h }
	checkMean(t, "mean of dW", 0, n, dW)
	checkMean(t, "variance of dW", h, n, func(i int) float64 { return square(dW(i)) })
	for i := range n {
		// The exact transition damps the noise by κh/2 = h, and dW is of size √h.
		if math.Abs(du(i)-0.025*dW(i)) > 0.025*h*10*math.Sqrt(h) {
			t.Fatalf("step %d: Z has the noise %g, want %g", i, du(i), 0.025*dW(i))
		}
	}
}

func TestHestonFollowsItsEquation(t *testing.T) {
	const mu, theta1, theta2, h, n = -2.0, 3.0, 5.0, 0.002, 100_000
	data := simulate(t, sim.Heston(mu, theta1, theta2), sim.Grid{Steps: n, Step: h, Substeps: 1}).Data
	shock := func(i, col int, loading float64) float64 {
		return increment(data.Y, i, col) - h*(mu*data.Y.At(i, col)+math.Sqrt(data.X.At(i, 0))*loading)
	}
	noises := []func(i int) float64{
		func(i int) float64 { return shock(i, 0, 0.4*theta1) / 0.4 },
		func(i int) float64 { return (shock(i, 1, 0.4*(theta1+theta2)) - shock(i, 0, 0.4*theta1)) / 0.4 },
		func(i int) float64 {
			nu := data.X.At(i, 0)
			return (increment(data.X, i, 0) - h*(1.5-nu)) / (0.5 * math.Sqrt(nu))
		},
	}
	for a, first := range noises {
		checkMean(t, fmt.Sprint("mean of noise ", a), 0, n, first)
		checkMean(t, fmt.Sprint("variance of noise ", a), h, n, func(i int) float64 { return square(first(i)) })
		for b, second := range noises[:a] {
			checkMean(t, fmt.Sprint("covariance of noises ", a, b), 0, n, func(i int) float64 { return first(i) * second(i) })
		}
	}
}

// The simulator integrates Y from the driver. Only with the right λ and V does
// it stay a function of x, whose slope is V over the volatility of x.
func TestForwardPerformanceIsAFunctionOfItsFactor(t *testing.T) {
	for _, delta := range []float64{-4, 0.2, 2.0 / 3} {
		m, err := sim.ForwardPerformance(delta)
		if err != nil {
			t.Fatal(err)
		}
		path := simulate(t, m, sim.Grid{Steps: 200, Step: 0.05, Substeps: 500, KeepZ: true})
		x, y, v := mat.Col(nil, 0, path.Data.X), mat.Col(nil, 0, path.Data.Y), mat.Col(nil, 0, path.Z)
		for i, z := range v {
			v[i] = math.Sqrt(z) / math.Copysign(0.2, delta)
		}
		b, a := stat.LinearRegression(x, v, nil, false)
		// Euler's step misses ½A·0.2²(dW² − δ) in each of the 10⁵ substeps.
		tolerance := 5 * math.Abs(a) / 2 * 0.04 * 1e-4 * math.Sqrt(2e5)
		if spread := floats.Max(y) - floats.Min(y); tolerance > spread/100 {
			t.Fatalf("δ = %g: Y moves by %g, too little to tell from %g", delta, spread, tolerance)
		}
		for i := range y {
			if want := a*x[i]*x[i]/2 + b*x[i]; math.Abs(y[i]-want) > tolerance {
				t.Fatalf("δ = %g: Y = %g in row %d, want %g", delta, y[i], i, want)
			}
		}
	}
	for _, delta := range []float64{0, 0.7, 2, math.NaN(), math.Inf(-1)} {
		if _, err := sim.ForwardPerformance(delta); err == nil {
			t.Errorf("δ = %g was accepted", delta)
		}
	}
}
