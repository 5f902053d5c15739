package series_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/series"
)

// The expected values were computed with pandas.
func TestPublishersFiles(t *testing.T) {
	dir := os.Getenv("DRIFT_TESTDATA")
	if dir == "" {
		t.Skip("DRIFT_TESTDATA does not name the folder of publishers' files")
	}
	for _, c := range []struct {
		file, column     string
		rows             int
		first, last, sum float64
	}{
		{"fred-dtb3-daily.csv", "DTB3", 18053, 1.33, 3.61, 75676.87},
		{"fred-dgs10-daily-dots.csv", "DGS10", 14457, 4.06, 1.73, 88550.38},
		{"fed-h15-treasury-cmt-daily.csv", "RIFLGFCY10_N.B", 15505, 4.06, 4.06, 90992.09},
		{"treasury-gov-yield-curve-2023.csv", "10 Yr", 244, 3.79, 3.86, 966.56},
		{"cboe-vix-history.csv", "CLOSE", 8249, 17.24, 32.6, 161862.14},
		{"yfinance-sp500-3row-header.csv", "Close", 3919, 1132.98999, 6238.00977, 11150347.19},
		{"ecb-eurofxref-hist.csv", "USD", 1499, 1.115, 1.0411, 1659.4137},
		{"bundesbank-eurusd-semicolon.csv", "2", 5964, 1.1789, 1.0878, 7144.4405},
		{"histdata-eurusd-m1-201702.csv", "5", 10000, 1.07893, 1.06635, 10728.91139},
		{"binance-avaxusdt-1m-header.csv", "close", 2999, 19.813, 21.198, 62200.363},
		{"metatrader5-eurusd-h1.csv", "<CLOSE>", 7728, 1.10432, 1.08294, 8317.2062},
		{"ngrip-10yr-ca-d18o.csv", "d18O", 4975, -36.07, -43.52, -206187.3294},
	} {
		t.Run(c.file, func(t *testing.T) {
			file, err := os.Open(filepath.Join(dir, c.file))
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			table, err := series.Read(file, series.Options{Y: []string{c.column}, Step: 1})
			if err != nil {
				t.Fatal(err)
			}
			t.Log("\n", table)
			y := mat.Col(nil, 0, table.Data.Y)
			got := []float64{float64(len(y)), y[0], y[len(y)-1], floats.Sum(y)}
			for i, want := range []float64{float64(c.rows), c.first, c.last, c.sum} {
				// The references have nine or ten digits.
				if math.Abs(got[i]-want) > 1e-9*math.Abs(want) {
					t.Errorf("rows, first, last and sum are %v; want %v in place %d", got, want, i)
				}
			}
			if notes := table.Report.Notes; len(notes) != map[string]int{"ngrip-10yr-ca-d18o.csv": 1}[c.file] {
				t.Errorf("false notes: %q", notes) // the true one is of an age
			}
			if r := table.Report; r.TimeForm == "" || r.Repeated.Count+r.Disordered.Count > 0 {
				t.Error("the times were not found in order")
			}
		})
	}
}
