package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestRun(t *testing.T) {
	text, y, rng := "day;rate\n", 0.0, rand.New(rand.NewPCG(1, 1))
	for day := range 500 {
		y += rng.NormFloat64() - y/10
		if day == 300 {
			y += 40
		}
		text += fmt.Sprintf("%s;%.4f\n", time.Date(2020, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), y)
	}
	file := filepath.Join(t.TempDir(), "rates.csv")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ args, want []string }{
		{nil, []string{"True values", "Auto fit of 25201 rows", "Y reverts"}},
		{[]string{"-block", "9"}, []string{"Blockwise fit of 25201 rows, block size 9", "Corrected fit of 25201 rows"}},
		{[]string{"-drift", "(level - y)/tau"}, []string{"Auto fit", "level", "tau", "Y reverts"}},
		{[]string{"-column", "rate", "-step", "1/252", "-method", "corrected", file}, []string{"rate", "Corrected fit of 500 rows", "kappa"}},
		{[]string{"-column", "RATE", "-unit", "Year", "-method", "BOTH", file}, []string{"row 300 is 2020-10-27 (line 302)"}},
	} {
		var out strings.Builder
		if err := run(t.Context(), c.args, &out); err != nil {
			t.Fatal(err)
		}
		for _, want := range c.want {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("%q prints no %q:\n%s", c.args, want, &out)
			}
		}
	}
}
