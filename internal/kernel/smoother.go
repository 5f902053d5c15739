package kernel

// Anchor is the weight of the plain mean in a Smoother's forecast. It keeps the
// forecast away from zero after a quiet stretch.
const Anchor = 0.01

// Smoother forecasts a sequence from its past, as a mix of an exponentially
// weighted mean and the plain mean. The zero value has seen nothing.
type Smoother struct {
	recent, sum, count float64
}

// Forecast returns the forecast of the next value, and 0 before the first.
func (s *Smoother) Forecast() float64 {
	return (1-Anchor)*s.recent + Anchor*s.sum/max(s.count, 1)
}

// Total returns the sum of the values so far, and their number.
func (s *Smoother) Total() (sum, count float64) { return s.sum, s.count }

// Scan sets each dst[k] to the forecast of q[k], and then takes in q[k]. Until
// there are memory values, they weigh equally. Dst may be q.
func (s *Smoother) Scan(dst, q []float64, memory float64) {
	q = q[:len(dst)]
	run, k := *s, 0
	// While the values weigh equally, both means are the same.
	for ; k < len(q) && run.count < memory; k++ {
		v := q[k]
		dst[k] = run.recent
		run.count++
		run.sum += v
		run.recent = run.sum / run.count
	}
	rate := 1 / memory
	keep := 1 - rate
	if n := (len(q) - k - 3) &^ 3; vector && n > 0 {
		run.scanWide(dst[k:k+n], q[k:], rate)
		k += n
	}
	for ; k < len(q); k++ {
		v := q[k]
		dst[k] = (1-Anchor)*run.recent + Anchor*run.sum/run.count
		run.count++
		run.sum += v
		run.recent = keep*run.recent + rate*v
	}
	*s = run
}

// scanState is a Smoother before each of four consecutive values, with what
// takes it four values further.
type scanState struct {
	recent, sum, count [4]float64
	rates              [4]float64 // the weights of those values in recent
	keep               float64    // the weight of recent itself
}

func (s *Smoother) scanWide(dst, q []float64, rate float64) {
	wide := scanState{keep: 1}
	for lane := range 4 {
		wide.recent[lane], wide.sum[lane], wide.count[lane] = s.recent, s.sum, s.count
		*s = Smoother{(1-rate)*s.recent + rate*q[lane], s.sum + q[lane], s.count + 1}
		wide.rates[3-lane] = rate * wide.keep
		wide.keep *= 1 - rate
	}
	scanAVX2(dst, q, &wide, Anchor)
	*s = Smoother{wide.recent[0], wide.sum[0], wide.count[0]}
}
