package drift

import (
	"fmt"
	"strings"
)

// Method selects an estimator.
type Method int

const (
	// Blockwise is the estimator of the paper. It is biased unless the drift
	// changes little over a block, and warns when that shows.
	Blockwise Method = iota
	// Corrected removes that bias, and is the one to use on daily data. It is
	// this project's extension, backed by simulation and not by the paper's
	// theorems.
	Corrected
)

func (m Method) String() string {
	switch m {
	case Blockwise:
		return "Blockwise"
	case Corrected:
		return "Corrected"
	}
	return fmt.Sprintf("Method(%d)", int(m))
}

func (m Method) check() error {
	if m != Blockwise && m != Corrected {
		return fail(ErrArgument, "%v is neither Blockwise nor Corrected", m)
	}
	return nil
}

// MarshalText returns the name of the method.
func (m Method) MarshalText() ([]byte, error) { return []byte(m.String()), m.check() }

// UnmarshalText reads the name of a method, in any letter case.
func (m *Method) UnmarshalText(text []byte) error {
	for _, known := range []Method{Blockwise, Corrected} {
		if strings.EqualFold(string(text), known.String()) {
			*m = known
			return nil
		}
	}
	return fail(ErrArgument, "method %q is neither Blockwise nor Corrected", text)
}
