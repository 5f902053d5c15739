package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func positive(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = 0.5 + rng.Float64()
	}
	return v
}

// TestColumns holds the selected kernels to plain loops at every length and
// alignment, and checks that they write nothing beside dst.
func TestColumns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 0; n <= 70; n++ {
		for offset := range 4 {
			a, b := positive(rng, n+8)[offset:], positive(rng, n+8)[(offset+n)%4:]
			old := positive(rng, n+8)
			each := func(name string, kernel func(dst []float64), want func(i int, old float64) float64) {
				got, expected := slices.Clone(old), slices.Clone(old)
				kernel(got[offset : offset+n])
				for i := range n {
					expected[offset+i] = want(i, old[offset+i])
				}
				if !floats.EqualApprox(got, expected, 1e-14) {
					t.Fatalf("%s, length %d, offset %d: got %v, want %v", name, n, offset, got, expected)
				}
			}
			each("Fill", func(d []float64) { Fill(d, 3) }, func(int, float64) float64 { return 3 })
			each("Repeat", func(d []float64) { Repeat(d, a, 6) }, func(i int, _ float64) float64 { return a[i/6] })
			each("Combine", func(d []float64) { Combine(d, 3, a, -2, b) }, func(i int, _ float64) float64 { return 3 * (a[i] - 2*b[i]) })
			each("Mul", func(d []float64) { Mul(d, 3, a, b) }, func(i int, _ float64) float64 { return 3 * a[i] * b[i] })
			each("MulAdd", func(d []float64) { MulAdd(d, -3, a, b) }, func(i int, v float64) float64 { return v - 3*a[i]*b[i] })
			each("Div", func(d []float64) { Div(d, a, b) }, func(i int, _ float64) float64 { return a[i] / b[i] })

			var dot, sum, logs float64
			for i := range n {
				dot, sum, logs = dot+a[i]*b[i], sum+a[i], logs+math.Log(a[i])
			}
			got := []float64{Dot(a[:n], b), Sum(a[:n]), SumLog(slices.Clone(a[:n]), 1), SumLog(slices.Clone(a[:n]), 1e17)}
			if want := []float64{dot, sum, logs, logs + float64(n)*math.Log(1e17)}; !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("sums, length %d, offset %d: got %v, want %v", n, offset, got, want)
			}

			moments := make([]float64, 10)
			for i, f := range a[:n] {
				g, d, laterG, laterD := 3-b[i], b[i+1]-b[i], 3-b[i+2], b[i+3]-b[i+2]
				floats.AddScaled(moments, 1/f, []float64{1, g, g * g, d, g * d, d * d, laterG, g * laterG, laterD, g * laterD})
			}
			if m := SumMoments(a[:n], b, 3, 2); !floats.EqualApprox([]float64{m.W, m.G, m.GG, m.D, m.GD, m.DD, m.LaterG, m.LaterGG, m.LaterD, m.LaterGD}, moments, 1e-13) {
				t.Fatalf("SumMoments, length %d, offset %d: got %v, want %v", n, offset, m, moments)
			}
			if m := SumMoments(a[:n], b, 3, 0); !floats.EqualApprox([]float64{m.LaterG, m.LaterGG, m.LaterD, m.LaterGD}, moments[1:5], 1e-13) {
				t.Fatalf("SumMoments with no lag, length %d, offset %d: got %v, want %v", n, offset, m, moments)
			}
			for _, run := range []int{1, 5, 32} {
				got, want := make([]float64, 80), make([]float64, 80)
				for i := range n {
					want[(offset+3+i)/run] += a[i] * b[i]
				}
				if AddGrouped(got, a[:n], b, offset+3, run); !floats.EqualApprox(got, want, 1e-13) {
					t.Fatalf("AddGrouped, length %d, offset %d: got %v, want %v", n, offset, got, want)
				}
			}

			a[n] = 0
			if !Above(a[:n], 0.25) {
				t.Fatalf("Above, length %d: false", n)
			}
			for i := range n {
				for _, low := range []float64{0.25, math.NaN()} {
					if a[i] = low; Above(a[:n], 0.25) {
						t.Fatalf("Above, length %d: missed %v at %d", n, low, i)
					}
				}
				a[i] = 1
			}
		}
	}
}

func TestRuns(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for run := 1; run <= 70; run++ {
		for offset := range 4 {
			for count := range 4 {
				a, b := positive(rng, count*run+8)[offset:], positive(rng, count*run+8)
				dots, squares := []float64{1, 1, 1, 1}, []float64{1, 1, 1, 1}
				wantDots, wantSquares := slices.Clone(dots), slices.Clone(squares)
				clear(wantSquares[:count])
				for i := range count * run {
					wantDots[i/run] += a[i] * b[i]
					wantSquares[i/run] += (a[i+1] - a[i]) * (a[i+1] - a[i])
				}
				AddDots(dots[:count], a, b, run)
				SquaredSteps(squares[:count], a, run)
				if !floats.EqualApprox(dots, wantDots, 1e-13) || !floats.EqualApprox(squares, wantSquares, 1e-13) {
					t.Fatalf("%d runs of %d: got %v and %v, want %v and %v", count, run, dots, squares, wantDots, wantSquares)
				}
			}
		}
	}
}

