// Package cli holds what the example programs share: their flags and their data.
package cli

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodrift/drift/series"
)

// FileFlags defines the flags that say how to read a file. The options are
// filled in when the flags are parsed.
func FileFlags(flags *flag.FlagSet) *series.Options {
	o := new(series.Options)
	flags.Usage = func() {
		fmt.Fprintf(flags.Output(), "usage: %s [flags] [FILE]\nWithout a FILE it simulates a path. With one, give -column or -wide, and -step, -unit or -axis-unit.\n", flags.Name())
		flags.PrintDefaults()
	}
	flags.Func("column", "`name` or number of the column to fit; repeat it for several", appendTo(&o.Y))
	flags.Func("id", "`name` or number of a column that names each row's track; repeat it for several (Options.ID)", appendTo(&o.ID))
	flags.Func("where", "keep the rows with this `column=value`; repeat it for several (Options.Where)", addCondition(&o.Where))
	flags.BoolVar(&o.Wide, "wide", false, "a row is a year and a column a month (Options.Wide)")
	flags.Func("period", "the values are angles with this `period`, such as 360 or 2pi (Options.Period)", setNumber(&o.Period))
	flags.String("sheet", "", "`name` of the sheet of an .xlsx workbook; without it, the first that has the columns")
	flags.Func("step", "`time` between rows, such as 1/252 for trading days in years (Options.Step)", setNumber(&o.Step))
	flags.Func("unit", "use the file's dates, counted in this `unit`: year, day, 1h, 1s (Options.Unit)", setDuration(&o.Unit))
	flags.Func("axis-unit", "use the file's numeric time axis, divided by this `number` (Options.AxisUnit)", setNumber(&o.AxisUnit))
	flags.Func("max-gap", "start a new segment after a gap longer than this `duration` (Options.MaxGap)", setDuration(&o.MaxGap))
	flags.Func("axis-max-gap", "the same for a numeric time axis, in its `number`s (Options.AxisMaxGap)", setNumber(&o.AxisMaxGap))
	flags.StringVar(&o.TimeLayout, "time-layout", "", "`layout` of an unusual time, as Go writes it (Options.TimeLayout)")
	flags.BoolVar(&o.NoTime, "no-time", false, "take the rows in the order of the file (Options.NoTime)")
	flags.IntVar(&o.SkipLines, "skip-lines", 0, "pass over this `number` of lines at the top (Options.SkipLines)")
	flags.Func("time", "`name` or number of the time column (Options.Time)", appendTo(&o.Time))
	flags.Func("missing", "a further `mark` of a missing value (Options.Missing)", appendTo(&o.Missing))
	flags.Func("dates", "`order` of a date such as 01/02/03: dmy, mdy or ymd (Options.DateOrder)",
		choose(&o.DateOrder, map[string]series.DateOrder{"dmy": series.DayFirst, "mdy": series.MonthFirst, "ymd": series.YearFirst}))
	flags.Func("decimal", "the decimal `mark`: . or , (Options.Decimal)", choose(&o.Decimal, map[string]rune{".": '.', ",": ','}))
	flags.Func("repeats", "`which` of several rows with one time to keep: first or last (Options.Repeats)",
		choose(&o.Repeats, map[string]series.Repeats{"first": series.KeepFirst, "last": series.KeepLast}))
	flags.Func("disorder", "`what` to do where time goes back: sort or split (Options.Disorder)",
		choose(&o.Disorder, map[string]series.Disorder{"sort": series.Sort, "split": series.Split}))
	flags.BoolVar(&o.Backwards, "backwards", false, "the numeric time axis counts backwards, as an age does")
	flags.BoolVar(&o.Log, "log", false, "fit the logarithm of the values")
	return o
}

func appendTo(list *[]string) func(string) error {
	return func(text string) error {
		*list = append(*list, text)
		return nil
	}
}

func addCondition(where *map[string]string) func(string) error {
	return func(text string) error {
		column, value, ok := strings.Cut(text, "=")
		if _, twice := (*where)[column]; !ok || column == "" || twice {
			return errors.New("want COLUMN=VALUE, once for a column")
		}
		if *where == nil {
			*where = make(map[string]string)
		}
		(*where)[column] = value
		return nil
	}
}

func choose[T comparable](dst *T, choices map[string]T) func(string) error {
	return func(text string) error {
		choice, ok := choices[strings.ToLower(text)]
		if !ok {
			return fmt.Errorf("want one of %q", slices.Sorted(maps.Keys(choices)))
		}
		*dst = choice
		return nil
	}
}

// setNumber reads a positive number or fraction, whose top may end in pi.
func setNumber(dst *float64) func(string) error {
	return func(text string) error {
		top, bottom, fraction := strings.Cut(text, "/")
		if !fraction {
			bottom = "1"
		}
		scale := 1.0
		if multiple, ok := strings.CutSuffix(strings.ReplaceAll(strings.ToLower(top), "π", "pi"), "pi"); ok {
			top, scale = cmp.Or(strings.TrimSuffix(multiple, "*"), "1"), math.Pi
		}
		a, errTop := strconv.ParseFloat(strings.TrimSpace(top), 64)
		b, errBottom := strconv.ParseFloat(strings.TrimSpace(bottom), 64)
		if *dst = scale * a / b; errTop != nil || errBottom != nil || !(*dst > 0) || math.IsInf(*dst, 0) {
			return errors.New("want a positive number or fraction, such as 0.5 or 1/252")
		}
		return nil
	}
}

func setDuration(dst *time.Duration) func(string) error {
	return func(text string) (err error) {
		if strings.HasSuffix(text, "M") {
			return errors.New("the unit M may mean months or minutes; write month, a number of days such as 90d, or m for minutes")
		}
		text = strings.ToLower(text)
		units := map[string]time.Duration{"year": series.Year, "month": series.Year / 12, "week": 7 * series.Day, "day": series.Day, "hour": time.Hour, "minute": time.Minute, "second": time.Second}
		if choose(dst, units)(strings.TrimSuffix(text, "s")) == nil {
			return nil
		}
		days, inDays := strings.CutSuffix(text, "d")
		if inDays {
			text = days + "h"
		}
		if *dst, err = time.ParseDuration(text); err != nil || inDays && *dst > math.MaxInt64/24 {
			return errors.New("want year, month, week, day, hour, minute, second, or a duration such as 3d, 36h or 1m")
		}
		if inDays {
			*dst *= 24
		}
		return nil
	}
}
