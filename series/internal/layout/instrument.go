package layout

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

var (
	// marker matches what stands before the names in "#! FIELDS t x" and "# Columns: t x".
	marker     = regexp.MustCompile(`(?i)^(!\s*fields\s|(columns?|cols|fields|names|header|format)\s*[:=])\s*`)
	proseWords = numeral.Words("the of by and for from with is was are this in at on to vs")
)

// commentCells returns the text and the cells of a comment, or no cells for a
// directive or a sentence.
func (g *grid) commentCells(r *sampleRecord) (text string, cells []string) {
	text = strings.TrimLeft(r.Text, "#%/ \t")
	n := len(marker.FindString(text))
	if cells, _ = scan.SplitCells(nil, text[n:], g.Sep); n > 0 {
		return text[n:], cells
	}
	if strings.IndexAny(text, "!@") == 0 {
		return "", nil
	}
	if g.Sep != scan.Spaces && (len(r.Cells) > len(cells) || r.Text[0] == '%') {
		cells = r.Cells
	}
	return text, cells
}

// isHeading reports whether the cells of a comment that fit the columns are
// their names. Plain words count only if no remark stands between them and the data.
func (g *grid) isHeading(names []string, last bool) bool {
	if g.Sep != scan.Spaces && g.Width > 1 && holdsName(names, g.wanted) {
		return true
	}
	symbols := false
	for _, name := range names {
		prose := proseWords[name] > 0 && names[0] != "t" || strings.HasSuffix(name, ":") || name == "=" || numeral.IsNumber(name) && !isTimeName(names[0])
		if prose || g.Sep != scan.Spaces && HasWord(name, proseWords) {
			return false
		}
		symbols = symbols || isTimeName(name) || name != "" && len(name) <= 2 || strings.ContainsAny(name, "_([.0123456789")
	}
	// Only a title has a capital on its first word alone.
	rest := strings.Join(names[1:], "")
	title := rest != "" && rest == strings.ToLower(rest) && names[0] != strings.ToLower(names[0])
	return symbols || last && g.wanted != "" && !title
}

// lastRemark returns the index of the last comment above start that has words
// and does not fit the columns, or -1.
func (g *grid) lastRemark(start int) int {
	for i := start - 1; i >= 0; i-- {
		r := &g.Records[i]
		if r.Comment && !strings.HasPrefix(r.Text, "#!") && strings.ContainsFunc(r.Text, unicode.IsLetter) && g.names(r) == nil {
			return i
		}
	}
	return -1
}

// Renames reports whether a comment among the rows gives the columns other
// names, as PLUMED does when a run is taken up again with other output.
func (l *Layout) Renames(comment string) bool {
	names, ok := strings.CutPrefix(comment, "#! FIELDS ")
	return ok && len(l.Header.rows) > 0 && !slices.Equal(strings.Fields(names), l.Header.rows[0])
}

var (
	graceLabel  = regexp.MustCompile(`(?i)^\s*@\s*(?:([xy])axis\s+label|s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"`)
	graceType   = regexp.MustCompile(`(?i)^\s*@\s*type\s+xy((?:d[xy])*)`) // each set has a column for each error
	graceEscape = regexp.MustCompile(`\\(f\{[^}]*\}|[a-zA-Z0-9])`)
)

// legends returns the names that the directives of a GROMACS file give, as
// written and without their typesetting, and the last line that gives one.
func (g *grid) legends(start int) (rows [][]string, line int) {
	names, quantity, stride := make([]string, g.Width), "", 1
	x := slices.IndexFunc(g.Kinds, cellKind.isValue) // a row may start with a tab
	for _, r := range g.Records[:start] {
		if m := graceType.FindStringSubmatch(r.Text); m != nil {
			stride = 1 + len(m[1])/2
		}
		m := graceLabel.FindStringSubmatch(r.Text)
		if m == nil || x < 0 {
			continue
		}
		switch line = r.Number; strings.ToLower(m[1]) {
		case "x":
			names[x] = m[4]
		case "y":
			quantity = m[4]
		default:
			if set := numeral.Atoi(m[2] + m[3]); set >= 0 && set < g.Width && x+1+set*stride < g.Width {
				names[x+1+set*stride] = m[4]
			}
		}
	}
	if line == 0 {
		return nil, 0
	}
	rows = [][]string{names, make([]string, g.Width)}
	if x+1 < g.numeric && g.numeric <= x+1+stride { // one set
		names[x+1] = cmp.Or(names[x+1], quantity)
		rows = append(rows, append(make([]string, x+1), quantity))
	}
	for i, name := range names {
		rows[1][i] = graceEscape.ReplaceAllString(name, "")
	}
	return rows, line
}

// hideSegmentHeaders makes comments of the lines that LabVIEW writes above each further
// segment. Names that differ stay, and so do empty lines if no time shows a break.
func hideSegmentHeaders(names string, sep byte) func(string) string {
	timed := false
	return func(line string) string {
		key, _, _ := strings.Cut(line, string(sep))
		switch empty := strings.Trim(line, " \t,;") == ""; {
		case line == names, empty && timed, !numeral.StartsLikeNumber(key) && labVIEWField.MatchString(key):
			return "#"
		case !empty:
			timed = key != ""
		}
		return line
	}
}

var labVIEWField = regexp.MustCompile(`^(\*\*\*|Channels|Samples|Date|Time|Notes|Test_|UUT_|Waveform_|[XY]_(Unit|Dim)|X0|Delta_X)`)

// skipPreamble passes over the lines in which Excel or LabVIEW describe a file,
// and returns the separator that they declare, or 0.
func skipPreamble(lines *scan.Scanner) byte {
	first, _ := lines.Peek(0)
	text := strings.ToLower(strings.Trim(first.Text, `" `))
	if rest, ok := strings.CutPrefix(text, "sep="); ok && rest != "" && scan.IsSeparator(rune(rest[0])) {
		lines.Next()
		return rest[0]
	}
	for i, size := 1, 0; strings.HasPrefix(text, "labview measurement") && i < maxSampleLines && size < maxSampleBytes; i++ {
		l, _ := lines.Peek(i)
		if rest, ok := strings.CutPrefix(strings.ToLower(l.Text), "x_value"); ok && rest != "" && scan.IsSeparator(rune(rest[0])) {
			lines.Ahead, lines.Mend = lines.Ahead[i:], hideSegmentHeaders(l.Text, rest[0])
			return rest[0]
		}
		size += len(l.Text)
	}
	return 0
}
