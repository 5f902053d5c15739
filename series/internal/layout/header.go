package layout

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
	"github.com/ergodrift/drift/series/internal/scan"
)

// A header holds the rows above the data that may name its columns.
type header struct {
	rows   [][]string // the main row, then the others from the data upwards
	Line   int        // of the main row
	width  int
	misfit *sampleRecord // the row just above the data, if it is too wide or too narrow
}

func (h *header) Name(column int) string {
	if len(h.rows) == 0 || column >= len(h.rows[0]) {
		return ""
	}
	return h.rows[0][column]
}

func (h *header) Label(column int) string { return diag.Label(h.Name(column), column) }

var wideGap = regexp.MustCompile(`\s{2,}|\t`)

// names lines up the cells of a record with the columns, or returns nil if they do not fit.
func (g *grid) names(r *sampleRecord) []string {
	text, cells := r.Text, r.Cells
	if r.Comment {
		if text, cells = g.commentCells(r); cells == nil {
			return nil
		}
	}
	if g.Sep == scan.Spaces {
		if len(cells) > g.Width {
			cells = joinUnits(cells)
		}
		if len(cells) > g.Width {
			cells = wideGap.Split(numeral.Trim(text), -1)
		}
	}
	switch n := len(cells); {
	case n == 0 || r.Filled() == 0:
		return nil
	case n == g.Width:
		return cells
	case g.Sep == scan.Spaces && n < g.Width && g.Width-n < 8 && isTimeName(cells[0]) && g.startsWithDate(g.Width-n+1):
		return slices.Insert(slices.Clone(cells), 1, make([]string, g.Width-n)...)
	case n == g.used-1 && !r.Comment && g.hasUnnamedFirstColumn(text, cells[0]):
		return append([]string{""}, cells...)
	case g.Sep == scan.Spaces || r.Comment && n < g.used:
		return nil
	case n > g.Width || n > 1 && n >= g.numeric:
		return cells
	}
	return nil
}

