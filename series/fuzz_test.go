package series_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ergodrift/drift/series"
)

var fuzzOptions = []options{
	{Step: 1},
	{Unit: series.Day},
	{AxisUnit: 1, Backwards: true},
	{Step: 1, NoTime: true, Log: true, X: names("1")},
	{Unit: time.Second, MaxGap: time.Hour, Repeats: series.KeepLast, Disorder: series.Split},
	{AxisUnit: 1e-3, Repeats: series.KeepFirst, Disorder: series.Sort},
	{Unit: series.Year, Time: names("1", "2"), DateOrder: series.DayFirst, Decimal: ','},
	{Step: 1, Separator: ' ', SkipLines: 1, Missing: names("-999", "x")},
	{AxisUnit: 1, ID: names("1"), Period: 360},
	{Step: 1, ID: names("2"), Repeats: series.KeepFirst},
	{Step: 1, Where: where{"2": "N"}},
	{Unit: series.Day, Wide: true},
}

var errorKinds = []error{
	series.ErrOptions, series.ErrFormat, series.ErrLimit, series.ErrNoData, series.ErrColumn,
	series.ErrAmbiguous, series.ErrRow, series.ErrNumber, series.ErrTime, series.ErrOrder,
}

// FuzzRead requires of any input either a known kind of error, or valid Data
// that accounts for its rows and that a Reader gives too.
func FuzzRead(f *testing.F) {
	for i, c := range readCases {
		f.Add([]byte(c.file), withDefaults(c.options).Y[0], uint8(i%2))
	}
	for i, c := range errorCases {
		f.Add([]byte(c.file), "2", uint8(i))
	}
	for _, c := range shapeCases {
		for i := 8; i < len(fuzzOptions) && len(c.file) < 1000; i++ {
			f.Add([]byte(c.file), "y", uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, file []byte, column string, choice uint8) {
		o := fuzzOptions[int(choice)%len(fuzzOptions)]
		o.Y, o.MaxUnpacked = names(column), 1<<16
		table, err := series.Read(bytes.NewReader(file), o)
		if err != nil {
			if !slices.ContainsFunc(errorKinds, func(kind error) bool { return errors.Is(err, kind) }) {
				t.Fatalf("error of no known kind: %v", err)
			}
			return
		}
		data, r := flatten(table.Data), table.Report
		if len(data.y) != r.Rows || r.Rows == 0 || (o.Step == 0) != (len(data.times) == r.Rows) {
			t.Fatalf("%v does not agree with\n%v", data, table)
		}
		if slices.ContainsFunc(slices.Concat(data.y, data.x, data.times), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("not finite: %v", data)
		}
		for i := 1; i < len(data.times); i++ {
			if data.times[i] <= data.times[i-1] && !slices.Contains(data.breaks, i) {
				t.Fatalf("times do not increase: %v", data)
			}
		}
		accounted := r.Rows + r.Missing.Count + r.Blank.Count + r.Text.Count + r.Repeated.Count + r.Excluded.Count
		if lines := r.LastLine - r.FirstLine + 1; accounted < lines && !bytes.ContainsRune(file, '"') && !r.Gzip {
			t.Fatalf("%d lines, but only %d accounted for:\n%v", lines, accounted, table)
		}
		if report := table.String(); r.Reversed || r.Sorted || o.Disorder == series.Sort {
			return
		} else if pieces, _, err := readPieces(bytes.NewReader(file), o); !strings.Contains(fmt.Sprint(err), "use Read") && !pieces.equal(data) {
			t.Fatalf("a Reader gives %v, %v, and Read %v\n%s", pieces, err, data, report)
		}
	})
}
