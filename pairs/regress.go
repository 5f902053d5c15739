package pairs

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
)

// regression is the weighted fit of
//
//	Δy_k = h_k·(c + Π·y_k) + Σ_j Γ_j·Δy_{k−j}.
//
// The past moves take up noise, and one series' lead on the other.
type regression struct {
	evidence // of Π, with c and Γ fitted away
	lags     int
	// rest holds, for c and each Γ, its fit to the term of each entry of Π and to Δy.
	rest *mat.Dense
}

const maxLags = 12

// terms writes the regressors of step k: y, the constant, and the past moves.
func terms(dst []float64, steps []step, k int) {
	s := &steps[k]
	clear(dst)
	dst[0], dst[1], dst[2] = s.duration*s.y.u, s.duration*s.y.v, s.duration
	for j := range min(s.age, (len(dst)-3)/2) {
		dst[3+2*j], dst[4+2*j] = steps[k-1-j].move.u, steps[k-1-j].move.v
	}
}

// products returns the weighted sums of products of the terms, each in the equation of
// either coordinate, and last of the moves.
func products(ctx context.Context, steps []step, lags int) (*mat.SymDense, error) {
	const chunk = 128
	x := make([]float64, 3+2*lags)
	size := 2*len(x) + 1
	sums, columns := mat.NewSymDense(size, nil), kernel.Columns(size, 2*chunk)
	for first := 0; first < len(steps); first += chunk {
		if err := fault.Interrupted(ctx); err != nil {
			return nil, err
		}
		n := min(chunk, len(steps)-first)
		for k, s := range steps[first : first+n] {
			terms(x, steps, first+k)
			w, root := s.weight, math.Sqrt(s.weight.a)
			for half, u := range [2]vector{{root, w.b / root}, {0, math.Sqrt(w.c - w.b*w.b/w.a)}} { // Σ uuᵀ = w
				for i, v := range x {
					columns[2*i][2*k+half], columns[2*i+1][2*k+half] = v*u.u, v*u.v
				}
				columns[size-1][2*k+half] = u.dot(s.move)
			}
		}
		for i := range size {
			for j := range i + 1 {
				sums.SetSym(i, j, sums.At(i, j)+kernel.Dot(columns[i][:2*n], columns[j]))
			}
		}
	}
	return sums, nil
}

// regress weighs the steps and fits them: first by their moves, and then by what the fit
// leaves of those where Π = 0, which is far less if one series follows the other.
func regress(ctx context.Context, steps []step, least float64) (reg *regression, err error) {
	surprises := make([]vector, len(steps))
	var moved vector
	var span float64
	for _, s := range steps {
		moved, span = moved.plus(1, s.move), span+s.duration
	}
	for k, s := range steps {
		surprises[k] = s.move.plus(-s.duration/span, moved)
	}
	for range 2 {
		if !weigh(steps, surprises, least) {
			return nil, noNoise()
		}
		if reg, err = chooseLags(ctx, steps); err != nil {
			return nil, err
		}
		surprises = reg.residuals(steps, tie{})
	}
	return reg, nil
}

func noNoise() error {
	return fault.New(fault.ErrUnidentified, "a series, or a spread of the two, has no noise of its own: it runs on a straight line, or repeats earlier rows")
}

// chooseLags fits the number of past moves that Akaike's criterion picks where Π = 0.
// With Π free it would pick too few, as reversion can stand in for noise.
func chooseLags(ctx context.Context, steps []step) (*regression, error) {
	most := min(maxLags, int(math.Cbrt(float64(len(steps)))), len(steps)/40)
	sums, err := products(ctx, steps, most)
	if err != nil {
		return nil, err
	}
	var best *regression
	least := math.Inf(1)
	for lags := range most + 1 {
		reg, left := fitAway(sums, lags)
		if reg == nil {
			break
		}
		if cost := 2*float64(len(steps))*math.Log(left) + 8*float64(lags); cost < least {
			best, least = reg, cost
		}
	}
	if best == nil {
		return nil, noNoise()
	}
	return best, nil
}

// fitAway also returns the weighted squares of the residuals where Π = 0. It is nil if the terms are
// collinear.
func fitAway(sums *mat.SymDense, lags int) (_ *regression, left float64) {
	kept, count := []int{0, 1, 2, 3, sums.SymmetricDim() - 1}, 2+4*lags
	var chol mat.Cholesky
	if !chol.Factorize(sums.SliceSym(4, 4+count)) {
		return nil, 0
	}
	cross := mat.NewDense(count, len(kept), nil)
	cross.Apply(func(i, j int, _ float64) float64 { return sums.At(4+i, kept[j]) }, cross)
	reg := &regression{lags: lags, rest: new(mat.Dense)}
	_ = chol.SolveTo(reg.rest, cross) // it only objects to the units of time
	at := func(i, j int) float64 {
		return sums.At(kept[i], kept[j]) - mat.Dot(cross.ColView(i), reg.rest.ColView(j))
	}
	for i := range 4 {
		reg.score[i] = at(i, 4)
		for j := range 4 {
			reg.information[i][j] = at(i, j)
		}
	}
	if !(at(4, 4)-reg.whole() > 1e-9*sums.At(kept[4], kept[4])) {
		return nil, 0
	}
	return reg, at(4, 4)
}

// onWalks returns a spread's weights on the sums of the residuals, (I − ΣΓ)⁻ᵀ·spread.
// Those sums are what the bootstrap rebuilds, and what a pull acts on in the long run.
func (reg *regression) onWalks(spread vector) vector {
	first, second := vector{1, 0}, vector{0, 1} // the columns of I − ΣΓ
	for j := range reg.lags {
		gamma := func(i int) vector { return vector{reg.rest.At(2+4*j+2*i, 4), reg.rest.At(3+4*j+2*i, 4)} }
		first, second = first.plus(-1, gamma(0)), second.plus(-1, gamma(1))
	}
	det := first.u*second.v - first.v*second.u
	return vector{(second.v*spread.u - first.v*spread.v) / det, (first.u*spread.v - second.u*spread.u) / det}
}

// residuals returns those of each step under a tie.
func (reg *regression) residuals(steps []step, t tie) []vector {
	pi := []float64{t.spread.u * t.pull.u, t.spread.u * t.pull.v, t.spread.v * t.pull.u, t.spread.v * t.pull.v}
	var rest mat.VecDense
	rest.MulVec(reg.rest, mat.NewVecDense(5, []float64{-pi[0], -pi[1], -pi[2], -pi[3], 1}))
	all, x := slices.Concat(pi, rest.RawVector().Data), make([]float64, 3+2*reg.lags)
	residuals := make([]vector, len(steps))
	for k, s := range steps {
		terms(x, steps, k)
		for i, v := range x {
			s.move = s.move.plus(-v, vector{all[2*i], all[2*i+1]})
		}
		residuals[k] = s.move
	}
	return residuals
}
