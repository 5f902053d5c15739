// Package driftplot draws a fit of package drift, on gonum.org/v1/plot.
//
// [NewPage] puts every picture on one page. [Series], [Drift], [Lag], [BlockSize],
// [Quantiles] and [Autocorrelation] each return one of them, as a plot to
// restyle or save. All take the driver, the data and the result of one call of
// [drift.Fit] or [drift.Estimate], and [Options], which may be nil.
//
// [Curve], [Fan], [Rolling] and [Spread] draw what the packages discover,
// forecast, stability and pairs find.
//
// On the page, bands and bars are 95% intervals at each point. Those of a parameter
// are [drift.Result.ConfInt], and run off the picture where they are unbounded; the
// others are normal ones, from robust standard errors. The volatility and the
// residuals are those of [drift.Diagnose]. The size of a picture does not grow
// with the series: long ones are thinned so that their extremes survive.
//
// A Result with only Theta is drawn too, without bands: that shows how
// parameters from elsewhere suit the data.
//
// Text is never markup, in any format. Characters that a PDF, EPS or TeX file
// cannot hold, such as Greek, are drawn as shapes. Those that the font lacks,
// such as Chinese, need SVG; elsewhere they are written as <U+4FA1>, as control
// characters always are.
package driftplot
