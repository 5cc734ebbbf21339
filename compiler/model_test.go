package compiler

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/dataset"
)

const settable = `set Sites from "data/sites.csv" key id (cost, region text);
param radius >= 0 = 5.5; param reach = 2 * radius; param home = "A"; param away = home; param free;
param w[i in Sites] = i.cost; var x; minimize radius: x;`

func settableModel(t *testing.T) (*ast.File, string) {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "data", "sites.csv"), "id,cost,region\nA,1,n\nB,2,s\n")
	return analyze(t, filepath.Join(dir, "model.cpsl"), settable), dir
}

func TestSetReplacesParameters(t *testing.T) {
	file, _ := settableModel(t)
	for typed, free := range map[string]Param{
		"-1e3":  {Name: "free", Number: -1000},
		"north": {Name: "free", IsText: true, Text: "north"},
		`"007"`: {Name: "free", IsText: true, Text: "007"},
	} {
		got := mustCompile(t, file, Options{Set: map[string]string{"radius": " 3", "away": "007", "free": typed}}).Params
		want := []Param{{Name: "radius", Number: 3}, {Name: "reach", Number: 6}, {Name: "home", IsText: true, Text: "A"}, {Name: "away", IsText: true, Text: "007"}, free}
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	_, list := Compile(t.Context(), file, Options{Set: map[string]string{"radius": "-1", "free": "1"}})
	if len(list) != 1 || list[0].Message != "radius is -1, but must be >= 0" || list[0].Pos.Line != 2 || list[0].Pos.Column != 14 {
		t.Errorf("got %v", list)
	}
}

// Only the command line settles the kind of a parameter without a default.
func TestSettingsOfTheWrongKind(t *testing.T) {
	for _, c := range []struct{ typed, statement, want string }{
		{"7", `set S = {k in Names: k == free};`, "2:22 `k == free`: this compares a text with a number\n    " + kindHint},
		{"7", `param p = w[free];`, "2:11 `w[free]`: w has no member [7]\n    the keys are texts: write \"7\", or read them with `key id integer`"},
		{"a", `param p = v[free];`, "2:11 `v[free]`: v has no member [\"a\"]\n    the keys are integers; " + kindHint},
		{"a", `param p = 2 * free;`, "2:15 `free`: a number is needed here, but this is the text \"a\""},
	} {
		file := analyze(t, "model", `param free; set Names = {"7"}; param w[Names] = 1; param v[1..2] = 1; minimize cost: 0;`+"\n"+c.statement)
		_, list := Compile(t.Context(), file, Options{Set: map[string]string{"free": c.typed}})
		if got := describeDiagnostics(list, t.TempDir()); got != c.want+"\n" {
			t.Errorf("got %swant %s", got, c.want)
		}
	}
}

func TestUsageMistakes(t *testing.T) {
	file, _ := settableModel(t)
	set := func(name, value string) Options { return Options{Set: map[string]string{name: value}} }
	for want, options := range map[string]Options{
		"cannot set raduis: the model has no scalar parameter raduis; did you mean radius?":             set("raduis", "1"),
		"cannot set x: x is a variable, not a scalar parameter; it has radius, reach, home, away, free": set("x", "1"),
		"cannot set w: w has subscripts, and only a scalar parameter can be set":                        set("w", "1"),
		`cannot set reach: "5,5" is not a number such as 5.5 or 1e6`:                                    set("reach", "5,5"),
		`cannot set radius: "NaN" is not a finite number`:                                               set("radius", "NaN"),
		`cannot set radius: "1e999" is not a finite number`:                                             set("radius", "1e999"),
		"cannot read sites from f: the model has no file-backed set sites; did you mean Sites?":         {DataFiles: map[string]string{"sites": "f"}},
	} {
		if err := CheckOptions(file, options); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		if model, list := Compile(t.Context(), file, options); model != nil || list[0].Message != want {
			t.Errorf("Compile gives %v, want %s", list, want)
		}
	}
}

func TestWhereDataIsRead(t *testing.T) {
	file, home := settableModel(t)
	nested, flat := t.TempDir(), t.TempDir()
	for k, path := range []string{filepath.Join(nested, "data", "sites.csv"), filepath.Join(nested, "sites.csv"), filepath.Join(flat, "sites.csv")} {
		writeFile(t, path, fmt.Sprintf("id,cost,region\nC,%d,n\n", 10+k))
	}
	for _, c := range []struct {
		options Options
		path    string
		costs   []float64
	}{
		{Options{}, filepath.Join(home, "data", "sites.csv"), []float64{1, 2}},
		{Options{DataDir: nested}, filepath.Join(nested, "data", "sites.csv"), []float64{10}},
		{Options{DataDir: flat}, filepath.Join(flat, "sites.csv"), []float64{12}},
		{Options{DataDir: flat, DataFiles: map[string]string{"Sites": filepath.Join(nested, "sites.csv")}}, filepath.Join(nested, "sites.csv"), []float64{11}},
	} {
		c.options.Set = map[string]string{"free": "0"}
		model := mustCompile(t, file, c.options)
		sites := model.Tables[0]
		if !slices.Equal(model.Files, []string{c.path}) || sites.Axes[0].Set != "Sites" || !reflect.DeepEqual(sites.Columns, []dataset.Column{{Name: "cost", Values: c.costs}}) {
			t.Errorf("got %v and %v, want %s and %v", model.Files, sites, c.path, c.costs)
		}
	}
	if _, list := Compile(t.Context(), file, Options{DataDir: t.TempDir(), Set: map[string]string{"free": "0"}}); len(list) != 1 || list[0].Pos.Column != 16 {
		t.Errorf("an empty folder gives %v", list)
	}
}

func TestConcurrentCompilationsShareFileAndTables(t *testing.T) {
	file, dir, cache := reference(t), generated(t, 10, 200), &Cache{}
	results := func(radius int, cache *Cache) string {
		model, list := Compile(t.Context(), file, Options{DataDir: dir, Cache: cache, Set: map[string]string{"radius": fmt.Sprint(radius)}})
		if model == nil {
			return list.Error()
		}
		return fmt.Sprint(describe(model.Problem), model.ObjectiveParts(model.Problem.Cost))
	}
	want := []string{results(0, nil), results(1, nil), results(2, nil), results(3, cache)}
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	var group sync.WaitGroup
	for radius := range want {
		group.Go(func() {
			if got := results(radius, cache); got != want[radius] || !strings.HasPrefix(got, "var open") {
				t.Errorf("radius %d gives another problem: %.200s", radius, got)
			}
		})
	}
	group.Wait()
}

func TestFamiliesShareAtoms(t *testing.T) {
	p := mustCompile(t, reference(t), Options{DataDir: generated(t, 10, 200)}).Problem
	share, link := p.Variables[1], p.Constraints[3]
	for k, set := range []string{"Sites", "Customers"} {
		if share.Axes[k].Set != set || link.Axes[k].Set != set || &share.Axes[k].Atoms[0] != &link.Axes[k].Atoms[0] {
			t.Errorf("share and link do not share an axis over %s", set)
		}
	}
}

func TestReports(t *testing.T) {
	model := mustCompile(t, analyze(t, "model", `set I = 1..3; var x[I]; var y; uncertain d = 10 +- 5;
		let flow[i in I] = d * x[i]; let inverse[i in I] = 1 / x[i]; let name = "text";
		let used = sum(i in I: x[i] > 0) 1; let peak = max(t in 100..102) flow[t - 99];
		maximize gain: sum(i in I) (flow[i] - 2 * (x[i]^2 + i) / 4) - (y - 7) - (if 1 < 2 then y else 0);`), Options{})
	x := []float64{2, 0, 4, 1}
	summary := func(lets []Let) (text string) {
		for _, let := range lets {
			text += fmt.Sprint(let.Label(model.Problem.Keys, let.Len-1), let.Values, " ")
		}
		return text
	}
	if got, want := summary(model.Lets(x)), "flow[3][20 0 40] inverse[3][0.5 NaN 0.25] used[2] peak[40] "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := summary(model.ScalarLets([]float64{1, 1, 1, 1})), "used[3] peak[10] "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	want := []Part{
		{"sum(i in I) flow[i]", 60}, {"-sum(i in I) 2 * x[i]^2 / 4", -10}, {"-sum(i in I) 2 * i / 4", -3},
		{"-y", -1}, {"7", 7}, {"-(if 1 < 2 then y else 0)", -1},
	}
	if got := model.ObjectiveParts(x); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := model.ObjectiveParts(nil); !math.IsNaN(got[0].Value) {
		t.Errorf("without a solution, got %v", got)
	}
}

func TestErrorsAreCapped(t *testing.T) {
	source := "minimize cost: 0;"
	for k := range 3 * ast.MaxErrors {
		source += fmt.Sprintf("param p%d = 1 / 0;", k)
	}
	if _, list := Compile(t.Context(), analyze(t, "model", source), Options{}); len(list) != ast.MaxErrors {
		t.Errorf("got %d errors", len(list))
	}
}

// impatient is cancelled once it has been asked some number of times.
type impatient struct {
	context.Context
	patience atomic.Int64
}

func (c *impatient) Err() error {
	if c.patience.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// Each of these would run for much longer than the tests may, or be refused for its size.
func TestCancellation(t *testing.T) {
	for _, statement := range []string{
		"param p = sum(i in A, j in A) i * j;",
		"set R = {i in A, j in A: exp(i / j) < 0};",
		"subject to c: sum(i in A, j in A) j * x[i] <= 1;",
		"subject to c: sum(i in A, j in A) d[i] * x[j] <= 1;",
		"subject to c: (sum(i in A) d[i]) * sum(j in A) x[j] <= 1;",
		"let l[i in A] = sum(j in A) x[j] / x[i];",
	} {
		ctx := &impatient{Context: t.Context()}
		ctx.patience.Store(60)
		model, list := Compile(ctx, analyze(t, "model", "set A = 1..20000; var x[A]; uncertain d[A] = 1 +- 1; minimize cost: 0;"+statement), Options{})
		if model != nil || len(list) != 1 || !strings.Contains(list[0].Message, "interrupted") {
			t.Errorf("%s gives %v", statement, list)
		}
	}
}
