package table

import (
	"archive/zip"
	"math"
	"testing"
)

func chosenSpec(choice uint8) Spec {
	spec := demandSpec(Options{Decimal: []string{"", "", ".", ","}[choice%4]})
	if choice&4 != 0 {
		spec.Keys[0].Type = Integer
	}
	if choice&8 != 0 {
		spec.Columns = nil
	}
	return spec
}

// checkSound reads any content: the result is a well-formed table or errors with places, never a panic.
func checkSound(t *testing.T, content string, choice uint8) {
	spec := chosenSpec(choice)
	table, list := parse("t", content, spec)
	if (table == nil) != (list.Err() != nil) || len(list) > maxErrors {
		t.Fatalf("table %v with diagnostics %v", table, list)
	}
	for _, d := range list {
		if d.Pos.Line < 1 || d.Pos.Column < 1 || d.Error() == "" {
			t.Fatalf("no place: %#v", d)
		}
	}
	if table == nil {
		return
	}
	for row := range table.Rows {
		if keys := table.Keys[0]; keys.Integers == nil && keys.Texts[row] == "" {
			t.Fatalf("row %d has no key", row)
		}
		for i, column := range table.Columns {
			if value := column.Numbers[row]; math.IsNaN(value) || math.IsInf(value, 0) || i == 1 && value < 0 {
				t.Fatalf("row %d holds %v", row, value)
			}
		}
		if line := table.KeyError(row, 0, "", "").Pos.Line; line < table.Line(row) || row > 0 && table.Line(row) <= table.Line(row-1) {
			t.Fatalf("row %d is on line %d, and its key on line %d", row, table.Line(row), line)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, content := range savedForms {
		f.Add(content, uint8(0))
	}
	for i, c := range textCases {
		f.Add(c.content, uint8(i))
	}
	f.Add(zipped(parts(headXML+sheetCases[0].xml, sharedXML, stylesXML), zip.Store), uint8(0))
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		checkSound(t, content, choice)
		checkPlainRows(t, content, chosenSpec(choice))
	})
}

// FuzzWorkbook changes the XML inside the archive, where changes to the archive would only break checksums.
func FuzzWorkbook(f *testing.F) {
	index := parts("", "", "")["xl/workbook.xml"]
	for _, c := range sheetCases {
		f.Add(headXML+c.xml+`<mergeCell ref="A2:A3"/>`, sharedXML, stylesXML, index, uint8(0))
	}
	f.Fuzz(func(t *testing.T, sheet, shared, styles, index string, choice uint8) {
		book := parts(sheet, shared, styles)
		book["xl/workbook.xml"] = index
		checkSound(t, zipped(book, zip.Store), choice)
	})
}
