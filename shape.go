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

// bendLimit is the value of bendOver from which an interval is in doubt.
const bendLimit = 0.5

// bendOver moves θ_j by two standard errors each way, and the other parameters
// with it as they are correlated. It returns how far ψ departs from its tangent,
// relative to the tangent's own change, and +Inf if ψ is undefined there.
func (f *fit) bendOver(res *Result, j int) (bend float64) {
	// Between parameters that are known to a quarter of their size, a bend only
	// curves the ridge, and their own intervals hold.
	if f.linear && f.transform == nil || f.size > maxOnePass || 4*res.RobustStdErr[j] < math.Abs(res.Theta[j]) {
		return 0
	}
	step, moved := make([]float64, len(res.Theta)), make([]float64, len(res.Theta))
	here, there := make([]float64, f.spec.DimY), make([]float64, f.spec.DimY)
	jacobian := mat.NewDense(f.spec.DimY, len(step), nil)
	departure, change := make([]float64, f.spec.DimY), make([]float64, f.spec.DimY)
	for _, sign := range []float64{-2, 2} {
		for a := range step {
			step[a] = sign * res.Cov.At(a, j) / res.StdErr[j]
		}
		if floats.AddTo(moved, res.Theta, step); !f.box.Contains(moved) {
			continue
		}
		clear(departure)
		clear(change)
		err := f.eachProbe(f.probes, 2, func(s *State, _ int) {
			jacobian.Zero()
			f.driver.Jacobian(jacobian, s, res.Theta)
			f.driver.Drift(here, s, res.Theta)
			f.driver.Drift(there, s, moved)
			for i := range here {
				if tangent := floats.Dot(jacobian.RawRowView(i), step); finite(tangent, here[i]) {
					departure[i] = math.Hypot(departure[i], there[i]-here[i]-tangent)
					change[i] = math.Hypot(change[i], tangent)
				}
			}
		})
		if err != nil || !finite(departure...) {
			return math.Inf(1)
		}
		// Each coordinate counts by its move against its own noise.
		floats.Div(departure, f.volatility())
		floats.Div(change, f.volatility())
		bend = max(bend, floats.Norm(departure, 2)/floats.Norm(change, 2))
	}
	return bend
}

func (m *model) volatility() []float64 {
	v := slices.Clone(m.variance)
	for j := range v {
		v[j] = math.Sqrt(v[j])
	}
	return v
}
