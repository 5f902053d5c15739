package layout

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ergodrift/drift/series/internal/scan"
)

func find(file string, o Request) (*Layout, error) {
	lines, err := scan.Open(strings.NewReader(file), 0)
	if err != nil {
		return nil, err
	}
	return Find(lines, &o)
}

func TestFind(t *testing.T) {
	l, err := find("Prices\n\nNo;Date;Time;Close (EUR)\n1;13.01.2020;09:30;1,5\n2;13.01.2020;09:31;2,5\n", Request{Y: []string{"close"}})
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintf("%c %c %d %d %v %v", l.Sep, l.Decimal, l.Header.Line, l.Rows[0].Number, l.Axis.Columns, l.Values)
	if want := "; , 3 4 [1 2] [3]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
