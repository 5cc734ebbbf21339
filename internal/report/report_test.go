package report

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/instance"
	"cpsl/internal/network/networktest"
)

const (
	attack   = `</script><script>hacked=1</script><img src=x>"'&amp;<!--`
	maxBytes = 5_000_000
)

func compile(t testing.TB, dir, source string, files map[string]string) *compiler.Model {
	t.Helper()
	return networktest.Compile(t, dir, source, files).Model
}

func runHTML(t testing.TB, run Run) []byte {
	t.Helper()
	var page bytes.Buffer
	check(t, WriteRun(&page, run))
	return page.Bytes()
}

func sweepHTML(t *testing.T, sweep Sweep) []byte {
	t.Helper()
	var page bytes.Buffer
	check(t, WriteSweep(&page, sweep))
	return page.Bytes()
}

func expectText(t *testing.T, page []byte, wanted ...string) {
	t.Helper()
	text := html.UnescapeString(string(page))
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func hostileRun(t *testing.T) Run {
	source := `# ` + attack + `
set S from "s.csv" key id (lat, lon);
set C from "c.csv" key id (lat, lon, demand);
param label = "<b></script>";
uncertain fee = 100 +- 25;
var open[S] binary;
var share[S, C] >= 0;
minimize cost: sum(i in S) fee * open[i] + sum(i in S, j in C: j != "<b>") j.demand * i.lon * share[i, j];
subject to serve[j in C]: sum(i in S) share[i, j] == 1;
subject to link[i in S, j in C]: share[i, j] <= open[i];
`
	model := compile(t, t.TempDir(), source, map[string]string{
		"s.csv": "id,lat,lon\n\"" + strings.ReplaceAll(attack, `"`, `""`) + "\",48,2\nB,48.5,3\n",
		"c.csv": "id,lat,lon,demand\n<b>,48.2,2.5,10\nD,48.4,2.1,20\n",
	})
	x := networktest.Point(t, model, map[string]float64{"open[" + attack + "]": 1, "share[" + attack + ", <b>]": 1, "share[" + attack + ", D]": 1})
	return Run{
		File: "dir/<b>'m\".cpsl", Source: source, Model: model, X: x, Status: "optimal", Method: "monolithic", Why: attack,
		Objective: 165, Bound: 165, Seconds: 2, Trace: []Sample{{0.5, 100, math.NaN()}, {1, 120, 290}, {1.5, 160, 165}},
	}
}

// largeRun opens every other site, and lets each serve the customers in its reach that are still free.
func largeRun(t testing.TB, customers int) Run {
	dir := t.TempDir()
	check(t, instance.Generate(16, customers, 1).Write(t.Context(), dir))
	model := compile(t, dir, `
set Sites from "sites.csv" key id (x, y);
set Customers from "customers.csv" key id (x, y, demand);
set Reach = {i in Sites, j in Customers: hypot(i.x - j.x, i.y - j.y) <= 5};
var open[Sites] binary;
var share[Reach] >= 0;
let got[j in Customers] = sum((i, j) in Reach) j.demand * share[i, j];
maximize served: sum(j in Customers) got[j];
subject to once[j in Customers]: sum((i, j) in Reach) share[i, j] <= 1;
subject to link[(i, j) in Reach]: share[i, j] <= open[i];`, nil)
	open, share := model.Problem.Variables[0], model.Problem.Variables[1]
	x, isOpen, isServed := make([]float64, model.Problem.NumCols()), map[int32]bool{}, map[int32]bool{}
	for k := 0; k < open.Len; k += 2 {
		x[open.First+k], isOpen[open.Axes[0].Atoms[k]] = 1, true
	}
	for k, customer := range share.Axes[1].Atoms {
		if isOpen[share.Axes[0].Atoms[k]] && !isServed[customer] {
			x[share.First+k], isServed[customer] = min(1, 0.1+float64(k%997)/500), true
		}
	}
	run := Run{File: "large.cpsl", Model: model, X: x, Status: "limit", Method: "benders", Seconds: 100, Objective: 1e5, Bound: 1.1e5, Gap: 0.1}
	for k := range 100_000 {
		run.Trace = append(run.Trace, Sample{float64(k) / 1000, 2.1e5 - float64(k), float64(k)})
	}
	return run
}

// gridSweep has an objective that rises until Gamma is 30, and a last point that failed.
func gridSweep(budgets, kinds int) Sweep {
	sweep := Sweep{File: "m.cpsl", Source: attack, Parameters: []string{"Gamma"}, Columns: []Column{{"objective", Objective}, {"gap", Effort}, {"sites", Let}, {"absent", Let}}, Settled: "30"}
	if kinds > 1 {
		sweep.Parameters, sweep.Settled = []string{"Gamma", "kind"}, ""
	}
	for g := range budgets {
		for k := range kinds {
			p := Point{[]string{strconv.Itoa(10 * g), attack + strconv.Itoa(k)}[:len(sweep.Parameters)], "optimal",
				[]float64{25000 + 1000.5*float64(min(g, 3)*(k+1)), 1e-7 * float64(g%3), 40, math.NaN()}}
			if kinds > 1 && g == budgets-1 && k == kinds-1 {
				p.Status, p.Results = "error", slices.Repeat([]float64{math.NaN()}, 4)
			}
			sweep.Points = append(sweep.Points, p)
		}
	}
	return sweep
}

func TestRunPage(t *testing.T) {
	run := hostileRun(t)
	page := runHTML(t, run)
	expectText(t, page, "Passed.", "Worst case of the uncertain values", "<td>100.00</td><td>60.6%</td>", "<td>25.00</td>", "<td>165.00</td>", "1 of 2")
	if bytes.Contains(page, []byte("<script>hacked")) || bytes.Contains(page, []byte("<b>")) || bytes.Contains(page, []byte("dir/")) {
		t.Error("the page holds the user's text as markup, or a folder's name")
	}

	run.X[0] = 0
	page = runHTML(t, run)
	expectText(t, page, "Not certified", "Failed: link[")
	if bytes.Contains(page, []byte("Optimal")) {
		t.Error("a solution that breaks the model is called optimal")
	}
}

func TestLargePagesStaySmall(t *testing.T) {
	page := runHTML(t, largeRun(t, maxPoints+40_000))
	expectText(t, page, "The 200,000 Customers are merged into", "Only 5,000 of the")

	var keys strings.Builder
	for k := range 12_000 {
		fmt.Fprintf(&keys, "%s%d,%d,%d\n", strings.Repeat("<", 200), k, k%100, k/100)
	}
	model := compile(t, t.TempDir(), `set P from "p.csv" key id (x, y); var a[P] binary; var b[P, 1..2] >= 0;
		minimize c: sum(i in P) a[i]; subject to near[i in P]: b[i, 1] <= a[i];`, map[string]string{"p.csv": "id,x,y\n" + keys.String()})
	long := Run{Model: model, X: slices.Repeat([]float64{1}, model.Problem.NumCols()), Source: strings.Repeat("<", 1<<20), Status: "optimal"}

	grid := sweepHTML(t, gridSweep(1000, 60))
	expectText(t, grid, "The plots show 10 of the 60 lines", "The first 5,000 of 60,000 points")
	for name, page := range map[string][]byte{"many customers": page, "long keys": runHTML(t, long), "many points": grid} {
		if len(page) > maxBytes {
			t.Errorf("the page with %s has %d bytes", name, len(page))
		}
	}
}

func TestCappedTableKeepsTheLargest(t *testing.T) {
	model := compile(t, t.TempDir(), `set K = 1..6000; var v[K]; minimize c: v[1];`, nil)
	x := make([]float64, 6000)
	for k := range x {
		x[k] = -float64(k)
	}
	tables, _ := resultTables(model, x, nil)
	if rows := tables[0].Rows; len(rows) != maxRows || string(rows[0]) != `["6000",-5999]` || string(rows[maxRows-1]) != `["1001",-1000]` {
		t.Errorf("the table has %d rows, from %s", len(rows), rows[0])
	}
}

func TestSweepPlots(t *testing.T) {
	sweep := gridSweep(5, 1)
	slices.Reverse(sweep.Points)
	var view sweepPage
	view.draw(sweep)
	if len(view.Charts)+len(view.Efforts) != 3 {
		t.Fatalf("%d plots, want one for each column that has values", len(view.Charts))
	}
	// The axes run from 0 to 40, and from 25,000 to 29,000.
	c := view.Charts[0]
	if want := "M0.00 100.00L0.00 100.00L25.00 74.99L50.00 49.98L75.00 24.96L100.00 24.96"; c.Lines[0].Path != want || *c.Marker != (tick{"75.00", "Gamma*"}) {
		t.Errorf("the line is %s and the marker %v", c.Lines[0].Path, c.Marker)
	}

	view = sweepPage{}
	view.draw(gridSweep(4, 3))
	if lines := view.Charts[0].Lines; len(lines) != 3 || len(lines[1].Dots) != 4 || len(lines[2].Dots) != 3 {
		t.Errorf("want three lines, the last with a hole: %v", lines)
	}

	view = sweepPage{}
	view.draw(Sweep{Parameters: []string{"mode"}, Columns: []Column{{"objective", Objective}},
		Points: []Point{{[]string{"b"}, "optimal", []float64{1}}, {[]string{"a"}, "limit", []float64{2}}}})
	if c := view.Charts[0]; !slices.Equal(c.XTicks, []tick{{"25.00", "b"}, {"75.00", "a"}}) || !c.Lines[0].Dots[1].Hollow {
		t.Errorf("texts are plotted as %+v", c)
	}
	expectText(t, sweepHTML(t, Sweep{Parameters: []string{"Gamma"}}), "0 of 0")
}

func TestAxesHaveDistinctLabelsAtAnyScale(t *testing.T) {
	for _, ends := range [][2]float64{{0, 0}, {5, 5}, {-3, -3}, {0, 1e-9}, {-1e300, 1e300}, {27126.1, 27126.9}, {1e9, 1e9 + 1e5}, {-2e6, 7e6}, {0.1, 0.3}, {1e-300, 2e-300}} {
		c := plot([]series{{points: []point{{x: 0, y: ends[0]}, {x: 1, y: ends[1]}}}}, scale{0, 1})
		labels := map[string]bool{}
		for _, tick := range c.YTicks {
			labels[tick.Label] = true
		}
		if len(labels) < 2 || len(labels) > 8 || len(labels) < len(c.YTicks) || strings.Contains(c.Lines[0].Path, "N") {
			t.Errorf("%v: ticks %v, path %s", ends, c.YTicks, c.Lines[0].Path)
		}
	}
}

func TestFigures(t *testing.T) {
	for v, want := range map[float64]string{0: "0", -1234567.89: "−1,234,568", 27126.8612: "27,126.86", 999.99999: "1,000", 0.25: "0.25", 3e-10: "3e-10", math.Inf(1): missing} {
		if got := figure(v); got != want {
			t.Errorf("%v is written %s, want %s", v, got, want)
		}
	}
}

func BenchmarkWriteRun(b *testing.B) {
	run := largeRun(b, 100_000)
	for b.Loop() {
		b.ReportMetric(float64(len(runHTML(b, run))), "page-bytes")
	}
}