// joinUnits joins a unit in brackets to the name before it.
func joinUnits(cells []string) []string {
	var joined []string
	for _, cell := range cells {
		if n := len(joined); n > 0 && strings.IndexAny(cell, "([") == 0 {
			joined[n-1] += " " + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}

// startsWithDate reports whether spaces cut a date into the first n cells of a row.
func (g *grid) startsWithDate(n int) bool {
	axis := chrono.Axis{Form: chrono.SpreadDates}
	_, ok := axis.ParseAny(g.typical.Cells[:n])
	return ok && slices.ContainsFunc(g.Kinds[:n], func(k cellKind) bool { return k != NumberCell })
}

// hasUnnamedFirstColumn reports whether a header that is one name short lacks
// the first, as R writes row names. Unquoted decimal commas leave a header
// short too, so the rows must bear it out.
func (g *grid) hasUnnamedFirstColumn(text, firstName string) bool {
	if g.Sep == scan.Spaces && spans(text)[0].start >= spans(g.typical.Text)[0].end {
		return true
	}
	return g.rowNames && (!isTimeName(firstName) || g.Kinds[1] == dateCell || g.Kinds[0] != dateCell)
}

// findRowNames reports whether the first column looks like the names that R gives to rows.
func (g *grid) findRowNames() bool {
	quoted, counting, previous := true, g.Sep != ',', -1
	for i := range g.Records {
		if r := &g.Records[i]; len(r.Cells) == g.Width && g.isData(r) {
			n := numeral.Atoi(r.Cells[0])
			quoted = quoted && strings.HasPrefix(r.Text, `"`)
			counting = counting && n >= 0 && (previous < 0 && n <= 1 || n == previous+1)
			previous = n
		}
	}
	return quoted || counting || g.Sep != ',' && g.Kinds[0] != NumberCell
}

// nameScore is higher for a row that looks more like the names of the columns.
func nameScore(names []string) float64 {
	score := 0.0
	if slices.ContainsFunc(names[:min(len(names), 8)], isTimeName) {
		score = 0.25
	}
	seen := map[string]bool{"": true}
	for _, name := range names[min(1, len(names)-1):] {
		if !seen[name] {
			if seen[name], score = true, score+1; numeral.IsNumber(name) {
				score -= 0.5
			}
		}
	}
	return score
}

// newHeader reads the records above start. The main row is the likeliest of
// those that have the wanted name.
func newHeader(g *grid, start int) *header {
	h := &header{width: g.Width}
	if h.rows, h.Line = g.legends(start); h.rows != nil {
		return h
	}
	main, best := 0, -1.0
	lastRemark := g.lastRemark(start)
	for i := range g.Records[:start] {
		r := &g.Records[i]
		names := g.names(r)
		if r.Filled() > 0 && !r.Comment {
			if h.misfit = nil; names == nil {
				h.misfit = r
			}
		}
		if names == nil || r.Comment && !g.isHeading(names, i > lastRemark) {
			continue
		}
		score := nameScore(names[:min(len(names), g.Width)])
		if holdsName(names, g.wanted) {
			score += 2 * scan.MaxColumns
			if !r.Comment {
				score *= 2
			}
		}
		if score >= best {
			main, best, h.Line = len(h.rows), score, r.Number
		}
		h.rows = append(h.rows, names)
	}
	if len(h.rows) == 0 {
		return h
	}
	last := scan.Record{Cells: h.rows[len(h.rows)-1]}
	names := slices.Clone(h.rows[main])
	if last.Filled() == 1 && len(names) > 1 {
		names[0] = last.Cells[0] // pandas names the index in a row of its own
	}
	h.rows = append(slices.Delete(h.rows, main, main+1), names)
	slices.Reverse(h.rows)
	h.width = max(h.width, len(names))
	return h
}

// holdsName reports whether names has wanted. A title that is padded with
// separators does not count.
func holdsName(names []string, wanted string) bool {
	if row := (scan.Record{Cells: names}); wanted == "" || len(names) > 1 && row.Filled() == 1 {
		return false
	}
	return slices.ContainsFunc(comparisons, func(same comparison) bool { return len(matches(names, wanted, same)) > 0 })
}

// A comparison says how a name in the file and a wanted one are simplified.
type comparison struct{ name, wanted func(string) string }

// comparisons has the strictest first.
var comparisons = []comparison{
	{foldName, foldName}, {bareName, foldName}, {tightName, tightName}, {plainName, tightName},
}

// matches returns the columns that have the wanted name.
func matches(names []string, wanted string, c comparison) []int {
	var columns []int
	wanted = c.wanted(wanted)
	for i, name := range names {
		if name != "" && wanted != "" && c.name(name) == wanted {
			columns = append(columns, i)
		}
	}
	return columns
}

// position returns the column number in a choice such as "2" or "#2", or -1.
func position(choice string) int { return numeral.Atoi(strings.TrimPrefix(numeral.Trim(choice), "#")) }

// find returns the index of the column that the user's choice means.
func (h *header) find(choice string) (int, error) {
	choice = numeral.Trim(choice)
	number := position(choice)
	if number < 0 {
		columns := h.named(choice)
		if name, ok := strings.CutPrefix(choice, "="); ok && len(columns) == 0 {
			columns = h.named(name)
		}
		return h.only(columns, choice)
	}
	var named []int
	if len(h.rows) > 0 {
		named = matches(h.rows[0], choice, comparisons[0])
	}
	switch {
	case number < 1 || number > h.width:
		return h.only(named, choice)
	case len(named) == 1 && named[0] != number-1:
		return 0, diag.At(h.Line, named[0], diag.ErrAmbiguous, `%q is the name of column %d and the number of another; write "=%[1]s" for the name or "#%[1]s" for the number`, choice, named[0]+1)
	}
	return number - 1, nil
}

// named returns the columns that have a name, by the strictest comparison that finds any.
func (h *header) named(name string) []int {
	for _, c := range comparisons {
		for _, row := range h.rows {
			columns := matches(row, name, c)
			exact := slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return row[i] != name })
			if len(exact) > 0 {
				return exact
			}
			if len(columns) > 0 {
				return columns
			}
		}
	}
	const mostRows = 8 // bounds the pairs of rows to try
	rows := h.rows[:min(len(h.rows), mostRows)]
	for _, upper := range rows {
		for _, lower := range rows {
			joined := make([]string, min(len(upper), len(lower)))
			group := "" // a merged cell has its name on the left
			for i := range joined {
				group = cmp.Or(upper[i], group)
				joined[i] = group + " " + lower[i]
			}
			if columns := matches(joined, name, comparisons[0]); len(columns) > 0 {
				return columns
			}
		}
	}
	return nil
}

func (h *header) only(columns []int, choice string) (int, error) {
	switch len(columns) {
	case 0:
		return 0, diag.Errorf(diag.ErrColumn, "%q; %s", choice, h.list())
	case 1:
		return columns[0], nil
	}
	return 0, diag.Errorf(diag.ErrAmbiguous, "columns %d and %d are both named %q; give a number, or join the names of two header rows with a space",
		columns[0]+1, columns[1]+1, choice)
}

// list tells the user which columns there are.
func (h *header) list() string {
	if len(h.rows) == 0 && h.misfit != nil {
		return fmt.Sprintf("line %d, %s, has %s where the rows have %d, so it names no columns; choose them by number, or set Options.Separator",
			h.misfit.Number, diag.Quote(h.misfit.Text), diag.Plural(len(h.misfit.Cells), "cell"), h.width)
	}
	if len(h.rows) == 0 {
		return fmt.Sprintf("the file has no header; choose a column by its number, from 1 to %d", h.width)
	}
	const most = 100
	var items []string
	for i, name := range h.rows[0] {
		if len(items) == most {
			items = append(items, fmt.Sprintf("and so on up to %d", h.width))
			break
		}
		if name != "" || i < h.width-1 {
			items = append(items, strconv.Itoa(i+1)+" "+diag.Quote(name))
		}
	}
	return "the columns are " + strings.Join(items, ", ")
}
