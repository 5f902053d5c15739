package chrono

import (
	"math"
	"slices"
)

// Spacing sums up the lengths of steps, to show what taking them all for equal hides.
type Spacing struct {
	bins        [1024]struct{ count, sum float64 } // four to each doubling of the length
	count       float64
	weekdays    [7]int // the steps that end on each
	longest     float64
	longestLine int
}

// Add counts n equal positive steps, the first of which ends on a line.
func (s *Spacing) Add(step, n float64, line int) {
	bin := &s.bins[math.Float32bits(float32(step))>>21&1023]
	bin.count, bin.sum, s.count = bin.count+n, bin.sum+n*step, s.count+n
	if step > s.longest {
		s.longest, s.longestLine = step, line
	}
}

// AddDay counts the day of the week on which a step ends. A plain number counts days, as in a spreadsheet.
func (s *Spacing) AddDay(end Instant) {
	const manyWeeks = 7 * SecondsPerDay << 20 // makes any date positive
	s.weekdays[(uint64(end.Whole+manyWeeks)/SecondsPerDay+uint64(int64(end.Rest)))%7]++
}

// usual returns the median step, nearly, and the sum of all.
func (s *Spacing) usual() (step, total float64) {
	below := 0.0
	for _, bin := range s.bins {
		if below += bin.count; step == 0 && bin.count > 0 && 2*below >= s.count {
			step = bin.sum / bin.count
		}
		total += bin.sum
	}
	return step, total
}

const longStep = 10 // usual steps

// LongGap returns the longest step in usual steps and its line, or zeros if it
// is not long. With dates, a weekend or a holiday is not, unless it is most of the record.
func (s *Spacing) LongGap(dated bool) (steps float64, line int) {
	usual, total := s.usual()
	if s.longest <= longStep*usual || dated && s.longest <= 14*SecondsPerDay && s.longest <= total/2 {
		return 0, 0
	}
	return s.longest / usual, s.longestLine
}

// Skipped returns the share of rows that short gaps leave out, or 0 if that is
// under a tenth. With dates, nights, weekends and holidays are not gaps.
func (s *Spacing) Skipped(dated bool) float64 {
	usual, _ := s.usual()
	if s.count < 4 || dated && s.count < 20 {
		return 0
	}
	longest, least := longStep*usual, 0.1
	open := 0.0
	for _, count := range s.weekdays {
		if 3*count >= slices.Max(s.weekdays[:]) {
			open++
		}
	}
	if dated && usual < 0.75*SecondsPerDay {
		longest = min(longest, 8*3600)
	} else if dated && usual < 1.5*SecondsPerDay || usual == 1 && s.count >= 20 && open == 5 && slices.Min(s.weekdays[:]) == 0 {
		least = 1 - 0.85*open/7 // holidays take up to a tenth of the open days
	}
	absent := 0.0
	for _, bin := range s.bins {
		if step := bin.sum / bin.count; step > 1.5*usual && step <= longest {
			absent += bin.sum/usual - bin.count
		}
	}
	if share := absent / (absent + s.count + 1); absent > 2.5 && share >= least {
		return share
	}
	return 0
}
