// Package scan turns the bytes of a file into lines, and lines into cells.
package scan

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ergodrift/drift/series/internal/diag"
)

const (
	maxUnpacked  = 16 << 30
	maxPackRatio = 200      // tables of numbers pack by 3 to 30
	freeUnpacked = 32 << 20 // the ratio applies beyond this size
	gzipMagic    = "\x1f\x8b"
	headSize     = 512 // bytes that identify the kind of file
)

// Open unpacks and decodes a file, and refuses one that is no text.
func Open(r io.Reader, limit int64) (*Scanner, error) {
	if r == nil {
		return nil, diag.Errorf(diag.ErrOptions, "the io.Reader is nil")
	}
	in := &Scanner{Encoding: "UTF-8"}
	text, head, err := peekHead(&countingReader{r: r, count: &in.Bytes})
	if in.Gzip = bytes.HasPrefix(head, []byte(gzipMagic)); in.Gzip && err == nil {
		text, head, err = peekHead(&unpacker{r: text, packed: &in.Bytes, limit: limit, between: true})
	}
	if name, wide := wideEncoding(head); err == nil && wide != nil && foreignFormat(head) == "" {
		in.Encoding = name
		text, head, err = peekHead(wide.NewDecoder().Reader(text))
	}
	if err != nil {
		return nil, err
	}
	what := foreignFormat(head)
	if what == "" && isBinary(head) {
		what = "a binary file"
	}
	if what != "" {
		return nil, diag.Errorf(diag.ErrFormat, "this is %s", what)
	}
	in.r = text
	return in, nil
}

// peekHead returns the first bytes of r, and a reader that still starts with them.
func peekHead(r io.Reader) (*bufio.Reader, []byte, error) {
	b := bufio.NewReader(r)
	head, err := b.Peek(headSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return b, head, err
}

// wideEncoding recognises UTF-16 and UTF-32, and returns nil for other text.
func wideEncoding(head []byte) (string, encoding.Encoding) {
	// Without a byte-order mark, the zero halves of ASCII characters tell.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	halves := func(i int) bool { return zeros[i] > len(head)/4 && zeros[1-i] <= len(head)/32 }
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xfe\xff"), halves(0):
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case has("\xff\xfe"), halves(1):
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return "", nil
}

const exportAdvice = "; save the table as CSV"

var signatures = []struct{ magic, what string }{
	{"\xd0\xcf\x11\xe0", "an Excel workbook (.xls, or one with a password) or another Office file; save it as CSV, or as .xlsx for package series/xlsx"},
	{"%PDF-", "a PDF document"},
	{"{\\rtf", "an RTF document"},
	{"PAR1\x15", "a Parquet file" + exportAdvice},
	{"ARROW1\x00", "an Arrow file" + exportAdvice},
	{"\x89HDF", "an HDF5 or NetCDF file" + exportAdvice},
	{"CDF\x01", "a NetCDF file" + exportAdvice},
	{"CDF\x02", "a NetCDF file" + exportAdvice},
	{"\x93NUMPY", "a NumPy array file" + exportAdvice},
	{"MATLAB 5.0 MAT", "a MATLAB file" + exportAdvice},
	{"<stata_dta>", "a Stata file" + exportAdvice},
	{"SQLite format 3", "an SQLite database" + exportAdvice},
	{gzipMagic, "gzip inside gzip; unpack it first"},
	{"\xfd7zXZ", "an xz archive; unpack it first"},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive; unpack it first"},
	{"7z\xbc\xaf", "a 7-Zip archive; unpack it first"},
}

var patterns = []struct {
	start *regexp.Regexp
	what  string
}{
	{regexp.MustCompile(`(?s)^PK\x03\x04.*(\[Content_Types\]|_rels/|xl/|docProps/|opendocument)`), "a workbook; package series/xlsx reads .xlsx, and other kinds must be saved as that or as CSV"},
	{regexp.MustCompile(`^PK\x03\x04`), "a zip archive; unpack it first"},
	{regexp.MustCompile(`^BZh\d1AY&SY`), "a bzip2 archive; unpack it first"},
	{regexp.MustCompile(`\x00ustar`), "a tar archive; unpack it first"},
	{regexp.MustCompile(`(?i)^\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|(html|head|body|table|meta|script|div|h1|pre)[\s>])`), "an HTML page; a failed download often leaves one"},
	{regexp.MustCompile(`^\s*<\?xml`), "an XML document" + exportAdvice},
	{regexp.MustCompile(`^\s*(\{\s*"|\[\s*[\[{])`), "JSON" + exportAdvice},
}

// foreignFormat names a known kind of file that is no text table, or returns "".
func foreignFormat(head []byte) string {
	head = bytes.TrimPrefix(head, []byte(byteOrderMark))
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.magic)) {
			return s.what
		}
	}
	for _, p := range patterns {
		if p.start.Match(head) {
			return p.what
		}
	}
	return ""
}

// isBinary allows a few control characters, which loggers leave in text.
func isBinary(head []byte) bool {
	controls := 0
	for _, b := range head {
		if b < ' ' && (b < '\t' || b > '\r') {
			controls++
		}
	}
	return controls > 1+len(head)/32
}

type countingReader struct {
	r     io.Reader
	count *int64
	err   error
}

// Read passes on io.EOF only for a clean end, which is io.EOF itself.
func (c *countingReader) Read(p []byte) (n int, _ error) {
	if c.err == nil {
		n, c.err = c.r.Read(p)
		if *c.count += int64(n); c.err != nil && c.err != io.EOF { //nolint:errorlint // see above
			c.err = readError{fmt.Errorf("series: reading after byte %d: %w", *c.count, c.err)}
		}
	}
	return n, c.err
}

// A readError is all that it wraps, except io.EOF.
type readError struct{ error }

func (e readError) Is(target error) bool { return target != io.EOF && errors.Is(e.error, target) } //nolint:errorlint // the target itself
func (e readError) As(target any) bool   { return errors.As(e.error, target) }

// unpacker reads the members of gzip data, up to the limit on their unpacked size.
type unpacker struct {
	r           *bufio.Reader
	z           gzip.Reader
	between     bool // two members
	packed      *int64
	size, limit int64
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	limit := cmp.Or(u.limit, min(max(freeUnpacked, maxPackRatio**u.packed), maxUnpacked))
	// Tapes, block devices and mailers pad a file.
	for ; u.between && err == nil && u.size <= limit; u.size++ {
		if next, _ := u.r.Peek(1); len(next) == 0 || strings.IndexByte("\x00\xff\x1a \t\r\n", next[0]) < 0 {
			err, u.between = u.z.Reset(u.r), false
			u.z.Multistream(false)
			break
		}
		_, err = u.r.Discard(1)
	}
	if err == nil && !u.between {
		if n, err = u.z.Read(p); errors.Is(err, io.EOF) {
			u.between, err = true, nil
		}
	}
	if u.size += int64(n); u.size > limit {
		return 0, diag.Errorf(diag.ErrLimit, "%d bytes of gzip unpack to over %d bytes; Options.MaxUnpacked allows more", *u.packed, limit)
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.As(err, new(readError)) {
		err = diag.Errorf(diag.ErrFormat, "the gzip data is damaged or cut short: %w", err)
	}
	return n, err
}
