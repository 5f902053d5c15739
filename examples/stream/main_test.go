package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

func TestFileGivesTheFitOfAllItsRows(t *testing.T) {
	y, rng := make([]float64, 50_000), rand.New(rand.NewPCG(1, 1))
	var text, out strings.Builder
	for k := range y {
		y[k] = 0.99*y[max(k-1, 0)] + rng.NormFloat64()
		fmt.Fprintf(&text, "%d,%v\n", k, y[k])
	}
	file := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(file, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	data := drift.Data{Y: mat.NewVecDense(len(y), y), Step: 0.5}
	want, err := drift.Estimate(t.Context(), drift.MeanReversion(), data, &drift.Settings{Method: drift.Corrected, Memory: 64})
	if err != nil {
		t.Fatal(err)
	}
	err = run(t.Context(), []string{"-column", "2", "-step", "1/2", file}, &out, io.Discard)
	if err != nil || !strings.Contains(out.String(), want.String()) {
		t.Errorf("got %v\n%s\nwant\n%v", err, &out, want)
	}
}

func TestSimulatedRows(t *testing.T) {
	var out strings.Builder
	err := run(t.Context(), []string{"-rows", "1e5", "-method", "blockwise"}, &out, io.Discard)
	if err != nil || !strings.Contains(out.String(), "Blockwise fit of 100000 rows") {
		t.Errorf("got %v\n%s", err, &out)
	}
}
