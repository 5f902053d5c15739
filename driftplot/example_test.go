package driftplot_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"gonum.org/v1/plot/vg"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/driftplot"
	"github.com/ergodrift/drift/sim"
)

// fitExample stands for your own driver, data and fit.
func fitExample(ctx context.Context) (drift.Driver, drift.Data, *drift.Result) {
	model := sim.Heston(-1, 5, 5)
	path, err := model.Simulate(ctx, sim.Grid{Steps: 2000, Step: 0.01}, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	res, err := drift.Estimate(ctx, model.Driver, path.Data, &drift.Settings{Method: drift.Corrected})
	if err != nil {
		log.Fatal(err)
	}
	return model.Driver, path.Data, res
}

func ExampleNewPage() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	page, err := driftplot.NewPage(ctx, driver, data, res, &driftplot.Options{Name: "price", TimeLabel: "years"})
	if err != nil {
		log.Fatal(err)
	}
	page.Series.Title.Text = "The first asset"

	dir, err := os.MkdirTemp("", "driftplot")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	fmt.Println(page.Save(24*vg.Centimeter, 24*vg.Centimeter, filepath.Join(dir, "fit.svg")))
	// Output: <nil>
}

func ExampleSeries() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	p, err := driftplot.Series(ctx, driver, data, res, &driftplot.Options{Column: 1, TimeLabel: "years"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: Y[1] against years
}

func ExampleSeries_dates() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	rows, _ := data.Y.Dims()
	dates := make([]time.Time, rows)
	for row := range dates {
		dates[row] = time.Date(2019, time.March, 1+row, 0, 0, 0, 0, time.UTC)
	}
	p, err := driftplot.Series(ctx, driver, data, res, &driftplot.Options{Dates: dates})
	if err != nil {
		log.Fatal(err)
	}
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		fmt.Print(tick.Label, " ")
	}
	// Output: 2020 2021 2022 2023 2024
}

// This drift grows with the root of a covariate.
func ExampleDrift() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	p, err := driftplot.Drift(ctx, driver, data, res, &driftplot.Options{
		Against:      func(s *drift.State) float64 { return math.Sqrt(s.X[0]) },
		AgainstLabel: "√ν",
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: drift, per unit of time against √ν
}

func ExampleLag() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	p, err := driftplot.Lag(ctx, driver, data, res, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: theta1 against lag, in rows
}

func ExampleBlockSize() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	p, err := driftplot.BlockSize(ctx, driver, data, res, &driftplot.Options{Param: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: theta2 against block size, in steps
}

func ExampleQuantiles() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	p, err := driftplot.Quantiles(ctx, driver, data, res, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: standardized residual against normal quantile
}

func ExampleAutocorrelation() {
	ctx := context.Background()
	driver, data, res := fitExample(ctx)
	p, err := driftplot.Autocorrelation(ctx, driver, data, res, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Y.Label.Text, "against", p.X.Label.Text)
	// Output: autocorrelation against lag, in steps
}
