package series

import (
	"math"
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
	bestRank := 0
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

func (f *timeFinder) rank(axis *timeAxis) int {
	times, failed := f.sampleTimes(axis)
	first := axis.columns[0]
	// Numbers are dates only if all of them are; among real dates a few may be damaged.
	tolerated := 0
	if f.kind(first) != numberCell || axis.form == plainNumbers {
		tolerated = len(times)
	} else if f.chosen || isTimeName(f.header.name(first)) {
		tolerated = len(times) / 50
	}
	if len(times) == 0 || failed > tolerated {
		return 0
	}
	var steps stepCounts
	for i := 1; i < len(times); i++ {
		steps.add(times[i].compare(times[i-1]), 0)
	}
	most, least := max(steps.forward.Count, steps.back.Count), min(steps.forward.Count, steps.back.Count)
	orderly := most > 0 && 10*least <= most
	if f.kind(first) == numberCell && axis.form != calendarParts && !f.chosen && !isTimeName(f.header.name(first)) {
		// Nothing but its values says that this column is the time.
		named := f.header.name(first) != ""
		if axis.form == plainNumbers && named && !f.options.wantsAxis() && steps.back.Count == len(times)-1 && orderly {
			f.note("%s falls from row to row; if it is the time, name it in Options.Time", f.header.label(first))
		}
		strict := least == 0 && steps.same.Count == 0 && (steps.forward.Count > 0 || len(times) >= 5)
		plain := axis.form == plainNumbers && !f.options.wantsAxis()
		if !orderly && len(times) > 1 || plain && (named || !strict) {
			return 0
		}
	}
	switch {
	case (axis.form == plainNumbers) != f.options.wantsAxis() && (f.options.wantsAxis() || f.options.wantsDates()):
		return 1
	case most == 0:
		return 2
	case axis.form == plainNumbers:
		return 3 + min(1, most/(10*least+1))
	case !orderly:
		return 5
	}
	return 6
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

// candidates lists the ways in which the free columns may give the time, the likeliest first.
func (f *timeFinder) candidates() []timeAxis {
	if layout := f.options.TimeLayout; layout != "" {
		list := []timeAxis{{form: customLayout, columns: f.free, layout: layout}}
		for i := range f.free {
			for n := 1; n <= 6 && i+n <= len(f.free); n++ {
				list = append(list, timeAxis{form: customLayout, columns: f.free[i : i+n], layout: layout})
			}
		}
		return slices.DeleteFunc(list, func(a timeAxis) bool { return len(a.columns) == 0 })
	}
	var written, numeric, clocks, plain []timeAxis
	for i, column := range f.free {
		one := []int{column}
		switch kind := f.kind(column); {
		case kind == dateCell:
			written = append(written, f.withClock(column)...)
		case kind == clockCell:
			clocks = append(clocks, timeAxis{form: clockTimes, columns: f.withSuffixes(one, column)})
		case kind == numberCell && (f.chosen || column == 0 || isTimeName(f.header.name(column)) || column == f.key && f.header.name(column) == ""):
			numeric = append(numeric, f.numericDates(column)...)
			plain = append(plain, timeAxis{form: plainNumbers, columns: one})
		}
		if f.sep == spaces || f.chosen {
			written = append(written, f.spread(f.free[i:])...)
		}
	}
	// A column with the name of a time goes before a row counter.
	slices.SortStableFunc(plain, func(a, b timeAxis) int {
		return len(f.timeNamed(b.columns)) - len(f.timeNamed(a.columns))
	})
	return slices.Concat(written, f.parts(), numeric, clocks, plain)
}

func (f *timeFinder) timeNamed(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !isTimeName(f.header.name(i)) })
}

// cells returns the cells of a column that are not missing.
func (f *timeFinder) cells(column int) []string {
	var cells []string
	for _, r := range f.rows {
		if r.kind(column) != missingCell {
			cells = append(cells, r.cells[column])
		}
	}
	return cells
}

// every reports whether a column has cells, and all pass the test.
func (f *timeFinder) every(column int, test func(string) bool) bool {
	cells := f.cells(column)
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(s string) bool { return !test(s) })
}

// withClock returns the axes that start with a column of dates.
func (f *timeFinder) withClock(column int) []timeAxis {
	alone := timeAxis{form: dates, columns: []int{column}}
	times, _ := f.sampleTimes(&alone)
	if slices.ContainsFunc(times, func(t instant) bool { return t.whole%secondsPerDay != 0 }) {
		return []timeAxis{alone}
	}
	for _, next := range f.free {
		near := f.chosen || next == column+1 || next == column-1
		named := f.chosen || hasWord(f.header.name(next), clockNames)
		axis := timeAxis{form: dates, columns: f.withSuffixes([]int{column, next}, next)}
		switch {
		case next == column:
		case f.kind(next) == clockCell && (near || named):
			// Not alone as well: a damaged time of day must be an error.
			return []timeAxis{axis}
		case f.kind(next) == numberCell && named && near && f.every(next, allDigits):
			for _, cell := range f.cells(next) {
				axis.clockDigits = max(axis.clockDigits, len(cell)+len(cell)%2)
			}
			if axis.clockDigits == 10 {
				axis.clockDigits = 9 // with milliseconds
			}
			if _, failed := f.sampleTimes(&axis); failed == 0 {
				return []timeAxis{axis}
			}
		}
	}
	return []timeAxis{alone}
}

