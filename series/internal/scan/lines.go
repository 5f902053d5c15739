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
	Mend     func(string) string // if not nil, it rewrites each line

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

// Next takes a line.
func (s *Scanner) Next() (l Line, ok bool) {
	if len(s.Ahead) == 0 {
		ok = s.cut(&l)
		return l, ok
	}
	l = s.Ahead[0]
	s.Ahead = s.Ahead[1:]
	return l, true
}

// Peek returns the line that follows i others, without taking it.
func (s *Scanner) Peek(i int) (Line, bool) {
	for len(s.Ahead) <= i {
		var l Line
		if !s.cut(&l) {
			return Line{}, false
		}
		s.Ahead = append(s.Ahead, l)
	}
	return s.Ahead[i], true
}

func (s *Scanner) cut(l *Line) bool {
	for idle := 0; s.text == ""; {
		if s.err != nil || s.r == nil {
			return false
		}
		if s.fill() > 0 {
			idle = 0
		} else if idle++; idle > 100 {
			s.err = io.ErrNoProgress
		}
	}
	text, end := s.text, strings.IndexByte(s.text, '\n')
	if s.text = ""; end >= 0 {
		text, s.text = text[:end], text[end+1:]
	}
	// Files joined end to end have a mark on later lines too.
	if text != "" && text[0] == byteOrderMark[0] {
		text = strings.TrimPrefix(text, byteOrderMark)
	}
	if s.Mend != nil {
		text = s.Mend(text)
	}
	s.number++
	l.Text, l.Number, l.Unended = text, s.number, end < 0
	return true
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
