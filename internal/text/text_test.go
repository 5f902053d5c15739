package text

import (
	"strings"
	"testing"
)

func TestWriteTableTakesShortRowsAndNotes(t *testing.T) {
	var b strings.Builder
	WriteTable(&b, [][]string{{"", "value", "z"}, {"κ", "1", "10", "kept", "near"}, {"mu", "2"}})
	if want := "    value   z\nκ       1  10  kept  near\nmu      2\n"; b.String() != want {
		t.Errorf("got\n%s\nwant\n%s", &b, want)
	}
}
