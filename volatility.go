package drift

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// Block is the realized covariance of one block of steps.
type Block struct {
	Row      int           // its first row
	Time     float64       // the time of that row
	Duration float64       // its length τ in time
	Z        *mat.SymDense // Ẑ = Σ ΔΔᵀ/τ, not centred
}

// BlockCovariances returns the realized covariance Ẑ_l of each block of
// blockSize steps; 0 means the default of [Blockwise]. Blocks lie inside
// segments, and the remainder of each segment is unused. A block in which a
// coordinate does not move is returned as it is, singular.
func BlockCovariances(ctx context.Context, data Data, blockSize int) ([]Block, error) {
	r, err := newRecord(data, 0)
	if err != nil {
		return nil, err
	}
	dim := r.y.cols
	switch {
	case blockSize < 0:
		return nil, fail(ErrArgument, "the block size is %d", blockSize)
	case dim > maxDimY:
		return nil, fail(ErrShape, "Y is %d×%d, and may have %d columns; it has a row per observation", r.y.rows, dim, maxDimY)
	case blockSize == 0:
		blockSize = defaultBlock(r.increments(), dim)
	}
	if err := r.checkFinite(&r.y, "Y"); err != nil {
		return nil, err
	}
	length := batchLength(kernel.Pairs(dim), r.y.rows)
	in, z := newIncrements(dim, length), kernel.Columns(kernel.Pairs(dim), length)
	var blocks []Block
	for row := 0; row < r.y.rows; {
		if err := interrupted(ctx); err != nil {
			return nil, err
		}
		end := r.segmentEnd(row)
		count := min((end-1-row)/blockSize, length)
		if count == 0 {
			row = end
			continue
		}
		if err := in.covariances(z, r, row, blockSize, count); err != nil {
			return nil, err
		}
		matrices, values := make([]mat.SymDense, count), kernel.Columns(count, dim*dim)
		for l := range matrices {
			unpack(values[l], dim, z, l)
			matrices[l] = *mat.NewSymDense(dim, values[l])
			blocks = append(blocks, Block{Row: row, Time: r.time(row), Duration: r.duration(row, blockSize), Z: &matrices[l]})
			row += blockSize
		}
	}
	if blocks == nil {
		return nil, fail(ErrTooFewRows, "no segment of the %d rows holds a block of %d steps", r.y.rows, blockSize)
	}
	return blocks, nil
}

// unpack writes symmetric matrix k of the columns into dst, row by row.
func unpack(dst []float64, dim int, columns [][]float64, k int) {
	e := 0
	for i := range dim {
		for j := 0; j <= i; j, e = j+1, e+1 {
			dst[i*dim+j], dst[j*dim+i] = columns[e][k], columns[e][k]
		}
	}
}

// increments forms products of the moves of Y, up to capacity steps at a time.
type increments struct {
	capacity   int
	moves      [][]float64
	levels     []float64
	mean, tilt []float64 // one block's Σ Δ/τ and Σ hΔ
}

func newIncrements(dim, capacity int) *increments {
	columns, small := kernel.Columns(dim+1, capacity+1), kernel.Columns(2, dim)
	return &increments{capacity: capacity, moves: columns[:dim], levels: columns[dim], mean: small[0], tilt: small[1]}
}

func (in *increments) read(r *record, row, n int) {
	for j, moves := range in.moves {
		r.moves(moves[:n], in.levels, j, row)
	}
}

// products sets dst to ΔΔᵀ/h for n steps from row.
func (in *increments) products(dst [][]float64, r *record, row, n int) {
	in.read(r, row, n)
	perStep, steps := 1.0, in.levels[:n]
	if r.times == nil {
		perStep = 1 / r.step
	} else {
		kernel.Combine(steps, 1, r.times[row+1:], -1, r.times[row:])
	}
	for i := range in.moves {
		for j := 0; j <= i; j++ {
			out := dst[kernel.Pair(i, j)][:n]
			if kernel.Mul(out, perStep, in.moves[i], in.moves[j]); r.times != nil {
				kernel.Div(out, out, steps)
			}
		}
	}
}

// covariances sets dst to Ẑ = Σ ΔΔᵀ/τ for count blocks of c steps from row.
func (in *increments) covariances(dst [][]float64, r *record, row, c, count int) error {
	if r.y.cols == 1 && r.y.rowStride == 1 && c >= 8 {
		kernel.SquaredSteps(dst[0][:count], r.y.data[row:], c)
	} else {
		in.sumProducts(dst, r, row, c, count)
	}
	for _, z := range dst {
		if z = z[:count]; r.times == nil {
			kernel.Scale(z, 1/r.duration(row, c), z)
		} else {
			for l := range z {
				z[l] /= r.duration(row+l*c, c)
			}
		}
		if !finite(kernel.Sum(z)) {
			return overflow()
		}
	}
	return nil
}

func (in *increments) sumProducts(dst [][]float64, r *record, row, c, count int) {
	for _, z := range dst {
		clear(z[:count])
	}
	for done := 0; done < c*count; done += in.capacity {
		n := min(in.capacity, c*count-done)
		in.read(r, row+done, n)
		for i := range in.moves {
			for j := 0; j <= i; j++ {
				kernel.AddGrouped(dst[kernel.Pair(i, j)], in.moves[i][:n], in.moves[j], done, c)
			}
		}
	}
}

// centre turns the covariances z of count blocks, in place, into
//
//	Σ (Δ − h·v)(Δ − h·v)ᵀ / (τ − Σh²/τ),   v = ΣΔ/τ,
//
// which a constant drift does not enter. With even steps the divisor is (c−1)h.
func (in *increments) centre(z [][]float64, r *record, row, c, count int) {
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
func (in *increments) blockMoments(r *record, row, c int) (tau, squares float64) {
	tau = r.duration(row, c)
	for j := range in.mean {
		move := r.y.at(row+c, j) - r.y.at(row, j)
		in.mean[j], in.tilt[j] = move/tau, move*r.step
	}
	if r.times == nil {
		return tau, tau * r.step
	}
	for k := row; k < row+c; k++ {
		h := r.times[k+1] - r.times[k]
		squares += h * h
		for j := range in.tilt {
			in.tilt[j] += h * (r.y.at(k+1, j) - r.y.at(k, j))
		}
	}
	return tau, squares
}
