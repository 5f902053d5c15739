package sim_test

import (
	"testing"

	"github.com/ergodrift/drift/sim"
)

func BenchmarkSimulate(b *testing.B) {
	const steps = 100_000
	for name, m := range map[string]sim.Model{"RootZ": sim.RootZ(1), "Heston": sim.Heston(-1, 5, 5)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				simulate(b, m, sim.Grid{Steps: steps, Step: 0.001, Substeps: 1})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/steps, "ns/substep")
		})
	}
}
