package pairs

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/fault"
)

const paths, maxBlocks = 999, 768

// block is a run of steps. Only the span decides the law of the gain, and not how finely it
// is sampled.
type block struct {
	duration    float64
	shock       vector    // the sum of the residuals and the jumps
	score       vector    // Σ h·weight·residual
	information symmetric // Σ h²·weight
}

// world makes paths like a record's by flipping the signs of both series' residuals
// together, which keeps their correlation and the pattern of their volatility.
type world []block

func newWorld(steps []step, reg *regression, t tie) world {
	length := (len(steps) + maxBlocks - 1) / maxBlocks
	w := make(world, (len(steps)+length-1)/length)
	for k, residual := range reg.residuals(steps, t) {
		b, s := &w[k/length], &steps[k]
		b.duration += s.duration
		b.shock = b.shock.plus(1, residual).plus(1, s.jump)
		b.score = b.score.plus(s.duration, s.weight.times(residual))
		b.information = b.information.plus(s.duration*s.duration, s.weight)
	}
	return w
}

// sample returns a statistic of each path that follows a tie. The flips are always the same.
func (w world) sample(ctx context.Context, truth tie, statistic func(*evidence) float64) (sample, error) {
	rng, all := rand.New(rand.NewPCG(0x9a12, 0xed9e)), make(sample, paths)
	rate, pulls := max(-truth.spread.dot(truth.pull), 1e-100), make([]float64, len(w))
	for m, b := range w {
		pulls[m] = -math.Expm1(-rate*b.duration) / rate
	}
	for i := range all {
		if err := fault.Interrupted(ctx); err != nil {
			return nil, err
		}
		all[i] = statistic(w.path(truth, pulls, rng))
	}
	slices.Sort(all)
	return all, nil
}

// path returns the evidence of one, with its constant fitted away.
func (w world) path(truth tie, pulls []float64, rng *rand.Rand) *evidence {
	var y, score, byFirst, bySecond vector
	var total, first, second, firsts, mixed, seconds symmetric
	var flips uint64
	for m := range w {
		if m%64 == 0 {
			flips = rng.Uint64()
		}
		b, sign := &w[m], float64(int(flips>>(m%64)&1)*2-1)
		score, byFirst, bySecond = score.plus(sign, b.score), byFirst.plus(sign*y.u, b.score), bySecond.plus(sign*y.v, b.score)
		total, first, second = total.plus(1, b.information), first.plus(y.u, b.information), second.plus(y.v, b.information)
		firsts, mixed, seconds = firsts.plus(y.u*y.u, b.information), mixed.plus(y.u*y.v, b.information), seconds.plus(y.v*y.v, b.information)
		y = y.plus(pulls[m]*truth.spread.dot(y), truth.pull).plus(sign, b.shock)
	}
	e, inverse, unit := new(evidence), total.inverse(), [2]vector{{1, 0}, {0, 1}}
	scores, means, squares := [2]vector{byFirst, bySecond}, [2]symmetric{first, second}, [3]symmetric{firsts, mixed, seconds}
	for i := range 4 {
		mean := inverse.times(means[i/2].times(unit[i%2]))
		e.score[i] = scores[i/2].at(i%2) - mean.dot(score)
		for j := range 4 {
			e.information[i][j] = squares[i/2+j/2].times(unit[i%2]).at(j%2) - mean.dot(means[j/2].times(unit[j%2]))
			e.score[i] += e.information[i][j] * truth.spread.at(j/2) * truth.pull.at(j%2)
		}
	}
	return e
}

// sample holds a statistic's simulated values, in increasing order. Past its top 3%,
// where they are sparse, their chance is taken to fall exponentially.
type sample []float64

const tail = 0.03

func (s sample) top() (start, scale float64) {
	k := len(s) - int(tail*(paths+1))
	return s[k], stat.Mean(s[k+1:], nil) - s[k]
}

// beyond returns the chance of a value from x up.
func (s sample) beyond(x float64) float64 {
	if start, scale := s.top(); x > start {
		return tail * math.Exp((start-x)/scale)
	}
	below, _ := slices.BinarySearch(s, x)
	return 1 - float64(below)/(paths+1)
}

func (s sample) quantile(p float64) float64 {
	if start, scale := s.top(); 1-p < tail {
		return start + scale*math.Log(tail/(1-p))
	}
	return s[max(int(p*(paths+1))-1, 0)]
}
