// Package pass reads a record once: it turns volatilities into weights, and sums
// the estimating equations.
//
// A pass cuts the rows into chunks, sums them on any core, and adds the sums in
// order. A chunk is read in batches that fit the cache, with a column for each
// quantity, so that one vector instruction serves several steps.
package pass

import (
	"github.com/ergodrift/drift/internal/model"
	"github.com/ergodrift/drift/internal/record"
)

// System names one of the two sets of equations that a pass sums; see Sums.
type System int

const (
	Euler System = iota
	Trapezoid
)

// Rules is all that a pass knows of a method. Every method sums terms over steps.
// A step is Stride increments long, and a term is a block of steps with one weight.
type Rules struct {
	Block, Stride int // both in increments
	// Lead is the number of blocks at the start of a segment that only give a
	// weight to the next.
	Lead      int
	Weights   Weights
	Memory    int // of the forecast, in steps
	Solves    System
	Jackknife bool // remove the curvature of ψ in z

	// These are for steps of one increment. The trapezoid pairs the instrument and
	// the weight of step k with the residual of step k + Lag, averaged with that of
	// the next Smoothing steps.
	Lag, Smoothing int
	// Exponential, if set, replaces the trapezoid's halves.
	Exponential *Exponential
	OwnCentres  bool // the record is summed by Within
	// Careful asks of a fit what short and noisy records need: errors that allow for
	// the parameters fitted, and undamped steps to a root that a search cannot reach.
	Careful bool
	// Trial marks a fit that is wanted for θ̂. With many parameters its robust errors are
	// the plain ones, and it may have none unless there is an Exponential to settle.
	Trial bool

	// Unit is what users call the terms, and Shortfall tells them why there may be
	// too few.
	Unit, Shortfall string
}

// Weights is a source of the covariances whose inverses weigh the terms.
type Weights interface {
	chunkRows(dim int) int
	newWeigher(l *loader) weigher
}

// weigher is one goroutine's part of Weights. Each chunk meets prepare, then link
// in the order of the record, and then load for each of its batches.
type weigher interface {
	prepare(r *record.Record, ch *chunk)
	link(r *record.Record, ch *chunk, from *Cursor) error
	load(r *record.Record, ch *chunk) error
}

// Plan is a model with the rules by which it is summed. It never changes.
type Plan struct {
	Model *model.Model
	Rules Rules
	Near  []float64 // if set, an estimate from a sample of the rows
}

// width returns the number of steps in a term.
func (r *Rules) width() int { return r.Block / r.Stride }

// Reach returns the number of steps by which a term reads past its own.
func (r *Rules) Reach() int { return r.Lag + r.Smoothing }

// termsIn returns the number of terms in so many increments of one segment.
func (r *Rules) termsIn(increments int) int { return max((increments-r.Reach())/r.Block-r.Lead, 0) }

// Terms returns the number of terms in a record, used or not.
func (r *Rules) Terms(rec *record.Record) (terms int) {
	for from := 0; from < rec.Y.Rows; {
		end := rec.SegmentEnd(from)
		terms += r.termsIn(end - 1 - from)
		from = end
	}
	return terms
}

// ChunkRows returns the size of a unit of parallel work. It depends on nothing
// but the plan, so that neither threads nor the cutting of a stream matter.
func (p *Plan) ChunkRows() int {
	return max(p.Rules.Weights.chunkRows(p.Model.Dim()), 4*(p.Rules.Block+p.Rules.Lag)) + 1
}
