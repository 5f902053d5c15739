package program

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/symbolic"
)

var edges = []float64{0, 1, -1, 2.5, -0.3, 1e-300, 20, -750, 750, math.Inf(1), math.Inf(-1), math.NaN()}

func TestColumnsEqualRowsForEveryOperation(t *testing.T) {
	g := new(symbolic.Graph)
	a, y := g.Param(0), g.Data(symbolic.Y, 0, 0)
	inverse := g.Apply(symbolic.Div, g.Const(1), y)
	for op := symbolic.Neg; op <= symbolic.Chain; op++ {
		f := []*symbolic.Node{a, y, g.Call(min(op, symbolic.Tanh), y)}
		if op >= symbolic.Add {
			f = []*symbolic.Node{g.Apply(op, a, inverse), g.Apply(op, inverse, a), g.Apply(op, y, inverse), g.Apply(op, y, y)}
		}
		function := NewFunction(g, f)
		c, in := function.Columns(len(edges)+3), Inputs{Y: [][]float64{edges}}
		for _, value := range edges {
			theta := []float64{value}
			columns := c.Eval(len(edges), in, theta)
			want := make([]float64, len(columns))
			for k := range edges {
				function.both.Eval(want, &drift.State{Y: edges[k:]}, theta)
				for i, column := range columns {
					if !floats.Same(column[k:k+1], want[i:i+1]) && !(ulps(column[k], want[i]) <= 2) {
						t.Errorf("op %d, output %d at a = %g, y = %g: got %g, want %g", op, i, value, edges[k], column[k], want[i])
					}
				}
			}
			if n := testing.AllocsPerRun(1, func() { c.Eval(len(edges), in, theta) }); n != 0 {
				t.Errorf("op %d: %g allocations", op, n)
			}
		}
	}
}

func ulps(got, want float64) float64 {
	return math.Abs(got-want) / (math.Nextafter(math.Abs(want), math.Inf(1)) - math.Abs(want))
}

// The limits allow for the error of package math too.
func TestExpAndTanhAreAccurate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, got := make([]float64, 200_000), make([]float64, 200_000)
	for i := range x {
		x[i] = rng.NormFloat64() * math.Exp2(float64(rng.IntN(24)-15))
	}
	for op, limit := range map[symbolic.Op]float64{symbolic.Exp: 2, symbolic.Tanh: 3} {
		elementwise(got, op, x, x)
		for i, v := range x {
			if want := op.Eval(v, 0); ulps(got[i], want) > limit {
				t.Fatalf("op %d at %g: got %g, want %g", op, v, got[i], want)
			}
		}
	}
}

func BenchmarkElementwise(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, dst := make([]float64, 1024), make([]float64, 1024)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	for name, op := range map[string]symbolic.Op{"exp": symbolic.Exp, "tanh": symbolic.Tanh} {
		b.Run(fmt.Sprint(name, "/column"), func(b *testing.B) {
			for b.Loop() {
				elementwise(dst, op, x, x)
			}
		})
		b.Run(fmt.Sprint(name, "/math"), func(b *testing.B) {
			for b.Loop() {
				for i, v := range x {
					dst[i] = op.Eval(v, 0)
				}
			}
		})
	}
}
