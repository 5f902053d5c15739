package main

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var glyphs = []draw.GlyphStyle{
	{Color: color.NRGBA{G: 0x62, B: 0xa8, A: 0xff}, Radius: 2.5, Shape: draw.CircleGlyph{}},
	{Color: color.NRGBA{R: 0xd5, G: 0x5e, A: 0xff}, Radius: 2.5, Shape: draw.BoxGlyph{}},
}

var dashed = draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{4, 3}}

type curve struct {
	name   string
	points plotter.XYs
}

func (c *curve) add(x, y float64) { c.points = append(c.points, plotter.XY{X: x, Y: y}) }

func newPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	p.Title.Padding, p.X.Label.Padding, p.Y.Label.Padding = 8, 4, 4
	p.Legend.Top, p.Legend.Padding = true, 2
	return p
}

// errorPlot draws errors beside those of the limit law, on logarithmic axes.
func errorPlot(title, xLabel string, limit curve, measured ...curve) *plot.Plot {
	p := newPlot(title, xLabel, "mean absolute error")
	for i, c := range measured {
		line := &plotter.Line{XYs: c.points, LineStyle: draw.LineStyle{Color: glyphs[i].Color, Width: 1}}
		points := &plotter.Scatter{XYs: c.points, GlyphStyle: glyphs[i]}
		p.Add(line, points)
		p.Legend.Add(c.name, line, points)
	}
	line := &plotter.Line{XYs: limit.points, LineStyle: dashed}
	p.Add(line)
	p.Legend.Add(limit.name, line)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		axis.Min, axis.Max = axis.Min/1.15, axis.Max*1.15
	}
	return p
}

// logTicks labels the powers of ten, and more digits the shorter the axis is.
// plot.LogTicks can leave a short one without any label.
func logTicks(lo, hi float64) (ticks []plot.Tick) {
	for e := int(math.Floor(math.Log10(lo))); math.Pow10(e) <= hi; e++ {
		for digit := 1; digit <= 9; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(e)}
			if digit == 1 || hi < 100*lo && (digit == 2 || digit == 5) || hi < 15*lo && (digit == 3 || digit == 7) {
				tick.Label = strconv.FormatFloat(tick.Value, 'f', max(0, -e), 64)
			}
			if lo <= tick.Value && tick.Value <= hi {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func wholeTicks(lo, hi float64) (ticks []plot.Tick) {
	for v := int(math.Ceil(lo)); float64(v) <= hi; v += 1 + int(hi-lo)/15 {
		ticks = append(ticks, plot.Tick{Value: float64(v), Label: strconv.Itoa(v)})
	}
	return ticks
}

// densityPlot draws the histogram of scaled errors under the density of a law.
func densityPlot(title string, scaled []float64, law distuv.Normal) (*plot.Plot, error) {
	histogram, err := plotter.NewHist(plotter.Values(scaled), 25)
	if err != nil {
		return nil, err
	}
	histogram.Normalize(1)
	histogram.FillColor, histogram.Color = color.NRGBA{R: 0xb5, G: 0xd5, B: 0xee, A: 0xff}, color.White
	density := &plotter.Function{F: law.Prob, Samples: 200, LineStyle: dashed}

	p := newPlot(title, "√(nh) · (estimate − θ)", "density")
	p.Add(histogram, density)
	p.Legend.Add("Blockwise", histogram)
	p.Legend.Add("N(0, 1/Γ)", density)
	p.X.Min, p.X.Max = min(p.X.Min, -4*law.Sigma), max(p.X.Max, 4*law.Sigma)
	p.X.Tick.Marker = plot.TickerFunc(wholeTicks)
	p.Y.Max = max(p.Y.Max, 1.05*law.Prob(0))
	return p, nil
}
