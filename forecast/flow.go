package forecast

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/pilot"
	"github.com/ergodrift/drift/internal/record"
)

const (
	tile = 250 // the states that are moved at once
	// A step is cut until the fastest rate times a part is under maxDecay.
	maxDecay, maxParts = 0.25, 1024
)

// flow moves states along dy = ψ dt, each over one step of a record.
type flow struct {
	model     *model.Model
	evaluator model.Evaluator
	beta      []float64
	chain     *mat.Dense // ∂β/∂θ, or nil
	rates     *mat.Dense // K = −∂ψ/∂y
	fastest   float64
	// limits bound the move of a curved drift by the range of the data. Far from them a
	// cubic would overshoot, and a path would explode.
	limits []float64

	model.States           // the caller sets Y and Z
	undefined    []bool    // marks the states at which ψ was not finite, and was taken as 0
	dt           []float64 // of a part of each state's step
	psi, a, b    [][]float64
}

func newFlow(m *model.Model, res *drift.Result) (f *flow, err error) {
	dim, spec := m.Dim(), m.Form.Spec
	columns := func(count int) [][]float64 { return kernel.Columns(count, tile) }
	f = &flow{
		model: m, evaluator: m.Form.NewEvaluator(tile), rates: m.Rates(res.Theta), fastest: pilot.Fastest(m, res.Theta),
		States:    model.States{T: make([]float64, tile), X: columns(spec.DimX), Y: columns(dim)},
		undefined: make([]bool, tile), dt: make([]float64, tile), psi: columns(dim), a: columns(dim), b: columns(dim),
	}
	if !spec.IgnoresZ {
		f.Z = columns(kernel.Pairs(dim))
	}
	if !m.Line(res.Theta).Affine {
		for j := range dim {
			y := m.Probes.Sorted(j)
			f.limits = append(f.limits, y[len(y)-1]-y[0])
		}
	}
	f.beta, f.chain, err = m.Coefficients(res.Theta)
	return f, err
}

// advance moves state k over the step of r that starts at rows[k], or all states over
// that of a single row. If deltas is set, it holds each state's error of each β.
func (f *flow) advance(ctx context.Context, r *record.Record, rows []int, deltas [][]float64) error {
	longest := 0.0
	for _, row := range rows {
		longest = max(longest, r.Duration(row, 1))
	}
	parts := min(math.Floor(longest*f.fastest/maxDecay)+1, maxParts)
	for part := range int(parts) {
		share := (float64(part) + 0.5) / parts
		for k, row := range rows {
			h := r.Duration(row, 1)
			f.T[k], f.dt[k] = r.Time(row)+share*h, min(h/parts, 4*maxDecay/f.fastest)
			for j, x := range f.X {
				x[k] = (1-share)*r.X.At(row, j) + share*r.X.At(row+1, j)
			}
		}
		if len(rows) == 1 {
			for _, column := range append([][]float64{f.T, f.dt}, f.X...) {
				kernel.Fill(column, column[0])
			}
		}
		if err := cmp.Or(fault.Interrupted(ctx), f.evaluate(deltas)); err != nil {
			return err
		}
		// The move is (1 − e^{−K·dt})K⁻¹ψ, by the first three terms of its series.
		f.damp(f.a, 1./3, f.psi)
		f.damp(f.b, 1./2, f.a)
		for j, y := range f.Y {
			move := f.b[j][:f.N]
			kernel.Mul(move, 1, move, f.dt)
			for k := 0; f.limits != nil && k < f.N; k++ {
				move[k] = max(-f.limits[j], min(move[k], f.limits[j]))
			}
			kernel.Combine(y[:f.N], 1, y, 1, move)
		}
	}
	return nil
}

// evaluate sets psi to ψ + ∂ψ/∂β·error. That is exact for a drift that is linear in β,
// as κ(μ − y) is in κ and κμ, and it calls no other at a θ beyond its bounds.
func (f *flow) evaluate(deltas [][]float64) error {
	table, err := f.evaluator.Evaluate(&f.States, f.beta)
	if e := new(fault.Error); errors.As(err, &e) {
		return e.AtRow(-1) // it counts in the tile, and the message gives the state
	}
	for _, psi := range f.psi {
		clear(psi)
	}
	for _, e := range table {
		if psi := f.psi[e.Coordinate][:f.N]; e.Column == len(f.beta) {
			kernel.Combine(psi, 1, psi, 1, e.Values)
		} else if deltas != nil {
			kernel.MulAdd(psi, 1, e.Values, deltas[e.Column])
		}
	}
	for _, psi := range f.psi {
		if numeric.Finite(kernel.Sum(psi)) {
			continue
		}
		for k, v := range psi {
			if !numeric.Finite(v) {
				psi[k], f.undefined[k] = 0, true
			}
		}
	}
	return nil
}

// damp sets dst = ψ − s·dt·K·v.
func (f *flow) damp(dst [][]float64, s float64, v [][]float64) {
	for i := range dst {
		copy(dst[i], f.psi[i])
		for j, rate := range f.rates.RawRowView(i) {
			kernel.MulAdd(dst[i][:f.N], -s*rate, f.dt, v[j])
		}
	}
}

// gap returns what a step of length h does to coordinate j, beside a typical step.
func (f *flow) gap(j int, h, typical float64) gap {
	rate := max(f.rates.At(j, j), 1e-9/typical)
	return gap{decay: math.Exp(-rate * h), variance: math.Expm1(-2*rate*h) / math.Expm1(-2*rate*typical)}
}
