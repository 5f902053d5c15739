package packed

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ergodrift/drift/series/internal/chrono"
)

func TestStampsComeBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var want []Stamp
	var list Stamps
	for shift := range 65 {
		for i := range blockSize + 7 {
			rest := []float64{0, float64(i) / 1000, rng.NormFloat64(), -math.MaxFloat64, 0x1p-1022, 4503599.627370496}[shift%6]
			s := Stamp{chrono.Instant{Whole: int64(rng.Uint64()>>shift) - int64(i*shift), Rest: rest}, len(want) + i%(shift+1), rng.IntN(shift + 1)}
			want = append(want, s)
			list.Append(s)
		}
	}
	for i := range list.Len() {
		if got := list.At(i); got != want[i] {
			t.Fatalf("stamp %d is %v, want %v", i, got, want[i])
		}
	}
}

func TestAnEvenSequenceKeepsNoDistances(t *testing.T) {
	var list Stamps
	for i := range blockSize {
		list.Append(Stamp{chrono.Instant{Whole: int64(1e9 - 60*i), Rest: float64(i) / 1000}, i + 2, 7})
	}
	if b := list.blocks[0]; b.stride != 0 || list.At(100).Whole != 1e9-6000 {
		t.Errorf("got %+v", b)
	}
}
