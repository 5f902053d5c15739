package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// Minimize returns a minimiser of p in the box, searching from start. p.Hess
// must be positive semidefinite, and p.Func is +Inf where it is undefined. On
// failure it returns the last point reached.
func (b Box) Minimize(p optimize.Problem, start []float64) ([]float64, error) {
	m := &method{box: b, x: slices.Clone(start)}
	// The stock stopping rules are absolute, and fail at the size of a likelihood.
	settings := &optimize.Settings{Converger: optimize.NeverTerminate{}}
	_, err := optimize.Minimize(p, start, settings, m)
	return m.x, err
}

// method is a bounded Newton method with Levenberg–Marquardt damping.
type method struct {
	box Box
	x   []float64 // the best point so far
	err error
}

func (*method) Init(_, _ int) int { return 1 }

func (*method) Uses(has optimize.Available) (optimize.Available, error) {
	switch {
	case !has.Grad:
		return optimize.Available{}, optimize.ErrMissingGrad
	case !has.Hess:
		return optimize.Available{}, optimize.ErrMissingHess
	}
	return has, nil
}

func (m *method) Status() (optimize.Status, error) {
	if m.err != nil {
		return optimize.Failure, m.err
	}
	return optimize.MethodConverge, nil
}

func (m *method) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	task, open := tasks[0], true
	ask := func(op optimize.Operation) bool {
		if open {
			task.Op = op
			operation <- task
			open = (<-result).Op != optimize.PostIteration
		}
		return open
	}
	m.err = m.descend(task.Location, ask)
	ask(optimize.MethodDone)
	for range result { // Minimize closes it when its workers are done
	}
	close(operation)
}

// descend runs the iteration. ask has an operation carried out on at, and
// returns false once Minimize has stopped for a reason of its own.
func (m *method) descend(at *optimize.Location, ask func(optimize.Operation) bool) error {
	if !ask(optimize.FuncEvaluation) || !(at.F < math.Inf(1)) {
		return ErrStuck
	}
	descent := make([]float64, len(m.x))
	damping, previous := 0.0, math.Inf(1)
	for range maxIterations {
		if !ask(optimize.GradEvaluation|optimize.HessEvaluation) || !ask(optimize.MajorIteration) {
			return ErrStuck
		}
		f := at.F
		floats.ScaleTo(descent, -1, at.Gradient)
		remaining := math.Inf(1)
		if m.box.Step(at.X, m.x, descent, at.Hessian) {
			remaining = length(at.X, m.x, at.Hessian)
		}
		if arrived(remaining, previous) {
			return nil
		}
		previous = remaining
		// Near the solution the gain of a step is below the rounding of f.
		slack := 1e-13 * math.Abs(f)
		for growth := 4.0; ; growth *= 2 {
			if m.box.step(at.X, m.x, descent, at.Hessian, damping) {
				if slices.Equal(at.X, m.x) || !ask(optimize.FuncEvaluation) {
					return verdict(remaining)
				}
				if at.F <= f+slack {
					break
				}
				slack = -1e-13 * math.Abs(f)
			}
			if damping = max(damping*growth, 1e-6); damping > 1e150 || remaining < noisy {
				return verdict(remaining)
			}
		}
		copy(m.x, at.X)
		if damping /= 16; damping < 1e-12 {
			damping = 0
		}
	}
	return verdict(previous)
}

// verdict judges an iteration that can go no further.
func verdict(remaining float64) error {
	if remaining < tolerable {
		return nil
	}
	return ErrStuck
}
