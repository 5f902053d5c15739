// Package review looks for reasons not to trust a fit. Each file holds a family of
// checks, and each method runs those that apply to it.
package review

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/newton"
	"github.com/ergodrift/drift/internal/pass"
)

// Warning is a reason not to trust a fit; see drift.Warning.
type Warning struct {
	Kind, Param string
	Size        float64
	Message     string
	Rows        []int
}

// The kinds of warnings. Package drift exports and documents them.
const (
	kindBlockBias        = "blockBias"
	kindOnBound          = "onBound"
	kindSkipped          = "skipped"
	kindFewBlocks        = "fewBlocks"
	kindBarelyIdentified = "barelyIdentified"
	kindShortSpan        = "shortSpan"
	kindNoReversion      = "noReversion"
	kindCoarseSteps      = "coarseSteps"
	kindNoise            = "noise"
	kindInterpolated     = "interpolated"
	kindErrorsDiffer     = "errorsDiffer"
	kindSmoothed         = "smoothed"
	kindOwnCentres       = "ownCentres"
	kindTimeScales       = "timeScales"
	kindOutlier          = "outlier"
)

// biasLimit is the bias, in standard errors, that is worth a warning.
const biasLimit = 0.5

// Review holds the plain values of a fit. Each of its methods is one check, which
// may add to Found.
type Review struct {
	Model *model.Model
	Rules *pass.Rules
	Notes *pass.Notes
	Rows  int

	Theta            []float64
	Cov, RobustCov   mat.Symmetric
	Inflation        []float64 // of the free parameters
	Euler, Trapezoid newton.Equations
	Blurred          bool // the rows are known to be noisy or smoothed
	Curved           bool // ψ is known to bend in y

	Found []Warning

	rates *Rates
}

// warn adds a warning, and returns it so that it can be given its rows.
func (r *Review) warn(kind, param string, size float64, format string, args ...any) *Warning {
	size = min(max(size, -math.MaxFloat64), math.MaxFloat64) // JSON has no Inf
	r.Found = append(r.Found, Warning{Kind: kind, Param: param, Size: size, Message: fmt.Sprintf(format, args...)})
	return &r.Found[len(r.Found)-1]
}

func (r *Review) has(kind string) bool {
	return slices.ContainsFunc(r.Found, func(w Warning) bool { return w.Kind == kind })
}

// worst returns the free parameter with the largest score above limit, or −1.
func (r *Review) worst(limit float64, score func(j int) float64) int {
	worst := -1
	for _, j := range r.Model.Box.Free() {
		if s := score(j); s > limit {
			worst, limit = j, s
		}
	}
	return worst
}

func (r *Review) name(j int) string          { return r.Model.Params()[j] }
func (r *Review) robustStdErr(j int) float64 { return math.Sqrt(r.RobustCov.At(j, j)) }

// meanStep returns the mean time between rows.
func (r *Review) meanStep() float64 { return r.Notes.MeanStep(r.Rules.Block) }
