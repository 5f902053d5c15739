package method

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/fit"
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/pass"
	"github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/review"
)

// Blockwise is the estimator of T. Ogihara and M. Stadje, doi 10.1111/sjos.12709.
// It maximises
//
//	H_n(θ) = −½ Σ_l rᵀ Ẑ_{l−1}⁻¹ r / τ,    r = Δ_lY − τ·ψ(t, x, y, Ẑ_{l−1}, θ).
type Blockwise Settings

// DefaultBlock returns max(⌊n^¼⌋, 4(dim+1)) for n steps. Unlike a rule built on
// h, it does not depend on the unit of time.
func DefaultBlock(n, dim int) int {
	return max(int(math.Sqrt(math.Sqrt(float64(n)))), 4*(dim+1))
}

func missingBlock(dim int) string {
	return fmt.Sprintf("BlockSize; for n rows, Estimate takes n^¼ and at least %d", DefaultBlock(0, dim))
}

func (b Blockwise) Rules(spec model.Spec) (rules pass.Rules, missing string, err error) {
	c := b.BlockSize
	switch {
	case c == 0:
		missing = missingBlock(spec.DimY)
	case c < spec.DimY:
		err = fault.New(fault.ErrArgument, "BlockSize %d gives singular covariances in %d dimensions; use %d or more", c, spec.DimY, DefaultBlock(0, spec.DimY))
	}
	return pass.Rules{
		Block: c, Stride: c, Lead: 1, Weights: pass.PreviousBlock{}, Solves: pass.Euler, Unit: "blocks",
		Shortfall: fmt.Sprintf("blocks of %d steps lie inside segments, and the first of each only weighs the next; use longer segments, a smaller BlockSize or %s", c, autoForFewRows),
	}, missing, err
}

// autoForFewRows names the method that takes the shortest records.
const autoForFewRows = "the method Auto, which takes 15 rows or more"

func (b Blockwise) Settle(_ context.Context, m *model.Model, r *record.Record, _ bool) (*pass.Plan, error) {
	b.BlockSize = cmp.Or(b.BlockSize, DefaultBlock(r.CountSteps(), m.Dim()))
	rules, _, err := b.Rules(m.Form.Spec)
	return &pass.Plan{Model: m, Rules: rules}, err
}

func (Blockwise) Conclude(ctx context.Context, f *fit.Fit) (*Outcome, error) {
	return concludePlain(ctx, f, func(r *review.Review) {
		r.BlockBias()
		r.Errors("; a larger BlockSize or the method Auto weighs better")
	})
}
