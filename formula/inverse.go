package formula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/program"
	"github.com/ergodrift/drift/formula/internal/symbolic"
)

// inverse solves β(θ) = β for θ. With more coefficients than parameters there is
// no solution, and it gives a start value.
type inverse struct {
	forward *program.Function
	steps   []substitution
	// Newton's method finds the other parameters, from the equations they are in.
	unknowns, equations []int
}

// substitution gives a parameter from earlier ones, with β read as State.X.
type substitution struct {
	param int
	value *program.Program
}

func newInverse(g *symbolic.Graph, beta []*symbolic.Node, forward *program.Function, params int) *inverse {
	inv, solved := &inverse{forward: forward}, make([]bool, params)
	open := make([][]int, len(beta)) // the unsolved parameters of each equation
	for _, e := range forward.Entries {
		open[e.Row] = append(open[e.Row], e.Column)
	}
	for before := -1; before < len(inv.steps); {
		before, inv.equations = len(inv.steps), nil
		for b := range beta {
			open[b] = slices.DeleteFunc(open[b], func(j int) bool { return solved[j] })
			if len(open[b]) == 1 {
				if value := g.Solve(beta[b], open[b][0], g.Data(symbolic.X, b, 0)); value != nil {
					inv.steps, solved[open[b][0]] = append(inv.steps, substitution{open[b][0], program.Compile(value)}), true
				}
			}
			if len(open[b]) > 0 {
				inv.equations = append(inv.equations, b)
			}
		}
	}
	for j := range params {
		if !solved[j] {
			inv.unknowns = append(inv.unknowns, j)
		}
	}
	return inv
}

// solve writes θ, or NaN if it finds none.
func (inv *inverse) solve(theta, beta []float64) {
	for j := range theta {
		theta[j] = 1
	}
	for _, s := range inv.steps {
		s.value.Eval(theta[s.param:], &drift.State{X: beta}, theta)
	}
	if len(inv.unknowns) == 0 {
		return
	}
	const starts, exact = 12, 1e-9
	best, least := slices.Repeat([]float64{math.NaN()}, len(theta)), math.Inf(1)
	if len(beta) == len(theta) {
		least = exact
	}
	for start := 0; start < starts && len(inv.equations) >= len(inv.unknowns); start++ {
		// The starts are unequal, as a formula may be symmetric in two parameters.
		for k, j := range inv.unknowns {
			theta[j] = []float64{1, 0.03, 30}[start/4] * (1 + 0.37*float64(k))
			if start>>(k%2)&1 == 1 {
				theta[j] = -theta[j]
			}
		}
		if miss := inv.newton(theta, beta); miss < least*(1-1e-6) {
			copy(best, theta)
			if least = miss; miss < exact {
				break
			}
		}
	}
	copy(theta, best)
}

// newton moves the unknowns of theta towards a solution, and returns the norm of
// the relative errors that are left.
func (inv *inverse) newton(theta, beta []float64) float64 {
	rows, cols := len(inv.equations), len(inv.unknowns)
	values, jacobian := make([]float64, len(beta)), mat.NewDense(len(beta), len(theta), nil)
	slope, misses, sizes := mat.NewDense(rows, cols, nil), mat.NewVecDense(rows, nil), make([]float64, rows)
	var qr mat.QR
	stepAt := func(at []float64) []float64 {
		inv.forward.Drift(values, nil, at)
		for r, b := range inv.equations {
			misses.SetVec(r, (beta[b]-values[b])/sizes[r])
		}
		step := mat.NewVecDense(cols, nil)
		_ = qr.SolveVecTo(step, false, misses) // a poor step fails the test below
		return step.RawVector().Data
	}
	trial := slices.Clone(theta)
	for range 100 {
		inv.forward.Jacobian(jacobian, nil, theta)
		for r, b := range inv.equations {
			sizes[r] = math.Abs(beta[b])
			for j, v := range theta { // the rounding of θ must not count as a miss
				sizes[r] += 1e-5 * math.Abs(jacobian.At(b, j)*v)
			}
			if sizes[r] == 0 {
				sizes[r] = 1
			}
			for c, j := range inv.unknowns {
				slope.Set(r, c, jacobian.At(b, j)/sizes[r])
			}
		}
		if math.IsNaN(0 * mat.Sum(slope)) {
			return math.NaN()
		}
		qr.Factorize(slope)
		// A step is halved until the next would be shorter, a test that does not
		// depend on the units of β.
		step, moved := stepAt(theta), false
		for share := 1.0; share > 1e-12 && !moved; share /= 2 {
			for c, j := range inv.unknowns {
				trial[j] = theta[j] + share*step[c]
			}
			moved = floats.Norm(stepAt(trial), 2) < floats.Norm(step, 2)
		}
		if !moved {
			break
		}
		copy(theta, trial)
	}
	stepAt(theta)
	return misses.Norm(2)
}
