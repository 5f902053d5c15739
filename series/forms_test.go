package series_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
)

// An observation is a row of the table that the tests write. NaN is missing.
type observation struct {
	time        time.Time
	price, rate float64
}

// A form is one way of writing a table.
type form struct {
	separator, lineEnd, missing string
	quoted, trailing, reversed  bool
	number                      func(float64) string
	time                        func(time.Time) []string
	timeNames                   []string
	frame                       func(header string, rows []string, sep string) []string
	encode                      func([]byte) []byte
	numbered                    bool // columns are chosen by number
}

func plainNumber(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// grouped writes numbers with a thousands separator and a decimal mark.
func grouped(thousands, decimal string) func(float64) string {
	return func(v float64) string {
		whole, fraction, found := strings.Cut(plainNumber(math.Abs(v)), ".")
		for i := len(whole) - 3; i > 0; i -= 3 {
			whole = whole[:i] + thousands + whole[i:]
		}
		if found {
			whole += decimal + fraction
		}
		if v < 0 {
			return "-" + whole
		}
		return whole
	}
}

func encoded(e encoding.Encoding) func([]byte) []byte {
	return func(b []byte) []byte {
		b, err := encoding.ReplaceUnsupported(e.NewEncoder()).Bytes(b)
		if err != nil {
			panic(err)
		}
		return b
	}
}

func packed(b []byte) []byte {
	var out bytes.Buffer
	z, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	if _, err := z.Write(b); errors.Join(err, z.Close()) != nil {
		panic("cannot pack into memory")
	}
	return out.Bytes()
}

func (f *form) write(rows []observation) []byte {
	join := func(cells []string) string {
		for i, cell := range cells {
			if f.quoted || strings.Contains(cell, f.separator[:1]) || f.separator[0] == ' ' && cell == "" {
				cells[i] = `"` + cell + `"`
			}
		}
		return strings.Join(cells, f.separator) + strings.Repeat(f.separator, btoi(f.trailing))
	}
	number := func(v float64) string {
		if math.IsNaN(v) {
			return f.missing
		}
		return f.number(v)
	}
	var lines []string
	for _, r := range rows {
		lines = append(lines, join(append(f.time(r.time), number(r.price), "Zürich", number(r.rate))))
	}
	if f.reversed {
		slices.Reverse(lines)
	}
	header := join(append(slices.Clone(f.timeNames), "Price", "Place", "Intérêt"))
	return f.encode([]byte(strings.Join(f.frame(header, lines, f.separator), f.lineEnd) + f.lineEnd))
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}

func cleanForm() *form {
	f := &form{separator: ",", lineEnd: "\n", number: plainNumber, encode: slices.Clone[[]byte]}
	f.frame = func(header string, rows []string, _ string) []string { return append([]string{header}, rows...) }
	layouts("Date", time.DateOnly)(f)
	return f
}

type change = func(*form)

// layouts writes the time in a column for each name and layout, which "|" separates.
func layouts(names, layout string) change {
	return func(f *form) {
		f.timeNames = strings.Split(names, "|")
		f.time = func(t time.Time) []string { return strings.Split(t.Format(layout), "|") }
	}
}

func timeCell(name string, write func(time.Time) string) change {
	return func(f *form) {
		f.timeNames, f.time = []string{name}, func(t time.Time) []string { return []string{write(t)} }
	}
}

// zoned writes each time in a zone that depends on it, as summer time does.
func zoned(layout string) change {
	zones := []*time.Location{time.FixedZone("EST", -5*3600), time.FixedZone("CEST", 2*3600), time.UTC}
	return timeCell("Date", func(t time.Time) string { return t.In(zones[t.YearDay()%3]).Format(layout) })
}

func separator(s string) change { return func(f *form) { f.separator = s } }
func mark(s string) change      { return func(f *form) { f.missing = s } }

func numbers(write func(float64) string) change { return func(f *form) { f.number = write } }
func encodes(e func([]byte) []byte) change      { return func(f *form) { f.encode = e } }

// around puts lines above the header, below it and below the data. A "|" stands for the separator.
func around(above, below, after []string) change {
	return func(f *form) {
		f.frame = func(header string, rows []string, sep string) []string {
			fill := func(lines []string) (filled []string) {
				for _, l := range lines {
					filled = append(filled, strings.ReplaceAll(l, "|", sep))
				}
				return filled
			}
			return slices.Concat(fill(above), []string{header}, fill(below), rows, fill(after))
		}
	}
}

// aspects holds the supported forms. One from each aspect may be combined.
var aspects = map[string]map[string]change{
	"separator": {
		"comma": separator(","), "comma and space": separator(", "), "semicolon": separator(";"),
		"tab": separator("\t"), "bar": separator("|"), "space": separator(" "), "spaces": separator("   "),
	},
	"quotes":   {"where needed": func(*form) {}, "everywhere": func(f *form) { f.quoted = true }},
	"trailing": {"none": func(*form) {}, "separator": func(f *form) { f.trailing = true }},
	"order":    {"oldest first": func(*form) {}, "newest first": func(f *form) { f.reversed = true }},
	"columns":  {"by name": func(*form) {}, "by number": func(f *form) { f.numbered = true }},
	"line end": {
		"LF": func(*form) {}, "CR LF": func(f *form) { f.lineEnd = "\r\n" },
		"CR": func(f *form) { f.lineEnd = "\r" }, "CR CR LF": func(f *form) { f.lineEnd = "\r\r\n" },
	},
	"encoding": {
		"UTF-8":             func(*form) {},
		"UTF-8 with mark":   encodes(encoded(unicode.UTF8BOM)),
		"UTF-16LE":          encodes(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))),
		"UTF-16BE":          encodes(encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM))),
		"UTF-16LE, no mark": encodes(encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM))),
		"UTF-32":            encodes(encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))),
		"Windows-1252": encodes(func(b []byte) []byte {
			return encoded(charmap.Windows1252)(bytes.ReplaceAll(b, []byte("−"), []byte("–")))
		}),
		"gzip":           encodes(packed),
		"gzip of UTF-16": encodes(func(b []byte) []byte { return packed(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))(b)) }),
		"no final end":   encodes(func(b []byte) []byte { return bytes.TrimRight(b, "\r\n") }),
	},
	"frame": {
		"header":      func(*form) {},
		"titles":      around([]string{"Prices, 1990 to 2030", "", "Downloaded 2024-05-06", ""}, nil, nil),
		"padded":      around([]string{"Price|||", "|||"}, nil, []string{"|||", "|||"}),
		"metadata":    around([]string{"Decimals|4", "Updated|2024-05-06", ""}, nil, nil),
		"comments":    around([]string{"# made by hand, 2 columns", "#", "% 1 2 3"}, []string{"# units below"}, []string{"# end"}),
		"header rows": around([]string{"Series|A1|B1|C1"}, []string{"Unit|EUR|-|percent"}, nil),
		"notes":       around(nil, nil, []string{"", "Source: the bank, table 4.", "1) Provisional"}),
		"no header": func(f *form) {
			f.numbered = true
			f.frame = func(_ string, rows []string, _ string) []string { return rows }
		},
		"empty rows": func(f *form) {
			f.frame = func(header string, rows []string, _ string) []string {
				return slices.Concat([]string{"", header, ""}, rows[:1], []string{"", "  "}, rows[1:], []string{""})
			}
		},
		"header again": func(f *form) {
			f.frame = func(header string, rows []string, _ string) []string {
				return slices.Concat([]string{header}, rows[:2], []string{header}, rows[2:])
			}
		},
	},
	"number": {
		"plain":               func(*form) {},
		"decimal comma":       numbers(grouped("", ",")),
		"thousands by comma":  numbers(grouped(",", ".")),
		"thousands by point":  numbers(grouped(".", ",")),
		"thousands by space":  numbers(grouped(" ", ",")),
		"thousands, no break": numbers(grouped("\u00a0", ",")),
		"thousands, Swiss":    numbers(grouped("'", ".")),
		"exponent":            numbers(func(v float64) string { return fmt.Sprintf("%.17E", v) }),
		"Fortran":             numbers(func(v float64) string { return strings.Replace(fmt.Sprintf("%.17E", v), "E", "D", 1) }),
		"percent":             numbers(func(v float64) string { return plainNumber(v) + "%" }),
		"currency":            numbers(func(v float64) string { return "$" + plainNumber(v) }),
		"plus":                numbers(func(v float64) string { return strings.Replace("+"+plainNumber(v), "+-", "-", 1) }),
		"Unicode minus":       numbers(func(v float64) string { return strings.Replace(plainNumber(v), "-", "−", 1) }),
		"brackets": numbers(func(v float64) string {
			return strings.Replace(plainNumber(v), "-", "(", 1) + strings.Repeat(")", btoi(v < 0))
		}),
	},
	"missing": {
		"empty": mark(""), "dot": mark("."), "NA": mark("NA"), "N/A": mark("N/A"), "#N/A": mark("#N/A"),
		"ND": mark("ND"), "null": mark("null"), "NaN": mark("NaN"), "dash": mark("-"), "stars": mark("***"),
	},
	"time": {
		"ISO":                  func(*form) {},
		"ISO with time":        layouts("Date", time.RFC3339),
		"slashes":              layouts("Date", "2006/1/2"),
		"day first":            layouts("Date", "02/01/2006"),
		"day first with dots":  layouts("Datum", "2.1.2006 15:04"),
		"month first":          layouts("Date", "1/2/2006"),
		"AM and PM":            layouts("Date", "1/2/2006 3:04:05 PM"),
		"two-digit year":       layouts("Date", "01/02/06"),
		"month name":           layouts("Date", "Jan 2, 2006"),
		"long names":           layouts("Date", "Monday, 2 January 2006"),
		"name, two-digit year": layouts("Date", "02-Jan-06"),
		"Stata":                layouts("Date", "02Jan2006"),
		"ctime":                layouts("Date", time.UnixDate),
		"compact":              layouts("Date", "20060102"),
		"compact with time":    layouts("Date", "20060102T150405"),
		"fourteen digits":      layouts("Date", "20060102150405"),
		"two columns":          layouts("Date|Time", "2006.01.02|15:04"),
		"three columns":        layouts("Year|Month|Day", "2006|1|2"),
		"offsets":              zoned(time.RFC3339),
		"zone names":           zoned("2006-01-02 15:04:05 MST"),
		"mail":                 zoned(time.RFC1123Z),
		"epoch seconds":        timeCell("time", func(t time.Time) string { return fmt.Sprint(t.Unix()) }),
		"epoch milliseconds":   timeCell("time", func(t time.Time) string { return fmt.Sprint(t.UnixMilli()) }),
		"epoch nanoseconds":    timeCell("time", func(t time.Time) string { return fmt.Sprint(t.UnixNano()) }),
	},
}

