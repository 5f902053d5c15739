package driftplot

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ergodrift/drift"
)

// Page holds every picture of a fit. Restyle them before drawing it, or set one
// to nil to leave its place empty.
type Page struct {
	// Title is written at the top, and is wrapped to the width of the page. It
	// starts as the estimates, their errors or intervals, and the kinds of warning.
	Title string

	Series                     *plot.Plot // the first row
	Drift, BlockSize           *plot.Plot // the second
	Quantiles, Autocorrelation *plot.Plot // the third

	// Lag takes the place of BlockSize, which is then nil, for a fit by Auto.
	Lag *plot.Plot
}

// NewPage draws all the pictures of a fit. They read well at 24 by 24 cm.
func NewPage(ctx context.Context, d drift.Driver, data drift.Data, res *drift.Result, o *Options) (*Page, error) {
	f, err := newFit(ctx, d, data, res, o)
	if err != nil {
		return nil, err
	}
	page := &Page{Title: f.title()}
	refits, drawRefits := &page.BlockSize, (*fit).blockSize
	if f.lagged {
		refits, drawRefits = &page.Lag, (*fit).lag
	}
	for _, panel := range []struct {
		dst  **plot.Plot
		draw picture
	}{
		{&page.Series, (*fit).series},
		{&page.Drift, (*fit).drift},
		{refits, drawRefits},
		{&page.Quantiles, (*fit).quantiles},
		{&page.Autocorrelation, (*fit).autocorrelation},
	} {
		if *panel.dst, err = panel.draw.checked(ctx, f); err != nil {
			return nil, err
		}
	}
	return page, nil
}

func (f *fit) title() string {
	res := f.result
	parts, errorsAre := make([]string, len(res.Theta)), "± one standard error"
	for i, theta := range res.Theta {
		value := fmt.Sprintf("%.6g", theta)
		switch {
		case f.bare:
		case f.lagged && res.RobustStdErr[i] > 0: // on a short span its error is no guide
			lower, upper := res.ConfInt(i, level)
			value, errorsAre = withInterval(interval{0, lower, theta, upper}, res.RobustStdErr[i]), "with 95% intervals"
		default:
			value = withError(theta, res.RobustStdErr[i])
		}
		// No-break spaces keep each estimate on one line.
		parts[i] = strings.ReplaceAll(f.params[i]+" = "+value, " ", "\u00a0")
	}
	if f.bare {
		return "Given parameters: " + strings.Join(parts, ", ")
	}
	s := fmt.Sprintf("%v fit, %s: %s", res.Method, errorsAre, strings.Join(parts, ", "))
	var kinds []string
	for _, warning := range res.Warnings {
		kind := drift.WarningKind("other")
		if w := (*drift.Warning)(nil); errors.As(warning, &w) && w != nil {
			kind = w.Kind
		}
		if !slices.Contains(kinds, string(kind)) {
			kinds = append(kinds, string(kind))
		}
	}
	if kinds != nil {
		s += ". Read\u00a0the\u00a0warnings: " + strings.Join(kinds, ", ")
	}
	return s
}

func withError(value, stdErr float64) string {
	switch {
	case stdErr == 0:
		return fmt.Sprintf("%g (fixed)", value)
	case extreme(stdErr):
		return fmt.Sprintf("%.6g ± %.2g", value, stdErr)
	}
	return resolved(value, stdErr) + " ± " + resolved(stdErr, stdErr)
}

func withInterval(v interval, stdErr float64) string {
	return fmt.Sprintf("%s (%s to %s)", resolved(v.value, stdErr), resolved(v.lower, stdErr), resolved(v.upper, stdErr))
}

func extreme(stdErr float64) bool { return stdErr < 1e-6 || stdErr > 1e6 }

// resolved formats a value down to the second digit of its error.
func resolved(value, stdErr float64) string {
	switch {
	case math.IsInf(value, 0):
		return strings.Replace(fmt.Sprint(value), "Inf", "∞", 1)
	case extreme(stdErr):
		return fmt.Sprintf("%.6g", value)
	}
	return fixed(value, max(0, 1-int(math.Floor(math.Log10(stdErr)))))
}

// Draw draws the page on a canvas.
func (p *Page) Draw(c draw.Canvas) {
	const margin, gap = 10, 16
	c.SetColor(paper)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	if p.Title != "" {
		style := text.Style{Color: ink, XAlign: draw.XCenter, YAlign: draw.YTop}
		sans(&style, 14)
		lines := wrap(p.Title, style, c.Size().X)
		c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y}, lines)
		c.Max.Y -= style.Height(lines) + gap
	}
	rows := [][]*plot.Plot{{p.Series}, {p.Drift, cmp.Or(p.BlockSize, p.Lag)}, {p.Quantiles, p.Autocorrelation}}
	for y, row := range rows {
		tiles := draw.Tiles{Rows: len(rows), Cols: len(row), PadX: gap, PadY: gap}
		for x, panel := range row {
			if panel != nil {
				panel.Draw(tiles.At(c, x, y))
			}
		}
	}
}

// wrap breaks s at spaces into lines no wider than width.
func wrap(s string, style text.Style, width vg.Length) string {
	words := strings.Split(s, " ")
	wrapped := words[0]
	for _, word := range words[1:] {
		separator := " "
		if lastLine := wrapped[strings.LastIndex(wrapped, "\n")+1:]; style.Width(lastLine+" "+word) > width {
			separator = "\n"
		}
		wrapped += separator + word
	}
	return wrapped
}

// Save writes the page to a file, in the format of its extension: .png, .svg,
// .pdf, or another that [plot.Plot.Save] knows. Each side is 10 to 200 cm.
func (p *Page) Save(width, height vg.Length, file string) error {
	if p == nil {
		return errors.New("driftplot: the Page is nil")
	}
	if !(min(width, height) >= 10*vg.Centimeter && max(width, height) <= 200*vg.Centimeter) {
		return fmt.Errorf("driftplot: the page is %.3g by %.3g cm, want 10 to 200 cm a side, such as 24*vg.Centimeter", width/vg.Centimeter, height/vg.Centimeter)
	}
	c, err := draw.NewFormattedCanvas(width, height, strings.ToLower(strings.TrimPrefix(filepath.Ext(file), ".")))
	if err != nil {
		return fmt.Errorf("driftplot: %s: %w; want an extension among %v", file, err, draw.Formats())
	}
	p.Draw(draw.New(c))
	var encoded bytes.Buffer
	if _, err := c.WriteTo(&encoded); err != nil {
		return fmt.Errorf("driftplot: %s: %w", file, err)
	}
	if bytes.HasPrefix(encoded.Bytes(), []byte("%%!PS")) { // vgeps doubles the %, and readers then cut the page
		encoded.Next(1)
	}
	return os.WriteFile(file, encoded.Bytes(), 0o666)
}
