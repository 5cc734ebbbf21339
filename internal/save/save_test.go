package save

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/xuri/excelize/v2"

	"cpsl/internal/instance"
	"cpsl/internal/network/networktest"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/sweep"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\ngot  %#v\nwant %#v", what, got, want)
	}
}

const handOn = `
set Sites from "sites.csv" key id (lat="INTPTLAT", lon="INTPTLONG");
set All from "zones.csv" key id (lat, lon, area text, pop);
set Zones = {j in All: j.area == "city"};
param rent = 500;
uncertain need[j in Zones] = j.pop +- 100 budget 1;
var open[Sites] binary;
var share[Sites, Zones] >= 0;
let got[j in Zones] = sum(i in Sites) j.pop * share[i, j];
let sites = sum(i in Sites) open[i];
minimize cost: sum(i in Sites) rent * open[i] + sum(i in Sites, j in Zones) share[i, j];
subject to serve[j in Zones]: sum(i in Sites) share[i, j] <= 1;
subject to room[i in Sites]: sum(j in Zones) need[j] * share[i, j] <= 2000 * open[i];
subject to few: sites <= 2;`

var handOnFiles = map[string]string{
	"sites.csv": "id,INTPTLAT,INTPTLONG\n01,40.7,-73.95\n=A1,40.62,-73.99\n",
	"zones.csv": "id,lat,lon,area,pop\nZürich,40.71,-73.96,city,900\n007,40.61,-73.98,city,700\n=1+1,40.6,-73.9,city,10\nFar,42,-78,=upstate,5\n",
}

func solved(t testing.TB, source string, files map[string]string, values map[string]float64) (*pipeline.Model, *result.Result) {
	model := networktest.Compile(t, t.TempDir(), source, files)
	r := model.NewResult()
	model.Describe(r, networktest.Point(t, model.Model, values))
	r.Status, r.Objective = result.Feasible, 0
	for _, part := range r.Parts {
		r.Objective += part.Value
	}
	return model, r
}

func handOnPlan(t *testing.T) (*pipeline.Model, *result.Result) {
	return solved(t, handOn, handOnFiles, map[string]float64{
		"open[01]": 1, "open[=A1]": 1, "share[01, Zürich]": 1, "share[01, 007]": 0.25, "share[=A1, 007]": 0.5,
	})
}

func saved(t testing.TB, name string, model *pipeline.Model, r *result.Result) (path string, warnings []string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	warnings, err := Plan(path, model, r, nil)
	check(t, err)
	for k := range warnings {
		warnings[k] = strings.TrimPrefix(warnings[k], path+": ")
	}
	return path, warnings
}

// readWorkbook returns the names of the sheets, and the rows of each with their cells joined by bars.
func readWorkbook(t *testing.T, path string) (names []string, sheets map[string][]string) {
	t.Helper()
	file, err := excelize.OpenFile(path)
	check(t, err)
	defer file.Close()
	sheets = map[string][]string{}
	for _, name := range file.GetSheetList() {
		rows, err := file.GetRows(name)
		check(t, err)
		for _, row := range rows {
			sheets[name] = append(sheets[name], strings.Join(row, "|"))
		}
	}
	return file.GetSheetList(), sheets
}

func expectLines(t *testing.T, lines []string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %q in %q", want, lines)
		}
	}
}

