package layout

import (
	"maps"
	"slices"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/numeral"
)

// A Request is what the options say about finding and reading the columns.
type Request struct {
	Y, X, Time, ID         []string
	Where                  map[string]string
	Wide                   bool
	NoTime, Backwards, Log bool
	WantsDates, WantsAxis  bool // an option needs dates, or plain numbers
	UsesTimes              bool // the times decide more than which end is the oldest
	DateOrder              chrono.Order
	TimeLayout             string
	Separator, Decimal     byte
	SkipLines              int
	Missing                numeral.Marks
}

// firstName returns the first column that is chosen by name, or "".
func (o *Request) firstName() string {
	for _, choice := range slices.Concat(o.Y, o.X, o.Time, o.ID, slices.Sorted(maps.Keys(o.Where))) {
		if position(choice) < 0 {
			return choice
		}
	}
	return ""
}
