package drift

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/numeric"
	"github.com/ergodrift/drift/internal/text"
)

// String returns the table of estimates, the counts and the warnings.
func (r *Result) String() string {
	if r == nil || r.check() != nil {
		return "drift: not a fit"
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%v fit of %d rows", r.Method, r.Rows)
	unit := "steps"
	if r.Memory == 0 || r.BlockSize > 1 {
		unit = "blocks"
		fmt.Fprintf(&b, ", block size %d", r.BlockSize)
	}
	if r.Memory > 0 {
		fmt.Fprintf(&b, ", memory %d", r.Memory)
	}
	fmt.Fprintf(&b, "\n%d %s used, %d skipped; %d steps unused; time span %.6g; H_n = %.4f\n\n",
		r.Used, unit, r.Skipped, r.UnusedSteps, r.Span, r.LogLik)

	rows := [][]string{{"", "estimate", "std err", "robust err", "z", "p", "[95%", "interval]"}}
	for i, name := range r.Params {
		rows = append(rows, append([]string{name}, strings.Fields(r.row(i))...))
	}
	for k := 0; r.intervals != nil && k < len(rows); k++ { // noise makes Γ̂ no guide, and a short span z
		if len(rows[k]) > 4 {
			rows[k] = slices.Concat(rows[k][:2], rows[k][3:4], rows[k][5:])
		}
	}
	text.WriteTable(&b, rows)
	r.writeFindings(&b)
	for _, w := range r.Warnings {
		fmt.Fprintf(&b, "\n%s", wrap("warning: "+fmt.Sprint(w), 80))
	}
	return strings.TrimSuffix(b.String(), "\n")
}

// writeFindings adds what Auto knows beyond θ̂.
func (r *Result) writeFindings(b *strings.Builder) {
	var lines []string
	if rev, err := r.Reversion(0.95); err == nil {
		verdict := "no reversion is shown"
		if rev.Rate.Lower > 0 {
			verdict = "Y reverts"
		} else if rev.P < 0.05 {
			verdict = "there is some sign of reversion"
		}
		lines = append(lines, fmt.Sprintf("half-life: %.4g, from %.4g to %.4g; %s (P = %.4f)", rev.HalfLife.Estimate, rev.HalfLife.Lower, rev.HalfLife.Upper, verdict, rev.P))
	}
	if len(r.Sigma) > 0 {
		list := func(values []float64) string { return strings.Trim(fmt.Sprintf("%.4g", values), "[]") }
		noise := "none is seen"
		if floats.Max(r.Noise) > 0 {
			noise = list(r.Noise)
		}
		lines = append(lines, fmt.Sprintf("volatility sigma: %s; measurement noise: %s", list(r.Sigma), noise))
	}
	for k, line := range append(lines, r.Findings...) {
		if k == 0 {
			b.WriteByte('\n')
		}
		fmt.Fprintln(b, wrap(line, 80))
	}
}

// Format prints a Result as its table, whether or not it is behind a pointer.
// The verb %#v gives its fields.
func (r Result) Format(f fmt.State, verb rune) {
	type fields Result
	if verb == 'v' && f.Flag('#') {
		fmt.Fprint(f, strings.Replace(fmt.Sprintf("%#v", fields(r)), "fields", "Result", 1))
		return
	}
	fmt.Fprintf(f, fmt.FormatString(f, verb), r.String())
}

// row returns the cells of parameter i, with enough digits to resolve its error.
func (r *Result) row(i int) string {
	theta, robust := r.Theta[i], r.RobustStdErr[i]
	if r.StdErr[i] == 0 {
		return fmt.Sprintf("%.8g fixed", theta)
	}
	digits, test := 5, "- -"
	if z := theta / robust; numeric.Finite(z) {
		digits = min(max(digits, 3+int(math.Log10(max(math.Abs(z), 1)))), 16)
		if test = fmt.Sprintf("%.2f %.4f", z, r.pValue(i)); math.Abs(z) >= 1e5 {
			test = fmt.Sprintf("%.2g %.4f", z, r.pValue(i))
		}
	}
	lo, hi := r.ConfInt(i, 0.95)
	return fmt.Sprintf("%#.*g %#.4g %#.4g %s %#.*g %#.*g", digits, theta, r.StdErr[i], robust, test, digits, lo, digits, hi)
}

// wrap breaks words into lines, and indents all but the first.
func wrap(words string, width int) string {
	var b strings.Builder
	used := 0
	for word := range strings.FieldsSeq(words) {
		length := utf8.RuneCountInString(word)
		switch {
		case used > 0 && used+1+length > width:
			b.WriteString("\n  ")
			used = 2
		case used > 0:
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += length
	}
	return b.String()
}
