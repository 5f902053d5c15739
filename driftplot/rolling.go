package driftplot

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/numeric"
	engine "github.com/ergodrift/drift/internal/record"
	"github.com/ergodrift/drift/internal/topic"
	"github.com/ergodrift/drift/stability"
)

// Rolling draws the estimate of [Options].Param with its band, at the last row of each
// window that [stability.Rolling] has fitted to the data. A window with an error leaves a
// gap, and the band is grey where the span is too short for it.
//
// change, which may be nil, is that of [stability.Break]. If its P is under 0.05 it is
// drawn with its interval, and with the estimates before and after.
func Rolling(data drift.Data, windows []stability.Window, change *stability.Change, o *Options) (*plot.Plot, error) {
	o = cmp.Or(o, &Options{})
	if _, err := engine.New(engine.Data{Y: data.Y, Step: data.Step, Times: data.Times, Breaks: data.Breaks}, 0); err != nil {
		return nil, topic.Public(err)
	}
	axis, err := newTimeAxis(data, o.Dates)
	if err != nil {
		return nil, err
	}
	path, err := newRollingPath(axis.times, windows, o.Param)
	if err != nil {
		return nil, err
	}
	levels, err := changeLevels(axis.times, change, o.Param)
	if err != nil {
		return nil, err
	}
	p := newPlot("Rolling estimate", "", path.name)
	axis.apply(&p.X, o.TimeLabel)
	p.X.Min, p.X.Max = axis.times[0], axis.times[len(axis.times)-1]
	cutWild(slices.Concat(path.sound, path.short)...)
	frame(&p.Y, slices.Concat(path.sound, path.short, levels)...)
	if !numeric.Finite(p.X.Max - p.X.Min + p.Y.Max - p.Y.Min) {
		return nil, fmt.Errorf("driftplot: the axes of %q overflow; choose other units", p.Title.Text)
	}
	path.draw(p)
	switch {
	case levels != nil:
		top := p.Y.Min + (p.Y.Max-p.Y.Min)/30
		doubt := band(paleOrange, []interval{{axis.times[change.Earliest], p.Y.Min, 0, top}, {axis.times[change.Latest], p.Y.Min, 0, top}})
		steps := line(values(slices.Concat(levels...)), orange, 1.5)
		at := line(plotter.XYs{{X: axis.times[change.Row], Y: p.Y.Min}, {X: axis.times[change.Row], Y: p.Y.Max}}, orange, 0.75)
		at.Dashes = []vg.Length{3, 2}
		p.Add(doubt, at, steps)
		p.Legend.Add("a change, with its 95% interval and the fits before and after; "+verdict(change), doubt, steps)
	case change != nil:
		p.Legend.Add("no change is shown; " + verdict(change))
	}
	return p, nil
}

func verdict(c *stability.Change) string {
	text := fmt.Sprintf("P = %.4f", c.P)
	if len(c.Warnings) > 0 {
		text += ", but read the warnings"
	}
	return text
}

// changeLevels returns the estimate over each side that has one, or nil if there is no
// change to draw.
func changeLevels(times []float64, c *stability.Change, param int) ([][]interval, error) {
	if c == nil || !(c.P < 0.05) {
		return nil, nil
	}
	if min(c.Earliest, c.Row, c.Latest) < 0 || max(c.Earliest, c.Row, c.Latest) >= len(times) {
		return nil, fmt.Errorf("driftplot: the Change is at row %d, from %d to %d, and the data have %d rows", c.Row, c.Earliest, c.Latest, len(times))
	}
	levels, ends := [][]interval{}, []float64{times[0], times[c.Row], times[len(times)-1]}
	for k, side := range []*drift.Result{c.Before, c.After} {
		if side != nil && param < len(side.Theta) && numeric.Finite(side.Theta[param]) {
			levels = append(levels, []interval{around(ends[k], side.Theta[param], 0), around(ends[k+1], side.Theta[param], 0)})
		}
	}
	return levels, nil
}

// rollingPath holds the runs of fitted windows, by whether their intervals hold.
type rollingPath struct {
	name, windows string
	sound, short  [][]interval
	width         int // the windows in a bucket
}

func newRollingPath(times []float64, windows []stability.Window, param int) (*rollingPath, error) {
	r := &rollingPath{width: (len(windows) + buckets - 1) / buckets}
	var runs *[][]interval // that the last window went to, if it was fitted
	for k, w := range windows {
		switch {
		case w.Err != nil:
			runs = nil
			continue
		case w.To < 1 || w.To > len(times) || k > 0 && w.To <= windows[k-1].To:
			return nil, fmt.Errorf("driftplot: window %d ends at row %d; want them in order, within the %d rows of the data", k, w.To-1, len(times))
		case param < 0 || param >= min(len(w.Theta), len(w.Params)):
			return nil, fmt.Errorf("driftplot: Options.Param is %d, and window %d has the parameters %v", param, k, w.Params)
		}
		lower, upper := w.ConfInt(param, level)
		v := interval{times[w.To-1], lower, w.Theta[param], upper}
		if !numeric.Finite(v.value) || math.IsNaN(upper-lower) {
			return nil, fmt.Errorf("driftplot: window %d has the estimate %g, from %g to %g", k, v.value, lower, upper)
		}
		own := &r.sound
		if w.ShortSpan {
			own = &r.short
		}
		if runs != nil {
			(*runs)[len(*runs)-1] = append((*runs)[len(*runs)-1], v)
		}
		if runs != own {
			runs, *own = own, append(*own, []interval{v})
		}
		if r.name, r.windows = w.Params[param], fmt.Sprintf("the last %d rows", w.To-w.From); w.From == 0 && k > 0 {
			r.windows = "all rows so far"
		}
	}
	if r.windows == "" {
		return nil, errors.New("driftplot: no window has a fit to draw")
	}
	return r, nil
}

func (r *rollingPath) draw(p *plot.Plot) {
	sound, short := band(paleBlue, r.envelopes(r.sound)...), band(paleGrey, r.envelopes(r.short)...)
	p.Add(sound, short)
	for _, run := range slices.Concat(r.sound, r.short) {
		x, y := make([]float64, len(run)), make([]float64, len(run))
		for k, v := range run {
			x[k], y[k] = v.x, v.value
		}
		if p.Add(line(thin(x, y, r.width), blue, 1)); len(run) == 1 {
			p.Add(dots(values(run), blue, 1.5))
		}
	}
	p.Legend.Add("fit to "+r.windows+", 95% band", sound, line(nil, blue, 1))
	if r.short != nil {
		p.Legend.Add("the band is too narrow, as the span is short", short)
	}
}

// envelopes thins the runs to the widest range in each bucket.
func (r *rollingPath) envelopes(runs [][]interval) (thinned [][]interval) {
	for _, run := range runs {
		var kept []interval
		for bucket := range slices.Chunk(run, r.width) {
			v := bucket[0]
			for _, w := range bucket {
				v.lower, v.upper = min(v.lower, w.lower), max(v.upper, w.upper)
			}
			kept = append(kept, v)
		}
		thinned = append(thinned, append(kept, run[len(run)-1]))
	}
	return thinned
}
