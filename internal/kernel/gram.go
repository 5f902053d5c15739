package kernel

// TileWidth is the number of right columns that AddGram takes at a time.
const TileWidth = 6

// AddGram adds Σ left[i]·right[j], over the first n elements, to dst[i·stride + j].
// It loads each element once for several products, which Dot cannot.
func AddGram(dst []float64, stride int, left, right [][]float64, n int) {
	const piece = 512 // six such stay in the first cache
	for from := 0; from < n; from += piece {
		for j := 0; j < len(right); j += TileWidth {
			addTiles(dst[j:], stride, left, right[j:min(j+TileWidth, len(right))], from, min(from+piece, n))
		}
	}
}

func addTiles(dst []float64, stride int, left, right [][]float64, from, to int) {
	if !vector || len(left)*len(right) < TileWidth {
		for i, a := range left {
			for j, b := range right {
				dst[i*stride+j] += Dot(a[from:to], b[from:])
			}
		}
		return
	}
	var columns [TileWidth]*float64
	for j := range columns { // the last column fills a tile up, as the last row does
		columns[j] = &right[min(j, len(right)-1)][from:to][0]
	}
	wide := 0
	if avx512 {
		wide = (to - from) &^ 7
	}
	var tile [2 * TileWidth]float64
	for i, a := range left {
		if i%2 == 0 {
			tileAVX2(&tile, &a[from:to][0], &left[min(i+1, len(left)-1)][from:to][0], &columns, to-from, wide)
		}
		row := dst[i*stride:][:len(right)]
		for j, v := range tile[i%2*TileWidth:][:len(row)] {
			row[j] += v
		}
	}
}
