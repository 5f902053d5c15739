package xlsx_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodrift/drift/series"
	"github.com/ergodrift/drift/series/xlsx"
)

// sheetXML writes rows of cells. A cell is a number, "@format number", "!error" or text.
func sheetXML(rows [][]string) string {
	text := "<worksheet><sheetData>"
	for i, row := range rows {
		text += fmt.Sprintf(`<row r="%d">`, i+1)
		for j, cell := range row {
			style := 0
			if rest, ok := strings.CutPrefix(cell, "@"); ok {
				style, cell = int(rest[0]-'0'), rest[2:]
			}
			body := `t="inlineStr"><is><t>` + strings.TrimPrefix(cell, "'") + "</t></is>"
			if _, err := strconv.ParseFloat(cell, 64); err == nil || cell == "" {
				body = "><v>" + cell + "</v>"
			} else if cell[0] == '!' {
				body = `t="e"><f>1/0</f><v>` + cell[1:] + "</v>"
			}
			text += fmt.Sprintf(`<c r="%c%d" s="%d" %s</c>`, 'A'+j, i+1, style, body)
		}
		text += "</row>"
	}
	return text + "</sheetData></worksheet>"
}

// workbook packs sheets named S1, S2 and so on. Its formats are 1 a date, 2 a date
// of its own, 3 a time of day, 4 elapsed hours, and 5 a percentage with a unit.
func workbook(properties string, sheets ...string) []byte {
	const office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	parts := map[string]string{
		"_rels/.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="a" Type="` + office + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]DD\.MM\.YY;@"/><numFmt numFmtId="165" formatCode="0.0% &quot;a day&quot;"/></numFmts>` +
			`<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="20"/><xf numFmtId="46"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
	}
	var list, links string
	for i, sheet := range sheets {
		parts[fmt.Sprintf("xl/worksheets/sheet%d.xml", i+1)] = sheet
		list += fmt.Sprintf(`<sheet name="S%d" sheetId="%[1]d" r:id="r%[1]d"/>`, i+1)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="%s/worksheet" Target="worksheets/sheet%[1]d.xml"/>`, i+1, office)
	}
	parts["xl/workbook.xml"] = `<workbook xmlns:r="` + office + `"><workbookPr ` + properties + "/><sheets>" + list + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` + links + "</Relationships>"
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		w, _ := z.Create(name)
		_, _ = io.WriteString(w, regexp.MustCompile(`^<(workbook|worksheet|styleSheet)`).ReplaceAllString(parts[name], `$0 xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`))
	}
	if err := z.Close(); err != nil {
		panic(err)
	}
	return out.Bytes()
}

// sheet writes rows that ";" ends, of cells that "|" separates.
func sheet(text string) string {
	var rows [][]string
	for row := range strings.SplitSeq(text, ";") {
		rows = append(rows, strings.Split(row, "|"))
	}
	return sheetXML(rows)
}

var plain = series.Options{Y: []string{"y"}, Step: 1}

func TestRead(t *testing.T) {
	for _, c := range []struct{ properties, cells, want string }{
		{"", "Rates, daily;;Date|y;@1 43833|@5 0.123456789012345;@1 43832|!#DIV/0!;@2 43831|1.234", "1.234 2020-01-01 (line 6); 0.123456789012345 2020-01-03 (line 4); "},
		{`date1904="1"`, "Date|y;@1 0|1;@1 42369.5|2", "1 1904-01-01 (line 2); 2 2020-01-01 12:00:00 (line 3); "},
		{"", "Date|y;@1 59|1;@1 61|2", "1 1900-02-28 (line 2); 2 1900-03-01 (line 3); "},
		{"", ";|Date|Time|y;|@1 43831|@3 0.39583333333|1;|@1 43831|@3 0.41666666666|2||a note", "1 2020-01-01 09:30:00 (line 3); 2 2020-01-01 10:00:00 (line 4); "},
		{"", "t|y;@4 0|1;@4 0.99|2;@4 2|3", "1 00:00:00 (line 2); 2 23:45:36 (line 3); 3 48:00:00 (line 4); "},
		{"", "Date|y;13.01.2020|1,5;14.01.2020|2,5", "1.5 2020-01-13 (line 2); 2.5 2020-01-14 (line 3); "},
		{"", "y;1E-7;;2.5000000000000001E+15", "1e-07 line 2; 2.5e+15 line 4; "},
	} {
		table, err := xlsx.Read(bytes.NewReader(workbook(c.properties, sheet("About;2024"), sheet(c.cells))), "", plain)
		if err != nil {
			t.Errorf("%s: %v", c.cells, err)
			continue
		}
		got := ""
		for row := range table.Report.Rows {
			got += fmt.Sprintf("%v %v; ", table.Data.Y.At(row, 0), table.Origin(row))
		}
		if got != c.want || table.Report.Sheet != "S2" || table.Report.Notes != nil {
			t.Errorf("got %s\nwant %s\n%v", got, c.want, table)
		}
	}
}

func TestMergedCellsAndUnsavedFormulas(t *testing.T) {
	merged := strings.Replace(sheet("area|t|y;N|0|7;|1|7;S|0|1;|1|2;|2|7"), "</sheetData>", `</sheetData><mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="A4:A5"/></mergeCells>`, 1)
	table, err := xlsx.Read(bytes.NewReader(workbook("", merged)), "", series.Options{Y: plain.Y, Where: map[string]string{"area": "S"}, Step: 1})
	if err != nil || table.Report.Rows != 2 || table.Data.Y.At(1, 0) != 2 {
		t.Errorf("got %v, %v", table, err)
	}
	unsaved := strings.ReplaceAll(sheet("t|y;0|;1|"), "<v></v>", "<f>A2</f>")
	if _, err := xlsx.Read(bytes.NewReader(workbook("", unsaved)), "", plain); !errors.Is(err, series.ErrNoData) || !strings.Contains(err.Error(), "without their results") {
		t.Errorf("got %v", err)
	}
}

func TestChoiceOfSheet(t *testing.T) {
	file := workbook("", sheet("y;1;2;4"), sheet("y;5;6;7"))
	if table, err := xlsx.Read(bytes.NewReader(file), "s2", plain); err != nil || table.Data.Y.At(0, 0) != 5 {
		t.Errorf("got %v, %v", table, err)
	}
	if table, err := xlsx.Read(bytes.NewReader(file), "", plain); err != nil || !strings.Contains(table.String(), `["S2"] too`) {
		t.Errorf("got %v, %v", table, err)
	}
}

func TestErrors(t *testing.T) {
	good := sheet("t|y;1|2;2|3;3|4")
	with := func(old, changed string) []byte { return workbook("", strings.Replace(good, old, changed, 1)) }
	for _, c := range []struct {
		file  []byte
		sheet string
		kind  error
		says  string
	}{
		{workbook("", good), "Data", series.ErrOptions, `the sheets are ["S1"]`},
		{workbook("", sheet("t|x;1|2")), "", series.ErrColumn, `1 "t", 2 "x"`},
		{workbook("", sheet("t|y;1|2;2|abc"), good), "", series.ErrNumber, `sheet "S1": series: line 3, column 2`},
		{[]byte("t,y\n1,2\n"), "", series.ErrFormat, "series.Read"},
		{workbook(""), "", series.ErrFormat, "no sheet"},
		{workbook("", good[:len(good)-90]), "", series.ErrFormat, "damaged"},
		{with(`<row r="3">`, `<row r="3"><`), "", series.ErrFormat, "damaged"},
		{with(`<row r="4">`, `<row r="2000000000">`), "", series.ErrFormat, "follows row 3"},
		{with(`"B3" s="0"`, `"B3" t="s"`), "", series.ErrFormat, "absent"},
		{with(`"B3" s="0" ><v>3`, `"B3" t="s"><v>-1`), "", series.ErrFormat, "no text"},
		{with(`</sheetData>`, `<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>`), "", series.ErrLimit, "16384 columns"},
		{workbook("", good+strings.Repeat(" ", 1<<20)), "", series.ErrLimit, "MaxUnpacked"},
	} {
		o := plain
		o.MaxUnpacked = 1 << 20
		if _, err := xlsx.Read(bytes.NewReader(c.file), c.sheet, o); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}

func TestDamageNeverChangesTheData(t *testing.T) {
	whole := workbook("", sheet("t|y;@1 43831|2;@1 43832|3"))
	for i := 0; i < len(whole); i += 3 {
		flipped := slices.Clone(whole)
		flipped[i] ^= 0x10
		for _, file := range [][]byte{flipped, whole[:i]} {
			table, err := xlsx.Read(bytes.NewReader(file), "", plain)
			if err == nil && (table.Report.Rows != 2 || table.Origin(1).String() != "2020-01-02 (line 3)") {
				t.Fatalf("byte %d: %v", i, table)
			}
			if err != nil && !errors.Is(err, series.ErrFormat) && !errors.Is(err, series.ErrLimit) {
				t.Fatalf("byte %d: %v", i, err)
			}
		}
	}
}
