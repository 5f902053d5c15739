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
	Sheet     string // of a workbook
	Bytes     int64  // read from the file, before any unpacking
	Gzip      bool   // the file was packed
	Encoding  string // "UTF-8", "UTF-16", "UTF-32" or "Windows-1252"; "" for a workbook
	Separator rune   // ' ' for runs of spaces, 0 for a single column or a workbook
	Decimal   rune   // '.' or ','

	HeaderLine int      // the line with the columns' names, or 0
	FirstLine  int      // the first line of data; those above are header, titles or comments
	LastLine   int      // the line of the file's last row with no missing value
	Columns    []string // a name for every column, "" where it has none
	Y, X, Time []int    // the numbers of the columns used, counted from 1; with Wide, Y is the first month's
	ID         []int    // likewise
	TimeForm   string   // how the time was read, in words; "" with no time column

	// First and Last are the oldest and the newest time of the kept rows, in UTC.
	// A time with no zone counts as UTC, and one with no date as 1 January 1970.
	First, Last time.Time
	// AxisFirst and AxisLast take their place for a column of plain numbers.
	AxisFirst, AxisLast float64

	Rows     int  // rows kept
	Breaks   int  // rows that start a new segment
	Reversed bool // the file had the newest row first, and was turned round
	Sorted   bool // rows were sorted by time, for Options.Disorder or ID

	Missing    Tally // rows dropped for a missing value or time
	Excluded   Tally // rows that Options.Where left out
	Blank      Tally // empty lines below the first row
	Text       Tally // comments, repeated headers, notes and further tables below the first row
	Repeated   Tally // rows with the time of the row before; dropped if Options.Repeats asked
	Disordered Tally // rows whose time goes against the direction of the file

	// Unshared has, for each table given to Join, the rows that another one lacks.
	// The rest of such a report describes the joined columns, and not a file.
	Unshared []Tally

	// Notes are what else deserves a look, such as a value that may be a code
	// for missing data. Their wording may change.
	Notes []string

	form                              chrono.Form
	log, dropsRepeats, hasSplit, wide bool
	period                            float64
}

// A Tally counts lines of one kind.
type Tally struct {
	Count     int
	FirstLine int // 0 if there are none
}

// snapshot returns the account of the rows read so far.
func (s *source) snapshot() Report {
	p, l, o := s.rows, s.layout, s.options
	dimY := len(p.Values) - len(o.X)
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
		Y: numbers(l.Values[:dimY]), X: numbers(l.Values[dimY:][:len(o.X)]), ID: numbers(l.ID), Time: numbers(l.Axis.Columns),
		Rows: s.out.rows, Breaks: s.out.breaks, Reversed: s.steps.NewestFirst(), Sorted: s.sorts(),
		Missing: Tally(p.Body.Missing), Blank: Tally(p.Body.Blank), Text: Tally(p.Body.Text),
		Repeated: Tally(s.dropped), Disordered: Tally(s.steps.Against()), Notes: s.notes(),
		form: l.Axis.Form, log: o.Log, dropsRepeats: o.Repeats != RefuseRepeats, hasSplit: o.Disorder == Split, wide: o.Wide, period: o.Period,
	}
	if l.Sep != scan.NoSeparator {
		r.Separator = rune(l.Sep)
	}
	for i := range l.MaxWidth {
		r.Columns = append(r.Columns, strings.Clone(l.Header.Name(i)))
	}
	if !r.dropsRepeats {
		r.Repeated = Tally(s.out.repeats)
	}
	if l.Filter != nil {
		r.Excluded = Tally(l.Filter.Excluded)
	}
	if o.Wide {
		r.Y[0], r.TimeForm = slices.Min(l.Values)+1, "a row for each year"
	}
	if r.LastLine > 0 {
		r.setSpan(s.clock(), s.oldest, s.newest)
	}
	return r
}

func (r *Report) setSpan(c clock, oldest, newest chrono.Instant) {
	r.First, r.AxisFirst = c.read(oldest)
	r.Last, r.AxisLast = c.read(newest)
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
	switch {
	case r.Sheet != "":
		item("file", "workbook", "sheet "+strconv.Quote(r.Sheet))
	case r.Unshared == nil:
		item("file", diag.When(r.Gzip, "gzip"), r.Encoding, diag.When(r.Separator != 0, "separated by "+separator),
			diag.When(r.Decimal == ',', "decimal comma"), diag.When(r.Decimal == '.', "decimal point"))
	}
	timeColumns := "those that " + diag.Plural(len(r.Unshared), "table") + " share"
	if r.Unshared == nil {
		item("layout", diag.Plural(len(r.Columns), "column"), cmp.Or(diag.When(r.HeaderLine > 0, fmt.Sprint("names on line ", r.HeaderLine)), "no header"),
			fmt.Sprint("data from line ", r.FirstLine))
		timeColumns = cmp.Or(r.labels(r.Time), "no column; rows in the order of the file")
	}
	item("Y", diag.When(r.wide, "the months, from ")+r.labels(r.Y), diag.When(r.log, "logarithms taken"), diag.When(r.period > 0, fmt.Sprintf("unwrapped with period %.6g", r.period)))
	item("X", r.labels(r.X))
	item("ID", r.labels(r.ID))
	item("time", timeColumns, r.TimeForm)
	item("kept", diag.Plural(r.Rows, "row")+diag.When(r.Breaks > 0, " in "+diag.Plural(r.Breaks+1, "segment"))+r.describeSpan())
	for k, t := range r.Unshared {
		item("dropped", diag.Tally(t).Describe("row", fmt.Sprint("of table ", k+1, " that another lacks")))
	}
	item("dropped", diag.Tally(r.Excluded).Describe("row", "of other series"), diag.Tally(r.Missing).Describe(cmp.Or(diag.When(r.wide, "month"), "row"), "with a missing value"),
		diag.When(r.dropsRepeats, diag.Tally(r.Repeated).Describe("row", "with a repeated time")),
		diag.Tally(r.Blank).Describe("empty line", ""), diag.Tally(r.Text).Describe("line", "of text"))
	item("order", diag.When(r.Reversed, "newest row first in the file, turned round"), diag.When(r.Sorted, "sorted by time"),
		diag.When(!r.dropsRepeats, diag.Tally(r.Repeated).Describe("row", "kept with a repeated time")),
		diag.Tally(r.Disordered).Describe("row", diag.When(!r.Sorted && !r.hasSplit, "left ")+"out of order"))
	for _, note := range r.Notes {
		item("note", note)
	}
	return strings.TrimSuffix(b.String(), "\n")
}

func (r *Report) name(number int) string {
	if number < 1 || number > len(r.Columns) {
		return ""
	}
	return r.Columns[number-1]
}

func (r *Report) labels(numbers []int) string {
	var labels []string
	for _, number := range numbers {
		labels = append(labels, diag.Label(r.name(number), number-1))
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
	return ", from " + formatTime(r.form, r.First, r.Last) + " to " + formatTime(r.form, r.Last, r.First)
}
