package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift/internal/kernel"
)

// series is one coordinate's residuals, in a unit near their mean size.
type series struct {
	residuals []float64
	gaps      []gap
	ages      []int // the steps before each one in its segment
}

// reading is a filter's pass over a series.
type reading struct {
	filter
	belief               // after the last row
	stdDevs, z []float64 // of each step
}

// tuning is a filter in coordinates that have no bounds. The last two, the first level and
// the noise, may be left off: without noise the level starts at steady.
type tuning []float64

// The prior is that of daily prices, and so loose that a few hundred rows overrule it.
var prior, priorWidth = tuning{-3.2, -3.5, -1.4, 0, -0.25, 0, 0}, tuning{1.5, 1.2, 1.2, 0.4, 0.2, 3, 3}

// steady is σ over the mean size of normal residuals, as the likelihood sees it.
const steady = 1.1

const quiet = 5 // the length of a tuning without noise

// filter keeps within bounds that keep σ positive.
func (t tuning) filter() filter {
	upTo := func(most, v float64) float64 { return most / (1 + math.Exp(-v)) }
	f := filter{start: steady, fade: upTo(0.4, t[0]), drag: upTo(0.05, t[1]), response: upTo(0.3, t[2]), lean: math.Tanh(t[3]), usual: upTo(2, t[4])}
	if len(t) > quiet {
		f.start, f.noise = math.Exp(t[quiet]), math.Exp(2*t[quiet+1])
	}
	return f
}

// read runs the filters side by side, which hides the wait for each step's result.
func (s series) read(readings []reading) {
	first := s.residuals[:min(len(s.residuals), 32)]
	start := floats.Norm(first, 1)/float64(len(first))*steady + 0.01
	for i := range readings {
		readings[i].sigma, readings[i].level = start, readings[i].start
	}
	for k, residual := range s.residuals {
		g := s.gaps[k]
		for i := range readings {
			r := &readings[i]
			if s.ages[k] == 0 {
				r.misread, r.doubt = 0, r.noise
			}
			stdDev, signal := r.spread(&r.belief, g)
			z := (residual + g.decay*r.misread) / stdDev
			r.update(&r.belief, z, stdDev, signal)
			r.stdDevs[k], r.z[k] = stdDev, z
		}
	}
}

func (s series) newReadings(count int) []reading {
	readings, columns := make([]reading, count), kernel.Columns(2*count, len(s.residuals))
	for i := range readings {
		readings[i].stdDevs, readings[i].z = columns[2*i], columns[2*i+1]
	}
	return readings
}

func (s series) readBy(t tuning) reading {
	one := s.newReadings(1)
	one[0].filter = t.filter()
	s.read(one)
	return one[0]
}

func (s series) rough() reading { return s.readBy(prior[:quiet]) }

// maxMemory is the most residuals on which the next is regressed.
const maxMemory = 20

// whiten regresses each residual on those before it, given their standard deviations,
// and returns the coefficients that are worth having, with what they leave.
func (s series) whiten(stdDevs []float64) (memory []float64, left series) {
	n := len(s.residuals)
	most := min(maxMemory, n/20)
	lagged := kernel.Columns(most+1, n) // the residual itself comes last
	for j, column := range lagged {
		lag := (j + 1) % (most + 1)
		copy(column[lag:], s.residuals)
		kernel.Div(column, column, stdDevs)
	}
	for k, age := range s.ages {
		for j := age; j < most; j++ {
			lagged[j][k] = 0
		}
	}
	gram := mat.NewSymDense(most+1, nil)
	for i := range lagged {
		for j := range i + 1 {
			gram.SetSym(i, j, kernel.Dot(lagged[i], lagged[j]))
		}
	}
	var chol mat.Cholesky
	if !chol.Factorize(gram) {
		return nil, s
	}
	u, order := chol.RawU(), 0
	var gain, best float64
	for j := range most { // a term must explain 4 residuals' worth
		if gain += float64(n)*math.Pow(u.At(j, most)/u.At(most, most), 2) - 4; gain > max(best, 3) {
			order, best = j+1, gain
		}
	}
	memory = make([]float64, order)
	left = series{slices.Clone(s.residuals), s.gaps, s.ages}
	for j := order - 1; j >= 0; j-- {
		memory[j] = u.At(j, most)
		for i := j + 1; i < order; i++ {
			memory[j] -= u.At(j, i) * memory[i]
		}
		memory[j] /= u.At(j, j)
		kernel.MulAdd(left.residuals, -memory[j], lagged[j], stdDevs)
	}
	return memory, left
}

// learn returns the reading of the filter that suits the series, and its memory. Moves
// that bounce back may come of noise, which stays as it is in a storm, or of a memory,
// which grows with it. The likelihood tells which.
func (s series) learn() (r reading, memory []float64) {
	memory, left := s.whiten(s.rough().stdDevs)
	t, score := left.tune(slices.Clone(prior[:quiet]))
	if len(memory) > 0 && memory[0] < 0 {
		b := min(-memory[0], 0.9) // as the moving average e_k − b·e_{k−1}
		if noisy, other := s.tune(append(slices.Clone(t), math.Log(1-b), math.Log(b/(1+b*b))/2)); other > score-float64(len(memory)) {
			t, memory, left = noisy, nil, s
		}
	}
	r = left.readBy(t)
	r.catchUp(s.gaps)
	return r, memory
}

// catchUp rescales σ if the latest surprises are plainly too large or too small. A filter
// that was tuned on a steady past is slow to see its first storm.
func (r *reading) catchUp(gaps []gap) {
	n, sizes := len(r.z), make([]float64, len(r.z))
	for k, z := range r.z {
		sizes[k] = min(math.Abs(z), maxSize)
	}
	usual, variance := stat.MeanVariance(sizes, nil)
	now, _ := r.spread(&r.belief, gap{gaps[n-1].decay, 1})
	evidence, factor := 14.0, 1.0 // twice a log-likelihood ratio, which chance seldom gives
	var sum, moves float64
	for m := 1; m <= min(250, n/2); m++ {
		sum, moves = sum+sizes[n-m], moves+sizes[n-m]*r.stdDevs[n-m]/math.Sqrt(gaps[n-m].variance)
		ratio := sum / float64(m) / usual
		if e := 2 * float64(m) * usual * usual / variance * (ratio - 1 - math.Log(ratio)); m >= 8 && e > evidence {
			evidence, factor = e, max(moves/float64(m)/usual/now, 0.1)
			if (ratio > 1) != (factor > 1) { // the filter has caught up by itself
				factor = 1
			}
		}
	}
	r.sigma, r.level = factor*r.sigma, factor*r.level
}
