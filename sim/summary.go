package sim

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodrift/drift"
)

// Summary is what a [Study] found for one of its Settings.
type Summary struct {
	// Params has an element for each parameter. Its figures are means over the
	// fits that succeeded.
	Params []Accuracy
	// Fits has an element for each path, which is nil where the fit failed.
	Fits []*drift.Result
	// Failures has an error for each fit that failed, naming its path.
	Failures []error
	// Warned counts the fits that have a warning.
	Warned int
}

// Accuracy describes the estimates θ̂ of one parameter.
type Accuracy struct {
	Name     string
	True     float64 // θ
	Bias     float64 // the mean of θ̂ − θ
	StdDev   float64 // of θ̂, such that RMSE² = Bias² + StdDev²
	RMSE     float64 // the root of the mean of (θ̂ − θ)²
	MAE      float64 // the mean of |θ̂ − θ|
	Coverage float64 // the share of intervals, by Result.ConfInt, that hold θ
}

// trial is the outcome of one fit.
type trial struct {
	fit *drift.Result
	err error
}

func summarize(trials []trial, names []string, theta []float64, level float64) Summary {
	s := Summary{Fits: make([]*drift.Result, len(trials))}
	var fits []*drift.Result
	for i, t := range trials {
		if t.err != nil {
			s.Failures = append(s.Failures, fmt.Errorf("path %d: %w", i, t.err))
			continue
		}
		s.Fits[i] = t.fit
		fits = append(fits, t.fit)
		if len(t.fit.Warnings) > 0 {
			s.Warned++
		}
	}
	if len(fits) == 0 {
		return s
	}
	n := float64(len(fits))
	errs := make([]float64, len(fits))
	for p, truth := range theta {
		covered := 0.0
		for i, fit := range fits {
			errs[i] = fit.Theta[p] - truth
			if lo, hi := fit.ConfInt(p, level); lo <= truth && truth <= hi {
				covered++
			}
		}
		a := Accuracy{
			Name: names[p], True: truth, Coverage: covered / n,
			Bias: floats.Sum(errs) / n, RMSE: floats.Norm(errs, 2) / math.Sqrt(n), MAE: floats.Norm(errs, 1) / n,
		}
		floats.AddConst(-a.Bias, errs)
		a.StdDev = floats.Norm(errs, 2) / math.Sqrt(n)
		s.Params = append(s.Params, a)
	}
	return s
}

// String returns the summary as a table.
func (s Summary) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "parameter\ttrue\tbias\tstd dev\tRMSE\tcoverage")
	for _, a := range s.Params {
		fmt.Fprintf(w, "%s\t%g\t%.3g\t%.3g\t%.3g\t%.1f%%\n", a.Name, a.True, a.Bias, a.StdDev, a.RMSE, 100*a.Coverage)
	}
	w.Flush()
	fmt.Fprintf(&b, "%d paths, %d with a warning, %d failed", len(s.Fits), s.Warned, len(s.Failures))
	if len(s.Failures) > 0 {
		fmt.Fprintf(&b, "\nthe first failure: %v", s.Failures[0])
	}
	return b.String()
}
