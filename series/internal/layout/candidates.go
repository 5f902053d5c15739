package layout

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// candidates lists the ways in which the free columns may give the time, the likeliest first.
func (f *timeFinder) candidates() []chrono.Axis {
	if layout := f.Options.TimeLayout; layout != "" {
		list := []chrono.Axis{{Form: chrono.CustomLayout, Columns: f.free, Layout: layout}}
		for i := range f.free {
			for n := 1; n <= 6 && i+n <= len(f.free); n++ {
				list = append(list, chrono.Axis{Form: chrono.CustomLayout, Columns: f.free[i : i+n], Layout: layout})
			}
		}
		return slices.DeleteFunc(list, func(a chrono.Axis) bool { return len(a.Columns) == 0 })
	}
	var written, numeric, clocks, plain []chrono.Axis
	for i, column := range f.free {
		one, name := []int{column}, f.Header.Name(column)
		switch kind := f.kind(column); {
		case !slices.ContainsFunc(f.Rows, func(r *sampleRecord) bool { return r.kind(column) != missingCell }):
		case f.holdsQuarters(column):
			written = append(written, chrono.Axis{Form: chrono.YearQuarters, Columns: one})
		case kind == textCell && strings.IndexByte(f.cells(column)[0], ':') == 4:
			written = append(written, chrono.Axis{Form: chrono.YearMonths, Columns: one})
		case kind == textCell && f.holdsShortYearMonths(column):
			written = append(written, chrono.Axis{Form: chrono.ShortYearMonths, Columns: one})
		case kind == dateCell:
			written = append(written, f.withClock(column)...)
		case kind == clockCell:
			clocks = append(clocks, f.clock(column))
		case kind == NumberCell:
			likely := f.chosen || column == 0 || f.isTime(name) || i == 0 && name == "" && len(f.ID) > 0 || column == f.Key && name == ""
			calendar := f.numericDates(column, likely)
			numeric = append(numeric, calendar...)
			if name == "" || likely && !HasWord(name, counterNames) || f.chosen {
				numeric = append(numeric, f.epochs(column)...)
			}
			// 20200131 and 20200201 are not 70 apart.
			isCalendar := slices.ContainsFunc(calendar, func(a chrono.Axis) bool { return f.rank(&a) != unfit })
			if f.chosen || likely && !isCalendar {
				plain = append(plain, chrono.Axis{Form: chrono.PlainNumbers, Columns: one})
			}
		}
		if f.Sep == scan.Spaces || f.chosen {
			written = append(written, f.spread(f.free[i:])...)
		}
	}
	return slices.Concat(written, f.parts(), f.namedFirst(numeric), clocks, f.namedFirst(plain))
}

// namedFirst moves the axes that have the name of a time ahead of the others, such as a row counter.
func (f *timeFinder) namedFirst(axes []chrono.Axis) []chrono.Axis {
	unnamed := func(a chrono.Axis) bool { return !f.isTime(f.Header.Name(a.Columns[0])) }
	named := slices.DeleteFunc(slices.Clone(axes), unnamed)
	return append(named, slices.DeleteFunc(axes, func(a chrono.Axis) bool { return !unnamed(a) })...)
}

// cells returns the cells of a column that are not missing.
func (f *timeFinder) cells(column int) []string {
	cells := make([]string, 0, len(f.Rows))
	for _, r := range f.Rows {
		if r.kind(column) != missingCell {
			cells = append(cells, r.Cells[column])
		}
	}
	return cells
}

// every reports whether a column has cells, and all pass the test.
func (f *timeFinder) every(column int, test func(string) bool) bool {
	some := false
	for _, r := range f.Rows {
		if r.kind(column) != missingCell {
			if some = true; !test(r.Cells[column]) {
				return false
			}
		}
	}
	return some
}

// holdsQuarters reports whether a column of cells such as 2020:1 turns the year after the fourth.
func (f *timeFinder) holdsQuarters(column int) bool {
	if !f.every(column, func(s string) bool {
		_, ok := chrono.ParseYearQuarter(s)
		return ok
	}) {
		return false
	}
	cells := f.cells(column)
	return cells[0][:4] != cells[len(cells)-1][:4] && slices.ContainsFunc(cells, func(s string) bool { return s[5] == '4' })
}

