package series

import (
	"slices"
	"strings"
)

const (
	maxColumns     = 1 << 16
	maxQuotedLines = 200 // lines that one record may span

	spaces      = ' '  // the separator that stands for runs of spaces and tabs
	noSeparator = '\n' // the separator of a file with one column
)

// A record is a line cut into trimmed cells; with quotes it may be several lines.
type record struct {
	line
	cells     []string
	comment   bool
	openQuote bool // a quote is never closed
	multiline bool // a quote is closed on a later line
}

// cell returns cell i, which is empty beyond the end of the record.
func (r *record) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// filled returns the number of cells up to the last that is not empty.
func (r *record) filled() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// scanRecord reads the next record into r, reusing its cells.
func (s *lineScanner) scanRecord(r *record, sep byte) bool {
	var ok bool
	if r.line, ok = s.next(); !ok {
		return false
	}
	r.comment = isComment(r.text)
	var state quoting
	r.cells, state = splitCells(r.cells[:0], r.text, sep)
	open := state == quoteOpen && !r.comment
	r.multiline = open && s.closeQuote(r, sep)
	r.openQuote = open && !r.multiline
	return true
}

// closeQuote extends r over the following lines if they close its quote properly.
func (s *lineScanner) closeQuote(r *record, sep byte) bool {
	if r.number < s.searched {
		return false
	}
	text := []byte(r.text)
	var scratch []string
	for i := 0; i < maxQuotedLines && len(text) <= maxLineBytes; i++ {
		l, ok := s.peek(i)
		if !ok {
			break
		}
		text, s.searched = append(append(text, '\n'), l.text...), l.number
		var state quoting
		// The line starts inside the quote.
		if scratch, state = splitCells(scratch[:0], `"`+l.text, sep); state == quoteStray {
			break
		} else if state == quotesClosed {
			r.cells, _ = splitCells(r.cells[:0], string(text), sep)
			r.unended, s.ahead = l.unended, s.ahead[i+1:]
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

// splitCells appends the cells of text to dst, and stops once there are too many.
func splitCells(dst []string, text string, sep byte) ([]string, quoting) {
	state := quotesClosed
	for len(dst) <= maxColumns {
		for text != "" && isBlank(text[0]) && (text[0] != sep || sep == spaces) {
			text = text[1:]
		}
		if text == "" && sep == spaces {
			break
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
		end := quoted + cellLength(text[quoted:], sep)
		cell := trim(text[:end])
		if quoted > 0 && len(cell) == quoted {
			cell = trim(strings.ReplaceAll(cell[1:quoted-1], `""`, `"`))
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

func cellLength(s string, sep byte) int {
	if sep == spaces {
		for i := range len(s) {
			if isBlank(s[i]) {
				return i
			}
		}
	} else if i := strings.IndexByte(s, sep); i >= 0 {
		return i
	}
	return len(s)
}

// trim is strings.TrimSpace, with the common case cheap.
func trim(s string) string {
	if s != "" && isDigit(s[0]) && isDigit(s[len(s)-1]) {
		return s
	}
	return strings.TrimSpace(s)
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }
func isDigit(c byte) bool { return c-'0' <= 9 }

func isComment(text string) bool {
	for text != "" && isBlank(text[0]) {
		text = text[1:]
	}
	if text == "" || text[0] != '#' {
		return strings.HasPrefix(text, "%") || strings.HasPrefix(text, "//")
	}
	// A spreadsheet's error value starts like a comment, but is a cell.
	return !slices.ContainsFunc(spreadsheetErrors, func(value string) bool {
		rest, ok := strings.CutPrefix(text, value)
		return ok && (rest == "" || isSeparator(rune(rest[0])))
	})
}