func TestGram(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	const stride = 15
	var columns [][]float64
	for k := range 20 {
		columns = append(columns, positive(rng, 1100)[k%4:])
	}
	for _, n := range []int{0, 1, 2, 3, 4, 31, 512, 1027} {
		for shape := range 6 * 14 {
			left, right, got := columns[:shape%6], columns[6:][:shape/6], positive(rng, 6*stride)
			want := slices.Clone(got)
			for i, a := range left {
				for j, b := range right {
					want[i*stride+j] += floats.Dot(a[:n], b[:n])
				}
			}
			if AddGram(got, stride, left, right, n); !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("%d×%d of length %d: got %v, want %v", len(left), len(right), n, got, want)
			}
		}
	}
}

func TestSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, n := range []int{1, 2, 5, 6, 7, 13, 50} {
		a, b := mat.NewDense(n, n, positive(rng, n*n)), mat.NewDense(3, n, positive(rng, 3*n))
		x := mat.DenseCopyOf(b)
		var back mat.Dense
		ok := Solve(x.RawMatrix().Data, a.RawMatrix().Data, n)
		if back.Mul(x, a.T()); !ok || !mat.EqualApprox(&back, b, 1e-11) {
			t.Errorf("n = %d: %v, and A·x is\n%v", n, ok, mat.Formatted(&back))
		}
		inverse := mat.DenseCopyOf(a)
		ok = InvertTransposed(inverse.RawMatrix().Data, n)
		if back.Mul(b, inverse); !ok || !mat.EqualApprox(&back, x, 1e-9) {
			t.Errorf("n = %d: the inverse does not solve", n)
		}
		for _, spoil := range []func(){func() { floats.ScaleTo(a.RawRowView(n-1), float64(min(n-1, 3)), a.RawRowView(0)) }, func() { a.Set(n/2, 0, math.NaN()) }} {
			spoil()
			if x.Copy(b); Solve(x.RawMatrix().Data, a.RawMatrix().Data, n) || !mat.Equal(x, b) {
				t.Errorf("n = %d: a singular or undefined matrix was solved", n)
			}
		}
	}
}

func TestScanEqualsSingleSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, memory := range []float64{1, 8, 100} {
		var scanned Smoother
		var recent, sum, count float64
		for n := 0; n <= 70; n++ {
			q := positive(rng, n+3)[n%4:][:n]
			got, want := make([]float64, n), make([]float64, n)
			inPlace, twin := slices.Clone(q), scanned
			twin.Scan(inPlace, inPlace, memory)
			if scanned.Scan(got, q, memory); twin != scanned || !slices.Equal(inPlace, got) {
				t.Fatalf("memory %v, length %d: in place gives %v, want %v", memory, n, inPlace, got)
			}
			for i, v := range q {
				want[i] = 0.99*recent + 0.01*sum/max(count, 1)
				sum, count = sum+v, count+1
				recent += (v - recent) / min(count, memory)
			}
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("memory %v, length %d: got %v, want %v", memory, n, got, want)
			}
		}
	}
}

func TestInvert(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	const n, singular = 7, 3
	for d := 1; d <= 6; d++ {
		src, dst := Columns(Pairs(d), n), Columns(Pairs(d), n)
		var z [n]mat.SymDense
		for k := range z {
			root := mat.NewDense(d, d+2, positive(rng, d*(d+2)))
			if k == singular {
				root.SetRow(d-1, make([]float64, d+2))
				floats.AddScaled(root.RawRowView(d-1), 0.3, root.RawRowView(0))
			}
			z[k].SymOuterK(1, root)
			for i := range d {
				for j := range d {
					src[Pair(i, j)][k] = z[k].At(i, j)
				}
			}
		}
		live := slices.Repeat([]bool{true}, n)
		if NewInverter(d, n).Invert(dst, src, make([]float64, d), live) {
			t.Errorf("d = %d: the singular matrix was not reported", d)
		}
		for k := range z {
			if live[k] != (k != singular) {
				t.Fatalf("d = %d: live = %v", d, live)
			}
			got := mat.NewDense(d, d, nil)
			got.Apply(func(i, j int, _ float64) float64 { return dst[Pair(i, j)][k] }, got)
			var want mat.Dense
			if live[k] && (want.Inverse(&z[k]) != nil || !mat.EqualApprox(got, &want, 1e-9)) {
				t.Errorf("d = %d: got\n%v\nwant\n%v", d, mat.Formatted(got), mat.Formatted(&want))
			}
		}
	}
}
