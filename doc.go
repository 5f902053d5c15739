// Package drift estimates the drift of a noisy process whose volatility is
// unknown:
//
//	dY = ψ(t, X, Y, Z, θ) dt + V dW,    Z = V Vᵀ.
//
// Y and the covariates X are observed at discrete times. V is never observed,
// and needs no model. Give [Estimate] a [Driver], which is ψ with its derivative
// in θ, and the [Data]; the [Result] holds θ̂, its standard errors, and warnings
// when they should not be trusted.
//
// # Methods
//
// [Blockwise], the default, is the quasi-likelihood estimator of T. Ogihara and
// M. Stadje, "Efficient drift parameter estimation for ergodic solutions of
// backward SDEs", doi 10.1111/sjos.12709, here called the paper. It needs very
// fine sampling. [Corrected] is for the rates at which most data are sampled. It
// is this project's extension, backed by simulation and not by the paper's
// theorems.
//
// # Drivers
//
// [MeanReversion], [VectorMeanReversion], [RootZ], [Heston] and
// [ForwardPerformance] are ready to use. [LinearCombination], [Func] and
// [Reparameterize] build one from functions, and [CheckJacobian] tests one that
// is written by hand. A constructor that is given bad arguments returns a driver
// that reports them when it is used.
//
// # Beyond one fit
//
// [Result.Wald], [Result.Delta] and [Diagnose] give tests, functions of θ and
// residuals. [BlockCovariances] and [NewLikelihood] give the stages alone. An
// [Accumulator] fits a record that does not fit in memory.
//
// # Conventions
//
// A matrix of data has a row per observation, oldest first. Rows, columns and
// parameters count from 0. Rates are per unit of the data's own time: with
// Step 1/252 and trading days, per year. No argument is changed. Every error is
// an [*Error], and no result holds a NaN.
package drift
