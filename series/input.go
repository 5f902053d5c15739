package series

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxUnpacked  = 16 << 30
	maxPackRatio = 200      // tables of numbers pack by 3 to 30
	freeUnpacked = 32 << 20 // the ratio applies beyond this size
	headSize     = 512      // bytes that identify the kind of file
)

// input is a file unpacked and decoded to UTF-8, or to bytes that may yet turn
// out to be Windows-1252.
type input struct {
	text     io.Reader
	file     *countingReader
	encoding string
	gzip     bool
}

func openInput(r io.Reader, limit int64) (*input, error) {
	in := &input{file: &countingReader{r: r}, encoding: "UTF-8"}
	text, head, err := peekHead(in.file)
	if err != nil {
		return nil, err
	}
	if in.gzip = bytes.HasPrefix(head, []byte("\x1f\x8b")); in.gzip {
		z, err := gzip.NewReader(text)
		if err != nil {
			return nil, gzipError(err)
		}
		if text, head, err = peekHead(&unpacker{z: z, packed: in.file, limit: limit}); err != nil {
			return nil, err
		}
	}
	if name, wide := wideEncoding(head); wide != nil && foreignFormat(head) == "" {
		in.encoding = name
		if text, head, err = peekHead(wide.NewDecoder().Reader(text)); err != nil {
			return nil, err
		}
	}
	what := foreignFormat(head)
	if what == "" && isBinary(head) {
		what = "a binary file"
	}
	if what != "" {
		return nil, fileError(ErrFormat, "this is %s", what)
	}
	in.text = text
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
	{"\xd0\xcf\x11\xe0", "an Excel workbook (.xls) or another Office file" + exportAdvice},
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
	{"\x1f\x8b", "gzip inside gzip; unpack it first"},
	{"\xfd7zXZ", "an xz archive; unpack it first"},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive; unpack it first"},
	{"7z\xbc\xaf", "a 7-Zip archive; unpack it first"},
}

var (
	workbookPart = regexp.MustCompile(`\[Content_Types\]|_rels/|xl/|docProps/|opendocument`)
	bzip2Start   = regexp.MustCompile(`^BZh\d1AY&SY`)
	htmlStart    = regexp.MustCompile(`(?i)^\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|(html|head|body|table|meta|script|div|h1|pre)[\s>])`)
	xmlStart     = regexp.MustCompile(`^\s*<\?xml`)
	jsonStart    = regexp.MustCompile(`^\s*(\{\s*"|\[\s*[\[{])`)
)

// foreignFormat names a known kind of file that is no text table, or returns "".
func foreignFormat(head []byte) string {
	head = bytes.TrimPrefix(head, []byte(byteOrderMark))
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.magic)) {
			return s.what
		}
	}
	zip := bytes.HasPrefix(head, []byte("PK\x03\x04"))
	switch {
	case zip && workbookPart.Match(head):
		return "a workbook (.xlsx or .ods)" + exportAdvice
	case zip:
		return "a zip archive; unpack it first"
	case bzip2Start.Match(head):
		return "a bzip2 archive; unpack it first"
	case bytes.Contains(head, []byte("\x00ustar")):
		return "a tar archive; unpack it first"
	case htmlStart.Match(head):
		return "an HTML page; a failed download often leaves one"
	case xmlStart.Match(head):
		return "an XML document" + exportAdvice
	case jsonStart.Match(head):
		return "JSON" + exportAdvice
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
	count int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.count += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("series: reading after byte %d: %w", c.count, err)
	}
	return n, err
}

// unpacker reads gzip data up to the limit on its unpacked size.
type unpacker struct {
	z           *gzip.Reader
	packed      *countingReader
	size, limit int64
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.z.Read(p)
	u.size += int64(n)
	limit := u.limit
	if limit == 0 {
		limit = min(max(freeUnpacked, maxPackRatio*u.packed.count), maxUnpacked)
	}
	if u.size > limit {
		return 0, fileError(ErrLimit, "%d bytes of gzip unpack to over %d bytes; Options.MaxUnpacked allows more", u.packed.count, limit)
	}
	return n, gzipError(err)
}

// gzipError tells damage in the data from a failure of the reader beneath.
func gzipError(err error) error {
	var corrupt flate.CorruptInputError
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrHeader) || errors.Is(err, gzip.ErrChecksum) || errors.As(err, &corrupt) {
		return fmt.Errorf("series: %w: the gzip data is damaged or cut short: %w", ErrFormat, err)
	}
	return err
}
