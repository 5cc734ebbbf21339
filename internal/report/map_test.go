package report

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"cpsl/compiler"
	"cpsl/internal/compare"
	"cpsl/internal/network"
	"cpsl/internal/network/networktest"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/testenv"
)

type values = map[string]float64

// assignment follows the declarations of Sites and Zones.
const assignment = `
var open[Sites] binary; var share[Sites, Zones] >= 0;
minimize cost: sum(i in Sites) 500 * open[i] + sum(i in Sites, j in Zones) share[i, j];
subject to serve[j in Zones]: sum(i in Sites) share[i, j] <= 1;
subject to link[i in Sites, j in Zones]: share[i, j] <= open[i];`

const twoSites = "id,lat,lon,area\nA,40.70,-73.95,city\nB,40.62,-73.99,city\n"

func mapOf(t *testing.T, sets string, files map[string]string, x values) runPage {
	t.Helper()
	model := compile(t, t.TempDir(), sets+assignment, files)
	var view runPage
	check(t, view.showSolution(Run{Model: model, X: networktest.Point(t, model, x)}))
	return view
}

func words(packed []byte) (all []int) {
	for word := range slices.Chunk(packed, 2) {
		all = append(all, int(binary.LittleEndian.Uint16(word)))
	}
	return all
}

// drawn lists the map's customers with their sites.
func drawn(m *mapData) string {
	var items []string
	for k, record := range slices.Collect(slices.Chunk(words(m.Customers), 4)) {
		site := "none"
		if record[2] != noSite {
			site = m.SiteNames[record[2]]
		}
		items = append(items, m.CustomerNames[k]+"="+site)
	}
	return strings.Join(items, " ")
}

func TestTheMapShowsOnlyWhatTheModelUses(t *testing.T) {
	view := mapOf(t, `set AllSites from "s.csv" key id (lat, lon, area text); set AllZones from "z.csv" key id (lat, lon, area text);
		set Sites = {i in AllSites: i.area == "city"}; set Zones = {j in AllZones: j.area == "city"};`,
		map[string]string{"s.csv": twoSites + "Far,42.65,-73.75,upstate\n", "z.csv": "id,lat,lon,area\nz5,42.9,-78.8,upstate\nz1,40.71,-73.96,city\nz3,40.61,-73.98,city\n"},
		values{"open[A]": 1, "open[B]": 1, "share[A, z1]": 1, "share[B, z3]": 1})
	m := view.Data.Map
	if height := float64(m.Height) * m.StepLength; drawn(m) != "z1=A z3=B" || math.Abs(height-0.1*kilometresPerDegree) > 1e-6 || m.Colours[0] == m.Colours[1] {
		t.Errorf("the map is %.1f km high, and has %s in the colours %v", height, drawn(m), m.Colours)
	}
	if !slices.Contains(view.Map.Facts, fact{"Not served", "0"}) || !slices.Contains(view.Map.Facts, fact{"AllSites chosen", "2 of 2"}) {
		t.Errorf("the facts are %v", view.Map.Facts)
	}
}

func TestTheMapDrawsKeysOfSeveralColumns(t *testing.T) {
	view := mapOf(t, `set Sites from "s.csv" key id (lat, lon); set Zones from "z.csv" key county, tract (lat, lon);`,
		map[string]string{"s.csv": twoSites, "z.csv": "county,tract,lat,lon\n047,0001,40.71,-73.96\n047,0002,40.69,-73.93\n081,0001,40.61,-73.98\n"},
		values{"open[A]": 1, "open[B]": 1, "share[A, 047, 0001]": 1, "share[B, 081, 0001]": 1})
	if got := drawn(view.Data.Map); got != "047, 0001=A 047, 0002=none 081, 0001=B" {
		t.Errorf("the map has %s", got)
	}
}

