package formula

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/model"
)

// simulate returns an Euler path of d from y0, with a covariate that cycles.
func simulate(d drift.Driver, theta, y0 []float64, rows int) drift.Data {
	const step = 0.02
	rng, dim := rand.New(rand.NewPCG(3, 4)), len(y0)
	y, x := mat.NewDense(rows, dim, nil), mat.NewVecDense(rows, nil)
	y.SetRow(0, y0)
	s, psi := &drift.State{X: []float64{0}, Z: mat.NewSymDense(dim, nil)}, make([]float64, dim)
	for k := range rows - 1 {
		s.T, s.X[0], s.Y = float64(k)*step, x.AtVec(k), y.RawRowView(k)
		sd := 1 + 0.5*math.Sin(s.T/7)
		s.Z.SetSym(0, 0, sd*sd)
		d.Drift(psi, s, theta)
		for j, v := range s.Y {
			y.Set(k+1, j, v+step*psi[j]+sd*math.Sqrt(step)*rng.NormFloat64())
		}
		x.SetVec(k+1, math.Cos(s.T/3))
	}
	if d.Spec().DimX == 0 {
		return drift.Data{Y: y, Step: step}
	}
	return drift.Data{Y: y, X: x, Step: step}
}

func sameFit(t *testing.T, got, want *drift.Result) {
	t.Helper()
	for j, name := range got.Params {
		if se := want.RobustStdErr[j]; !(math.Abs(got.Theta[j]-want.Theta[j]) <= 1e-4*se && math.Abs(got.RobustStdErr[j]-se) <= 1e-3*se) {
			t.Errorf("%v: %s is %.10g ± %.6g, want %.10g ± %.6g", got.Method, name, got.Theta[j], got.RobustStdErr[j], want.Theta[j], se)
		}
	}
}

func TestFitsEqualThoseByHand(t *testing.T) {
	const high = 1e5
	type state = drift.State
	reversion := func(s *state, p []float64) float64 { return p[0] * (p[1] - s.Y[0]) }
	cube := func(v float64) float64 { return v * v * v }
	cubic := func(s *state, p []float64) float64 { return -p[0] * cube(s.Y[0]-p[1]) }
	for _, c := range []struct {
		text    string
		psi     func(s *state, p []float64) float64
		theta   []float64
		y0      float64
		onePass bool
	}{
		{"kappa*(mu - y)", reversion, []float64{1, 5}, 5, true},
		{"kappa*(mu - y)", reversion, []float64{-0.02, 3}, 20, true},
		{"kappa*(mu - y)", reversion, []float64{1, 1e7}, 1e7, true},
		{"-k*(y - m)^3", cubic, []float64{1, 2}, 2, true},
		{"-k*(y - m)^3", cubic, []float64{1, high}, high, true},
		{"(m - y)/tau", func(s *state, p []float64) float64 { return (p[0] - s.Y[0]) / p[1] }, []float64{high, 1}, high, true},
		{"a*z - b*y", func(s *state, p []float64) float64 { return p[0]*s.Z.At(0, 0) - p[1]*s.Y[0] }, []float64{1, 1}, 0, true},
		{"a*y - b*y^3", func(s *state, p []float64) float64 { return p[0]*s.Y[0] - p[1]*cube(s.Y[0]) }, []float64{1, 1}, 0, true},
		{"r*y*(1 - y/K)", func(s *state, p []float64) float64 { return p[0] * s.Y[0] * (1 - s.Y[0]/p[1]) }, []float64{1, 50}, 40, true},
		{"r*y*log(K/y)", func(s *state, p []float64) float64 { return p[0] * s.Y[0] * math.Log(p[1]/s.Y[0]) }, []float64{1, 50}, 40, true},
		{"k*(m + b*x - y) + sin(t)", func(s *state, p []float64) float64 { return p[0]*(p[1]+p[2]*s.X[0]-s.Y[0]) + math.Sin(s.T) }, []float64{1, 2, 3}, 0, true},
		{"k*(m*sqrt(z) - y) - z/2", func(s *state, p []float64) float64 {
			return p[0]*(p[1]*math.Sqrt(s.Z.At(0, 0))-s.Y[0]) - s.Z.At(0, 0)/2
		}, []float64{1, 2}, 0, true},
		{"-a*tanh(y - m)", func(s *state, p []float64) float64 { return -p[0] * math.Tanh(s.Y[0]-p[1]) }, []float64{2, 0.5}, 0, false},
		{"-a*sign(y)*abs(y)^b", func(s *state, p []float64) float64 {
			return -p[0] * math.Copysign(math.Pow(math.Abs(s.Y[0]), p[1]), s.Y[0])
		}, []float64{2, 1.5}, 0, false},
	} {
		t.Run(c.text, func(t *testing.T) {
			d := parse(t, c.text)
			spec := d.Spec()
			spec.Linear = false
			byHand := drift.Func(spec, func(dst []float64, s *state, p []float64) { dst[0] = c.psi(s, p) })
			data := simulate(byHand, c.theta, []float64{c.y0}, 4000)
			for _, method := range []drift.Method{drift.Blockwise, drift.Corrected, drift.Auto} {
				s := drift.Settings{Method: method, BlockSize: 10, Memory: 64, Lag: 1}
				got, err := drift.Estimate(t.Context(), d, data, &s)
				if err != nil {
					t.Fatal(c.theta, err)
				}
				if c.onePass {
					sameFit(t, stream(t, d, data, &s), got)
				}
				s.Start = c.theta
				want, err := drift.Estimate(t.Context(), byHand, data, &s)
				if err != nil {
					t.Fatal(err)
				}
				sameFit(t, got, want)
			}
		})
	}
}

