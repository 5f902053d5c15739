package discover

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
)

// maxTerms is the most parameters that a driver may have.
const maxTerms = 2048

// Polynomials returns candidates for [Select]: for each coordinate of ψ, every product
// of the columns of Y and X up to a degree, the lowest first.
//
// The columns have the given names, those of Y first. The default is y or y1, y2, …, and
// x likewise. The terms are named "1", "y" and "y^2", and in several dimensions
// "dy1: y2*y3".
//
// A column that moves little about a high level is measured from a round value among its
// own, as in "(y - 1000000)^3". Powers of the column itself could not be told apart.
func Polynomials(data drift.Data, degree int, names ...string) (drift.Driver, error) {
	r, err := topic.Finite(context.Background(), data)
	if err != nil {
		return nil, err
	}
	p := &polynomials{dimY: r.Y.Cols, names: slices.Clone(names), monomials: []monomial{{name: "1"}}}
	if len(names) == 0 {
		p.names = append(numbered("y", r.Y.Cols), numbered("x", r.X.Cols)...)
	}
	count := float64(r.Y.Cols)
	for k := 1; k <= r.Y.Cols+r.X.Cols; k++ {
		count *= (float64(degree) + float64(k)) / float64(k)
	}
	switch distinct := slices.Compact(slices.Sorted(slices.Values(p.names))); {
	case len(p.names) != r.Y.Cols+r.X.Cols:
		return nil, topic.Fail(drift.ErrShape, "there are %d names for %d columns of Y and %d of X", len(names), r.Y.Cols, r.X.Cols)
	case len(distinct) < len(p.names) || distinct[0] == "":
		return nil, topic.Fail(drift.ErrArgument, "the names %q must differ, and none may be empty", names)
	case degree < 0:
		return nil, topic.Fail(drift.ErrArgument, "the degree is %d, want 0 or more", degree)
	case math.Round(count) > maxTerms:
		return nil, topic.Fail(drift.ErrArgument, "degree %d gives %.0f terms, and a driver may have %d", degree, count, maxTerms)
	}
	for _, m := range []*record.Matrix{&r.Y, &r.X} {
		for j := range m.Cols {
			p.origin = append(p.origin, origin(sortedSample(m, j)))
		}
	}
	p.multiplyOut(degree)
	for i := range p.dimY {
		for m := range p.monomials {
			p.terms = append(p.terms, term{i, m})
		}
	}
	return p, nil
}

// sortedSample returns values of column j from evenly spaced rows.
func sortedSample(m *record.Matrix, j int) []float64 {
	values := make([]float64, min(m.Rows, 4096))
	for k := range values {
		values[k] = m.At(int(float64(k)/float64(len(values))*float64(m.Rows)), j)
	}
	slices.Sort(values)
	return values
}

// quantile returns the value of a sorted sample that a share of it lies below.
func quantile(sorted []float64, share float64) float64 {
	return sorted[int(share*float64(len(sorted)-1)+0.5)]
}

// origin returns 0, or for a high level the value with the fewest digits near the middle.
func origin(sorted []float64) float64 {
	lo, hi := quantile(sorted, 0.1), quantile(sorted, 0.9)
	middle := lo/2 + hi/2
	for digits := 0; math.Abs(middle) > 4*(hi-lo) && digits < 17; digits++ {
		if round, _ := strconv.ParseFloat(strconv.FormatFloat(middle, 'e', digits, 64), 64); math.Abs(round-middle) <= (hi-lo)/4 {
			return round
		}
	}
	return 0
}

type polynomials struct {
	dimY      int
	names     []string // of the columns of Y, and then of X
	origin    []float64
	monomials []monomial
	terms     []term
}

// monomial is an earlier one times a column. The first is 1.
type monomial struct {
	earlier, column int
	name            string
}

type term struct{ coordinate, monomial int }

