package cli

import (
	"flag"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
)

func parse(line string) (*flag.FlagSet, *series.Options, error) {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	o := FileFlags(flags)
	return flags, o, flags.Parse(strings.Fields(line))
}

func TestFileFlags(t *testing.T) {
	_, got, err := parse("-column a -column 3 -step 1/252 -unit years -max-gap 1.5d -repeats last -dates dmy -decimal , -log")
	want := &series.Options{
		Y: []string{"a", "3"}, Step: 1.0 / 252, Unit: series.Year, MaxGap: 36 * time.Hour, Repeats: series.KeepLast,
		DateOrder: series.DayFirst, Decimal: ',', Log: true,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	_, got, err = parse("-id a -id b -where Area=N -where k=x=1 -wide -period 2PI -unit DAY -max-gap 2H -repeats LAST")
	want = &series.Options{
		ID: []string{"a", "b"}, Where: map[string]string{"Area": "N", "k": "x=1"}, Wide: true, Period: 2 * math.Pi,
		Unit: series.Day, MaxGap: 2 * time.Hour, Repeats: series.KeepLast,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for _, line := range []string{"-where Area", "-where a=1 -where a=2", "-unit 1M", "-step 1/0", "-step -1", "-step daily", "-step 0/0", "-unit fortnight", "-dates dym"} {
		if _, _, err := parse(line); err == nil {
			t.Errorf("%q is accepted", line)
		}
	}
}

func TestOpenNeedsBothAColumnAndAFile(t *testing.T) {
	for line, ok := range map[string]bool{"": true, "-column a": false, "cli.go": false, "cli.go -column a": false, "-log": false, "-column a cli.go": false, "-column a -step 1 cli.go": true} {
		flags, o, _ := parse(line)
		file, err := Open(flags, o)
		if (err == nil) != ok || (file != nil) != (ok && line != "") {
			t.Errorf("%q gives %v, %v", line, file, err)
		}
		file.Close()
	}
}

func TestAnErrorInAWorkbookGetsItsDate(t *testing.T) {
	flags, o, _ := parse("-column rate -step 1 -sheet DATA ../../series/testdata/rates.xlsx")
	table, err := Load(t.Context(), flags, o, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if err := DateError(&drift.Error{Err: drift.ErrDriver, Row: 1}, table); !strings.HasSuffix(err.Error(), "row 1 is 2021-01-05 (line 14)") {
		t.Errorf("got %v", err)
	}
}