func stream(t *testing.T, d drift.Driver, data drift.Data, s *drift.Settings) *drift.Result {
	t.Helper()
	a, err := drift.NewAccumulator(d, s)
	if err == nil {
		err = a.Add(t.Context(), data)
	}
	if err != nil {
		t.Fatal(err)
	}
	res, err := a.Result(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestVectorReversionEqualsTheReadyDriver(t *testing.T) {
	ready, s := drift.VectorMeanReversion(2), &drift.Settings{Method: drift.Corrected, Memory: 64}
	data := simulate(ready, []float64{1, 0.5, -0.3, 2, 3, -4}, []float64{3, -4}, 4000)
	want, err := drift.Estimate(t.Context(), ready, data, s)
	if err != nil {
		t.Fatal(err)
	}
	d := parse(t, "0*(a + b + c + d) + a*(m - y1) + b*(n - y2); c*(m - y1) + d*(n - y2)") // in the same order
	sameFit(t, stream(t, d, data, s), want)
}

func TestColumnsEqualRows(t *testing.T) {
	eachRandom(t, 300, func(d *driver, s *drift.State, theta, _ []float64) {
		f, beta := d.Form(), theta
		if f.Transform != nil {
			beta = make([]float64, f.Size)
			f.Transform.Forward(beta, theta)
		}
		column := func(v float64) []float64 { return []float64{0, v / 2, -v, 2 * v, v} }
		in := &model.States{
			N: 5, X: [][]float64{column(s.X[0])}, Y: [][]float64{column(s.Y[0]), column(s.Y[1])},
			Z: [][]float64{column(9), column(s.Z.At(0, 1)), column(8)},
		}
		if !f.IgnoresT {
			in.T = column(s.T)
		}
		table, err := f.NewEvaluator(8).Evaluate(in, beta)
		if err != nil {
			t.Fatal(err)
		}
		got, want, psi := mat.NewDense(2, f.Size+1, nil), mat.NewDense(2, f.Size+1, nil), make([]float64, 2)
		for _, e := range table {
			got.Set(e.Coordinate, e.Column, e.Values[4])
		}
		f.Basis.Drift(psi, (*model.State)(s), beta)
		f.Basis.Jacobian(want.Slice(0, 2, 0, f.Size).(*mat.Dense), (*model.State)(s), beta)
		if want.SetCol(f.Size, psi); !mat.EqualApprox(got, want, 1e-11) {
			t.Errorf("%v: the columns give %v, and the row %v", d, got, want)
		}
	})
}

func BenchmarkEvaluate(b *testing.B) {
	const rows = 1024
	for _, text := range []string{"a*y - b*y^3", "-a*tanh(y - m)"} {
		d, theta := parse(b, text), []float64{1, 0.5}
		y := simulate(d, theta, []float64{0}, rows).Y.(*mat.Dense).RawMatrix().Data
		in := &model.States{N: rows, T: y, Y: [][]float64{y}}
		byRow := model.Plain(model.Spec(d.spec), d, func(s *model.State) *drift.State { return (*drift.State)(s) }, false)
		for name, f := range map[string]model.Form{"columns": d.Form(), "rows": byRow} {
			b.Run(text+"/"+name, func(b *testing.B) {
				b.ReportAllocs()
				e := f.NewEvaluator(rows)
				for b.Loop() {
					_, _ = e.Evaluate(in, theta)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/rows, "ns/row")
			})
		}
	}
}
