package discover

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift"
)

func failure[T any](_ T, err error) error { return err }

func TestBadInput(t *testing.T) {
	ctx, data := t.Context(), scalar(2000, 1, line)
	ended, cancel := context.WithCancel(ctx)
	cancel()
	few, still := mapped(data, func(y float64) float64 { return math.Round(2 * y) }), mapped(data, func(float64) float64 { return 1 })
	holed, withX := mapped(data, func(y float64) float64 { return y }), data
	holed.Y.(*mat.Dense).Set(1234, 0, math.NaN())
	withX.X = data.Y
	d, curve := parse(t, "a + b*y"), must(Shape(ctx, data, nil))(t)
	pair, res := []Model{{Driver: d}, {Driver: parse(t, "a*y^3")}}, &drift.Result{Theta: []float64{1, 1}}
	panics := drift.Func(d.Spec(), func([]float64, *drift.State, []float64) { panic("no") })
	for _, c := range []struct {
		err, cause error
		text       string
	}{
		{failure(Select(ctx, parse(t, "a + b*y + c*y^2 + d*(1 + 2*y)"), data, nil)), drift.ErrUnidentified, `"a", "b", "d"; those candidates are collinear`},
		{failure(Select(ctx, parse(t, "a*y + b*max(y - 100, 0)"), data, nil)), drift.ErrUnidentified, `"b"`},
		{failure(Select(ctx, parse(t, "a + b*y + c*y^2 + d*y^3 + f*y^4"), mapped(data, func(y float64) float64 { return y + 1e6 }), nil)), drift.ErrUnidentified, "centre Y"},
		{failure(Select(ctx, drift.MeanReversion(), data, nil)), drift.ErrDriver, "must be linear"},
		{failure(Select(ctx, nil, data, nil)), drift.ErrDriver, "nil"},
		{failure(Select(ctx, panics, data, nil)), drift.ErrDriver, "panicked"},
		{failure(Select(ctx, must(Polynomials(data, 5))(t), scalar(50, 1, line), nil)), drift.ErrTooFewRows, "50 steps cannot carry 6 terms"},
		{failure(Select(ctx, d, few, nil)), drift.ErrUnidentified, "distinct values"},
		{failure(Select(ctx, d, holed, nil)), drift.ErrNotFinite, "row 1234"},
		{failure(Select(ctx, d, euler(500, 2, 0, 1, chain), nil)), drift.ErrShape, "DimY"},
		{failure(Select(ctx, d, data, &SelectOptions{Force: []string{"c"}})), drift.ErrArgument, `"c"`},
		{failure(Select(ctx, d, data, &SelectOptions{FalseRate: math.NaN()})), drift.ErrArgument, "FalseRate"},
		{failure(Select(ctx, d, data, &SelectOptions{Lag: -2})), drift.ErrArgument, "Lag"},
		{failure(Select(ended, d, data, nil)), context.Canceled, ""},
		{failure(Polynomials(data, -1)), drift.ErrArgument, "degree"},
		{failure(Polynomials(data, math.MaxInt)), drift.ErrArgument, "terms"},
		{failure(Polynomials(withX, 2, "u")), drift.ErrShape, "names"},
		{failure(Polynomials(withX, 2, "u", "u")), drift.ErrArgument, "must differ"},
		{failure(Polynomials(drift.Data{}, 2)), drift.ErrTooFewRows, "empty"},
		{failure(Compare(ctx, pair[:1], data, nil)), drift.ErrArgument, "2 or more"},
		{failure(Compare(ctx, []Model{pair[0], {Name: "root", Driver: parse(t, "a*sqrt(y)")}}, data, nil)), drift.ErrDriver, `model 1, "root"`},
		{failure(Compare(ctx, []Model{pair[0], {}}, data, nil)), drift.ErrDriver, "model 1"},
		{failure(Compare(ctx, pair, few, nil)), drift.ErrUnidentified, "distinct values"},
		{failure(Compare(ended, pair, data, nil)), context.Canceled, ""},
		{failure(Shape(ctx, few, nil)), drift.ErrUnidentified, "distinct values"},
		{failure(Shape(ctx, still, nil)), drift.ErrConstant, "stays at 1"},
		{failure(Shape(ctx, holed, nil)), drift.ErrNotFinite, "row 1234"},
		{failure(Shape(ctx, withX, nil)), drift.ErrShape, "leave X out"},
		{failure(Shape(ctx, euler(500, 2, 0, 1, chain), nil)), drift.ErrShape, "2 columns"},
		{failure(Shape(ctx, scalar(100, 1, line), nil)), drift.ErrTooFewRows, "100 steps"},
		{failure(Shape(ended, data, nil)), context.Canceled, ""},
		{failure(curve.Test(d, nil)), drift.ErrShape, "not a fit"},
		{failure(curve.Test(panics, res)), drift.ErrDriver, "panicked"},
		{failure(curve.Test(parse(t, "a*x + b"), res)), drift.ErrShape, "covariates"},
		{failure(curve.Test(parse(t, "a*z + b*y"), res)), drift.ErrDriver, "y alone"},
		{failure(curve.Test(parse(t, "a*sin(t) + b*y"), res)), drift.ErrDriver, "y alone"},
		{failure(curve.Test(parse(t, "a*log(y) + b"), res)), drift.ErrDriver, "not finite"},
		{failure(new(Curve).Test(d, res)), drift.ErrArgument, "not from Shape"},
	} {
		if !errors.Is(c.err, c.cause) || !errors.As(c.err, new(*drift.Error)) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("got %v, want %q with %q", c.err, c.cause, c.text)
		}
	}
	if text := fmt.Sprint(new(Curve), new(Selection), new(Comparison)); strings.Count(text, "discover: not a") != 3 {
		t.Error(text)
	}
}
