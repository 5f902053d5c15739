package fit

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/numeric"
)

// MaxInflation is the variance inflation beyond which rounding, and not the
// data, would tell a parameter from the others.
const MaxInflation = 1e12

const noMean = "with no reversion in some direction there is no mean; fit a − b·y with LinearCombination, which needs none"

// errorsAt returns the solution at a point.
func (f *Fit) errorsAt(ctx context.Context, at *Point) (*Solution, error) {
	p := len(at.Theta)
	s := &Solution{At: at, Notes: &at.sums.Notes, Gamma: mat.NewSymDense(p, nil)}
	numeric.Symmetrize(s.Gamma, at.Euler.Information)
	s.Gamma.ScaleSym(1/s.Notes.Span, s.Gamma)
	if free := f.Model.Box.Free(); len(free) > 0 {
		cov, inflation, err := f.invertInformation(at)
		if err != nil {
			return nil, err
		}
		s.Inflation = inflation
		robust, err := f.sandwich(ctx, s, cov)
		if err != nil {
			return nil, err
		}
		s.Cov, s.RobustCov = widened(cov, free, p), widened(robust, free, p)
	} else {
		s.Cov, s.RobustCov = mat.NewSymDense(p, nil), mat.NewSymDense(p, nil)
	}
	for _, m := range []*mat.SymDense{s.Gamma, s.Cov, s.RobustCov} {
		data := m.RawSymmetric().Data
		for i := range p { // work space, which would make equal results differ
			clear(data[i*p:][:i])
		}
		if !numeric.AllFinite(data) {
			return nil, fault.Overflow()
		}
	}
	return s, nil
}

// widened returns a covariance of the free parameters as one of all p.
func widened(cov *mat.SymDense, free []int, p int) *mat.SymDense {
	if len(free) == p {
		return cov
	}
	all := mat.NewSymDense(p, nil)
	for a, i := range free {
		for b, j := range free[:a+1] {
			all.SetSym(i, j, cov.At(a, b))
		}
	}
	return all
}

// invertInformation returns (Γ̂·T)⁻¹ over the free parameters, and for each the
// factor by which the others inflate its variance.
func (f *Fit) invertInformation(at *Point) (cov *mat.SymDense, inflation []float64, err error) {
	free := f.Model.Box.Free()
	scale := at.scales(free)
	if k := slices.Index(scale, 0); k >= 0 {
		advice := "; fix it with equal bounds, or try another Start"
		switch form := f.Model.Form; {
		case form.Origin != nil:
			advice = "; " + noMean
		case form.Linear && form.Transform == nil:
			advice = " on any step that is used, and the first steps only give weights; fix it with equal bounds"
		}
		return nil, nil, fault.New(fault.ErrUnidentified, "ψ does not depend on it at θ = %.6g%s", at.Theta, advice).AtParam(f.Model.Params()[free[k]])
	}
	unit := numeric.Equilibrated(at.Euler.Information, free, scale)
	cov, inflation = mat.NewSymDense(len(free), unit.RawMatrix().Data), make([]float64, len(free))
	if !kernel.InvertTransposed(unit.RawMatrix().Data, len(free)) {
		// A singular matrix gets a ridge, only to find the parameters to name.
		var chol mat.Cholesky
		for ridge := 1e-15; !chol.Factorize(cov); ridge *= 4 {
			if ridge > 1 {
				return nil, nil, fault.Overflow()
			}
			for a := range free {
				cov.SetSym(a, a, cov.At(a, a)+ridge)
			}
			err = fault.ErrUnidentified
		}
		_ = chol.InverseTo(cov) // its warning of ill condition is judged below
	}
	for a := range free {
		inflation[a] = cov.At(a, a)
	}
	if err != nil || !(floats.Min(inflation) > 0 && floats.Max(inflation) <= MaxInflation) {
		return nil, nil, f.confounded(free, inflation)
	}
	for a := range free {
		for b := a; b < len(free); b++ {
			cov.SetSym(a, b, cov.At(a, b)/scale[a]/scale[b])
		}
	}
	return cov, inflation, nil
}

// scales returns the root of each parameter's information. Through a Transform
// it is taken without cancellation, so that a total loss of digits shows.
func (p *Point) scales(free []int) []float64 {
	scale, width := make([]float64, len(free)), len(p.shift)+1
	for k, j := range free {
		if p.chain == nil {
			scale[k] = math.Sqrt(p.sums.Euler[j*width+j])
			continue
		}
		for a := range p.shift {
			scale[k] += math.Abs(p.chain.At(a, j)) * math.Sqrt(p.sums.Euler[a*width+a])
		}
	}
	return scale
}

func (f *Fit) confounded(free []int, inflation []float64) error {
	var names []string
	for a, j := range free {
		if !(inflation[a] < 1e-3*floats.Max(inflation)) {
			names = append(names, strconv.Quote(f.Model.Params()[j]))
		}
	}
	advice := "fix one with equal bounds, or centre Y and X if they move little about a high level"
	switch {
	case f.Model.Form.Origin != nil:
		advice = noMean
	case !f.Model.Form.Linear:
		advice = "try another Start, " + advice
	}
	worst := f.Model.Params()[free[floats.MaxIdx(inflation)]]
	return fault.New(fault.ErrUnidentified, "the data do not determine %s; %s", strings.Join(names, ", "), advice).AtParam(worst)
}
