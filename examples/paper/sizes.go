package main

import (
	"math"
	"slices"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// fullSize returns the studies at the sizes of the paper's section 4.
func fullSize(correctedUpTo int) map[string]study {
	return map[string]study{
		"table1":   table{"table1", &printedTable1, every(1e5, 1e6, 1e5), true},
		"table2":   table{"table2", &printedTable2, every(1e6, 1e7, 1e6), true},
		"vasicek":  vasicek(500, correctedUpTo, slices.Concat(every(1e3, 9e3, 1e3), every(1e4, 9e4, 1e4), every(1e5, 5e5, 1e5))),
		"heston":   heston(500, correctedUpTo, slices.Concat(every(1e4, 9e4, 2e4), every(1e5, 9e5, 2e5), every(1e6, 5e6, 1e6))),
		"theorems": newTheorems(1000, []int{1e2, 1e3, 1e4, 1e5, 3e5}),
	}
}

// quickSize keeps n over 3¹⁰ in the tables, for three blocks at k = 18.
func quickSize(correctedUpTo int) map[string]study {
	return map[string]study{
		"table1":   table{"table1", &printedTable1, []int{6e4, 8e4, 1e5}, false},
		"table2":   table{"table2", &printedTable2, []int{1e5, 2e5, 3e5}, false},
		"vasicek":  vasicek(100, correctedUpTo, []int{1e3, 3e3, 1e4, 3e4, 1e5}),
		"heston":   heston(50, correctedUpTo, []int{1e4, 3e4, 1e5}),
		"theorems": newTheorems(400, []int{1e2, 1e3, 1e4, 3e4}),
	}
}

func every(from, to, step int) (sizes []int) {
	for n := from; n <= to; n += step {
		sizes = append(sizes, n)
	}
	return sizes
}

// tuning is the paper's pair (l, k): h = n^(−0.05·l) and c = ⌊n^(0.05·k)⌋.
type tuning struct{ l, k int }

func (t tuning) step(n int) float64 { return math.Pow(float64(n), -0.05*float64(t.l)) }

// span returns n·h.
func (t tuning) span(n int) float64 { return float64(n) * t.step(n) }

// grid needs no substeps: h is a small share of every time scale in the models.
func (t tuning) grid(n int) sim.Grid { return sim.Grid{Steps: n, Step: t.step(n), Substeps: 1} }

func (t tuning) blockwise(n int) drift.Settings {
	const rounding = 1e-12 // or a power that is whole could be floored to one less
	return drift.Settings{BlockSize: int(math.Pow(float64(n), 0.05*float64(t.k)) * (1 + rounding))}
}

// limitError returns the mean of |θ̂ − θ₀| under the limit law N(0, 1/(Γ·nh)).
func limitError(gamma, span float64) float64 { return math.Sqrt(2 / (math.Pi * gamma * span)) }
