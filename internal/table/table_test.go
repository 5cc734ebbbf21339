package table

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"cpsl/internal/diag"
)

// demandSpec is: key id (x, demand >= 0).
func demandSpec(options Options) Spec {
	return Spec{
		Keys:    []Column{{Header: "id", Type: Text}},
		Columns: []Column{{Header: "x"}, {Header: "demand", Bounds: []Bound{{">=", 0}}}},
		Options: options,
		Origin:  diag.Diagnostic{Pos: diag.Pos{File: "m.cpsl", Line: 3, Column: 12}},
	}
}

// rowsOf spells a table as "A 1.5 2 | B 3 4".
func rowsOf(t *Table) string {
	rows := make([]string, t.Rows)
	for row := range rows {
		var cells []string
		for _, values := range append(t.Keys, t.Columns...) {
			switch {
			case values.Texts != nil:
				cells = append(cells, values.Texts[row])
			case values.Integers != nil:
				cells = append(cells, fmt.Sprint(values.Integers[row]))
			default:
				cells = append(cells, show(values.Numbers[row]))
			}
		}
		rows[row] = strings.Join(cells, " ")
	}
	return strings.Join(rows, " | ")
}

// expect reads content and compares the rows, and each diagnostic with "start of it ... a later part of it".
func expect(t *testing.T, content string, spec Spec, rows string, diagnostics ...string) {
	t.Helper()
	table, list := parse("t", content, spec)
	if (table == nil) != (list.Err() != nil) {
		t.Fatalf("table %v with diagnostics %v", table, list)
	}
	if table != nil && rowsOf(table) != rows || table == nil && rows != "" {
		if table == nil {
			t.Fatalf("refused:\n%v", list)
		}
		t.Errorf("rows are %q, want %q", rowsOf(table), rows)
	}
	if len(list) != len(diagnostics) {
		t.Fatalf("got %d diagnostics, want %d:\n%v", len(list), len(diagnostics), list)
	}
	for i, want := range diagnostics {
		start, later, _ := strings.Cut(want, " ... ")
		if got := list[i].Error(); !strings.HasPrefix(got, start) || !strings.Contains(got, later) {
			t.Errorf("got\n%s\nwant %s", got, want)
		}
	}
}

func TestReadGivesColumnsAndPlaces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.csv")
	content := "Title\n\nsite,note,Period,POP 2000,region\né,\"two\nlines\",1,5.5,north\n\n007,, 02 ,-1,\n"
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	table, list := Read(path, Spec{
		Keys:    []Column{{Header: "site", Type: Text}, {Header: "period", Type: Integer}},
		Columns: []Column{{Header: "POP 2000"}, {Header: "region", Type: Text}},
	})
	if list != nil {
		t.Fatal(list)
	}
	want := []Values{{Texts: []string{"é", "007"}}, {Integers: []int64{1, 2}}, {Numbers: []float64{5.5, -1}}, {Texts: []string{"north", ""}}}
	if got := append(table.Keys, table.Columns...); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if table.Line(0) != 4 || table.Line(1) != 7 {
		t.Errorf("lines are %d and %d, want 4 and 7", table.Line(0), table.Line(1))
	}
	for _, c := range []struct{ got, want *diag.Diagnostic }{
		{table.KeyError(1, 1, "m", "h"), &diag.Diagnostic{Pos: diag.Pos{File: path, Line: 7, Column: 7}, Width: 2, Source: "007,, 02 ,-1,", Message: "m", Hint: "h"}},
		{table.ColumnError(0, 0, "m", ""), &diag.Diagnostic{Pos: diag.Pos{File: path, Line: 5, Column: 10}, Width: 3, Source: `lines",1,5.5,north`, Message: "m"}},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("got %#v, want %#v", c.got, c.want)
		}
	}
}

func TestFileThatCannotBeOpened(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "sites.xlsx"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"sites.csv": `did you mean "sites.xlsx"?`, "other.csv": "--data", ".": "it is a folder"} {
		_, list := Read(filepath.Join(dir, name), demandSpec(Options{}))
		if got := list.Error(); !strings.HasPrefix(got, "m.cpsl:3:12: cannot read") || !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	spec := Spec{
		Keys:    []Column{{Header: "id", Type: Text}},
		Columns: []Column{{Header: "x"}, {Header: "y"}, {Header: "demand", Bounds: []Bound{{">=", 0}}}, {Header: "deviation", Bounds: []Bound{{">=", 0}}}},
	}
	for _, rows := range []int{1000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			content := []byte("id,x,y,demand,deviation\n")
			for i := range rows {
				content = fmt.Appendf(content, "C%d,%.6f,%.6f,%d,%d\n", i, float64(i%2999)/101, float64(i%3001)/103, 1+i%100, i%20)
			}
			path := filepath.Join(b.TempDir(), "customers.csv")
			if err := os.WriteFile(path, content, 0o666); err != nil {
				b.Fatal(err)
			}
			b.SetBytes(int64(len(content)))
			b.ReportAllocs()
			for b.Loop() {
				if _, list := Read(path, spec); list != nil {
					b.Fatal(list)
				}
			}
		})
	}
}
