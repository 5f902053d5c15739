// Package stability asks whether a drift has changed over a record.
//
// [Break] tests for one change in θ, and says where it was. [Rolling] follows θ
// through moving or expanding windows. Both fit by [drift.Auto], whatever the Method
// of their Settings, so a change in the volatility or in the measurement noise is not
// taken for one in the drift. An error is a [*drift.Error].
package stability
