package forecast_test

import (
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/forecast"
	"github.com/ergodrift/drift/internal/study/scenario"
)

// BenchmarkNew times 20 steps from 5,000 rows, beside the short-span fit of those rows
// and that of a shorter record.
func BenchmarkNew(b *testing.B) {
	b.Run("short/Fit", func(b *testing.B) {
		data := scenario.Record{Steps: 1000, Kappa: 0.005}.Data(1)
		for b.Loop() {
			fit(b, reverting, data)
		}
	})
	for _, c := range []struct {
		name  string
		noise float64
	}{{"clean", 0}, {"noisy", 1}} {
		d, data := drift.MeanReversion(), scenario.Record{Steps: 4999, Kappa: 0.004, Moving: true, Noise: c.noise}.Data(1)
		res := fit(b, d, data)
		b.Run(c.name+"/Fit", func(b *testing.B) {
			for b.Loop() {
				fit(b, d, data)
			}
		})
		b.Run(c.name+"/New", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				newFan(b, d, data, res, forecast.Options{Steps: 20})
			}
		})
	}
}
