package series

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	maxLineBytes  = 4 << 20
	chunkBytes    = 64 << 10
	byteOrderMark = "\ufeff"
)

type line struct {
	text    string
	number  int
	unended bool // the file stops here without a line end
}

// lineScanner cuts text into UTF-8 lines, and can look ahead. Lines are parts
// of one string per chunk, so whatever is kept for long must be cloned.
type lineScanner struct {
	r        io.Reader
	err      error  // why no more can be read; io.EOF at the end
	ahead    []line // peeked at and not yet taken
	text     string // whole lines not yet cut
	partial  []byte // the start of the line after text
	count    int
	searched int // the last line searched for a closing quote, which is not searched again
	afterCR  bool
	legacy   bool // some line was Windows-1252
}

// failure returns the error that ended the lines, or nil at the end of the file.
func (s *lineScanner) failure() error {
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}

func (s *lineScanner) next() (line, bool) {
	if len(s.ahead) == 0 {
		return s.cut()
	}
	l := s.ahead[0]
	s.ahead = s.ahead[1:]
	return l, true
}

// peek returns the line that follows i others, without taking it.
func (s *lineScanner) peek(i int) (line, bool) {
	for len(s.ahead) <= i {
		l, ok := s.cut()
		if !ok {
			return line{}, false
		}
		s.ahead = append(s.ahead, l)
	}
	return s.ahead[i], true
}

func (s *lineScanner) cut() (line, bool) {
	for idle := 0; s.text == ""; {
		if s.err != nil {
			return line{}, false
		}
		if s.fill() > 0 {
			idle = 0
		} else if idle++; idle > 100 {
			s.err = io.ErrNoProgress
		}
	}
	s.count++
	l := line{text: s.text, number: s.count}
	if end := strings.IndexByte(s.text, '\n'); end >= 0 {
		l.text, s.text = s.text[:end], s.text[end+1:]
	} else {
		l.unended, s.text = true, ""
	}
	// Files joined end to end have a mark on later lines too.
	l.text = strings.TrimPrefix(l.text, byteOrderMark)
	return l, true
}

// fill reads once, moves the whole lines to s.text, and returns the bytes read.
func (s *lineScanner) fill() int {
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
		s.err = errorAt(s.count+1, wholeRow, ErrLimit, "the line is longer than %d MiB", maxLineBytes>>20)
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
func (s *lineScanner) unifyLineEnds(b []byte) []byte {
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
func (s *lineScanner) decode(b []byte) string {
	if utf8.Valid(b) {
		return string(b)
	}
	s.legacy = true
	var text strings.Builder
	for l := range bytes.Lines(b) {
		if utf8.Valid(l) {
			text.Write(l)
			continue
		}
		for _, c := range bytes.TrimPrefix(l, []byte(byteOrderMark)) {
			text.WriteRune(charmap.Windows1252.DecodeByte(c))
		}
	}
	return text.String()
}
