package series_test

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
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

// BenchmarkTracks alternates reading 10⁴ tracks with and without ID, and reports the ratio.
func BenchmarkTracks(b *testing.B) {
	const tracks, frames = 10000, 100
	shuffle := rand.New(rand.NewPCG(1, 2)).Perm(tracks * frames)
	for name, place := range map[string]func(i int) int{
		"stacked":     func(i int) int { return i },
		"interleaved": func(i int) int { return i%tracks*frames + i/tracks },
		"shuffled":    func(i int) int { return shuffle[i] },
	} {
		b.Run(name, func(b *testing.B) {
			// The plain file has as many bytes, and one track.
			write := func(id, frame func(i int) int) string {
				return "id,frame,y\n" + lines(tracks*frames, func(i int) string { return fmt.Sprintf("%04d,%06d,%.4f", id(i), frame(i), math.Sin(float64(i))) })
			}
			file := write(func(i int) int { return place(i) / frames }, func(i int) int { return place(i) % frames })
			plainFile := write(func(int) int { return 0 }, func(i int) int { return i })
			var plain time.Duration
			for b.Loop() {
				table, err := series.Read(strings.NewReader(file), withDefaults(byID))
				b.StopTimer()
				start := time.Now()
				_, plainErr := series.Read(strings.NewReader(plainFile), withDefaults(inNumber))
				plain += time.Since(start)
				if err != nil || plainErr != nil || len(table.IDs) != tracks {
					b.Fatal(err, plainErr, table)
				}
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/tracks/frames, "ns/row")
			b.ReportMetric(float64(b.Elapsed())/float64(plain), "x-plain")
		})
	}
}

// BenchmarkPeak reports all the memory that the process has taken from the system,
// over the size of Y and Times. Run it alone, and once.
func BenchmarkPeak(b *testing.B) {
	const rows = 1e7
	for b.Loop() {
		r, w := io.Pipe()
		go func() {
			out, rng, now := bufio.NewWriter(w), rand.New(rand.NewPCG(1, 2)), int64(1.6e12)
			line := []byte("time,y\n")
			for range int(rows) {
				now += 1 + rng.Int64N(5000) // uneven milliseconds
				line = append(strconv.AppendInt(line, now, 10), ',')
				_, _ = out.Write(append(strconv.AppendFloat(line, rng.Float64(), 'f', 4, 64), '\n')) // Flush gives the error
				line = line[:0]
			}
			w.CloseWithError(out.Flush())
		}()
		if table, err := series.Read(r, withDefaults(inDays)); err != nil || table.Report.Rows != rows {
			b.Fatal(err)
		}
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	b.ReportMetric(float64(m.Sys)/1e6, "MB")
	b.ReportMetric(float64(m.Sys)/(16*rows), "x-result")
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