func (p *polynomials) multiplyOut(degree int) {
	powers := []int{0} // of each monomial's last column
	heads := []string{""}
	for from := 0; degree > 0; degree-- {
		to := len(p.monomials)
		for m := from; m < to; m++ {
			for j := p.monomials[m].column; j < len(p.names); j++ {
				head, power, name := heads[m], 1, p.factor(j)
				if m > 0 && j == p.monomials[m].column {
					power = powers[m] + 1
					name += fmt.Sprint("^", power)
				} else if m > 0 {
					head = p.monomials[m].name + "*"
				}
				p.monomials, powers, heads = append(p.monomials, monomial{m, j, head + name}), append(powers, power), append(heads, head)
			}
		}
		from = to
	}
}

// factor names column j, less its origin.
func (p *polynomials) factor(j int) string {
	sign, size, format := "-", math.Abs(p.origin[j]), byte('f')
	if size == 0 {
		return p.names[j]
	}
	if p.origin[j] < 0 {
		sign = "+"
	}
	if size < 1e-4 || size >= 1e10 {
		format = 'g'
	}
	return fmt.Sprintf("(%s %s %s)", p.names[j], sign, strconv.FormatFloat(size, format, -1, 64))
}

func (p *polynomials) Spec() drift.Spec {
	spec := drift.Spec{DimX: len(p.names) - p.dimY, DimY: p.dimY, Linear: true, IgnoresZ: true}
	for _, t := range p.terms {
		name := p.monomials[t.monomial].name
		if p.dimY > 1 {
			name = "d" + p.names[t.coordinate] + ": " + name
		}
		spec.Params = append(spec.Params, name)
	}
	return spec
}

func (p *polynomials) value(m int, s *drift.State) float64 {
	product := 1.0
	for ; m > 0; m = p.monomials[m].earlier {
		if j := p.monomials[m].column; j < p.dimY {
			product *= s.Y[j] - p.origin[j]
		} else {
			product *= s.X[j-p.dimY] - p.origin[j]
		}
	}
	return product
}

func (p *polynomials) Drift(dst []float64, s *drift.State, theta []float64) {
	for a, t := range p.terms {
		dst[t.coordinate] += theta[a] * p.value(t.monomial, s)
	}
}

func (p *polynomials) Jacobian(dst *mat.Dense, s *drift.State, _ []float64) {
	for a, t := range p.terms {
		dst.Set(t.coordinate, a, p.value(t.monomial, s))
	}
}

// Form evaluates each monomial once, on whole columns.
func (p *polynomials) Form() model.Form {
	return columnForm(p, func(capacity int) func(*model.States, model.Table) model.Table {
		values, centred := kernel.Columns(len(p.monomials), capacity), kernel.Columns(len(p.names), capacity)
		kernel.Fill(values[0], 1)
		return func(in *model.States, table model.Table) model.Table {
			for j, column := range slices.Concat(in.Y, in.X) {
				kernel.Combine(centred[j][:in.N], 1, column, -p.origin[j], values[0])
			}
			for m, factors := range p.monomials[1:] {
				kernel.Mul(values[m+1][:in.N], 1, values[factors.earlier], centred[factors.column])
			}
			for a, t := range p.terms {
				table = append(table, model.Entry{Coordinate: t.coordinate, Column: a, Values: values[t.monomial][:in.N]})
			}
			return table
		}
	})
}

// columnForm returns the form of a sum of terms that do not read the time. newTerms
// gives one goroutine a function that appends their values to a table.
func columnForm(d drift.Driver, newTerms func(capacity int) func(*model.States, model.Table) model.Table) model.Form {
	form := plainForm(d)
	form.Trusted, form.IgnoresT = true, true
	dim := form.Spec.DimY
	form.NewEvaluator = func(capacity int) model.Evaluator {
		terms, psi := newTerms(capacity), model.NewSheet(dim, 0, capacity)
		var table model.Table
		return evaluator(func(in *model.States, beta []float64) (model.Table, error) {
			table = terms(in, table[:0])
			psi.Reset()
			for _, e := range table {
				if beta[e.Column] != 0 {
					sum := psi.At(e.Coordinate, 0)[:in.N]
					kernel.Combine(sum, 1, sum, beta[e.Column], e.Values)
				}
			}
			for _, e := range psi.Table(in.N) {
				e.Column = len(beta)
				table = append(table, e)
			}
			return table, nil
		})
	}
	return form
}
