package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ergodrift/drift"
	"github.com/ergodrift/drift/series"
)

// DateWarnings adds to each warning the date and the line of the rows that it names.
func DateWarnings(res *drift.Result, table *series.Table) {
	for _, err := range res.Warnings {
		if w := new(drift.Warning); errors.As(err, &w) {
			w.Message += origins(table, w.Rows()...)
		}
	}
}

// DateError does the same for an error.
func DateError(err error, table *series.Table) error {
	if e := new(drift.Error); errors.As(err, &e) {
		return fmt.Errorf("%w%s", err, origins(table, e.Row))
	}
	return err
}

func origins(table *series.Table, rows ...int) string {
	var b strings.Builder
	for _, row := range rows {
		if o := table.Origin(row); o.Line > 0 {
			fmt.Fprintf(&b, "; row %d is %v", row, o)
		}
	}
	return b.String()
}
