package series

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// timeFinder looks for the time columns in the sample.
type timeFinder struct {
	*layout
	options *Options
	chosen  bool  // the caller named the columns
	free    []int // the columns that may hold the time
}

func findTimeAxis(l *layout, o *Options) (timeAxis, error) {
	if o.NoTime {
		return timeAxis{}, nil
	}
	f := timeFinder{layout: l, options: o, chosen: len(o.Time) > 0}
	var err error
	if f.free, err = l.findColumns(o.Time); err != nil {
		return timeAxis{}, err
	}
	const mostColumns = 256 // a time further right than this must be named
	for i := 0; !f.chosen && i < min(l.width, mostColumns); i++ {
		// A date is no value, and a time may serve as a covariate too.
		if !slices.Contains(l.values[:len(o.Y)], i) && (!slices.Contains(l.values, i) || isTimeName(l.header.name(i))) {
			f.free = append(f.free, i)
		}
	}
	axis := f.best()
	if axis.form == noTimes {
		return axis, f.explainAbsence()
	}
	label := l.header.label(axis.columns[0])
	if axis.form == plainNumbers && o.wantsDates() {
		return axis, fileError(ErrOptions, "Unit and MaxGap need dates, but %s holds plain numbers; use AxisUnit and AxisMaxGap, or name another column in Time", label)
	}
	if axis.form != plainNumbers && o.wantsAxis() {
		return axis, fileError(ErrOptions, "AxisUnit, AxisMaxGap and Backwards need plain numbers, but %s holds %s; use Unit and MaxGap, or name another column in Time",
			label, axis.describe(DetectOrder))
	}
	if axis.form == plainNumbers && !o.Backwards && hasWord(l.header.name(axis.columns[0]), ageNames) {
		l.note("%s looks like an age, but was read as a time that counts forwards; set Options.Backwards if the largest is the oldest", label)
	}
	return axis, nil
}

// best returns the first candidate that fits the sample, preferring one whose
// times move: a date of publication is the same in every row.
func (f *timeFinder) best() timeAxis {
	var best timeAxis
	bestRank := unfit
	for _, axis := range f.candidates() {
		if f.chosen && len(axis.columns) != len(f.free) {
			continue
		}
		rank := f.rank(&axis)
		if rank > bestRank {
			best, bestRank = axis, rank
		}
	}
	return best
}

// The ranks of a candidate, from worst to best.
const (
	unfit        = iota
	wrongKind    // dates where the options need numbers, or the reverse
	motionless   // the same in every row
	looseNumbers // plain numbers that go back and forth
	numberAxis
	likelyDates // out of order, or numbers that only their size makes dates
	sureDates
)

func (f *timeFinder) rank(axis *timeAxis) int {
	times, failed := f.sampleTimes(axis)
	name, o := f.header.name(axis.columns[0]), f.options
	numeric, plain := f.kind(axis.columns[0]) == numberCell, axis.form == plainNumbers
	declared := f.chosen || isTimeName(name)
	// Numbers are dates only if nearly all are; among real dates many may be damaged.
	tolerated := 0
	if !numeric || plain {
		tolerated = len(times)
	} else if declared {
		tolerated = len(times) / 50
	}
	if len(times) == 0 || failed > tolerated {
		return unfit
	}
	var steps stepCounts
	for i := 1; i < len(times); i++ {
		steps.add(times[i].compare(times[i-1]), 0)
	}
	most, least := max(steps.forward.Count, steps.back.Count), min(steps.forward.Count, steps.back.Count)
	orderly := most > 0 && 10*least <= most
	switch {
	case plain && !f.chosen && !f.isAxis(axis.columns[0], times, &steps, orderly):
		return unfit
	case numeric && !plain && !declared && axis.form != calendarParts && !orderly && len(times) > 1:
		return unfit
	case plain && o.wantsDates(), !plain && o.wantsAxis():
		return wrongKind
	case most == 0:
		return motionless
	case plain && !orderly:
		return looseNumbers
	case plain:
		return numberAxis
	case !orderly, axis.form == epochCounts && !declared && axis.perSecond == 1:
		return likelyDates
	}
	return sureDates
}

