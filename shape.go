package drift

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pull describes the matrix −∂ψ/∂y, averaged over the probes.
type pull struct {
	own []float64 // its diagonal
	// These are over the coordinates whose pull on themselves was estimated: the
	// least real part and the largest modulus of an eigenvalue.
	estimated        bool
	slowest, fastest float64
}

func (f *fit) measurePull(theta []float64) pull {
	dim := f.spec.DimY
	rates, estimated := f.meanRates(theta)
	p := pull{own: make([]float64, dim), estimated: len(estimated) > 0, slowest: math.Inf(1)}
	for j := range dim {
		p.own[j] = rates.At(j, j)
	}
	var eigen mat.Eigen
	switch {
	case len(estimated) == 1:
		p.slowest, p.fastest = p.own[estimated[0]], math.Abs(p.own[estimated[0]])
	case p.estimated && eigen.Factorize(equilibrated(rates, estimated, slices.Repeat([]float64{1}, dim)), mat.EigenNone):
		for _, v := range eigen.Values(nil) {
			p.slowest, p.fastest = min(p.slowest, real(v)), max(p.fastest, cmplx.Abs(v))
		}
	}
	return p
}

// meanRates returns −∂ψ/∂y averaged over the probes, and the coordinates j for
// which a free parameter's effect on ψ_j depends on y_j.
func (f *fit) meanRates(theta []float64) (rates *mat.Dense, estimated []int) {
	dim, free := f.spec.DimY, f.box.Free()
	if f.origin != nil {
		for j := range dim {
			if slices.Contains(free, j*dim+j) {
				estimated = append(estimated, j)
			}
		}
		return mat.NewDense(dim, dim, theta[:dim*dim]), estimated
	}
	rates = mat.NewDense(dim, dim, nil)
	here, there, sum := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for j := range dim {
		values := f.probes.sorted(j)
		median, spread := values[len(values)/2], values[len(values)*9/10]-values[len(values)/10]
		count, depends := 0.0, false
		clear(sum)
		// A driver that fails beside the data only costs this warning.
		_ = f.eachProbe(f.probes, 1, func(s *State, _ int) {
			y := s.Y[j]
			moved := y + math.Copysign(spread/64, median-y)
			clear(here)
			clear(there)
			f.driver.Drift(here, s, theta)
			s.Y[j] = moved
			f.driver.Drift(there, s, theta)
			if floats.Sub(here, there); moved == y || !finite(here...) {
				return
			}
			floats.AddScaled(sum, 1/(moved-y), here)
			if count++; !depends && here[j] != 0 {
				psi := atState(f.driver, s, nil)
				after := psi.jacobianAt(theta)
				s.Y[j] = y
				before := psi.jacobianAt(theta)
				depends = slices.ContainsFunc(free, func(a int) bool {
					return math.Abs(after.At(j, a)-before.At(j, a)) > 1e-7*math.Abs(before.At(j, a))
				})
			}
		})
		if floats.Scale(1/count, sum); finite(sum...) {
			if rates.SetCol(j, sum); depends {
				estimated = append(estimated, j)
			}
		}
	}
	return rates, estimated
}

// halfStepChange returns the largest share of a column of ∂ψ/∂θ, or of a mix of
// them, that is lost by averaging over a step: the top eigenvalue of I − (Γ̂T)⁻¹M.
// Under mean reversion it is κh/2.
func (p *point) halfStepChange(free []int) (change float64) {
	scale := p.scales(free)
	var kept mat.Dense
	var eigen mat.Eigen
	if kept.Solve(equilibrated(p.euler.Information, free, scale), equilibrated(p.trapezoid.Slope, free, scale)) != nil || !eigen.Factorize(&kept, mat.EigenNone) {
		return 0
	}
	for _, v := range eigen.Values(nil) {
		change = max(change, 1-real(v))
	}
	return change
}

// errorSwing moves θ_j by two standard errors each way, and the other parameters
// with it as they are correlated. It returns the largest factor by which the
// error of θ_j changes, as the probes give it. An interval takes that to be 1.
func (f *fit) errorSwing(res *Result, j int, inflation []float64) (swing float64) {
	// The swing of mean reversion is that of 1/κ, which its own warnings cover.
	if f.linear && f.transform == nil || f.origin != nil || len(res.Theta) > maxProbes/2 {
		return 1
	}
	here, probed := f.probeError(res.Theta, j)
	if !(probed < 30*floats.Max(inflation)) { // the probes lack what tells the parameters apart
		return 1
	}
	moved := make([]float64, len(res.Theta))
	for _, sign := range []float64{-2, 2} {
		for a, v := range res.Theta {
			moved[a] = v + sign*res.Cov.At(a, j)/res.StdErr[j]
		}
		if f.box.Contains(moved) {
			there, _ := f.probeError(moved, j)
			swing = max(swing, here/there, there/here)
		}
	}
	return swing
}

// probeError returns the standard error that θ_j would have, up to a factor, if
// the probes were the data, and the largest inflation of any variance. Both are
// +Inf where they are undefined.
func (f *fit) probeError(theta []float64, j int) (stdErr, inflation float64) {
	free := f.box.Free()
	information, row := mat.NewSymDense(len(free), nil), mat.NewVecDense(len(free), nil)
	jacobian := mat.NewDense(f.spec.DimY, len(theta), nil)
	err := f.eachProbe(f.probes, 1, func(s *State, _ int) {
		jacobian.Zero()
		f.driver.Jacobian(jacobian, s, theta)
		for i, variance := range f.variance {
			for k, a := range free {
				row.SetVec(k, jacobian.At(i, a))
			}
			information.SymRankOne(information, 1/variance, row)
		}
	})
	var chol mat.Cholesky
	if err != nil || !finite(information.RawSymmetric().Data...) || !chol.Factorize(information) {
		return math.Inf(1), math.Inf(1)
	}
	var cov mat.SymDense
	_ = chol.InverseTo(&cov) // unlike units make it look ill-conditioned
	for k := range free {
		inflation = max(inflation, cov.At(k, k)*information.At(k, k))
	}
	k := slices.Index(free, j)
	return math.Sqrt(cov.At(k, k)), inflation
}
