package discover

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
)

// spline is the driver whose terms are the cubic B-splines on some knots. Beyond the end
// knots it keeps its value at them.
type spline struct {
	knots  []float64
	pieces []piece
}

// piece holds the four terms that are not zero between two knots. Those of piece i are
// terms i to i + 3.
type piece struct {
	start, scale float64
	terms        [4]cubic
}

// cubic holds the coefficients of 1, u, u² and u³, where u runs from 0 to 1 on a piece.
type cubic [4]float64

func (c *cubic) at(u float64) float64 { return c[0] + u*c[1] + u*u*(c[2]+u*c[3]) }

// newSpline divides the range of a sorted sample into so many pieces, a power of two.
// Halving them keeps the knots. Knots lie halfway between equal shares of the values and
// equal lengths, so that neither a crowded centre nor a barrier goes without.
func newSpline(sorted []float64, pieces int) *spline {
	const tail = 0.01
	first, last := sorted[0], sorted[len(sorted)-1]
	lo, hi := quantile(sorted, tail), quantile(sorted, 1-tail)
	if lo == hi {
		lo, hi = first, last
	}
	s := &spline{knots: []float64{first}}
	for i := 1; i < pieces; i++ {
		share := float64(i) / float64(pieces)
		s.knots = append(s.knots, quantile(sorted, tail+(1-2*tail)*share)/2+(lo+(hi-lo)*share)/2)
	}
	s.knots = slices.Compact(append(s.knots, last))
	for i := range len(s.knots) - 1 {
		s.pieces = append(s.pieces, s.newPiece(i))
	}
	return s
}

// newPiece runs the recursion of Cox and de Boor on polynomials.
func (s *spline) newPiece(i int) piece {
	p := piece{start: s.knots[i], scale: 1 / (s.knots[i+1] - s.knots[i]), terms: [4]cubic{{1}}}
	knot := func(k int) float64 { return (s.knots[min(max(k, 0), len(s.knots)-1)] - p.start) * p.scale }
	for degree := 1; degree <= 3; degree++ {
		var next [4]cubic
		for a, term := range p.terms[:degree] {
			left, right := knot(i+a+1-degree), knot(i+a+1)
			for power, v := range term[:degree] {
				v /= right - left
				next[a][power] += right * v
				next[a][power+1] -= v
				next[a+1][power] -= left * v
				next[a+1][power+1] += v
			}
		}
		p.terms = next
	}
	return p
}

func (s *spline) size() int { return len(s.pieces) + 3 }

// locate returns the piece that holds y, and the place in it.
func (s *spline) locate(y float64) (i int, u float64) {
	for _, knot := range s.knots[1:len(s.pieces)] { // counting has no branch to mispredict
		if y >= knot {
			i++
		}
	}
	u = (y - s.pieces[i].start) * s.pieces[i].scale
	if u < 0 || u > 1 {
		u = math.Max(0, math.Min(u, 1))
	}
	return i, u
}

// terms returns the values at y of the four terms from first on. The others are zero.
func (s *spline) terms(y float64) (first int, values [4]float64) {
	i, u := s.locate(y)
	for a := range values {
		values[a] = s.pieces[i].terms[a].at(u)
	}
	return i, values
}

func (s *spline) at(y float64, theta []float64) (psi float64) {
	first, values := s.terms(y)
	for a, v := range values {
		psi += v * theta[first+a]
	}
	return psi
}

func (s *spline) Spec() drift.Spec {
	return drift.Spec{DimY: 1, Params: numbered("spline", s.size()), Linear: true, IgnoresZ: true}
}

func (s *spline) Drift(dst []float64, at *drift.State, theta []float64) {
	dst[0] = s.at(at.Y[0], theta)
}

func (s *spline) Jacobian(dst *mat.Dense, at *drift.State, _ []float64) {
	first, values := s.terms(at.Y[0])
	copy(dst.RawRowView(0)[first:], values[:])
}

// Form leaves out the terms that a batch of rows does not reach.
func (s *spline) Form() model.Form {
	return columnForm(s, func(capacity int) func(*model.States, model.Table) model.Table {
		columns, lo, hi := kernel.Columns(s.size(), capacity), 0, 0
		return func(in *model.States, table model.Table) model.Table {
			for _, column := range columns[lo : hi+4] {
				clear(column)
			}
			first, last := len(s.pieces)-1, 0
			for k, y := range in.Y[0][:in.N] {
				i, u := s.locate(y)
				terms, to := &s.pieces[i].terms, columns[i:i+4]
				to[0][k], to[1][k], to[2][k], to[3][k] = terms[0].at(u), terms[1].at(u), terms[2].at(u), terms[3].at(u)
				first, last = min(first, i), max(last, i)
			}
			lo, hi = min(first, last), last
			for a := lo; a < hi+4; a++ {
				table = append(table, model.Entry{Column: a, Values: columns[a][:in.N]})
			}
			return table
		}
	})
}

// project returns, for each function of y, the θ that is nearest to it on a sample. Row k
// of values holds the functions at sample[k].
func (s *spline) project(sample []float64, values *mat.Dense) [][]float64 {
	design := mat.NewDense(len(sample), s.size(), nil)
	for k, y := range sample {
		first, terms := s.terms(y)
		copy(design.RawRowView(k)[first:], terms[:])
	}
	var solved mat.Dense
	_ = solved.Solve(design, values) // the sample has points in every piece
	_, count := values.Dims()
	thetas := make([][]float64, count)
	for j := range thetas {
		thetas[j] = mat.Col(nil, j, &solved)
	}
	return thetas
}

// grid returns so many evenly spaced points in each piece, and the last knot.
func (s *spline) grid(each int) (points []float64) {
	for _, p := range s.pieces {
		for k := range each {
			points = append(points, p.start+float64(k)/float64(each)/p.scale)
		}
	}
	return append(points, s.knots[len(s.pieces)])
}