func day(year int, month time.Month, d int) time.Time {
	return time.Date(year, month, d, 0, 0, 0, 0, time.UTC)
}

var smallTable = []observation{
	{day(1999, 12, 30), 1234.5, 0.25},
	{day(1999, 12, 31), 1236, -0.031},
	{day(2000, 1, 3), math.NaN(), 0.04},
	{day(2000, 1, 4), -998.125, 1e-7},
	{day(2000, 2, 29), 1234567.75, math.NaN()},
	{day(2000, 3, 1), 0.1, 12},
}

// fataler is what testing.T and rapid.T share.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checkRoundTrip writes the rows in a form and requires exactly the same back.
func checkRoundTrip(t fataler, f *form, rows []observation) {
	t.Helper()
	o := series.Options{Y: []string{" PRICE"}, X: []string{"intérêt"}, Unit: series.Day}
	if n := len(f.timeNames); f.numbered {
		o.Y, o.X = []string{strconv.Itoa(n + 1)}, []string{strconv.Itoa(n + 3)}
	}
	kept := slices.DeleteFunc(slices.Clone(rows), func(r observation) bool { return math.IsNaN(r.price + r.rate) })
	var want flat
	for _, r := range kept {
		want.y, want.x = append(want.y, r.price), append(want.x, r.rate)
		want.times = append(want.times, r.time.Sub(kept[0].time).Hours()/24)
	}
	file := f.write(rows)
	table, err := series.Read(iotest.HalfReader(bytes.NewReader(file)), o)
	f.encode = slices.Clone[[]byte]
	if err != nil {
		t.Fatalf("%v\n%s", err, f.write(rows))
	}
	r := table.Report
	if got := flatten(table.Data); !got.equal(want) || r.Missing.Count != len(rows)-len(kept) || r.Reversed != f.reversed ||
		!r.First.Equal(kept[0].time) || !r.Last.Equal(kept[len(kept)-1].time) {
		t.Fatalf("got %v, want %v\n%v\n%s", got, want, table, f.write(rows))
	}
}

