package pairs

// The bootstrap does millions of sums on two numbers, which gonum's matrices would slow.

type vector struct{ u, v float64 }

func (a vector) at(j int) float64 { return [2]float64{a.u, a.v}[j] }

func (a vector) dot(b vector) float64 { return a.u*b.u + a.v*b.v }

// plus returns a + s·b.
func (a vector) plus(s float64, b vector) vector { return vector{a.u + s*b.u, a.v + s*b.v} }

func (a vector) square() symmetric { return symmetric{a.u * a.u, a.u * a.v, a.v * a.v} }

// symmetric is the matrix [a b; b c].
type symmetric struct{ a, b, c float64 }

// plus returns m + s·n.
func (m symmetric) plus(s float64, n symmetric) symmetric {
	return symmetric{m.a + s*n.a, m.b + s*n.b, m.c + s*n.c}
}

func (m symmetric) times(x vector) vector { return vector{m.a*x.u + m.b*x.v, m.b*x.u + m.c*x.v} }

func (m symmetric) inverse() symmetric {
	return symmetric{}.plus(1/(m.a*m.c-m.b*m.b), symmetric{m.c, -m.b, m.a})
}
