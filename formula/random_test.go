package formula

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// randomFormula returns the text of an expression, and its value by Go's own
// arithmetic. calls is the share of its operations that are functions or powers.
func randomFormula(rng *rand.Rand, depth int, calls float64, values map[string]float64) (string, float64) {
	if depth == 0 || rng.IntN(8) == 0 {
		leaf := slices.Sorted(maps.Keys(values))[rng.IntN(len(values))]
		return leaf, values[leaf]
	}
	a, u := randomFormula(rng, depth-1, calls, values)
	b, v := randomFormula(rng, depth-1, calls, values)
	choices := []struct {
		format string
		value  float64
	}{
		{"(%s + %s)", u + v}, {"(%s - %s)", u - v}, {"(%s*%s)", u * v}, {"(-%s*%s)", -u * v}, {"(%s/%s)", u / v}, {"(%[1]s^2)", u * u},
		{"(%[1]s^-3)", 1 / (u * u * u)}, {"(abs(%s)**%s)", math.Pow(math.Abs(u), v)}, {"min(%s, %s)", min(u, v)}, {"max(%s, %s)", max(u, v)},
		{"exp(%[1]s)", math.Exp(u)}, {"log(abs(%[1]s))", math.Log(math.Abs(u))}, {"sqrt(abs(%[1]s))", math.Sqrt(math.Abs(u))},
		{"sin(%[1]s)", math.Sin(u)}, {"cos(%[1]s)", math.Cos(u)}, {"tan(%[1]s)", math.Tan(u)}, {"tanh(%[1]s)", math.Tanh(u)}, {"sign(%[1]s)", u / math.Abs(u)},
	}
	c := choices[rng.IntN(6)]
	if rng.Float64() < calls {
		c = choices[6+rng.IntN(len(choices)-6)]
	}
	if size := math.Abs(c.value); !(0.01 < size && size < 100) { // stay clear of poles and kinks
		return a, u
	}
	return fmt.Sprintf(c.format, a, b), c.value
}

// eachRandom visits random drivers in two dimensions, with a point and ψ there.
func eachRandom(t *testing.T, count int, visit func(d *driver, s *drift.State, theta, want []float64)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for k := range count {
		v := map[string]float64{"2": 2, "0.7": 0.7}
		for _, name := range []string{"a", "b", "c", "t", "x", "y1", "y2", "z12"} {
			v[name] = math.Copysign(0.3+2*rng.Float64(), rng.NormFloat64())
		}
		first, u := randomFormula(rng, 4, 0.4*float64(k%2), v)
		second, w := randomFormula(rng, 2, 0.4, v)
		d := parse(t, first+"; a*"+second)
		var theta []float64
		for _, name := range d.spec.Params {
			theta = append(theta, v[name])
		}
		s := &drift.State{T: v["t"], X: []float64{v["x"]}, Y: []float64{v["y1"], v["y2"]}, Z: mat.NewSymDense(2, []float64{9, v["z12"], v["z12"], 8})}
		visit(d, s, theta, []float64{u, v["a"] * w})
	}
}

func near(a, b, tolerance float64) bool {
	return scalar.EqualWithinAbsOrRel(a, b, tolerance, tolerance)
}

func TestRandomFormulas(t *testing.T) {
	disguised := 0
	eachRandom(t, 1500, func(d *driver, s *drift.State, theta, want []float64) {
		psi, jacobian := evaluate(d, s, theta)
		differences := mat.NewDense(2, len(theta), nil)
		fd.Jacobian(differences, func(dst, theta []float64) { d.Drift(dst, s, theta) }, theta, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-7})
		if !near(psi[0], want[0], 1e-10) || !near(psi[1], want[1], 1e-10) || !mat.EqualApprox(jacobian, differences, 1e-5) {
			t.Errorf("%v: ψ is %v, want %v; the Jacobian is %v, want %v", d, psi, want, jacobian, differences)
		}
		if d.transform == nil {
			return
		}
		disguised++
		centred, _ := compile(d.text, []float64{0.83, -1.1})
		for _, d := range []*driver{d, centred} {
			beta := make([]float64, d.size)
			if copy(beta, theta); d.transform != nil {
				d.transform.Forward(beta, theta)
			}
			if d.basis.Drift(psi, s, beta); !near(psi[0], want[0], 1e-7) || !near(psi[1], want[1], 1e-7) {
				t.Errorf("%v: its linear form gives %v, want %v", d, psi, want)
			}
		}
	})
	if disguised < 300 {
		t.Errorf("only %d are linear in disguise", disguised)
	}
}
