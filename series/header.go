package series

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A header holds the rows above the data that may name its columns.
type header struct {
	rows   [][]string // the main row, then the others from the data upwards
	line   int        // of the main row
	width  int
	misfit *sampleRecord // the row just above the data, if it is too wide or too narrow
}

func (h *header) name(column int) string {
	if len(h.rows) == 0 || column >= len(h.rows[0]) {
		return ""
	}
	return h.rows[0][column]
}

// label names a column for the user.
func (h *header) label(column int) string {
	if name := h.name(column); name != "" {
		return fmt.Sprintf("%s (column %d)", excerpt(name), column+1)
	}
	return fmt.Sprintf("column %d", column+1)
}

var wideGap = regexp.MustCompile(`\s{2,}|\t`)

// names lines up the cells of a record with the columns, or returns nil if they do not fit.
func (g *grid) names(r *sampleRecord) []string {
	text, cells := r.text, r.cells
	if r.comment {
		text = strings.TrimLeft(text, "#%/ \t")
		if cells, _ = splitCells(nil, text, g.sep); g.sep != spaces && (len(r.cells) > len(cells) || r.text[0] == '%') {
			cells = r.cells
		}
	}
	if g.sep == spaces {
		if len(cells) > g.width {
			cells = joinUnits(cells)
		}
		if len(cells) > g.width {
			cells = wideGap.Split(trim(text), -1)
		}
	}
	used := g.width // without the empty column of a trailing separator
	for used > 0 && g.kinds[used-1] == missingCell {
		used--
	}
	switch n := len(cells); {
	case n == 0 || r.filled() == 0:
		return nil
	case n == g.width:
		return cells
	case g.sep == spaces && n < g.width && isTimeName(cells[0]) && g.startsWithDate(g.width-n+1):
		return slices.Insert(slices.Clone(cells), 1, make([]string, g.width-n)...)
	case n == used-1 && !r.comment && g.hasUnnamedFirstColumn(text, cells[0]):
		return append([]string{""}, cells...)
	case g.sep == spaces || r.comment && n < used:
		return nil
	case n > g.width || n > 1 && !slices.Contains(g.kinds[n:], numberCell):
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
	axis := timeAxis{form: spreadDates}
	_, ok := axis.parseAnyhow(g.typical.cells[:n])
	return ok && slices.ContainsFunc(g.kinds[:n], func(k cellKind) bool { return k != numberCell })
}

// hasUnnamedFirstColumn reports whether a header that is one name short lacks
// the first, as R writes row names. Unquoted decimal commas leave a header
// short too, so the rows must bear it out.
func (g *grid) hasUnnamedFirstColumn(text, firstName string) bool {
	if g.sep == spaces && spans(text)[0].start >= spans(g.typical.text)[0].end {
		return true
	}
	if isTimeName(firstName) && g.kinds[1] != dateCell && g.kinds[0] == dateCell {
		return false
	}
	quoted, counting, previous := true, g.sep != ',', -1
	for i := range g.records {
		if r := &g.records[i]; len(r.cells) == g.width && g.isData(r) {
			n := atoi(r.cells[0])
			quoted = quoted && strings.HasPrefix(r.text, `"`)
			counting = counting && n >= 0 && (previous < 0 && n <= 1 || n == previous+1)
			previous = n
		}
	}
	return quoted || counting || g.sep != ',' && g.kinds[0] != numberCell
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
			if seen[name], score = true, score+1; isNumber(name) {
				score -= 0.5
			}
		}
	}
	return score
}

// newHeader reads the records above start. The main row is the likeliest of
// those that have the wanted name.
func newHeader(g *grid, start int, wanted string) *header {
	h := &header{width: g.width}
	main, best := 0, -1.0
	for i := range g.records[:start] {
		r := &g.records[i]
		names := g.names(r)
		if r.filled() > 0 && !r.comment {
			if h.misfit = nil; names == nil {
				h.misfit = r
			}
		}
		if names == nil {
			continue
		}
		score := nameScore(names[:min(len(names), g.width)])
		if holdsName(names, wanted) {
			score += 2 * maxColumns
		}
		if score >= best {
			main, best, h.line = len(h.rows), score, r.number
		}
		h.rows = append(h.rows, names)
	}
	if len(h.rows) == 0 {
		return h
	}
	last := record{cells: h.rows[len(h.rows)-1]}
	names := slices.Clone(h.rows[main])
	if last.filled() == 1 && len(names) > 1 {
		names[0] = last.cells[0] // pandas names the index in a row of its own
	}
	h.rows = append(slices.Delete(h.rows, main, main+1), names)
	slices.Reverse(h.rows)
	h.width = max(h.width, len(names))
	return h
}

// holdsName reports whether names has wanted. A title that is padded with
// separators does not count.
func holdsName(names []string, wanted string) bool {
	if row := (record{cells: names}); wanted == "" || len(names) > 1 && row.filled() == 1 {
		return false
	}
	return len(matches(names, wanted, foldName)) > 0 || len(matches(names, wanted, bareName)) > 0
}

// matches returns the columns whose name, after simplify, is wanted.
func matches(names []string, wanted string, simplify func(string) string) []int {
	var columns []int
	folded := foldName(wanted)
	for i, name := range names {
		if name != "" && simplify(name) == folded {
			columns = append(columns, i)
		}
	}
	return columns
}

// position returns the column number in a choice such as "2" or "#2", or -1.
func position(choice string) int { return atoi(strings.TrimPrefix(trim(choice), "#")) }

// find returns the index of the column that the user's choice means.
func (h *header) find(choice string) (int, error) {
	choice = trim(choice)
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
		named = matches(h.rows[0], choice, foldName)
	}
	switch {
	case number < 1 || number > h.width:
		return h.only(named, choice)
	case len(named) == 1 && named[0] != number-1:
		return 0, errorAt(h.line, named[0], ErrAmbiguous, `%q is the name of column %d and the number of another; write "=%[1]s" for the name or "#%[1]s" for the number`, choice, named[0]+1)
	}
	return number - 1, nil
}

// named returns the columns that have a name, by the strictest comparison that finds any.
func (h *header) named(name string) []int {
	for _, simplify := range []func(string) string{foldName, bareName} {
		for _, row := range h.rows {
			columns := matches(row, name, simplify)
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
			for i := range joined {
				joined[i] = upper[i] + " " + lower[i]
			}
			if columns := matches(joined, name, foldName); len(columns) > 0 {
				return columns
			}
		}
	}
	return nil
}

func (h *header) only(columns []int, choice string) (int, error) {
	switch len(columns) {
	case 0:
		return 0, fileError(ErrColumn, "%q; %s", choice, h.list())
	case 1:
		return columns[0], nil
	}
	return 0, fileError(ErrAmbiguous, "columns %d and %d are both named %q; give a number, or join the names of two header rows with a space",
		columns[0]+1, columns[1]+1, choice)
}

// list tells the user which columns there are.
func (h *header) list() string {
	if len(h.rows) == 0 && h.misfit != nil {
		return fmt.Sprintf("line %d, %s, has %s where the rows have %d, so it names no columns; choose them by number, or set Options.Separator",
			h.misfit.number, excerpt(h.misfit.text), plural(len(h.misfit.cells), "cell"), h.width)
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
			items = append(items, strconv.Itoa(i+1)+" "+excerpt(name))
		}
	}
	return "the columns are " + strings.Join(items, ", ")
}
