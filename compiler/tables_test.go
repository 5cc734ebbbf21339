package compiler

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"cpsl/internal/dataset"
	"cpsl/internal/table"
)

// The declaration that an error shows must read the file.
func TestAdvisedDeclarationsWork(t *testing.T) {
	for folder, want := range map[string]struct {
		costs    []float64
		warnings string
	}{
		"wide":       {[]float64{5, 12, 14, 4}, ""},
		"statistics": {[]float64{900, 2400}, `rows 5 ("01"), 9 ("1) Provisional.") are left out`},
	} {
		path := filepath.Join("testdata", "files", folder, "model.cpsl")
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		_, list := Compile(t.Context(), analyze(t, path, string(source)), Options{})
		advice := regexp.MustCompile(`(set \w+ from )[^;]*;`).FindStringSubmatch(list.Error())
		if len(list) != 1 || advice == nil {
			t.Fatalf("%s: %v", folder, list)
		}
		mended := regexp.MustCompile(advice[1]+`[^;]*;`).ReplaceAllLiteralString(string(source), advice[0])
		model, list := Compile(t.Context(), analyze(t, path, mended), Options{})
		if model == nil || !strings.Contains(list.Error(), want.warnings) || want.warnings == "" && len(list) > 0 {
			t.Fatalf("%s: %v", advice[0], list)
		}
		if got := model.Tables[len(model.Tables)-1].Columns[0].Values; !reflect.DeepEqual(got, want.costs) {
			t.Errorf("%s reads %v, want %v", advice[0], got, want.costs)
		}
	}
}

func TestNoDeclarationIsAdvisedWhoseKeysWouldFail(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "t.csv"), "zone,A,B\nz1,1,2\nz1,3,4\n")
	_, list := Compile(t.Context(), analyze(t, filepath.Join(dir, "m"), `set T from "t.csv" key zone, site (v); minimize o: 0;`), Options{})
	if list.Err() == nil || strings.Contains(list.Error(), "this declaration") {
		t.Error(list)
	}
}

func TestFormulasThatWereNeverComputedAreRefused(t *testing.T) {
	path := filepath.Join("testdata", "files", "formulas", "model.cpsl")
	source, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if model, list := Compile(t.Context(), analyze(t, path, string(source)), Options{}); model != nil || !strings.Contains(list.Error(), "cell C2") {
		t.Error(list)
	}
}

func TestTablesFromMemory(t *testing.T) {
	file := analyze(t, "model", `
		set Sites from "sites.csv" key id (cost >= 0, kind text, lon);
		set Times from "times.csv" key zone integer, across site in Sites (minutes);
		minimize o: 0;`)
	texts := func(name string, values ...string) table.FrameColumn {
		return table.FrameColumn{Name: name, Values: table.Values{Texts: values}}
	}
	numbers := func(name string, values ...float64) table.FrameColumn {
		return table.FrameColumn{Name: name, Values: table.Values{Numbers: values}}
	}
	shapes := []orb.Geometry{orb.Point{8, 47}, orb.Polygon{{{0, 0}, {2, 0}, {2, 2}, {0, 2}, {0, 0}}}}
	sites := &table.Frame{Geometry: shapes, Columns: []table.FrameColumn{
		texts("id", "007", "Zürich"), numbers("cost", 1e-320, 0.1+0.2), texts("kind", "a", ""), numbers("area", 3, 4.5)}}
	times := &table.Frame{Name: "travel", Columns: []table.FrameColumn{
		{Name: "zone", Values: table.Values{Integers: []int64{7, 9}}}, numbers("Zürich", 1, math.NaN()), numbers("007", 2, 3)}}
	options := Options{Tables: map[string]*table.Frame{"Sites": sites, "Times": times}}

	model := mustCompile(t, file, options)
	got := model.Tables[0]
	for _, pair := range [][2]any{
		{got.Columns, []dataset.Column{{Name: "cost", Values: []float64{1e-320, 0.1 + 0.2}}, {Name: "lon", Values: []float64{8, 1}}}},
		{got.Texts, []dataset.TextColumn{{Name: "kind", Values: []string{"a", ""}}}},
		{got.Order, []string{"cost", "kind", "lon"}},
		{got.Others(), []dataset.TextColumn{{Name: "area", Values: []string{"3", "4.5"}}}},
		{got.Geometry, shapes},
		{model.Tables[1].Columns[0].Values, []float64{1, 2, 3}},
		{len(model.Files), 0},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("got %v, want %v", pair[0], pair[1])
		}
	}

	for want, change := range map[string]table.FrameColumn{
		`Sites:2:1: the key "007" is in Sites twice, first in row 1 (row 2 of Sites)`: texts("id", "007", "007"),
		`Sites:2:1: the key in column "id" is empty (row 2 of Sites)`:                 texts("id", "007", ""),
		`Sites:1:1: the table has no column "id"`:                                     texts("name", "a", "b"),
		`Sites:1:1: column "id" has 1 rows, and the table 2`:                          texts("id", "a"),
		`travel:1:2: no header is a member of Sites`:                                  texts("id", "a", "b"),
	} {
		sites.Columns[0] = change
		if _, list := Compile(t.Context(), file, options); !strings.HasPrefix(list.Error(), want) {
			t.Errorf("got %v, want %s", list, want)
		}
	}
	if err := CheckOptions(file, Options{Tables: map[string]*table.Frame{"Site": sites}}); err == nil || !strings.Contains(err.Error(), "did you mean Sites?") {
		t.Error(err)
	}
}
