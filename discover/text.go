package discover

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/record"
)

// equation writes out the fit of a linear driver, a line for each coordinate.
func equation(d drift.Driver, res *drift.Result, r *record.Record) (string, error) {
	spec := d.Spec()
	sums := make([]string, spec.DimY)
	add := func(i, j int, term string) {
		switch number := estimate(res, j); {
		case res.Theta[j] == 0:
		case sums[i] == "":
			sums[i] = number + term
		case res.Theta[j] < 0:
			sums[i] += " - " + number[1:] + term
		default:
			sums[i] += " + " + number + term
		}
	}
	names := numbered("y", spec.DimY)
	if p, ok := d.(*polynomials); ok {
		names = p.names
		for j, t := range p.terms {
			add(t.coordinate, j, strings.TrimSuffix("*"+p.monomials[t.monomial].name, "*1"))
		}
	} else {
		// Nothing is known of a term but its name, and the coordinates that it moves.
		zero, offset, jacobian := make([]float64, len(spec.Params)), make([]float64, spec.DimY), mat.NewDense(spec.DimY, len(spec.Params), nil)
		moves := mat.NewDense(spec.DimY, len(spec.Params), nil)
		err := eachState(r, spec, 64, func(s *drift.State) {
			clear(offset)
			jacobian.Zero()
			d.Drift(offset, s, zero)
			d.Jacobian(jacobian, s, zero)
			for i, v := range offset {
				if v != 0 {
					sums[i] = "[fixed part]"
				}
			}
			moves.Apply(func(i, j int, v float64) float64 { return v + math.Abs(jacobian.At(i, j)) }, moves)
		})
		if err != nil {
			return "", err
		}
		for j, name := range spec.Params {
			column := mat.Col(nil, j, moves)
			unseen := slices.Max(column) == 0
			for i, size := range column {
				if size != 0 || unseen {
					add(i, j, "*["+name+"]")
				}
			}
		}
	}
	var b strings.Builder
	for i, sum := range sums {
		if sum != "" {
			sum = "(" + sum + ") dt + "
		}
		fmt.Fprintf(&b, "d%s = %snoise\n", names[i], sum)
	}
	return b.String(), nil
}

// numbered returns the names that a formula has for so many columns.
func numbered(letter string, count int) []string {
	if count == 1 {
		return []string{letter}
	}
	names := make([]string, count)
	for j := range names {
		names[j] = fmt.Sprint(letter, j+1)
	}
	return names
}

// estimate formats θ̂_j with the digits that its error resolves. That is the error with
// the others held, since terms that nearly cancel need more digits than their own
// errors suggest.
func estimate(res *drift.Result, j int) string {
	z := math.Abs(res.Theta[j]) * math.Sqrt(res.Gamma.At(j, j)*res.Span)
	return fmt.Sprintf("%.*g", min(3+int(math.Log10(max(z/5, 1))), 16), res.Theta[j])
}

func writeWarnings(b *strings.Builder, of string, warnings []error) {
	for _, w := range warnings {
		fmt.Fprintf(b, "warning%s: %v\n", of, w)
	}
}
