package stability

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/topic"
)

const (
	cells = 128 // into which the splits cut a range of rows
	// The least share of the information on each side of a split: for the test, and
	// for the place of the change.
	testedShare, placedShare = 0.15, 0.02
)

// split is one place at which θ may have changed. With the scores S and their slope M
// summed before it (1), after it (2) and over both, the two sides' estimates differ by a
// multiple of
//
//	gap = S₁ − H·S = (I − H)·S₁ − H·S₂,    H = M₁M⁻¹,
//
// and its Wald statistic is theirs. The scores are those of the whole record's fit.
type split struct {
	row       int
	share     float64 // of the information that lies before it
	statistic float64
	// gain is twice the log-likelihood that the split adds, S₁ᵀI₁⁻¹S₁ + S₂ᵀI₂⁻¹S₂ over the
	// dispersion. It places a change better, since the scores about a large one swamp the
	// robust variance.
	gain float64

	h       mat.Dense
	squares *mat.Dense // of the scores before it
	whiten  *mat.Dense // of the gap, if no two scores were correlated
}

// splits are in the order of their rows. The last is at the end of the record.
type splits []split

// sums is a topic.Total in other coordinates.
type sums struct{ score, slope, squares, longRun, information mat.Dense }

func newSums(t topic.Total, basis *mat.Dense) *sums {
	s := new(sums)
	s.score.Mul(basis, mat.NewDense(t.P, 1, t.Score()))
	s.slope.Product(basis, mat.NewDense(t.P, t.P, t.Slope()), basis.T())
	s.squares.Product(basis, mat.NewDense(t.P, t.P, t.Squares()), basis.T())
	s.longRun.Product(basis, mat.NewDense(t.P, t.P, t.LongRun()), basis.T())
	s.information.Product(basis, mat.NewDense(t.P, t.P, t.Information()), basis.T())
	return s
}

