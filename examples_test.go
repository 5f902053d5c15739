package drift_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// dailyPath simulates 100 years of daily data from a driver, with a hidden
// volatility and, if the driver has one, a positive covariate.
func dailyPath(d drift.Driver, theta ...float64) drift.Data {
	dimX := d.Spec().DimX
	factors := []sim.Process{sim.SquareRoot{Kappa: 2, Mu: 1, Sigma: 1, Start: 1}, sim.OrnsteinUhlenbeck{Kappa: 1, Sigma: 0.5}}
	model := sim.Model{
		Driver: d, Theta: theta, Factors: factors[1-dimX:],
		Volatility: func(v *mat.Dense, s *sim.State) {
			for i := range s.Y {
				v.Set(i, i, 0.5*math.Exp(s.Factors[dimX]))
			}
		},
	}
	path, err := model.Simulate(context.Background(), sim.Grid{Steps: 100 * 252, Step: 1.0 / 252}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	return path.Data
}

// fitDaily fits with Corrected.
func fitDaily(d drift.Driver, data drift.Data) *drift.Result {
	res, err := drift.Estimate(context.Background(), d, data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	return res
}

func printEstimates(res *drift.Result) {
	for i, name := range res.Params {
		fmt.Printf("%s = %.2f ± %.2f\n", name, res.Theta[i], res.RobustStdErr[i])
	}
}

func ExampleEstimate() {
	data := dailyPath(drift.MeanReversion(), 5, 0.3)

	res, err := drift.Estimate(context.Background(), drift.MeanReversion(), data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output:
	// Corrected fit of 25201 rows, memory 32
	// 25168 steps used, 0 skipped; 32 steps unused; time span 99.873; H_n = -12849.6801
	//
	//        estimate   std err  robust err      z       p     [95%  interval]
	// kappa    4.7049    0.3016      0.3126  15.05  0.0000   4.0923     5.3176
	// mu      0.29574  0.009072    0.009494  31.15  0.0000  0.27713    0.31435
}

func ExampleEstimate_bounds() {
	data := dailyPath(drift.MeanReversion(), 5, 0.3)

	// κ is at least 0, and μ is fixed.
	res, err := drift.Estimate(context.Background(), drift.MeanReversion(), data, &drift.Settings{
		Method: drift.Corrected,
		Lower:  []float64{0, 0.3},
		Upper:  []float64{math.Inf(1), 0.3},
	})
	if err != nil {
		log.Fatal(err)
	}
	printEstimates(res)
	// Output:
	// kappa = 4.70 ± 0.31
	// mu = 0.30 ± 0.00
}

// doubleWell is ψ = a·y − b·y³.
type doubleWell struct{}

func (doubleWell) Spec() drift.Spec {
	return drift.Spec{DimY: 1, Params: []string{"a", "b"}, Linear: true, IgnoresZ: true}
}

func (doubleWell) Drift(dst []float64, s *drift.State, theta []float64) {
	y := s.Y[0]
	dst[0] = theta[0]*y - theta[1]*y*y*y
}

func (doubleWell) Jacobian(dst *mat.Dense, s *drift.State, _ []float64) {
	y := s.Y[0]
	dst.Set(0, 0, y)
	dst.Set(0, 1, -y*y*y)
}

func ExampleDriver() {
	// doubleWell has the three methods of a Driver, for ψ = a·y − b·y³.
	data := dailyPath(doubleWell{}, 1, 2)
	printEstimates(fitDaily(doubleWell{}, data))
	// Output:
	// a = 1.17 ± 0.17
	// b = 2.26 ± 0.26
}

func ExampleCheckJacobian() {
	at := &drift.State{Y: []float64{2}}
	fmt.Println(drift.CheckJacobian(doubleWell{}, at, []float64{1, 2}))
	fmt.Println(drift.CheckJacobian(wrongSign{doubleWell{}}, at, []float64{1, 2}))
	// Output:
	// <nil>
	// drift: bad driver at column 0, parameter "b": Jacobian gives 8 where differences give -8, at θ = [1 2]
}

func ExampleMeanReversion() {
	d := drift.MeanReversion()
	printEstimates(fitDaily(d, dailyPath(d, 5, 0.3)))
	// Output:
	// kappa = 4.70 ± 0.31
	// mu = 0.30 ± 0.01
}

func ExampleVectorMeanReversion() {
	d := drift.VectorMeanReversion(2)
	data := dailyPath(d, 4, -1, 2, 3, 0.5, -0.5) // K row by row, then μ
	printEstimates(fitDaily(d, data))
	// Output:
	// kappa[0,0] = 4.02 ± 0.29
	// kappa[0,1] = -1.69 ± 0.26
	// kappa[1,0] = 2.15 ± 0.30
	// kappa[1,1] = 3.27 ± 0.27
	// mu[0] = 0.49 ± 0.01
	// mu[1] = -0.50 ± 0.01
}

func ExampleRootZ() {
	d := drift.RootZ()
	printEstimates(fitDaily(d, dailyPath(d, 0.8)))
	// Output:
	// theta = 0.71 ± 0.10
}

func ExampleHeston() {
	d := drift.Heston(-1)
	printEstimates(fitDaily(d, dailyPath(d, 1, 2)))
	// Output:
	// theta1 = 0.95 ± 0.10
	// theta2 = 1.71 ± 0.10
}

func ExampleForwardPerformance() {
	d := drift.ForwardPerformance()
	printEstimates(fitDaily(d, dailyPath(d, 1, 0.4)))
	// Output:
	// lambda = 0.89 ± 0.08
	// delta = 0.37 ± 0.02
}

func ExampleLinearCombination() {
	// A pull towards zero, and a yearly cycle.
	d := drift.LinearCombination(drift.Spec{DimY: 1, Params: []string{"pull", "cycle"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) { dst[0] = -s.Y[0] },
		func(dst []float64, s *drift.State) { dst[0] = math.Sin(2 * math.Pi * s.T) },
	)
	printEstimates(fitDaily(d, dailyPath(d, 3, 1)))
	// Output:
	// pull = 3.00 ± 0.22
	// cycle = 0.98 ± 0.07
}

func ExampleFunc() {
	// A pull that saturates.
	spec := drift.Spec{DimY: 1, Params: []string{"force", "steepness"}, IgnoresZ: true}
	d := drift.Func(spec, func(dst []float64, s *drift.State, theta []float64) {
		dst[0] = -theta[0] * math.Tanh(theta[1]*s.Y[0])
	})
	printEstimates(fitDaily(d, dailyPath(d, 2, 5)))
	// Output:
	// force = 1.81 ± 0.25
	// steepness = 5.26 ± 1.10
}

func ExampleReparameterize() {
	// The double well as b·y·(w² − y²), with its wells at ±w.
	d := drift.Reparameterize(doubleWell{}, drift.Transform{
		Params:  []string{"w", "b"},
		Forward: func(beta, theta []float64) { beta[0], beta[1] = theta[1]*theta[0]*theta[0], theta[1] },
		Inverse: func(theta, beta []float64) { theta[0], theta[1] = math.Sqrt(beta[0]/beta[1]), beta[1] },
	})
	printEstimates(fitDaily(d, dailyPath(d, 0.7, 2)))
	// Output:
	// w = 0.71 ± 0.02
	// b = 2.29 ± 0.26
}

func ExampleResult_ConfInt() {
	res := fitDaily(drift.MeanReversion(), dailyPath(drift.MeanReversion(), 5, 0.3))

	lo, hi := res.ConfInt(0, 0.99)
	fmt.Printf("%s lies in [%.1f, %.1f]\n", res.Params[0], lo, hi)
	// Output:
	// kappa lies in [3.9, 5.5]
}

func ExampleResult_Delta() {
	res := fitDaily(drift.MeanReversion(), dailyPath(drift.MeanReversion(), 5, 0.3))

	days, err := res.Delta(func(theta []float64) float64 { return 252 * math.Ln2 / theta[0] }, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("half-life: %.0f trading days, from %.0f to %.0f\n", days.Estimate, days.Lower, days.Upper)
	// Output:
	// half-life: 37 trading days, from 32 to 42
}

func ExampleResult_Wald() {
	d := drift.VectorMeanReversion(2)
	res := fitDaily(d, dailyPath(d, 4, -1, 2, 3, 0, 0))

	// Is K diagonal?
	test, err := res.Wald(mat.NewDense(2, 6, []float64{
		0, 1, 0, 0, 0, 0,
		0, 0, 1, 0, 0, 0,
	}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("χ²(%d) = %.0f, p = %.4f\n", test.DF, test.Statistic, test.P)
	// Output:
	// χ²(2) = 90, p = 0.0000
}

func ExampleResult_MarshalJSON() {
	stored, err := json.Marshal(fitDaily(drift.MeanReversion(), dailyPath(drift.MeanReversion(), 5, 0.3)))
	if err != nil {
		log.Fatal(err)
	}
	var res drift.Result
	if err := json.Unmarshal(stored, &res); err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Method, res.Params, res.Rows)
	// Output:
	// Corrected [kappa mu] 25201
}

func ExampleWarning() {
	data := dailyPath(drift.MeanReversion(), 10, 0.3)

	res, err := drift.Estimate(context.Background(), drift.MeanReversion(), data, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range res.Warnings {
		var w *drift.Warning
		if errors.Is(warning, drift.WarnBlockBias) && errors.As(warning, &w) {
			fmt.Printf("%s is off by %.0f standard errors\n", w.Param, w.Size)
		}
	}
	// Output:
	// kappa is off by -5 standard errors
}

func ExampleError() {
	data := dailyPath(drift.MeanReversion(), 5, 0.3)
	data.Y.(*mat.Dense).Set(1234, 0, math.NaN())

	_, err := drift.Estimate(context.Background(), drift.MeanReversion(), data, nil)
	var e *drift.Error
	if errors.Is(err, drift.ErrNotFinite) && errors.As(err, &e) {
		fmt.Println(e.Row)
		fmt.Println(e)
	}
	// Output:
	// 1234
	// drift: not finite at row 1234, column 0: Y holds NaN
}

func ExampleDiagnose() {
	d := drift.MeanReversion()
	data := dailyPath(d, 5, 0.3)

	diag, err := drift.Diagnose(context.Background(), d, data, fitDaily(d, data))
	if err != nil {
		log.Fatal(err)
	}
	test, err := diag.LjungBox(0, 10)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("residuals: mean %.3f, variance %.2f, Ljung–Box p = %.2f\n", diag.Mean[0], diag.Variance[0], test.P)
	fmt.Printf("volatility: from %.2f to %.2f\n", mat.Min(diag.Volatility), mat.Max(diag.Volatility))
	// Output:
	// residuals: mean -0.002, variance 1.04, Ljung–Box p = 0.29
	// volatility: from 0.17 to 1.46
}

func ExampleBlockCovariances() {
	data := drift.Data{Y: mat.NewVecDense(6, []float64{0, 1, 0, 2, 4, 5}), Step: 0.5}

	blocks, err := drift.BlockCovariances(context.Background(), data, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range blocks {
		fmt.Printf("from time %v: Z = %v\n", b.Time, b.Z.At(0, 0))
	}
	// Output:
	// from time 0: Z = 2
	// from time 1: Z = 8
}

func ExampleLikelihood_Problem() {
	ctx, data := context.Background(), dailyPath(drift.MeanReversion(), 1, 0.3)
	h, err := drift.NewLikelihood(ctx, drift.MeanReversion(), data, nil)
	if err != nil {
		log.Fatal(err)
	}
	found, err := optimize.Minimize(h.Problem(ctx), []float64{2, 0}, &optimize.Settings{GradientThreshold: 1e-4}, &optimize.BFGS{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("H_n is %.1f at %.2f\n", -found.F, found.X)
	// Output:
	// H_n is -1236.3 at [1.20 0.30]
}

func ExampleNewLikelihood() {
	ctx, data := context.Background(), dailyPath(drift.MeanReversion(), 1, 0.3)
	h, err := drift.NewLikelihood(ctx, drift.MeanReversion(), data, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, kappa := range []float64{0.5, 1, 2} {
		value, err := h.Value(ctx, []float64{kappa, 0.3})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("H_n(%v, 0.3) = %.1f\n", kappa, value)
	}
	// Output:
	// H_n(0.5, 0.3) = -1250.9
	// H_n(1, 0.3) = -1237.5
	// H_n(2, 0.3) = -1255.3
}

func ExampleAccumulator() {
	ctx, y := context.Background(), dailyPath(drift.MeanReversion(), 5, 0.3).Y.(*mat.Dense)
	a, err := drift.NewAccumulator(drift.MeanReversion(), &drift.Settings{Method: drift.Corrected, Memory: 32})
	if err != nil {
		log.Fatal(err)
	}
	for year := range 100 {
		if err := a.Add(ctx, drift.Data{Y: y.Slice(252*year, 252*(year+1), 0, 1), Step: 1.0 / 252}); err != nil {
			log.Fatal(err)
		}
	}
	res, err := a.Result(ctx)
	if err != nil {
		log.Fatal(err)
	}
	printEstimates(res)
	// Output:
	// kappa = 4.71 ± 0.31
	// mu = 0.30 ± 0.01
}

func ExampleAccumulator_Merge() {
	ctx, y := context.Background(), dailyPath(drift.MeanReversion(), 5, 0.3).Y.(*mat.Dense)
	// Each half could be read by a goroutine of its own.
	var halves [2]*drift.Accumulator
	for i := range halves {
		a, err := drift.NewAccumulator(drift.MeanReversion(), &drift.Settings{Method: drift.Corrected, Memory: 32})
		if err == nil {
			err = a.Add(ctx, drift.Data{Y: y.Slice(12_600*i, 12_600*(i+1), 0, 1), Step: 1.0 / 252})
		}
		if err != nil {
			log.Fatal(err)
		}
		halves[i] = a
	}
	if err := halves[0].Merge(ctx, halves[1]); err != nil {
		log.Fatal(err)
	}
	res, err := halves[0].Result(ctx)
	if err != nil {
		log.Fatal(err)
	}
	printEstimates(res)
	// Output:
	// kappa = 4.70 ± 0.31
	// mu = 0.30 ± 0.01
}
