package layout

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
)

var gluedNumber = regexp.MustCompile(`(\d)(-\d+\.|-99)`)

// unglue parts the numbers that fill their fixed width, as in 0.4-999.9-999.9.
func unglue(line string) string {
	return gluedNumber.ReplaceAllString(gluedNumber.ReplaceAllString(line, "$1 $2"), "$1 $2")
}

// findMonths makes the year the time axis, and the months the values.
func (l *Layout) findMonths() error {
	f := timeFinder{Layout: l}
	year := f.yearColumn()
	if chosen, err := l.findColumns(l.Options.Time); err != nil {
		return err
	} else if len(chosen) > 0 {
		year = chosen[0]
	}
	l.Axis = chrono.Axis{Form: chrono.CalendarParts, Columns: []int{year}, Parts: []chrono.Part{chrono.YearPart}}
	if year < 0 || len(f.sampleTimes(&l.Axis).Times) == 0 {
		return diag.Errorf(diag.ErrOptions, "Wide needs a row for each year, but no column holds years; %s", l.Header.list())
	}
	if l.Values, l.Months = l.namedMonths(); l.Values == nil {
		if err := l.placeMonths(year); err != nil {
			return err
		}
	}
	for i, month := range l.Months {
		if j := slices.Index(l.Months, month); j < i {
			return diag.At(l.Header.Line, l.Values[i], diag.ErrAmbiguous, "columns %d and %d name the same month", l.Values[j]+1, l.Values[i]+1)
		}
		if i > 0 && l.Months[i-1] == 12 && month == 1 {
			return diag.At(l.Header.Line, l.Values[i], diag.ErrAmbiguous, "January follows December in a row, so the year of a month is in doubt; Wide needs calendar years")
		}
	}
	if len(l.Months) < 12 {
		l.Notes.Add("the header names only %d months, and no other column was read", len(l.Months))
	}
	byMonth := make([]int, 13)
	for i, month := range l.Months {
		byMonth[month] = l.Values[i]
	}
	// The months run the way that the years do.
	slices.Sort(l.Months)
	if years := f.sampleTimes(&l.Axis); years.Steps.NewestFirst() {
		slices.Reverse(l.Months)
	}
	for i, month := range l.Months {
		l.Values[i] = byMonth[month]
	}
	return nil
}

// yearColumn returns the column that is named for years or else holds them, or -1.
func (f *timeFinder) yearColumn() int {
	found, moves := -1, false
	for column := range min(f.Width, mostColumns) {
		// Further right, the name may be that of an annual mean.
		if chrono.Part(partNumbers[bareName(f.Header.Name(column))]) == chrono.YearPart && (column < 8 || found < 0) {
			return column
		}
		cells, years := f.cells(column), 0
		for _, cell := range cells {
			if year := numeral.Atoi(strings.TrimSuffix(strings.TrimRight(cell, "*"), ".0")); 1000 <= year && year < 2200 {
				years++
			}
		}
		// A station's number may look like a year, but does not move.
		if 2*years > len(cells) && column < 8 && !moves && !slices.Contains(f.ID, column) {
			if moves = len(cells) == 1 || cells[0] != cells[1]; moves || column == 0 {
				found = column
			}
		}
	}
	return found
}

// namedMonths returns the columns that a header row names for months, and those months.
func (l *Layout) namedMonths() (columns, months []int) {
	for _, row := range l.Header.rows {
		columns, months = nil, nil
		least := 3
		for column, name := range row {
			name = strings.TrimSuffix(bareName(name), ".")
			month := chrono.MonthNumbers[name]
			if n := numeral.Atoi(strings.Trim(name, "m月")); 1 <= n && n <= 12 {
				month, least = n, 12
			}
			if month > 0 {
				columns, months = append(columns, column), append(months, month)
			}
		}
		if len(months) >= least {
			return l.fillMonths(row, columns, months)
		}
	}
	return nil, nil
}

// fillMonths adds the months whose names are not known, where the others leave just their places.
func (l *Layout) fillMonths(row []string, columns, months []int) (_, _ []int) {
	january, low, high := columns[0]-months[0]+1, months[0], months[len(months)-1]
	for i, month := range months {
		if columns[i] != january+month-1 {
			return columns, months
		}
	}
	// At either end the neighbour may be the year or a mean, so its first letter must fit.
	if low == 2 && january >= 0 && strings.HasPrefix(foldName(row[january]), "j") {
		low = 1
	}
	if high == 11 && january+11 < len(row) && strings.HasPrefix(foldName(row[january+11]), "d") {
		high = 12
	}
	columns, months = nil, nil
	for month := low; month <= high; month++ {
		columns, months = append(columns, january+month-1), append(months, month)
	}
	return columns, months
}

// placeMonths takes the twelve columns after the year for the months.
func (l *Layout) placeMonths(year int) error {
	first := year + 1
	if first+12 > l.Width {
		return diag.Errorf(diag.ErrOptions, "Wide needs a column for each month, but no header names them, and the year is followed by %s",
			diag.Plural(l.Width-first, "column"))
	}
	if first+12 < l.used {
		if l.summarises(first, first+1) {
			first++
		} else if !l.summarises(first+12, first) {
			l.Notes.Add("no header names the months; columns %d to %d were taken for them, and the rest left out", first+1, first+12)
		}
	}
	for i := range 12 {
		l.Values, l.Months = append(l.Values, first+i), append(l.Months, i+1)
	}
	return nil
}

// summarises reports whether a column mostly holds the mean or the sum of the twelve from first on.
func (l *Layout) summarises(column, first int) bool {
	votes := 0
	for _, r := range l.Rows {
		sum, low, high := 0.0, math.Inf(1), math.Inf(-1)
		for i := range 12 {
			v, _ := numeral.ParseAnyNumber(r.Cell(first + i))
			sum, low, high = sum+v, min(low, v), max(high, v)
		}
		if v, _ := numeral.ParseAnyNumber(r.Cell(column)); min(math.Abs(v-sum/12), math.Abs(v-sum)) <= (high-low)/30 {
			votes++
		}
	}
	return 3*votes > 2*len(l.Rows)
}

// looksWide reports whether the table has a row for each year and a column for each month.
func (l *Layout) looksWide() bool {
	if l.Width < 12 {
		return false
	}
	if _, months := l.namedMonths(); len(months) >= 12 {
		return chrono.MonthNumbers[strings.ToLower(l.Header.Name(l.Width/2))] > 0 || (&timeFinder{Layout: l}).yearColumn() >= 0
	}
	f := timeFinder{Layout: l}
	years := f.cells(0)
	return len(l.Header.rows) == 0 && 13 <= l.used && l.used <= 19 && len(years) > 1 && years[0] != years[1] && f.yearColumn() == 0
}

const wideAdvice = "the table seems to have a row for each year and a column for each month; Options.Wide reads it as one monthly series"
