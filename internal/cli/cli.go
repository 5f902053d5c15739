// Package cli holds what the example programs share: their flags and their data.
package cli

import (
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
		fmt.Fprintf(flags.Output(), "usage: %s [flags] [FILE]\nWithout a FILE it simulates a path. With one, give -column, and -step, -unit or -axis-unit.\n", flags.Name())
		flags.PrintDefaults()
	}
	flags.Func("column", "`name` or number of the column to fit; repeat it for several", appendTo(&o.Y))
	flags.Func("step", "`time` between rows, such as 1/252 for trading days in years (Options.Step)", setNumber(&o.Step))
	flags.Func("unit", "use the file's dates, counted in this `unit`: year, day, 1h, 1s (Options.Unit)", setDuration(&o.Unit))
	flags.Func("axis-unit", "use the file's numeric time axis, divided by this `number` (Options.AxisUnit)", setNumber(&o.AxisUnit))
	flags.Func("max-gap", "start a new segment after a gap longer than this `duration` (Options.MaxGap)", setDuration(&o.MaxGap))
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

func choose[T comparable](dst *T, choices map[string]T) func(string) error {
	return func(text string) error {
		choice, ok := choices[text]
		if !ok {
			return fmt.Errorf("want one of %q", slices.Sorted(maps.Keys(choices)))
		}
		*dst = choice
		return nil
	}
}

// setNumber reads a positive number or fraction.
func setNumber(dst *float64) func(string) error {
	return func(text string) error {
		top, bottom, fraction := strings.Cut(text, "/")
		if !fraction {
			bottom = "1"
		}
		a, errTop := strconv.ParseFloat(strings.TrimSpace(top), 64)
		b, errBottom := strconv.ParseFloat(strings.TrimSpace(bottom), 64)
		if *dst = a / b; errTop != nil || errBottom != nil || !(*dst > 0) || math.IsInf(*dst, 0) {
			return errors.New("want a positive number or fraction, such as 0.5 or 1/252")
		}
		return nil
	}
}

func setDuration(dst *time.Duration) func(string) error {
	return func(text string) (err error) {
		if choose(dst, map[string]time.Duration{"year": series.Year, "day": series.Day})(strings.TrimSuffix(text, "s")) == nil {
			return nil
		}
		days, inDays := strings.CutSuffix(text, "d")
		if inDays {
			text = days + "h"
		}
		if *dst, err = time.ParseDuration(text); err != nil || inDays && *dst > math.MaxInt64/24 {
			return errors.New("want year, day, or a duration such as 3d, 36h or 1m")
		}
		if inDays {
			*dst *= 24
		}
		return nil
	}
}
