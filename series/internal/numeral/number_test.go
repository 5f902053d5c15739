package numeral

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestNumbersRoundAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100000 {
		digits := strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 10)
		mark := rng.IntN(len(digits) + 1)
		s := "-"[:rng.IntN(2)] + digits[:mark] + "." + digits[mark:]
		want, _ := strconv.ParseFloat(s, 64)
		point, ok1 := ParseNumber(s, '.')
		comma, ok2 := ParseNumber(strings.Replace(s, ".", ",", 1), ',')
		if !ok1 || !ok2 || point != want || comma != want {
			t.Fatalf("%s: got %v and %v, want %v", s, point, comma, want)
		}
	}
}

func TestMalformedNumbersAreRefused(t *testing.T) {
	for _, s := range []string{
		"", "-", ".", "e5", "1e", "1e+", "--1", "1.2.3", "1,23", "1,2345", "0,123", ",123", "1,234,5", "1 23", "1,234 567",
		"1.5,000", "1_000", "5d", "20d5", "%", "$", "5%%", "(-1)", "1-2", "2020-", "1.5x", "NaN", "Inf",
	} {
		if v, ok := ParseNumber(s, '.'); ok {
			t.Errorf("%q was read as %v", s, v)
		}
	}
}
