package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// written returns a workbook as excelize saves it.
func written(t testing.TB, fill func(f *excelize.File) error) string {
	t.Helper()
	f := excelize.NewFile()
	if err := fill(f); err != nil {
		t.Fatal(err)
	}
	content, err := f.WriteToBuffer()
	if err := errors.Join(err, f.Close()); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func setRows(f *excelize.File, sheet string, column, line int, rows ...[]any) error {
	_, err := f.NewSheet(sheet)
	for i, row := range rows {
		name, nameErr := excelize.CoordinatesToCellName(column, line+i)
		err = errors.Join(err, nameErr, f.SetSheetRow(sheet, name, &row))
	}
	return err
}

func setFormat(f *excelize.File, cell string, builtIn int, code string) error {
	definition := &excelize.Style{NumFmt: builtIn}
	if code != "" {
		definition.CustomNumFmt = &code
	}
	style, err := f.NewStyle(definition)
	return errors.Join(err, f.SetCellStyle("Sheet1", cell, cell, style))
}

var headRow = []any{"id", "x", "demand"}

func TestWorkbookGivesRawNumbersAndShownKeys(t *testing.T) {
	content := written(t, func(f *excelize.File) error {
		return errors.Join(
			setRows(f, "Sheet1", 1, 1, []any{"Customers"}),
			setRows(f, "Sheet1", 2, 3, headRow,
				[]any{7, 1.234, 1234.5678}, []any{60816029, 0.125, 5}, []any{}, []any{123456789012345, -1, "6"},
				[]any{time.Date(2024, 3, 9, 0, 0, 0, 0, time.UTC), 0, 0}, []any{" Zürich ", 1e-7, 1e21}, []any{0.30000000000000004, 1, 1}, []any{true, 1, 1}),
			setFormat(f, "B4", 0, "000"), setFormat(f, "D4", 3, ""), setFormat(f, "B5", 0, "000000000.00"), setFormat(f, "C5", 9, ""),
			setFormat(f, "D5", 0, `[Red]0.0 "days"`), setFormat(f, "B8", 14, ""))
	})
	expect(t, content, demandSpec(Options{}),
		"007 1.234 1234.5678 | 060816029.00 0.125 5 | 123456789012345 -1 6 | 2024-03-09 0 0 | Zürich 1e-07 1e+21 | 0.3 1 1 | TRUE 1 1")
}

func TestWorkbookCellErrors(t *testing.T) {
	content := written(t, func(f *excelize.File) error {
		return errors.Join(
			setRows(f, "Sheet1", 1, 1, headRow, []any{"A", nil, 1}, []any{"B", 45413, -1}, []any{"C", nil, "1.234"}, []any{"D", true, 2.5}),
			setFormat(f, "B3", 0, "d. mmm"), f.SetCellFormula("Sheet1", "B4", "1+1"))
	})
	expect(t, content, demandSpec(Options{}), "",
		`t:2:2: the cell in column "x" is empty (sheet "Sheet1", cell B2)`, `t:3:2: "1. May" in column "x" is a date`, `t:3:3: -1 in column "demand" must be >= 0`,
		`t:4:2: the formula in column "x" was saved without its value`, `t:4:3: "1.234" in column "demand" is ambiguous`, `t:5:2: "TRUE" in column "x" is not a number`)
}

func TestSheetIsNamedOrTheOnlyOneThatFits(t *testing.T) {
	book := func(hideOld bool) string {
		return written(t, func(f *excelize.File) error {
			return errors.Join(setRows(f, "Sheet1", 1, 1, []any{"Read me"}), setRows(f, "Old", 1, 1, headRow, []any{"A", 1, 2}),
				setRows(f, "Demand", 1, 1, headRow, []any{"B", 3, 4}), f.SetSheetVisible("Old", !hideOld))
		})
	}
	both := book(false)
	expect(t, book(true), demandSpec(Options{}), "B 3 4")
	expect(t, book(true), demandSpec(Options{Sheet: "Old"}), "A 1 2")
	expect(t, both, demandSpec(Options{Sheet: "demand"}), "B 3 4")
	expect(t, both, demandSpec(Options{}), "", `m.cpsl:3:12: several sheets of t have these columns: "Old", "Demand" ... sheet "Old"`)
	expect(t, both, demandSpec(Options{Sheet: "Demnd"}), "", `m.cpsl:3:12: t has no sheet "Demnd" ... did you mean "Demand"?`)
	expect(t, both, demandSpec(Options{Sheet: "Sheet1"}), "", "t:1:1: no row near the top")
	expect(t, both[:len(both)/2], demandSpec(Options{}), "", "t:1:1: the workbook cannot be read")
}

func TestMergedCellsRepeatKeysButNotNumbers(t *testing.T) {
	book := func(top, bottom string) string {
		return written(t, func(f *excelize.File) error {
			return errors.Join(setRows(f, "Sheet1", 1, 1, headRow, []any{"A", 1, 2}, []any{"B", 3, 4}, []any{"C", 5, 6}), f.MergeCell("Sheet1", top, bottom))
		})
	}
	expect(t, book("A2", "A3"), demandSpec(Options{}), "A 1 2 | A 3 4 | C 5 6")
	expect(t, book("C2", "C3"), demandSpec(Options{}), "", `t:3:3: the cell in column "demand" is empty`)
}

// parts returns the least workbook with the given sheet, shared strings and styles.
func parts(sheet, shared, styles string) map[string]string {
	return map[string]string{
		"_rels/.rels":     `<Relationships><Relationship Type="a/officeDocument" Target="/xl/workbook.xml"/></Relationships>`,
		"xl/workbook.xml": `<workbook><workbookPr date1904="1"/><sheets><sheet name="S" r:id="r1"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="r1" Type="a/worksheet" Target="s.xml"/>
			<Relationship Type="a/sharedStrings" Target="t.xml"/><Relationship Type="a/styles" Target="f.xml"/></Relationships>`,
		"xl/s.xml": sheet, "xl/t.xml": shared, "xl/f.xml": styles,
	}
}

func zipped(parts map[string]string, method uint16) string {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		if err == nil {
			_, err = io.WriteString(w, parts[name])
		}
		if err != nil {
			panic(err)
		}
	}
	if err := archive.Close(); err != nil {
		panic(err)
	}
	return content.String()
}

