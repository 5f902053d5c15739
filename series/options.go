package series

import (
	"math"
	"time"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// Units of time for [Options], beside those of package time.
const (
	Day  = 24 * time.Hour
	Year = 365*Day + 6*time.Hour
)

// Options says what to read. Y or Wide is required, and exactly one of Step, Unit
// and AxisUnit. The zero value of every other field suits most files; those from
// Time on override what is otherwise found from the file.
type Options struct {
	// Y and X choose the columns of Data.Y and Data.X, by name or by number
	// counted from 1. Letter case and spacing do not matter. A name may
	// come from any header row, or join two of them, as in "Close AAPL". Where
	// the names are themselves numbers, "#2" is the second column and "=2" the
	// column named 2.
	Y, X []string

	// ID chooses the columns that together name a track. Each track is a
	// segment: they come in the order in which they first appear, each sorted
	// by time. A row with no id counts as missing.
	ID []string
	// Where keeps only the rows that have these values, in any letter case, in
	// these columns. Nothing else in the other rows is read.
	Where map[string]string
	// Wide reads a row for each year and a column for each month as one monthly
	// series, without any annual or seasonal means. Y is not used.
	Wide bool

	// Step puts the kept rows this far apart, whatever their times in the file:
	// 1.0/252 for trading days in years.
	Step float64
	// Unit uses the file's dates or clock times, counted in this unit from the
	// first row of the Data.
	Unit time.Duration
	// AxisUnit does the same for a time column of plain numbers, and is the
	// length of one unit in those numbers: 1 keeps the file's unit, and 1000
	// turns years into millennia.
	AxisUnit float64

	// MaxGap starts a new segment wherever the dates of two kept rows lie
	// further apart than this. It works with Step as well as with Unit.
	MaxGap time.Duration
	// AxisMaxGap is MaxGap for a time column of plain numbers, in those numbers.
	AxisMaxGap float64
	// Backwards says that a time column of plain numbers counts backwards, as an
	// age does, so that the largest is the oldest.
	Backwards bool
	// Repeats says what to do with rows that have the same time.
	Repeats Repeats
	// Disorder says what to do where time goes back.
	Disorder Disorder

	// Log takes the natural logarithm of the Y columns. X is left as it is.
	Log bool
	// Period says that the Y columns are angles with this period, such as 360.
	// Whole periods are added so that no step within a segment exceeds half of one.
	Period float64
	// Missing lists further marks of a missing value in Y and X. A mark that is
	// a number, written with a decimal point, matches by value: "-999" also
	// matches -999.00.
	Missing []string

	// Time chooses the time column as Y does, or several that together give the
	// time: a date and a time of day, or a year, a month and a day.
	Time []string
	// NoTime takes the rows in the order of the file and looks at no time column.
	NoTime bool
	// DateOrder says how to read a date such as 01/02/03.
	DateOrder DateOrder
	// TimeLayout is a layout for [time.Parse], for times in an unusual form.
	// Several time columns are joined by a space.
	TimeLayout string
	// Separator is an ASCII punctuation mark, a tab, or ' ' for runs of spaces
	// and tabs.
	Separator rune
	// Decimal is the decimal mark, '.' or ','.
	Decimal rune
	// SkipLines is the number of lines to pass over at the top of the file.
	SkipLines int
	// MaxUnpacked is the most bytes that gzip input may unpack to. By default
	// that is 16 GiB and, beyond 32 MiB, 200 times the packed size. For a
	// workbook the default is 256 MiB.
	MaxUnpacked int64
}

// DateOrder is the order of day, month and year in a date written in digits. A
// date that starts with a four-digit year is always year, month, day.
type DateOrder int

// The orders of a date.
const (
	DetectOrder DateOrder = iota // the only order that fits the file's dates
	DayFirst                     // 31/12/99
	MonthFirst                   // 12/31/99
	YearFirst                    // 99/12/31
)

// Repeats is a treatment of rows that have the same time. First and last refer
// to the rows after a file with the newest row first has been turned round.
type Repeats int

// The treatments of repeated times.
const (
	RefuseRepeats Repeats = iota // an error, unless Step is the only option about time
	KeepFirst                    // keep the first row of each time
	KeepLast                     // keep the last row of each time
)

// Disorder is a treatment of rows whose time is before that of the row above.
type Disorder int

// The treatments of disordered times.
const (
	RefuseDisorder Disorder = iota // an error, unless Step is the only option about time
	Sort                           // sort the rows by time; not for a Reader
	Split                          // start a new segment, as for stacked trajectories
)

func (o *Options) request() *layout.Request {
	r := &layout.Request{
		Y: o.Y, X: o.X, Time: o.Time, ID: o.ID, Where: o.Where, Wide: o.Wide,
		NoTime: o.NoTime, Backwards: o.Backwards, Log: o.Log,
		WantsDates: o.Unit != 0 || o.MaxGap != 0, WantsAxis: o.AxisUnit != 0 || o.AxisMaxGap != 0 || o.Backwards,
		UsesTimes: o.usesTimes(),
		DateOrder: chrono.Order(o.DateOrder), TimeLayout: o.TimeLayout, SkipLines: o.SkipLines,
		Separator: byte(o.Separator), Decimal: byte(o.Decimal), Missing: numeral.NewMarks(o.Missing),
	}
	if o.Wide {
		r.Y = nil
	}
	return r
}

// usesTimes reports whether the times decide more than which end is the oldest.
func (o *Options) usesTimes() bool {
	return o.Step == 0 || o.Wide || o.MaxGap != 0 || o.AxisMaxGap != 0 || o.Repeats != RefuseRepeats || o.Disorder != RefuseDisorder
}

func (o *Options) check() error {
	clocks := 0
	for _, size := range []struct {
		name  string
		value float64
		clock bool
	}{
		{"Step", o.Step, true}, {"Unit", o.Unit.Seconds(), true}, {"AxisUnit", o.AxisUnit, true},
		{"MaxGap", o.MaxGap.Seconds(), false}, {"AxisMaxGap", o.AxisMaxGap, false},
		{"Period", o.Period, false}, {"SkipLines", float64(o.SkipLines), false}, {"MaxUnpacked", float64(o.MaxUnpacked), false},
	} {
		if !(size.value >= 0) || math.IsInf(size.value, 0) {
			return diag.Errorf(diag.ErrOptions, "%s is %v; it must be finite and not negative", size.name, size.value)
		}
		if size.clock && size.value > 0 {
			clocks++
		}
	}
	var problem string
	switch r := o.request(); {
	case clocks == 0:
		problem = "every estimate is per unit of time, so set either Step, the time between rows " +
			"(1.0/252 for trading days in years), or use the file's own times: " +
			"Unit for dates (such as series.Year), AxisUnit for plain numbers (1 keeps their unit)"
	case clocks > 1:
		problem = "set only one of Step, Unit and AxisUnit"
	case r.WantsAxis && (r.WantsDates || o.TimeLayout != ""):
		problem = "Unit, MaxGap and TimeLayout are for dates, and cannot go with AxisUnit, AxisMaxGap or Backwards, which are for plain numbers"
	case o.NoTime && (o.usesTimes() || o.Backwards || len(o.Time) > 0 || o.TimeLayout != ""):
		problem = "NoTime goes with Step and with no other option about time"
	case o.Wide && (len(o.X) > 0 || len(o.Time) > 1 || o.NoTime || o.TimeLayout != ""):
		problem = "Wide reads one series by years and months, so it cannot go with X, NoTime, TimeLayout or several Time columns"
	case o.Wide && r.WantsAxis:
		problem = "Wide gives dates, so use Step or Unit, and not AxisUnit, AxisMaxGap or Backwards"
	case o.Period != 0 && o.Log:
		problem = "an angle has no logarithm; set only one of Period and Log"
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		problem = "Decimal must be '.' or ','"
	case o.Separator != 0 && !scan.IsSeparator(o.Separator):
		problem = "Separator must be a tab, a space, or ASCII punctuation that is not part of a number or a quote"
	case o.DateOrder < DetectOrder || o.DateOrder > YearFirst:
		problem = "DateOrder is none of its constants"
	case o.Repeats < RefuseRepeats || o.Repeats > KeepLast:
		problem = "Repeats is none of its constants"
	case o.Disorder < RefuseDisorder || o.Disorder > Split:
		problem = "Disorder is none of its constants"
	default:
		return nil
	}
	return diag.Errorf(diag.ErrOptions, "%s", problem)
}
