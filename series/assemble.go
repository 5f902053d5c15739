package series

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/packed"
)

// An assembler turns consecutive batches into values, times and breaks.
type assembler struct {
	options *Options
	form    chrono.Form
	column  int // of the time
	dimX    int
	strict  bool          // the times must increase within a segment
	mixed   func() string // says by which column the rows are several series, if any

	rows, breaks int
	origin       chrono.Instant
	previous     packed.Stamp
	offender     packed.Stamp // the row that gave errOrder
	track        *track
	elapsed      float64
	spacing      chrono.Spacing
	angles       []angle
	repeats      diag.Tally // rows kept with the time of the one before
	leaps        diag.Tally // steps of an angle that come near half a period
}

// An angle is the last value of a column, and the periods that were added to it.
type angle struct{ value, turns float64 }

// assemble returns the rows of b in the given order, with no report and no clock.
func (a *assembler) assemble(b *batch, order iter.Seq[int]) (*Table, error) {
	o, dimY := a.options, b.width-a.dimX
	t := &Table{stamps: b.stamps, options: o}
	if order != nil {
		t.stamps = new(packed.Stamps)
	}
	if t.Data.Step = o.Step; o.Step == 0 {
		t.Data.Times = make([]float64, 0, b.len())
	}
	y, x, n := make([]float64, 0, b.len()*dimY), make([]float64, 0, b.len()*a.dimX), 0
	var stamps []packed.Stamp
	for block := range b.blocks(order) {
		y, x = b.appendColumns(y, block, order == nil, 0, dimY), b.appendColumns(x, block, order == nil, dimY, b.width)
		if n += len(block); order == nil && n > len(block) && a.passOver(b, block) {
			continue
		}
		stamps = b.stamps.Gather(stamps, block)
		if err := a.extend(t, n-len(block), stamps, b.tracks, y[(n-len(block))*dimY:]); errors.Is(err, errOrder) {
			return nil, a.orderError(b, order)
		} else if err != nil {
			return nil, err
		}
		for k := 0; order != nil && k < len(stamps); k++ {
			t.stamps.Append(stamps[k])
		}
	}
	t.Data.Y, t.Data.Breaks = mat.NewDense(n, dimY, y), t.breaks
	if a.dimX > 0 {
		t.Data.X = mat.NewDense(n, a.dimX, x)
	}
	a.rows, a.breaks = a.rows+n, a.breaks+len(t.breaks)
	return t, nil
}

// passOver is a short cut for extend, where a block has no times and follows on line by line.
func (a *assembler) passOver(b *batch, block []int) bool {
	last := b.stamps.At(block[len(block)-1])
	if a.form != chrono.NoTimes || a.options.Period > 0 || len(b.tracks) > 1 || last.Line-a.previous.Line != len(block) {
		return false
	}
	a.spacing.Add(1, float64(len(block)), a.previous.Line+1)
	a.previous = last
	return true
}

var errOrder = errors.New("the time does not go forwards")

// extend adds the times, breaks and ids of a block that starts at a row of t, and unwraps its y.
func (a *assembler) extend(t *Table, row int, stamps []packed.Stamp, tracks []*track, y []float64) error {
	o, dimY := a.options, len(y)/len(stamps)
	unit, maxGap := cmp.Or(o.Unit.Seconds(), o.AxisUnit), cmp.Or(o.MaxGap.Seconds(), o.AxisMaxGap, math.Inf(1))
	for k, s := range stamps {
		starts, step := tracks[s.Track] != a.track, s.Since(a.previous.Instant)
		switch {
		case starts:
		case a.form == chrono.NoTimes:
			a.spacing.Add(float64(s.Line-a.previous.Line), 1, s.Line)
		case step <= 0:
			if starts = step < 0 && o.Disorder == Split; a.strict && !starts {
				a.offender = s
				return errOrder
			} else if step == 0 {
				a.repeats.Add(s.Line)
			}
		// A step of exactly the greatest gap is no gap, whichever way it rounds.
		case step > maxGap && step > maxGap+1e-15*(math.Abs(s.Rest)+math.Abs(a.previous.Rest)+maxGap):
			starts = true
		case unit == 0:
			a.spacing.Add(step, 1, s.Line)
			a.spacing.AddDay(s.Instant)
		}
		if starts || row+k == 0 {
			a.startSegment(t, row+k, s, tracks[s.Track], starts)
		}
		if unit > 0 {
			elapsed := s.Since(a.origin) / unit
			if math.Abs(elapsed) > math.MaxFloat64 || !starts && elapsed <= a.elapsed {
				return diag.At(s.Line, a.column, diag.ErrTime, "counted from the first row in the chosen unit, this time is beyond the range or precision of a float64")
			}
			t.Data.Times, a.elapsed = append(t.Data.Times, elapsed), elapsed
		}
		if o.Period > 0 && !a.unwrap(y[k*dimY:][:dimY], starts, s.Line) {
			return diag.At(s.Line, diag.WholeRow, diag.ErrNumber, "unwrapped with Options.Period, this angle is beyond the range of a float64")
		}
		a.previous = s
	}
	return nil
}

