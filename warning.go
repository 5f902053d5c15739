package drift

import "github.com/ergodrift/drift/internal/review"

// Warning is a reason not to trust a [Result].
type Warning struct {
	Kind    WarningKind
	Param   string  // the parameter that it is about, if there is one
	Size    float64 // how large the effect is; each kind gives the unit
	Message string  // what was found, and what would help

	rows     [2]int // an array keeps a Warning comparable
	rowCount int
}

func newWarning(w review.Warning) *Warning {
	public := &Warning{Kind: WarningKind(w.Kind), Param: w.Param, Size: w.Size, Message: w.Message}
	public.rowCount = copy(public.rows[:], w.Rows)
	return public
}

// Rows returns the rows of the data that the message names, if any.
func (w *Warning) Rows() []int { return append([]int(nil), w.rows[:w.rowCount]...) }

func (w *Warning) Error() string { return w.Message }

// Unwrap returns w.Kind, so that errors.Is(w, WarnBlockBias) tells the kind.
func (w *Warning) Unwrap() error { return w.Kind }

// WarningKind is the kind of a [Warning]. Later releases may add kinds.
type WarningKind string

func (k WarningKind) Error() string { return string(k) }

const (
	// WarnBlockBias means that Blockwise is biased at this sampling rate. Size is
	// the bias in robust standard errors.
	WarnBlockBias WarningKind = "blockBias"
	// WarnOnBound means that a parameter lies on a bound, where the usual
	// intervals do not hold. Size is the bound.
	WarnOnBound WarningKind = "onBound"
	// WarnSkipped means that the feed was stale, or that much of the data was
	// left out. Size is the share left out.
	WarnSkipped WarningKind = "skipped"
	// WarnFewBlocks means that there are too few blocks or steps for the errors
	// to be reliable. Size is their number.
	WarnFewBlocks WarningKind = "fewBlocks"
	// WarnBarelyIdentified means that the data say little about a parameter. Size
	// is the factor by which the others inflate its variance.
	WarnBarelyIdentified WarningKind = "barelyIdentified"
	// WarnShortSpan means that the data cover so few half-lives that mean
	// reversion is overstated. Size is their number.
	WarnShortSpan WarningKind = "shortSpan"
	// WarnNoReversion means that the data show no sign of the mean reversion that
	// the errors assume. Size is the span in half-lives, negative if explosive.
	WarnNoReversion WarningKind = "noReversion"
	// WarnCoarseSteps means that the fit is biased because the drift changes
	// much within one step. Size is the step in half-lives of that change.
	WarnCoarseSteps WarningKind = "coarseSteps"
	// WarnNoise means that the increments show measurement noise. Size is their
	// lag-one autocorrelation.
	WarnNoise WarningKind = "noise"
	// WarnInterpolated means that Y runs on a straight line somewhere, as where a
	// gap was filled in. Size is the number of steps.
	WarnInterpolated WarningKind = "interpolated"
	// WarnErrorsDiffer means that the two standard errors are far apart. Size is
	// the robust one over the other.
	WarnErrorsDiffer WarningKind = "errorsDiffer"
	// WarnSmoothed means that the rows are averages, or smoothed. Size is the
	// autocorrelation of the residuals.
	WarnSmoothed WarningKind = "smoothed"
	// WarnOwnCentres means that the segments revert to centres of their own, and were
	// fitted with one. Size is 0.
	WarnOwnCentres WarningKind = "ownCentres"
	// WarnTimeScales means that Y reverts at different rates over different horizons.
	// Size is a horizon, in rows, at which that shows.
	WarnTimeScales WarningKind = "timeScales"
	// WarnOutlier means that one move is large enough to sway the fit. Size is
	// that move in standard deviations.
	WarnOutlier WarningKind = "outlier"
)
