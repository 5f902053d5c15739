package series_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/series"
)

type (
	options = series.Options
	list    = []float64
)

func names(s ...string) []string { return s }

// withDefaults reads the column y, a step apart, unless o says otherwise.
func withDefaults(o options) options {
	if o.Y == nil && !o.Wide {
		o.Y = names("y")
	}
	if o.Step == 0 && o.Unit == 0 && o.AxisUnit == 0 {
		o.Step = 1
	}
	return o
}

var (
	inDays    = options{Unit: series.Day}
	inSeconds = options{Unit: time.Second}
)

// readCases are layouts that are met in the wild, and the options. Every file is made up.
var readCases = []struct {
	name, file string
	options    options
	want       flat
	says       string // a part of the report
}{
	{"Excel's separator line", "sep=;\nt;y\n1;1,5\n2;2,5\n", options{}, flat{y: list{1.5, 2.5}}, "semicolons; decimal comma"},
	{"own separator", "t~y\n1~1.5\n2~2.5\n", options{Separator: '~'}, flat{y: list{1.5, 2.5}}, "separated by '~'"},
	{"one column", "y\n1\n\n2\nNA\n3\n", options{}, flat{y: list{1, 2, 3}}, "1 row with a missing value (line 5); 1 empty line (line 3)"},
	{"one column with decimal commas", "y\n1,5\n2,25\n", options{}, flat{y: list{1.5, 2.25}}, "decimal comma"},
	{"one bare column with decimal commas", "1,5\n2,25\n", options{Y: names("1"), Decimal: ','}, flat{y: list{1.5, 2.25}}, "no header"},
	{"name that starts with a digit", "10Y\n1.5\n2.5\n", options{Y: names("10y")}, flat{y: list{1.5, 2.5}}, ""},
	{"one row", "date,y\n2020-01-02,7", inDays, flat{y: list{7}, times: list{0}}, "1 row, from 2020-01-02"},
	{"names in a comment", "# run 4\n# t  y\n0 1.5\n2 2.5\n", options{AxisUnit: 4}, flat{y: list{1.5, 2.5}, times: list{0, 0.5}}, "names on line 2"},
	{"units beside names", "Time (s)  y (mV)\n0 1.5\n2 2.5\n", options{AxisUnit: 1}, flat{y: list{1.5, 2.5}, times: list{0, 2}}, `"y (mV)"`},
	{"units under names", "t,y\ns,V\n0,1.5\n1,2.5\n", options{}, flat{y: list{1.5, 2.5}}, "data from line 3"},
	{"row names of R", "\"x\" \"y\"\n\"1\" 0.5 1.5\n\"2\" 0.4 1.25\n", options{}, flat{y: list{1.5, 1.25}}, ""},
	{"index of pandas", ",t,y\n0,0.5,1\n1,2.5,2\n", options{AxisUnit: 1}, flat{y: list{1, 2}, times: list{0, 2}}, ""},
	{"unnamed columns of pandas", ",0,1\n0,0.5,1.5\n1,0.4,1.25\n", options{Y: names("=1", "#2")}, flat{y: list{1.5, 0.5, 1.25, 0.4}}, ""},
	{"name that is a number beyond the width", "Date,5,30\n2020-01-02,1.5,2.5\n", options{Y: names("30")}, flat{y: list{2.5}}, ""},
	{"two header rows joined", "Price,Close,Close\nTicker,A,B\nDate,,\n2020-01-02,1,2\n", options{Y: names("close b")}, flat{y: list{2}}, `"Date" (column 1)`},
	{"letter case tells names apart", "Y,y\n1,2\n3,4\n", options{}, flat{y: list{2, 4}}, ""},
	{"name in the metadata too", "id,label,text\ny,Rate,A rate\n\ndate,y\n2020-01-02,1.5\n2020-01-03,1.25\n", inDays, flat{y: list{1.5, 1.25}, times: list{0, 1}}, "names on line 4"},
	{"long preamble of numbers", strings.Repeat("gain,123456.5\n", 400) + "\ndate,y,z\n2020-01-02,1.5,2\n", inDays, flat{y: list{1.5}, times: list{0}}, "data from line 403"},
	{"preamble of numbers, column by number", strings.Repeat("gain,12345\n", 30) + "date,y\n2020-01-02,1.5\n", options{Y: names("2")}, flat{y: list{1.5}}, "data from line 32"},
	{"name that starts like a comment", "% change,x\n1.5,2\n", options{Y: names("% change")}, flat{y: list{1.5}}, ""},
	{"doubtful line above the data", "date,y\nScale,1\n2020-01-02,2\n", options{}, flat{y: list{2}}, `line 2, "Scale,1", was taken for a part of the header`},
	{"notes full of open quotes", "t,y\n1,2\n\n" + strings.Repeat("x\",\"\n", 1000), options{}, flat{y: list{2}}, "1000 lines of text"},
	{"quoted line end", "t,note,y\n1,\"two\nlines, \"\"quoted\"\"\",5\n2,x,6\n", options{}, flat{y: list{5, 6}}, "several lines in 1 row (line 2)"},
	{"stray quote in a title", "\"My data\n\"t\",\"y\"\n1,5\n2,6\n", options{}, flat{y: list{5, 6}}, ""},
	{"fixed width with a hole", "t     x     y\n1   0.5  10.5\n2         9.5\n3   0.7\n4   0.8   7.5\n", options{}, flat{y: list{10.5, 9.5, 7.5}}, "absent from 2 rows"},
	{"flag after the last column", "t y\n1 1.5\n2 2.5\n3 3.5 *\n", options{}, flat{y: list{1.5, 2.5, 3.5}}, ""},
	{"Markdown", "| date | y |\n|---|---|\n| 2020-01-01 | 1.5 |\n| 2020-01-02 | 2.5 |\n", options{}, flat{y: list{1.5, 2.5}}, ""},
	{"totals", "name,y\na,2\nb,3\nTotal,5\n", options{}, flat{y: list{2, 3}}, `line 4: "Total,5"`},
	{"cut short", "t,y,z\n1,10.25,0\n2,11.25,0\n3,1", options{}, flat{y: list{10.25, 11.25}}, "line 4 was dropped"},
	{"end mark of DOS", "t,y\r\n1,2\r\n2,3\x1a", options{}, flat{y: list{2, 3}}, ""},
	{
		"second table", "Monthly returns\n\n,y,z\n192611, 2.5, 1\n192612, 3.5, 1\n192701, 4.5, 1\n\n Annual\n,y,z\n 1927, 29.5, 1\n\nCopyright 2024\n",
		inDays, flat{y: list{2.5, 3.5, 4.5}, times: list{0, 30, 61}}, "another starts on line 8",
	},
	{"second table reached", ",y\n192611,2.5\n\nAnnual\n,y\n1927,29.5\n", options{SkipLines: 3}, flat{y: list{29.5}}, "data from line 6"},
	{"second table of the same dates", "t,y\n1,5\n2,6\n\nWeighted\nt,y\n1,7\n2,8\n", options{}, flat{y: list{5, 6}}, "only the first table"},
	{"pages", "t,y\n1,5\n2,6\n\nPage 2\nt,y\n3,7\n", options{}, flat{y: list{5, 6, 7}}, "2 lines of text"},
	{"indented header", "          y     z\n192607  2.5  -2.5\n192608  2.6  -1.1\n", inDays, flat{y: list{2.5, 2.6}, times: list{0, 31}}, ""},

	{"thousands settled by another column", "x,y\n0.5,\"1,234\"\n0.25,987\n", options{}, flat{y: list{1234, 987}}, ""},
	{"thousands settled by the caller", "t;y\n1;1.234\n", options{Decimal: ','}, flat{y: list{1234}}, ""},
	{"three decimals", "t\ty\n1\t1.234\n2\t1.235\n", options{}, flat{y: list{1.234, 1.235}}, "taken for a decimal point"},
	{"lakhs", "t,y\n1,\"12,34,567.5\"\n", options{}, flat{y: list{1234567.5}}, ""},
	{"trailing minus", "t;y\n1;2,50-\n", options{}, flat{y: list{-2.5}}, ""},
	{"percent", "t,y\n1,5%\n2,6 %\n", options{}, flat{y: list{5, 6}}, "percent sign in 2 rows"},
	{"code noticed", "t,y\n1,3\n2,-999.0\n3,4\n4,-999\n", options{}, flat{y: list{3, -999, 4, -999}}, "-999, far from its other values, in 2 rows (first on line 3)"},
	{"fill value noticed", "t,y\n1,3\n2,9.97e36\n3,4\n", options{}, flat{y: list{3, 9.97e36, 4}}, "holds 9.97e+36"},
	{"own marks", "t;y\n1;3,5\n2;-999,00\n3;MM\n4;4\n", options{Missing: names("-999", "mm")}, flat{y: list{3.5, 4}}, "2 rows with a missing value"},
	{"logarithms", "y,x\n1,-1\n4,-2\n", options{X: names("x"), Log: true}, flat{y: list{0, math.Log(4)}, x: list{-1, -2}}, "logarithms taken"},
	{"nothing but marks", "t,y,z\n,-,-\n1,2,3\n,NA,4\n2,3,4\n", options{}, flat{y: list{2, 3}}, "2 rows with a missing value"},
	{"scratch cells beside the table", "t,y,,\n" + strings.Repeat("1,NA,,\n", 300) + "2,3,,7\n", options{}, flat{y: list{3}}, ""},
	{"stray NUL", "t,y,z\n1,2,a\x00\n", options{}, flat{y: list{2}}, ""},
	{"missing time", "date,y\n2020-01-02,1\n,2\n2020-01-04,3\n", inDays, flat{y: list{1, 3}, times: list{0, 2}}, "(line 3)"},

	{"quarters", "period,y\n2019-Q4,1\n2020Q1,2\nQ2 2020,3\n", inDays, flat{y: list{1, 2, 3}, times: list{0, 92, 183}}, ""},
	{"quarters after a colon", "obs,y\n2019:4,1\n2020:1,2\n", inDays, flat{y: list{1, 2}, times: list{0, 92}}, "years and quarters"},
	{"months after a colon", "obs,y\n2019:12,1\n2020:01,2\n", inDays, flat{y: list{1, 2}, times: list{0, 31}}, ""},
	{"unnamed year and quarter", "2019 3 1.5\n2019 4 2.5\n2020 1 3.5\n", options{Y: names("3"), Unit: series.Day}, flat{y: list{1.5, 2.5, 3.5}, times: list{0, 92, 184}}, ""},
	{"unnamed year and month", "1958 11 3 1.5\n1958 12 9 2.5\n1959 1 4 3.5\n", options{Y: names("4"), Unit: series.Day}, flat{y: list{1.5, 2.5, 3.5}, times: list{0, 30, 61}}, ""},
	{"months", "m,y\n2020-01,1\n2020M02,2\nMar 2020,3\n2020 avril,4\n05/2020,5\nJun-20,6\n", inDays, flat{y: list{1, 2, 3, 4, 5, 6}, times: list{0, 31, 60, 91, 121, 152}}, ""},
	{"year and labelled month", "id\tyear\tperiod\ty\nA\t2020\tM01\t1\nA\t2020\tM02\t2\n", inDays, flat{y: list{1, 2}, times: list{0, 31}}, ""},
	{"weeks", "week,y\n2020-W53,1\n2021-W01,2\n", inDays, flat{y: list{1, 2}, times: list{0, 7}}, "from 2020-12-28"},
	{"day of the year", "YEAR,DOY,y\n2020,366,1\n2021,1,2\n", inDays, flat{y: list{1, 2}, times: list{0, 1}}, "from 2020-12-31"},
	{"parts down to minutes", "#YY MM DD hh mm y\n2020 01 02 11 00 5.5\n2020 01 02 10 50 6.5\n", inSeconds, flat{y: list{6.5, 5.5}, times: list{0, 600}}, "turned round"},
	{"date cut by spaces", "date y\n2 Jan 2020 1.5\n3 Feb 2020 2.5\n", inDays, flat{y: list{1.5, 2.5}, times: list{0, 32}}, ""},
	{"AM and PM cut by spaces", "time y\n1/13/2020 11:30 AM 1\n1/13/2020 12:30 PM 2\n1/13/2020 1:30 PM 3\n", inSeconds, flat{y: list{1, 2, 3}, times: list{0, 3600, 7200}}, ""},
	{"compact date and time", "<NAME>,<DATE>,<TIME>,<Y>\nA,20200102,93500,1\nA,20200102,153500,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 21600}}, ""},
	{"date and hour", "Date,Hour,y\n2020-01-02,24,1\n2020-01-03,1,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 3600}}, ""},
	{"compact date in any column", "station;tag_nr;y\n44;19690102;1\n44;19690101;2\n", inDays, flat{y: list{2, 1}, times: list{0, 1}}, ""},
	{"constant date passed over", "vintage,date,y\n2024-05-06,2020-01-02,1\n2024-05-06,2020-01-05,2\n", inDays, flat{y: list{1, 2}, times: list{0, 3}}, ""},
	{"trade number is no epoch", "id,y,time\n900000001,1,1600000000000\n900000002,2,1600000000250\n", inSeconds, flat{y: list{1, 2}, times: list{0, 0.25}}, "milliseconds"},
	{"nanoseconds survive", "time,y\n2020-01-02T00:00:00.999999999Z,1\n2020-01-02T00:00:01.000000001Z,2\n", options{Unit: time.Microsecond}, flat{y: list{1, 2}, times: list{0, 0.002}}, ""},
	{"clock over midnight", "time,y\n23:59:30,1\n00:00:30,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 60}}, "passes midnight"},
	{"minutes and seconds", "Time (mm:ss),y\n9:59,1\n10:01,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 2}}, ""},
	{"two-digit years of a long record", "date,y\n12/31/26,1\n12/31/60,2\n12/31/99,3\n02/29/00,4\n", options{DateOrder: series.MonthFirst}, flat{y: list{1, 2, 3, 4}}, "from 1926-12-31 to 2000-02-29"},
	{"two-digit year first", "date,y\n20-01-30,1\n20-01-31,2\n20-02-01,3\n", inDays, flat{y: list{1, 2, 3}, times: list{0, 1, 2}}, "year first"},
	{"six digits", "date,y\n200101,1\n200102,2\n200113,3\n", inDays, flat{y: list{1, 2, 3}, times: list{0, 1, 12}}, "from 2020-01-01"},
	{"year placed beyond the sample", "date,y\n" + strings.Repeat("15.01.19,1\n", 300) + "16.01.19,2\n", options{Unit: series.Day, Repeats: series.KeepLast}, flat{y: list{1, 2}, times: list{0, 1}}, "day first"},
	{"date not understood", "Päivä;y\n3. tammikuuta 2020;1,5\n", options{}, flat{y: list{1.5}}, "order of the rows is unchecked"},
	{"year, month name and seconds", "year,month,day,hour,min,sec,y\n99,Dec,31,23,59,59.5,1\n00,Jan,1,0,0,0.25,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 0.75}}, "from 1999-12-31"},
	{"epoch with fractions", "time,y\n1600000000.5,1\n1.600000002e9,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 1.5}}, "seconds since 1970"},
	{"open date order that changes nothing", "date,y\n01/04/2020,3\n01/03/2020,2\n", options{}, flat{y: list{2, 3}}, "the same either way"},
	{"open date order within a day", "date,y\n01/02/2020 10:00,1\n01/02/2020 10:01,2\n", inSeconds, flat{y: list{1, 2}, times: list{0, 60}}, ""},
	{"date order given", "date,y\n01/02/2020,1\n01/03/2020,2\n", options{Unit: series.Day, DateOrder: series.DayFirst}, flat{y: list{1, 2}, times: list{0, 29}}, "day first"},
	{"own layout", "a,y\n10h30 le 02|01|2020,1\n10h31 le 02|01|2020,2\n", options{Unit: time.Second, TimeLayout: "15h04 le 02|01|2006"}, flat{y: list{1, 2}, times: list{0, 60}}, ""},
	{"own time column", "t,y,depth\n1,5,30\n2,6,10\n", options{AxisUnit: 10, Time: names("depth")}, flat{y: list{6, 5}, times: list{0, 2}}, ""},
	{"no time", "date,y\n2020-01-03,1\n2020-01-02,2\n", options{NoTime: true}, flat{y: list{1, 2}}, "no column"},
	{"age", "Age_BP,y\n10,1\n30,2\n", options{AxisUnit: 10, Backwards: true}, flat{y: list{2, 1}, times: list{0, 2}}, "from 30 to 10"},
	{"age noticed", "Age_BP,y\n10,1\n30,2\n", options{}, flat{y: list{1, 2}}, "Options.Backwards"},
	{"falling column is no time", "x,y\n3,1\n2,2\n1,3\n", options{}, flat{y: list{1, 2, 3}}, "falls from row to row"},
	{"duration is no time", "wave period,y\n9,1\n8,2\n7,3\n9,4\n6,5\n", options{}, flat{y: list{1, 2, 3, 4, 5}}, "no column"},

	{"gap", "date,y\n2020-01-02,1\n2020-01-03,2\n2020-01-06,3\n", options{MaxGap: series.Day}, flat{y: list{1, 2, 3}, breaks: []int{2}}, "2 segments"},
	{"gap that rounds", "t,y\n0.7,1\n0.8,2\n1.0,3\n", options{AxisMaxGap: 0.1}, flat{y: list{1, 2, 3}, breaks: []int{2}}, ""},
	{"repeats reported", "t,y\n1,1\n1,2\n2,3\n", options{}, flat{y: list{1, 2, 3}}, "1 row kept with a repeated time (line 3)"},
	{"disorder reported", "t,y\n1,1\n3,2\n2,3\n4,4\n", options{}, flat{y: list{1, 2, 3, 4}}, "1 row left out of order (line 4)"},
	{"keep first", "t,y\n1,1\n1,2\n2,3\n", options{Repeats: series.KeepFirst}, flat{y: list{1, 3}}, "1 row with a repeated time (line 3)"},
	{"keep last, newest first", "t,y,x\n2,3,7\n1,2,8\n1,1,9\n", options{X: names("x", "y"), Repeats: series.KeepLast}, flat{y: list{2, 3}, x: list{8, 2, 7, 3}}, "(line 4)"},
	{"sort", "t,y\n1,1\n3,2\n2,3\n1,4\n4,5\n", options{AxisUnit: 1, Disorder: series.Sort, Repeats: series.KeepLast}, flat{y: list{4, 3, 2, 5}, times: list{0, 1, 2, 3}}, "sorted by time"},
	{"split", "t,y\n0,1\n1,2\n0,3\n1,4\n", options{AxisUnit: 1, Disorder: series.Split}, flat{y: list{1, 2, 3, 4}, times: list{0, 1, 0, 1}, breaks: []int{2}}, ""},
}

func TestRead(t *testing.T) {
	for _, c := range readCases {
		t.Run(c.name, func(t *testing.T) {
			table, err := series.Read(iotest.OneByteReader(strings.NewReader(c.file)), withDefaults(c.options))
			if err != nil {
				t.Fatal(err)
			}
			got := flatten(table.Data)
			if floats.EqualApprox(got.times, c.want.times, 1e-9) {
				got.times = c.want.times
			}
			if !got.equal(c.want) || !strings.Contains(table.String(), c.says) {
				t.Errorf("got %v, want %v and a report with %q\n%v", got, c.want, c.says, table)
			}
		})
	}
}

var errorCases = []struct {
	name, file   string
	options      options
	kind         error
	line, column int
	says         string
}{
	{"two statements of time", "y\n1\n", options{Step: 1, Unit: series.Day}, series.ErrOptions, 0, 0, "only one"},
	{"NaN step", "y\n1\n", options{Step: math.NaN()}, series.ErrOptions, 0, 0, "Step is NaN"},
	{"negative gap", "y\n1\n", options{MaxGap: -1}, series.ErrOptions, 0, 0, "MaxGap"},
	{"bad separator", "y\n1\n", options{Separator: '"'}, series.ErrOptions, 0, 0, "Separator"},
	{"bad decimal mark", "y\n1\n", options{Decimal: ';'}, series.ErrOptions, 0, 0, "Decimal"},
	{"bad date order", "y\n1\n", options{DateOrder: 9}, series.ErrOptions, 0, 0, "DateOrder"},
	{"no time and a gap", "y\n1\n", options{NoTime: true, MaxGap: 1}, series.ErrOptions, 0, 0, "NoTime"},
	{"no Y", "t,y\n1,2\n", options{Y: []string{}}, series.ErrOptions, 0, 0, `1 "t", 2 "y"`},
	{"unit without a time column", "y\n1\n", inDays, series.ErrOptions, 0, 0, "no time column"},
	{"unit for decimal years", "t,y\n1964.5,1\n1964.75,2\n", options{Unit: series.Year}, series.ErrOptions, 0, 0, "use AxisUnit"},
	{"axis unit for dates", ",date,y\n0,2020-01-02,1\n1,2020-01-06,2\n", options{AxisUnit: 1}, series.ErrOptions, 0, 0, "use Unit"},
	{"axis unit for compact dates", "date,y\n20200131,1\n20200201,2\n", options{AxisUnit: 1}, series.ErrOptions, 0, 0, "use Unit"},

	{"workbook", "PK\x03\x04\x14\x00[Content_Types].xml", options{}, series.ErrFormat, 0, 0, "workbook"},
	{"old workbook", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00", options{}, series.ErrFormat, 0, 0, "Excel"},
	{"zip", "PK\x03\x04\x14\x00data.csv", options{}, series.ErrFormat, 0, 0, "zip archive"},
	{"HTML", "\n<!DOCTYPE html>\n<p>404, 1, 2</p>", options{}, series.ErrFormat, 0, 0, "HTML"},
	{"packed HTML", string(packed([]byte("<html><body>1</body>"))), options{}, series.ErrFormat, 0, 0, "HTML"},
	{"JSON", `{"y": [1, 2]}`, options{}, series.ErrFormat, 0, 0, "JSON"},
	{"binary", "\x7fELF\x02\x01\x01\x00\x00\x00", options{}, series.ErrFormat, 0, 0, "binary"},
	{"gzip cut short", string(packed([]byte(strings.Repeat("1\n", 5000)))[:30]), options{Y: names("1")}, series.ErrFormat, 0, 0, "cut short"},

	{"empty", "", options{}, series.ErrNoData, 0, 0, "empty"},
	{"header only", "t,y\n", options{}, series.ErrNoData, 0, 0, "no row of numbers"},
	{"all missing", "t,y\n1,NA\n2,\n", options{}, series.ErrNoData, 0, 0, "2 rows with a missing value"},
	{"unknown name", "Date,Open,Close\n2020-01-02,1,2\n", options{}, series.ErrColumn, 0, 0, `1 "Date", 2 "Open", 3 "Close"`},
	{"name without a header", "1.5,2.5\n", options{}, series.ErrColumn, 0, 0, "from 1 to 2"},
	{"number too large", "t,y\n1,2\n", options{Y: names("3")}, series.ErrColumn, 0, 0, `2 "y"`},
	{"unquoted decimal commas", "date,y\n2020-01-01,1,5\n2020-01-02,2,5\n", options{}, series.ErrColumn, 0, 0, "2 cells where the rows have 3"},

	{"name twice", "t,y,y\n1,2,3\n", options{}, series.ErrAmbiguous, 0, 0, "columns 2 and 3"},
	{"name or number", "Date,2,1\n2020-01-02,1.5,2.5\n", options{Y: names("1")}, series.ErrAmbiguous, 1, 3, `"=1"`},
	{"comma or thousands", "t,y\n1,987\n2,\"1,234\"\n", options{}, series.ErrAmbiguous, 3, 2, "Options.Decimal"},
	{"point or thousands", "t;y\n1;1.234\n", options{}, series.ErrAmbiguous, 2, 2, "Options.Decimal"},
	{"point beside hundreds", "t\ty\n1\t987\n2\t1.234\n", options{}, series.ErrAmbiguous, 3, 2, "Options.Decimal"},
	{"one cell or two", "1,5\n2,25\n", options{Y: names("1")}, series.ErrAmbiguous, 1, 0, "Options.Separator"},
	{"day or month", "date,y\n01/02/2020,1\n01/03/2020,2\n", inDays, series.ErrAmbiguous, 2, 1, "DayFirst or MonthFirst"},
	{"day or month decides the direction", "date,y\n01/02/2020,1\n02/01/2020,2\n", options{}, series.ErrAmbiguous, 2, 1, "DateOrder"},

	{"word", "t,y\n1,2\n2,abc\n3,4\n", options{}, series.ErrNumber, 3, 2, `"abc"`},
	{"word in the first row", "t,y\n1,abc\n2,3\n", options{}, series.ErrNumber, 2, 2, `"abc"`},
	{"word in the last row", "date,y\n2020-01-02,1\n2020-01-03,abc", options{}, series.ErrNumber, 3, 2, `"abc"`},
	{"word first in one column", "y\nabc\n3\n4\n", options{}, series.ErrNumber, 2, 1, `"abc"`},
	{"word last in one column", "y\n3\n4\nabc\n", options{}, series.ErrNumber, 4, 1, `"abc"`},
	{"phrase in one column", "y\n3\nnot read\n4\n", options{}, series.ErrNumber, 3, 1, `"not read"`},
	{"spreadsheet error", "y,z\n1,2\n#DIV/0!,3\n", options{}, series.ErrNumber, 3, 1, "#DIV/0!"},
	{"infinity", "t,y\n1,Inf\n", options{}, series.ErrNumber, 2, 2, "finite"},
	{"overflow", "t,y\n1,1e999\n", options{}, series.ErrNumber, 2, 2, "finite"},
	{"hexadecimal", "t,y\n1,0x10\n", options{}, series.ErrNumber, 2, 2, "0x10"},
	{"two decimal marks", "t;y\n1;1.5\n2;2.5\n3;3,5\n", options{}, series.ErrNumber, 4, 2, "decimal mark"},
	{"logarithm of zero", "t,y\n1,1\n2,0\n", options{Log: true}, series.ErrNumber, 3, 2, "logarithm"},

	{"long row", "t,y,z\n1,999.5,3\n2,1,000.5,4\n3,998.5,3\n", options{}, series.ErrRow, 3, 4, "needs quotes"},
	{"long row with a trailing separator", "t,y,\n1,999.5,\n2,1,000.5,\n3,998.5,\n", options{}, series.ErrRow, 3, 3, "needs quotes"},
	{"short row of spaces", "t x y\n1 2 3\n2 4\n3 5 6\n", options{}, series.ErrRow, 3, 0, "which is missing"},
	{"open quote", "t,y,z\n1,2,a\n2,3,\"b\n3,4,c\n", options{}, series.ErrRow, 3, 3, "never closed"},
	{"text among the rows", "t,y\n1,2\nsensor restarted\n2,3\n", options{}, series.ErrRow, 3, 0, "sensor restarted"},

	{"no such day", "date,y\n2021-02-28,1\n2021-02-29,2\n2021-03-01,2\n", options{}, series.ErrTime, 3, 1, "2021-02-29"},
	{"misspelt last date", "date,y\n2020-01-01,1\n2020-01-02,2\nJnu 3 2020,3\n", options{}, series.ErrTime, 4, 1, "Jnu"},
	{"word for a date", "date,y\n2020-01-01,2\nTotal,3\n2020-01-03,4\n", options{}, series.ErrTime, 3, 1, "Total"},
	{"both date orders", "date,y\n13/01/2020,1\n01/14/2020,2\n", options{}, series.ErrTime, 3, 1, "day first"},
	{"unknown form of date", "Date;y\n1. ledna 2020;1,5\n", options{}, series.ErrTime, 2, 1, "TimeLayout"},
	{"times that overflow", "t,y\n-1e308,1\n1e308,2\n", options{AxisUnit: 1}, series.ErrTime, 3, 1, "range"},
	{"repeat", "t,y\n1,1\n2,2\n2,3\n", options{AxisUnit: 1}, series.ErrOrder, 4, 1, "Options.Repeats"},
	{"disorder", "t,y\n1,1\n3,2\n2,3\n4,4\n", options{AxisUnit: 1}, series.ErrOrder, 4, 1, "Options.Disorder"},
}

func checkError(t *testing.T, err, kind error, line, column int, says string) {
	t.Helper()
	place := new(series.ParseError)
	errors.As(err, &place)
	if !errors.Is(err, kind) || place.Line != line || place.Column != column || !strings.Contains(err.Error(), says) {
		t.Errorf("got %v\nwant %q at line %d, column %d, saying %q", err, kind, line, column, says)
	}
}

func TestErrors(t *testing.T) {
	for _, c := range errorCases {
		t.Run(c.name, func(t *testing.T) {
			_, err := series.Read(strings.NewReader(c.file), withDefaults(c.options))
			checkError(t, err, c.kind, c.line, c.column, c.says)
		})
	}
}

func TestTimeMustBeStated(t *testing.T) {
	_, err := series.Read(strings.NewReader("y\n1\n"), options{Y: names("y")})
	checkError(t, err, series.ErrOptions, 0, 0, "Step")
	checkError(t, err, series.ErrOptions, 0, 0, "Unit")
}

func TestFailureOfTheInputIsReturned(t *testing.T) {
	broken := errors.New("disk failed")
	for _, rows := range []int{0, 3, 1000} {
		r := io.MultiReader(strings.NewReader("t,y\n"+strings.Repeat("1,2\n", rows)), iotest.ErrReader(broken))
		if _, err := series.Read(r, withDefaults(options{})); !errors.Is(err, broken) {
			t.Errorf("after %d rows: got %v", rows, err)
		}
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func TestLimits(t *testing.T) {
	o := options{Y: names("1"), Step: 1}
	_, err := series.Read(io.MultiReader(strings.NewReader("1\n"), &endless{text: "1"}), o)
	checkError(t, err, series.ErrLimit, 2, 0, "4 MiB")

	_, err = series.Read(strings.NewReader(strings.Repeat("1,", 1<<16)+"1\n"), o)
	checkError(t, err, series.ErrLimit, 1, 0, "65536 columns")

	_, err = series.Read(&endless{text: "no table\n"}, o)
	checkError(t, err, series.ErrNoData, 0, 0, "lines 1 to 5000")

	// Members of a gzip file follow each other, so this one never ends.
	bomb := &endless{text: string(packed([]byte("1.5" + strings.Repeat(" ", 1<<16) + "\n")))}
	o.Separator = ','
	_, err = series.Read(bomb, o)
	checkError(t, err, series.ErrLimit, 0, 0, "MaxUnpacked")

	o.MaxUnpacked = 100
	_, err = series.Read(bytes.NewReader(packed([]byte(strings.Repeat("1\n", 51)))), o)
	checkError(t, err, series.ErrLimit, 0, 0, "over 100 bytes")
}

func TestRaggedFileCostsItsSize(t *testing.T) {
	for _, sep := range []string{",", "  "} {
		file := strings.Repeat("1.5"+sep, 20000) + "1.5\n" + strings.Repeat("1.5"+sep+"2.5\n", 5000)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		table, err := series.Read(strings.NewReader(file), options{Y: names("2"), Step: 1})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err != nil || table.Report.Rows != 5001 || used > 300*uint64(len(file)) {
			t.Errorf("%d bytes allocated for %d: %v\n%v", used, len(file), err, table)
		}
	}
}

func TestEvidenceBeyondTheSample(t *testing.T) {
	const rows = 3000
	var file strings.Builder
	var want flat
	file.WriteString("date;y\n")
	for i := range rows {
		fmt.Fprintf(&file, "%s;1.%03d\n", day(2020, 1, 2).Add(time.Duration(i)*time.Minute).Format("02/01/2006 15:04"), i%1000)
		want.y, want.times = append(want.y, float64(1000+i%1000)), append(want.times, float64(i))
	}
	file.WriteString("13/01/2020 00:00;999,5\n")
	want.y, want.times = append(want.y, 999.5), append(want.times, 11*24*60)
	got, _, err := readPieces(strings.NewReader(file.String()), withDefaults(options{Unit: time.Minute}))
	if err != nil || !got.equal(want) {
		t.Errorf("the last row did not settle the others: %v", err)
	}
}

func TestPiecesJoinToTheWhole(t *testing.T) {
	// Each time comes thrice, so that runs of repeats straddle the ends of pieces.
	var file strings.Builder
	file.WriteString("t,y,x\n")
	for i := range 30000 {
		fmt.Fprintf(&file, "%d,%d,%d\n", i/3%4000+i/3%4000/7*2, i, -i)
	}
	for _, o := range []options{
		{},
		{X: names("x"), AxisUnit: 2, Repeats: series.KeepLast, Disorder: series.Split},
		{Y: names("y", "x"), AxisMaxGap: 1, Repeats: series.KeepFirst, Disorder: series.Split},
		{AxisMaxGap: 0.5, Repeats: series.KeepLast, Disorder: series.Split},
	} {
		o = withDefaults(o)
		table, err := series.Read(strings.NewReader(file.String()), o)
		if err != nil {
			t.Fatal(err)
		}
		got, report, err := readPieces(strings.NewReader(file.String()), o)
		if err != nil || !got.equal(flatten(table.Data)) || !reflect.DeepEqual(report, table.Report) {
			t.Errorf("%+v: the pieces differ from the whole: %v\n%v\n%v", o, err, report, table)
		}
	}
}

func TestWhatAReaderCannotDo(t *testing.T) {
	_, _, err := readPieces(strings.NewReader("t,y\n3,1\n2,2\n1,3\n"), withDefaults(options{}))
	checkError(t, err, series.ErrReversed, 3, 1, "use Read")

	_, _, err = readPieces(strings.NewReader("t,y\n1,1\n"), withDefaults(options{Disorder: series.Sort}))
	checkError(t, err, series.ErrOptions, 0, 0, "use Read")

	_, _, err = readPieces(&endless{text: "1,234;1,234\n"}, options{Y: slices.Repeat(names("1", "2"), 4), Step: 1})
	checkError(t, err, series.ErrAmbiguous, 1, 1, "in the next 65536 rows")
}

func TestReaderRepeatsItsError(t *testing.T) {
	r, err := series.NewReader(strings.NewReader("t,y\n1,1\n2,x\n3,1\n"), withDefaults(options{}))
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		_, err := r.Next()
		checkError(t, err, series.ErrNumber, 3, 2, `"x"`)
	}
}

func TestReaderMemoryIsConstant(t *testing.T) {
	checkConstantMemory(t, &endless{text: "0,1.5\n1,2.5\n2,3.5\n"}, options{Y: names("2"), Time: names("1"), AxisUnit: 1, Disorder: series.Split})
	checkConstantMemory(t, new(trackStream), options{Y: names("4"), Time: names("2"), ID: names("1"), Where: where{"3": "a"}, AxisUnit: 1})
}

func checkConstantMemory(t *testing.T, file io.Reader, o options) {
	r, err := series.NewReader(file, o)
	if err != nil {
		t.Fatal(err)
	}
	liveAfter := func(rows int) int64 {
		for r.Report().Rows < rows {
			if _, err := r.Next(); err != nil {
				t.Fatal(err)
			}
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	// One byte kept per row would show.
	if early, late := liveAfter(1e5), liveAfter(6e5); late-early > 3e5 {
		t.Errorf("live memory grew from %d to %d bytes", early, late)
	}
	runtime.KeepAlive(r)
}
