// Package formula makes a [drift.Driver] of a drift that is typed as text, such
// as "kappa*(mu - y)" or "-a*tanh(y - m)". Its derivatives are symbolic, and it
// finds out by itself whether the drift is linear in its parameters, openly or
// in disguise.
package formula

import (
	"strings"
	"unicode/utf8"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/symbolic"
)

const (
	maxLength      = 20_000
	maxNesting     = 100
	maxCoordinates = 256
	maxCovariates  = 9999
	maxParams      = 2048
)

// Parse returns the driver that text describes. The driver prints as text.
//
// Coordinates are separated by ";", or by a new line outside parentheses. They
// are made of numbers, + - * /, the power ^ or **, the functions exp, log, sqrt,
// abs, sign, sin, cos, tan, tanh, min and max, and these names:
//
//	y, or y1, y2, …      the state
//	x, or x1, x2, …      the covariates
//	z, or z11, z12, …    the entries of Z = V Vᵀ
//	t, pi                the time, and π
//
// Any other name is a parameter, and θ lists them in order of first appearance.
//
// A drift that is linear in disguise, as κ(μ − y) is in κμ and κ, needs no start
// value, is fitted in one pass, and works in a [drift.Accumulator].
//
// The text may have 20,000 characters, nested 100 deep. An error is an [*Error].
func Parse(text string) (drift.Driver, error) {
	d, err := compile(text, nil)
	if err != nil {
		return nil, err
	}
	return d, nil
}

// compile returns the driver of text, with its linear form centred on origin.
func compile(text string, origin []float64) (*driver, error) {
	s := source(text[:min(len(text), (maxLength+1)*utf8.UTFMax)])
	if len(s) > maxLength {
		return nil, s.fail(maxLength, "the formula is longer than %d characters; write a drift this large in Go", maxLength)
	}
	tokens, err := s.scan()
	if err != nil {
		return nil, err
	}
	coordinates, err := s.coordinates(tokens)
	if err != nil {
		return nil, err
	}
	g := new(symbolic.Graph)
	n := &names{s, g, drift.Spec{DimY: len(coordinates), IgnoresZ: true}, map[string]int{}, map[string]int{}}
	t := &translator{source: s, graph: g, names: n, guarded: map[*symbolic.Node]*symbolic.Node{}}
	psi := make([]*symbolic.Node, len(coordinates))
	for i, tokens := range coordinates {
		if psi[i], err = t.coordinate(tokens); err != nil {
			return nil, err
		}
	}
	if err := n.check(); err != nil {
		return nil, err
	}
	return newDriver(strings.TrimSpace(text), n.spec, g, psi, origin), nil
}