func TestEveryFormGivesTheCleanResult(t *testing.T) {
	for aspect, changes := range aspects {
		for name, apply := range changes {
			t.Run(aspect+"/"+name, func(t *testing.T) {
				f := cleanForm()
				apply(f)
				checkRoundTrip(t, f, smallTable)
			})
		}
	}
}

func TestAnyTableInAnyFormReadsBack(t *testing.T) {
	// The same cases on every run, unless -rapid.seed asks for others.
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := errors.Join(seed.Set("1"), flag.Set("rapid.checks", "600"), flag.Set("rapid.nofailfile", "true")); err != nil {
			t.Fatal(err)
		}
	}
	value := rapid.Custom(func(t *rapid.T) float64 {
		if rapid.IntRange(0, 9).Draw(t, "missing") == 5 {
			return math.NaN()
		}
		return float64(rapid.Int64Range(-1e10, 1e10).Draw(t, "digits")) / math.Pow10(rapid.IntRange(0, 8).Draw(t, "places"))
	})
	rapid.Check(t, func(t *rapid.T) {
		f := cleanForm()
		for _, aspect := range slices.Sorted(maps.Keys(aspects)) {
			aspects[aspect][rapid.SampledFrom(slices.Sorted(maps.Keys(aspects[aspect]))).Draw(t, aspect)](f)
		}
		var rows []observation
		now := day(1980, 1, 1).AddDate(0, 0, rapid.IntRange(0, 15000).Draw(t, "start"))
		for range rapid.IntRange(2, 30).Draw(t, "rows") {
			now = now.AddDate(0, 0, rapid.IntRange(1, 4).Draw(t, "days"))
			rows = append(rows, observation{now, value.Draw(t, "price"), value.Draw(t, "rate")})
		}
		// The turn of a month and a fraction leave no doubt about dates and numbers.
		last := day(now.Year(), now.Month()+2, 0)
		rows = append(rows, observation{last, 0.5, 1}, observation{last.AddDate(0, 0, 1), 1, 0.25})
		checkRoundTrip(t, f, rows)
	})
}

