package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// theorems checks that θ̂ tends to θ₀, and √(nh)·(θ̂ − θ₀) to N(0, Γ⁻¹).
type theorems struct{ experiment }

// newTheorems takes (l, k) = (14, 7). The figures' (13, 6) has n·h²·c = 1, where
// the second theorem needs it to vanish.
func newTheorems(paths int, sizes []int) theorems {
	return theorems{experiment{model: sim.RootZ(1), gamma: 1, tuning: tuning{l: 14, k: 7}, sizes: sizes, paths: paths}}
}

func (t theorems) run(ctx context.Context, src rand.Source, out output, p *progress) error {
	bySize, err := t.summaries(ctx, src, out, p)
	if err != nil {
		return err
	}
	law := distuv.Normal{Sigma: 1 / math.Sqrt(t.gamma)}
	measured, limit := curve{name: drift.Blockwise.String()}, curve{name: "limit law, of order 1/√(nh)"}
	rows := [][]string{{"n", "nh", "c", "mean_absolute_error", "limit_law", "scaled_mean", "scaled_variance", "kolmogorov_distance", "coverage", "failed"}}
	var scaled []float64
	var mean, variance float64
	for i, n := range t.sizes {
		s, span := bySize[i][0], t.span(n)
		scaled = scaledErrors(s, span)
		mean, variance = stat.PopMeanVariance(scaled, nil)
		measured.add(span, s.Params[0].MAE)
		limit.add(span, limitError(t.gamma, span))
		rows = append(rows, numbers(float64(n), span, float64(t.blockwise(n).BlockSize), s.Params[0].MAE, limitError(t.gamma, span),
			mean, variance, kolmogorov(scaled, law), s.Params[0].Coverage, float64(len(s.Failures))))
	}
	n := t.sizes[len(t.sizes)-1]
	out.printf("theorems: at n = %d, √(nh)·(θ̂ − θ₀) has mean %.2f and variance %.2f, against 0 and %g\n", n, mean, variance, law.Variance())
	if err := out.table("theorems", rows); err != nil {
		return err
	}
	if err := out.figure("consistency", errorPlot(fmt.Sprintf("Consistency: %d paths at each span", t.paths), "span nh", limit, measured)); err != nil {
		return err
	}
	histogram, err := densityPlot(fmt.Sprintf("Asymptotic normality: %d paths, n = %d", len(scaled), n), scaled, law)
	if err != nil {
		return err
	}
	return out.figure("normality", histogram)
}

// scaledErrors returns √(nh)·(θ̂ − θ₀) for each fit, in increasing order.
func scaledErrors(s sim.Summary, span float64) (scaled []float64) {
	for _, fit := range s.Fits {
		if fit != nil {
			scaled = append(scaled, math.Sqrt(span)*(fit.Theta[0]-s.Params[0].True))
		}
	}
	slices.Sort(scaled)
	return scaled
}

// kolmogorov returns the greatest gap between the distribution functions of a
// sorted sample and a law.
func kolmogorov(sorted []float64, law distuv.Normal) (gap float64) {
	n := float64(len(sorted))
	for i, x := range sorted {
		gap = max(gap, law.CDF(x)-float64(i)/n, float64(i+1)/n-law.CDF(x))
	}
	return gap
}
