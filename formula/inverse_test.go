package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestDisguisesAreFoundAndInverted(t *testing.T) {
	for _, c := range []struct {
		text  string
		size  int
		theta []float64
	}{
		{"kappa*(mu - y)", 2, []float64{-0.02, 1e7}},
		{"(mu - y)/tau", 2, []float64{-3, 250}},
		{"-exp(a)*y + log(b) + sqrt(c)*x + 2^d*t", 4, []float64{-30, 1e5, 40, 7}},
		{"r*y*(1 - y/K)", 2, []float64{0.1, 5e8}},
		{"r*y*log(K/y)", 2, []float64{0.1, 500}},
		{"k*(m + x - y)", 2, []float64{2, -1}},
		{"k*(m + b*x - y) - z/2", 3, []float64{2, -1, 4}},
		{"a*y + exp(b)*(1 + y) + a*exp(b)*(2 + 2*y)", 2, []float64{2, 3}},
		{"a*(1 - b)*y + (b - 1)*a*y*x + (1 - a)*x + a", 2, []float64{2, 3}},
		{"-w^2*y + c^3", 2, []float64{300, -20}},
		{"a*y*(b^2 - y^2)", 2, []float64{1e-6, 2e3}},
		{"tanh(a)*y + 1/(1 + exp(-b))", 2, []float64{-2, 5}},
		{"k*(y - a)*(b - y)", 3, []float64{0.5, 100, 300}},
		{"-k*(y - m)^3", 4, []float64{2, -5}},
		{"a^2*y + a^3", 2, []float64{-7}},
		{"k*(m1 - y1); k*(m2 - y2)", 3, []float64{2, 3, 4}},
		{"a*(m - y1) + b*(n - y2); c*(m - y1) + d*(n - y2)", 6, []float64{1, 1e3, 2e3, -0.1, -3e-5, 4}},
	} {
		for _, origin := range [][]float64{nil, {1.5, -2}} {
			d, _ := compile(c.text, origin)
			if d.transform == nil || d.size != c.size {
				t.Errorf("%q has %d coefficients and the transform %v, want %d", c.text, d.size, d.transform, c.size)
				continue
			}
			beta, got := make([]float64, d.size), make([]float64, len(c.theta))
			d.transform.Forward(beta, c.theta)
			d.transform.Inverse(got, beta)
			if ratios := floats.DivTo(beta[:len(got)], got, c.theta); !near(floats.Min(ratios), 1, 1e-9) || !near(floats.Max(ratios), 1, 1e-9) || floats.HasNaN(got) {
				t.Errorf("%q gives back %v, want %v", c.text, got, c.theta)
			}
		}
	}
}

func TestInverseWithoutSolution(t *testing.T) {
	for _, text := range []string{"exp(a)*y", "a^2*y", "sqrt(a)*y"} {
		d, theta, beta := parse(t, text), []float64{0}, []float64{-1}
		d.transform.Inverse(theta, beta)
		if d.transform.Forward(beta, theta); !math.IsNaN(beta[0]) {
			t.Errorf("%q has the coefficient −1 at %v", text, theta)
		}
	}
}

func vectorReversion(dim int) string {
	var text strings.Builder
	for k := range dim * dim {
		if fmt.Fprintf(&text, "+k%d*(m%d - y%[2]d)", k, k%dim+1); k%dim == dim-1 {
			text.WriteString("\n")
		}
	}
	return text.String()
}

func TestSizeOfTheExpansion(t *testing.T) {
	if d := parse(t, vectorReversion(20)); d.transform == nil || d.size != 420 {
		t.Errorf("mean reversion in 20 dimensions has %d coefficients", d.size)
	}
	for _, text := range []string{"a*tanh(y - m)", "y/(a + y)", "((a + b*y + c*x + d*t)^16)^16", strings.Repeat("(", 40) + "a*y" + strings.Repeat(")^16", 40)} {
		if parse(t, text).transform != nil {
			t.Errorf("%.40q is taken to be linear in disguise", text)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	var product strings.Builder
	for j := range 2000 {
		fmt.Fprintf(&product, "(a%d+y)*", j)
	}
	for name, text := range map[string]string{"reversion": "kappa*(mu - y)", "reversion-30": vectorReversion(30), "product": product.String() + "y"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				parse(b, text)
			}
		})
	}
}
