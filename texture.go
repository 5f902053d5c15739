package drift

import (
	"math"

	"github.com/ergodrift/drift/internal/kernel"
)

// The warnings sample the increments for two marks that no diffusion has: straight
// lines, and a bounce from each move to the next.

// straightSamples is the number of places that sampleStraight tries in a spread.
const straightSamples = 256

// sampleStraight looks for gaps that were filled by linear interpolation.
func (t *tally) sampleStraight(r *record, ch *chunk, spread int) {
	spacing := max(straightLimit, spread/straightSamples)
	for j, floor := range ch.floor {
		row := ch.from
		for _, s := range ch.spans {
			for row = max(row, s.from); row+1 < s.to; row += spacing {
				from, to := r.straightAround(row, j, s)
				if length, move := to-from, r.y.at(to, j)-r.y.at(from, j); length > max(straightLimit-1, t.straight.length) &&
					move*move > floor*r.duration(from, length)*float64(length) {
					t.straight = stretch{r.firstRow + from, length}
				}
				row = to - 1
			}
		}
	}
}

// straightAround returns the first and last row of the stretch of a span whose
// moves in coordinate j are those after row, within 0.1%, by step or by time.
func (r *record) straightAround(row, j int, s span) (from, to int) {
	move := r.y.at(row+1, j) - r.y.at(row, j)
	same := func(k int) bool {
		other, tolerance := r.y.at(k+1, j)-r.y.at(k, j), 1e-3*math.Abs(move)
		return math.Abs(other-move) < tolerance || r.times != nil && math.Abs(other*r.duration(row, 1)/r.duration(k, 1)-move) < tolerance
	}
	for to = row + 1; to < s.to && same(to); to++ {
	}
	for from = row; from > s.from && same(from-1); from-- {
	}
	return from, to
}

// bounce pools the lag-one autocorrelations of the increments of short windows.
// Each is relative to its own window, so that changing volatility does no harm.
type bounce struct {
	sum, variance, steps float64
}

func (b bounce) correlation() (rho, stdErr float64) {
	return b.sum / b.steps, math.Sqrt(b.variance) / b.steps
}

// In a spread, so many windows of so many steps are looked at.
const (
	bounceWindows = 64
	bounceLength  = 128
)

func (t *tally) sampleBounce(r *record, ch *chunk, spread int, in *increments) {
	spacing := max(bounceLength, spread/bounceWindows)
	row := ch.from
	for _, s := range ch.spans {
		for row = max(row, s.from); row+8 <= s.to; row += spacing {
			n := min(bounceLength, s.to-row)
			in.read(r, row, n)
			for j, moves := range in.moves {
				squares := kernel.Dot(moves[:n], moves)
				if !(squares > ch.floor[j]*r.duration(row, n)) {
					continue
				}
				products := in.levels[:n-1]
				kernel.Mul(products, float64(n)/squares, moves, moves[1:])
				t.bounce[j].sum += kernel.Sum(products)
				t.bounce[j].variance += kernel.Dot(products, products)
				t.bounce[j].steps += float64(n - 1)
			}
		}
	}
}
