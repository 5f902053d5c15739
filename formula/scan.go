package formula

import (
	"regexp"
	"strings"
	"unicode"
)

// The kinds of token, beside the characters + - * / ^ ( ) , ; and '\n'.
const (
	name   = 'a'
	number = '0'
)

type token struct {
	kind  rune
	place int
	text  string
}

func (t token) endsValue() bool { return t.kind == name || t.kind == number || t.kind == ')' }

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+−]?\d+)?`)
	namePattern   = regexp.MustCompile(`^[\pL_][\pL\pM\d_₀-₉]*`)
)

// hints says what to write in place of characters that a formula does not take.
var hints = []struct{ characters, hint string }{
	{"\"'`‘’“”′", "a formula has no strings or primes; write names without quotes"},
	{"=", "write only the right-hand side, and use sign, min or max in place of a comparison"},
	{"<>!?:&≤≥≠", "a formula has no comparisons or conditions; use sign, min or max"},
	{"|", "write abs(y) for |y|; a formula has no conditions"},
	{"[]{}", "group with ( ), and write y1 for the first coordinate"},
	{"·×⋅∗", "multiply with *"},
	{"÷∕", "divide with /"},
	{"‐‑‒–—", "subtract with -"},
	{"⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "write a power as y^2"},
	{"√", "write sqrt(y)"},
	{`\`, "write names without a backslash"},
	{"#", "a formula has no comments"},
	{".", "write a number as 0.5, and names and operators without a dot"},
}

// scan cuts the source into tokens.
func (s source) scan() (tokens []token, err error) {
	rest := string(s)
	for place := 0; place < len(s); {
		r := s[place]
		t := token{r, place, string(r)}
		switch {
		case strings.HasPrefix(rest, "**"):
			t.kind, t.text = '^', "**"
		case r == '−':
			t.kind = '-'
		case strings.ContainsRune("+-*/^(),;\n", r):
		case r == '\r' && !strings.HasPrefix(rest, "\r\n"), r == '\u0085', r == '\u2028', r == '\u2029':
			t.kind = '\n'
		case unicode.IsSpace(r), r == '\ufeff':
			t.kind = ' '
		case numberPattern.MatchString(rest):
			t.kind, t.text = number, numberPattern.FindString(rest)
		case namePattern.MatchString(rest):
			t.kind, t.text = name, namePattern.FindString(rest)
		default:
			hint := "a formula has numbers, names, + - * / ^ and parentheses"
			for _, h := range hints {
				if strings.ContainsRune(h.characters, r) {
					hint = h.hint
				}
			}
			return nil, s.fail(place, "unexpected %q; %s", r, hint)
		}
		if t.kind != ' ' {
			tokens = append(tokens, t)
		}
		place, rest = place+len([]rune(t.text)), rest[len(t.text):]
	}
	return tokens, nil
}

// coordinates returns the tokens of each coordinate. It checks that they follow
// one another as in arithmetic, since the parser gives no hints.
func (s source) coordinates(tokens []token) (all [][]token, err error) {
	var (
		current []token
		open    []token // the parentheses; that of a call has the kind name
		last    token   // of current
		stray   = -1    // the place of a ";" that ends nothing
		ended   bool    // a coordinate has come since the last ";"
	)
	for _, t := range append(tokens, token{kind: ';', place: len(s)}) {
		separates := t.kind == ';' || t.kind == '\n'
		switch {
		case t.kind == '\n' && len(open) > 0:
			continue
		case separates && len(open) > 0:
			return nil, s.fail(open[len(open)-1].place, `this "(" is not closed; add a ")"`)
		case separates && current != nil && !last.endsValue():
			return nil, s.fail(last.place, "nothing follows %q; add a value, or put a coordinate of several lines in parentheses", last.text)
		case separates:
			if current != nil {
				all, current, last, ended = append(all, current), nil, token{}, true
			}
			if t.kind == ';' && !ended && stray < 0 {
				stray = t.place
			}
			ended = ended && t.kind != ';'
			continue
		case stray >= 0:
			return nil, s.fail(stray, `the coordinate before this ";" is empty; write 0 for one without drift`)
		case len(all) == maxCoordinates:
			return nil, s.fail(t.place, "there are more than %d coordinates", maxCoordinates)
		case t.kind == ')' && len(open) == 0:
			return nil, s.fail(t.place, `this ")" closes nothing; remove it, or add a "("`)
		case t.kind == ',' && (len(open) == 0 || open[len(open)-1].kind != name):
			return nil, s.fail(t.place, `unexpected ","; separate coordinates with ";", and write decimals with a point`)
		case t.kind == '(' && len(open) == maxNesting:
			return nil, s.tooDeep(t.place)
		}
		if err := s.checkPair(last, t); err != nil {
			return nil, err
		}
		switch t.kind {
		case '(':
			open = append(open, token{kind: last.kind, place: t.place})
		case ')':
			open = open[:len(open)-1]
		}
		current, last = append(current, t), t
	}
	if all == nil {
		return nil, s.fail(0, `the formula is empty; write a drift such as "kappa*(mu - y)"`)
	}
	return all, nil
}

// checkPair reports whether t may follow last.
func (s source) checkPair(last, t token) error {
	startsValue := t.kind == name || t.kind == number || t.kind == '('
	_, call := functions[last.text]
	switch {
	case t.kind == '+', t.kind == '-', t.kind == '(' && last.kind == name, startsValue != last.endsValue():
		return nil
	case startsValue && call:
		return s.fail(t.place, "%s needs parentheses, as in %[1]s(%s)", last.text, t.text)
	case startsValue:
		return s.fail(t.place, "an operator is missing before %q; to multiply, write %s*%[1]s", t.text, last.text)
	case last.kind == '/' && t.kind == '/':
		return s.fail(last.place, `unexpected "//"; divide with one /`)
	}
	return s.fail(t.place, `a value is missing before %q; put a number, a name or "(" here`, t.text)
}

func (s source) tooDeep(place int) error {
	return s.fail(place, "the formula is nested more than %d deep; write it with fewer levels", maxNesting)
}