func TestTheMapFindsCoordinatesOrSaysWhyNot(t *testing.T) {
	for _, c := range []struct{ name, sites, columns, zones, drawn, why string }{
		{"other headers", "id,INTPTLAT,INTPTLONG\nA,48,2\n", `(lat="INTPTLAT", lon="INTPTLONG")`, "id,lat,lon\n007,49,3\n", "007=A", ""},
		{"undeclared", "id,LAT,Lng\nA,48,2\n", "", "longitude;latitude;id\n2,5;48,5;007\n", "007=A", ""},
		{"a hole", "id,lat,lon\nA,48,2\n", "", "id,lat,lon\n007,49,3\nR,,\n", "007=A", "1 of the 2 Zones has no coordinates"},
		{"only customers", "id\nA\n", "", "id,x,y\n007,49,3\n", "007=A", "Sites has no coordinates"},
		{"only sites", "id,x,y\nA,1,2\n", "", "id\n007\n", "", "Zones has no coordinates"},
		{"two kinds", "id,x,y\nA,1,2\n", "", "id,lat,lon\n007,49,3\n", "", "Sites has x and y, but Zones has longitude and latitude."},
		{"none", "id\nA\n", "", "id\n007\n", "no map", "Sites has no coordinates"},
	} {
		t.Run(c.name, func(t *testing.T) {
			view := mapOf(t, `set Sites from "s.csv" key id `+c.columns+`; set Zones from "z.csv" key id;`,
				map[string]string{"s.csv": c.sites, "z.csv": c.zones}, values{"open[A]": 1, "share[A, 007]": 1})
			got, why := "no map", view.NoMap
			if view.Map != nil {
				got, why = drawn(view.Data.Map), strings.Join(view.Map.Notes, " ")
			}
			if got != c.drawn || !strings.HasPrefix(why, c.why) || (why == "") != (c.why == "") {
				t.Errorf("the map has %q, and says %q", got, why)
			}
		})
	}
}

// polygonModel has two squares side by side, with a site at the foot of each.
func polygonModel(t *testing.T, dir string) *pipeline.Model {
	square := func(name string, x int) string {
		return fmt.Sprintf(`{"type": "Feature", "properties": {"id": %q}, "geometry": {"type": "Polygon", "coordinates": [[[%d,0],[%d,0],[%[3]d,1],[%[2]d,1],[%[2]d,0]]]}}`, name, x, x+1)
	}
	return networktest.Compile(t, dir, `set Sites from "s.csv" key id (lat, lon); set Zones from "z.geojson" key id;`+assignment, map[string]string{
		"s.csv":     "id,lon,lat\nA,0.5,0.1\nB,1.5,0.1\n",
		"z.geojson": `{"type": "FeatureCollection", "features": [` + square("west", 0) + "," + square("east", 1) + "]}",
	})
}

var twoSquares = values{"open[A]": 1, "open[B]": 1, "share[A, west]": 1, "share[A, east]": 0.25, "share[B, east]": 0.5}

func polygonRun(t *testing.T) Run {
	model := polygonModel(t, t.TempDir()).Model
	return Run{Model: model, X: networktest.Point(t, model, twoSquares), Status: "optimal"}
}

func comparisonHTML(t *testing.T) []byte {
	dir := t.TempDir()
	model := polygonModel(t, dir)
	var plans []*compare.Plan
	for k, x := range []values{{"open[A]": 1, "share[A, west]": 1, "share[A, east]": 1}, twoSquares} {
		r := model.NewResult()
		model.Describe(r, networktest.Point(t, model.Model, x))
		r.Status, r.Objective = result.Feasible, r.Parts[0].Value+r.Parts[1].Value
		folder := filepath.Join(dir, []string{"today", "<b>plan"}[k])
		check(t, r.WriteDir(folder))
		plan, err := compare.Read(folder)
		check(t, err)
		plans = append(plans, plan)
	}
	check(t, compare.FindModels(t.Context(), compare.Given{Model: model.File.Name}, plans[0], plans[1]))
	var page bytes.Buffer
	_, err := WriteComparison(&page, compare.Compare(plans[0], plans[1]))
	check(t, err)
	return page.Bytes()
}

func TestComparisonPage(t *testing.T) {
	expectText(t, comparisonHTML(t), "today → <b>plan", "is 99.6% higher", "<dt>Zones moved</dt><dd>1 of 2</dd>",
		"<td>500.00</td><td>1,000.00</td><td>+500.00</td>", `["east","A","B"]`, `id="map"`)
}

