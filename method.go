package drift

import (
	"fmt"
	"strings"

	"github.com/ergodrift/drift/internal/method"
)

// Method selects an estimator.
type Method int

const (
	// Blockwise is the estimator of the paper. It is biased unless the drift
	// changes little over a block, and warns when that shows.
	Blockwise Method = iota
	// Corrected removes that bias, on a long, clean and finely sampled record.
	Corrected
	// Auto is Corrected for the records that people have: short, noisy, averaged,
	// coarsely or unevenly sampled, or split into tracks. It finds what the record
	// needs, and says so in the Result. It is the method of [Fit].
	Auto
)

// methods holds the name and the engine of each Method.
var methods = [...]struct {
	name   string
	engine func(method.Settings) method.Method
}{
	Blockwise: {"Blockwise", func(s method.Settings) method.Method { return method.Blockwise(s) }},
	Corrected: {"Corrected", func(s method.Settings) method.Method { return method.Corrected(s) }},
	Auto:      {"Auto", func(s method.Settings) method.Method { return method.Auto(s) }},
}

const methodNames = "Blockwise, Corrected or Auto"

func (m Method) String() string {
	if m.check() != nil {
		return fmt.Sprintf("Method(%d)", int(m))
	}
	return methods[m].name
}

func (m Method) check() error {
	if m < 0 || int(m) >= len(methods) {
		return fail(ErrArgument, "Method(%d) is not %s", int(m), methodNames)
	}
	return nil
}

// MarshalText returns the name of the method.
func (m Method) MarshalText() ([]byte, error) { return []byte(m.String()), m.check() }

// UnmarshalText reads the name of a method, in any letter case.
func (m *Method) UnmarshalText(text []byte) error {
	for known := range Method(len(methods)) {
		if strings.EqualFold(string(text), known.String()) {
			*m = known
			return nil
		}
	}
	return fail(ErrArgument, "method %q is not %s", text, methodNames)
}
