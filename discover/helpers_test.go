package discover

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula"
)

// euler returns steps of 0.01 of dY = ψ(Y) dt + eᵘ dW from Y = 0, where u reverts to 0
// with the standard deviation swing.
func euler(steps, dim int, swing float64, seed uint64, psi func(y []float64, i int) float64) drift.Data {
	const h, parts = 0.01, 4
	rng, path := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(steps+1, dim, nil)
	y, u, dt := make([]float64, dim), 0.0, h/parts
	for k := range steps {
		v := math.Exp(u) * math.Sqrt(dt)
		for range parts {
			for i := range y {
				y[i] += psi(y, i)*dt + v*rng.NormFloat64()
			}
		}
		path.SetRow(k+1, y)
		u += -0.5*u*h + swing*math.Sqrt(h)*rng.NormFloat64()
	}
	return drift.Data{Y: path, Step: h}
}

func scalar(steps int, seed uint64, psi func(float64) float64) drift.Data {
	return euler(steps, 1, 0.3, seed, func(y []float64, _ int) float64 { return psi(y[0]) })
}

func line(y float64) float64       { return -2 * y }
func doubleWell(y float64) float64 { return 3*y - 3*y*y*y }
func steep(y float64) float64      { return -3 * math.Tanh(3*y) }

// mapped returns the data with f applied to each value of Y.
func mapped(data drift.Data, f func(float64) float64) drift.Data {
	var y mat.Dense
	y.Apply(func(_, _ int, v float64) float64 { return f(v) }, data.Y)
	data.Y = &y
	return data
}

// must returns a function that ends a test if err is not nil, and otherwise gives v.
func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func parse(t testing.TB, text string) drift.Driver { return must(formula.Parse(text))(t) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g within %.3g", what, got, want, tolerance)
	}
}
