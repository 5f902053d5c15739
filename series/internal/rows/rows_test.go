package rows

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/layout"
	"github.com/ergodrift/drift/series/internal/scan"
)

func TestALaterRowSettlesTheEarlierOnes(t *testing.T) {
	file := "date;y\n" + strings.Repeat("01/02/1970;1.234\n", 300) + "02/02/1970;NA\n13/02/1970;0,5\n"
	lines, err := scan.Open(strings.NewReader(file), 0)
	if err != nil {
		t.Fatal(err)
	}
	l, err := layout.Find(lines, &layout.Request{Y: []string{"y"}})
	if err != nil {
		t.Fatal(err)
	}
	p := NewParser(lines, l, math.MaxInt)
	if ok, err := p.Next(); !ok || p.Line != 2 || p.Values[0] != 1234 || p.Time.Whole != 31*chrono.SecondsPerDay {
		t.Errorf("line %d has %v at %v: %v", p.Line, p.Values, p.Time, err)
	}
}
