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