func TestWorkbook(t *testing.T) {
	model, r := handOnPlan(t)
	p := model.Problem
	r.Constraints = []result.Constraint{
		{Family: p.Constraints[1], Keys: p.Keys, Rows: []result.Row{
			{Slack: 825, Price: math.NaN(), Nominal: 1075, Worst: 1175, Limit: 2000, Peaks: []result.Peak{{Of: &p.Uncertainties[0], Value: 1000}}},
			{Slack: 1600, Nominal: 350, Worst: 400, Limit: 2000},
		}},
		{Family: p.Constraints[2], Keys: p.Keys, Rows: []result.Row{{Price: -3, Nominal: 2, Worst: 2, Limit: 2}}},
	}
	path, warnings := saved(t, "plan.XLSX", model, r)
	names, sheets := readWorkbook(t, path)
	expect(t, "warnings", warnings, nil)
	expect(t, "sheets", names, []string{"Summary", "Sites", "All", "share", "Constraints", "room", "Peaks"})
	expect(t, "Sites", sheets["Sites"], []string{"id|lat|lon|open|customers", "01|40.7|-73.95|1|1", "=A1|40.62|-73.99|1|1"})
	expect(t, "All", sheets["All"], []string{"id|lat|lon|area|pop|got|site|share|served",
		"Zürich|40.71|-73.96|city|900|900|01|1|1", "007|40.61|-73.98|city|700|525|=A1|0.5|0.75", "=1+1|40.6|-73.9|city|10|0||0|0", "Far|42|-78|=upstate|5"})
	expect(t, "share", sheets["share"], []string{"Sites|All|share", "01|Zürich|1", "01|007|0.25", "=A1|007|0.5"})
	expectLines(t, sheets["Constraints"], "few|TRUE|0|-3|2|2|<=|2")
	expectLines(t, sheets["room"], "Sites|binds|slack|price|nominal|worst case|sense|limit", "01|FALSE|825||1075|1175|<=|2000")
	expectLines(t, sheets["Peaks"], "room|01|need|Zürich|900|1000")
	expectLines(t, sheets["Summary"], "Objective|1001.75", "sum(i in Sites) rent * open[i]|1000", "sites|2", "rent|500",
		"All served in part|1", "All not served|1", "All split between sites|1", "share|3|The values of share; the other 3 are zero")
}

func TestASheetHasTheColumnsThatTheModelIgnores(t *testing.T) {
	model, r := solved(t, `set S from "s.csv" key id (cost); var open[S] binary; minimize c: sum(i in S) i.cost * open[i];`,
		map[string]string{"s.csv": "town;id;zip;cost;area\nBern;A;03011;2,5;1,25\n;B;8001;3;\n"}, map[string]float64{"open[B]": 1})
	var got [][]any
	p := newPlan(model.Model, r)
	for _, c := range p.columns(p.layers[0]) {
		got = append(got, []any{c.name, c.cell(0), c.cell(1)})
	}
	expect(t, "columns", got, [][]any{{"id", "A", "B"}, {"cost", 2.5, 3.0}, {"town", "Bern", nil}, {"zip", "03011", "8001"}, {"area", 1.25, nil}, {"open", 0.0, 1.0}})
}

func TestLongSheetsGoOnAndNamesStayLegal(t *testing.T) {
	defer func(rows int) { rowsPerSheet = rows }(rowsPerSheet)
	rowsPerSheet = 2
	const long = "a_name_that_is_longer_than_a_sheets"
	model, r := solved(t, `set summary from "s.csv" key id (note text); set History = 1..5; var history[History]; var `+long+`1[1..1]; var `+long+`2[2..2];
		minimize c: history[1];`, map[string]string{"s.csv": "id,note\nA," + strings.Repeat("é", 40_000) + "\n"}, map[string]float64{"history[5]": 7})
	path, warnings := saved(t, "plan.xlsx", model, r)
	names, sheets := readWorkbook(t, path)
	expect(t, "sheets", names, []string{"Summary", "summary (2)", "history (2)", "history (3)", "history (4)", long[:31], long[:27] + " (2)"})
	expect(t, "the last rows", sheets["history (4)"], []string{"History|history-2", "5|7"})
	expect(t, "warnings", warnings, []string{
		"history (2) has 5 rows, more than fit on a sheet of Excel; they go on in history (3), history (4)",
		"1 text is cut to the 32,767 characters that a cell of Excel holds"})
	expectLines(t, sheets["Summary"], "Note|"+warnings[0])
}

