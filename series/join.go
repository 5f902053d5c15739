package series

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodrift/drift/series/internal/chrono"
	"github.com/ergodrift/drift/series/internal/diag"
	"github.com/ergodrift/drift/series/internal/packed"
)

// Join aligns tables on the times that they all have, and sets their Y columns
// side by side, and likewise their X columns. Report.Unshared counts the rows
// that each one loses. A break in any of them is a break in the result, and the
// lines of [Table.Origin] are those of the first.
//
// The tables must come from [Read], with a time column and with the same Step,
// Unit or AxisUnit. If they have ids, rows match on both id and time.
func Join(tables ...*Table) (*Table, error) {
	t, err := join(tables)
	return t, public(err)
}

// A rowKey is what rows must share to be joined.
type rowKey struct {
	id string
	chrono.Instant
}

func (t *Table) key(row int) rowKey {
	key := rowKey{Instant: t.stamps.At(row).Instant}
	if key.Whole -= t.clock.shift; t.segment(row) < len(t.IDs) {
		key.id = t.IDs[t.segment(row)]
	}
	return key
}

func join(tables []*Table) (*Table, error) {
	indexes, err := indexTables(tables)
	if err != nil {
		return nil, err
	}
	first := tables[0]
	o := Options{Step: first.options.Step, Unit: first.options.Unit, AxisUnit: first.options.AxisUnit, Backwards: first.options.Backwards}
	r := joinedReport(tables)
	used := make([][]bool, len(tables))
	for k, t := range tables {
		o.MaxGap, o.AxisMaxGap = tighter(o.MaxGap, t.options.MaxGap), tighter(o.AxisMaxGap, t.options.AxisMaxGap)
		used[k] = make([]bool, t.stamps.Len())
	}
	b, rows, segments := newBatch(len(r.Columns)), make([]int, len(tables)), make([]int, len(tables))
	var current *track
	var values []float64
	var oldest, newest chrono.Instant
next:
	for row := range first.stamps.Len() {
		key, starts := first.key(row), current == nil
		for k, index := range indexes {
			var shared bool
			if rows[k], shared = index[key]; !shared {
				continue next
			}
		}
		values = values[:0]
		for k, t := range tables {
			starts, segments[k] = starts || segments[k] != t.segment(rows[k]), t.segment(rows[k])
			values, used[k][rows[k]] = appendRow(values, t.Data.Y, rows[k]), true
		}
		for k, t := range tables {
			values = appendRow(values, t.Data.X, rows[k])
		}
		if current == nil || key.Compare(oldest) < 0 {
			oldest = key.Instant
		}
		if current == nil || key.Compare(newest) > 0 {
			newest = key.Instant
		}
		if starts {
			current = &track{id: key.id, number: len(b.tracks)}
		}
		r.LastLine = first.stamps.At(row).Line
		b.add(packed.Stamp{Instant: key.Instant, Line: r.LastLine}, values, current)
	}
	if b.len() == 0 {
		var spans []string
		for k, t := range tables {
			spans = append(spans, fmt.Sprintf("table %d has %s%s", k+1, diag.Plural(t.Report.Rows, "row"), t.Report.describeSpan()))
		}
		return nil, diag.Errorf(diag.ErrNoData, "the tables share no time; %s", strings.Join(spans, "; "))
	}
	out := &assembler{options: &o, form: r.form, column: diag.WholeRow, dimX: len(r.X), strict: true, mixed: func() string { return "" }}
	joined, err := out.assemble(b, nil)
	if err != nil {
		return nil, err
	}
	joined.clock = clock{form: r.form, backwards: o.Backwards}
	for k, t := range tables {
		for row, kept := range used[k] {
			if !kept {
				(*diag.Tally)(&r.Unshared[k]).Add(t.stamps.At(row).Line)
			}
		}
	}
	out.noteSpacing((*diag.Notes)(&r.Notes))
	r.Rows, r.Breaks = out.rows, out.breaks
	r.setSpan(joined.clock, oldest, newest)
	joined.Report = r
	return joined, nil
}

// indexTables checks that tables can be joined, and maps the keys of each to its rows.
func indexTables(tables []*Table) ([]map[rowKey]int, error) {
	if len(tables) == 0 {
		return nil, diag.Errorf(diag.ErrOptions, "Join was given no table")
	}
	indexes := make([]map[rowKey]int, len(tables))
	for k, t := range tables {
		var problem string
		switch first := tables[0]; {
		case t == nil || t.stamps == nil:
			problem = "does not come from Read"
		case !hasShape(t.Data.Y, t.stamps.Len(), len(t.Report.Y)) || !hasShape(t.Data.X, t.stamps.Len(), len(t.Report.X)):
			problem = "has other rows or columns than it was read with"
		case t.clock.form == chrono.NoTimes:
			problem = "has no time column; name it in Options.Time"
		case t.clock.dated() != first.clock.dated():
			problem = "and table 1 do not both have dates, or both plain numbers"
		case t.options.Step != first.options.Step || t.options.Unit != first.options.Unit || t.options.AxisUnit != first.options.AxisUnit || t.clock.backwards != first.clock.backwards:
			problem = "was read with another Step, Unit, AxisUnit or Backwards than table 1"
		case (t.IDs == nil) != (first.IDs == nil):
			problem = "and table 1 were not both read with Options.ID"
		}
		if problem != "" {
			return nil, diag.Errorf(diag.ErrOptions, "Join: table %d %s", k+1, problem)
		}
		indexes[k] = make(map[rowKey]int, t.stamps.Len())
		for row := range t.stamps.Len() {
			key := t.key(row)
			if other, seen := indexes[k][key]; seen {
				return nil, diag.At(t.stamps.At(row).Line, diag.WholeRow, diag.ErrOrder, "Join: table %d has the same time on line %d; for several series see Options.Where and ID, and for one Repeats",
					k+1, t.stamps.At(other).Line)
			}
			indexes[k][key] = row
		}
	}
	return indexes, nil
}

func hasShape(m mat.Matrix, rows, columns int) bool {
	if m == nil {
		return columns == 0
	}
	r, c := m.Dims()
	return r == rows && c == columns
}

func appendRow(dst []float64, m mat.Matrix, row int) []float64 {
	if m != nil {
		_, columns := m.Dims()
		for j := range columns {
			dst = append(dst, m.At(row, j))
		}
	}
	return dst
}

// tighter returns the smaller of two limits, of which 0 is none.
func tighter[T time.Duration | float64](a, b T) T { return cmp.Or(min(a, b), a, b) }

// joinedReport names the joined columns, and carries over the notes.
func joinedReport(tables []*Table) Report {
	first := &tables[0].Report
	r := Report{TimeForm: first.TimeForm, FirstLine: first.FirstLine, form: first.form, Unshared: make([]Tally, len(tables))}
	for k, t := range tables {
		for _, number := range t.Report.Y {
			r.Columns = append(r.Columns, t.Report.name(number))
			r.Y = append(r.Y, len(r.Columns))
		}
		for _, note := range t.Report.Notes {
			r.Notes = append(r.Notes, fmt.Sprintf("table %d: %s", k+1, note))
		}
	}
	for _, t := range tables {
		for _, number := range t.Report.X {
			r.Columns = append(r.Columns, t.Report.name(number))
			r.X = append(r.X, len(r.Columns))
		}
	}
	return r
}