// flat is Data in plain slices, row after row.
type flat struct {
	y, x, times []float64
	breaks      []int
}

func flatten(d drift.Data) flat {
	f := flat{y: d.Y.(*mat.Dense).RawMatrix().Data, times: d.Times, breaks: d.Breaks}
	if d.X != nil {
		f.x = d.X.(*mat.Dense).RawMatrix().Data
	}
	return f
}

func (f flat) equal(g flat) bool {
	return slices.Equal(f.y, g.y) && slices.Equal(f.x, g.x) && slices.Equal(f.times, g.times) && slices.Equal(f.breaks, g.breaks)
}

// readPieces joins all the pieces of a Reader.
func readPieces(r io.Reader, o series.Options) (flat, series.Report, error) {
	reader, err := series.NewReader(r, o)
	if err != nil {
		return flat{}, series.Report{}, err
	}
	var all flat
	for {
		data, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return all, reader.Report(), nil
		} else if err != nil {
			return flat{}, series.Report{}, err
		}
		piece := flatten(data)
		for _, row := range piece.breaks {
			all.breaks = append(all.breaks, len(all.y)/len(o.Y)+row)
		}
		all.y, all.x, all.times = append(all.y, piece.y...), append(all.x, piece.x...), append(all.times, piece.times...)
	}
}