func TestSweep(t *testing.T) {
	none := math.NaN()
	table := &sweep.Table{Model: "m.cpsl", Parameters: []string{"Gamma", "kind"}, Lets: []string{"sites"}, GridSize: 2, Points: []sweep.Point{
		{Values: []string{"0.5", "007"}, Status: result.Optimal, Objective: 10, Seconds: 1, Lets: []float64{3}},
		{Values: []string{"2", "=1+1"}, Status: sweep.Failed, Explanation: "too large", Objective: none, Gap: none, Seconds: 2, Lets: []float64{none}},
	}}
	path := filepath.Join(t.TempDir(), "study.xlsx")
	check(t, Sweep(path, table, nil))
	_, sheets := readWorkbook(t, path)
	expect(t, "Sweep", sheets["Sweep"], []string{"Gamma|kind|status|objective|gap|seconds|sites|explanation", "0.5|007|optimal|10|0|1|3", "2|=1+1|error|||2||too large"})
	if err := Sweep("study.geojson", table, nil); !errors.Is(err, ErrFormat) {
		t.Errorf("a sweep as GeoJSON gives %v", err)
	}
}

func TestRefusals(t *testing.T) {
	model, r := handOnPlan(t)
	if _, err := Plan("plan.csv", model, r, nil); !errors.Is(err, ErrFormat) {
		t.Errorf("a CSV file gives %v", err)
	}
	link := filepath.Join(t.TempDir(), "sites.xlsx")
	check(t, os.Symlink(model.Files[0], link))
	_, err := Plan(link, model, r, nil)
	if kept, _ := os.ReadFile(model.Files[0]); err == nil || string(kept) != handOnFiles["sites.csv"] {
		t.Errorf("saving over an input gives %v", err)
	}
	path, warnings := saved(t, "plan.xlsx", nil, result.New("m.cpsl"))
	if _, err := os.Stat(path); err == nil || len(warnings) != 1 {
		t.Errorf("without a solution, the file gives %v and the warnings are %q", err, warnings)
	}
}

type feature struct {
	Properties map[string]any
	Geometry   json.RawMessage
}

// readFeatures returns the features by their set and key.
func readFeatures(t *testing.T, path string) map[string]feature {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	var collection struct{ Features []feature }
	check(t, json.Unmarshal(text, &collection))
	features := map[string]feature{}
	for _, f := range collection.Features {
		features[fmt.Sprint(f.Properties["set"], " ", f.Properties["key"])] = f
	}
	expect(t, "distinct features", len(features), len(collection.Features))
	return features
}

// withPolygon gives the second customer a square with a hole, as a GeoJSON file would.
func withPolygon(model *pipeline.Model) {
	model.Tables[1].Geometry = []orb.Geometry{nil, orb.Polygon{
		{{-74, 40}, {-73, 40}, {-73, 41}, {-74, 41}, {-74, 40}}, {{-73.5, 40.1}, {-73.5, 40.2}, {-73.4, 40.2}, {-73.5, 40.1}},
	}, nil, nil}
}

func TestGeoJSON(t *testing.T) {
	model, r := handOnPlan(t)
	withPolygon(model)
	path, warnings := saved(t, "plan.geojson", model, r)
	features := readFeatures(t, path)
	expect(t, "warnings", warnings, nil)
	expect(t, "features: two sites, three zones and three lines", len(features), 8)
	expect(t, "a customer", features["All 007"].Properties, map[string]any{
		"set": "All", "key": "007", "id": "007", "lat": 40.61, "lon": -73.98, "area": "city", "pop": 700.0, "got": 525.0, "site": "=A1", "share": 0.5, "served": 0.75})
	if site, has := features["All =1+1"].Properties["site"]; site != nil || !has {
		t.Errorf("a customer that is not served has the site %v", site)
	}
	expect(t, "a polygon", string(features["All 007"].Geometry),
		`{"type": "Polygon", "coordinates": [[[-74,40],[-73,40],[-73,41],[-74,41],[-74,40]],[[-73.5,40.1],[-73.5,40.2],[-73.4,40.2],[-73.5,40.1]]]}`)
	expect(t, "a point", string(features["Sites 01"].Geometry), `{"type": "Point", "coordinates": [-73.95,40.7]}`)
	expect(t, "a line", string(features["share 01, 007"].Geometry), `{"type": "LineString", "coordinates": [[-73.95,40.7],[-73.98,40.61]]}`)
}

