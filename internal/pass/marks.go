package pass

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/record"
)

// The warnings sample the increments for two marks that no diffusion has: straight
// lines, and a correlation of each move with the next.

// straightLimit is the least number of steps on a straight line that is noted.
const straightLimit = 24

// straightSamples is the number of places that sampleStraight tries in a spread.
const straightSamples = 256

// sampleStraight looks for gaps that were filled by linear interpolation.
func (t *Notes) sampleStraight(r *record.Record, ch *chunk, spread int) {
	spacing := max(straightLimit, spread/straightSamples)
	for j, floor := range ch.floor {
		row := ch.from
		for _, s := range ch.spans {
			for row = max(row, s.from); row+1 < s.to; row += spacing {
				from, to := straightAround(r, row, j, s)
				if length, move := to-from, r.Y.At(to, j)-r.Y.At(from, j); length > max(straightLimit-1, t.Straight.Length) &&
					move*move > floor*r.Duration(from, length)*float64(length) {
					t.Straight = Stretch{r.FirstRow + from, length}
				}
				row = to - 1
			}
		}
	}
}

// straightAround returns the first and last row of the stretch of a span whose
// moves in coordinate j are those after row, within 0.1%, by step or by time.
func straightAround(r *record.Record, row, j int, s span) (from, to int) {
	move := r.Y.At(row+1, j) - r.Y.At(row, j)
	same := func(k int) bool {
		other, tolerance := r.Y.At(k+1, j)-r.Y.At(k, j), 1e-3*math.Abs(move)
		return math.Abs(other-move) < tolerance || r.Times != nil && math.Abs(other*r.Duration(row, 1)/r.Duration(k, 1)-move) < tolerance
	}
	for to = row + 1; to < s.to && same(to); to++ {
	}
	for from = row; from > s.from && same(from-1); from-- {
	}
	return from, to
}

// In a spread, so many windows of so many steps are looked at.
const (
	bounceWindows = 64
	bounceLength  = 128
)

// Bounce pools the autocorrelations of the increments of short windows. Each is
// relative to its own window, so that changing volatility does no harm.
type Bounce struct {
	sums            [2]float64
	variance, steps float64
}

// Correlations returns those at lags 1 and 2, and the error of the first.
func (b Bounce) Correlations() (first, second, stdErr float64) {
	return b.sums[0] / b.steps, b.sums[1] / b.steps, math.Sqrt(b.variance) / b.steps
}

func (t *Notes) sampleBounce(r *record.Record, ch *chunk, spread int, in *record.Increments) {
	var products [bounceLength]float64
	spacing, row := max(bounceLength, spread/bounceWindows), ch.from
	for _, s := range ch.spans {
		for row = max(row, s.from); row+8 <= s.to; row += spacing {
			n := min(bounceLength, s.to-row)
			in.Read(r, row, n)
			for j, moves := range in.Moves {
				squares, b := kernel.Dot(moves[:n], moves), &t.Bounce[j]
				if !(squares > ch.floor[j]*r.Duration(row, n)) {
					continue
				}
				scale := float64(n) / squares
				kernel.Mul(products[:n-1], scale, moves, moves[1:])
				b.sums[0] += scale * kernel.Dot(moves[:n-1], moves[1:])
				b.sums[1] += scale * kernel.Dot(moves[:n-2], moves[2:]) * float64(n-1) / float64(n-2)
				b.variance += kernel.Dot(products[:n-1], products[:])
				b.steps += float64(n - 1)
			}
		}
	}
}
