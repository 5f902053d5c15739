package forecast

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/fault"
	"github.com/ergodrift/drift/internal/record"
)

// latestSteps returns the rows at which they start.
func latestSteps(r *record.Record) (rows []int) {
	for row := r.Y.Rows - 2; row >= 0 && len(rows) < mostSteps; row-- {
		if r.Breaks == nil || !r.StartsSegment(row+1) {
			rows = append(rows, row)
		}
	}
	slices.Reverse(rows)
	return rows
}

func (p *past) warn(kind drift.WarningKind, size float64, format string, args ...any) {
	p.warnings = append(p.warnings, &drift.Warning{Kind: kind, Size: size, Message: fmt.Sprintf(format, args...)})
}

// moving returns the indices of the steps in which coordinate j moves.
func (p *past) moving(r *record.Record, j int) []int {
	moves := make([]int, 0, len(p.rows))
	for k, row := range p.rows {
		if r.Y.At(row, j) != r.Y.At(row+1, j) {
			moves = append(moves, k)
		}
	}
	return moves
}

// dropStale leaves out the runs of steps in which a coordinate stands still for much
// longer than its tick explains.
func (p *past) dropStale(r *record.Record) error {
	for j := range r.Y.Cols {
		moves, all, latest := p.moving(r, j), len(p.rows), -1
		longest, ends := 32+8*all/(len(moves)+1), slices.Concat([]int{-1}, moves, []int{all})
		for i := len(ends) - 1; i > 0; i-- {
			if from, to := ends[i-1]+1, ends[i]; to-from > longest {
				latest = max(latest, p.rows[from])
				p.rows = slices.Delete(p.rows, from, to)
			}
		}
		if len(moves) == 0 || len(p.rows) < leastSteps {
			return fault.New(fault.ErrConstant, "it moves in %d of the last %d steps", len(moves), all).AtColumn(j)
		}
		if left := all - len(p.rows); left > 0 {
			p.warn(drift.WarnSkipped, float64(left)/float64(all), "column %d of Y stands still for long, most lately from row %d on; those %d steps are taken for a stale feed, and left out", j, latest, left)
		}
	}
	return nil
}

// clipMisprints cuts residuals down to ten times the size that 1 move in 100 exceeds.
func (p *past) clipMisprints(r *record.Record, j int, s series) {
	size := func(k int) float64 { return math.Abs(s.residuals[k]) / math.Sqrt(max(s.gaps[k].variance, 1)) }
	sizes := make([]float64, 0, len(p.rows))
	for _, k := range p.moving(r, j) {
		sizes = append(sizes, size(k))
	}
	if len(sizes) < 2*leastSteps {
		return
	}
	limit, worst, at := 10*smallest(sizes, len(sizes)-3-len(sizes)/100), 0.0, 0
	for k := range s.residuals {
		if over := size(k) / limit; over > 1 && limit > 0 {
			if s.residuals[k] /= over; over > worst {
				worst, at = over, p.rows[k]
			}
		}
	}
	if worst > 0 {
		p.warn(drift.WarnOutlier, worst*limit/stat.StdDev(s.residuals, nil), "the move of column %d of Y from row %d to row %d is taken for a misprint, and is cut to 1/%.3g of its size; mend it, or add a break", j, at, at+1, worst)
	}
}

// flattenGaps raises the variances of uneven steps to the power that suits them, and
// returns it. A weekend brings little more than one day's move.
func (s series) flattenGaps() (power float64) {
	z, logs := s.rough().z, make([]float64, len(s.gaps))
	for k, g := range s.gaps {
		logs[k] = math.Log(g.variance) / 2
	}
	least := inf
	for _, p := range []float64{1, 0.75, 0.5, 0.25, 0} {
		var sum float64
		for k, v := range z {
			sum += math.Abs(v) * math.Exp((1-p)*logs[k])
		}
		// This is Laplace's likelihood. It takes some evidence to lower the power.
		if cost := float64(len(z))*math.Log(sum) - (1-p)*floats.Sum(logs); cost < least-2 {
			power, least = p, cost
		}
	}
	for k := range s.gaps {
		s.gaps[k].variance = math.Exp(2 * power * logs[k])
	}
	return power
}

// centre takes each segment's mean off its residuals. It returns what is known of that
// of the last segment, which has so many steps, from them and from the other segments.
func (s series) centre(steps int) (mean, stdErr float64) {
	var between, segments float64
	for to := len(s.residuals); to > 0; to -= s.ages[to-1] + 1 {
		part := s.residuals[to-1-s.ages[to-1] : to]
		own := stat.Mean(part, nil)
		if floats.AddConst(-own, part); segments == 0 {
			mean = own
		}
		between, segments = between+own*own, segments+1
	}
	precision := float64(steps) / stat.Variance(s.residuals, nil)
	total := precision + segments/between
	return mean * precision / total, 1 / math.Sqrt(total)
}
