package series_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
)

func ExampleRead() {
	file := strings.NewReader(`Daily fixing
Date;Open;Close
15.01.2024;1.210,0;1.215,5
12.01.2024;1.207,5;.
11.01.2024;1.204,0;1.207,5
10.01.2024;1.199,5;1.204,0

Source: the exchange
`)
	table, err := series.Read(file, series.Options{Y: []string{"close"}, Step: 1.0 / 252})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table)
	fmt.Println(mat.Col(nil, 0, table.Data.Y))
	// Output:
	// file:    UTF-8; separated by semicolons; decimal comma
	// layout:  3 columns; names on line 2; data from line 3
	// Y:       "Close" (column 3)
	// time:    "Date" (column 1); dates, day first
	// kept:    3 rows, from 2024-01-10 to 2024-01-15
	// dropped: 1 row with a missing value (line 4); 1 empty line (line 7); 1 line of text (line 8)
	// order:   newest row first in the file, turned round
	// note:    the text below the data starts on line 8: "Source: the exchange"
	// [1204 1207.5 1215.5]
}

// The file's own times, in hours, with a new segment after each night.
func ExampleRead_times() {
	file := strings.NewReader(`time,price
2024-01-10 15:30,101.5
2024-01-10 16:00,101.75
2024-01-11 09:30,99.5
2024-01-11 10:15,99.25
`)
	table, err := series.Read(file, series.Options{Y: []string{"price"}, Unit: time.Hour, MaxGap: 4 * time.Hour})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Data.Times, table.Data.Breaks)
	// Output: [0 0.5 18 18.75] [2]
}

// Ages in years before the present, as time in millennia.
func ExampleRead_ages() {
	file := strings.NewReader(`age   d18O
10200  -36.1
10450  -999
10700  -35.3
11200  -39.8
`)
	table, err := series.Read(file, series.Options{Y: []string{"d18O"}, AxisUnit: 1000, Backwards: true, Missing: []string{"-999"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Data.Times, mat.Col(nil, 0, table.Data.Y))
	// Output: [0 0.5 1] [-39.8 -35.3 -36.1]
}

// Each track is a segment, whatever the order of the rows.
func ExampleRead_tracks() {
	file := strings.NewReader(`x,frame,particle
4.1,0,7
9.5,0,3
9.7,1,3
4.4,2,7
4.2,1,7
`)
	table, err := series.Read(file, series.Options{Y: []string{"x"}, ID: []string{"particle"}, AxisUnit: 25})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Col(nil, 0, table.Data.Y), table.Data.Breaks, table.IDs)
	// Output: [4.1 4.2 4.4 9.5 9.7] [3] [7 3]
}

func ExampleTable_Origin() {
	file := strings.NewReader("date,area,price\n2024-01-11,N,52\n2024-01-11,S,95\n2024-01-10,N,50\n")
	table, err := series.Read(file, series.Options{Y: []string{"price"}, Where: map[string]string{"area": "N"}, Step: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Origin(0), table.Dates()[1].Weekday())
	// Output: 2024-01-10 (line 4) Thursday
}

func ExampleJoin() {
	o := series.Options{Y: []string{"Close"}, Step: 1.0 / 252}
	a, errA := series.Read(strings.NewReader("Date,Close\n2024-01-10,60\n2024-01-11,61\n2024-01-12,62\n"), o)
	b, errB := series.Read(strings.NewReader("Date,Close\n01/12/2024,182\n01/10/2024,180\n12/29/2023,179\n"), o)
	pair, err := series.Join(a, b)
	if err := errors.Join(errA, errB, err); err != nil {
		log.Fatal(err)
	}
	fmt.Println(pair)
	fmt.Println(mat.Formatted(pair.Data.Y))
	// Output:
	// Y:       "Close" (column 1), "Close" (column 2)
	// time:    those that 2 tables share; dates
	// kept:    2 rows, from 2024-01-10 to 2024-01-12
	// dropped: 1 row of table 1 that another lacks (line 3)
	// dropped: 1 row of table 2 that another lacks (line 4)
	// ⎡ 60  180⎤
	// ⎣ 62  182⎦
}

// A Reader feeds an Accumulator, so that the file is never in memory.
func ExampleReader() {
	var file bytes.Buffer // readings with kappa = 1 and mu = 20
	for k, y, rng := 0, 20.0, rand.New(rand.NewPCG(1, 2)); k < 50_000; k++ {
		y += (20-y)*0.01 + 0.1*rng.NormFloat64()
		fmt.Fprintf(&file, "%d,%.4f\n", k, y)
	}

	ctx := context.Background()
	reader, err := series.NewReader(&file, series.Options{Y: []string{"2"}, Step: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := drift.NewAccumulator(drift.MeanReversion(), &drift.Settings{Method: drift.Corrected, Memory: 64})
	if err != nil {
		log.Fatal(err)
	}
	for {
		piece, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = fit.Add(ctx, piece)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	res, err := fit.Result(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows: kappa = %.2f ± %.2f\n", reader.Report().Rows, res.Theta[0], res.RobustStdErr[0])
	// Output: 50000 rows: kappa = 1.04 ± 0.06
}

func ExampleParseError() {
	file := strings.NewReader("date,rate\n2024-01-10,4.02\n2024-01-11,4.O5\n")
	_, err := series.Read(file, series.Options{Y: []string{"rate"}, Step: 1.0 / 252})
	var place *series.ParseError
	if errors.Is(err, series.ErrNumber) && errors.As(err, &place) {
		fmt.Println(place.Line, place.Column)
	}
	fmt.Println(err)
	// Output:
	// 3 2
	// series: line 3, column 2: bad number: "4.O5" is neither a finite number nor a missing mark; Options.Missing adds marks
}
