package drift_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/ergodrift/drift"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestBlockCovariances(t *testing.T) {
	eachProblem(t, func(t *testing.T, p problem, data drift.Data) {
		for _, c := range []int{1, 9, 200} {
			l, blocks := literal{p.d, data, c}, must(drift.BlockCovariances(ctx, data, c))
			for _, segment := range l.segments() {
				for from := segment[0]; from+c <= segment[1]; from, blocks = from+c, blocks[1:] {
					b := blocks[0]
					near(t, "Row, Time and Duration", []float64{float64(b.Row), b.Time, b.Duration}, []float64{float64(from), l.time(from), l.time(from+c) - l.time(from)}, 1e-11)
					nearMatrix(t, "Z", b.Z, l.realized(from, c, false), 1e-11)
				}
			}
			if len(blocks) > 0 {
				t.Errorf("%d blocks too many", len(blocks))
			}
		}
	})
	data := columns(reverting(100, 1))
	for size, cause := range map[int]error{-1: drift.ErrArgument, 101: drift.ErrTooFewRows, math.MaxInt: drift.ErrTooFewRows} {
		_, err := drift.BlockCovariances(ctx, data, size)
		failure(t, err, cause)
	}
}

func TestLikelihoodAndItsDerivatives(t *testing.T) {
	eachProblem(t, func(t *testing.T, p problem, data drift.Data) {
		h := must(drift.NewLikelihood(ctx, p.d, data, &drift.Settings{BlockSize: 9}))
		theta := mapped(p.theta, func(_ int, v float64) float64 { return 0.7*v + 0.2 })
		want := literal{p.d, data, 9}.blockwise(theta)
		near(t, "H_n", []float64{must(h.Value(ctx, theta))}, []float64{want.logLik}, 1e-11)
		gradient := must(h.Gradient(ctx, theta))
		near(t, "the gradient", gradient, want.score.RawVector().Data, 1e-9)

		value := func(at []float64) float64 { return must(h.Value(ctx, at)) }
		near(t, "the gradient", gradient, fd.Gradient(nil, value, theta, &fd.Settings{Formula: fd.Central}), 1e-5)
		var hessian mat.SymDense
		fd.Hessian(&hessian, value, theta, &fd.Settings{Formula: fd.Central, Step: 1e-3})
		nearMatrix(t, "the Hessian", must(h.Hessian(ctx, theta)), &hessian, 1e-5)

		res := estimate(t, p.d, data, drift.Settings{BlockSize: 9, Start: p.theta})
		for _, method := range []optimize.Method{&optimize.BFGS{}, &optimize.Newton{}} {
			found := must(optimize.Minimize(h.Problem(ctx), p.theta, &optimize.Settings{GradientThreshold: 1e-4}, method))
			within(t, "the minimiser", found.X, res.Theta, res.StdErr, 1e-3)
		}
	})
}

func TestLikelihoodReportsFailures(t *testing.T) {
	d := function("a", func(y float64, theta []float64) float64 {
		if theta[0] > 3 {
			panic("too far")
		}
		return math.Sqrt(theta[0]) * (1 - y)
	})
	y := reverting(1000, 1)
	h := must(drift.NewLikelihood(ctx, d, columns(y), nil))
	for cause, theta := range map[error][]float64{drift.ErrShape: {1, 2}, drift.ErrArgument: {inf}, drift.ErrDriver: {-1}} {
		_, err := h.Value(ctx, theta)
		failure(t, err, cause)
		_, err = h.Gradient(ctx, theta)
		failure(t, err, cause)
		_, err = h.Hessian(ctx, theta)
		failure(t, err, cause)
	}
	if f := h.Problem(ctx).Func([]float64{-1}); f != inf {
		t.Errorf("the objective is %g where the driver gives NaN", f)
	}
	_, err := optimize.Minimize(h.Problem(ctx), []float64{1}, nil, &optimize.NelderMead{})
	failure(t, err, drift.ErrDriver)

	_, err = drift.NewLikelihood(ctx, d, columns(append(slices.Clone(y), inf)), nil)
	failure(t, err, drift.ErrNotFinite)
}
