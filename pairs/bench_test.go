package pairs_test

import (
	"fmt"
	"testing"
)

func BenchmarkFit(b *testing.B) {
	for _, rows := range []int{1500, 100_000} {
		data := tied(rows, 1)
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				fit(b, data)
			}
		})
	}
}
