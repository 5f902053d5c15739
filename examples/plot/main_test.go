package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// picture runs the program, and returns the SVG that it writes.
func picture(t *testing.T, args ...string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "fit.svg")
	if err := run(t.Context(), append([]string{"-out", file}, args...), io.Discard); err != nil {
		t.Fatal(err)
	}
	svg, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(svg)
}

func TestSimulatedPath(t *testing.T) {
	if svg := picture(t); !strings.Contains(svg, "Auto fit") || !strings.Contains(svg, "against the lag") || !strings.Contains(svg, ">years<") {
		t.Error("the page does not show an Auto fit over years")
	}
}

func TestFileGivesTheLabels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	text, rate := []byte("date,rate\n"), 5.0
	for day := range 600 {
		rate += 0.05*(5-rate) + 0.1*rng.NormFloat64()
		text = fmt.Appendf(text, "%s,%.4f\n", time.Date(2020, 1, 2+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), rate)
	}
	file := filepath.Join(t.TempDir(), "rates.csv")
	if err := os.WriteFile(file, text, 0o666); err != nil {
		t.Fatal(err)
	}
	svg := picture(t, "-column", "2", "-unit", "day", "-log", "-method", "blockwise", "-block", "9", file)
	for _, want := range []string{">log rate<", ">date (UTC)<", ">2021<", "Blockwise fit at size 9"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if err := run(t.Context(), []string{"-column", "price", "-step", "1", file}, io.Discard); err == nil || !strings.Contains(err.Error(), "price") {
		t.Errorf("got %v for a column that is not there", err)
	}
}
