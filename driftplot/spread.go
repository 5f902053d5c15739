package driftplot

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"

	"github.com/ergodrift/drift/pairs"
)

// Spread draws the spread of a pair against time, with its P. If that is under 0.05, it
// adds the half-life, and the spread's mean with a band of two standard deviations.
// Options.Name may name the spread.
func Spread(pair *pairs.Result, o *Options) (*plot.Plot, error) {
	o = cmp.Or(o, &Options{})
	if pair == nil || pair.Spread.Y == nil {
		return nil, errors.New("driftplot: the pair is not a Result of pairs.Fit")
	}
	axis, y, err := checkedColumn(pair.Spread, 0, o.Dates)
	if err != nil {
		return nil, err
	}
	sign, hedge := "−", pair.Hedge.Estimate
	if hedge < 0 {
		sign = "+"
	}
	p := newPlot("Spread", "", cmp.Or(o.Name, fmt.Sprintf("Y[0] %s %.4g·Y[1]", sign, math.Abs(hedge))))
	axis.apply(&p.X, o.TimeLabel)
	path := line(thin(axis.times, y, len(y)/buckets+1), ink, 0.5)
	chance := fmt.Sprintf("P = %.2g", pair.Reversion.P)
	if pair.Reversion.P < 0.001 {
		chance = "P < 0.001"
	}
	if chance += caution(pair.Warnings); !(pair.Reversion.P < 0.05) {
		p.Add(path)
		p.Legend.Add("no reversion is shown; "+chance, path)
		return padded(p)
	}
	mu, reach, half := stat.Mean(y, nil), 2*stat.StdDev(y, nil), pair.Reversion.HalfLife
	ends := []interval{{axis.times[0], mu - reach, mu, mu + reach}, {axis.times[len(y)-1], mu - reach, mu, mu + reach}}
	usual, mean := band(paleBlue, ends), line(values(ends), blue, 1)
	p.Add(usual, mean, path)
	text := fmt.Sprintf("half-life %.3g (%.3g to %.3g); %s", half.Estimate, half.Lower, half.Upper, chance)
	p.Legend.Add(strings.ReplaceAll(text, "+Inf", "∞"), path)
	p.Legend.Add("mean, ± 2 standard deviations", usual, mean)
	return padded(p)
}
