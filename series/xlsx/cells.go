package xlsx

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/series/internal/numeral"
)

// A kind says how the stored value of a cell is to be read.
type kind uint8

const (
	text kind = iota
	number
	date
	clock    // a time of day, though the value may hold a date too
	duration // hours that go past 24
	boolean
	failure
)

// A survey has the kind of every cell of a sheet. Excelize tells that only once
// it holds all the cells up to the furthest, and its stream passes over damage.
type survey struct {
	kinds   map[int][]kind // by row
	rows    int
	width   int
	merges  map[[2]int]int // the last row of the merged cell that starts at a row and a column
	unsaved int            // formulas with no result
	strings int            // how many shared strings the cells refer to
}

// survey goes through up to so many rows of a sheet.
func (b *book) survey(s sheet, most int) (survey, error) {
	v, line := survey{kinds: make(map[int][]kind), merges: make(map[[2]int]int)}, 0
	if len(s.xml) == 0 {
		return v, damaged("the sheet is absent")
	}
	decoder := xml.NewDecoder(bytes.NewReader(s.xml))
	decoder.CharsetReader = b.file.CharsetReader
	for line < most {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return v, damaged(err)
		}
		start, ok := token.(xml.StartElement)
		if ok && start.Name.Local == "mergeCell" && len(start.Attr) > 0 {
			from, to, _ := strings.Cut(start.Attr[0].Value, ":")
			column, top, _ := excelize.CellNameToCoordinates(from) // a bad name gives -1, which no cell has
			_, v.merges[[2]int{top, column - 1}], _ = excelize.CellNameToCoordinates(to)
		}
		if !ok || start.Name.Local != "row" {
			continue
		}
		var row struct {
			Number int `xml:"r,attr"`
			Cells  []struct {
				Name    string    `xml:"r,attr"`
				Style   int       `xml:"s,attr"`
				Type    string    `xml:"t,attr"`
				Value   string    `xml:"v"`
				Inline  *struct{} `xml:"is"`
				Formula *struct{} `xml:"f"`
			} `xml:"c"`
		}
		if err := decoder.DecodeElement(&row, &start); err != nil {
			return v, damaged(err)
		}
		if row.Number = cmp.Or(row.Number, line+1); row.Number <= line || row.Number > excelize.TotalRows {
			return v, damaged(fmt.Sprintf("row %d follows row %d", row.Number, line))
		}
		line = row.Number
		var kinds []kind
		column := 0
		for _, c := range row.Cells {
			if column++; c.Name != "" {
				column, _, err = excelize.CellNameToCoordinates(c.Name)
			}
			if err != nil || column <= len(kinds) || column > excelize.MaxColumns {
				return v, damaged(fmt.Sprintf("cell %q of row %d is out of place", c.Name, line))
			}
			if c.Value == "" && c.Inline == nil {
				if c.Formula != nil && c.Type != "str" {
					v.unsaved++
				}
				continue
			}
			if c.Type == "s" {
				index := numeral.Atoi(strings.TrimSpace(c.Value))
				if v.strings = max(v.strings, index+1); index < 0 {
					return v, damaged(fmt.Sprintf("cell %q refers to no text", c.Name))
				}
			}
			kinds = append(kinds, make([]kind, column-len(kinds))...)
			if kinds[column-1], err = b.kind(c.Type, c.Style); err != nil {
				return v, damaged(err)
			}
		}
		if kinds != nil {
			v.kinds[line], v.rows, v.width = kinds, line, max(v.width, len(kinds))
		}
		if int64(v.rows)*int64(v.width) > b.limit/8 {
			return v, fail(series.ErrLimit, "the sheet spans %d rows by %d columns; Options.MaxUnpacked allows more, at 8 bytes a cell", v.rows, v.width)
		}
	}
	return v, nil
}

func (b *book) kind(cellType string, style int) (kind, error) {
	switch cellType {
	case "b":
		return boolean, nil
	case "e":
		return failure, nil
	case "", "n":
		if _, known := b.styles[style]; !known {
			b.styles[style] = number
			if s, err := b.file.GetStyle(style); err == nil {
				b.styles[style] = formatKind(s)
			} else if style != 0 { // a workbook needs no styles unless it uses them
				delete(b.styles, style)
				return 0, err
			}
		}
		return b.styles[style], nil
	}
	return text, nil
}

