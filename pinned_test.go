package drift_test

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/sim"
)

// pinnedFits returns fits of Blockwise and Corrected that reach every part of the
// engine.
func pinnedFits(t *testing.T) map[string]*drift.Result {
	grid := sim.Grid{Steps: 3000, Step: 0.01}
	uneven := simulate(t, priced{2}, []float64{1, 2, 0.5}, sim.Grid{Times: unevenTimes(3000, 0.005)}, 1)
	uneven.Breaks = []int{700, 710, 2000}
	curved := simulate(t, tangled{2}, []float64{0.5, 0.3, 1}, grid, 2)
	short, long := columns(held(reverting(5000, 3), 900, 960)), columns(reverting(1_200_000, 4))
	wide := simulate(t, affine{4}, []float64{1, 1, 0, 2, 1, 3, 0, 4}, sim.Grid{Steps: 9000, Step: 0.01}, 5)
	saturating := function("a b", func(y float64, theta []float64) float64 { return theta[0] * math.Tanh(theta[1]-y) })

	fits := map[string]*drift.Result{}
	for _, m := range []drift.Method{drift.Blockwise, drift.Corrected} {
		for _, c := range []struct {
			name   string
			d      drift.Driver
			data   drift.Data
			s      drift.Settings
			stream bool
		}{
			{name: "stale feed", d: drift.MeanReversion(), data: short},
			{name: "long", d: drift.MeanReversion(), data: long},
			{name: "bounds", d: line{}, data: short, s: drift.Settings{Upper: []float64{inf, 2}}},
			{name: "Func", d: saturating, data: short},
			{name: "RootZ", d: drift.RootZ(), data: short},
			{name: "uneven with breaks", d: priced{2}, data: uneven},
			{name: "curved in z", d: tangled{2}, data: curved},
			{name: "Heston", d: drift.Heston(-1), data: curved},
			{name: "vector", d: drift.VectorMeanReversion(4), data: wide},
			{name: "long stream", d: line{}, data: long, s: drift.Settings{BlockSize: 20, Memory: 64}, stream: true},
			{name: "vector stream", d: drift.VectorMeanReversion(4), data: wide, s: drift.Settings{BlockSize: 20, Memory: 64}, stream: true},
			{name: "uneven stream", d: priced{2}, data: uneven, s: drift.Settings{BlockSize: 12, Memory: 32}, stream: true},
		} {
			name := m.String() + "/" + c.name
			if c.s.Method = m; !c.stream {
				fits[name] = estimate(t, c.d, c.data, c.s)
				continue
			}
			a, rows := accumulator(t, c.d, c.s), rowsOf(c.data)
			fits[name] = result(t, add(t, add(t, a, cut(c.data, 0, rows/3)), cut(c.data, rows/3, rows)))
		}
	}
	return fits
}

// testdata/pinned.json holds what release 4f7eb48 gave. It never changes.
func TestReleasedNumbersAreKept(t *testing.T) {
	t.Parallel()
	var pinned map[string]*drift.Result
	if err := json.Unmarshal(must(os.ReadFile("testdata/pinned.json")), &pinned); err != nil {
		t.Fatal(err)
	}
	for name, got := range pinnedFits(t) {
		t.Run(name, func(t *testing.T) {
			sameFit(t, got, pinned[name], 1e-7)
			if got.Memory != pinned[name].Memory {
				t.Errorf("Memory is %d, want %d", got.Memory, pinned[name].Memory)
			}
		})
	}
}
