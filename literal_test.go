package drift_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

// literal transcribes the formulas of the methods with gonum's matrices. It is
// slow, and shares nothing with the library.
type literal struct {
	d    drift.Driver
	data drift.Data
	c    int
}

// literalSums is what the formulas give at one θ.
type literalSums struct {
	logLik, span       float64
	used               int
	information, slope *mat.Dense
	score              *mat.VecDense
	meat               *mat.Dense
	scores             []*mat.Dense // of each term
}

func newLiteralSums(p int) *literalSums {
	square := func() *mat.Dense { return mat.NewDense(p, p, nil) }
	return &literalSums{information: square(), slope: square(), meat: square(), score: mat.NewVecDense(p, nil)}
}

func (l literal) time(k int) float64 {
	if l.data.Times != nil {
		return l.data.Times[k]
	}
	return float64(k) * l.data.Step
}

// segments returns the first and the last row of each.
func (l literal) segments() (bounds [][2]int) {
	rows, _ := l.data.Y.Dims()
	from := 0
	for _, next := range append(slices.Clone(l.data.Breaks), rows) {
		bounds, from = append(bounds, [2]int{from, next - 1}), next
	}
	return bounds
}

// move returns Y_to − Y_from.
func (l literal) move(from, to int) *mat.Dense {
	a, b := mat.Row(nil, from, l.data.Y), mat.Row(nil, to, l.data.Y)
	return plus(mat.NewDense(len(b), 1, b), -1, mat.NewDense(len(a), 1, a))
}

func plus(a mat.Matrix, s float64, b mat.Matrix) *mat.Dense {
	sum := scaled(s, b)
	sum.Add(sum, a)
	return sum
}

func scaled(s float64, a mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Scale(s, a)
	return &m
}

func times(factors ...mat.Matrix) *mat.Dense {
	product := mat.DenseCopyOf(factors[0])
	for _, f := range factors[1:] {
		var next mat.Dense
		next.Mul(product, f)
		product = &next
	}
	return product
}

func inverse(a mat.Matrix) *mat.Dense {
	var m mat.Dense
	if err := m.Inverse(a); err != nil {
		panic(err)
	}
	return &m
}

// realized returns Σ ΔΔᵀ/τ over c steps or, centred, Σ (Δ − hv)(Δ − hv)ᵀ/(τ − Σh²/τ).
func (l literal) realized(from, c int, centred bool) *mat.Dense {
	_, dim := l.data.Y.Dims()
	tau := l.time(from+c) - l.time(from)
	sum, divisor := mat.NewDense(dim, dim, nil), tau
	for k := from; k < from+c; k++ {
		move, h := l.move(k, k+1), l.time(k+1)-l.time(k)
		if centred {
			move, divisor = plus(move, -h/tau, l.move(from, from+c)), divisor-h*h/tau
		}
		sum.Add(sum, times(move, move.T()))
	}
	return scaled(1/divisor, sum)
}

// driver returns ψ and ∂ψ/∂θ at a row.
func (l literal) driver(k int, z *mat.Dense, theta []float64) (psi, jacobian *mat.Dense) {
	dim, _ := z.Dims()
	s := &drift.State{T: l.time(k), Y: mat.Row(nil, k, l.data.Y), Z: mat.NewSymDense(dim, mat.DenseCopyOf(z).RawMatrix().Data)}
	if l.data.X != nil {
		s.X = mat.Row(nil, k, l.data.X)
	}
	psi, jacobian = mat.NewDense(dim, 1, nil), mat.NewDense(dim, len(theta), nil)
	l.d.Drift(psi.RawMatrix().Data, s, theta)
	l.d.Jacobian(jacobian, s, theta)
	return psi, jacobian
}

// addStep adds the quasi-likelihood of the move between two rows. It returns
// JᵀW and the residual.
func (l literal) addStep(s *literalSums, from, to int, z *mat.Dense, theta []float64) (weights, residual *mat.Dense) {
	tau, w := l.time(to)-l.time(from), inverse(z)
	psi, jacobian := l.driver(from, z, theta)
	weights, residual = times(jacobian.T(), w), plus(l.move(from, to), -tau, psi)
	s.logLik -= times(residual.T(), w, residual).At(0, 0) / tau / 2
	s.information = plus(s.information, tau, times(weights, jacobian))
	s.span += tau
	return weights, residual
}

func (s *literalSums) addScore(score *mat.Dense) {
	s.score.AddVec(s.score, score.ColView(0))
	s.meat.Add(s.meat, times(score, score.T()))
	s.used, s.scores = s.used+1, append(s.scores, score)
}

// blockwise is H_n of the paper.
func (l literal) blockwise(theta []float64) *literalSums {
	s := newLiteralSums(len(theta))
	for _, segment := range l.segments() {
		for from := segment[0] + l.c; from+l.c <= segment[1]; from += l.c {
			if z := l.realized(from-l.c, l.c, false); mat.Det(z) > 0 {
				weights, residual := l.addStep(s, from, from+l.c, z, theta)
				s.addScore(times(weights, residual))
			}
		}
	}
	s.slope = s.information
	return s
}

