package newton

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// TestStepMeetsItsConditions checks each equation of random problems: it holds,
// or its variable is on the bound that it points at.
func TestStepMeetsItsConditions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		n := 1 + rng.IntN(8)
		root, m := mat.NewDense(n, n+1, nil), mat.NewDense(n, n, nil)
		root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, root)
		m.Mul(root, root.T())
		box, x, g, to := Open(n), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range n {
			g[i] = 3 * rng.NormFloat64()
			box.Lower[i], box.Upper[i] = []float64{math.Inf(-1), -1, 0}[rng.IntN(3)], []float64{math.Inf(1), 1, 0}[rng.IntN(3)]
			skew := rng.NormFloat64()
			m.Set(i, 0, m.At(i, 0)+skew)
			m.Set(0, i, m.At(0, i)-skew)
		}
		if !box.Step(to, x, g, m) || !box.Contains(to) {
			t.Fatalf("no step for %v in %v", m, box)
		}
		for i, v := range to {
			r := g[i] - floats.Dot(m.RawRowView(i), to)
			if r > 1e-8 && v != box.Upper[i] || r < -1e-8 && v != box.Lower[i] {
				t.Fatalf("equation %d is %g at %v in %v", i, r, to, box)
			}
		}
	}
}

// valley is offset + 50(y − x²)² + (1 − x)²/2, with its Gauss–Newton Hessian.
func valley(offset float64) optimize.Problem {
	return optimize.Problem{
		Func: func(v []float64) float64 {
			a, b := v[1]-v[0]*v[0], 1-v[0]
			return offset + 50*a*a + b*b/2
		},
		Grad: func(dst, v []float64) {
			dst[1] = 100 * (v[1] - v[0]*v[0])
			dst[0] = -2*v[0]*dst[1] + v[0] - 1
		},
		Hess: func(dst *mat.SymDense, v []float64) {
			dst.CopySym(mat.NewSymDense(2, []float64{400*v[0]*v[0] + 1, -200 * v[0], 0, 100}))
		},
	}
}

func TestMinimizeAndRoot(t *testing.T) {
	p := valley(1e6)
	equations := func(x []float64) (*Equations, error) {
		g, h := make([]float64, 2), mat.NewSymDense(2, nil)
		p.Grad(g, x)
		p.Hess(h, x)
		floats.Scale(-1, g)
		return &Equations{G: g, Slope: h, Information: h}, nil
	}
	system := System{At: equations, ExactSlope: func([]float64) (mat.Matrix, error) { return nil, nil }}
	for _, c := range []struct {
		box         Box
		start, want []float64
	}{
		{Open(2), []float64{-1.2, 1}, []float64{1, 1}},
		{Open(2), []float64{1, 1}, []float64{1, 1}},
		{Box{[]float64{-2, -2}, []float64{0.5, 9}}, []float64{-2, 9}, []float64{0.5, 0.25}},
		{Box{[]float64{3, -9}, []float64{3, 99}}, []float64{3, 0}, []float64{3, 9}},
	} {
		if x, err := c.box.Minimize(p, c.start); err != nil || !floats.EqualApprox(x, c.want, 1e-6) {
			t.Errorf("Minimize from %v gives %v, %v; want %v", c.start, x, err, c.want)
		}
		if x, err := c.box.Root(system, c.start); err != nil || !floats.EqualApprox(x, c.want, 1e-6) {
			t.Errorf("Root from %v gives %v, %v; want %v", c.start, x, err, c.want)
		}
	}
}

func TestAWallIsNoSolution(t *testing.T) {
	p := valley(0)
	open := p.Func
	p.Func = func(v []float64) float64 {
		if v[0] > 0.5 {
			return math.Inf(1)
		}
		return open(v)
	}
	for _, start := range [][]float64{{0, 0}, {2, 2}} {
		if x, err := Open(2).Minimize(p, start); !errors.Is(err, ErrStuck) {
			t.Errorf("from %v: %v, %v", start, x, err)
		}
	}
}
