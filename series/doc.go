// Package series reads a table of observations, as it comes from a download, a
// spreadsheet or an instrument, into a [drift.Data].
//
// [Read] needs the name of a column and a statement about time:
//
//	table, err := series.Read(file, series.Options{Y: []string{"Close"}, Step: 1.0 / 252})
//
// It finds the encoding, the separator, the header, the decimal mark and the
// time column by itself, drops rows with a missing value, and puts the oldest
// row first. Printing the [Table] shows what it did. A [Reader] does the same
// piece by piece, in constant memory.
//
// [Options] also reads tracks, one series of a long table, a table of years by
// months, and angles. [Join] aligns tables on their times, and [Table.Origin]
// gives the date and the line of any row. Package series/xlsx reads workbooks.
//
// Where a file can be read in two ways that give different data, the error
// names the option that settles it. Every error that the content of a file or
// the options cause wraps one of the Err variables, for [errors.Is]; one that
// has a place in the file is a [*ParseError]. Lines and columns count from 1.
//
// The page docs/files.md of this module lists the accepted forms and the limits.
package series
