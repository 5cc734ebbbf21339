package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// matrixSpec is: key zone, across site (minutes >= 0), with the site in a set of these members if there are any.
func matrixSpec(among ...string) Spec {
	spec := demandSpec(Options{})
	spec.Keys = []Column{{Header: "zone", Type: Text}, {Header: "site", Type: Text, Across: true, Among: among}}
	spec.Columns = []Column{{Header: "minutes", Bounds: []Bound{{">=", 0}}}}
	if among != nil {
		spec.Keys[1].Set = "Sites"
	}
	return spec
}

var matrixCases = []struct {
	content     string
	among       []string
	rows        string
	diagnostics []string
}{
	{"zone,A,B\nz1,5,\nz2,0,4\n", nil, "z1 A 5 | z2 A 0 | z2 B 4", nil},
	{"Travel times\n;A;B\nz1;1,5;2,250\n", nil, "z1 A 1.5 | z1 B 2.25", nil},
	{"A,zone,name\n5,z1,first\n", []string{"A", "B"}, "z1 A 5", nil},
	{"zone,A,b\nz1,5,6\n", []string{"A", "B"}, "z1 A 5", []string{`t:1:8: warning: the columns that are not in Sites are left out: "b" ... no column is headed "B"`}},
	{"zone,A,B\nz1,,\nz2,1,2\n", nil, "z2 A 1 | z2 B 2", []string{`t:2:1: warning: row 2 ("z1") is left out`}},
	{"zone,A,Total\nz1,1,1\n", nil, "z1 A 1 | z1 Total 1", []string{`t:1:8: warning: the last column is headed "Total"`}},
	{"zone,A,B\nz1,5,6\n", []string{"C"}, "", []string{"t:1:6: no header is a member of Sites"}},
	{"zone,A,A\nz1,5,6\n", nil, "", []string{`t:1:8: columns 2 and 3 are both named "A"`}},
	{"zone,A,B\nz1,-5,NA\n", nil, "", []string{`t:2:4: -5 in column "A" must be >= 0`, `t:2:7: "NA" in column "B" is a missing value ... leave the cell empty`}},
	{"zone,A,B\n,5,6\n", nil, "", []string{`t:2:1: the key in column "zone" is empty`}},
	{"zone,A,B\nz1,5\n", nil, "", []string{"t:2:5: the row has 2 of the header's 3 cells"}},
	{"zone,A,,B\nz1,5,6,7\n", nil, "", []string{"t:2:6: the cell has no header"}},
}

func TestMatrices(t *testing.T) {
	for _, c := range matrixCases {
		t.Run(c.content, func(t *testing.T) { expect(t, c.content, matrixSpec(c.among...), c.rows, c.diagnostics...) })
	}
}

func TestMatrixInAWorkbookWithIntegerHeaders(t *testing.T) {
	spec := matrixSpec()
	spec.Keys[1].Type = Integer
	book := written(t, func(f *excelize.File) error {
		return setRows(f, "Sheet1", 2, 2, []any{nil, 2020, 2021}, []any{"z1", nil, 1.5}, []any{"z2", 3, 4})
	})
	expect(t, book, spec, "z1 2021 1.5 | z2 2020 3 | z2 2021 4")
}

const officeCSV = `Districts
id,x,Demand,,Area,
,,total,male,total,land
,km,t,t,km²,km²
North
A,1,10,4,7,6
B,2,20,9,8,5
,,30,13,15,11
1) Provisional.
`

func officeSpec(options Options, demand string) Spec {
	spec := demandSpec(options)
	spec.Columns[1].Header = demand
	return spec
}

func TestTablesLaidOutForPeople(t *testing.T) {
	expect(t, officeCSV, officeSpec(Options{Header: "2:3", Skip: "notes"}, "demand total"), "A 1 10 | B 2 20",
		`t:4:2: warning: rows 4 ("km"), 5 ("North"), 8 ("30"), 9 ("1) Provisional.") are left out ... skip "4, 5, 8, 9"`)
	expect(t, officeCSV, officeSpec(Options{Header: "2:4", Skip: "5, 8:9"}, "male"), "A 1 4 | B 2 9")
	expect(t, officeCSV, officeSpec(Options{Header: "2:3"}, "total"), "", `t:3:14: "total" fits several columns: "Demand total", "Area total"`)
	expect(t, officeCSV, officeSpec(Options{Header: "2:3", Range: "A2:D6", Skip: "4:5"}, "total"), "A 1 10",
		"t:7:1: warning: row 7 has a key and numbers, but is left out")
	expect(t, "id,x,demand,id,x\nA,1,2,B,3\n", demandSpec(Options{Range: "A:C"}), "A 1 2")
	expect(t, "id,x,demand\nB,1,2\nA,-,-\n", demandSpec(Options{Skip: "notes"}), "", `t:3:3: "-"`, `t:3:5: "-"`)
	expect(t, "id,x,demand\n1,2,3\n", demandSpec(Options{Header: "1"}), "1 2 3", "t:2:1: warning: the first row counts 1, 2, 3")
	expect(t, "id,x,\"demand\nin t\"\nA,1,2\n", demandSpec(Options{}), "", `t:1:6: the table has no column ... write name = "demand in t" in`)
	expect(t, officeCSV, demandSpec(Options{Header: "40"}), "", "m.cpsl:3:12: t is empty where")
	for _, options := range []Options{{Range: "B3"}, {Range: "C3:A9"}, {Range: "ZZZ1:ZZZ2"}, {Header: "4:3"}, {Header: "1:99"}, {Skip: "footnotes"}} {
		expect(t, officeCSV, demandSpec(options), "", "m.cpsl:3:12: ")
	}
}