// isAxis reports whether a column of plain numbers may be taken for the time
// without being named in the options. A wrong guess could turn the file round.
func (f *timeFinder) isAxis(column int, times []instant, steps *stepCounts, orderly bool) bool {
	name := f.header.name(column)
	if bare := bareName(name); bareAxisNames[bare] || dateNames[bare] {
		return true
	}
	if isTimeName(name) {
		return orderly || len(times) == 1 // a reaction time is no axis
	}
	if f.options.wantsAxis() {
		rowNumbers := len(f.header.rows) > 0 && (name == "" || hasWord(name, counterNames)) &&
			times[0].rest <= 1 && travel(times) == float64(len(times)-1)
		return orderly && !rowNumbers
	}
	const enough = 4 // steps back, to rule out chance
	falls := steps.forward.Count == 0 && steps.back.Count > steps.same.Count
	if falls && (name != "" || steps.back.Count < enough) {
		f.note("%s falls from row to row; if it is the time, name it in Options.Time", f.header.label(column))
		return false
	}
	return name == "" && (falls || steps.back.Count == 0 && steps.forward.Count > steps.same.Count)
}

func (f *timeFinder) kind(column int) cellKind {
	if column < f.width {
		return f.kinds[column]
	}
	return missingCell
}

// sampleTimes returns the times that the axis reads in the sample, and how many it cannot.
func (f *timeFinder) sampleTimes(axis *timeAxis) (times []instant, failed int) {
	cells := make([]string, len(axis.columns))
	for order := DayFirst; order <= YearFirst; order++ {
		var these []instant
		var wrap unwrapper
		bad, ordered := 0, false
		for _, r := range f.rows {
			if r.kind(axis.columns[0]) == missingCell {
				continue
			}
			pick(cells, &r.record, axis.columns)
			d, ok := axis.parse(cells, order, '.')
			if !ok && axis.form == plainNumbers {
				d, ok = axis.parseAnyhow(cells)
			}
			if ordered = ordered || d.ordered; ok {
				these = append(these, wrap.unwrap(d, axis.form))
			} else {
				bad++
			}
		}
		if order == DayFirst || bad < failed || bad == failed && travel(these) < travel(times) {
			times, failed = these, bad
		}
		if !ordered {
			break
		}
	}
	return times, failed
}

// travel is the total time between neighbours, forwards or back.
func travel(times []instant) float64 {
	total := 0.0
	for i := 1; i < len(times); i++ {
		total += math.Abs(times[i].since(times[i-1]))
	}
	return total
}

var yearInText = regexp.MustCompile(`(^|\D)(19|20)\d\d(\D|$)`)

// explainAbsence returns an error if having no time column is not to be trusted or will not do.
func (f *timeFinder) explainAbsence() error {
	for _, column := range f.free {
		cells := f.cells(column)
		unread := f.kind(column) == textCell && hasWord(f.header.name(column), dateNames) &&
			len(cells) > 0 && strings.ContainsAny(cells[0], "0123456789")
		if f.chosen || unread || f.options.TimeLayout != "" {
			r := f.rows[0]
			return errorAt(r.number, column, ErrTime, "cannot read %s as a time; describe it in Options.TimeLayout, name other columns in Time, or set NoTime to take the rows as they stand",
				excerpt(r.cell(column)))
		}
	}
	if cells := f.cells(0); f.kind(0) == textCell && len(cells) > 0 && yearInText.MatchString(cells[0]) {
		f.note("%s in column 1 may be a date, but was not understood, so the order of the rows is unchecked; see Options.TimeLayout", excerpt(cells[0]))
	}
	if f.options.usesTimes() || f.options.Backwards {
		return fileError(ErrOptions, "found no time column; name it in Time, or set Step and no other option about time; %s", f.header.list())
	}
	return nil
}
