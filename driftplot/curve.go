package driftplot

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/discover"
	"github.com/ergodrift/drift/internal/numeric"
	rows "github.com/ergodrift/drift/internal/record"
)

// Curve draws the curve that [discover.Shape] found in the data: ψ with its simultaneous
// 95% band, the equilibria that the band supports, and below them a histogram of Y. The
// outermost 0.2% of the data on each side are left out.
//
// Unless d and res are nil, it draws that fit over the curve, and gives the P of
// [discover.Curve.Test] in the legend. Of the Options it reads Name.
func Curve(c *discover.Curve, data drift.Data, d drift.Driver, res *drift.Result, o *Options) (*plot.Plot, error) {
	sorted, err := curveSample(c, data)
	if err != nil {
		return nil, err
	}
	name, n := cmp.Or(cmp.Or(o, &Options{}).Name, "Y"), len(sorted)
	p := newPlot("Drift of "+name+", with no form given", name, "drift, per unit of time")
	from, to := sorted[n/500], sorted[n-1-n/500]
	if from == to {
		from, to = c.Min, c.Max
	}

	// The band flares in the tails, so only the central 96% of it sets the scale.
	curve, lo, hi := make([]interval, 256), 0.0, 0.0
	for k := range curve {
		v := &curve[k]
		v.x = min(from+(to-from)*float64(k)/float64(len(curve)-1), to)
		if v.value, v.lower, v.upper = c.Band(v.x, level); sorted[n/50] <= v.x && v.x <= sorted[n-1-n/50] || k == len(curve)/2 {
			lo, hi = min(lo, v.lower), max(hi, v.upper)
		}
	}
	lo, hi = lo-(hi-lo)/8, hi+(hi-lo)/8
	estimate, floor := line(values(curve), blue, 1.5), lo-(hi-lo)/5
	for k, v := range curve {
		curve[k].lower, curve[k].upper = min(max(v.lower, floor), hi), min(max(v.upper, floor), hi)
	}
	confidence, counts := band(paleBlue, curve), band(grey, histogram(sorted, from, to, floor, lo-(hi-lo)/40))
	p.Add(confidence, counts, line(plotter.XYs{{X: from}, {X: to}}, ink, 0.5), estimate)
	p.Legend.Add("curve, 95% band for all of it", confidence, estimate)

	if d != nil || res != nil {
		test, err := c.Test(d, res) // it checks both, and calls the driver on this range
		if err != nil {
			return nil, err
		}
		fitted := line(make(plotter.XYs, len(curve)), orange, 1.5)
		for k, v := range curve {
			psi := []float64{0}
			d.Drift(psi, &drift.State{Y: []float64{v.x}, Z: mat.NewSymDense(1, []float64{c.Sigma * c.Sigma})}, res.Theta)
			if fitted.XYs[k] = (plotter.XY{X: v.x, Y: psi[0]}); !numeric.Finite(psi[0]) {
				return nil, fmt.Errorf("driftplot: the drift is %g at %s = %g", psi[0], name, v.x)
			}
		}
		p.Add(fitted)
		p.Legend.Add(fmt.Sprintf("fitted driver; against the curve, P = %.3f", test.P), fitted)
	}
	addEquilibria(p, c.Equilibria(level))
	p.Legend.Add("where the data lie", counts)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = from, to, floor, hi
	pad(&p.X)
	return p, nil
}

// curveSample returns Y at evenly spaced rows, sorted.
func curveSample(c *discover.Curve, data drift.Data) ([]float64, error) {
	if _, lo, _ := c.Band(cmp.Or(c, &discover.Curve{}).Min, level); math.IsInf(lo, 0) {
		return nil, errors.New("driftplot: the Curve is not from discover.Shape")
	}
	y, err := rows.View(data.Y, "Y")
	if err != nil || y.Cols != 1 {
		return nil, errors.New("driftplot: Y must be the one column that the Curve was found in")
	}
	sorted := make([]float64, min(y.Rows, 1<<17))
	for k := range sorted {
		row := int(float64(k) / float64(len(sorted)) * float64(y.Rows))
		if sorted[k] = y.At(row, 0); !(c.Min <= sorted[k] && sorted[k] <= c.Max) {
			return nil, fmt.Errorf("driftplot: Y is %g at row %d, and the Curve is of data from %g to %g", sorted[k], row, c.Min, c.Max)
		}
	}
	slices.Sort(sorted)
	return sorted, nil
}

// histogram returns the outline of bars between from and to, which rise from floor to top.
func histogram(sorted []float64, from, to, floor, top float64) (outline []interval) {
	var counts [48]float64
	width := (to - from) / float64(len(counts))
	for _, y := range sorted {
		if from <= y && y <= to {
			counts[min(int((y-from)/width), len(counts)-1)]++
		}
	}
	for k, count := range counts {
		height := floor + (top-floor)*count/slices.Max(counts[:])
		for _, side := range []int{k, k + 1} {
			outline = append(outline, interval{x: from + float64(side)*width, lower: floor, upper: height})
		}
	}
	return outline
}

func addEquilibria(p *plot.Plot, all []discover.Equilibrium) {
	stable, unstable := dots(nil, ink, 3.5), dots(nil, ink, 3.5)
	unstable.Shape = draw.RingGlyph{}
	for _, e := range all {
		kind := unstable
		if e.Stable {
			kind = stable
		}
		kind.XYs = append(kind.XYs, plotter.XY{X: e.Y})
	}
	for k, kind := range []*plotter.Scatter{stable, unstable} {
		if kind.XYs != nil {
			p.Add(kind)
			p.Legend.Add([]string{"stable point", "unstable point"}[k], kind)
		}
	}
}
