package forecast

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/kernel"
)

// freedom is that of the Student's t whose likelihood tunes a filter. It keeps a few
// wild rows from deciding, and is not the law of the shocks that are drawn.
const freedom = 8.0

const nudge = 1e-5 // for numerical slopes

// tuner holds a reading with each coordinate of a tuning nudged, and last one with none.
type tuner struct {
	readings []reading
	// bySize and byMean are the slopes of each step's log-likelihood, in the logarithm of
	// its spread and in its mean over its spread.
	bySize, byMean, work []float64
}

// tune returns the likeliest filter, by Fisher's scoring from t, with the logarithm
// of its likelihood.
func (s series) tune(t tuning) (best tuning, score float64) {
	columns := kernel.Columns(3, len(s.residuals))
	u := tuner{s.newReadings(len(t) + 1), columns[0], columns[1], columns[2]}
	best, score = slices.Clone(t), -inf
	for range 30 {
		if now := u.score(s, t); now > score {
			best, score = slices.Clone(t), now
			if !u.improve(t) {
				break
			}
		} else if floats.Distance(t, best, 2) > 0.05 {
			floats.Add(t, best)
			floats.Scale(0.5, t)
		} else {
			break
		}
	}
	return best, score
}

func (u *tuner) score(s series, t tuning) (score float64) {
	for i := range u.readings {
		moved := append(slices.Clone(t), 0)
		moved[i] += nudge
		u.readings[i].filter = moved[:len(t)].filter()
	}
	s.read(u.readings)
	base := &u.readings[len(t)]
	for k, z := range base.z {
		u.work[k] = 1 + z*z/freedom
		u.byMean[k] = (freedom + 1) / freedom * z / u.work[k]
		u.bySize[k] = u.byMean[k]*z - 1
	}
	score = -(freedom + 1) / 2 * kernel.SumLog(u.work, 1)
	copy(u.work, base.stdDevs)
	for i, v := range t {
		away := (v - prior[i]) / priorWidth[i]
		score -= away * away / 2
	}
	return score - kernel.SumLog(u.work, 1)
}

// improve moves the t that was last scored, unless it is within its own error of the best.
func (u *tuner) improve(t tuning) bool {
	p := len(t)
	base, gradient, information := &u.readings[p], mat.NewVecDense(p, nil), mat.NewSymDense(p, nil)
	for i, r := range u.readings[:p] {
		// These become the slopes of the log of the spread, and of the mean in spreads.
		kernel.Div(r.stdDevs, r.stdDevs, base.stdDevs)
		kernel.Mul(r.z, 1, r.z, r.stdDevs)
		kernel.Combine(r.z, 1/nudge, base.z, -1, r.z)
		floats.AddConst(-1, r.stdDevs)
		kernel.Scale(r.stdDevs, 1/nudge, r.stdDevs)
		precision := 1 / (priorWidth[i] * priorWidth[i])
		gradient.SetVec(i, kernel.Dot(r.stdDevs, u.bySize)+kernel.Dot(r.z, u.byMean)-precision*(t[i]-prior[i]))
		for j, o := range u.readings[:i+1] {
			information.SetSym(i, j, (2*freedom*kernel.Dot(r.stdDevs, o.stdDevs)+(freedom+1)*kernel.Dot(r.z, o.z))/(freedom+3))
		}
		information.SetSym(i, i, information.At(i, i)+precision)
	}
	var step mat.VecDense
	if step.SolveVec(information, gradient) != nil || !(mat.Dot(&step, gradient) > 1) {
		return false
	}
	floats.AddScaled(t, min(1, 1.5/mat.Norm(&step, inf)), step.RawVector().Data)
	return true
}
