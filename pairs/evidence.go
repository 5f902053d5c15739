package pairs

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// evidence is what a record says of Π in Δy = Π·y·h + …: twice the log-likelihood is
// 2·score·π − πᵀ·information·π, where π[2i+j] is the effect of y_i on Δy_j.
type evidence struct {
	score       [4]float64
	information [4][4]float64
}

// tie is Π = pull·spreadᵀ: the spread's weights, and what a unit of it does to each
// coordinate. Its gain is twice the log-likelihood ratio against Π = 0.
type tie struct {
	spread, pull vector
	gain         float64
}

// atRate returns the tie whose spread reverts at a given rate, by the least change of its
// pull.
func (t tie) atRate(rate float64) tie {
	t.pull = t.pull.plus(-(rate+t.spread.dot(t.pull))/t.spread.dot(t.spread), t.spread)
	return t
}

// given returns the score and the information of one factor of π, when the other is
// given. The entries of the given one are far apart in π, and those of the other near.
func (e *evidence) given(given vector, far, near int) (vector, symmetric) {
	at := func(i, j int) float64 {
		return given.u*given.u*e.information[i][j] + given.v*given.v*e.information[i+far][j+far] +
			given.u*given.v*(e.information[i][j+far]+e.information[i+far][j])
	}
	score := vector{given.dot(vector{e.score[0], e.score[far]}), given.dot(vector{e.score[near], e.score[near+far]})}
	return score, symmetric{at(0, 0), at(0, near), at(near, near)}
}

// along returns the best tie with a given spread.
func (e *evidence) along(spread vector) tie {
	score, information := e.given(spread, 2, 1)
	pull := information.inverse().times(score)
	return tie{spread, pull, pull.dot(score)}
}

// best returns the best tie, by fitting spread and pull in turn. It starts twice, as one
// start may lie by a saddle.
func (e *evidence) best() (best tie) {
	for _, start := range []vector{{1, 0}, {0, 1}} {
		t := tie{pull: start}
		for range 200 {
			score, information := e.given(t.pull, 1, 2)
			before := t.gain
			if t = e.along(information.inverse().times(score)); !(t.gain-before > 1e-10*t.gain) {
				break
			}
		}
		if t.gain > best.gain {
			best = t
		}
	}
	return best
}

// whole returns the gain of a Π that is free, or NaN if there is no best one.
func (e *evidence) whole() float64 {
	information, score := mat.NewSymDense(4, nil), mat.NewVecDense(4, e.score[:])
	for i, row := range e.information {
		copy(information.RawSymmetric().Data[4*i:], row[:])
	}
	var chol mat.Cholesky
	var pi mat.VecDense
	if !chol.Factorize(information) || chol.SolveVecTo(&pi, score) != nil {
		return math.NaN()
	}
	return mat.Dot(&pi, score)
}

// strength returns the statistic of P: the best gain, but at most 2t², for the t of that
// spread's rate. A spread that runs away, or only leads the common trend, makes no pair.
// walks holds the spread's weights on the sums of the residuals.
func (e *evidence) strength(best tie, walks vector) float64 {
	_, information := e.given(best.spread, 2, 1)
	rate := -walks.dot(best.pull)
	return min(best.gain, 2*rate*math.Abs(rate)/walks.dot(information.inverse().times(walks)))
}
