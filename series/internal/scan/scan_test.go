package scan

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ergodrift/drift/series/internal/diag"
)

func pack(text string) string {
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	if _, err := io.WriteString(z, text); errors.Join(err, z.Close()) != nil {
		panic("cannot pack into memory")
	}
	return out.String()
}

// records returns the records of a file, with | between cells and ; after each.
func records(r io.Reader) (text string, err error) {
	s, err := Open(r, 1<<20)
	if err != nil {
		return "", err
	}
	for record := new(Record); s.Scan(record, ','); {
		text += strings.Join(record.Cells, "|") + ";"
	}
	return text, s.Err()
}

func TestRecords(t *testing.T) {
	first, second := pack("1,2\n"), pack("3,4\n")
	for _, file := range []string{
		"1,2\r\n3,4", "\ufeff1, 2\r\"3\",4\n", first + second, first + second + "\x00", first + second + "\r\n",
		first + strings.Repeat("\x00", 10240) + second + strings.Repeat("\xff", 512),
	} {
		if got, err := records(iotest.DataErrReader(strings.NewReader(file))); got != "1|2;3|4;" || err != nil {
			t.Errorf("%.40q gives %q, %v", file, got, err)
		}
	}
}

func TestDamagedGzip(t *testing.T) {
	whole := pack("1,2\n")
	files := []string{whole + "3,4\n5,6\n7,8\n", whole + "\x00" + whole[1:], whole + whole[:1], whole + strings.Repeat("\x00", 1<<21)}
	for n := 2; n < len(whole); n++ {
		files = append(files, whole[:n], whole+whole[:n])
	}
	for _, file := range files {
		if got, err := records(strings.NewReader(file)); !errors.As(err, new(*diag.Error)) {
			t.Errorf("%.40q gives %q, %v", file, got, err)
		}
	}
}

func TestOnlyEOFItselfIsACleanEnd(t *testing.T) {
	lost := &os.PathError{Op: "read", Err: io.EOF}
	long := strings.Repeat("1,25\n", 1000)
	for _, file := range []string{"", "1,2", long + "1,2", "\xff\xfe1\x00", pack(long), pack(long)[:20]} {
		got, err := records(io.MultiReader(strings.NewReader(file), iotest.ErrReader(lost)))
		if !errors.Is(err, lost) || !errors.As(err, new(*os.PathError)) || errors.Is(err, io.EOF) || strings.HasSuffix(got, "|2;") {
			t.Errorf("%.20q gives %v", file, err)
		}
	}
}
