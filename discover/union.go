package discover

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/record"
)

// union is the linear driver that spans some tangents. Its terms are sums of their
// columns, and are orthonormal on a sample of the rows.
type union struct {
	tangents []*tangent
	starts   []int // the first column of each, and then the number of columns
	spec     drift.Spec
	recipes  [][]float64 // for each term, how much it has of each column
	shares   [][]float64 // for each column, how much it has of each term
}

func newUnion(tangents []*tangent, r *record.Record) (*union, error) {
	u := &union{tangents: tangents, starts: []int{0}, spec: drift.Spec{DimY: r.Y.Cols, Linear: true, IgnoresZ: true}}
	var exact []bool // the column has no noise of numerical derivatives
	for _, t := range tangents {
		u.starts, exact = append(u.starts, len(exact)+t.size()), append(exact, slices.Repeat([]bool{t.spec.Linear}, t.size())...)
		u.spec.DimX, u.spec.IgnoresZ = max(u.spec.DimX, t.spec.DimX), u.spec.IgnoresZ && t.spec.IgnoresZ
	}
	dim, units := r.Y.Cols, record.MeasureScale(r, 0, r.Y.Rows-1).Variances()
	columns, values := make([][]float64, len(exact)), mat.NewDense(dim, len(exact), nil)
	err := eachState(r, u.spec, max(8192/dim, 8*len(exact)/dim), func(s *drift.State) {
		if u.tabulate(values, s); !numeric.AllFinite(values.RawMatrix().Data) {
			return // a fit has not needed this row, or it would have failed
		}
		for a := range columns {
			for i, variance := range units {
				columns[a] = append(columns[a], values.At(i, a)/math.Sqrt(variance))
			}
		}
	})
	if err == nil {
		u.orthonormalize(columns, exact)
	}
	return u, err
}

// orthonormalize runs Gram–Schmidt, and passes over the columns that bring nothing new.
// Constant ones go first: they centre the others, and stay constant, as Auto needs them
// to be where segments have their own centres.
func (u *union) orthonormalize(columns [][]float64, exact []bool) {
	var order [4][]int
	for a, column := range columns {
		dim, turn := min(u.spec.DimY, len(column)), 0
		if !slices.EqualFunc(column[dim:], column[:len(column)-dim], func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(a) }) {
			turn += 2
		}
		if !exact[a] {
			turn++
		}
		order[turn] = append(order[turn], a)
	}
	u.shares = kernel.Columns(len(columns), len(columns))
	var terms [][]float64
	rough := false // some term is not exact
	for _, a := range slices.Concat(order[:]...) {
		column, recipe := columns[a], make([]float64, len(columns))
		noise := 1e-12 * floats.Norm(column, 2)
		if rough || !exact[a] {
			noise *= 1e4
		}
		recipe[a] = 1
		for range 2 { // twice, for the digits
			for k, term := range terms {
				share := kernel.Dot(column, term)
				floats.AddScaled(column, -share, term)
				floats.AddScaled(recipe, -share, u.recipes[k])
				u.shares[a][k] += share
			}
		}
		if left := floats.Norm(column, 2); left > noise {
			floats.Scale(1/left, column)
			floats.Scale(1/left, recipe)
			u.shares[a][len(terms)] = left
			terms, u.recipes, rough = append(terms, column), append(u.recipes, recipe), rough || !exact[a]
		}
	}
	u.spec.Params = numbered("term", len(terms))
}

// columnsOf returns the columns of tangent k as θs of the union.
func (u *union) columnsOf(k int) [][]float64 { return u.shares[u.starts[k]:u.starts[k+1]] }

// thetaOf returns the θ of the union that is tangent k at its fit, theta.
func (u *union) thetaOf(k int, theta []float64) []float64 {
	t, columns := u.tangents[k], u.columnsOf(k)
	sum := slices.Clone(columns[0])
	for a, j := range t.free {
		floats.AddScaled(sum, theta[j]-t.theta[j], columns[a+1])
	}
	return sum[:len(u.recipes)]
}

// tabulate writes the columns of all the tangents.
func (u *union) tabulate(dst *mat.Dense, s *drift.State) {
	for k, t := range u.tangents {
		t.at(dst.Slice(0, u.spec.DimY, u.starts[k], u.starts[k+1]).(*mat.Dense), s)
	}
}

func (u *union) Spec() drift.Spec { return u.spec }

func (u *union) Jacobian(dst *mat.Dense, s *drift.State, _ []float64) {
	work := numeric.Borrow(u.spec.DimY * len(u.shares))
	values := mat.NewDense(u.spec.DimY, len(u.shares), *work)
	u.tabulate(values, s)
	for i := range u.spec.DimY {
		for k, recipe := range u.recipes {
			dst.Set(i, k, floats.Dot(values.RawRowView(i), recipe))
		}
	}
	numeric.Release(work)
}

func (u *union) Drift(dst []float64, s *drift.State, theta []float64) {
	if floats.Norm(theta, 1) == 0 { // as in the pass that sums a linear driver
		return
	}
	jacobian := mat.NewDense(u.spec.DimY, len(theta), nil)
	u.Jacobian(jacobian, s, nil)
	for i := range dst {
		dst[i] = floats.Dot(jacobian.RawRowView(i), theta)
	}
}
