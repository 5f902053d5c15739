package sim

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodrift/drift/internal/numeric"
)

const (
	defaultSubsteps = 8
	maxSubsteps     = 1_000_000
	maxValues       = 500_000_000 // in one path: 4 GB
)

// Grid says when a path is observed. Set either Steps and Step, or Times.
type Grid struct {
	Steps int       // n; the path has n+1 rows
	Step  float64   // h; the first row is at time 0
	Times []float64 // the time of each row, strictly increasing

	// Substeps is the number of moves simulated between two rows. Zero means 8.
	// With Times, a gap longer than the mean gets more, in proportion.
	Substeps int
	// KeepZ asks for the true Z at each row, in Path.Z.
	KeepZ bool
}

// check reports what is wrong with the grid, for rows of the given width.
func (g Grid) check(width int) error {
	if g.Substeps < 0 || g.Substeps > maxSubsteps {
		return fmt.Errorf("sim: Grid.Substeps is %d, want 0 to %d", g.Substeps, maxSubsteps)
	}
	check := g.checkStep
	if g.Times != nil {
		check = g.checkTimes
	}
	if err := check(); err != nil {
		return err
	}
	if g.steps() >= maxValues/width {
		return fmt.Errorf("sim: the Grid has %d steps of %d values each, and a path holds at most %d values", g.steps(), width, maxValues)
	}
	return nil
}

func (g Grid) checkStep() error {
	switch {
	case g.Steps < 1:
		return fmt.Errorf("sim: Grid.Steps is %d; set it to 1 or more, or set Grid.Times", g.Steps)
	case g.Step <= 0 || !numeric.Finite(g.Step*float64(g.Steps)):
		return fmt.Errorf("sim: Grid.Step is %g, want a positive number and a finite span", g.Step)
	}
	return nil
}

func (g Grid) checkTimes() error {
	switch {
	case g.Steps != 0 || g.Step != 0:
		return errors.New("sim: Grid.Times is set together with Steps or Step")
	case len(g.Times) < 2:
		return fmt.Errorf("sim: Grid.Times has %d values, want at least 2", len(g.Times))
	}
	for i, t := range g.Times {
		if !numeric.Finite(t - g.Times[0]) {
			return fmt.Errorf("sim: Grid.Times[%d] is %g, want a finite time and span", i, t)
		}
		if i > 0 && t <= g.Times[i-1] {
			return fmt.Errorf("sim: Grid.Times[%d] is %g, not after %g", i, t, g.Times[i-1])
		}
	}
	return nil
}

func (g *Grid) steps() int {
	if g.Times != nil {
		return len(g.Times) - 1
	}
	return g.Steps
}

func (g *Grid) time(row int) float64 {
	if g.Times != nil {
		return g.Times[row]
	}
	return float64(row) * g.Step
}

// split returns the number and the length of the substeps that follow row.
func (g *Grid) split(row int) (count int, dt float64) {
	count = g.Substeps
	if count == 0 {
		count = defaultSubsteps
	}
	if g.Times == nil {
		return count, g.Step / float64(count)
	}
	n := g.steps()
	gap := g.Times[row+1] - g.Times[row]
	gapOverMean := gap / (g.Times[n] - g.Times[0]) * float64(n)
	count = max(count, int(min(math.Round(float64(count)*gapOverMean), math.MaxInt32)))
	return count, gap / float64(count)
}
