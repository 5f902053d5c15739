// Package sim simulates paths of
//
//	dY = ψ(t, X, Y, Z, θ) dt + V dW,    Z = V Vᵀ
//
// so that an estimate can be checked against a truth that is known. A [Model]
// says what to simulate, a [Grid] says when it is observed, and
// [Model.Simulate] makes one path. A [Study] fits many paths and reports the
// bias, the error and the coverage.
//
// [RootZ], [Heston] and [ForwardPerformance] are the three examples of the
// paper: T. Ogihara and M. Stadje, "Efficient drift parameter estimation for
// ergodic solutions of backward SDEs", doi 10.1111/sjos.12709.
//
// All randomness comes from a math/rand/v2 Source that the caller passes. The
// same seed gives the same numbers on any number of threads.
//
// # Discretisation
//
// The time between two observations is cut into substeps of length δ. Over
// each, V is held at its starting value, as Itô's integral requires, and ψ is
// averaged over the two ends. Both are evaluated once a substep, at the end
// that Euler's step predicts. A rate of mean reversion κ is then off by a share
// under (κδ)², where Euler's scheme would be off by κδ/2 and make an estimator
// look biased. A path of 500 substeps or more is refused if they are far too
// long for its drift, which for mean reversion means κδ over 0.15.
package sim
