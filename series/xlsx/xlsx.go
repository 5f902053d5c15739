// Package xlsx reads a sheet of an Excel workbook as package series reads a
// text table, with the same options, report and errors. It is a package of its
// own so that only its importers link a workbook library.
package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ergodrift/drift/series"
)

// maxUnpacked is the default limit on the unpacked size.
const maxUnpacked = 256 << 20

// Read reads a sheet of an .xlsx or .xlsm workbook. The sheet's name may be in
// any letter case, and "" finds the first sheet that has the chosen columns.
//
// It reads the values that are stored, not as they are displayed: 5% is 0.05,
// and a formula gives its last result. A cell with the format of a date or a
// time is one, and an error such as #DIV/0! is missing. Lines are the sheet's
// rows, and column A is 1. Options.Separator is not used.
//
// A workbook that unpacks to more than Options.MaxUnpacked, by default 256 MiB,
// gives [series.ErrLimit], and a damaged one [series.ErrFormat].
func Read(r io.Reader, sheet string, o series.Options) (*series.Table, error) {
	if r == nil {
		return nil, fail(series.ErrOptions, "the io.Reader is nil")
	}
	limit := int64(maxUnpacked)
	if o.MaxUnpacked > 0 {
		limit = o.MaxUnpacked
	}
	b, err := open(r, limit)
	if err != nil {
		return nil, err
	}
	defer b.file.Close()
	o.Separator = ','
	if sheet == "" {
		return b.find(o)
	}
	var names []string
	for _, s := range b.sheets {
		if strings.EqualFold(strings.TrimSpace(s.name), strings.TrimSpace(sheet)) {
			return b.read(s, o, math.MaxInt)
		}
		names = append(names, s.name)
	}
	return nil, fail(series.ErrOptions, "there is no sheet %q; the sheets are %q", sheet, names)
}

// find reads the first sheet that has the columns, and names any others that do.
func (b *book) find(o series.Options) (found *series.Table, _ error) {
	const fewRows = 3 // a cover sheet may hold a number or two
	var misses []error
	var others []string
	for _, s := range b.sheets {
		if found != nil && found.Report.Rows >= fewRows {
			const head = 300 // rows that show whether it has the columns
			if t, err := b.read(s, o, head); err == nil && t.Report.Rows >= fewRows || errors.As(err, new(*series.ParseError)) {
				others = append(others, s.name)
			}
			continue
		}
		t, err := b.read(s, o, math.MaxInt)
		switch {
		case err == nil && found != nil && t.Report.Rows <= found.Report.Rows:
			others = append(others, s.name)
		case err == nil:
			found = t
		case errors.Is(err, series.ErrColumn), errors.Is(err, series.ErrNoData), errors.Is(err, series.ErrOptions):
			misses = append(misses, err)
		case len(b.sheets) > 1:
			return nil, fmt.Errorf("%w; if the table is on another sheet, name it", err)
		default:
			return nil, err
		}
	}
	if found == nil {
		return nil, errors.Join(misses...)
	}
	if others != nil {
		found.Report.Notes = append(found.Report.Notes, fmt.Sprintf("sheet %q was read, but the columns are in %q too; name the sheet to choose", found.Report.Sheet, others))
	}
	return found, nil
}

// read reads up to so many rows of a sheet.
func (b *book) read(s sheet, o series.Options, rows int) (*series.Table, error) {
	var t *series.Table
	text, v, err := b.text(s, o.Decimal == ',', rows)
	if err == nil {
		t, err = series.Read(bytes.NewReader(text), o)
	}
	if errors.Is(err, series.ErrNoData) && v.unsaved > 0 {
		err = fmt.Errorf("%w; the sheet's formulas were saved without their results, so open it in a spreadsheet and save it again", err)
	}
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", s.name, err)
	}
	r := &t.Report
	r.Sheet, r.Bytes, r.Encoding, r.Separator = s.name, b.size, "", 0
	r.Columns = r.Columns[:min(len(r.Columns), v.width)]
	return t, nil
}

func fail(kind error, format string, args ...any) error {
	return fmt.Errorf("series: %w: %s", kind, fmt.Sprintf(format, args...))
}
