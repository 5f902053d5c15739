package pass

import (
	"bytes"
	"slices"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// staleAfter is the number of increments in a row without movement after which
// a feed counts as stale.
const staleAfter = 8

// stepState tells whether a step is used. It is known at the step's
// start, which keeps the estimating equations a martingale.
type stepState = byte

const (
	usable stepState = iota
	warming
	stale
)

// WarmUp returns the number of steps that only feed the forecast.
func WarmUp(dim int) int { return max(32, 16*dim) }

// forecaster forecasts Z from the past alone. It carries over a break.
type forecaster struct {
	entries    []kernel.Smoother // one for each entry of Z
	memory     float64
	staleAfter int
	still      []int // for each coordinate, the increments since it last moved
	cold       int   // the steps of the warm-up that are left
}

func newForecaster(dim, memory, patience int) *forecaster {
	return &forecaster{
		entries:    make([]kernel.Smoother, kernel.Pairs(dim)),
		memory:     float64(memory),
		staleAfter: staleAfter * (1 + patience),
		still:      make([]int, dim),
		cold:       WarmUp(dim),
	}
}

func (f *forecaster) clone() *forecaster {
	twin := *f
	twin.entries, twin.still = slices.Clone(f.entries), slices.Clone(f.still)
	return &twin
}

// addTotals adds a multiple of all that each coordinate has fed the forecast.
func (f *forecaster) addTotals(dst []Mean, sign float64) {
	for j := range dst {
		sum, count := f.entries[kernel.Pair(j, j)].Total()
		dst[j].add(Mean{sign * sum, sign * count})
	}
}

func (f *forecaster) check() error {
	for e := range f.entries {
		if !numeric.Finite(f.entries[e].Forecast()) {
			return fault.Overflow()
		}
	}
	return nil
}

// classify sets the state of each step, given the Δ²/h of each coordinate.
func (f *forecaster) classify(states []stepState, squares [][]float64, stillness []float64) error {
	clear(states)
	staleAfter := f.staleAfter
	for j, still := range f.still {
		squares := squares[j][:len(states)]
		if still < staleAfter && kernel.Above(squares, stillness[j]) {
			f.still[j] = 0
			continue
		}
		for k := 0; k < len(squares); k++ {
			if last := k + staleAfter - 1; still == 0 && last < len(squares) && squares[last] > stillness[j] {
				k = last // no step up to there can be stale
				continue
			}
			if still >= staleAfter {
				if states[k] = stale; !numeric.Finite(squares[k]) { // any other shows in the forecast
					return fault.Overflow()
				}
			}
			if still = min(still+1, staleAfter); squares[k] > stillness[j] {
				still = 0
			}
		}
		f.still[j] = still
	}
	for k := 0; f.cold > 0 && k < len(states); k++ {
		if states[k] != stale {
			states[k] = warming
			f.cold--
		}
	}
	return nil
}

// scan replaces each step's ΔΔᵀ/h by its forecast. Stale steps leave the
// forecast alone.
func (f *forecaster) scan(columns [][]float64, states []stepState) {
	for from, to := 0, 0; from < len(states); from = to {
		for ; from < len(states) && states[from] == stale; from++ {
			for e := range f.entries {
				columns[e][from] = f.entries[e].Forecast()
			}
		}
		to = from + countUntil(states[from:], stale)
		for e := range f.entries {
			f.entries[e].Scan(columns[e][from:to], columns[e][from:to], f.memory)
		}
	}
}

func countUntil(states []stepState, state stepState) int {
	if k := bytes.IndexByte(states, state); k >= 0 {
		return k
	}
	return len(states)
}
