package series

import (
	"slices"
	"strings"
)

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
		one, name := []int{column}, f.header.name(column)
		switch kind := f.kind(column); {
		case len(f.cells(column)) == 0:
		case f.holdsQuarters(column):
			written = append(written, timeAxis{form: yearQuarters, columns: one})
		case kind == textCell && strings.IndexByte(f.cells(column)[0], ':') == 4:
			written = append(written, timeAxis{form: yearMonths, columns: one})
		case kind == dateCell:
			written = append(written, f.withClock(column)...)
		case kind == clockCell:
			lacksHours := strings.Contains(foldName(name), "mm:ss") && strings.Count(f.cells(column)[0], ":") == 1
			clocks = append(clocks, timeAxis{form: clockTimes, columns: f.withSuffixes(one, column), lacksHours: lacksHours})
		case kind == numberCell:
			likely := f.chosen || column == 0 || isTimeName(name) || column == f.key && name == ""
			calendar := f.numericDates(column, likely)
			numeric = append(numeric, calendar...)
			if name == "" || likely && !hasWord(name, counterNames) || f.chosen {
				numeric = append(numeric, f.epochs(column)...)
			}
			// 20200131 and 20200201 are not 70 apart.
			isCalendar := slices.ContainsFunc(calendar, func(a timeAxis) bool { return f.rank(&a) != unfit })
			if f.chosen || likely && !isCalendar {
				plain = append(plain, timeAxis{form: plainNumbers, columns: one})
			}
		}
		if f.sep == spaces || f.chosen {
			written = append(written, f.spread(f.free[i:])...)
		}
	}
	return slices.Concat(written, f.parts(), f.namedFirst(numeric), clocks, f.namedFirst(plain))
}

// namedFirst moves the axes that have the name of a time ahead of the others, such as a row counter.
func (f *timeFinder) namedFirst(axes []timeAxis) []timeAxis {
	var named, others []timeAxis
	for _, axis := range axes {
		if isTimeName(f.header.name(axis.columns[0])) {
			named = append(named, axis)
		} else {
			others = append(others, axis)
		}
	}
	return append(named, others...)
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

// holdsQuarters reports whether a column of cells such as 2020:1 turns the year after the fourth.
func (f *timeFinder) holdsQuarters(column int) bool {
	cells := f.cells(column)
	return f.every(column, func(s string) bool {
		_, ok := parseYearQuarter(s)
		return ok
	}) && cells[0][:4] != cells[len(cells)-1][:4] && slices.ContainsFunc(cells, func(s string) bool { return s[5] == '4' })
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

// numericDates returns the axes that read a column of numbers as calendar dates.
// The short forms are tried only in a column that is likely to be the time.
func (f *timeFinder) numericDates(column int, likely bool) []timeAxis {
	cells := f.cells(column)
	var list []timeAxis
	// 2020.01 to 2020.12 may be decimal years, unless the next year follows.
	if last := cells[len(cells)-1]; likely && (allDigits(cells[0]) || len(last) > 4 && !strings.HasPrefix(cells[0], last[:4]) && len(cells) > 12) {
		list = append(list, timeAxis{form: yearMonths, columns: []int{column}})
	}
	if n := len(cells[0]); allDigits(cells[0]) && (n > 6 || likely && (hasWord(f.header.name(column), dateNames) || f.options.wantsDates())) {
		list = append(list, f.withClock(column)...)
	}
	return list
}

// epochs returns the axis that reads a column as counts since 1970, if their size fits.
func (f *timeFinder) epochs(column int) []timeAxis {
	for perSecond := int64(1); perSecond <= 1e9; perSecond *= 1e3 {
		if f.every(column, func(s string) bool {
			v, _ := looseNumber(s)
			return 1e8 <= v/float64(perSecond) && v/float64(perSecond) < 5e9 // 1973 to 2128
		}) {
			return []timeAxis{{form: epochCounts, columns: []int{column}, perSecond: perSecond}}
		}
	}
	return nil
}

var partSequences = [][]calendarPart{
	{yearPart, monthPart, dayPart, hourPart, minutePart, secondPart},
	{yearPart, dayOfYearPart, hourPart, minutePart, secondPart},
	{yearPart, quarterPart},
}

// parts returns the axes that take year, month and so on from a column each.
func (f *timeFinder) parts() []timeAxis {
	columnOf := make(map[calendarPart]int)
	for _, column := range f.free {
		part := calendarPart(partNumbers[bareName(f.header.name(column))])
		if _, seen := columnOf[part]; seen && part == monthPart {
			part = minutePart // the second mm of YY MM DD hh mm
		} else if part == 0 && f.kind(column) == textCell {
			part = f.labelledPart(column)
		}
		if _, seen := columnOf[part]; !seen && part != 0 {
			columnOf[part] = column
		}
	}
	var list []timeAxis
	for _, sequence := range partSequences {
		var columns []int
		for _, part := range sequence {
			column, ok := columnOf[part]
			if !ok {
				break
			}
			columns = append(columns, column)
		}
		for n := len(columns); n >= 2; n-- {
			list = append(list, timeAxis{form: calendarParts, columns: columns[:n], parts: sequence[:n]})
		}
	}
	if len(list) == 0 {
		return f.unnamedParts()
	}
	return list
}

// labelledPart recognises a column of cells such as M01 or Q1.
func (f *timeFinder) labelledPart(column int) calendarPart {
	for letter, part := range map[byte]calendarPart{'M': monthPart, 'Q': quarterPart} {
		if f.every(column, func(s string) bool { return s[0] == letter && allDigits(s[1:]) }) {
			return part
		}
	}
	return 0
}

// unnamedParts takes a leading column of years, and as many after it as are
// needed to tell the rows apart, for year, month, day and so on.
func (f *timeFinder) unnamedParts() []timeAxis {
	if len(f.free) < 2 || !f.every(f.free[0], func(s string) bool { return isModernYear(atoi(s)) }) {
		return nil
	}
	sequence := partSequences[0]
	if years := f.cells(f.free[0]); years[0] != years[len(years)-1] {
		// Where the year turns, the second column shows how many periods it has.
		periods := 0
		for _, cell := range f.cells(f.free[1]) {
			periods = max(periods, atoi(cell))
		}
		if periods == 4 {
			sequence = partSequences[2]
		} else if periods != 12 && !f.chosen {
			return nil
		}
	}
	var list []timeAxis
	for n := 2; n <= min(len(f.free), len(sequence)); n++ {
		shorter := timeAxis{form: calendarParts, columns: f.free[:n-1], parts: sequence[:n-1]}
		if !f.chosen && (f.free[n-1] != f.free[n-2]+1 || !f.repeats(shorter)) {
			break
		}
		list = append(list, timeAxis{form: calendarParts, columns: f.free[:n], parts: sequence[:n]})
	}
	slices.Reverse(list)
	return list
}

// repeats reports whether the axis gives two neighbouring rows the same time.
func (f *timeFinder) repeats(axis timeAxis) bool {
	times, _ := f.sampleTimes(&axis)
	n := len(times)
	return len(slices.Compact(times)) < n
}
