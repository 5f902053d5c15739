package layout

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
)

// mostColumns are searched for a time or a label. One further right must be named.
const mostColumns = 256

// timeFinder looks for the time columns in the sample.
type timeFinder struct {
	*Layout
	chosen  bool  // the caller named the columns
	free    []int // the columns that may hold the time
	falling []int // columns that fall, and were not trusted to turn the file round
}

func findTimeAxis(l *Layout) (chrono.Axis, error) {
	o := l.Options
	if o.NoTime {
		return chrono.Axis{}, nil
	}
	f := timeFinder{Layout: l, chosen: len(o.Time) > 0}
	var err error
	if f.free, err = l.findColumns(o.Time); err != nil {
		return chrono.Axis{}, err
	}
	for i := 0; !f.chosen && i < min(l.Width, mostColumns); i++ {
		// A date is no value, and a time may serve as a covariate too.
		other := slices.Contains(l.Values, i) || slices.Contains(l.ID, i) && l.Kinds[i] != dateCell
		if !slices.Contains(l.Values[:len(o.Y)], i) && (!other || isTimeName(l.Header.Name(i))) {
			f.free = append(f.free, i)
		}
	}
	if !f.chosen {
		f.preferTrackersTime()
	}
	axis := f.best()
	if axis.Form == chrono.NoTimes {
		return axis, f.explainAbsence()
	}
	label := l.Header.Label(axis.Columns[0])
	if axis.Form == chrono.PlainNumbers && o.WantsDates {
		return axis, diag.Errorf(diag.ErrOptions, "Unit and MaxGap need dates, but %s holds plain numbers; use AxisUnit and AxisMaxGap, or name another column in Time", label)
	}
	if axis.Form != chrono.PlainNumbers && o.WantsAxis {
		return axis, diag.Errorf(diag.ErrOptions, "AxisUnit, AxisMaxGap and Backwards need plain numbers, but %s holds %s; use Unit and MaxGap, or name another column in Time",
			label, axis.Describe(chrono.DetectOrder))
	}
	if axis.Form == chrono.PlainNumbers && !o.Backwards && HasWord(l.Header.Name(axis.Columns[0]), ageNames) {
		l.Notes.Add("%s looks like an age, but was read as a time that counts forwards; set Options.Backwards if the largest is the oldest", label)
	}
	named := l.Header.Name(axis.Columns[0]) != "" && !epochHint.MatchString(l.Header.Name(axis.Columns[0]))
	if f.isGuess(&axis) && (!o.Backwards && f.falls(&axis) || axis.Form == chrono.EpochCounts && named && o.WantsDates) {
		l.Notes.Add("%s was taken for the time by its numbers alone; if it is not, set Options.Time or NoTime", label)
	}
	if !f.chosen && o.WantsAxis && bareAxisNames[plainName(l.Header.Name(axis.Columns[0]))] == 2 {
		if i := slices.IndexFunc(f.free, f.measuresTime); i >= 0 {
			l.Notes.Add("the time is counted in %s, and so are the rates; name %s in Options.Time to have them in its unit", label, l.Header.Label(f.free[i]))
		}
	}
	if zone := chrono.SeasonalZone(l.Rows[0].Cell(axis.Columns[len(axis.Columns)-1])); zone != 0 && len(o.ID) == 0 && !f.falls(&axis) {
		axis.SeasonalZone = zone
	}
	return axis, nil
}

// preferTrackersTime puts the main time of TrackMate or Movebank first among several
// series. A file that is read as one series counts in frames where it has them.
func (f *timeFinder) preferTrackersTime() {
	names := f.freeNames()
	i := slices.IndexFunc(names, func(name string) bool { return plainName(name) == "positiont" || len(f.ID) > 0 && name == "timestamp" })
	switch {
	case i < 0:
	case len(f.ID)+len(f.Options.Where) > 0:
		f.free = slices.Concat(f.free[i:i+1], f.free[:i], f.free[i+1:])
	case len(matches(names, "frame", comparisons[0])) > 0:
		f.free = slices.Delete(f.free, i, i+1)
	}
}

// measuresTime reports whether a column of numbers is called the time, and moves.
func (f *timeFinder) measuresTime(column int) bool {
	name := plainName(f.Header.Name(column))
	return (name == "t" || name == "time" || name == "times") && f.sampleTimes(&chrono.Axis{Form: chrono.PlainNumbers, Columns: []int{column}}).Travel > 0
}

func (f *timeFinder) falls(axis *chrono.Axis) bool {
	r := f.sampleTimes(axis)
	return r.Steps.NewestFirst()
}

func (f *timeFinder) freeNames() (names []string) {
	for _, column := range f.free {
		names = append(names, f.Header.Name(column))
	}
	return names
}

