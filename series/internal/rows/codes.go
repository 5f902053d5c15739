package rows

import (
	"math"
	"strconv"
	"strings"

	"github.com/ergodrift/drift/series/internal/diag"
)

// extremes tracks the two least and the two greatest values of a column, to
// find a code such as -999 that stands for a missing value.
type extremes struct{ low, high tail }

// tail holds the least value seen, where it was, and the next larger one.
type tail struct {
	value, next float64
	seen        diag.Tally
}

var noExtremes = extremes{tail{value: math.Inf(1), next: math.Inf(1)}, tail{value: math.Inf(1), next: math.Inf(1)}}

func (e *extremes) add(v float64, line int) {
	if v < e.low.next {
		e.low.add(v, line)
	}
	if -v < e.high.next {
		e.high.add(-v, line)
	}
}

func (t *tail) add(v float64, line int) {
	switch {
	case v < t.value:
		*t = tail{v, t.value, diag.Tally{Count: 1, FirstLine: line}}
	case v == t.value:
		t.seen.Count++
	default:
		t.next = v
	}
}

// codes returns the extreme values that look like codes and lie apart from the rest.
func (e *extremes) codes() []tail {
	var found []tail
	inner := max(0, -e.high.next-e.low.next)
	for i, t := range []tail{e.low, e.high} {
		if gap := t.next - t.value; gap > inner/4 && !math.IsInf(gap, 0) && looksLikeCode(t.value, t.next) {
			if i == 1 {
				t.value = -t.value
			}
			found = append(found, t)
		}
	}
	return found
}

func looksLikeCode(v, neighbour float64) bool {
	if math.Abs(v) < math.Abs(neighbour) && v*neighbour > 0 {
		return false // a code lies further from zero than the data
	}
	if v = math.Abs(v); v >= 1e20 {
		return v > 1e6*math.Abs(neighbour)
	}
	digits := strings.Replace(strconv.FormatFloat(v, 'f', -1, 64), ".", "", 1)
	if len(digits) >= 2 && strings.Trim(digits, "9") == "" {
		return true
	}
	return v == 999.25 || v == 8888 || v == 7777 || v == 32767 || v == 32768
}
