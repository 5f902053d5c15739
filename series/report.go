package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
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

	form                        timeForm
	log, dropsRepeats, hasSplit bool
}

// A Tally counts lines of one kind.
type Tally struct {
	Count     int
	FirstLine int // 0 if there are none
}

func (t *Tally) add(line int) {
	if t.Count++; t.Count == 1 || line < t.FirstLine {
		t.FirstLine = line
	}
}

func newReport(l *layout, o *Options) Report {
	numbers := func(columns []int) (n []int) {
		for _, column := range columns {
			n = append(n, column+1)
		}
		return n
	}
	r := Report{
		HeaderLine: l.header.line, FirstLine: l.rows[0].number, Notes: l.notes,
		Y: numbers(l.values[:len(o.Y)]), X: numbers(l.values[len(o.Y):]), Time: numbers(l.axis.columns),
		form: l.axis.form, log: o.Log, dropsRepeats: o.Repeats != RefuseRepeats, hasSplit: o.Disorder == Split,
	}
	if l.sep != noSeparator {
		r.Separator = rune(l.sep)
	}
	for i := range l.maxWidth {
		r.Columns = append(r.Columns, strings.Clone(l.header.name(i)))
	}
	return r
}

// snapshot completes a copy of the report with the state of the reading.
func (s *source) snapshot() Report {
	r, p := s.report, s.rows
	r.Columns, r.Notes = slices.Clone(r.Columns), slices.Clone(r.Notes)
	r.Y, r.X, r.Time = slices.Clone(r.Y), slices.Clone(r.X), slices.Clone(r.Time)
	r.Bytes, r.Gzip, r.Encoding = s.input.file.count, s.input.gzip, s.input.encoding
	if p.body.lines.legacy {
		r.Encoding = "Windows-1252"
	}
	r.Decimal, r.TimeForm = rune(cmp.Or(p.decimal, '.')), p.describeTime()
	if r.Disordered = s.steps.against(); !r.dropsRepeats {
		r.Repeated = s.steps.same
	}
	switch {
	case r.form == plainNumbers && s.options.Backwards:
		r.AxisFirst, r.AxisLast = -s.oldest.rest, -s.newest.rest
	case r.form == plainNumbers:
		r.AxisFirst, r.AxisLast = s.oldest.rest, s.newest.rest
	case r.form != noTimes && r.LastLine > 0:
		// A record with two-digit years more likely began early than ends late.
		var shift int64
		if limit, _ := civil(firstShortYear+100, 1, 1); p.shortYear && s.newest.whole >= limit.whole {
			shift = p.wrap.shift
		}
		utc := func(t instant) time.Time { return time.Unix(t.whole-shift, int64(math.Round(1e9*t.rest))).UTC() }
		r.First, r.Last = utc(s.oldest), utc(s.newest)
	}
	r.Notes = append(r.Notes, p.notes()...)
	return r
}

// notes returns what the rows so far give reason to say.
func (p *rowParser) notes() []string {
	var notes []string
	l := p.body.layout
	for i, column := range l.values {
		label := l.header.label(column)
		for _, code := range p.extremes[i].codes() {
			notes = append(notes, fmt.Sprintf("%s holds %v, far from its other values, in %s; if that marks a missing value, add it to Options.Missing",
				label, code.value, code.seen.describe("row")))
		}
		if n := p.percents[i]; n > 0 {
			notes = append(notes, fmt.Sprintf("%s has a percent sign in %s; 5%% is read as 5", label, plural(n, "row")))
		}
	}
	if short := p.body.short; short.Count > 0 {
		notes = append(notes, fmt.Sprintf("cells are absent from %s, and count as missing", short.describe("row")))
	}
	if long := p.body.multiline; long.Count > 0 {
		notes = append(notes, fmt.Sprintf("a quoted cell runs over several lines in %s", long.describe("row")))
	}
	if l.axis.form == clockTimes && p.wrap.shift != 0 {
		notes = append(notes, "the clock passes midnight, which is taken to be one day each time")
	}
	return notes
}

// String returns the report as a few lines of text.
func (r Report) String() string {
	var b strings.Builder
	item := func(title string, parts ...string) {
		if parts = slices.DeleteFunc(parts, func(s string) bool { return s == "" }); len(parts) > 0 {
			fmt.Fprintf(&b, "%-9s%s\n", title+":", strings.Join(parts, "; "))
		}
	}
	item("file", when(r.Gzip, "gzip"), r.Encoding, r.describeSeparator(), when(r.Decimal == ',', "decimal comma"), when(r.Decimal == '.', "decimal point"))
	item("layout", plural(len(r.Columns), "column"), cmp.Or(when(r.HeaderLine > 0, fmt.Sprint("names on line ", r.HeaderLine)), "no header"),
		fmt.Sprint("data from line ", r.FirstLine))
	item("Y", r.labels(r.Y), when(r.log, "logarithms taken"))
	item("X", r.labels(r.X))
	item("time", cmp.Or(r.labels(r.Time), "no column; rows in the order of the file"), r.TimeForm)
	item("kept", plural(r.Rows, "row")+when(r.Breaks > 0, " in "+plural(r.Breaks+1, "segment"))+r.describeSpan())
	item("dropped", r.Missing.describeAs("row", "with a missing value"), when(r.dropsRepeats, r.Repeated.describeAs("row", "with a repeated time")),
		r.Blank.describeAs("empty line", ""), r.Text.describeAs("line", "of text"))
	item("order", when(r.Reversed, "newest row first in the file, turned round"), when(r.Sorted, "sorted by time"),
		when(!r.dropsRepeats, r.Repeated.describeAs("row", "kept with a repeated time")),
		r.Disordered.describeAs("row", when(!r.Sorted && !r.hasSplit, "left ")+"out of order"))
	for _, note := range r.Notes {
		item("note", note)
	}
	return strings.TrimSuffix(b.String(), "\n")
}

func (r *Report) describeSeparator() string {
	if r.Separator == 0 {
		return ""
	}
	names := map[rune]string{',': "commas", ';': "semicolons", '\t': "tabs", spaces: "spaces"}
	return "separated by " + cmp.Or(names[r.Separator], strconv.QuoteRune(r.Separator))
}

func (r *Report) labels(numbers []int) string {
	h := header{rows: [][]string{r.Columns}}
	var labels []string
	for _, number := range numbers {
		labels = append(labels, h.label(number-1))
	}
	return strings.Join(labels, ", ")
}

func (r *Report) describeSpan() string {
	if r.form == noTimes || r.LastLine == 0 {
		return ""
	}
	if r.form == plainNumbers {
		return fmt.Sprintf(", from %.15g to %.15g", r.AxisFirst, r.AxisLast)
	}
	layout := "2006-01-02 15:04:05.999999999"
	if r.form == clockTimes {
		layout = "15:04:05.999999999"
	} else if r.First.Equal(r.First.Truncate(Day)) && r.Last.Equal(r.Last.Truncate(Day)) {
		layout = time.DateOnly
	}
	return ", from " + r.First.Format(layout) + " to " + r.Last.Format(layout)
}

func (t Tally) describe(noun string) string { return t.describeAs(noun, "") }

// describeAs returns a phrase such as "3 rows with a missing value (first on line 7)", or "" for none.
func (t Tally) describeAs(noun, quality string) string {
	return when(t.Count > 0, fmt.Sprintf("%s (%sline %d)", trim(plural(t.Count, noun)+" "+quality), when(t.Count > 1, "first on "), t.FirstLine))
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func plural(n int, noun string) string { return strconv.Itoa(n) + " " + noun + when(n != 1, "s") }
