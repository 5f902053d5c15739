package kernel

// Moments holds weighted sums over the steps of a series y, of products of the
// gap G = origin − y[k] and the move D = y[k+1] − y[k]. W sums the weights.
type Moments struct {
	W, G, GG, D, GD, DD float64
	// In these the last factor is that of a later step.
	LaterG, LaterGG, LaterD, LaterGD float64
}

// SumMoments returns the moments of the first len(f) steps of y, with the weights
// 1/f. The later step is lag on.
func SumMoments(f, y []float64, origin float64, lag int) (m Moments) {
	y, later := y[:len(f)+1], y[lag:][:len(f)+1]
	if n := len(f) &^ 3; vector && n > 0 {
		momentsAVX2(&m, f[:n], y, later, origin)
		f, y, later = f[n:], y[n:], later[n:]
	}
	for k, variance := range f {
		w, g, d := 1/variance, origin-y[k], y[k+1]-y[k]
		wg, wd := w*g, w*d
		m.W, m.G, m.GG, m.D, m.GD, m.DD = m.W+w, m.G+wg, m.GG+wg*g, m.D+wd, m.GD+wg*d, m.DD+wd*d
		g, d = origin-later[k], later[k+1]-later[k]
		m.LaterG, m.LaterGG, m.LaterD, m.LaterGD = m.LaterG+w*g, m.LaterGG+wg*g, m.LaterD+w*d, m.LaterGD+wg*d
	}
	if lag == 0 {
		m.LaterG, m.LaterGG, m.LaterD, m.LaterGD = m.G, m.GG, m.D, m.GD
	}
	return m
}