func TestPolygonsAreDrawnAndSimplifiedToFit(t *testing.T) {
	var view runPage
	check(t, view.showSolution(polygonRun(t)))
	if got := words(view.Data.Map.Outlines); len(got) != 20 || got[0] != 1 || got[1] != 4 || slices.Max(got) != gridSize {
		t.Errorf("two squares are packed as %v", got)
	}

	var circle orb.Ring
	for k := range 5001 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k%5000) / 5000)
		circle = append(circle, orb.Point{cos, sin})
	}
	p := newProjection(false, slices.Values(circle))
	round := []place{{places: &network.Places{Shapes: []orb.Geometry{orb.Polygon{circle}}}}}
	fine, _ := p.outlines(round, shapeBytes)
	coarse, _ := p.outlines(round, 400)
	if _, fit := p.outlines(round, 20); fit || len(coarse) == 0 || len(coarse) > 400 || len(fine) <= 400 {
		t.Errorf("a circle takes %d bytes, and %d within 400; it fits 20: %v", len(fine), len(coarse), fit)
	}
}

func TestNeighboursDifferInColour(t *testing.T) {
	const side = 8
	s, places := &scene{}, &network.Places{}
	for k := range side * side {
		places.East, places.North = append(places.East, float64(k%side)), append(places.North, float64(k/side))
		s.sites = append(s.sites, site{place: place{places: places, member: k}, state: chosen})
	}
	m, _ := drawMap(s)
	for k, colour := range m.Colours {
		if k >= side && colour == m.Colours[k-side] || k%side > 0 && colour == m.Colours[k-1] {
			t.Fatalf("the colours of a grid are %v", m.Colours)
		}
	}
}

func TestProjectionKeepsDistancesAcrossTheDateLine(t *testing.T) {
	points := []orb.Point{{179, 59.5}, {-179, 60.5}}
	p := newProjection(true, slices.Values(points))
	x0, y0 := p.at(points[0])
	x1, y1 := p.at(points[1])
	// At 60° two degrees eastwards are as long as one northwards.
	if x0 != 0 || y0 != gridSize || x1 != gridSize || y1 != 0 || math.Abs(p.unit*gridSize-1) > 1e-9 {
		t.Errorf("the places are at (%d, %d) and (%d, %d)", x0, y0, x1, y1)
	}
}

func TestGalleryHasMaps(t *testing.T) {
	for _, name := range []string{"cpsclp", "p-median", "maximal-covering"} {
		model, err := pipeline.Load(t.Context(), testenv.Path(t, "examples", "models", name+".cpsl"), compiler.Options{})
		check(t, err)
		options := pipeline.DefaultOptions()
		options.Gap = 0.01
		solved, err := model.Solve(t.Context(), options)
		check(t, err)
		expectText(t, runHTML(t, Run{Model: model.Model, X: solved.X, Status: string(solved.Status)}), "Optimal", "Passed.", "in the colour of the main site", "area shows")
	}
}

func TestConstraintsShowWhatBindsAndWhoPeaks(t *testing.T) {
	model := compile(t, t.TempDir(), `set Sites = {"A", "B", "C"}; set Zones = {"p", "q"}; uncertain d[j in Zones] = 10 +- 4 budget 1;`+assignment+
		`subject to room[i in Sites]: sum(j in Zones) d[j] * share[i, j] <= 14 * open[i];`, nil)
	p := model.Problem
	run := Run{Model: model, X: networktest.Point(t, model, values{"open[A]": 1, "open[B]": 1, "share[A, p]": 0.5, "share[B, q]": 1}), Status: "optimal"}
	run.Constraints = []result.Constraint{{Family: p.Constraints[2], Keys: p.Keys, Rows: []result.Row{
		{Slack: 7, Nominal: 5, Worst: 7, Limit: 14, Peaks: []result.Peak{{Of: &p.Uncertainties[0], Member: 0, Value: 14}}},
		{Price: -1.5, Nominal: 10, Worst: 14, Limit: 14, Peaks: []result.Peak{{Of: &p.Uncertainties[0], Member: 1, Value: 14}}},
		{},
	}}}
	expectText(t, runHTML(t, run), "1 of 2 rows bind; 1 more is idle", `"rows":[["B",0,-1.5,10,14,"≤",14,"d[q]`+"\u00a0=\u00a014"+`"],["A",`,
		`<td>10.0000</td><td class="binds">14.0000</td><td>14.0000</td>`, `<rect class="worst" width="50.00%"`)
}
