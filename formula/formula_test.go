package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

func parse(t testing.TB, text string) *driver {
	t.Helper()
	d, err := Parse(text)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return d.(*driver)
}

// evaluate returns ψ and its Jacobian.
func evaluate(d drift.Driver, s *drift.State, theta []float64) ([]float64, *mat.Dense) {
	psi, jacobian := make([]float64, len(s.Y)), mat.NewDense(len(s.Y), len(theta), nil)
	d.Drift(psi, s, theta)
	d.Jacobian(jacobian, s, theta)
	return psi, jacobian
}

func TestValues(t *testing.T) {
	// The parameters are 2, 3 and 4, in order of appearance.
	for text, want := range map[string][]float64{
		"kappa*(mu - y)":                 {-4},
		"a*1/2 + 1e-3 + 2. + .5 + 010":   {13.501},
		"a*99999999999999999999":         {2e20},
		"-y^2 + a":                       {-23},
		"a*2^3^2 + 2**3**2":              {1536},
		"a*y^-1*10 - 2^-a^2":             {3.9375},
		"a − −y*1e−1":                    {2.5},
		"a - b - c + a/b/c*6":            {-4},
		"(-y)^a + (-a)^3 + y^0 + y^17*0": {18},
		"a*t + x + z + cos(pi) + cos(π)": {2*7 + 11 + 9 - 2},
		"sqrt(z)*a + z11^1.5":            {33},
		"min(a, y, -b) + max(a, y)":      {2},
		"sign(a - y) + abs(a - y)":       {2},
		"exp(a) + log(b) + tanh(c)":      {math.Exp(2) + math.Log(3) + math.Tanh(4)},
		"sin(a) + cos(b) + tan(c)":       {math.Sin(2) + math.Cos(3) + math.Tan(4)},
		"a*(y\n + 1)":                    {12},
		"\n a*y2 ;\r\n\r\n y₁*z21 ;;\n":  {12, 5},
		"0\ra*x2*z2_2":                   {0, 2 * 12 * 4},
	} {
		d := parse(t, text)
		spec := d.Spec()
		s := &drift.State{T: 7, X: []float64{11, 12}, Y: []float64{5, 6}[:spec.DimY], Z: mat.NewSymDense(2, []float64{9, 1, 1, 4})}
		if got, _ := evaluate(d, s, []float64{2, 3, 4}[:len(spec.Params)]); !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
		if got := fmt.Sprint(d); got != strings.TrimSpace(text) {
			t.Errorf("%q prints as %q", text, got)
		}
	}
}

