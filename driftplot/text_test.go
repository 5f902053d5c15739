package driftplot

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

// written returns the file of a plot that has s wherever text can stand, with
// the streams of a PDF unpacked.
func written(t *testing.T, format, s string) string {
	t.Helper()
	p := newPlot(s, s, s)
	p.Legend.Add(s)
	c, err := p.WriterTo(400, 400, format)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if _, err := c.WriteTo(&file); err != nil {
		t.Fatal(err)
	}
	if format != "pdf" {
		return file.String()
	}
	_, stream, _ := strings.Cut(file.String(), "stream\n")
	r, err := zlib.NewReader(strings.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	page, _ := io.ReadAll(r)
	return string(page)
}

func TestTextIsNeverMarkup(t *testing.T) {
	for _, c := range []struct{ format, text, want string }{
		{"pdf", "± é – (a\\", "(\xb1 \xe9 \x96 \\(a\\\\)"},
		{"pdf", "価\x00", "(<U+4FA1><U+0000>)"},
		{"eps", `a) show (\`, `(a\) show \(\\) show`},
		{"tex", `95% \input{x}`, `95\% \textbackslash{}input\{x\}`},
		{"tex", "$a_b^^5c&#~\r", `\$a\_b\textasciicircum{}\textasciicircum{}5c\&\#\textasciitilde{}\textless{}U+000D\textgreater{}`},
		{"tex", "θ ψ", `\strut{} }`},
		{"svg", "<b>&価θ̂\x01\t\xff\uffff", ">&lt;b&gt;&amp;価θ̂&lt;U+0001&gt; \ufffd&lt;U+FFFF&gt;<"},
	} {
		if got := strings.Count(written(t, c.format, c.text), c.want); got != 4 {
			t.Errorf("%s: %q stands %d times as %q, want 4", c.format, c.text, got, c.want)
		}
	}
}

func TestEveryFormatTakesAnyCharacter(t *testing.T) {
	s := "\u0302θ̂ψ𝜃価😀\u2028\ufffe\xff"
	for r := range rune(0x100) {
		s += string(r)
	}
	for _, format := range draw.Formats() {
		switch file := written(t, format, s); format {
		case "eps", "tex":
			if odd := regexp.MustCompile(`[^\n -~]`).FindString(file); odd != "" {
				t.Errorf("the %s holds %q", format, odd)
			}
		case "svg":
			if err := xml.Unmarshal([]byte(file), new(struct{})); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestGreekIsDrawnInItsPlaceWithTheHatOnTop(t *testing.T) {
	var style text.Style
	sans(&style, 100)
	face := font.DefaultCache.Lookup(style.Font, 100)
	var c recorder.Canvas
	typesetter{&c, inASCII, vg.Canvas.FillString}.FillString(face, vg.Point{}, spell("a𝜃̂b", face.Face))
	if len(c.Actions) != 4 {
		t.Fatalf("got %d actions, want text, two shapes and text", len(c.Actions))
	}
	var x, y [2][]vg.Length
	for i := range 2 {
		for _, part := range c.Actions[1+i].(*recorder.Fill).Path {
			x[i], y[i] = append(x[i], part.Pos.X), append(y[i], part.Pos.Y)
		}
	}
	b := c.Actions[3].(*recorder.FillString)
	if all := slices.Concat(x[:]...); slices.Min(all) < face.Width("a") || slices.Max(all) > b.Point.X || b.String != "b" {
		t.Errorf("θ̂ spans %g to %g, and %q starts at %g", slices.Min(all), slices.Max(all), b.String, b.Point.X)
	}
	if top, hat := slices.Max(y[0]), slices.Min(y[1]); top < 60 || hat < top || hat > top+10 {
		t.Errorf("θ reaches %g, and its hat starts at %g", top, hat)
	}
}
