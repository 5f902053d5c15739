package series_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ergodrift/drift/series"
)

// cleanFile returns a random walk by the minute, with the given decimals; -1 gives all.
func cleanFile(rows, decimals int) []byte {
	rng := rand.New(rand.NewPCG(1, 2))
	file := append(make([]byte, 0, 40*rows), "time,y\n"...)
	now, y := day(2000, 1, 1), 100.0
	for range rows {
		now, y = now.Add(time.Minute), y+0.01*rng.NormFloat64()
		file = append(now.AppendFormat(file, time.DateTime), ',')
		file = append(strconv.AppendFloat(file, y, 'f', decimals, 64), '\n')
	}
	return file
}

// readBare is the least that reads the column: it looks at no time and no layout.
func readBare(file []byte) ([]float64, error) {
	r := csv.NewReader(bytes.NewReader(file))
	r.ReuseRecord = true
	_, err := r.Read()
	var y []float64
	for err == nil {
		var cells []string
		if cells, err = r.Read(); err == nil {
			var v float64
			v, err = strconv.ParseFloat(cells[1], 64)
			y = append(y, v)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return y, err
}

// BenchmarkRead alternates Read with the bare loop, and reports the ratio of their times.
func BenchmarkRead(b *testing.B) {
	for _, c := range []struct {
		name           string
		rows, decimals int
		options        options
	}{
		{"step", 1e4, 4, options{}},
		{"step", 1e6, 4, options{}},
		{"step", 1e7, 4, options{}},
		{"times", 1e6, 4, inDays},
		{"times", 1e7, 4, inDays},
		{"all-digits", 1e6, -1, options{}},
	} {
		b.Run(fmt.Sprintf("%s/rows=%d", c.name, c.rows), func(b *testing.B) {
			file := cleanFile(c.rows, c.decimals)
			var bare time.Duration
			b.ReportAllocs()
			for b.Loop() {
				table, err := series.Read(bytes.NewReader(file), withDefaults(c.options))
				b.StopTimer()
				start := time.Now()
				y, bareErr := readBare(file)
				bare += time.Since(start)
				if err != nil || bareErr != nil || table.Report.Rows != len(y) {
					b.Fatal(err, bareErr, table)
				}
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(c.rows), "ns/row")
			b.ReportMetric(float64(b.Elapsed())/float64(bare), "x-bare")
		})
	}
}

func BenchmarkReader(b *testing.B) {
	const rows = 1e6
	file := cleanFile(rows, 4)
	for b.Loop() {
		r, err := series.NewReader(bytes.NewReader(file), withDefaults(inDays))
		for err == nil {
			_, err = r.Next()
		}
		if !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/rows, "ns/row")
}

// BenchmarkRagged reads one long row among many short ones. The time for a byte
// must not grow with the size.
func BenchmarkRagged(b *testing.B) {
	for _, c := range []struct{ name, sep, short string }{
		{"commas", ",", "1,2\n"}, {"spaces", "  ", "1.5\n"}, {"names", " ", "time a\n"}, {"dates", ";", "2020-01-13;1\n"}, {"empty", ",", ",\n"}, {"comments", ",", "# a,b\n"},
	} {
		for _, n := range []int{2500, 20000} {
			long, short := strings.Repeat("1.5"+c.sep, n)+"1.5\n", strings.Repeat(c.short, n/4)
			for order, file := range []string{long + short, short[:len(short)/2] + long} {
				b.Run(fmt.Sprintf("%s/order=%d/cells=%d", c.name, order, n), func(b *testing.B) {
					for b.Loop() {
						_, _ = series.Read(strings.NewReader(file), options{Y: names("1"), Step: 1}) // a quick error is as good
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(file)), "ns/byte")
				})
			}
		}
	}
}
