package discover

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/internal/kernel"
	"github.com/ergodrift/drift/internal/study/scenario"
)

func selectAmong(t *testing.T, data drift.Data, degree int, o *SelectOptions) *Selection {
	t.Helper()
	return must(Select(t.Context(), must(Polynomials(data, degree))(t), data, o))(t)
}

func TestSelectFindsTheTrueTerms(t *testing.T) {
	well := scalar(20_000, 1, doubleWell)
	for name, c := range map[string]struct {
		data   drift.Data
		degree int
		want   []string
	}{
		"double well":   {well, 5, []string{"y", "y^3"}},
		"at 10⁶":        {mapped(well, func(y float64) float64 { return y + 1e6 }), 5, []string{"(y - 1000000)", "(y - 1000000)^3"}},
		"in tiny units": {mapped(well, func(y float64) float64 { return y * 1e-9 }), 5, []string{"y", "y^3"}},
		"far from 0":    {scenario.Record{Steps: 10_000, Kappa: 0.02, Mu: 45}.Data(1), 5, []string{"1", "y"}},
		"heavy noise":   {scenario.Record{Steps: 10_000, Kappa: 0.02, Noise: 3}.Data(1), 5, []string{"y"}},
		"tracks":        {scenario.Named("tracks").Record.Data(1), 3, []string{"1", "y"}},
		"covariate":     {scenario.Record{Steps: 5000, Kappa: 0.05, Covariate: 0.3}.Data(1), 2, []string{"y", "x"}},
		"chain":         {euler(10_000, 4, 0.5, 1, chain), 1, []string{"dy1: y1", "dy2: y1", "dy2: y2", "dy3: y2", "dy3: y3", "dy4: y3", "dy4: y4"}},
	} {
		if sel := selectAmong(t, c.data, c.degree, nil); !slices.Equal(sel.Result.Params, c.want) {
			t.Errorf("%s: want %q, got\n%v", name, c.want, sel)
		}
	}
}

// Terms that rest on the tails once passed the line on a quarter of these paths.
func TestFalseTermsAreRare(t *testing.T) {
	const paths = 20
	wrong := 0
	for seed := range uint64(paths) {
		sel := selectAmong(t, scenario.Record{Steps: 4000, Kappa: 0.05, Mu: 10, Moving: true}.Data(seed), 5, nil)
		if slices.ContainsFunc(sel.Kept, func(j int) bool { return j > 1 }) {
			wrong++
		}
	}
	if wrong > 3 { // 1.6% at a rate of 5%
		t.Errorf("a false term on %d of %d paths", wrong, paths)
	}
}

func TestRefitIsThatOfTheKeptTerms(t *testing.T) {
	data := scalar(10_000, 2, doubleWell)
	want := must(drift.Fit(t.Context(), parse(t, "b*y + d*y^3 - y"), data))(t)
	candidates := parse(t, "a + b*y + c*y^2 + d*y^3 - y")
	for _, d := range []drift.Driver{candidates, struct{ drift.Driver }{candidates}} { // on columns, and by rows
		sel := must(Select(t.Context(), d, data, nil))(t)
		if !slices.Equal(sel.Kept, []int{1, 3}) {
			t.Fatal(sel)
		}
		for k, j := range sel.Kept {
			near(t, "θ", sel.Result.Theta[k], want.Theta[k], 1e-9)
			z := math.Abs(want.Theta[k] / want.RobustStdErr[k])
			near(t, "z", sel.Terms[j].Z, z, 0.2*z)
		}
		if err := drift.CheckJacobian(sel.Driver, &drift.State{Y: []float64{0.7}}, sel.Result.Theta); err != nil {
			t.Error(err)
		}
		if text := sel.String(); !strings.HasPrefix(text, "dy = ([fixed part] + ") || !strings.Contains(text, "*[d]) dt + noise") {
			t.Error(text)
		}
	}
}

func TestEquationIsTheFit(t *testing.T) {
	sel := selectAmong(t, mapped(scalar(10_000, 3, doubleWell), func(y float64) float64 { return y - 500 }), 3, nil)
	text, _, _ := strings.Cut(strings.TrimPrefix(sel.String(), "dy = "), " dt")
	at, got, want := &drift.State{Y: []float64{-499.5}}, []float64{0}, []float64{0}
	parse(t, text+" + unused").Drift(got, at, []float64{0})
	sel.Driver.Drift(want, at, sel.Result.Theta)
	near(t, text, got[0], want[0], 0.01)
}

