package main

import (
	"context"
	"encoding/csv"
	"errors"
	"image/png"
	"io"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func tinySize() map[string]study {
	var middle printed // the rows whose blocks are neither tiny nor few
	copy(middle[6:14], printedTable1[6:])
	return map[string]study{
		"table1":   table{"table1", &middle, []int{1e4}, false},
		"table2":   table{"table2", &middle, []int{1e4, 2e4}, true},
		"vasicek":  vasicek(40, 4e3, []int{1e3, 4e3}),
		"heston":   heston(10, 5e3, []int{5e3, 1e4}),
		"theorems": newTheorems(200, []int{1e2, 5e3}),
	}
}

// column returns the numbers in the named column of a CSV file.
func column(t *testing.T, dir, file, name string) (values []float64) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, file))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		v, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil || math.IsNaN(v) {
			t.Fatalf("%s has %g and %v in %s", file, v, err, name)
		}
		values = append(values, v)
	}
	return values
}

func TestAllStudies(t *testing.T) {
	dir := t.TempDir()
	if err := run(t.Context(), tinySize(), "all", 1, output{dir, "png", io.Discard}, io.Discard); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"vasicek", "heston", "consistency", "normality"} {
		text, err := os.ReadFile(filepath.Join(dir, name+".png"))
		if _, decodeErr := png.DecodeConfig(strings.NewReader(string(text))); err != nil || decodeErr != nil {
			t.Errorf("%s: %v, %v", name, err, decodeErr)
		}
	}

	// An error over the limit law's mean error is half-normal, with mean 1 and
	// variance π/2 − 1.
	var ratios []float64
	for _, file := range []string{"table1.csv", "table2.csv"} {
		errs, limits := column(t, dir, file, "error"), column(t, dir, file, "limit_law")
		ratios = append(ratios, floats.DivTo(errs, errs, limits)...)
	}
	if mean := stat.Mean(ratios, nil); math.Abs(mean-1) > 4*math.Sqrt((math.Pi/2-1)/float64(len(ratios))) {
		t.Errorf("the errors in the tables are %.2f times the limit law's", mean)
	}
	if errs := column(t, dir, "vasicek.csv", "mean_absolute_error"); errs[1] >= errs[0] {
		t.Errorf("at n = 1000 Corrected has the error %g, and Blockwise %g", errs[1], errs[0])
	}
	if errs := column(t, dir, "theorems.csv", "mean_absolute_error"); errs[1] >= errs[0] {
		t.Errorf("the errors %v do not fall with the span", errs)
	}
	if sizes := column(t, dir, "heston.csv", "n"); !slices.Equal(sizes, []float64{5e3, 5e3, 5e3, 5e3, 1e4, 1e4}) {
		t.Errorf("got rows at %v, want two parameters, and Corrected at the first size only", sizes)
	}

	alone := t.TempDir()
	if err := run(t.Context(), tinySize(), "vasicek", 1, output{alone, "svg", io.Discard}, io.Discard); err != nil {
		t.Fatal(err)
	}
	if got, want := column(t, alone, "vasicek.csv", "bias"), column(t, dir, "vasicek.csv", "bias"); !slices.Equal(got, want) {
		t.Errorf("a study gives %v alone, and %v among all", got, want)
	}
}

// Section 4 admits max(1, 10 − l/2) ≤ k ≤ 2l − 20.
func TestTablesHaveEveryAdmissibleCell(t *testing.T) {
	for _, p := range []printed{printedTable1, printedTable2} {
		for k, row := range p {
			for i, value := range row {
				if l := 13 + i; (value != 0) != (k >= 1 && 2*k >= 20-l && k <= 2*l-20) {
					t.Errorf("the cell l = %d, k = %d holds %g", l, k, value)
				}
			}
		}
	}
}

// c = ⌊n^(k/20)⌋ means c²⁰ ≤ nᵏ < (c+1)²⁰, in whole numbers.
func TestBlockSizeIsTheExactFloor(t *testing.T) {
	power := func(base, exponent int) *big.Int {
		return new(big.Int).Exp(big.NewInt(int64(base)), big.NewInt(int64(exponent)), nil)
	}
	for _, n := range slices.Concat(every(1e3, 1e5, 1e3), every(1e5, 1e7, 1e5)) {
		for k := 1; k <= 18; k++ {
			c := tuning{k: k}.blockwise(n).BlockSize
			if power(c, 20).Cmp(power(n, k)) > 0 || power(c+1, 20).Cmp(power(n, k)) <= 0 {
				t.Errorf("n = %d, k = %d: c = %d", n, k, c)
			}
		}
	}
}

func TestKolmogorov(t *testing.T) {
	law := distuv.UnitNormal
	if got := kolmogorov([]float64{law.Quantile(0.1), law.Quantile(0.2)}, law); math.Abs(got-0.8) > 1e-12 {
		t.Errorf("got %g, want 0.8", got)
	}
}

func TestProgressGivesTheTimeLeft(t *testing.T) {
	var log strings.Builder
	p := &progress{log: &log, study: "heston", total: 4, start: time.Now().Add(-1000 * time.Hour)}
	p.add(1)
	if want := " 25.0% done, at heston; about 3000h"; !strings.HasPrefix(log.String(), want) {
		t.Errorf("got %q, want it to start with %q", log.String(), want)
	}
}

func TestBadFlagsAndCancellation(t *testing.T) {
	dir := t.TempDir()
	for want, args := range map[string][3]string{
		"-out":    {"", "png", "all"},
		"-format": {dir, "gif", "all"},
		"-study":  {dir, "png", "table3"},
	} {
		if err := run(t.Context(), tinySize(), args[2], 1, output{args[0], args[1], io.Discard}, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range studyNames {
		if err := run(ctx, fullSize(0), name, 1, output{dir, "png", io.Discard}, io.Discard); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v after cancellation", name, err)
		}
	}
}