func TestSpec(t *testing.T) {
	for text, want := range map[string]string{
		"κ*(μ − y) + µ":                    "{0 1 [κ μ] false true}",
		"in*y + not - lambda*e + nil*true": "{0 1 [in not lambda e nil true] false true}",
		"let + if*x + len*x1 + e^2":        "{1 1 [let if len e] false true}",
		"a_1*y + a₁*x3 + a1 + θ + ϑ":       "{3 1 [a_1 a₁ θ ϑ] true true}",
		"k*(y0 - 𝑦) + x0*z0 + t0":          "{0 1 [k y0 x0 z0 t0] false true}",
		"(a - b*y)/sqrt(z) - z/2":          "{0 1 [a b] true false}",
		"a*y + sign(b)":                    "{0 1 [a b] false true}",
		"0;0;0;0;0;0;0;0;0;a*y10*z110":     "{0 10 [a] true false}",
	} {
		if got := fmt.Sprint(parse(t, text).Spec()); got != want {
			t.Errorf("%q has the Spec %s, want %s", text, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	var manyParams strings.Builder
	for j := range maxParams + 1 {
		fmt.Fprintf(&manyParams, "+a%04d", j)
	}
	for _, c := range []struct {
		text         string
		line, column int
		hint         string
	}{
		{" \n;", 1, 1, "empty"},
		{"2*y", 1, 1, "no parameter"},
		{"μ*ln(y)", 1, 3, `unknown function "ln"`},
		{"k(m - y)", 1, 1, "k*(…)"},
		{"a*y1\n−b*y3", 2, 4, "y1 to y2"},
		{"a*y; b", 1, 3, "y1 to y2"},
		{"a*y2", 1, 3, "one coordinate"},
		{"a*y01", 1, 3, "write y"},
		{"a*y0; b*y1", 1, 3, "y1 to y2"},
		{"a*z13; 0", 1, 3, "up to 2"},
		{"a*z111" + strings.Repeat(";0", 10) + "+z112" + ";0", 1, 28, "z1_2"},
		{"a*x + x2", 1, 3, "write x1"},
		{"a*x99999999999999999999", 1, 3, "x1 to x9999"},
		{"a y", 1, 3, "a*y"},
		{"2y*a", 1, 2, "2*y"},
		{"a*0x10", 1, 4, "missing"},
		{"(a)(y)", 1, 4, "missing"},
		{"a in y", 1, 3, "missing"},
		{"a*sin y", 1, 7, "sin(y)"},
		{"exp*y", 1, 1, "is a function"},
		{"a//y", 1, 2, "one /"},
		{"a/*y*/", 1, 3, "value is missing"},
		{"a* *y", 1, 4, "value is missing"},
		{"a*exp()", 1, 7, "value is missing"},
		{"a*y +\nb", 1, 5, "nothing follows"},
		{"a*y1;;b", 1, 6, "write 0"},
		{"a*(y", 1, 3, "not closed"},
		{"a*y)", 1, 4, "closes nothing"},
		{"0,5*a", 1, 2, "with a point"},
		{"min(a)", 1, 1, "two or more"},
		{"log(a, 2)", 1, 1, "one argument"},
		{`a*"y"`, 1, 3, "strings"},
		{"a*(y > 0)", 1, 6, "comparisons"},
		{"dy = a", 1, 4, "right-hand side"},
		{"a*y²", 1, 4, "y^2"},
		{"a*y[0]", 1, 4, "y1"},
		{"a%y", 1, 2, "unexpected"},
		{"a\xff", 1, 2, "unexpected"},
		{"a*e^-y", 1, 3, "exp("},
		{"a*y/(1-1)", 1, 4, "by zero"},
		{"a*1e999", 1, 3, "finite"},
		{"a*log(-1)", 1, 3, "finite"},
		{strings.Repeat("(", 101) + "a", 1, 101, "100 deep"},
		{strings.Repeat("-", 200) + "a", 1, 102, "100 deep"},
		{strings.Repeat("-", 15000) + "a", 1, 10001, "100 deep"},
		{strings.Repeat("a^", 200) + "a", 1, 204, "100 deep"},
		{strings.Repeat("μ+", 1e6), 1, 20001, "20000 characters"},
		{strings.Repeat("a\n", 257), 257, 1, "256 coordinates"},
		{manyParams.String(), 1, 6*2048 + 2, "2048 parameters"},
	} {
		d, err := Parse(c.text)
		var e *Error
		if d != nil || !errors.As(err, &e) || !errors.Is(err, drift.ErrDriver) || e.Line != c.line || e.Column != c.column || !strings.Contains(err.Error(), c.hint) {
			t.Errorf("%.40q: got %v, want %q at %d:%d", c.text, err, c.hint, c.line, c.column)
		}
	}
}

func TestEdgesOfTheDomain(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		text string
		y, z float64
		want []float64 // ψ and its slope, at a = 2
	}{
		{"y^a", 0, 0, []float64{0, 0}},
		{"y^a", -3, 0, []float64{9, nan}},
		{"sign(y)*abs(y)^a", -1, 0, []float64{-1, 0}},
		{"sqrt(a*y)", 0, 0, []float64{0, 0}},
		{"max(y - a, 0)^0.3", 1, 0, []float64{0, 0}},
		{"max(y, a)", 2, 0, []float64{2, 0.5}},
		{"abs(y - a) + sign(y - a)", 2, 0, []float64{0, 0}},
		{"1/(1 + exp(a*y))", 1000, 0, []float64{0, 0}},
		{"a*sqrt(z)", 0, -1e-20, []float64{0, 0}},
		{"(a*z)^0.25", 0, -1e-20, []float64{0, 0}},
		{"a*sqrt(2*(z - y))", 0.1 + 1e-16, 0.1, []float64{0, 0}},
		{"a*sqrt(z - y)", 1, 0.5, []float64{nan, nan}},
		{"a*sqrt(5 + (z - y))", 2, 1, []float64{4, 2}},
		{"a*y*log(y)", 0, 0, []float64{nan, nan}},
	} {
		psi, jacobian := evaluate(parse(t, c.text), &drift.State{Y: []float64{c.y}, Z: mat.NewSymDense(1, []float64{c.z})}, []float64{2})
		if got := append(psi, jacobian.At(0, 0)); !floats.Same(got, c.want) {
			t.Errorf("%q at y = %g, z = %g gives %v, want %v", c.text, c.y, c.z, got, c.want)
		}
	}
}

func TestRowsAllocateNothing(t *testing.T) {
	d := parse(t, "-a*tanh(y - m)")
	s, theta, dst := &drift.State{Y: []float64{1}}, []float64{1, 2}, mat.NewDense(1, 2, nil)
	if n := testing.AllocsPerRun(10, func() { d.Drift(dst.RawRowView(0)[:1], s, theta); d.Jacobian(dst, s, theta) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"κ*(μ − y)", "a*y1 - b*y2^3; min(x, z12, t)**-c\n", "r*y*log(K/y)/(1e-3 + .5)", "(a - y)*(b - y)*sqrt(z - 1)"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if err != nil {
			if e := new(Error); !errors.As(err, &e) || strings.Contains(e.Detail, "deep") && len(text) < maxNesting {
				t.Fatal(err)
			}
			return
		}
		d, spec := parsed.(*driver), parsed.Spec()
		if again := parse(t, d.String()).Spec(); fmt.Sprint(again) != fmt.Sprint(spec) {
			t.Fatalf("%v is read again as %v", spec, again)
		}
		theta := slices.Repeat([]float64{0.5}, len(spec.Params))
		evaluate(d, &drift.State{X: make([]float64, spec.DimX), Y: make([]float64, spec.DimY), Z: mat.NewSymDense(spec.DimY, nil)}, theta)
		if d.transform != nil && d.transform.Inverse != nil {
			d.transform.Inverse(theta, slices.Repeat([]float64{-2}, d.size))
		}
	})
}
