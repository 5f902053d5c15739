package driftplot

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	fixedpoint "golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgeps"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgtex"
)

// literal draws text as it reads in every format; gonum's canvases copy it into
// the file unchanged. As a text handler it also serves [plot.Plot.Save].
type literal struct{ text.Plain }

var sansFont = font.Font{Typeface: "Liberation", Variant: "Sans"}

func sans(style *text.Style, size vg.Length) {
	style.Font = font.From(sansFont, size)
	style.Handler = literal{text.Plain{Fonts: font.DefaultCache}}
}

func (h literal) Box(s string, f font.Font) (width, height, depth vg.Length) {
	return h.Plain.Box(spell(s, h.Fonts.Lookup(f, f.Size).Face), f)
}

func (h literal) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	glyphs := h.Fonts.Lookup(style.Font, style.Font.Size).Face
	switch c = backend(c); c.(type) {
	case *vgpdf.Canvas:
		c = typesetter{c, inWindows1252, writePDF}
	case *vgeps.Canvas:
		c = typesetter{c, func(r rune) bool { return inASCII(r) && font.From(style.Font, 0) == sansFont }, writeEPS}
	case *vgtex.Canvas:
		c = typesetter{c, inASCII, writeTeX}
	case *vgimg.Canvas, vgimg.PngCanvas, vgimg.JpegCanvas, vgimg.TiffCanvas:
		c = typesetter{c, func(r rune) bool { return !isMark(r) }, vg.Canvas.FillString}
	default: // the viewer of an SVG has fonts of its own
		glyphs = nil
	}
	h.Plain.Draw(c, spell(s, glyphs), style, at)
}

// backend returns the canvas that writes the file.
func backend(c vg.Canvas) vg.Canvas {
	switch c := c.(type) {
	case draw.Canvas:
		return backend(c.Canvas)
	case *draw.Canvas:
		return backend(c.Canvas)
	}
	return c
}

// spell replaces control characters, and those that glyphs lacks unless it is
// nil, by a plainer form, as θ for 𝜃, or else by their number.
func spell(s string, glyphs *sfnt.Font) string {
	missing := func(r rune) bool {
		if glyphs != nil {
			if index, _ := glyphs.GlyphIndex(nil, r); index == 0 {
				return true
			}
		}
		return unicode.IsControl(r) || r == 0xfffe || r == 0xffff
	}
	var b strings.Builder
	for _, r := range norm.NFC.String(strings.NewReplacer("\r\n", "\n", "\t", " ").Replace(s)) {
		if r == '\n' || !missing(r) {
			b.WriteRune(r)
		} else if plain := norm.NFKC.String(string(r)); !strings.ContainsFunc(plain, missing) {
			b.WriteString(plain)
		} else {
			fmt.Fprintf(&b, "<%U>", r)
		}
	}
	return b.String()
}

// typesetter writes the characters that a format knows, and draws the others.
type typesetter struct {
	vg.Canvas
	knows func(rune) bool
	write func(c vg.Canvas, face font.Face, at vg.Point, s string)
}

func (t typesetter) FillString(face font.Face, at vg.Point, s string) {
	runes := []rune(s)
	var letter vg.Rectangle // the ink of the last one, and of its accents
	for len(runes) > 0 {
		n := 0
		for n < len(runes) && t.knows(runes[n]) {
			n++
		}
		run := string(runes[:max(n, 1)])
		last := runes[max(n, 1)-1]
		end := at.X + face.Width(run)
		origin := vg.Point{X: end - face.Width(string(last)), Y: at.Y}
		path, ink := outline(face, last, origin)
		if isMark(last) && ink.Min.Y > at.Y && letter.Size().X > 0 { // the font would put a hat through a θ
			origin.X += (letter.Min.X + letter.Max.X - ink.Min.X - ink.Max.X) / 2
			origin.Y += letter.Max.Y + face.Font.Size/16 - ink.Min.Y
			path, ink = outline(face, last, origin)
		}
		if n > 0 {
			t.write(t.Canvas, face, at, run)
		} else if len(path) > 0 {
			t.Fill(path)
		}
		runes, at.X, letter = runes[max(n, 1):], end, ink
	}
}

// outline returns the shape of a character at origin, and its bounds.
func outline(face font.Face, r rune, origin vg.Point) (path vg.Path, bounds vg.Rectangle) {
	em := fixedpoint.Int26_6(face.Face.UnitsPerEm())
	point := func(p fixedpoint.Point26_6) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X), Y: vg.Length(-p.Y)}.Scale(face.Font.Size / vg.Length(em)))
	}
	index, _ := face.Face.GlyphIndex(nil, r) // spell has seen that it exists
	segments, _ := face.Face.LoadGlyph(nil, index, em, nil)
	for _, segment := range segments {
		a, b, c := point(segment.Args[0]), point(segment.Args[1]), point(segment.Args[2])
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(a)
		case sfnt.SegmentOpLineTo:
			path.Line(a)
		case sfnt.SegmentOpQuadTo: // as a cubic, since the canvases bend quadratics wrongly
			path.CubeTo(path[len(path)-1].Pos.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(a, b, c)
		}
	}
	box := segments.Bounds()
	box.Min.Y, box.Max.Y = box.Max.Y, box.Min.Y // a font's y points down
	return path, vg.Rectangle{Min: point(box.Min), Max: point(box.Max)}
}

func isMark(r rune) bool { return unicode.Is(unicode.Mn, r) }

// inASCII leaves out the quotes that TeX and PostScript would turn into others.
func inASCII(r rune) bool { return r < unicode.MaxASCII && r != '"' && r != '`' }

func inWindows1252(r rune) bool {
	_, ok := charmap.Windows1252.EncodeRune(r)
	return ok
}

func writePDF(c vg.Canvas, face font.Face, at vg.Point, s string) {
	s, _ = charmap.Windows1252.NewEncoder().String(s)
	c.FillString(face, at, s)
}

var (
	epsEscapes = strings.NewReplacer(`\`, `\\`, `(`, `\(`, `)`, `\)`)
	texEscapes = strings.NewReplacer(
		`\`, `\textbackslash{}`, `{`, `\{`, `}`, `\}`, `%`, `\%`, `$`, `\$`, `&`, `\&`, `#`, `\#`, `_`, `\_`,
		`^`, `\textasciicircum{}`, `~`, `\textasciitilde{}`, `<`, `\textless{}`, `>`, `\textgreater{}`,
		`|`, `\textbar{}`, `--`, `-{}-{}`, `''`, `'{}'{}`, `  `, `\ \ `)
)

// writeEPS asks for Helvetica, which has the widths of sansFont and is in every
// reader. vgeps embeds no font and adds "-Regular" to a name, so the name has to
// finish the command and comment out the rest.
func writeEPS(c vg.Canvas, face font.Face, at vg.Point, s string) {
	face.Font.Typeface = font.Typeface(fmt.Sprintf("Helvetica findfont %g scalefont setfont %% ", face.Font.Size))
	c.FillString(face, at, epsEscapes.Replace(s))
}

// writeTeX stretches TeX's own font to the width that the layout allowed. The
// strut gives a lone space a height to divide by.
func writeTeX(c vg.Canvas, face font.Face, at vg.Point, s string) {
	width := face.Width(s)
	s = fmt.Sprintf(`\resizebox{%.2fpt}{\height}{\sffamily\strut{}%s}`, width, texEscapes.Replace(s))
	at.X += (width - face.Width(s)) / 2 // vgtex centres by the width of the markup
	c.FillString(face, at, s)
}
