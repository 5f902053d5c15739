package record

import (
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// Increments forms products of the moves of Y, up to capacity steps at a time.
type Increments struct {
	MinStep    float64 // the least h in Products
	Capacity   int
	Moves      [][]float64
	levels     []float64
	mean, tilt []float64 // one block's Σ Δ/τ and Σ hΔ
}

func NewIncrements(dim, capacity int) *Increments {
	columns, small := kernel.Columns(dim+1, capacity+1), kernel.Columns(2, dim)
	return &Increments{Capacity: capacity, Moves: columns[:dim], levels: columns[dim], mean: small[0], tilt: small[1]}
}

// Read sets Moves to the n increments from row.
func (in *Increments) Read(r *Record, row, n int) {
	for j, moves := range in.Moves {
		y := r.Y.Column(in.levels[:n+1], j, row, 1)
		kernel.Combine(moves[:n], 1, y[1:], -1, y)
	}
}

// Products sets dst to ΔΔᵀ/h for n steps from row.
func (in *Increments) Products(dst [][]float64, r *Record, row, n int) {
	in.Read(r, row, n)
	perStep, steps := 1.0, in.levels[:n]
	if r.Times == nil {
		perStep = 1 / r.Step
	} else {
		kernel.Combine(steps, 1, r.Times[row+1:], -1, r.Times[row:])
		for k := 0; in.MinStep > 0 && k < n; k++ {
			steps[k] = max(steps[k], in.MinStep)
		}
	}
	for i := range in.Moves {
		for j := 0; j <= i; j++ {
			out := dst[kernel.Pair(i, j)][:n]
			if kernel.Mul(out, perStep, in.Moves[i], in.Moves[j]); r.Times != nil {
				kernel.Div(out, out, steps)
			}
		}
	}
}

// Covariances sets dst to Ẑ = Σ ΔΔᵀ/τ for count blocks of c steps from row.
func (in *Increments) Covariances(dst [][]float64, r *Record, row, c, count int) error {
	if r.Y.Cols == 1 && r.Y.rowStride == 1 && c >= 8 {
		kernel.SquaredSteps(dst[0][:count], r.Y.data[row:], c)
	} else {
		in.sumProducts(dst, r, row, c, count)
	}
	for _, z := range dst {
		if z = z[:count]; r.Times == nil {
			kernel.Scale(z, 1/r.Duration(row, c), z)
		} else {
			for l := range z {
				z[l] /= r.Duration(row+l*c, c)
			}
		}
		if !numeric.Finite(kernel.Sum(z)) {
			return fault.Overflow()
		}
	}
	return nil
}

func (in *Increments) sumProducts(dst [][]float64, r *Record, row, c, count int) {
	for _, z := range dst {
		clear(z[:count])
	}
	for done := 0; done < c*count; done += in.Capacity {
		n := min(in.Capacity, c*count-done)
		in.Read(r, row+done, n)
		for i := range in.Moves {
			for j := 0; j <= i; j++ {
				kernel.AddGrouped(dst[kernel.Pair(i, j)], in.Moves[i][:n], in.Moves[j], done, c)
			}
		}
	}
}

// Centre turns the covariances z of count blocks, in place, into
//
//	Σ (Δ − h·v)(Δ − h·v)ᵀ / (τ − Σh²/τ),   v = ΣΔ/τ,
//
// which a constant drift does not enter. With even steps the divisor is (c−1)h.
func (in *Increments) Centre(z [][]float64, r *Record, row, c, count int) {
	for l := range count {
		tau, squares := in.blockMoments(r, row+l*c, c)
		perTime, e := 1/(tau-squares/tau), 0
		for i, vi := range in.mean {
			for j, vj := range in.mean[:i+1] {
				raw := z[e][l] * tau
				centred := raw - vi*in.tilt[j] - vj*in.tilt[i] + vi*vj*squares
				if i == j { // rounding must not make the matrix indefinite
					centred = max(centred, 0) + kernel.Negligible*raw
				}
				z[e][l] = centred * perTime
				e++
			}
		}
	}
}

// blockMoments sets mean and tilt, and returns τ and Σh².
func (in *Increments) blockMoments(r *Record, row, c int) (tau, squares float64) {
	tau = r.Duration(row, c)
	for j := range in.mean {
		move := r.Y.At(row+c, j) - r.Y.At(row, j)
		in.mean[j], in.tilt[j] = move/tau, move*r.Step
	}
	if r.Times == nil {
		return tau, tau * r.Step
	}
	for k := row; k < row+c; k++ {
		h := r.Times[k+1] - r.Times[k]
		squares += h * h
		for j := range in.tilt {
			in.tilt[j] += h * (r.Y.At(k+1, j) - r.Y.At(k, j))
		}
	}
	return tau, squares
}