// forecasts returns F at each row; nil in the warm-up and where the feed is stale.
func (l literal) forecasts(memory int) []*mat.Dense {
	rows, dim := l.data.Y.Dims()
	forecasts, still := make([]*mat.Dense, rows), make([]int, dim)
	recent, sum, seen := mat.NewDense(dim, dim, nil), mat.NewDense(dim, dim, nil), 0
	for _, segment := range l.segments() {
		for k := segment[0]; k < segment[1]; k++ {
			q, stale := l.realized(k, 1, false), slices.Max(still) >= 8
			for j := range still {
				if still[j]++; q.At(j, j) > 0 {
					still[j] = 0
				}
			}
			if stale {
				continue
			}
			if seen >= max(32, 16*dim) {
				forecasts[k] = plus(scaled(0.99, recent), 0.01/float64(seen), sum)
			}
			seen++
			rate := 1 / float64(min(seen, memory))
			recent, sum = plus(scaled(1-rate, recent), rate, q), plus(sum, 1, q)
		}
	}
	return forecasts
}

// corrected is G, with the given share g of the correction for curvature.
func (l literal) corrected(theta []float64, memory int, g float64) *literalSums {
	s, forecasts := newLiteralSums(len(theta)), l.forecasts(memory)
	for _, segment := range l.segments() {
		for from := segment[0]; from+l.c <= segment[1]; from += l.c {
			if slices.Contains(forecasts[from:from+l.c], nil) {
				continue
			}
			zs, shares := []*mat.Dense{forecasts[from]}, []float64{1}
			if l.c > 1 {
				zs = []*mat.Dense{l.realized(from, l.c, true), l.realized(from, l.c/2, true), l.realized(from+l.c/2, l.c/2, true)}
				shares = []float64{1 + g, -g / 2, -g / 2}
			}
			score := mat.NewDense(len(theta), 1, nil)
			for k := from; k < from+l.c; k++ {
				weights, _ := l.addStep(s, k, k+1, forecasts[from], theta)
				residual, h := l.move(k, k+1), l.time(k+1)-l.time(k)
				for i, z := range zs {
					for _, end := range []int{k, k + 1} {
						psi, jacobian := l.driver(end, z, theta)
						residual = plus(residual, -h*shares[i]/2, psi)
						s.slope = plus(s.slope, h*shares[i]/2, times(weights, jacobian))
					}
				}
				score.Add(score, times(weights, residual))
			}
			s.addScore(score)
		}
	}
	return s
}

// auto is Auto's G. Its rule for a step of length h is the share W of the end's ψ,
// and a weight. Where ψ reads z it must be affine in it.
func (l literal) auto(theta []float64, forecasts []*mat.Dense, lag int, rule func(h float64) (*mat.Dense, float64)) *literalSums {
	s := newLiteralSums(len(theta))
	for _, segment := range l.segments() {
		for from := segment[0]; from+l.c+lag <= segment[1]; from += l.c {
			if slices.Contains(forecasts[from:from+l.c], nil) {
				continue
			}
			z, score := forecasts[from], mat.NewDense(len(theta), 1, nil)
			if l.c > 1 {
				z = l.realized(from+lag, l.c, true)
			}
			for k := from + lag; k < from+lag+l.c; k++ {
				instrument, _ := l.addStep(s, k-lag, k-lag+1, forecasts[from], theta)
				h := l.time(k+1) - l.time(k)
				start, _ := l.driver(k, z, theta)
				end, _ := l.driver(k+1, z, theta)
				w, weight := rule(h)
				score = plus(score, weight, times(instrument, plus(l.move(k, k+1), -h, plus(start, 1, times(w, plus(end, -1, start))))))
			}
			s.addScore(score)
		}
	}
	return s
}

// solveLiteral finds the root of the equations by plain Newton steps, with the
// parameter held (or none, for −1) staying at its start.
func solveLiteral(equations func(theta []float64) *literalSums, start []float64, held int) ([]float64, *literalSums) {
	theta := slices.Clone(start)
	for range 100 {
		s := equations(theta)
		slope, score := mat.DenseCopyOf(s.slope), mat.VecDenseCopyOf(s.score)
		if held >= 0 {
			slope.SetRow(held, make([]float64, len(theta)))
			slope.Set(held, held, 1)
			score.SetVec(held, 0)
		}
		step := times(inverse(slope), score)
		if math.Sqrt(times(step.T(), s.information, step).At(0, 0)) < 1e-8 {
			return theta, s
		}
		for j := range theta {
			theta[j] += step.At(j, 0)
		}
	}
	panic("the literal solution did not converge")
}
