package formula

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/formula/internal/symbolic"
)

// names gives each name its meaning, and builds the Spec on the way.
type names struct {
	source
	graph *symbolic.Graph
	spec  drift.Spec
	index map[string]int // of each parameter
	first map[string]int // the place at which each name first appears
}

var dataPattern = regexp.MustCompile(`^([xyz]\d*|z\d+_\d+)$`)

// plain spells a name without subscripts or mathematical italics. It leaves
// Greek letters, as θ and ϑ may be two parameters.
func plain(name string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(name) {
		if unicode.Is(unicode.Greek, r) {
			b.WriteRune(r)
		} else {
			b.WriteString(norm.NFKC.String(string(r)))
		}
	}
	return b.String()
}

func (n *names) lookUp(t token) (*symbolic.Node, error) {
	key := plain(t.text)
	if _, seen := n.first[key]; !seen {
		n.first[key] = t.place
	}
	_, function := functions[key]
	switch {
	case function:
		return nil, n.fail(t.place, "%s is a function; write %[1]s(…), or choose another name", key)
	case key == "pi", key == "π":
		return n.graph.Const(math.Pi), nil
	case key == "t":
		return n.graph.Data(symbolic.T, 0, 0), nil
	case dataPattern.MatchString(key) && key[1:] != "0": // y0 is a level
		return n.data(t, key[0], key[1:])
	}
	if _, known := n.index[key]; !known {
		if len(n.index) == maxParams {
			return nil, n.fail(t.place, "there are more than %d parameters", maxParams)
		}
		n.index[key] = len(n.spec.Params)
		n.spec.Params = append(n.spec.Params, t.text)
	}
	return n.graph.Param(n.index[key]), nil
}

// position returns the index that digits count from 1 to limit, or −1.
func position(digits string, limit int) int {
	if i, err := strconv.Atoi(digits); err == nil && digits[0] != '0' && i <= limit {
		return i - 1
	}
	return -1
}

func (n *names) data(t token, letter byte, digits string) (*symbolic.Node, error) {
	dim := n.spec.DimY
	if digits == "" && (dim == 1 || letter == 'x') {
		digits = map[byte]string{'x': "1", 'y': "1", 'z': "11"}[letter]
	}
	var hint string
	switch letter {
	case 'x':
		i := position(digits, maxCovariates)
		if i < 0 {
			return nil, n.fail(t.place, "%q is no covariate; write x1 to x%d", t.text, maxCovariates)
		}
		n.spec.DimX = max(n.spec.DimX, i+1)
		return n.graph.Data(symbolic.X, i, 0), nil
	case 'y':
		if i := position(digits, dim); i >= 0 {
			return n.graph.Data(symbolic.Y, i, 0), nil
		}
		hint = "y1 to y" + strconv.Itoa(dim)
	case 'z':
		var readings []*symbolic.Node
		for cut := range len(digits) {
			if i, j := position(digits[:cut], dim), position(strings.TrimPrefix(digits[cut:], "_"), dim); i >= 0 && j >= 0 {
				readings = append(readings, n.graph.Data(symbolic.Z, min(i, j), max(i, j)))
			}
		}
		if len(readings) == 1 || len(readings) == 2 && readings[0] == readings[1] {
			n.spec.IgnoresZ = false
			return readings[0], nil
		}
		hint = "z11, z12 and so on, or z1_2, with indices up to " + strconv.Itoa(dim)
	}
	if dim == 1 {
		return nil, n.fail(t.place, `the formula has one coordinate, and so no %q; write %c, or add coordinates after a ";"`, t.text, letter)
	}
	return nil, n.fail(t.place, "the formula has %d coordinates, so %q names none of its values; write %s", dim, t.text, hint)
}

// check refuses what only the whole formula shows to be a slip.
func (n *names) check() error {
	if len(n.spec.Params) == 0 {
		return n.fail(0, `the formula has no parameter to fit; name one, as in "a*y" (t, x, y, z and pi are taken)`)
	}
	if place, ok := n.first["x"]; ok && n.spec.DimX > 1 {
		return n.fail(place, `there are %d covariates, so "x" names none of them; write x1`, n.spec.DimX)
	}
	_, readsLast := n.first["y"+strconv.Itoa(n.spec.DimY)]
	if place, ok := n.first["y0"]; ok && n.spec.DimY > 1 && !readsLast {
		return n.fail(place, `"y0" would be a parameter; the coordinates are y1 to y%d`, n.spec.DimY)
	}
	return nil
}
