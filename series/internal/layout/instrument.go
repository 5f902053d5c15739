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
	return symbols || last && g.wanted != ""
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
	graceEscape = regexp.MustCompile(`\\(f\{[^}]*\}|[a-zA-Z0-9])`)
)

// legends returns the names that the directives of a GROMACS file give, as
// written and without their typesetting, and the last line that gives one.
func (g *grid) legends(start int) (rows [][]string, line int) {
	names, quantity := make([]string, g.Width), ""
	for _, r := range g.Records[:start] {
		m := graceLabel.FindStringSubmatch(r.Text)
		if m == nil {
			continue
		}
		switch line = r.Number; strings.ToLower(m[1]) {
		case "x":
			names[0] = m[4]
		case "y":
			quantity = m[4]
		default:
			if set := numeral.Atoi(m[2] + m[3]); set >= 0 && set+1 < g.Width {
				names[set+1] = m[4]
			}
		}
	}
	if line == 0 {
		return nil, 0
	}
	rows = [][]string{names, make([]string, g.Width)}
	if g.Width == 2 {
		names[1] = cmp.Or(names[1], quantity)
		rows = append(rows, []string{"", quantity})
	}
	for i, name := range names {
		rows[1][i] = graceEscape.ReplaceAllString(name, "")
	}
	return rows, line
}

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
			lines.Ahead = lines.Ahead[i:]
			return rest[0]
		}
		size += len(l.Text)
	}
	return 0
}
