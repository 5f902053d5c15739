package drift

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxInflation is the variance inflation beyond which rounding, and not the
// data, would tell a parameter from the others.
const maxInflation = 1e12

// result returns the fit at a solution, without its warnings.
func (f *fit) result(ctx context.Context, at *point) (*Result, error) {
	count, p := &at.sums.tally, len(at.theta)
	res := &Result{
		Params: slices.Clone(f.spec.Params), Theta: slices.Clone(at.theta),
		StdErr: make([]float64, p), RobustStdErr: make([]float64, p),
		Gamma: mat.NewSymDense(p, nil), Cov: mat.NewSymDense(p, nil), RobustCov: mat.NewSymDense(p, nil),
		LogLik: at.logLik, Method: f.method, Rows: f.rows, BlockSize: f.block, Memory: f.memory,
		Used: count.used, Skipped: count.skipped, Span: count.span,
		UnusedSteps: f.rows - 1 - (count.used+count.skipped)*f.block,
	}
	symmetrize(res.Gamma, at.euler.Information)
	res.Gamma.ScaleSym(1/res.Span, res.Gamma)
	if free := f.box.Free(); len(free) > 0 {
		cov, inflation, err := f.invertInformation(at)
		if err != nil {
			return nil, err
		}
		at.inflation = inflation
		robust, err := f.sandwich(ctx, at, cov)
		if err != nil {
			return nil, err
		}
		for a, i := range free {
			for b, j := range free[:a+1] {
				res.Cov.SetSym(i, j, cov.At(a, b))
				res.RobustCov.SetSym(i, j, robust.At(a, b))
			}
			res.StdErr[i], res.RobustStdErr[i] = math.Sqrt(cov.At(a, a)), math.Sqrt(robust.At(a, a))
		}
	}
	for _, m := range []*mat.SymDense{res.Gamma, res.Cov, res.RobustCov} {
		if !finite(m.RawSymmetric().Data...) {
			return nil, overflow()
		}
	}
	return res, nil
}

// invertInformation returns (Γ̂·T)⁻¹ over the free parameters, and for each the
// factor by which the others inflate its variance.
func (f *fit) invertInformation(at *point) (cov *mat.SymDense, inflation []float64, err error) {
	free := f.box.Free()
	scale := at.scales(free)
	if k := slices.Index(scale, 0); k >= 0 {
		return nil, nil, fail(ErrUnidentified, "ψ does not depend on it at θ = %.6g; fix it with equal bounds, or try another Start", at.theta).atParam(f.spec.Params[free[k]])
	}
	unit := mat.NewSymDense(len(free), nil)
	symmetrize(unit, equilibrated(at.euler.Information, free, scale))
	// A singular matrix gets a ridge, only to find the parameters to name.
	var chol mat.Cholesky
	for ridge := 1e-15; !chol.Factorize(unit); ridge *= 4 {
		if ridge > 1 {
			return nil, nil, overflow()
		}
		for a := range free {
			unit.SetSym(a, a, unit.At(a, a)+ridge)
		}
		err = ErrUnidentified
	}
	cov, inflation = &mat.SymDense{}, make([]float64, len(free))
	_ = chol.InverseTo(cov) // its warning of ill condition is judged below
	for a := range free {
		inflation[a] = cov.At(a, a)
	}
	if err != nil || !(floats.Max(inflation) <= maxInflation) {
		return nil, nil, f.confounded(free, inflation)
	}
	for a := range free {
		for b := range a + 1 {
			cov.SetSym(a, b, cov.At(a, b)/scale[a]/scale[b])
		}
	}
	return cov, inflation, nil
}

// scales returns the root of each parameter's information. Through a Transform
// it is taken without cancellation, so that a total loss of digits shows.
func (p *point) scales(free []int) []float64 {
	scale, width := make([]float64, len(free)), len(p.shift)+1
	for k, j := range free {
		if p.chain == nil {
			scale[k] = math.Sqrt(p.sums.euler[j*width+j])
			continue
		}
		for a := range p.shift {
			scale[k] += math.Abs(p.chain.At(a, j)) * math.Sqrt(p.sums.euler[a*width+a])
		}
	}
	return scale
}

func equilibrated(m mat.Matrix, free []int, scale []float64) *mat.Dense {
	unit := mat.NewDense(len(free), len(free), nil)
	for a, i := range free {
		for b, j := range free {
			unit.Set(a, b, m.At(i, j)/scale[a]/scale[b])
		}
	}
	return unit
}

func (f *fit) confounded(free []int, inflation []float64) error {
	var names []string
	for a, j := range free {
		if !(inflation[a] < 1e-3*floats.Max(inflation)) {
			names = append(names, strconv.Quote(f.spec.Params[j]))
		}
	}
	advice := "fix one with equal bounds, or centre Y and X if they move little about a high level"
	switch {
	case f.origin != nil:
		advice = "with no reversion in some direction there is no mean; fit a − b·y with LinearCombination, which needs none"
	case !f.linear:
		advice = "try another Start, " + advice
	}
	worst := f.spec.Params[free[floats.MaxIdx(inflation)]]
	return fail(ErrUnidentified, "the data do not determine %s; %s", strings.Join(names, ", "), advice).atParam(worst)
}

// sandwich returns M⁻¹ (Σ s sᵀ) M⁻ᵀ over the free parameters, where s are the
// scores of the runs. For Blockwise M⁻¹ is cov.
func (f *fit) sandwich(ctx context.Context, at *point, cov *mat.SymDense) (*mat.SymDense, error) {
	free := f.box.Free()
	bread := mat.DenseCopyOf(cov)
	if f.method == Corrected {
		scale := at.scales(free)
		if bread.Inverse(equilibrated(at.trapezoid.Slope, free, scale)) != nil {
			return nil, fail(ErrUnidentified, "the forecast of Z does not predict what ψ reads of it; fix a parameter, or use Blockwise").atParam(f.spec.Params[free[floats.MaxIdx(at.inflation)]])
		}
		bread.Apply(func(a, b int, v float64) float64 { return v / scale[a] / scale[b] }, bread)
	}
	scores, err := f.scores(ctx, at)
	if err != nil {
		return nil, err
	}
	toFree := mat.NewDense(len(free), f.size, nil)
	for k, j := range free {
		if at.chain == nil {
			toFree.Set(k, j, 1)
		} else {
			mat.Col(toFree.RawRowView(k), j, at.chain)
		}
	}
	// Squaring each run's effect on θ̂ keeps the result semidefinite.
	var toTheta, effects mat.Dense
	toTheta.Mul(bread, toFree)
	effects.Mul(&toTheta, scores)
	var robust mat.SymDense
	robust.SymOuterK(1, &effects)
	return &robust, nil
}