const (
	sharedXML = `<sst><si><t>id</t></si><si><t>x</t></si><si><r><t>dem</t></r><r><t>and_x000D_</t></r></si><si><t>東京</t><rPh><t>トウキョウ</t></rPh></si></sst>`
	stylesXML = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy/mm"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>` +
		`<cellXfs><xf/><xf numFmtId="164"/></cellXfs></styleSheet>`
	headXML = `<x:sheetData><x:row><x:c t="s"><x:v>0</x:v></x:c><c t="s"><v>1</v></c><c t="s"><v>2</v></c></x:row>`
	endXML  = `</x:sheetData>`
)

var sheetCases = []struct{ name, xml, rows, diagnostic string }{
	{"computed formula", `<row r="9"><c t="s"><v>3</v></c><c><f>1+1</f><v>2</v></c><c r="C9" t="str"><f>"3"</f><v>3</v></c></row>` + endXML, "東京 2 3", ""},
	{"formulas that give nothing", `<row><c t="inlineStr"><is><t>A</t></is></c><c><v>1</v></c><c><v>2</v></c></row><row><c t="str"><f>""</f><v></v></c></row>` + endXML, "A 1 2", ""},
	{"dates from 1904", `<row><c s="1"><v>40</v></c><c><v>1</v></c><c><v>2</v></c></row>` + endXML, "1904/02 1 2", ""},
	{"error cell", `<row><c><v>1</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c><c><v>2</v></c></row>` + endXML, "", `t:2:2: the cell in column "x" holds the spreadsheet error "#DIV/0!"`},
	{"formula as openpyxl saves it", `<row><c><v>1</v></c><c><f>1+1</f><v/></c><c><v>2</v></c></row>` + endXML, "", `t:2:2: the formula in column "x" was saved without`},
	{"not finite", `<row><c><v>1</v></c><c><v>NaN</v></c><c><v>2</v></c></row>` + endXML, "", `t:2:2: "NaN" in column "x" is a missing value`},
	{"cut short", `<row><c><v>1</v></c><c><v>1</v></c><c><v>2</v></c></row>`, "", "t:1:1: the workbook cannot be read ... cut short"},
	{"missing text", `<row><c t="s"><v>4</v></c></row>` + endXML, "", "t:1:1: the workbook cannot be read: a text is missing in row 2"},
	{"rows out of order", `<row r="1"/>` + endXML, "", "t:1:1: the workbook cannot be read ... out of order"},
}

func TestSheetsAsOtherProgramsWriteThem(t *testing.T) {
	for _, c := range sheetCases {
		t.Run(c.name, func(t *testing.T) {
			diagnostics := slices.DeleteFunc([]string{c.diagnostic}, func(s string) bool { return s == "" })
			expect(t, zipped(parts(headXML+c.xml, sharedXML, stylesXML), zip.Deflate), demandSpec(Options{}), c.rows, diagnostics...)
		})
	}
	expect(t, zipped(map[string]string{"sites.csv": clean}, zip.Deflate), demandSpec(Options{}), "", "t:1:1: the file is a zip archive, but not an .xlsx workbook")
}
