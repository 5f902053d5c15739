package xlsx_test

import (
	"fmt"
	"log"
	"os"

	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/series/xlsx"
)

func ExampleRead() {
	file, err := os.Open("../testdata/rates.xlsx")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	table, err := xlsx.Read(file, "", series.Options{Y: []string{"Rate"}, Unit: series.Year})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table)
	// Output:
	// file:    workbook; sheet "Data"
	// layout:  2 columns; names on line 3; data from line 4
	// Y:       "Rate" (column 2)
	// time:    "Date" (column 1); dates
	// kept:    11 rows, from 2021-01-04 to 2021-01-15
	// dropped: 1 row with a missing value (line 8)
	// order:   newest row first in the file, turned round
}