var (
	elapsedFormat = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	formatLiteral = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|am/pm`)
)

// formatKind tells from a number format whether the number is a date or a time.
func formatKind(s *excelize.Style) kind {
	if s.CustomNumFmt != nil {
		code := strings.ToLower(*s.CustomNumFmt)
		switch bare := formatLiteral.ReplaceAllString(code, ""); {
		case strings.ContainsAny(bare, "#?") || strings.HasPrefix(bare, "0") || strings.Contains(bare, "standard"):
		case elapsedFormat.MatchString(code):
			return duration
		case strings.ContainsAny(bare, "hs") && !strings.ContainsAny(bare, "yd"):
			return clock
		case strings.ContainsAny(bare, "ymd"):
			return date
		}
		return number
	}
	// The built-in formats, with those of East Asia and Thailand.
	switch n := s.NumFmt; {
	case n == 46 || n == 79:
		return duration
	case 18 <= n && n <= 21, 32 <= n && n <= 33, n == 45, n == 47:
		return clock
	case 14 <= n && n <= 22, 27 <= n && n <= 36, 50 <= n && n <= 58, 71 <= n && n <= 81:
		return date
	}
	return number
}

// text writes up to so many rows of a sheet as CSV, a line for each row.
func (b *book) text(s sheet, decimalComma bool, most int) (csv []byte, v survey, err error) {
	defer guard(&err)
	if v, err = b.survey(s, most); err != nil {
		return nil, v, err
	}
	rows, err := b.file.Rows(s.name)
	if err != nil {
		return nil, v, damaged(err)
	}
	defer rows.Close()
	values, lasts := make([]string, v.width), make([]int, v.width) // a merged cell lasts down its rows
	for line := 1; line <= v.rows; line++ {
		rows.Next()
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, v, damaged(err)
		}
		kinds := v.kinds[line]
		for column := 0; kinds != nil && column < v.width; column++ {
			if column < len(kinds) && column < len(cells) && cells[column] != "" {
				values[column], lasts[column] = b.spell(cells[column], kinds[column], decimalComma), max(line, v.merges[[2]int{line, column}])
			}
			if line <= lasts[column] {
				csv = appendCell(csv, values[column])
			}
			// The comma after the last cell keeps a stray note there from looking like a shifted row.
			if v.width > 1 {
				csv = append(csv, ',')
			}
			if int64(len(csv)) > b.limit {
				return nil, v, tooLarge(b.limit)
			}
		}
		csv = append(csv, '\n')
	}
	if v.strings > 0 && v.strings > len(b.file.SharedStrings.SI) {
		return nil, v, damaged("a cell refers to a text that is absent")
	}
	return csv, v, nil
}

var unquoted = strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ")

func appendCell(csv []byte, cell string) []byte {
	if strings.ContainsAny(cell, ",\"\r\n") {
		cell = `"` + unquoted.Replace(cell) + `"`
	}
	return append(csv, cell...)
}

// spell writes a stored value so that package series reads it in one way only.
func (b *book) spell(stored string, k kind, decimalComma bool) string {
	v, err := strconv.ParseFloat(stored, 64)
	switch {
	case k == failure:
		return "#N/A"
	case k == text || err != nil:
		return stored
	case k == boolean:
		return strings.ToUpper(strconv.FormatBool(v != 0))
	case k != number && math.Abs(v) < 2958466: // the year 10000
		return b.spellTime(v, k)
	}
	format := byte('g')
	if size := math.Abs(v); 1e-4 <= size && size < 1e21 {
		format = 'f'
	}
	s := strconv.FormatFloat(v, format, -1, 64)
	if _, ambiguous := numeral.DecimalEvidence(s); ambiguous {
		s += "0" // so that 1.234 cannot be a thousand
	}
	if decimalComma {
		s = strings.Replace(s, ".", ",", 1)
	}
	return s
}

// spellTime writes a count of days to the millisecond, which is all that Excel keeps.
func (b *book) spellTime(days float64, k kind) string {
	ms := int64(math.Round(days * 864e5))
	if ms >= 0 && (k == duration || k == clock && days < 366) {
		return fmt.Sprintf("%02d:%02d:%02d.%03d", ms/36e5, ms/6e4%60, ms/1e3%60, ms%1e3)
	}
	start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if 0 < days && days < 60 {
		start = start.AddDate(0, 0, 1) // Excel counts a 29 February 1900
	}
	t := time.UnixMilli(start.UnixMilli() + ms).UTC()
	return strings.TrimSuffix(t.Format("2006-01-02 15:04:05.999"), " 00:00:00")
}
