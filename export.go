package drift

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ergodrift/drift/internal/numeric"
)

// TableRow holds what the table of a [Result] says of one parameter.
type TableRow struct {
	Param string
	// Interval is that of [Result.ConfInt], so an end may be infinite.
	Interval
	// StdErr is the error that is not robust, and Z is the estimate over the robust one.
	// The table of a fit by Auto leaves both out, since noise or a short span spoils them.
	StdErr, Z float64
	// P is the p value of the hypothesis that the parameter is 0, or for Auto's rate of
	// reversion that of no reversion.
	P float64
	// Fixed reports that the parameter was not estimated. With no error, Z is 0 and P is 1.
	Fixed bool
}

// Table returns a row for each parameter, with intervals at a level such as 0.95.
func (r *Result) Table(level float64) ([]TableRow, error) {
	if r == nil {
		return nil, fail(ErrArgument, "the Result is nil")
	}
	if err := r.check(); err != nil {
		return nil, err
	}
	if !isLevel(level) {
		return nil, fail(ErrArgument, "the level is %g, want one between 0 and 1", level)
	}
	rows := make([]TableRow, len(r.Theta))
	for i, theta := range r.Theta {
		if !numeric.AllFinite([]float64{theta, r.StdErr[i], r.RobustStdErr[i]}) {
			return nil, fail(ErrNotFinite, "the estimate of %q or an error of it is NaN or ±Inf", r.Params[i])
		}
		lower, upper := r.ConfInt(i, level)
		rows[i] = TableRow{Param: r.Params[i], Interval: Interval{theta, r.RobustStdErr[i], lower, upper}, StdErr: r.StdErr[i], P: 1, Fixed: r.StdErr[i] == 0}
		if z := theta / r.RobustStdErr[i]; numeric.Finite(z) {
			rows[i].Z, rows[i].P = z, r.pValue(i)
		}
	}
	return rows, nil
}

// WriteCSV writes the table with 95% intervals and all digits. An unbounded end is -Inf or
// Inf, and a fixed parameter has only its estimate. The last column has the kinds of the
// fit's warnings. A name that a spreadsheet would take for a formula, a number or a date
// gets an apostrophe before it.
func (r *Result) WriteCSV(w io.Writer) error {
	rows, err := r.Table(0.95)
	if err != nil {
		return err
	}
	quoted := func(text string) string { return `"` + strings.ReplaceAll(inCell(text), `"`, `""`) + `"` }
	header := []string{"parameter", "estimate", "std_err", "robust_err", "z", "p", "lower_95", "upper_95", "fixed", "warnings"}
	lines := []string{strings.Join(r.shown(header), ",")}
	for _, row := range rows {
		cells := []string{quoted(row.Param)}
		for k, v := range []float64{row.Estimate, row.StdErr, row.RobustStdErr, row.Z, row.P, row.Lower, row.Upper} {
			if cells = append(cells, ""); k == 0 || !row.Fixed {
				cells[k+1] = strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+")
			}
		}
		lines = append(lines, strings.Join(r.shown(append(cells, strconv.FormatBool(row.Fixed), quoted(r.warningKinds()))), ","))
	}
	return writeLines(w, lines)
}

// WriteMarkdown writes the printed table as a Markdown one, and then the kinds of the
// fit's warnings. A name is never markup.
func (r *Result) WriteMarkdown(w io.Writer) error {
	table, err := r.cells(inMarkdown, func(number string) string { return strings.Replace(number, "Inf", "∞", 1) })
	if err != nil {
		return err
	}
	var lines []string
	for _, cells := range table {
		lines = append(lines, "| "+strings.Join(cells, " | ")+" |")
	}
	lines = slices.Insert(lines, 1, "| --- |"+strings.Repeat(" ---: |", len(table[0])-1))
	if len(r.Warnings) > 0 {
		lines = append(lines, "", inMarkdown("Warnings — "+r.warningKinds()))
	}
	return writeLines(w, lines)
}

// WriteLaTeX writes the printed table as a tabular that needs no package, with the kinds
// of the fit's warnings at its foot. A name is never markup. Its Greek letters and
// subscript digits are set as mathematics, and other characters beyond ASCII stay UTF-8.
func (r *Result) WriteLaTeX(w io.Writer) error {
	table, err := r.cells(inLaTeX, numberInLaTeX)
	if err != nil {
		return err
	}
	lines := []string{`\begin{tabular}{l` + strings.Repeat("r", len(table[0])-1) + `}`, `\hline`}
	for _, cells := range table {
		lines = append(lines, strings.Join(cells, " & ")+` \\`)
	}
	lines = append(slices.Insert(lines, 3, `\hline`), `\hline`)
	if len(r.Warnings) > 0 {
		lines = append(lines, fmt.Sprintf(`\multicolumn{%d}{l}{Warnings: %s} \\`, len(table[0]), inLaTeX(r.warningKinds())))
	}
	return writeLines(w, append(lines, `\end{tabular}`))
}

