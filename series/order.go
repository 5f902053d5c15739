package series

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
)

// A stamp is the time of a row and its place in the file.
type stamp struct {
	chrono.Instant
	line int
}

// A batch is a run of kept rows.
type batch struct {
	dimY, dimX int
	y, x       []float64
	stamps     []stamp // only where the options use the times
}

func (b *batch) len() int { return len(b.y) / b.dimY }

// appendRow appends row i of from, which may be a longer view of b's own arrays.
func (b *batch) appendRow(from *batch, i int) {
	b.y = append(b.y, from.y[i*b.dimY:(i+1)*b.dimY]...)
	b.x = append(b.x, from.x[i*b.dimX:(i+1)*b.dimX]...)
	b.stamps = append(b.stamps, from.stamps[i])
}

func (b *batch) truncate(n int) {
	b.y, b.x, b.stamps = b.y[:n*b.dimY], b.x[:n*b.dimX], b.stamps[:n]
}

func (b *batch) reverse() {
	reverseRows(b.y, b.dimY)
	reverseRows(b.x, b.dimX)
	slices.Reverse(b.stamps)
}

func reverseRows(values []float64, width int) {
	slices.Reverse(values)
	for i := 0; width > 1 && i < len(values); i += width {
		slices.Reverse(values[i : i+width])
	}
}

// sort puts the rows in order of time, and keeps the order of equal times.
func (b *batch) sort() {
	order := make([]int, b.len())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(b.stamps[i].Compare(b.stamps[j].Instant), i-j) })
	sorted := batch{dimY: b.dimY, dimX: b.dimX}
	for _, i := range order {
		sorted.appendRow(b, i)
	}
	*b = sorted
}

// dropRepeats keeps one row of each run of equal times, and counts the others.
func (b *batch) dropRepeats(keep Repeats, dropped *diag.Tally) {
	if keep == RefuseRepeats {
		return
	}
	all := *b
	b.truncate(0)
	for i, s := range all.stamps {
		if n := len(b.stamps); n > 0 && s.Compare(b.stamps[n-1].Instant) == 0 {
			if keep == KeepFirst {
				dropped.Add(s.line)
				continue
			}
			dropped.Add(b.stamps[n-1].line)
			b.truncate(n - 1)
		}
		b.appendRow(&all, i)
	}
}

// A timeline turns the stamps of consecutive batches into times and breaks.
type timeline struct {
	options  *Options
	columns  []int
	origin   chrono.Instant
	previous stamp // line 0 before the first row
	elapsed  float64
}

func (t *timeline) extend(stamps []stamp) (times []float64, breaks []int, err error) {
	o := t.options
	unit, maxGap := cmp.Or(o.Unit.Seconds(), o.AxisUnit), cmp.Or(o.MaxGap.Seconds(), o.AxisMaxGap, math.Inf(1))
	if unit > 0 {
		times = make([]float64, len(stamps))
	}
	for i, s := range stamps {
		starts := t.previous.line == 0
		// A step of exactly the greatest gap is no gap, whichever way it rounds.
		slack := 1e-15 * (math.Abs(s.Rest) + math.Abs(t.previous.Rest) + maxGap)
		switch step := s.Since(t.previous.Instant); {
		case starts:
			t.origin = s.Instant
		case step == 0:
			return nil, nil, diag.At(s.line, t.columns[0], diag.ErrOrder, "the time is the same as on line %d; set Options.Repeats to KeepFirst or KeepLast", t.previous.line)
		case step < 0 && o.Disorder != Split:
			return nil, nil, diag.At(s.line, t.columns[0], diag.ErrOrder, "the time is before that on line %d; set Options.Disorder to Sort or Split", t.previous.line)
		case step < 0 || step > maxGap+slack:
			breaks, starts = append(breaks, i), true
		}
		if unit > 0 {
			elapsed := s.Since(t.origin) / unit
			if math.IsInf(elapsed, 0) || !starts && elapsed <= t.elapsed {
				return nil, nil, diag.At(s.line, t.columns[0], diag.ErrTime, "counted from the first row in the chosen unit, this time is beyond the range or precision of a float64")
			}
			times[i], t.elapsed = elapsed, elapsed
		}
		t.previous = s
	}
	return times, breaks, nil
}
