package method

import (
	"context"
	"fmt"

	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
)

// Corrected goes step by step, and solves
//
//	G(θ) = Σ_k A_kᵀ F_k⁻¹ (Δ_k − h_k ψ̄_k(θ)) = 0,
//
// where A_k = ∂ψ/∂θ and the forecast F_k of Z are known at row k, and ψ̄ is the mean
// of ψ at the two ends of the step. It has blocks only where ψ reads z.
type Corrected Settings

func (c Corrected) Rules(spec model.Spec) (rules pass.Rules, missing string, err error) {
	rules = pass.Rules{
		Block: 1, Stride: 1, Weights: pass.Forecast{}, Memory: c.Memory, Solves: pass.Trapezoid, Unit: "steps",
		Shortfall: fmt.Sprintf("the first %d steps only warm up the forecast", pass.WarmUp(spec.DimY)),
	}
	if c.Memory == 0 {
		missing = "Memory; take Result.Memory of a fit to some of the rows, or try 64"
	}
	if !spec.IgnoresZ {
		if rules.Block, rules.Unit = max(c.BlockSize+c.BlockSize%2, 4), "blocks"; c.BlockSize == 0 {
			missing = missingBlock(spec.DimY)
		}
		rules.Shortfall += fmt.Sprintf(", and blocks of %d steps lie inside segments", rules.Block)
	}
	rules.Shortfall += "; use longer segments, or " + autoForFewRows
	return rules, missing, nil
}

func (c Corrected) Settle(ctx context.Context, m *model.Model, r *record.Record, _ bool) (_ *pass.Plan, err error) {
	jackknife := false
	if !m.Form.Spec.IgnoresZ {
		moves, curved, err := m.ShapeInZ()
		if err != nil {
			return nil, err
		}
		// A covariate, the time or Y may switch on a term that the probes miss.
		jackknife = curved || !moves || m.Form.Spec.DimX > 0
		if c.BlockSize == 0 && curved { // otherwise short blocks keep the forecast fresh
			c.BlockSize = DefaultBlock(r.CountSteps(), m.Dim())
		}
	}
	if c.Memory == 0 {
		if c.Memory, err = pass.ChooseMemory(ctx, r, pass.Forecast{}, 0); err != nil {
			return nil, err
		}
	}
	rules, _, err := c.Rules(m.Form.Spec)
	rules.Jackknife = jackknife
	return &pass.Plan{Model: m, Rules: rules}, err
}

func (Corrected) Conclude(ctx context.Context, f *fit.Fit) (*Outcome, error) {
	return concludePlain(ctx, f, func(r *review.Review) {
		r.CoarseSteps(", or use the method Auto")
		r.Errors("")
	})
}
