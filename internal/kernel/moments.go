package kernel

// Moments holds weighted sums over the steps of a series y, of products of the
// gap G = origin − y[k] and the move D = y[k+1] − y[k]. W sums the weights.
type Moments struct {
	W, G, GG, D, GD, DD float64
}

// SumMoments returns the moments of the first len(w) steps of y.
func SumMoments(w, y []float64, origin float64) (m Moments) {
	y = y[:len(w)+1]
	if n := len(w) &^ 3; vector && n > 0 {
		momentsAVX2(&m, w[:n], y, origin)
		w, y = w[n:], y[n:]
	}
	sumW, sumG, sumGG, sumD, sumGD, sumDD := m.W, m.G, m.GG, m.D, m.GD, m.DD
	for k, weight := range w {
		g, d := origin-y[k], y[k+1]-y[k]
		wg, wd := weight*g, weight*d
		sumW, sumG, sumGG, sumD, sumGD, sumDD = sumW+weight, sumG+wg, sumGG+wg*g, sumD+wd, sumGD+wd*g, sumDD+wd*d
	}
	return Moments{sumW, sumG, sumGG, sumD, sumGD, sumDD}
}
