package drift

import "context"

// Settings tunes a fit. A zero field means its default.
type Settings struct {
	// Method is Blockwise by default.
	Method Method
	// BlockSize is the number c of steps in a block. With n steps the default is
	// max(⌊n^¼⌋, 4(DimY+1)). Corrected has blocks only when ψ reads z; it rounds
	// c up to an even number from 4, and its default is 4 if ψ is affine in z.
	BlockSize int
	// Memory is the number of steps, from 2, over which Corrected forecasts Z.
	// The default is the best forecaster among 8, 16, … 4096.
	Memory int
	// Start is where the search begins; it is moved into the box. The default is
	// 1 for each parameter, or else a point inside its bounds, and a few others if
	// that fails. Drivers that are linear, and all ready drivers, need none.
	Start []float64
	// Lower and Upper bound the parameters. Either may be nil, ±Inf is open, and
	// equal ends fix a parameter.
	Lower, Upper []float64
}

// Estimate fits the drift d to the data. s may be nil. Nothing that is passed
// is changed or kept. Long series are read on all cores, and the result does not
// depend on how many there are. An error is an [*Error].
func Estimate(ctx context.Context, d Driver, data Data, s *Settings) (*Result, error) {
	f, err := newFit(ctx, d, data, s) // check the input, and settle the defaults
	if err != nil {
		return nil, err
	}
	res, err := f.estimate(ctx)
	return res, f.record.explain(err)
}

// estimate runs the stages. Each pass over the data turns volatilities into
// weights, and sums the terms of the likelihood.
func (f *fit) estimate(ctx context.Context) (*Result, error) {
	if err := f.checkDriver(f.start); err != nil {
		return nil, err
	}
	if err := f.reduce(ctx); err != nil { // the one pass of a linear driver
		return nil, err
	}
	theta, err := f.solve(ctx) // the maximiser of H_n, or the root of G
	if err != nil {
		return nil, err
	}
	at, err := f.evaluate(ctx, theta, everything)
	if err != nil {
		return nil, err
	}
	res, err := f.result(ctx, at) // Γ̂ and the covariances
	if err != nil {
		return nil, err
	}
	if err := f.checkDriver(theta); err != nil {
		return nil, err
	}
	res.Warnings = f.warnings(res, at)
	return res, nil
}
