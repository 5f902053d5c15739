package record_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift/internal/enginetest"
	"github.com/ergodrift/drift/internal/record"
)

// counting returns rows whose value is their number.
func counting(rows int, breaks ...int) *record.Record {
	return enginetest.Record(floats.Span(make([]float64, rows), 0, float64(rows-1)), breaks...)
}

func TestSegments(t *testing.T) {
	r := counting(10, 0, 4, 5)
	for row, want := range map[int][2]int{0: {0, 4}, 3: {0, 4}, 4: {4, 5}, 9: {5, 10}} {
		if start, end := r.Segment(row); [2]int{start, end} != want {
			t.Errorf("row %d lies in %d to %d, want %v", row, start, end, want)
		}
	}
	if r.CountSteps() != 7 || !r.Segmented() || counting(10, 0).Segmented() {
		t.Errorf("%d steps, want 7 in several segments", r.CountSteps())
	}
}

// A step of a sample must be so many steps of the record, with no break among them.
func TestSamplesInventNoStep(t *testing.T) {
	r := counting(100_000, 7, 8, 1500, 50_001)
	thinned, every := r.Thinned()
	for every, sample := range map[int]*record.Record{1: r.Dense(), every: thinned} {
		if rows := sample.Y.Rows; rows > record.SampleRows(1) || rows < record.SampleRows(1)/2 || sample.Y.At(rows-1, 0) < 95_000 {
			t.Errorf("%d rows, up to %g, are no bounded sample of the whole", rows, sample.Y.At(rows-1, 0))
		}
		for k := 1; k < sample.Y.Rows; k++ {
			from, to := int(sample.Y.At(k-1, 0)), int(sample.Y.At(k, 0))
			if sample.Time(k) != float64(to) || !sample.StartsSegment(k) && (to-from != every || r.SegmentEnd(from) <= to) {
				t.Fatalf("every %d: a step from row %d to row %d, at the time %g", every, from, to, sample.Time(k))
			}
		}
	}
}

func TestKeeperThinsAsTheWholeRecordDoes(t *testing.T) {
	whole, y := counting(70_000, 999, 40_002), floats.Span(make([]float64, 70_000), 0, 69_999)
	var keeper record.Keeper
	keeper.Observe(enginetest.Record(y[:1001], 999))
	keeper.Observe(enginetest.Record(y[1001:40_002]))
	keeper.Observe(enginetest.Record(y[40_002:], 0))
	got, every := keeper.Thinned()
	want, wantEvery := whole.Thinned()
	values := func(r *record.Record) []float64 { return r.Y.Column(make([]float64, r.Y.Rows), 0, 0, 1) }
	if every != wantEvery || got.Step != want.Step || !slices.Equal(got.Breaks, want.Breaks) || !slices.Equal(values(got), values(want)) {
		t.Errorf("every %d with the breaks %v, want every %d with %v", every, got.Breaks, wantEvery, want.Breaks)
	}
}

func TestScaleIgnoresAnOutlier(t *testing.T) {
	y := floats.Span(make([]float64, 50), 0, 147)
	y[20] = 1e9
	enginetest.Near(t, "the typical square", record.MeasureScale(enginetest.Record(y), 0, 49).Typical[0], 9, 1e-12)
}