// withSuffixes appends the columns after a clock that hold its AM or PM and its zone.
func (f *timeFinder) withSuffixes(columns []int, clock int) []int {
	isSuffix := func(s string) bool {
		_, ok := parseClock("1:00 "+s, 24)
		return ok && (!isNumber(s) || f.sep == spaces && len(s) == 5 && allDigits(s[1:]) && s[4] == '0')
	}
	for next := clock + 1; next <= clock+2 && slices.Contains(f.free, next) && f.every(next, isSuffix); next++ {
		columns = append(columns, next)
	}
	return columns
}

// spread returns the axes of a date such as 2 Jan 2020 in the first of the columns.
func (f *timeFinder) spread(columns []int) []timeAxis {
	isMonth := func(s string) bool { return monthNumbers[strings.ToLower(strings.Trim(s, ".,"))] != 0 }
	isQuarter := func(s string) bool { return len(s) == 2 && s[0] == 'Q' }
	if len(columns) < 2 || !slices.ContainsFunc(columns[:2], func(i int) bool {
		return f.kind(i) == textCell && (f.every(i, isMonth) || f.every(i, isQuarter))
	}) {
		return nil
	}
	var list []timeAxis
	for n := min(len(columns), 6); n >= 2; n-- {
		axis := timeAxis{form: spreadDates, columns: columns[:n]}
		if times, failed := f.sampleTimes(&axis); failed <= len(times)/50 {
			list = append(list, axis)
		}
	}
	return list
}

// numericDates returns the axes that read a column of numbers as dates.
func (f *timeFinder) numericDates(column int) []timeAxis {
	one := []int{column}
	cells := f.cells(column)
	if len(cells) == 0 {
		return nil
	}
	var list []timeAxis
	// 2020.01 to 2020.12 may be decimal years, unless the next year follows.
	if last := cells[len(cells)-1]; allDigits(cells[0]) || len(cells) > 12 && len(last) > 4 && !strings.HasPrefix(cells[0], last[:4]) {
		list = append(list, timeAxis{form: yearMonths, columns: one})
	}
	if n := len(cells[0]); allDigits(cells[0]) && (n > 6 || hasWord(f.header.name(column), dateNames) || f.options.wantsDates()) {
		list = append(list, f.withClock(column)...)
	}
	for perSecond := int64(1); perSecond <= 1e9; perSecond *= 1e3 {
		if f.every(column, func(s string) bool {
			v, _ := looseNumber(s)
			return 1e8 <= v/float64(perSecond) && v/float64(perSecond) < 5e9 // 1973 to 2128
		}) {
			list = append(list, timeAxis{form: epochCounts, columns: one, perSecond: perSecond})
		}
	}
	return list
}

// parts returns the axes that take year, month and so on from a column each.
func (f *timeFinder) parts() []timeAxis {
	columnOf := make(map[calendarPart]int)
	for _, column := range f.free {
		name := bareName(f.header.name(column))
		part := calendarPart(partNumbers[name])
		if _, seen := columnOf[part]; seen && part == monthPart {
			part = minutePart // the second mm of YY MM DD hh mm
		}
		if _, seen := columnOf[part]; !seen && part != 0 {
			columnOf[part] = column
		}
	}
	sequences := [][]calendarPart{
		{yearPart, monthPart, dayPart, hourPart, minutePart, secondPart},
		{yearPart, dayOfYearPart, hourPart, minutePart, secondPart},
		{yearPart, quarterPart},
	}
	_, named := columnOf[yearPart]
	if !named || len(columnOf) == 1 {
		f.guessParts(columnOf, sequences[0])
	}
	var list []timeAxis
	for _, sequence := range sequences {
		var columns []int
		for _, part := range sequence {
			column, ok := columnOf[part]
			if !ok {
				break
			}
			columns = append(columns, column)
		}
		for n := len(columns); n >= 2; n-- {
			axis := timeAxis{form: calendarParts, columns: columns[:n], parts: sequence[:n]}
			// A further column of small whole numbers may be data, once the times differ.
			if !named && !f.chosen && n > 2 && !f.repeats(timeAxis{form: calendarParts, columns: columns[:n-1], parts: sequence[:n-1]}) {
				continue
			}
			list = append(list, axis)
		}
	}
	return list
}

// guessParts takes a leading column of years, and those after it, for the parts in sequence.
func (f *timeFinder) guessParts(columnOf map[calendarPart]int, sequence []calendarPart) {
	if len(f.free) == 0 || !f.every(f.free[0], func(s string) bool { return isModernYear(atoi(s)) }) {
		return
	}
	if !f.chosen && !f.repeats(timeAxis{form: plainNumbers, columns: f.free[:1]}) {
		return
	}
	for i, column := range f.free[:min(len(f.free), len(sequence))] {
		if !f.chosen && column != f.free[0]+i {
			break
		}
		columnOf[sequence[i]] = column
	}
}

// repeats reports whether the axis gives two neighbouring rows the same time.
func (f *timeFinder) repeats(axis timeAxis) bool {
	times, _ := f.sampleTimes(&axis)
	n := len(times)
	return len(slices.Compact(times)) < n
}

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
	if f.options.usesTimes() || f.options.Backwards {
		return fileError(ErrOptions, "found no time column; name it in Time, or set Step and no other option about time; %s", f.header.list())
	}
	return nil
}
