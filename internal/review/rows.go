package review

import (
	"math"

	"github.com/ergodrift/drift/internal/pass"
)

// The thresholds of the checks of the rows.
const (
	skippedLimit = 0.05 // as a share of the terms
	staleLimit   = 32   // consecutive steps
	unusedLimit  = 1. / 3
	fewTerms     = 50
)

// Skipped looks for a stale feed, and for much data left out.
func (r *Review) Skipped() {
	n, gap := r.Notes, r.Notes.LongestGap
	all := n.Used + n.Skipped
	if skipped := float64(n.Skipped) / float64(all); skipped > skippedLimit || gap.Length >= staleLimit {
		r.warn(kindSkipped, "", skipped,
			"%d of %d %s were skipped, the longest stretch being %d rows from row %d: the feed is stale, or coordinates move as one; remove repeated rows and mark the gaps with Breaks, or sample less often",
			n.Skipped, all, r.Rules.Unit, gap.Length, gap.Row).Rows = []int{gap.Row}
	} else if unused := float64(r.Rows-1-all*r.Rules.Block) / float64(r.Rows-1); unused > unusedLimit && !r.Rules.Careful {
		r.warn(kindSkipped, "", unused, "%.0f%% of the steps are unused: %s", 100*unused, r.Rules.Shortfall)
	}
}

// FewTerms looks for too few terms to take errors from.
func (r *Review) FewTerms() {
	if used := r.Notes.Used; used < max(fewTerms, 10*len(r.Model.Box.Free())/r.Model.Dim()) {
		r.warn(kindFewBlocks, "", float64(used),
			"only %d %s were used, too few for reliable standard errors; use more rows, fewer parameters or a smaller BlockSize", used, r.Rules.Unit)
	}
}

// Interpolation looks for rows that were filled in.
func (r *Review) Interpolation() {
	if s := r.Notes.Straight; s.Length > 0 {
		r.warn(kindInterpolated, "", float64(s.Length),
			"Y runs on a straight line from row %d to row %d, which looks calm and so gets great weight; if those rows were filled in, remove them and mark the gap with Breaks",
			s.Row, s.Row+s.Length).Rows = []int{s.Row, s.Row + s.Length}
	}
}

// Outlier looks for one move that can sway the fit.
func (r *Review) Outlier() {
	if o := r.Notes.Outlier; o.Surprise > pass.OutlierExtreme || o.Surprise > pass.OutlierShare*r.Notes.Surprises {
		r.warn(kindOutlier, "", math.Sqrt(o.Surprise),
			"the move from row %d to row %d is %.4g standard deviations, and may sway the fit; to drop a jump, add the row that it lands on to Breaks, and for one wrong value the next row too",
			o.Row, o.Row+r.Rules.Stride, math.Sqrt(o.Surprise)).Rows = []int{o.Row, o.Row + r.Rules.Stride}
	}
}