// cells returns the heading and the rows of the printed table, in a format's own text
// and numbers.
func (r *Result) cells(text, number func(string) string) ([][]string, error) {
	rows, err := r.Table(0.95)
	if err != nil {
		return nil, err
	}
	heading := []string{"parameter", "estimate", "std err", "robust err", "z", "p", text("95% from"), "to"}
	table := [][]string{r.shown(heading)}
	for i, row := range rows {
		cells := make([]string, len(heading))
		cells[0] = text(row.Param)
		for k, cell := range strings.Fields(r.row(i)) {
			if cells[k+1] = number(cell); cell == "fixed" {
				cells[k+1], cells[k+2] = "", cell // under the robust error, which every table has
			}
		}
		table = append(table, r.shown(cells))
	}
	return table, nil
}

// shown leaves out the two columns that the table of a fit by Auto lacks.
func (r *Result) shown(cells []string) []string {
	if r.intervals == nil {
		return cells
	}
	return slices.Concat(cells[:2], cells[3:4], cells[5:])
}

func (r *Result) warningKinds() string {
	var kinds []string
	for _, err := range r.Warnings {
		kind := "other"
		if w := (*Warning)(nil); errors.As(err, &w) && w != nil {
			kind = string(w.Kind)
		}
		if !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	return strings.Join(kinds, ", ")
}

func writeLines(w io.Writer, lines []string) error {
	if w == nil {
		return fail(ErrArgument, "the Writer is nil")
	}
	if _, err := io.WriteString(w, strings.Join(lines, "\n")+"\n"); err != nil {
		return fail(err, "the table was not written")
	}
	return nil
}

// visible spells out line breaks, and all else that does not print, as Go would.
func visible(text string) string {
	var b strings.Builder
	for _, c := range text {
		if unicode.IsPrint(c) {
			b.WriteRune(c)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(c), "'"))
		}
	}
	return b.String()
}

// inCell returns text that a spreadsheet leaves as text.
func inCell(text string) string {
	text = visible(text)
	rest := strings.TrimLeftFunc(text, unicode.IsLetter)
	word := strings.ToLower(strings.TrimSuffix(text, rest))
	const months = " january february march april may june july august september october november december"
	date := len(word) >= 3 && strings.Contains(months, " "+word) && rest != "" && strings.Trim(rest, "0123456789 -/.,") == ""
	if truth := rest == "" && (word == "true" || word == "false"); truth || date || word == "" && text != "" {
		return "'" + text
	}
	return text
}

func inMarkdown(text string) string {
	var b strings.Builder
	for _, c := range visible(text) {
		if strings.ContainsRune("\\|`*_~^$[]<>&!#@:.{}", c) {
			b.WriteByte('\\')
		}
		b.WriteRune(c)
	}
	return b.String()
}

// inLaTeX returns a group, or a leading [ or * would be read by the \\ before it.
func inLaTeX(text string) string {
	// From α to ω. Omicron and the capitals that look Latin have no command.
	greek := strings.Fields("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon phi chi psi omega")
	named := map[rune]string{
		'\\': `\textbackslash{}`, '^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '`': `\textasciigrave{}`, '\'': `\textquotesingle{}`, '"': `\texttt{"}`, '-': `-{}`, 'µ': `$\mu$`,
	}
	var b strings.Builder
	for _, c := range visible(text) {
		switch {
		case named[c] != "":
			b.WriteString(named[c])
		case strings.ContainsRune("{}$&#_%", c):
			b.WriteString(`\` + string(c))
		case 'α' <= c && c <= 'ω' && c != 'ο':
			b.WriteString(`$\` + greek[c-'α'] + `$`)
		case strings.ContainsRune("ΓΔΘΛΞΠΣΥΦΨΩ", c):
			name := greek[c-'Α']
			b.WriteString(`$\` + strings.ToUpper(name[:1]) + name[1:] + `$`)
		case '₀' <= c && c <= '₉':
			fmt.Fprintf(&b, "$_%d$", c-'₀')
		default:
			b.WriteRune(c)
		}
	}
	return "{" + b.String() + "}"
}

func numberInLaTeX(number string) string {
	mantissa, exponent, _ := strings.Cut(number, "e")
	if power, err := strconv.Atoi(exponent); err == nil {
		number = fmt.Sprintf(`%s \times 10^{%d}`, mantissa, power)
	}
	return "$" + strings.Replace(number, "Inf", `\infty`, 1) + "$"
}