// isTime is isTimeName, which is wider in a table of tracks.
func (f *timeFinder) isTime(name string) bool { return isTimeName(name) || f.isTrackTime(name) }

func (f *timeFinder) isTrackTime(name string) bool {
	w := words(name)
	return len(f.ID) > 0 && len(w) > 0 && trackTimeNames[w[0]] > 0 && !HasWord(name, countdownNames)
}

// isGuess reports whether only its numbers make a column the time.
func (f *timeFinder) isGuess(axis *chrono.Axis) bool {
	return (axis.Form == chrono.PlainNumbers || axis.Form == chrono.EpochCounts) && !f.chosen && !f.isTime(f.Header.Name(axis.Columns[0]))
}

var epochHint = regexp.MustCompile(`(?i)time|date|stamp|epoch|unix|utc|posix|created|start|when|(^|[^a-z])(at|ts|t)($|[^a-z])`)

// trusts reports whether the sample bears out a guess. A count may be as large
// as seconds since 1970, and anything may fall.
func (f *timeFinder) trusts(axis *chrono.Axis, r *chrono.Reading) bool {
	column, name, epoch := axis.Columns[0], f.Header.Name(axis.Columns[0]), axis.Form == chrono.EpochCounts
	var steps []float64
	for i := 1; i < len(r.Times); i++ {
		if step := math.Abs(r.Times[i].Since(r.Times[i-1])); step > 0 {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	if len(steps) == 0 {
		return true
	}
	median, first, o := steps[len(steps)/2], r.Times[0], f.Options
	falls, fits := r.Steps.NewestFirst() && !o.Backwards, false
	// Bars are whole minutes apart, and ticks seconds. Counts so large move by more.
	clockLike := median <= 60 || !slices.ContainsFunc(steps, func(s float64) bool { return math.Mod(s, 60) != 0 })
	switch {
	case !epoch && !falls, epoch && epochHint.MatchString(name) && !HasWord(name, countdownNames):
		return true
	case epoch && name != "":
		fits = !falls && (clockLike || o.WantsDates && first.Whole >= 1e9)
	case epoch:
		if fits = clockLike || o.WantsDates || axis.PerSecond > 1; fits && !falls {
			return true
		}
	default:
		// Row numbers fall where a file has been turned round already.
		rowNumbers := len(f.Header.rows) > 0 && name == "" && median == 1 && !chrono.IsModernYear(int(first.Rest))
		fits = !rowNumbers && (o.WantsAxis || median < 1.11*steps[0] && first.Rest < 1e8) // months differ by as much
	}
	rival := slices.ContainsFunc(f.free, func(other int) bool {
		if other == column || f.kind(other) != NumberCell {
			return false
		}
		r := f.sampleTimes(&chrono.Axis{Form: chrono.PlainNumbers, Columns: []int{other}})
		risesEvenly := r.Steps.Forward.Count >= max(2, len(f.Rows)-1) && r.Longest*float64(len(f.Rows)-1) < 1.001*r.Travel
		return f.isTime(f.Header.Name(other)) && r.Travel > 0 || falls && risesEvenly && naming(f.Header.Name(other)) == Unnamed
	})
	trusted := fits && !rival
	if !trusted && falls {
		f.falling = append(f.falling, column)
	}
	return trusted
}

// best returns the first candidate that fits the sample, preferring one whose
// times move: a date of publication is the same in every row.
func (f *timeFinder) best() chrono.Axis {
	var best chrono.Axis
	bestRank := unfit
	for _, axis := range f.candidates() {
		if rank := f.rank(&axis); rank > bestRank && (!f.chosen || len(axis.Columns) == len(f.free)) {
			best, bestRank = axis, rank
		}
	}
	return best
}

// The ranks of a candidate, from worst to best.
const (
	unfit        = iota
	wrongKind    // dates where the options need numbers, or the reverse
	trackGuess   // in a table of tracks, which may all start at one time
	motionless   // the same in every row
	looseNumbers // plain numbers that go back and forth
	numberAxis
	likelyDates // out of order, or numbers that only their size makes dates
	sureDates
)

func (f *timeFinder) rank(axis *chrono.Axis) int {
	r := f.sampleTimes(axis)
	times, steps := r.Times, r.Steps
	name, o := f.Header.Name(axis.Columns[0]), f.Options
	numeric, plain := f.kind(axis.Columns[0]) == NumberCell, axis.Form == chrono.PlainNumbers
	declared := f.chosen || f.isTime(name)
	// Numbers are dates only if nearly all are; among real dates many may be damaged.
	tolerated := 0
	if !numeric || plain || axis.Form == chrono.CalendarParts && f.labelledPart(axis.Columns[1]) != 0 {
		tolerated = len(times)
	} else if declared {
		tolerated = len(times) / 50
	}
	if len(times) == 0 || r.Failed > tolerated {
		return unfit
	}
	most, least := max(steps.Forward.Count, steps.Back.Count), min(steps.Forward.Count, steps.Back.Count)
	orderly := most > 0 && 10*least <= most
	// Tracks will be sorted, so their order says nothing.
	sortable := orderly || len(f.ID) > 0 && (declared || !numeric)
	switch {
	case plain && !f.chosen && !f.isAxis(axis.Columns[0], &r, orderly):
		return unfit
	case numeric && !plain && !declared && axis.Form != chrono.CalendarParts && !orderly && len(times) > 1:
		return unfit
	case f.isGuess(axis) && !f.trusts(axis, &r):
		return unfit
	case plain && o.WantsDates, !plain && o.WantsAxis:
		return wrongKind
	case plain && !declared && (len(f.ID) > 0 || name == "" && slices.ContainsFunc(f.freeNames(), isTrackName)):
		return trackGuess
	case most == 0:
		return motionless
	case plain && !sortable:
		return looseNumbers
	case plain:
		return numberAxis
	case !sortable, axis.Form == chrono.EpochCounts && !declared && axis.PerSecond == 1:
		return likelyDates
	}
	return sureDates
}

// isAxis reports whether a column of plain numbers may be taken for the time
// without being named in the options. A wrong guess could turn the file round.
func (f *timeFinder) isAxis(column int, r *chrono.Reading, orderly bool) bool {
	name, times, steps := f.Header.Name(column), r.Times, r.Steps
	if bareAxisNames[plainName(name)] > 0 || dateNames[bareName(name)] > 0 || f.isTrackTime(name) {
		return true
	}
	if isTimeName(name) {
		return orderly || len(times) == 1 // a reaction time is no axis
	}
	if f.Options.WantsAxis {
		rowNumbers := len(f.Header.rows) > 0 && (name == "" || HasWord(name, counterNames)) &&
			times[0].Rest <= 1 && r.Travel == float64(len(times)-1)
		return orderly && !rowNumbers
	}
	const enough = 4 // steps back, to rule out chance
	falls := steps.Forward.Count == 0 && steps.Back.Count > steps.Same.Count
	if falls && (name != "" || steps.Back.Count < enough) {
		f.falling = append(f.falling, column)
		return false
	}
	return name == "" && (falls || steps.Back.Count == 0 && steps.Forward.Count > steps.Same.Count)
}

func (f *timeFinder) kind(column int) cellKind {
	if column < f.Width {
		return f.Kinds[column]
	}
	return missingCell
}

// sampleTimes reads the sample in the order of day and month that suits it best.
func (f *timeFinder) sampleTimes(axis *chrono.Axis) chrono.Reading {
	cells, row := make([]string, 0, len(f.Rows)*len(axis.Columns)), make([]string, len(axis.Columns))
	for _, r := range f.Rows {
		if r.kind(axis.Columns[0]) != missingCell {
			cells = append(cells, r.Pick(row, axis.Columns)...)
		}
	}
	best := axis.Read(cells, len(axis.Columns), chrono.DayFirst)
	for order := chrono.MonthFirst; order <= chrono.YearFirst && best.Ordered; order++ {
		if r := axis.Read(cells, len(axis.Columns), order); cmp.Or(r.Failed-best.Failed, cmp.Compare(r.Travel, best.Travel)) < 0 {
			best = r
		}
	}
	return best
}

var yearInText = regexp.MustCompile(`(^|\D)(19|20)\d\d(\D|$)`)

// explainAbsence returns an error if having no time column is not to be trusted or will not do.
func (f *timeFinder) explainAbsence() error {
	for _, column := range f.free {
		cells := f.cells(column)
		unread := f.kind(column) == textCell && HasWord(f.Header.Name(column), dateNames) &&
			len(cells) > 0 && strings.ContainsAny(cells[0], "0123456789")
		if f.chosen || unread || f.Options.TimeLayout != "" {
			r := f.Rows[0]
			return diag.At(r.Number, column, diag.ErrTime, "cannot read %s as a time; describe it in Options.TimeLayout, name other columns in Time, or set NoTime to take the rows as they stand",
				diag.Quote(r.Cell(column)))
		}
	}
	if len(f.falling) > 0 {
		f.Notes.Add("%s falls from row to row; if it is the time, name it in Options.Time", f.Header.Label(f.falling[0]))
	}
	if cells := f.cells(0); f.kind(0) == textCell && len(cells) > 0 && yearInText.MatchString(cells[0]) {
		f.Notes.Add("%s in column 1 may be a date, but was not understood, so the order of the rows is unchecked; see Options.TimeLayout", diag.Quote(cells[0]))
	}
	if f.Options.UsesTimes || f.Options.Backwards {
		return diag.Errorf(diag.ErrOptions, "found no time column; name it in Time, or set Step and no other option about time; %s", f.Header.list())
	}
	return nil
}