// startSegment starts a segment of t, which is new unless a piece continues the one before.
func (a *assembler) startSegment(t *Table, row int, s packed.Stamp, of *track, isNew bool) {
	if a.track == nil {
		a.origin = s.Instant
	} else if isNew {
		t.breaks = append(t.breaks, row)
	}
	// A piece that starts with a break has an empty segment before it.
	for a.track = of; of.id != "" && len(t.IDs) <= len(t.breaks); {
		t.IDs = append(t.IDs, of.id)
	}
}

// unwrap adds whole periods to a row of angles, and reports whether they stay finite.
func (a *assembler) unwrap(y []float64, starts bool, line int) bool {
	if a.angles == nil {
		a.angles = make([]angle, len(y))
	}
	for j, v := range y {
		last := &a.angles[j]
		if starts {
			*last = angle{value: v}
		}
		step := (v - last.value) / a.options.Period
		wraps := math.RoundToEven(step)
		if math.Abs(step-wraps) > 1.0/3 || math.Abs(wraps) > 1 {
			a.leaps.Add(line)
		}
		*last = angle{v, last.turns - wraps}
		if y[j] += last.turns * a.options.Period; math.IsInf(y[j], 0) {
			return false
		}
	}
	return true
}

const partAdvice = "Options.Where picks one series, and Options.ID makes a segment of each"

// orderError explains a step that does not go forwards. It advises dropping or
// sorting rows only where they seem to be one series.
func (a *assembler) orderError(b *batch, order iter.Seq[int]) error {
	s := a.offender
	step := s.Since(a.previous.Instant)
	fault, advice := "before that", "set Options.Disorder to Sort or Split"
	if step == 0 {
		fault, advice = "the same as", "set Options.Repeats to KeepFirst or KeepLast"
	}
	rivals, previous := 0, -1 // rows with the time of the one before, and other values
	for i := range b.rows(order) {
		if previous >= 0 && b.repeats(previous, i) && !slices.Equal(b.row(previous), b.row(i)) {
			rivals++
		}
		previous = i
	}
	switch mixed := a.mixed(); {
	case mixed != "":
		advice = mixed
	case step == 0 && rivals > 0 && len(a.options.ID) > 0:
		advice = fmt.Sprintf("if track %s branches or holds several series, add a column to Options.ID or Where; for readings of one series see Options.Repeats", diag.Quote(a.track.id))
	case step == 0 && rivals > 1:
		advice = fmt.Sprintf("%d rows repeat a time with other values, as when series are mixed; %s; for readings of one series see Options.Repeats", rivals, partAdvice)
	case a.options.Wide:
		advice = "Options.Wide needs one row for each year, in order; Options.Disorder sorts the years; " + partAdvice
	}
	return diag.At(s.Line, a.column, diag.ErrOrder, "the time is %s on line %d; %s", fault, a.previous.Line, advice)
}

// noteSpacing tells of the gaps that Step closes up.
func (a *assembler) noteSpacing(notes *diag.Notes) {
	dated := clock{form: a.form}.dated()
	gap, unit := "Options.AxisMaxGap starts a new segment there", "Options.AxisUnit keeps the times, and AxisMaxGap starts a segment at each gap"
	if dated {
		gap, unit = "Options.MaxGap starts a new segment there", "Options.Unit keeps the times, and MaxGap starts a segment at each gap"
	} else if a.form == chrono.NoTimes {
		gap = "that takes a time column, for Options.AxisUnit or AxisMaxGap"
		gap, unit = "to start a segment there, "+gap, "to keep the gaps, "+gap
	}
	if steps, line := a.spacing.LongGap(dated); line > 0 {
		notes.Add("Step closes up a gap of about %.0f usual steps, which ends on line %d; %s", steps, line, gap)
	}
	if share := a.spacing.Skipped(dated); share > 0 {
		notes.Add("about %.0f%% of the times have no row, and Step closes them up, which makes rates too high; %s", 100*share, unit)
	}
}

func (a *assembler) noteAngles(notes *diag.Notes) {
	if 20*a.leaps.Count > a.rows {
		notes.Add("an angle moves by over a third of Options.Period in %s, so its turns are in doubt; check that both are in one unit", a.leaps.Describe("row", ""))
	}
}
