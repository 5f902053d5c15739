package discover

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/model"
)

// spline is the driver whose terms are the cubic B-splines on some knots. Beyond the end
// knots it keeps its value at them.
type spline struct {
	places []float64 // of the inner knots; see knotAt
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

// newSpline returns the spline on the range of a sorted sample whose inner knots have the
// given places, between 0 and 1.
func newSpline(sorted, places []float64) *spline {
	s := &spline{places: places, knots: []float64{sorted[0]}}
	for _, place := range places {
		s.knots = append(s.knots, knotAt(sorted, place))
	}
	s.knots = slices.Compact(append(s.knots, sorted[len(sorted)-1]))
	for i := range len(s.knots) - 1 {
		s.pieces = append(s.pieces, s.newPiece(i))
	}
	return s
}

// knotAt turns a place into a value. It gives the tails more than their share of the rows
// would, and is evened out within the central 98%, so that a barrier gets knots too.
func knotAt(sorted []float64, place float64) float64 {
	const stretch, edge = 1.6, 2.33
	at := func(z float64) float64 { return quantile(sorted, distuv.UnitNormal.CDF(z)) }
	z, lo, hi := stretch*distuv.UnitNormal.Quantile(place), at(-edge), at(edge)
	if math.Abs(z) >= edge {
		return at(z)
	}
	return at(z)/2 + (lo+(hi-lo)*(z+edge)/(2*edge))/2
}

// newPiece runs the recursion of Cox and de Boor on polynomials.
func (s *spline) newPiece(i int) piece {
	p := piece{start: s.knots[i], scale: 1 / (s.knots[i+1] - s.knots[i]), terms: [4]cubic{{1}}}
	knot := func(k int) float64 { return (s.knot(k) - p.start) * p.scale }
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

// knot repeats the end knots.
func (s *spline) knot(k int) float64 { return s.knots[min(max(k, 0), len(s.knots)-1)] }

func (s *spline) size() int { return len(s.pieces) + 3 }

// locate returns the piece that holds y, and the place in it.
func (s *spline) locate(y float64) (i int, u float64) {
	for _, knot := range s.knots[1:len(s.pieces)] { // signs are counted, as a branch would be mispredicted
		i += int(math.Float64bits(knot-y) >> 63)
	}
	return i, (y - s.pieces[i].start) * s.pieces[i].scale
}

// inside returns the point of the spline's range that is nearest to y.
func (s *spline) inside(y float64) float64 { return min(max(y, s.knots[0]), s.knots[len(s.pieces)]) }

// terms returns the values at y of the four terms from first on. The others are zero.
func (s *spline) terms(y float64) (first int, values [4]float64) {
	i, u := s.locate(s.inside(y))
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

// Spec names each coefficient, for errors, by the y at which it is about ψ.
func (s *spline) Spec() drift.Spec {
	spec := drift.Spec{DimY: 1, Linear: true, IgnoresZ: true}
	for a := range s.size() {
		spec.Params = append(spec.Params, "ψ near y = "+s.format((s.knot(a-2)+s.knot(a-1)+s.knot(a))/3))
	}
	return spec
}

func (s *spline) Drift(dst []float64, at *drift.State, theta []float64) {
	dst[0] = s.at(at.Y[0], theta)
}

func (s *spline) Jacobian(dst *mat.Dense, at *drift.State, _ []float64) {
	first, values := s.terms(at.Y[0])
	copy(dst.RawRowView(0)[first:], values[:])
}

// Form is for rows within the spline's range. It leaves out the terms that a batch of them
// does not reach.
func (s *spline) Form() model.Form {
	return columnForm(s, func(capacity int) func(*model.States, model.Table) model.Table {
		columns := make([]float64, s.size()*capacity)
		lo, hi := 0, 0 // the terms that are in use
		return func(in *model.States, table model.Table) model.Table {
			clear(columns[lo*capacity : hi*capacity])
			reached := s.scatter(columns, capacity, in.Y[0][:in.N]) // a bit for each piece
			lo, hi = bits.TrailingZeros64(reached), bits.Len64(reached)+3
			for a := lo; a < hi; a++ {
				table = append(table, model.Entry{Column: a, Values: columns[a*capacity:][:in.N]})
			}
			return table
		}
	})
}

// scatter is written out, since it takes a third of the time of a long fit. The first term
// of a piece is a multiple of (1 − u)³, the last of u³, and the four add up to 1.
func (s *spline) scatter(columns []float64, stride int, ys []float64) (reached uint64) {
	for k, y := range ys {
		i, u := s.locate(y)
		t, v, at := &s.pieces[i].terms, 1-u, i*stride+k
		first, second, last := t[0][0]*v*v*v, t[1].at(u), t[3][3]*u*u*u
		columns[at], columns[at+stride], columns[at+2*stride], columns[at+3*stride] = first, second, 1-first-second-last, last
		reached |= 1 << (i & 63)
	}
	return reached
}

// design returns the terms, with a row for each point.
func (s *spline) design(points []float64) *mat.Dense {
	design := mat.NewDense(len(points), s.size(), nil)
	for k, y := range points {
		first, terms := s.terms(y)
		copy(design.RawRowView(k)[first:], terms[:])
	}
	return design
}

// project returns, for each function of y, the θ that is nearest to it on a sample. Row k
// of values holds the functions at sample[k].
func (s *spline) project(sample []float64, values *mat.Dense) [][]float64 {
	var solved mat.Dense
	_ = solved.Solve(s.design(sample), values) // the sample has points in every piece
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

// format writes y with the digits that resolve the spline's range.
func (s *spline) format(y float64) string {
	lo, hi := s.knots[0], s.knots[len(s.pieces)]
	return fmt.Sprintf("%.*g", 3+int(math.Log10(max(5*math.Abs(lo+hi)/(hi-lo), 1))), y)
}