// holdsShortYearMonths reports whether cells such as 20-Jan give a year, and not
// a day: the month moves more often than the number, and time runs one way.
func (f *timeFinder) holdsShortYearMonths(column int) bool {
	if !numeral.StartsLikeNumber(f.cells(column)[0]) {
		return false
	}
	r := f.sampleTimes(&chrono.Axis{Form: chrono.ShortYearMonths, Columns: []int{column}})
	moves := r.Steps.Forward.Count + r.Steps.Back.Count
	short := 0
	for i := 1; i < len(r.Times); i++ {
		if days := math.Abs(r.Times[i].Since(r.Times[i-1])) / chrono.SecondsPerDay; 0 < days && days < 190 {
			short++
		}
	}
	steady := 4*short > 3*moves && (r.Steps.Against().Count == 0 || len(f.ID) > 0)
	return len(r.Times) > r.Failed && (steady || f.Options.DateOrder == chrono.YearFirst)
}

// clock returns the axis of a column of times with no date.
func (f *timeFinder) clock(column int) chrono.Axis {
	name, cells := f.Header.Name(column), f.cells(column)
	axis := chrono.Axis{Form: chrono.ClockTimes, Columns: f.withSuffixes([]int{column}, column), Elapsed: true}
	axis.LacksHours = strings.Contains(foldName(name), "mm:ss") && strings.Count(cells[0], ":") == 1
	times, forward := f.sampleTimes(&axis).Times, 0
	for i := 1; i < len(times); i++ {
		if step := times[i].Since(times[i-1]); math.Abs(step) < chrono.MidnightJump {
			forward += cmp.Compare(step, 0)
		}
	}
	if axis.Direction = cmp.Compare(forward, 0); forward == 0 && len(times) > 0 && times[0] == (chrono.Instant{}) {
		axis.Direction = 1 // a stopwatch
	}
	axis.Elapsed = HasWord(name, elapsedNames) || slices.ContainsFunc(cells, func(s string) bool { return numeral.Atoi(s[:numeral.CountDigits(s)]) > 24 })
	return axis
}

// withClock returns the axes that start with a column of dates.
func (f *timeFinder) withClock(column int) []chrono.Axis {
	alone := chrono.Axis{Form: chrono.Dates, Columns: []int{column}}
	if slices.ContainsFunc(f.sampleTimes(&alone).Times, func(t chrono.Instant) bool { return t.Whole%chrono.SecondsPerDay != 0 }) {
		return []chrono.Axis{alone}
	}
	for _, next := range f.free {
		near := f.chosen || next == column+1 || next == column-1
		named := f.chosen || HasWord(f.Header.Name(next), clockNames)
		axis := chrono.Axis{Form: chrono.Dates, Columns: f.withSuffixes([]int{column, next}, next)}
		switch {
		case next == column:
		case f.kind(next) == clockCell && (near || named):
			// Not alone as well: a damaged time of day must be an error.
			return []chrono.Axis{axis}
		case f.kind(next) == NumberCell && named && near && f.every(next, numeral.AllDigits):
			for _, cell := range f.cells(next) {
				axis.ClockDigits = max(axis.ClockDigits, len(cell)+len(cell)%2)
			}
			if axis.ClockDigits == 10 {
				axis.ClockDigits = 9 // with milliseconds
			}
			if f.sampleTimes(&axis).Failed == 0 {
				return []chrono.Axis{axis}
			}
		}
	}
	return []chrono.Axis{alone}
}

// withSuffixes appends the columns after a clock that hold its AM or PM and its zone.
func (f *timeFinder) withSuffixes(columns []int, clock int) []int {
	isSuffix := func(s string) bool {
		_, ok := chrono.ParseClock("1:00 "+s, 24)
		return ok && (!numeral.IsNumber(s) || f.Sep == scan.Spaces && len(s) == 5 && numeral.AllDigits(s[1:]) && s[4] == '0')
	}
	for next := clock + 1; next <= clock+2 && slices.Contains(f.free, next) && f.every(next, isSuffix); next++ {
		columns = append(columns, next)
	}
	return columns
}

// spread returns the axes of a date such as 2 Jan 2020 in the first of the columns.
func (f *timeFinder) spread(columns []int) []chrono.Axis {
	isMonth := func(s string) bool { return chrono.MonthNumbers[strings.ToLower(strings.Trim(s, ".,"))] != 0 }
	isQuarter := func(s string) bool { return len(s) == 2 && s[0] == 'Q' }
	if len(columns) < 2 || !slices.ContainsFunc(columns[:2], func(i int) bool {
		return f.kind(i) == textCell && (f.every(i, isMonth) || f.every(i, isQuarter))
	}) {
		return nil
	}
	var list []chrono.Axis
	for n := min(len(columns), 6); n >= 2; n-- {
		axis := chrono.Axis{Form: chrono.SpreadDates, Columns: columns[:n]}
		if r := f.sampleTimes(&axis); r.Failed <= len(r.Times)/50 {
			list = append(list, axis)
		}
	}
	return list
}

