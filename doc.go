// Package drift estimates the drift of a noisy process whose volatility is
// unknown:
//
//	dY = ψ(t, X, Y, Z, θ) dt + V dW,    Z = V Vᵀ.
//
// Y and the covariates X are observed at discrete times. V is never observed,
// and needs no model. Give [Fit] a [Driver], which is ψ with its derivative in θ,
// and the [Data]; the [Result] holds θ̂, its intervals, and warnings when they
// should not be trusted. [Result.Reversion] tells whether Y reverts, and how fast.
//
// # Methods
//
// Fit uses [Auto], which allows for short spans, measurement noise, averaged rows,
// coarse steps and tracks with their own centres. [Estimate] takes [Settings], and
// with them two more methods. [Blockwise], its default, is the
// quasi-likelihood estimator of T. Ogihara and M. Stadje, "Efficient drift parameter
// estimation for ergodic solutions of backward SDEs", doi 10.1111/sjos.12709, here
// called the paper. It needs very fine sampling. [Corrected] needs a long and clean
// record. The paper's theorems cover Blockwise alone.
//
// # Drivers
//
// [MeanReversion], [VectorMeanReversion], [RootZ], [Heston] and
// [ForwardPerformance] are ready to use. Package formula makes one from text.
// [LinearCombination], [Func] and [Reparameterize] build one from functions, and
// [CheckJacobian] tests one that is written by hand. A constructor that is given
// bad arguments returns a driver that reports them when it is used.
//
// # Beyond one fit
//
// [Result.Wald], [Result.Delta] and [Diagnose] give tests, functions of θ and
// residuals. [BlockCovariances] and [NewLikelihood] give the stages alone. An
// [Accumulator] fits a record that does not fit in memory. The packages discover,
// forecast, stability and pairs answer further questions.
//
// # Conventions
//
// A matrix of data has a row per observation, oldest first. Rows, columns and
// parameters count from 0. Rates are per unit of the data's own time: with
// Step 1/252 and trading days, per year. No argument is changed. Every error is
// an [*Error], and no result holds a NaN.
package drift
