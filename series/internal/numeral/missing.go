package numeral

import (
	"slices"
	"strings"
)

// Marks knows the usual marks of a missing value and the caller's own.
type Marks struct {
	words  []string
	Values []float64
}

// NewMarks returns the usual marks and the extra ones.
func NewMarks(extra []string) Marks {
	var m Marks
	for _, mark := range extra {
		if v, ok := ParseAnyNumber(Trim(mark)); ok {
			m.Values = append(m.Values, v)
		} else {
			m.words = append(m.words, strings.ToLower(Trim(mark)))
		}
	}
	return m
}

// HasWord reports whether s is a mark other than a number.
func (m *Marks) HasWord(s string) bool {
	if strings.Trim(s, ".-*–—…") == "" {
		return true
	}
	s = strings.ToLower(s)
	switch s {
	case "na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "#na", "#nv", "<na>", "nd", "n.d.",
		"null", "nan", "-nan", "nat", "none", "missing", ":", "?", `\n`:
		return true
	}
	return slices.Contains(m.words, s)
}