// numericDates returns the axes that read a column of numbers as calendar dates.
// The short forms are tried only in a column that is likely to be the time.
func (f *timeFinder) numericDates(column int, likely bool) []chrono.Axis {
	cells := f.cells(column)
	var list []chrono.Axis
	// 2020.01 to 2020.12 may be decimal years, unless the next year follows.
	if last := cells[len(cells)-1]; likely && (numeral.AllDigits(cells[0]) || len(last) > 4 && !strings.HasPrefix(cells[0], last[:4]) && len(cells) > 12) {
		list = append(list, chrono.Axis{Form: chrono.YearMonths, Columns: []int{column}})
	}
	if n := len(cells[0]); numeral.AllDigits(cells[0]) && (n > 6 || likely && (HasWord(f.Header.Name(column), dateNames) || f.Options.WantsDates)) {
		list = append(list, f.withClock(column)...)
	}
	return list
}

// epochs returns the axis that reads a column as counts since 1970, if their size fits.
func (f *timeFinder) epochs(column int) []chrono.Axis {
	for perSecond := int64(1); perSecond <= 1e9; perSecond *= 1e3 {
		if f.every(column, func(s string) bool {
			v, _ := numeral.ParseAnyNumber(s)
			return 1e8 <= v/float64(perSecond) && v/float64(perSecond) < 5e9 // 1973 to 2128
		}) {
			return []chrono.Axis{{Form: chrono.EpochCounts, Columns: []int{column}, PerSecond: perSecond}}
		}
	}
	return nil
}

var partSequences = [][]chrono.Part{
	{chrono.YearPart, chrono.MonthPart, chrono.DayPart, chrono.HourPart, chrono.MinutePart, chrono.SecondPart},
	{chrono.YearPart, chrono.DayOfYearPart, chrono.HourPart, chrono.MinutePart, chrono.SecondPart},
	{chrono.YearPart, chrono.QuarterPart},
}

// parts returns the axes that take year, month and so on from a column each.
func (f *timeFinder) parts() []chrono.Axis {
	columnOf := make(map[chrono.Part]int)
	for _, column := range f.free {
		part := chrono.Part(partNumbers[bareName(f.Header.Name(column))])
		if _, seen := columnOf[part]; seen && part == chrono.MonthPart {
			part = chrono.MinutePart // the second mm of YY MM DD hh mm
		} else if part == 0 && f.kind(column) == textCell {
			part = f.labelledPart(column)
		}
		if _, seen := columnOf[part]; !seen && part != 0 {
			columnOf[part] = column
		}
	}
	var list []chrono.Axis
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
			list = append(list, chrono.Axis{Form: chrono.CalendarParts, Columns: columns[:n], Parts: sequence[:n]})
		}
	}
	if len(list) == 0 {
		return f.unnamedParts()
	}
	return list
}

// labelledPart recognises a column of cells such as M01 or Q1.
func (f *timeFinder) labelledPart(column int) chrono.Part {
	for letter, part := range map[byte]chrono.Part{'M': chrono.MonthPart, 'Q': chrono.QuarterPart} {
		if f.every(column, func(s string) bool { return s[0] == letter && numeral.AllDigits(s[1:]) }) {
			return part
		}
	}
	return 0
}

// unnamedParts takes a leading column of years, and as many after it as are
// needed to tell the rows apart, for year, month, day and so on.
func (f *timeFinder) unnamedParts() []chrono.Axis {
	if len(f.free) < 2 || !f.every(f.free[0], func(s string) bool { return chrono.IsModernYear(numeral.Atoi(s)) }) {
		return nil
	}
	sequence := partSequences[0]
	if years := f.cells(f.free[0]); years[0] != years[len(years)-1] {
		// Where the year turns, the second column shows how many periods it has.
		periods := 0
		for _, cell := range f.cells(f.free[1]) {
			periods = max(periods, numeral.Atoi(cell))
		}
		if periods == 4 {
			sequence = partSequences[2]
		} else if periods != 12 && !f.chosen {
			return nil
		}
	}
	var list []chrono.Axis
	for n := 2; n <= min(len(f.free), len(sequence)); n++ {
		shorter := chrono.Axis{Form: chrono.CalendarParts, Columns: f.free[:n-1], Parts: sequence[:n-1]}
		if !f.chosen && (f.free[n-1] != f.free[n-2]+1 || f.sampleTimes(&shorter).Steps.Same.Count == 0) {
			break
		}
		list = append(list, chrono.Axis{Form: chrono.CalendarParts, Columns: f.free[:n], Parts: sequence[:n]})
	}
	slices.Reverse(list)
	return list
}
