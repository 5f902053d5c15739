package scan

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/numeral"
)

const (
	maxLineBytes  = 4 << 20
	chunkBytes    = 64 << 10
	byteOrderMark = "\ufeff"
)

type Line struct {
	Text    string
	Number  int
	Unended bool // the file stops here without a line end
}

// Scanner cuts text into UTF-8 lines, and can look ahead. Lines are parts
// of one string per chunk, so whatever is kept for long must be cloned.
type Scanner struct {
	Bytes    int64 // read from the file
	Gzip     bool
	Encoding string

	r        io.Reader // nil if the lines ahead are all
	err      error     // why no more can be read; io.EOF at the end
	Ahead    []Line    // peeked at and not yet taken
	text     string    // whole lines not yet cut
	partial  []byte    // the start of the line after text
	number   int       // of the latest line
	searched int       // the last line searched for a closing quote, which is not searched again
	afterCR  bool
}

// Err returns the error that ended the lines, or nil at the end of the file.
func (s *Scanner) Err() error {
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}

func (s *Scanner) Next() (Line, bool) {
	if len(s.Ahead) == 0 {
		return s.cut()
	}
	l := s.Ahead[0]
	s.Ahead = s.Ahead[1:]
	return l, true
}

// Peek returns the line that follows i others, without taking it.
func (s *Scanner) Peek(i int) (Line, bool) {
	for len(s.Ahead) <= i {
		l, ok := s.cut()
		if !ok {
			return Line{}, false
		}
		s.Ahead = append(s.Ahead, l)
	}
	return s.Ahead[i], true
}

func (s *Scanner) cut() (Line, bool) {
	for idle := 0; s.text == ""; {
		if s.err != nil || s.r == nil {
			return Line{}, false
		}
		if s.fill() > 0 {
			idle = 0
		} else if idle++; idle > 100 {
			s.err = io.ErrNoProgress
		}
	}
	s.number++
	l := Line{Text: s.text, Number: s.number}
	if end := strings.IndexByte(s.text, '\n'); end >= 0 {
		l.Text, s.text = s.text[:end], s.text[end+1:]
	} else {
		l.Unended, s.text = true, ""
	}
	// Files joined end to end have a mark on later lines too.
	l.Text = strings.TrimPrefix(l.Text, byteOrderMark)
	return l, true
}

// fill reads once, moves the whole lines to s.text, and returns the bytes read.
func (s *Scanner) fill() int {
	old := len(s.partial)
	buf := slices.Grow(s.partial, chunkBytes)
	n, err := s.r.Read(buf[old : old+chunkBytes])
	s.err = err
	fresh := s.unifyLineEnds(buf[old : old+n])
	buf = buf[:old+len(fresh)]

	first, end := len(fresh), 0
	if i := bytes.IndexByte(fresh, '\n'); i >= 0 {
		first, end = i, old+bytes.LastIndexByte(fresh, '\n')+1
	}
	if old+first > maxLineBytes {
		s.err = diag.At(s.number+1, diag.WholeRow, diag.ErrLimit, "the line is longer than %d MiB", maxLineBytes>>20)
		return n
	}
	if errors.Is(err, io.EOF) {
		buf = bytes.TrimSuffix(buf, []byte("\x1a")) // the end-of-file mark of DOS
		end = len(buf)
	}
	if end > 0 {
		s.text = s.decode(buf[:end])
		buf = buf[:copy(buf, buf[end:])]
	}
	s.partial = buf
	return n
}

// unifyLineEnds turns CR LF and a lone CR into LF, in place.
func (s *Scanner) unifyLineEnds(b []byte) []byte {
	if !s.afterCR && bytes.IndexByte(b, '\r') < 0 {
		return b
	}
	n, afterCR := 0, s.afterCR
	for _, c := range b {
		if c == '\n' && afterCR {
			afterCR = false
			continue
		}
		if afterCR = c == '\r'; afterCR {
			c = '\n'
		}
		b[n] = c
		n++
	}
	s.afterCR = afterCR
	return b[:n]
}

// decode takes each line that is not valid UTF-8 for Windows-1252.
func (s *Scanner) decode(b []byte) string {
	if utf8.Valid(b) {
		return string(b)
	}
	s.Encoding = "Windows-1252"
	var text strings.Builder
	for l := range bytes.Lines(b) {
		if !utf8.Valid(l) {
			l, _ = charmap.Windows1252.NewDecoder().Bytes(bytes.TrimPrefix(l, []byte(byteOrderMark))) // it takes every byte
		}
		text.Write(l)
	}
	return text.String()
}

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
	var ok bool
	if r.Line, ok = s.Next(); !ok {
		return false
	}
	r.Comment = IsComment(r.Text)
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
			r.Cells, _ = SplitCells(r.Cells[:0], string(text), sep)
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

func IsComment(text string) bool {
	for text != "" && numeral.IsBlank(text[0]) {
		text = text[1:]
	}
	if text == "" || text[0] != '#' {
		return strings.HasPrefix(text, "%") || strings.HasPrefix(text, "//")
	}
	// A spreadsheet's error value starts like a comment, but is a cell.
	return !slices.ContainsFunc(numeral.SpreadsheetErrors, func(value string) bool {
		rest, ok := strings.CutPrefix(text, value)
		return ok && (rest == "" || IsSeparator(rune(rest[0])))
	})
}
