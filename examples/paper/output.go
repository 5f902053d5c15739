package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// output is where a study puts its results.
type output struct {
	dir, format string
	summary     io.Writer
}

func (o output) printf(format string, args ...any) { fmt.Fprintf(o.summary, format, args...) }

func (o output) table(name string, rows [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(o.dir, name+".csv"), text.Bytes(), 0o666)
}

func (o output) figure(name string, p *plot.Plot) error {
	c, err := draw.NewFormattedCanvas(17*vg.Centimeter, 12*vg.Centimeter, o.format)
	if err != nil {
		return err
	}
	const margin = 10 // which Plot.Save does not leave
	p.Draw(draw.Crop(draw.New(c), margin, -margin, margin, -margin))
	var encoded bytes.Buffer
	if _, err := c.WriteTo(&encoded); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(o.dir, name+"."+o.format), encoded.Bytes(), 0o666)
}

func numbers(values ...float64) (cells []string) {
	for _, v := range values {
		cells = append(cells, strconv.FormatFloat(v, 'g', 8, 64))
	}
	return cells
}
