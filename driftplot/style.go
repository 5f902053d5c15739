package driftplot

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ergodrift/drift/internal/numeric"
)

// level is that of every interval, and normalQuantile its half-width in
// standard errors.
const level, normalQuantile = 0.95, 1.959963984540054

// Blue and orange stay apart for readers who are colour-blind.
var (
	paper      = color.White
	ink        = color.Gray{Y: 0x30}
	grey       = color.Gray{Y: 0x98}
	paleGrey   = color.Gray{Y: 0xd8}
	blue       = color.NRGBA{R: 0x00, G: 0x62, B: 0xa8, A: 0xff}
	paleBlue   = color.NRGBA{R: 0xb5, G: 0xd5, B: 0xee, A: 0xff}
	orange     = color.NRGBA{R: 0xd5, G: 0x5e, B: 0x00, A: 0xff}
	paleOrange = color.NRGBA{R: 0xf9, G: 0xd9, B: 0xb8, A: 0xff}
)

func newPlot(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, xLabel, yLabel
	sans(&p.Title.TextStyle, 12)
	p.Title.Padding, p.TextHandler = 4, p.Title.TextStyle.Handler
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		sans(&axis.Label.TextStyle, 10)
		sans(&axis.Tick.Label, 9)
		axis.Label.Padding, axis.Tick.Length = 4, 4
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	sans(&p.Legend.TextStyle, 9)
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs, p.Legend.Padding = true, true, 4, 2
	p.Add(legendRoom{})
	return p
}

// pad widens linear axes a little, so that no point sits on an end.
func pad(axes ...*plot.Axis) {
	for _, axis := range axes {
		margin := 0.04 * (axis.Max - axis.Min)
		axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
	}
}

// legendRoom keeps the data below a legend at the top, at any size of picture.
type legendRoom struct{}

func (legendRoom) Plot(draw.Canvas, *plot.Plot) {}

func (legendRoom) GlyphBoxes(p *plot.Plot) []plot.GlyphBox {
	if !p.Legend.Top {
		return nil
	}
	const gap = 10
	height := p.Legend.Rectangle(draw.Canvas{}).Size().Y
	return []plot.GlyphBox{{X: 0.5, Y: 1, Rectangle: vg.Rectangle{Max: vg.Point{Y: height + gap}}}}
}

// roundDown returns the largest of 1, 2 or 5 times a power of ten up to x > 0.
func roundDown(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, digit := range []float64{10, 5, 2} { // Log10 can fall just short
		if digit*power <= x {
			return digit * power
		}
	}
	return power
}

// roundTicks labels three to eight round values, with the digits that tell them
// apart. plot.DefaultTicks labels as few as two.
func roundTicks(lo, hi float64) (ticks []plot.Tick) {
	step := roundDown((hi - lo) / 3)
	size := max(math.Abs(lo), math.Abs(hi))
	unit := int(math.Floor(math.Log10(1.5 * step)))
	format, digits := byte('f'), max(0, -unit)
	if size >= 1e7 || size < 1e-4 {
		format, digits = 'g', int(math.Floor(math.Log10(size)))-unit+1
	}
	for i := range 9 {
		if v := (math.Ceil(lo/step) + float64(i)) * step; v <= hi {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, format, digits, 64)})
		}
	}
	return ticks
}

// fixed formats v with the given decimals, and no sign on a zero.
func fixed(v float64, decimals int) string {
	s := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

func line(points plotter.XYs, c color.Color, width vg.Length) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: c, Width: width}}
}

func dots(points plotter.XYs, c color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: c, Radius: radius, Shape: draw.CircleGlyph{}}}
}

// interval is a value and its range, drawn at x.
type interval struct{ x, lower, value, upper float64 }

func around(x, value, stdErr float64) interval {
	return interval{x, value - normalQuantile*stdErr, value, value + normalQuantile*stdErr}
}

func values(intervals []interval) (points plotter.XYs) {
	for _, v := range intervals {
		points = append(points, plotter.XY{X: v.x, Y: v.value})
	}
	return points
}

// cutWild makes unbounded the few numbers so far out that they would flatten the rest.
func cutWild(runs ...[]interval) {
	var centres, widths []float64
	for _, v := range slices.Concat(runs...) {
		if centres = append(centres, v.value); numeric.Finite(v.upper - v.lower) {
			widths = append(widths, v.upper-v.lower)
		}
	}
	slices.Sort(centres)
	slices.Sort(widths)
	lo, hi := centres[len(centres)/20], centres[len(centres)-1-len(centres)/20]
	reach := hi - lo
	if len(widths) > 0 {
		reach += 2 * widths[len(widths)/2]
	}
	for _, run := range runs {
		for i := range run {
			for _, y := range []*float64{&run[i].lower, &run[i].value, &run[i].upper} {
				if reach > 0 && (*y < lo-reach || *y > hi+reach) {
					*y = math.Copysign(math.Inf(1), *y-lo)
				}
			}
		}
	}
}

// frame sets an axis to hold the intervals, and moves their unbounded ends to its
// edges, so that they run off the picture.
func frame(axis *plot.Axis, runs ...[]interval) {
	var below, above bool
	for _, v := range slices.Concat(runs...) {
		below, above = below || math.IsInf(v.lower, -1), above || math.IsInf(v.upper, 1)
		for _, y := range []float64{v.lower, v.value, v.upper} {
			if numeric.Finite(y) {
				axis.Min, axis.Max = min(axis.Min, y), max(axis.Max, y)
			}
		}
	}
	room := cmp.Or(axis.Max-axis.Min, math.Abs(axis.Max), 1) / 4
	if below {
		axis.Min -= room
	}
	if above {
		axis.Max += room
	}
	pad(axis)
	held := func(y float64) float64 { return min(max(y, axis.Min), axis.Max) }
	for _, run := range runs {
		for i, v := range run {
			run[i] = interval{v.x, held(v.lower), held(v.value), held(v.upper)}
		}
	}
}

// band fills the ranges of each run of intervals.
func band(c color.Color, runs ...[]interval) *plotter.Polygon {
	polygon := &plotter.Polygon{Color: c, LineStyle: draw.LineStyle{Color: c, Width: 0.5}}
	for _, run := range runs {
		var ring plotter.XYs
		for _, v := range run {
			ring = append(ring, plotter.XY{X: v.x, Y: v.lower})
		}
		for _, v := range slices.Backward(run) {
			ring = append(ring, plotter.XY{X: v.x, Y: v.upper})
		}
		polygon.XYs = append(polygon.XYs, ring)
	}
	return polygon
}

// addBars draws the range of each interval as a vertical line.
func addBars(p *plot.Plot, intervals []interval, c color.Color, width vg.Length) {
	for _, v := range intervals {
		p.Add(line(plotter.XYs{{X: v.x, Y: v.lower}, {X: v.x, Y: v.upper}}, c, width))
	}
}
