package layout

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A Label is a column that was not chosen, but may tell several series apart.
type Label struct {
	Column int
	Naming Naming
}

// Naming says how strongly a column's name suggests that it tells series apart.
type Naming int

const (
	Unnamed   Naming = iota
	GroupName        // such as id or area
	TrackName        // such as particle or ticker
)

func naming(name string) Naming {
	best := Unnamed
	for _, word := range slices.Backward(words(name)) {
		if trackNames[word] > 0 {
			return TrackName
		} else if groupNames[word] > 0 {
			best = GroupName
		}
		if idSuffixes[word] == 0 {
			break
		}
	}
	return best
}

func isTrackName(name string) bool { return naming(name) == TrackName }

// isZone recognises a name such as CEST, which changes where an hour repeats.
func isZone(s string) bool {
	_, ok := chrono.ParseClock("1:00 "+s, 24)
	return ok && len(s) > 2
}

// findLabels returns the few columns of words or whole numbers that are likeliest to be labels.
func (l *Layout) findLabels() (labels []Label) {
	f := timeFinder{Layout: l}
	taken := slices.Concat(l.Axis.Columns, l.Values, l.ID)
	var steps chrono.Steps
	if l.Axis.Form != chrono.NoTimes {
		steps = f.sampleTimes(&l.Axis).Steps
	}
	for column := range min(l.Width, mostColumns) {
		kind := l.Kinds[column]
		whole := kind == NumberCell && f.every(column, func(s string) bool { return numeral.AllDigits(strings.TrimSuffix(s, ".0")) })
		if slices.Contains(taken, column) || kind != textCell && kind != missingCell && !whole && (kind != NumberCell || steps.Same.Count == 0) || kind == textCell && f.every(column, isZone) {
			continue
		}
		if len(l.ID) > 0 && isTimeName(l.Header.Name(column)) {
			continue
		}
		label, cells := Label{column, naming(l.Header.Name(column))}, f.cells(column)
		if kind == textCell && l.Months == nil && l.setsLevel(column) {
			label.Naming = TrackName
		}
		slices.Sort(cells)
		// Without a telling name, a label changes only where the time repeats or goes back.
		values, clashes := len(slices.Compact(cells)), steps.Same.Count+steps.Against().Count
		fits := l.Axis.Form != chrono.NoTimes && (values == 1 && (whole || kind == textCell) || values > 1 && values <= clashes+1 && (kind != NumberCell || whole || 4*values <= len(l.Rows)))
		if fits || label.Naming == TrackName || label.Naming == GroupName && values > 0 {
			labels = append(labels, label)
		}
	}
	slices.SortStableFunc(labels, func(a, b Label) int {
		return cmp.Or(int(b.Naming-a.Naming), int(l.Kinds[b.Column])-int(l.Kinds[a.Column]))
	})
	return labels[:min(len(labels), 8)]
}

// setsLevel reports whether, where a column's word changes, the first value lies far
// nearer to the last one with the same word than to that of the row before.
func (l *Layout) setsLevel(column int) bool {
	latest := make(map[string]float64)
	var word string
	var previous, across, within, changes float64
	for _, r := range l.Rows {
		y, ok := numeral.ParseAnyNumber(r.Cell(l.Values[0]))
		if !ok {
			continue
		}
		if own, seen := latest[r.Cell(column)]; seen && r.Cell(column) != word {
			across, within, changes = across+math.Abs(y-previous), within+math.Abs(y-own), changes+1
		}
		word, previous = r.Cell(column), y
		latest[word] = y
	}
	return len(l.ID) == 0 && changes >= 20 && within > 0 && across > 8*within
}

// findOtherTimes returns the further time columns that stand before a chosen
// value, as when downloads are pasted side by side.
func (l *Layout) findOtherTimes() (columns []int) {
	if len(l.Axis.Columns) == 0 || l.Options.Wide {
		return nil
	}
	f, first := timeFinder{Layout: l}, l.Axis.Columns[0]
	stem := func(column int) string { return strings.TrimRight(foldName(l.Header.Name(column)), "._ 0123456789") }
	for _, value := range l.Values {
		// The nearest on the left is the value's own. One with no number since the time is the end of a period.
		for column := value - 1; column >= max(0, value-mostColumns) && !slices.Contains(l.Axis.Columns, column); column-- {
			alike := f.kind(column) == f.kind(first) && (f.kind(first) == dateCell || stem(first) != "" && stem(column) == stem(first))
			// Nor does a long table set series side by side.
			last, long := slices.Max(l.Axis.Columns), len(l.ID)+len(l.Options.Where) > 0
			if !alike || long && stem(column) != stem(first) || column > last && !slices.Contains(l.Kinds[min(last+1, l.Width):min(column, l.Width)], NumberCell) {
				continue
			}
			if cells := f.cells(column); len(cells) > 0 && cells[0] != cells[len(cells)-1] {
				if !slices.Contains(columns, column) {
					columns = append(columns, column)
				}
				break
			}
		}
	}
	// Elsewhere only the name tells that it belongs to one of several values.
	for column := 0; len(l.Values) > 1 && column < min(l.Width, mostColumns); column++ {
		if f.kind(column) != dateCell || f.kind(first) != dateCell || slices.Contains(l.Axis.Columns, column) || slices.Contains(columns, column) {
			continue
		}
		names := func(value int) bool {
			return slices.Contains(words(l.Header.Name(column)), foldName(l.Header.Name(value)))
		}
		if stem(first) != "" && stem(column) == stem(first) && column <= slices.Max(l.Values)+1 || slices.ContainsFunc(l.Values, names) {
			columns = append(columns, column)
		}
	}
	return columns
}

var thousandsAndRest = regexp.MustCompile(`^[-+$]?[1-9]\d{0,2},\d{3}(\.\d+)?$`)

// SplitsNumber reports whether a cell and the next may be one number, such as
// 1,000.50 without quotes.
func (l *Layout) SplitsNumber(r *scan.Record, column int) bool {
	return l.Sep == ',' && len(r.Cell(column)) <= 4 && thousandsAndRest.MatchString(r.Cell(column)+","+r.Cell(column+1))
}