// splits returns evenly spaced ones between two rows.
func (s solved) splits(ctx context.Context, from, to int) (splits, error) {
	rules, count := s.fit.Rules, min(cells, to-from)
	all, cuts := make(splits, count), make([]int, count)
	for k := range all {
		all[k].row = from + (k+1)*(to-from)/count
		cuts[k] = all[k].row - rules.Lag - rules.Smoothing/2 // the residual is later than its term
	}
	all[count-1].row, cuts[count-1] = s.fit.Rows, s.fit.Rows
	reach := rules.Reach()
	var edges []int
	for _, cut := range cuts {
		edges = append(edges, cut-reach, cut, cut+reach)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	totals, err := topic.Totals(ctx, s.fit, s.solution, s.fit.Record, edges)
	if err != nil {
		return nil, err
	}
	upTo := func(row int) topic.Total { return totals[sort.SearchInts(edges, row)] }
	basis := s.basis(upTo(cuts[count/2]), upTo(s.fit.Rows))
	if basis == nil {
		return nil, errFlat()
	}
	whole := newSums(upTo(s.fit.Rows), basis)
	var inverse mat.Dense
	if inverse.Inverse(&whole.slope) != nil {
		return nil, errFlat()
	}
	// Noise makes a long-run variance a small difference, which a part may get below 0.
	variances, _ := spectrum(&whole.longRun)
	floor, reversions := max(variances[0], 0.01)/4, s.reversions()
	scores := func(from, to int) *mat.Dense {
		var sum mat.Dense
		p := totals[0].P
		sum.Mul(basis, mat.NewDense(p, 1, floats.SubTo(make([]float64, p), upTo(to).Score(), upTo(from).Score())))
		return &sum
	}
	for k, cut := range cuts {
		if err := fault.Interrupted(ctx); err != nil {
			return nil, err
		}
		var across mat.Dense
		across.Mul(scores(cut, cut+reach), scores(cut-reach, cut).T())
		all[k].set(newSums(upTo(cut), basis), whole, &across, &inverse, floor)
		all[k].temper(reversions, s.solution.Notes.Used*rules.Block, reach)
	}
	return all, nil
}

func errFlat() error {
	return fault.New(fault.ErrUnidentified, "the residuals are too few or too regular to tell a change in each parameter")
}

func errLumpy() error {
	return fault.New(fault.ErrUnidentified, "most of the information lies in a few rows, so no split leaves %g%% of it on each side; look for an outlier", 100*testedShare)
}

// basis returns the map from the scores to those of the free parameters, scaled so that
// their squares sum to the identity, or nil. Its axes are those of a part of the record, so
// that the draws behind P do not depend on how ψ is written.
func (s solved) basis(part, whole topic.Total) *mat.Dense {
	m, p := s.fit.Model, whole.P
	free, squares := m.Box.Free(), mat.NewDense(p, p, whole.Squares())
	_, chain, _ := m.Coefficients(s.solution.At.Theta) // the fit has had them
	basis := mat.NewDense(len(free), p, nil)
	for k, j := range free {
		switch row := basis.RawRowView(k); {
		case len(free) == p: // β spans the same, and unlike μ it is defined where κ is 0
			row[k] = 1
		case chain == nil:
			row[j] = 1
		default:
			mat.Col(row, j, chain)
		}
		floats.Scale(1/math.Sqrt(quadratic(whole.Squares(), basis.RawRowView(k))), basis.RawRowView(k))
	}
	var unit, whitened mat.Dense
	if unit.Product(basis, squares, basis.T()); !numeric.Finite(mat.Sum(&unit)) {
		return nil
	}
	whitened.Mul(power(&unit, -0.5, 1e-14), basis)
	_, axes := spectrum(&newSums(part, &whitened).squares)
	basis.Mul(axes.T(), &whitened)
	for k := range free {
		floats.Scale(math.Copysign(1, floats.Dot(basis.RawRowView(k), part.Score())), basis.RawRowView(k))
	}
	return basis
}

// set takes M⁻¹, and across, the covariance of S₂ with S₁. That is large where the split
// parts the two moves of a bad tick.
func (s *split) set(before, whole *sums, across, inverse *mat.Dense, floor float64) {
	s.h.Mul(&before.slope, inverse)
	n, _ := s.h.Dims()
	s.share, s.squares = mat.Trace(&s.h)/float64(n), &before.squares
	// A direction of which one side knows nothing is left out.
	s.whiten = power(s.variance(&before.squares, mat.NewDense(n, n, nil), &whole.squares), -0.5, 1e-9)

	var gap, whitened, variance mat.Dense
	gap.Mul(&s.h, &whole.score)
	gap.Sub(&before.score, &gap)
	whitened.Mul(s.whiten, &gap)
	variance.Product(s.whiten, s.variance(&before.longRun, across, &whole.longRun), s.whiten)
	values, vectors := spectrum(&variance)
	for j, v := range values {
		s.statistic += math.Pow(mat.Dot(vectors.ColView(j), whitened.ColView(0)), 2) / max(v, floor)
	}
	var after sums
	after.score.Sub(&whole.score, &before.score)
	after.information.Sub(&whole.information, &before.information)
	information := mat.Trace(&whole.information)
	for _, side := range []*sums{before, &after} {
		score := side.score.ColView(0)
		s.gain += mat.Inner(score, power(&side.information, -1, 1e-12*information), score) * information / max(mat.Trace(&whole.longRun), floor)
	}
}

// temper thins two heavy tails of the statistic. The rate of the shorter side is
// overstated, which simulation shows to add a share of about 4/κT. And products of
// scores up to reach apart make that side's variance noisy, as in an F test.
func (s *split) temper(reversions float64, steps, reach int) {
	s.statistic /= 1 + 4/max(reversions, 20)
	if freedom := min(s.share, 1-s.share) * float64(steps) / float64(2*reach); reach > 0 && freedom > 0 {
		s.statistic = freedom * math.Log1p(s.statistic/freedom)
	}
}

// variance returns that of the gap, from those of S₁ and S.
func (s *split) variance(before, across, whole *mat.Dense) *mat.Dense {
	var v, cross mat.Dense
	v.Product(&s.h, whole, s.h.T())
	v.Add(&v, before)
	cross.Add(symmetric(before), across)
	cross.Mul(&s.h, &cross)
	cross.Scale(2, &cross) // only the symmetric part is read
	v.Sub(&v, &cross)
	return &v
}

func (s *split) leaves(share float64) bool { return share <= s.share && s.share <= 1-share }
