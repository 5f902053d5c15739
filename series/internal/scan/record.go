package scan

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ergodrift/drift/series/internal/numeral"
)

// IsSeparator reports whether r can stand between cells.
func IsSeparator(r rune) bool { return strings.ContainsRune("\t ,;|:!#$%&'()*/<=>?@[\\]^_`{}~", r) }

const (
	MaxColumns     = 1 << 16
	maxQuotedLines = 200 // lines that one record may span

	Spaces      = ' '  // the separator that stands for runs of spaces and tabs
	NoSeparator = '\n' // the separator of a file with one column
)

// A Record is a line cut into trimmed cells; with quotes it may be several lines.
type Record struct {
	Line
	Cells     []string
	Comment   bool
	OpenQuote bool // a quote is never closed
	Multiline bool // a quote is closed on a later line
}

// Cell returns cell i, which is empty beyond the end of the record.
func (r *Record) Cell(i int) string {
	if i < len(r.Cells) {
		return r.Cells[i]
	}
	return ""
}

// Pick copies the cells in the given columns to dst.
func (r *Record) Pick(dst []string, columns []int) []string {
	for i, column := range columns {
		dst[i] = r.Cell(column)
	}
	return dst
}

// Filled returns the number of cells up to the last that is not empty.
func (r *Record) Filled() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// Scan reads the next record into r, reusing its cells.
func (s *Scanner) Scan(r *Record, sep byte) bool {
	if len(s.Ahead) > 0 {
		r.Line, _ = s.Next()
	} else if !s.cut(&r.Line) {
		return false
	}
	r.Comment = r.Text != "" && !numeral.IsDigit(r.Text[0]) && IsComment(r.Text)
	var state quoting
	r.Cells, state = SplitCells(r.Cells[:0], r.Text, sep)
	open := state == quoteOpen && !r.Comment
	r.Multiline = open && s.closeQuote(r, sep)
	r.OpenQuote = open && !r.Multiline
	return true
}

// closeQuote extends r over the following lines if they close its quote properly.
func (s *Scanner) closeQuote(r *Record, sep byte) bool {
	if r.Number < s.searched {
		return false
	}
	text := []byte(r.Text)
	var scratch []string
	for i := 0; i < maxQuotedLines && len(text) <= maxLineBytes; i++ {
		l, ok := s.Peek(i)
		if !ok {
			break
		}
		text, s.searched = append(append(text, '\n'), l.Text...), l.Number
		var state quoting
		// The line starts inside the quote.
		if scratch, state = SplitCells(scratch[:0], `"`+l.Text, sep); state == quoteStray {
			break
		} else if state == quotesClosed {
			r.Text = string(text)
			r.Cells, _ = SplitCells(r.Cells[:0], r.Text, sep)
			r.Unended, s.Ahead = l.Unended, s.Ahead[i+1:]
			return true
		}
	}
	return false
}

type quoting int

const (
	quotesClosed quoting = iota
	quoteStray           // text follows a closing quote
	quoteOpen
)

// SplitCells appends the cells of text to dst, and stops once there are too many.
func SplitCells(dst []string, text string, sep byte) ([]string, quoting) {
	state := quotesClosed
	for len(dst) <= MaxColumns {
		for text != "" && numeral.IsBlank(text[0]) && (text[0] != sep || sep == Spaces) {
			text = text[1:]
		}
		if text == "" && sep == Spaces {
			break
		}
		// Most cells have no quotes and need no trimming.
		if text != "" && isBare(text[0]) {
			var end int
			if sep == Spaces {
				end = CellLength(text, sep)
			} else if end = strings.IndexByte(text, sep); end < 0 {
				end = len(text)
			}
			if end > 0 && isBare(text[end-1]) {
				if dst = append(dst, text[:end]); end == len(text) {
					break
				}
				text = text[end+1:]
				continue
			}
		}
		quoted := 0
		if text != "" && text[0] == '"' {
			if quoted = quotedLength(text); quoted == 0 {
				if state == quotesClosed {
					state = quoteOpen
				}
				return append(dst, text), state
			}
		}
		end := quoted + CellLength(text[quoted:], sep)
		cell := numeral.Trim(text[:end])
		if quoted > 0 && len(cell) == quoted {
			cell = numeral.Trim(strings.ReplaceAll(cell[1:quoted-1], `""`, `"`))
		} else if quoted > 0 {
			state = quoteStray
		}
		dst = append(dst, cell)
		if end == len(text) {
			break
		}
		text = text[end+1:]
	}
	return dst, state
}

func isBare(c byte) bool { return '"' < c && c < utf8.RuneSelf }

// quotedLength returns the length of the quoted text that s starts with, or 0
// if the quote stays open.
func quotedLength(s string) int {
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			if i++; i == len(s) || s[i] != '"' {
				return i
			}
		}
	}
	return 0
}

// CellLength returns the length of the unquoted cell that s starts with.
func CellLength(s string, sep byte) int {
	if sep == Spaces {
		for i := range len(s) {
			if numeral.IsBlank(s[i]) {
				return i
			}
		}
	} else if i := strings.IndexByte(s, sep); i >= 0 {
		return i
	}
	return len(s)
}

// graceDirective matches the plotting commands in a GROMACS file, and not a name such as @timestamp.
var graceDirective = regexp.MustCompile(`(?i)^@(\s|(type|target|with|version|[gs]\d+|title|subtitle|[xy]axis|legend|view)\s)`)

// IsComment reports whether a line is a comment or a directive.
func IsComment(text string) bool {
	for text != "" && numeral.IsBlank(text[0]) {
		text = text[1:]
	}
	switch {
	case text == "":
		return false
	case text[0] == '@':
		return graceDirective.MatchString(text)
	case text[0] != '#':
		return text[0] == '%' || strings.HasPrefix(text, "//")
	}
	// A spreadsheet's error value starts like a comment, but is a cell.
	return !slices.ContainsFunc(numeral.SpreadsheetErrors, func(value string) bool {
		rest, ok := strings.CutPrefix(text, value)
		return ok && (rest == "" || IsSeparator(rune(rest[0])))
	})
}