func TestNothingKeptAndForcedTerms(t *testing.T) {
	walk := scenario.Record{Steps: 2000, Moving: true}.Data(1)
	none := selectAmong(t, walk, 5, nil)
	if len(none.Kept) != 0 || none.Result.Theta[0] != 0 || none.Dropped.DF != 6 || !strings.HasPrefix(none.String(), "dy = noise\n") {
		t.Error(none)
	}
	forced := selectAmong(t, walk, 5, &SelectOptions{Force: []string{"y^2", "1"}, FalseRate: 0.001, Lag: 2})
	if !slices.Equal(forced.Kept, []int{0, 2}) || forced.Line <= none.Line || forced.Result.Lag != 2 {
		t.Error(forced)
	}
}

func TestOwnCentresAreWarnedOf(t *testing.T) {
	sel := selectAmong(t, scenario.Named("own-centres").Record.Data(1), 3, nil)
	if !errors.Is(errors.Join(sel.Result.Warnings...), drift.WarnOwnCentres) {
		t.Error(sel)
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	data := scenario.Record{Steps: 140_000, Kappa: 0.01}.Data(1)
	on := func(threads int) (*Selection, *Curve) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return selectAmong(t, data, 2, nil), must(Shape(t.Context(), data, nil))(t)
	}
	sel1, curve1 := on(1)
	if sel3, curve3 := on(3); !reflect.DeepEqual(sel1.Terms, sel3.Terms) || !reflect.DeepEqual(curve1, curve3) {
		t.Errorf("%v\n%v\nbut on three threads\n%v\n%v", sel1, curve1, sel3, curve3)
	}
}

// randomEvidence has correlated terms, of which every third is in the target.
func randomEvidence(size int, seed uint64) *evidence {
	rng := rand.New(rand.NewPCG(seed, 0))
	e := &evidence{terms: kernel.Columns(size, size), target: make([]float64, size)}
	for i := range size {
		shared := rng.NormFloat64()
		e.target[i] = rng.NormFloat64()
		for j, term := range e.terms {
			if term[i] = shared + rng.NormFloat64(); j%3 == 0 {
				e.target[i] += 2 * term[i]
			}
		}
	}
	return e
}

func TestSubsetIsLeastSquares(t *testing.T) {
	e := randomEvidence(8, 1)
	misfit := func(in []bool) float64 {
		var columns []float64
		for j := range in {
			if in[j] {
				columns = append(columns, e.terms[j]...)
			}
		}
		design, target := mat.NewDense(len(columns)/8, 8, columns).T(), mat.NewVecDense(8, e.target)
		var theta, residual mat.VecDense
		if err := theta.SolveVec(design, target); err != nil {
			t.Fatal(err)
		}
		residual.MulVec(design, &theta)
		residual.SubVec(&residual, target)
		return mat.Dot(&residual, &residual)
	}
	s := newSubset(e, []bool{true, false, true})
	for _, j := range []int{5, 0, 7, 1, 2, 0, 5} {
		want := s.misfit() + s.change(j, 0)
		s.toggle(j)
		near(t, "the misfit", s.misfit(), misfit(s.in), 1e-9)
		near(t, "the misfit foretold", want, misfit(s.in), 1e-9)
	}
	for _, x := range s.exchanges(make([]bool, 8)) {
		in := slices.Clone(s.in)
		in[x.out], in[x.in] = false, true
		near(t, "the misfit after an exchange", s.misfit()+x.change, misfit(in), 1e-9)
	}
}

func TestDescentFindsTheBestSet(t *testing.T) {
	const size, price = fewTerms + 1, 9
	for seed := range uint64(5) {
		h := search{ctx: t.Context(), evidence: randomEvidence(size, seed), forced: make([]bool, size), price: price}
		near(t, "the cost", h.best().cost(price), h.exhaust(newSubset(h.evidence, nil), 0).cost(price), 1e-9)
	}
}

func TestPolynomials(t *testing.T) {
	data := drift.Data{Y: mat.NewDense(3, 2, []float64{1, -291, 2, -290, -1, -289}), X: mat.NewVecDense(3, []float64{0, 1, 2}), Step: 1}
	d := must(Polynomials(data, 2, "p", "q", "w"))(t)
	names := []string{"1", "p", "(q + 290)", "w", "p^2", "p*(q + 290)", "p*w", "(q + 290)^2", "(q + 290)*w", "w^2"}
	values, jacobian := []float64{1, 2, 3, 5, 4, 6, 10, 9, 15, 25}, mat.NewDense(2, 20, nil)
	at := &drift.State{Y: []float64{2, -287}, X: []float64{5}}
	d.Jacobian(jacobian, at, nil)
	for a, name := range d.Spec().Params {
		if name != []string{"dp: ", "dq: "}[a/10]+names[a%10] || jacobian.At(a/10, a) != values[a%10] || jacobian.At(1-a/10, a) != 0 {
			t.Errorf("term %d is %q, with the values %v", a, name, mat.Col(nil, a, jacobian))
		}
	}
	if err := drift.CheckJacobian(d, at, slices.Concat(values, values)); err != nil {
		t.Error(err)
	}
}
