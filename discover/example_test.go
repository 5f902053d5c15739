package discover_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/discover"
	"github.com/ergodrift/drift/formula"
	"github.com/ergodrift/drift/sim"
)

// Which terms belong? The record is of a damped oscillator with a stiffening spring.
func ExampleSelect() {
	data := simulate(sim.Model{
		Driver: parse("a*y2 - b*y1; -c*y2 - d*y1^3"), Theta: []float64{3, 1, 1, 2}, Volatility: sim.Constant(1),
	}, sim.Grid{Steps: 20_000, Step: 0.01})

	candidates, err := discover.Polynomials(data, 3, "u", "v")
	if err != nil {
		log.Fatal(err)
	}
	sel, err := discover.Select(context.Background(), candidates, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	for k, name := range sel.Result.Params { // fmt.Println(sel) gives the equation and a table
		fmt.Printf("%-7s %2.0f\n", name, sel.Result.Theta[k])
	}
	// Output:
	// du: u   -1
	// du: v    3
	// dv: v   -1
	// dv: u^3 -2
}

// Is Aït-Sahalia's drift better than a line? The record is of a rate that reverts along a
// line, with a volatility that follows its level.
func ExampleCompare() {
	data := simulate(sim.Model{
		Driver: drift.MeanReversion(), Theta: []float64{1, 5}, Start: []float64{5},
		Volatility: func(dst *mat.Dense, s *sim.State) { dst.Set(0, 0, 0.6*math.Sqrt(s.Y[0])) },
	}, sim.Grid{Steps: 60 * 252, Step: 1.0 / 252})

	c, err := discover.Compare(context.Background(), []discover.Model{
		{Name: "Aït-Sahalia", Driver: parse("a/y + a0 + a1*y + a2*y^2")},
		{Name: "linear", Driver: drift.MeanReversion()},
	}, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	best := c.Ranking[0] // fmt.Println(c) gives the table
	fmt.Println("best:", best.Name)
	fmt.Println("rejected against the other:", best.Misfit.P < 0.05)
	// Output:
	// best: linear
	// rejected against the other: false
}

// What is the force on my tracked particles? Here 100 tracks of 400 frames were filmed in
// a double well, with an error of position.
func ExampleShape() {
	data := tracks()

	curve, err := discover.Shape(context.Background(), data, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range curve.Equilibria(0.95) {
		fmt.Printf("near %d, stable: %v\n", int(math.Round(e.Y)), e.Stable)
	}
	// With D = σ²/2, the force is kT·ψ/D and the energy is kT·U/D.
	diffusion := curve.Sigma * curve.Sigma / 2
	_, lo, hi := curve.Band(0.5, 0.95)
	fmt.Println("the force at 0.5 may be 3 kT per unit of length:", lo/diffusion < 3 && 3 < hi/diffusion)
	fmt.Printf("the barrier is %.0f kT\n", (curve.Potential(0)-curve.Potential(1))/diffusion)
	// Output:
	// near -1, stable: true
	// near 0, stable: false
	// near 1, stable: true
	// the force at 0.5 may be 3 kT per unit of length: true
	// the barrier is 2 kT
}

// tracks cuts one long path into pieces, each a segment.
func tracks() drift.Data {
	data := simulate(sim.Model{Driver: parse("a*(y - y^3)"), Theta: []float64{4}, Volatility: sim.Constant(1)}, sim.Grid{Steps: 39_999, Step: 0.01})
	y, rng := data.Y.(*mat.Dense), rand.New(rand.NewPCG(3, 4))
	y.Apply(func(_, _ int, v float64) float64 { return v + 0.03*rng.NormFloat64() }, y)
	for track := range 100 {
		data.Breaks = append(data.Breaks, 400*track)
	}
	return data
}

func simulate(m sim.Model, g sim.Grid) drift.Data {
	g.Substeps = 2
	path, err := m.Simulate(context.Background(), g, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	return path.Data
}

func parse(text string) drift.Driver {
	d, err := formula.Parse(text)
	if err != nil {
		log.Fatal(err)
	}
	return d
}
