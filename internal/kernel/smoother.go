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

// Add takes in one value. Until there are memory of them, they weigh equally.
func (s *Smoother) Add(q, memory float64) {
	s.count++
	s.sum += q
	rate := 1 / memory
	if s.count < memory {
		rate = 1 / s.count
	}
	s.recent = (1-rate)*s.recent + rate*q
}

// Scan sets each dst[k] to the forecast of q[k], and then adds q[k].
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
	if n := (len(q) - k) &^ 3; vector && n > 0 {
		powers := [5]float64{1, keep, keep * keep, keep * keep * keep, keep * keep * keep * keep}
		scanAVX2(dst[k:k+n], q[k:k+n], &run, &powers, rate, Anchor)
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
