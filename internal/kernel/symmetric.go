package kernel

import "math"

// Pairs returns the number of distinct entries of a symmetric d×d matrix.
func Pairs(d int) int { return d * (d + 1) / 2 }

// Pair returns the column that holds entry (i, j) of a symmetric matrix.
func Pair(i, j int) int {
	if i < j {
		i, j = j, i
	}
	return Pairs(i) + j
}

// Negligible is the share of a variance below which a pivot is rounding noise.
const Negligible = 1e-12

// Inverter inverts many symmetric matrices at once.
type Inverter struct {
	// Pivots holds the squared Cholesky pivots of the last matrices inverted.
	// That of a singular matrix is +Inf where it failed.
	Pivots [][]float64

	pivots [][]float64 // storage for Pivots
	ratio  [][]float64
	margin []float64
	ones   []float64
}

// NewInverter returns an Inverter for up to length matrices of size d×d.
func NewInverter(d, length int) *Inverter {
	cols := Columns(2*d+2, length)
	Fill(cols[2*d], 1)
	return &Inverter{Pivots: make([][]float64, d), pivots: cols[:d], ratio: cols[d : 2*d], ones: cols[2*d], margin: cols[2*d+1]}
}

// Invert sets dst to the inverses of the len(live) matrices in src. A matrix is
// singular when pivot k is not above both floor[k] and a Negligible share of
// its own entry (k, k). Invert then clears its element of live and leaves finite
// numbers in dst. It reports whether no matrix was singular.
func (v *Inverter) Invert(dst, src [][]float64, floor []float64, live []bool) bool {
	n, d := len(live), len(floor)
	if d == 1 && Above(src[0][:n], floor[0]) {
		v.Pivots[0] = src[0]
		Div(dst[0][:n], v.ones, src[0])
		return true
	}
	copy(v.Pivots, v.pivots)
	for e := range src {
		copy(dst[e][:n], src[e])
	}
	regular := true
	// Gauss–Jordan sweeps. The swept corner holds the inverse of that corner.
	for k := range d {
		kk := Pair(k, k)
		pivot, inverse := v.Pivots[k][:n], dst[kk][:n]
		copy(pivot, inverse)
		margin := pivot
		if k > 0 {
			margin = v.margin[:n]
			Combine(margin, 1, pivot, -Negligible, src[kk])
		}
		if !Above(pivot, floor[k]) || k > 0 && !Above(margin, 0) {
			regular = false
			for t := range pivot {
				if !(pivot[t] > floor[k] && margin[t] > 0) {
					live[t], pivot[t] = false, math.Inf(1)
				}
			}
		}
		Div(inverse, v.ones, pivot)
		v.sweep(dst, k, d, n)
	}
	return regular
}

// sweep eliminates coordinate k, whose diagonal entry is already inverted.
func (v *Inverter) sweep(a [][]float64, k, d, n int) {
	for i := range d {
		if i == k {
			continue
		}
		Mul(v.ratio[i][:n], 1, a[Pair(i, k)], a[Pair(k, k)])
		sign := -1.0
		if i < k {
			sign = 1
		}
		for j := 0; j <= i; j++ {
			if j != k {
				MulAdd(a[Pair(i, j)][:n], sign, v.ratio[i], a[Pair(j, k)])
			}
		}
	}
	for i := range d {
		if i < k {
			Scale(a[Pair(i, k)][:n], -1, v.ratio[i])
		} else if i > k {
			copy(a[Pair(i, k)][:n], v.ratio[i])
		}
	}
}

// Unpack writes symmetric matrix k of the columns into dst, row by row.
func Unpack(dst []float64, dim int, columns [][]float64, k int) {
	e := 0
	for i := range dim {
		for j := 0; j <= i; j, e = j+1, e+1 {
			dst[i*dim+j], dst[j*dim+i] = columns[e][k], columns[e][k]
		}
	}
}
