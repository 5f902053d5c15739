// Package discover finds a drift whose form is not known.
//
// [Select] keeps those of many candidate terms that the data support, and
// [Polynomials] makes such candidates. [Compare] ranks whole models. [Shape] draws ψ(y)
// for one coordinate with no form given, with a band that holds over the whole curve.
//
// All rest on the method [drift.Auto], so moving volatility, noise, gaps and tracks are
// allowed for. Options may be nil. Every error is a [*drift.Error].
package discover
