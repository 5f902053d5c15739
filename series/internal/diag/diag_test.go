package diag

import (
	"strings"
	"testing"
)

func TestTallyKeepsTheFirstLine(t *testing.T) {
	var tally Tally
	for i, want := range []string{"", "1 row cut (line 9)", "2 rows cut (first on line 8)"} {
		if got := tally.Describe("row", "cut"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		tally.Add(9 - i)
	}
}

func TestQuoteCutsBetweenCharacters(t *testing.T) {
	if got, want := Quote("a"+strings.Repeat("é", 40)), `"a`+strings.Repeat("é", 29)+`…"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
