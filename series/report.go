package series

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A Report says how a file was read.
type Report struct {
	Bytes     int64  // read from the file, before any unpacking
	Gzip      bool   // the file was packed
	Encoding  string // "UTF-8", "UTF-16", "UTF-32" or "Windows-1252"
	Separator rune   // ' ' for runs of spaces, 0 for a single column
	Decimal   rune   // '.' or ','

	HeaderLine int      // the line with the columns' names, or 0
	FirstLine  int      // the first line of data; those above are header, titles or comments
	LastLine   int      // the line of the file's last row with no missing value
	Columns    []string // a name for every column, "" where it has none
	Y, X, Time []int    // the numbers of the columns used, counted from 1
	TimeForm   string   // how the time was read, in words; "" with no time column

	// First and Last are the oldest and the newest time of the kept rows, in UTC.
	// A time with no zone counts as UTC, and one with no date as 1 January 1970.
	First, Last time.Time
	// AxisFirst and AxisLast take their place for a column of plain numbers.
	AxisFirst, AxisLast float64

	Rows     int  // rows kept
	Breaks   int  // rows that start a new segment
	Reversed bool // the file had the newest row first, and was turned round
	Sorted   bool // rows were moved as Options.Disorder asked

	Missing    Tally // rows dropped for a missing value or time
	Blank      Tally // empty lines below the first row
	Text       Tally // comments, repeated headers, notes and further tables below the first row
	Repeated   Tally // rows with the time of the row before; dropped if Options.Repeats asked
	Disordered Tally // rows whose time goes against the direction of the file

	// Notes are what else deserves a look, such as a value that may be a code
	// for missing data. Their wording may change.
	Notes []string

	form                        chrono.Form
	log, dropsRepeats, hasSplit bool
}

// A Tally counts lines of one kind.
type Tally struct {
	Count     int
	FirstLine int // 0 if there are none
}

// snapshot returns the account of the rows read so far.
func (s *source) snapshot() Report {
	p, l, o := s.rows, s.layout, &s.options
	numbers := func(columns []int) (n []int) {
		for _, column := range columns {
			n = append(n, column+1)
		}
		return n
	}
	r := Report{
		Bytes: s.input.Bytes, Gzip: s.input.Gzip, Encoding: s.input.Encoding,
		Decimal: rune(cmp.Or(p.Decimal, '.')), TimeForm: p.DescribeTime(),
		HeaderLine: l.Header.Line, FirstLine: l.Rows[0].Number, LastLine: p.LastLine,
		Y: numbers(l.Values[:len(o.Y)]), X: numbers(l.Values[len(o.Y):]), Time: numbers(l.Axis.Columns),
		Rows: s.kept, Breaks: s.breaks, Reversed: s.steps.NewestFirst(), Sorted: o.Disorder == Sort && s.steps.Against().Count > 0,
		Missing: Tally(p.Body.Missing), Blank: Tally(p.Body.Blank), Text: Tally(p.Body.Text),
		Repeated: Tally(s.dropped), Disordered: Tally(s.steps.Against()), Notes: p.Notes(),
		form: l.Axis.Form, log: o.Log, dropsRepeats: o.Repeats != RefuseRepeats, hasSplit: o.Disorder == Split,
	}
	if l.Sep != scan.NoSeparator {
		r.Separator = rune(l.Sep)
	}
	for i := range l.MaxWidth {
		r.Columns = append(r.Columns, strings.Clone(l.Header.Name(i)))
	}
	if !r.dropsRepeats {
		r.Repeated = Tally(s.steps.Same)
	}
	switch {
	case r.form == chrono.PlainNumbers && s.options.Backwards:
		r.AxisFirst, r.AxisLast = -s.oldest.Rest, -s.newest.Rest
	case r.form == chrono.PlainNumbers:
		r.AxisFirst, r.AxisLast = s.oldest.Rest, s.newest.Rest
	case r.form != chrono.NoTimes && r.LastLine > 0:
		r.First, r.Last = p.UTC(s.oldest, s.newest), p.UTC(s.newest, s.newest)
	}
	return r
}

// String returns the report as a few lines of text.
func (r Report) String() string {
	var b strings.Builder
	item := func(title string, parts ...string) {
		if parts = slices.DeleteFunc(parts, func(s string) bool { return s == "" }); len(parts) > 0 {
			fmt.Fprintf(&b, "%-9s%s\n", title+":", strings.Join(parts, "; "))
		}
	}
	separator := cmp.Or(map[rune]string{',': "commas", ';': "semicolons", '\t': "tabs", ' ': "spaces"}[r.Separator], strconv.QuoteRune(r.Separator))
	item("file", diag.When(r.Gzip, "gzip"), r.Encoding, diag.When(r.Separator != 0, "separated by "+separator), diag.When(r.Decimal == ',', "decimal comma"), diag.When(r.Decimal == '.', "decimal point"))
	item("layout", diag.Plural(len(r.Columns), "column"), cmp.Or(diag.When(r.HeaderLine > 0, fmt.Sprint("names on line ", r.HeaderLine)), "no header"),
		fmt.Sprint("data from line ", r.FirstLine))
	item("Y", r.labels(r.Y), diag.When(r.log, "logarithms taken"))
	item("X", r.labels(r.X))
	item("time", cmp.Or(r.labels(r.Time), "no column; rows in the order of the file"), r.TimeForm)
	item("kept", diag.Plural(r.Rows, "row")+diag.When(r.Breaks > 0, " in "+diag.Plural(r.Breaks+1, "segment"))+r.describeSpan())
	item("dropped", diag.Tally(r.Missing).Describe("row", "with a missing value"), diag.When(r.dropsRepeats, diag.Tally(r.Repeated).Describe("row", "with a repeated time")),
		diag.Tally(r.Blank).Describe("empty line", ""), diag.Tally(r.Text).Describe("line", "of text"))
	item("order", diag.When(r.Reversed, "newest row first in the file, turned round"), diag.When(r.Sorted, "sorted by time"),
		diag.When(!r.dropsRepeats, diag.Tally(r.Repeated).Describe("row", "kept with a repeated time")),
		diag.Tally(r.Disordered).Describe("row", diag.When(!r.Sorted && !r.hasSplit, "left ")+"out of order"))
	for _, note := range r.Notes {
		item("note", note)
	}
	return strings.TrimSuffix(b.String(), "\n")
}

func (r *Report) labels(numbers []int) string {
	var labels []string
	for _, number := range numbers {
		labels = append(labels, diag.Label(r.Columns[number-1], number-1))
	}
	return strings.Join(labels, ", ")
}

func (r *Report) describeSpan() string {
	if r.form == chrono.NoTimes || r.LastLine == 0 {
		return ""
	}
	if r.form == chrono.PlainNumbers {
		return fmt.Sprintf(", from %.15g to %.15g", r.AxisFirst, r.AxisLast)
	}
	layout := "2006-01-02 15:04:05.999999999"
	if r.form == chrono.ClockTimes {
		layout = "15:04:05.999999999"
	} else if r.First.Equal(r.First.Truncate(Day)) && r.Last.Equal(r.Last.Truncate(Day)) {
		layout = time.DateOnly
	}
	return ", from " + r.First.Format(layout) + " to " + r.Last.Format(layout)
}
