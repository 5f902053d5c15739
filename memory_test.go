package drift_test

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"testing"
	"time"

	"github.com/ergodrift/drift"
)

// peak returns the most megabytes by which the heap grows while f runs, with a
// collector that leaves little garbage. No other test may be running.
func peak(f func()) float64 {
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	heap := func() float64 {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64()) / 1e6
	}
	runtime.GC()
	before, most, done := heap(), 0.0, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Add(1)
	go func() {
		defer watcher.Done()
		for {
			select {
			case <-done:
				return
			case <-time.After(time.Millisecond):
				most = max(most, heap())
			}
		}
	}()
	onThreads(2, f)
	close(done)
	watcher.Wait()
	return max(most, heap()) - before
}

// wide returns independent coordinates that revert at 0.02 a row.
func wide(rows, dim int) drift.Data {
	y := make([][]float64, dim)
	for j := range y {
		y[j] = reverting(rows-1, uint64(j))
	}
	return columns(y...)
}

// sharedRate is ψ = κ(1 − y) in any dimension.
func sharedRate(dim int) drift.Driver {
	return drift.LinearCombination(drift.Spec{DimY: dim, Params: []string{"kappa"}, IgnoresZ: true},
		func(dst []float64, s *drift.State) {
			for i, y := range s.Y {
				dst[i] = 1 - y
			}
		})
}

func TestMemoryIsBounded(t *testing.T) {
	check := func(what string, limit float64, f func()) {
		used := peak(f)
		if t.Logf("%s: %.0f MB", what, used); used > limit {
			t.Errorf("%s takes %.0f MB, want at most %g", what, used, limit)
		}
	}
	data := wide(20_000, 10)
	for _, m := range everyMethod {
		check("a stream of 110 parameters by "+m.String(), 64, func() {
			a := accumulator(t, drift.VectorMeanReversion(10), drift.Settings{Method: m, BlockSize: 44, Memory: 256, Lag: 1})
			for from := 0; from < 20_000; from += 5000 {
				add(t, a, cut(data, from, from+5000))
			}
			result(t, a)
		})
	}
	data = wide(12_500, 30) // an eighth of 24 MB, for which the limit is 120
	res := &drift.Result{Theta: []float64{5}, Method: drift.Corrected, Memory: 1024}
	check("Diagnose in 30 dimensions", 30, func() { must(drift.Diagnose(ctx, sharedRate(30), data, res)).Z(10_000) })
	data = wide(5200, 40) // whose products would take 34 MB
	check("choosing the memory in 40 dimensions", 16, func() {
		must(drift.NewLikelihood(ctx, opaque{sharedRate(40)}, data, &drift.Settings{Method: drift.Corrected}))
	})
}
