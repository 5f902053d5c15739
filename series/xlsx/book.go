package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/ergodrift/drift/series"
)

// A book is an open workbook.
type book struct {
	file        *excelize.File
	sheets      []sheet // the visible ones first
	size, limit int64
	from1904    bool
	styles      map[int]kind
}

type sheet struct {
	name string
	xml  []byte
}

func damaged(cause any) error { // an error, or what a panic gave
	return fail(series.ErrFormat, "the workbook is damaged: %v", cause)
}

func tooLarge(limit int64) error {
	return fail(series.ErrLimit, "the workbook unpacks to over %d bytes; Options.MaxUnpacked allows more", limit)
}

// guard turns a panic of excelize, which some damaged files cause, into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}

func open(r io.Reader, limit int64) (_ *book, err error) {
	data, err := io.ReadAll(io.LimitReader(r, min(limit, math.MaxInt64-1)+1))
	if err != nil {
		return nil, fmt.Errorf("series: reading after byte %d: %w", len(data), err)
	}
	if err := checkArchive(data, limit); err != nil {
		return nil, err
	}
	defer guard(&err)
	b := &book{size: int64(len(data)), limit: limit, styles: make(map[int]kind)}
	// With equal limits, excelize writes no temporary files.
	if b.file, err = excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit}); err != nil {
		return nil, damaged(err)
	}
	properties, err := b.file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	b.from1904 = properties.Date1904 != nil && *properties.Date1904
	return b, b.listSheets()
}

// checkArchive checks the size and the checksums, which excelize does not.
func checkArchive(data []byte, limit int64) error {
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return fail(series.ErrFormat, "this is an .xls workbook, or one with a password; save it as .xlsx without one")
	case !bytes.HasPrefix(data, []byte("PK")):
		return fail(series.ErrFormat, "this is no .xlsx workbook; series.Read reads text")
	case int64(len(data)) > limit:
		return tooLarge(limit)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	room := uint64(limit)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return tooLarge(limit)
		}
		room -= part.UncompressedSize64
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(part.Name, "workbook.xml") }) {
		return fail(series.ErrFormat, "this archive is no .xlsx workbook; save an .ods or .xlsb file as .xlsx")
	}
	for _, part := range archive.File {
		r, err := part.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			return damaged(fmt.Errorf("%s: %w", part.Name, err))
		}
	}
	return nil
}

func (b *book) part(name string) []byte {
	content, _ := b.file.Pkg.Load(name)
	data, _ := content.([]byte)
	return data
}

func (b *book) listSheets() error {
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:",attr"`
		}
	}
	if err := xml.Unmarshal(b.part("xl/_rels/workbook.xml.rels"), &links); err != nil {
		return damaged(err)
	}
	parts := make(map[string]string)
	for _, link := range links.Relationship {
		name, absolute := strings.CutPrefix(strings.ReplaceAll(link.Target, `\`, "/"), "/")
		if !absolute {
			name = path.Join("xl", name)
		}
		parts[link.ID] = name
	}
	var hidden []sheet
	for _, entry := range b.file.WorkBook.Sheets.Sheet {
		if s := (sheet{entry.Name, b.part(parts[entry.ID])}); entry.State == "" || entry.State == "visible" {
			b.sheets = append(b.sheets, s)
		} else {
			hidden = append(hidden, s)
		}
	}
	if b.sheets = append(b.sheets, hidden...); len(b.sheets) == 0 {
		return damaged("it has no sheet")
	}
	return nil
}