func TestGeoJSONSaysWhatItCannotPlace(t *testing.T) {
	model, r := solved(t, `set S = {"A", "B"}; set Z from "z.csv" key county, tract (x, y, site); var open[S] binary; minimize c: open["A"];
		subject to cover[j in Z]: sum(i in S) open[i] >= 1;`, map[string]string{"z.csv": "county,tract,x,y,site\n047,01,500,700,9\n"}, map[string]float64{"open[B]": 1})
	path, warnings := saved(t, "plan.geojson", model, r)
	features := readFeatures(t, path)
	expect(t, "a customer", features["Z 047, 01"].Properties, map[string]any{
		"set": "Z", "key": "047, 01", "county": "047", "tract": "01", "x": 500.0, "y": 700.0, "site-2": 9.0, "site": "B", "share": 1.0, "served": 1.0})
	expect(t, "a site", string(features["S B"].Geometry), "null")
	if len(warnings) != 2 || !strings.HasPrefix(warnings[0], "S has no coordinates") || !strings.HasPrefix(warnings[1], "x and y are written as they are") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skipf("%s is not on PATH", program)
	}
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

func TestLibreOfficeOpensTheWorkbook(t *testing.T) {
	model, r := handOnPlan(t)
	path, _ := saved(t, "plan.xlsx", model, r)
	dir := t.TempDir()
	// The filter's options ask for commas, UTF-8, and a file for each sheet.
	run(t, "soffice", "-env:UserInstallation="+(&url.URL{Scheme: "file", Path: filepath.Join(dir, "profile")}).String(), "--headless",
		"--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,false,false,false,-1", "--outdir", dir, path)
	names, sheets := readWorkbook(t, path)
	for _, name := range names {
		file, err := os.Open(filepath.Join(dir, "plan-"+name+".csv"))
		check(t, err)
		rows, err := csv.NewReader(file).ReadAll()
		check(t, errors.Join(err, file.Close()))
		var lines []string
		for _, row := range rows {
			lines = append(lines, strings.TrimRight(strings.Join(row, "|"), "|"))
		}
		expect(t, name, lines, sheets[name])
	}
	expectLines(t, sheets["All"], "=1+1|40.6|-73.9|city|10|0||0|0")
}

func TestGDALOpensTheGeoJSON(t *testing.T) {
	model, r := handOnPlan(t)
	withPolygon(model)
	path, _ := saved(t, "plan.geojson", model, r)
	out := run(t, "ogrinfo", "-ro", "-al", path)
	for _, want := range []string{"Feature Count: 8", "key (String) = 007", "key (String) = Zürich", "site (String) = 01", "site (String) = (null)",
		"share (Real) = 0.25", "POLYGON ((-74 40,", "POINT (-73.95 40.7)", "LINESTRING (-73.95 40.7,-73.98 40.61)"} {
		if !strings.Contains(out, want) || strings.Contains(out, "Warning") {
			t.Fatalf("ogrinfo warns, or does not print %q:\n%s", want, out)
		}
	}
}

func BenchmarkPlan(b *testing.B) {
	dir := b.TempDir()
	check(b, instance.Generate(16, 100_000, 1).Write(b.Context(), dir))
	model := networktest.Compile(b, dir, `set Sites from "sites.csv" key id (x, y); set Customers from "customers.csv" key id (x, y, demand);
		var open[Sites] binary; var share[Sites, Customers] >= 0; minimize c: sum(i in Sites) open[i];
		subject to once[j in Customers]: sum(i in Sites) share[i, j] == 1;
		subject to room[i in Sites]: sum(j in Customers) j.demand * share[i, j] <= 1e9 * open[i];`, nil)
	x := make([]float64, model.Problem.NumCols())
	for col := range 16 + 100_000 {
		x[col] = 1
	}
	r := model.NewResult()
	model.Describe(r, x)
	for _, name := range []string{"plan.xlsx", "plan.geojson"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				saved(b, name, model, r)
			}
		})
	}
}
