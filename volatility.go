package drift

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/method"
	"github.com/ergodrift/drift/internal/record"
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
	r, err := record.New(record.Data(data), 0)
	if err != nil {
		return nil, public(err)
	}
	dim := r.Y.Cols
	switch {
	case blockSize < 0:
		return nil, fail(ErrArgument, "the block size is %d", blockSize)
	case dim > maxDimY:
		return nil, fail(ErrShape, "Y is %d×%d, and may have %d columns; it has a row per observation", r.Y.Rows, dim, maxDimY)
	case blockSize == 0:
		blockSize = method.DefaultBlock(r.CountSteps(), dim)
	}
	if err := r.CheckY(math.Inf(1)); err != nil {
		return nil, public(err)
	}
	length := kernel.BatchLength(kernel.Pairs(dim), r.Y.Rows)
	in, z := record.NewIncrements(dim, length), kernel.Columns(kernel.Pairs(dim), length)
	var blocks []Block
	for row := 0; row < r.Y.Rows; {
		if err := fault.Interrupted(ctx); err != nil {
			return nil, public(err)
		}
		end := r.SegmentEnd(row)
		count := min((end-1-row)/blockSize, length)
		if count == 0 {
			row = end
			continue
		}
		if err := in.Covariances(z, r, row, blockSize, count); err != nil {
			return nil, public(err)
		}
		matrices, values := make([]mat.SymDense, count), kernel.Columns(count, dim*dim)
		for l := range matrices {
			kernel.Unpack(values[l], dim, z, l)
			matrices[l] = *mat.NewSymDense(dim, values[l])
			blocks = append(blocks, Block{Row: row, Time: r.Time(row), Duration: r.Duration(row, blockSize), Z: &matrices[l]})
			row += blockSize
		}
	}
	if blocks == nil {
		return nil, fail(ErrTooFewRows, "no segment of the %d rows holds a block of %d steps", r.Y.Rows, blockSize)
	}
	return blocks, nil
}
