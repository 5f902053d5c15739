package drift

import "gonum.org/v1/gonum/mat"

// Data is a record of observations. Exactly one of Step and Times is set, and
// every estimate is per unit of that time.
type Data struct {
	// Y has a row per observation, oldest first. It is never changed. A Dense,
	// a VecDense, and their views and transposes are not copied.
	Y mat.Matrix
	// X holds the covariates, row by row. It is nil when the driver has none.
	// They are taken to move continuously between rows: Corrected averages ψ over
	// both ends of a step.
	X mat.Matrix
	// Step is the time h between rows. The first row is at time 0.
	Step float64
	// Times gives the time of each row, in place of Step. It is strictly
	// increasing, except that it may start again at a break.
	Times []float64
	// Breaks lists, in increasing order, the rows that start a new segment: a
	// new trading day, another trajectory. The move into such a row is not used,
	// so the fit says nothing of what happens overnight.
	Breaks []int
}
