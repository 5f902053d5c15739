// Package sim simulates paths of
//
//	dY = ψ(t, X, Y, Z, θ) dt + V dW,    Z = V Vᵀ
//
// so that an estimate can be checked against a truth that is known. A [Model]
// says what to simulate, a [Grid] says when it is observed, and
// [Model.Simulate] makes one path. A [Study] fits many paths and reports the
// bias, the error and the coverage.
//
// All randomness comes from a math/rand/v2 Source that the caller passes. The
// same seed gives the same numbers on any number of threads.
//
// # Discretisation
//
// The time between two observations is cut into substeps of length δ. Over
// each, V is held at its starting value, as Itô's integral requires, and ψ is
// averaged over the two ends (Heun's scheme). A rate of mean reversion κ is
// then off by a share (κδ)²/6, where Euler's scheme would be off by κδ/2 and
// make an estimator look biased. A grid that is far too coarse for the drift
// is an error.
package sim
