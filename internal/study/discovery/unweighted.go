package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// unweightedSums returns the information of Euler's likelihood with the record's mean
// covariance at all times, bordered by its score. Steps are even, and every coordinate has
// the same terms.
func unweightedSums(candidates drift.Driver, data drift.Data) *mat.Dense {
	y, size := data.Y.(*mat.Dense), len(candidates.Spec().Params)
	rows, dim := y.Dims()
	each := size / dim
	jacobian, both, products := mat.NewDense(dim, size, nil), make([]float64, each+dim), mat.NewDense(each+dim, each+dim, nil)
	for k := range rows - 1 {
		candidates.Jacobian(jacobian, &drift.State{Y: y.RawRowView(k)}, nil)
		copy(both, jacobian.RawRowView(0)[:each])
		floats.SubTo(both[each:], y.RawRowView(k+1), y.RawRowView(k))
		for i, v := range both {
			floats.AddScaled(products.RawRowView(i), v, both)
		}
	}
	var weight, score mat.Dense
	_ = weight.Inverse(products.Slice(each, each+dim, each, each+dim))
	weight.Scale(float64(rows-1)*data.Step, &weight)
	score.Mul(&weight, products.Slice(each, each+dim, 0, each))
	sums := mat.NewDense(size+1, size+1, nil)
	for a := range size {
		for b := range size {
			sums.Set(a, b, weight.At(a/each, b/each)*products.At(a%each, b%each)*data.Step)
		}
		sums.Set(a, size, score.At(a/each, a%each))
		sums.Set(size, a, sums.At(a, size))
	}
	return sums
}

// unweighted is the rule of PASTIS: the k terms of n that maximise the log likelihood less
// k·ln(n/p). It adds or removes a term at a time, from none and from all.
func unweighted(sums *mat.Dense, p float64) (best []int) {
	size, highest := sums.RawMatrix().Rows-1, math.Inf(-1)
	price := 2 * math.Log(float64(size)/p)
	for _, start := range []int{0, size} {
		m, in := mat.DenseCopyOf(sums), make([]bool, size)
		for j := range start {
			sweep(m, j, in)
		}
		for {
			term, most := -1, 1e-6
			for j := range size {
				gain := m.At(j, size)*m.At(j, size)/math.Abs(m.At(j, j)) - price
				if in[j] {
					gain = -gain
				}
				if gain > most {
					term, most = j, gain
				}
			}
			if term < 0 {
				break
			}
			sweep(m, term, in)
		}
		var kept []int
		for j := range size {
			if in[j] {
				kept = append(kept, j)
			}
		}
		if value := -m.At(size, size) - price*float64(len(kept)); value > highest {
			best, highest = kept, value
		}
	}
	return best
}

// sweep takes term j into a regression, or out. It is its own inverse.
func sweep(m *mat.Dense, j int, in []bool) {
	pivot, row := m.At(j, j), m.RawRowView(j)
	row[j] = 1
	floats.Scale(1/pivot, row)
	for i := range len(row) {
		if share := m.At(i, j); i != j {
			m.Set(i, j, 0)
			floats.AddScaled(m.RawRowView(i), -share, row)
		}
	}
	in[j] = !in[j]
}