func TestMergedCellsBoundTheirGroup(t *testing.T) {
	book := written(t, func(f *excelize.File) error {
		return errors.Join(setRows(f, "Sheet1", 1, 1, []any{"id", "People"}, []any{nil, "all", "men", "x"}, []any{"A", 10, 4, 1}),
			f.MergeCell("Sheet1", "B1", "C1"), f.MergeCell("Sheet1", "A1", "A2"))
	})
	expect(t, book, officeSpec(Options{Header: "1:2"}, "People men"), "A 1 4")
	expect(t, book, officeSpec(Options{Header: "1:2"}, "People x"), "", `t:2:2: the table has no column "People x"`)
}

func TestAlternatives(t *testing.T) {
	long := matrixSpec()
	long.Keys[1].Across = false
	for _, c := range []struct {
		content string
		spec    Spec
		want    string // the options, the headers and the rows
	}{
		{officeCSV, officeSpec(Options{}, "male"), "2:3 notes [id x male] A 1 4 | B 2 9"},
		{officeCSV, officeSpec(Options{}, "total"), "2:3 notes [id x Demand total] A 1 10 | B 2 20"},
		{"id,x,demand\nA,1,2\nSource: the census\n", demandSpec(Options{}), " notes [id x demand] A 1 2"},
		{"from/to,A,B\nz1,1,2\n", long, "  [from/to] z1 A 1 | z1 B 2"},
		{"site,z1,z2\nA,1,2\n", long, "  [site] z1 A 1 | z2 A 2"},
		{",A,B\nz1,1,2\n", long, "  [zone] z1 A 1 | z1 B 2"},
		{"zone,Depots,\n,A,B\nz1,1,2\n", long, "1:2  [zone] z1 A 1 | z1 B 2"},
		{"id,Size,\n,x,demand\n1,2,3\nA,5,6\nSource: the census\n", demandSpec(Options{}), "1:2 notes [id x demand] A 5 6"},
		// A gap in the data or a misspelt name is no matter of layout.
		{"id,x,demand\nA,1,2\nB,1,\n", demandSpec(Options{}), ""},
		{"A,B\n1.5,2\n", long, ""},
		{"zone,site,mins\n1,2,3\n", long, ""},
	} {
		got := ""
		alternative("t", c.content, c.spec, func(spec Spec, table *Table) bool {
			var headers []string
			for _, column := range spec.named() {
				headers = append(headers, column.Header)
			}
			got = fmt.Sprintf("%s %s %v %s", spec.Header, spec.Skip, headers, rowsOf(table))
			return true
		})
		if got != c.want {
			t.Errorf("%q gives %q, want %q", c.content, got, c.want)
		}
	}
}

func TestStoredValuesOfFormulas(t *testing.T) {
	book := func(calc string, demands ...string) string {
		sheet := headXML
		for i, demand := range demands {
			sheet += fmt.Sprintf(`<row><c t="str"><v>%c</v></c><c><v>0</v></c><c>%s</c></row>`, 'A'+i, demand)
		}
		all := parts(sheet+"</x:sheetData>", sharedXML, stylesXML)
		all["xl/workbook.xml"] = strings.Replace(all["xl/workbook.xml"], "</sheets>", "</sheets>"+calc, 1)
		return zipped(all, zip.Store)
	}
	const onLoad, zero, refused = `<calcPr fullCalcOnLoad="1"/>`, "<f>1</f><v>0</v>", " ... was saved without its value"
	spec := demandSpec(Options{})
	expect(t, book(`<calcPr calcId="1"/>`, zero), spec, "A 0 0")
	expect(t, book(onLoad, "<v>0</v>"), spec, "A 0 0")
	expect(t, book(onLoad, "<v>5</v>", zero), spec, "", "t:3:3:"+refused)
	expect(t, book(onLoad, `<f t="array" ref="C2:C3">1</f><v>0</v>`, "<v>0</v>", "<v>0</v>"), spec, "", "t:2:3:"+refused, "t:3:3:"+refused)
	expect(t, book(onLoad, "<f>1</f><v>7</v>", zero), spec, "A 0 7 | B 0 0", "t:2:3: warning: ... may be out of date")
}

func TestOthersAreTheColumnsThatAreNotRead(t *testing.T) {
	table, _ := parse("t", "id;lat;x;demand;zip\nA;47,5;1;2;007\nB;;1;2;010\n", demandSpec(Options{}))
	if got, want := table.Others(), []Other{{"lat", []string{"47.5", ""}}, {"zip", []string{"007", "010"}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
