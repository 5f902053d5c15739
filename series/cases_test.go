package series_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/series/xlsx"
)

// TestCases reads the made-up files in testdata. Each line of cases.tsv has the
// options as JSON, and the rows, the first, the last and the sum of Y, the
// segments and the span of Times; or "note" and a word that a note must have.
func TestCases(t *testing.T) {
	cases, err := os.ReadFile("testdata/cases.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(cases)), "\n")[1:] {
		c := strings.Split(line, "\t")
		t.Run(c[0], func(t *testing.T) {
			var o options
			file, err := os.ReadFile(filepath.Join("testdata", c[0]))
			if err := errors.Join(err, json.Unmarshal([]byte(c[1]), &o)); err != nil {
				t.Fatal(err)
			}
			table, err := series.Read(bytes.NewReader(file), o)
			if strings.HasSuffix(c[0], ".xlsx") {
				checkError(t, err, series.ErrFormat, 0, 0, "series/xlsx")
				table, err = xlsx.Read(bytes.NewReader(file), "", o)
			}
			if err != nil {
				t.Fatal(err)
			}
			t.Log("\n", table)
			d, notes := flatten(table.Data), strings.Join(table.Report.Notes, "\n")
			got := []float64{float64(len(d.y)), d.y[0], d.y[len(d.y)-1], floats.Sum(d.y), float64(len(d.breaks) + 1), 0}
			if d.times != nil {
				got[5] = d.times[len(d.times)-1] - d.times[0]
			}
			for i, cell := range c[2:8] {
				if want, err := strconv.ParseFloat(cell, 64); err == nil && math.Abs(got[i]-want) > 1e-9 {
					t.Errorf("got %v, want %v", got, c[2:8])
				}
			}
			wantsNote := c[2] == "note" && c[7] == "-"
			if wantsNote && (notes == "" || !strings.Contains(notes, strings.Trim(c[3], "-"))) {
				t.Errorf("no note says %q", c[3])
			}
			if !wantsNote && notes != "" && !strings.HasPrefix(notes, "the text below") {
				t.Errorf("false note: %s", notes)
			}
		})
	}
}
