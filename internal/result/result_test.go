package result

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"cpsl/internal/problem"
)

// model returns a problem with a variable over the keys for each name, and then the scalar z.
func model(keys []string, names ...string) *problem.Problem {
	p := &problem.Problem{Keys: &problem.Keys{Text: keys}}
	atoms := make([]int32, len(keys))
	for k := range atoms {
		atoms[k] = int32(k)
	}
	cols := 0
	for _, name := range names {
		p.Variables = append(p.Variables, problem.Family{Name: name, First: cols, Len: len(keys), Axes: []problem.Axis{{Set: "S", Atoms: atoms}}})
		cols += len(keys)
	}
	p.Variables = append(p.Variables, problem.Family{Name: "z", First: cols, Len: 1})
	p.Lower, p.Upper, p.Integer = make([]float64, cols+1), make([]float64, cols+1), make([]bool, cols+1)
	return p
}

func solved(p *problem.Problem, x []float64) *Result {
	r := New("m.cpsl")
	r.Status, r.Method, r.Objective, r.X, r.Variables = Limit, Benders, 4, x, Variables(p, x)
	return r
}

func check(t interface{ Fatal(...any) }, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func TestSolutionsReadBackExactly(t *testing.T) {
	check(t, flag.Set("rapid.seed", "1"))
	rapid.Check(t, func(t *rapid.T) {
		p := model(rapid.SliceOfNDistinct(rapid.String(), 0, 6, rapid.ID).Draw(t, "keys"), "x", "Γ")
		x := rapid.SliceOfN(rapid.OneOf(rapid.Just(0.0), rapid.Float64()), p.NumCols(), p.NumCols()).Draw(t, "x")
		var text bytes.Buffer
		check(t, solved(p, x).WriteJSON(&text))
		if !json.Valid(text.Bytes()) {
			t.Fatalf("not JSON:\n%s", &text)
		}
		back, err := ReadJSON("s.json", text.Bytes(), p)
		check(t, err)
		if !slices.Equal(back.X, x) || back.Status != Limit || back.Objective != 4 || !math.IsNaN(back.Bound) {
			t.Fatalf("read back %+v from\n%s", back, &text)
		}
	})
}

func TestLongSeriesKeepTheirOrder(t *testing.T) {
	keys := make([]string, 9*membersAtOnce+5)
	for k := range keys {
		keys[k] = Exact(float64(k))
	}
	p := model(keys, "x")
	x := make([]float64, p.NumCols())
	for k := membersAtOnce + 1; k < len(keys); k += 3 {
		x[k] = float64(k)
	}
	var text bytes.Buffer
	check(t, solved(p, x).WriteJSON(&text))
	back, err := ReadJSON("s.json", text.Bytes(), p)
	check(t, err)
	if !slices.Equal(back.X, x) {
		t.Error("the JSON reads back as another point")
	}
	text.Reset()
	check(t, back.Variables[0].WriteCSV(&text))
	rows, err := csv.NewReader(&text).ReadAll()
	check(t, err)
	if !slices.EqualFunc(rows[1:], keys, func(row []string, key string) bool { return row[0] == key && (row[1] == "0" || row[1] == key) }) {
		t.Error("the CSV has other rows")
	}
}

func TestReadTakesAnyOrderAndUnknownFields(t *testing.T) {
	r, err := ReadJSON("s.json", []byte(`{"later": {"a": [1]}, "variables": {"z": [{"value": 9, "note": 1}],
		"x": [{"index": [3], "value": 0.5}, {"index": ["1"], "value": -2}]}, "format": 1}`), model([]string{"1", "2", "3"}, "x"))
	check(t, err)
	if want := []float64{-2, 0, 0.5, 9}; !slices.Equal(r.X, want) {
		t.Errorf("got %v, want %v", r.X, want)
	}
}

func TestReadErrorsHaveTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		``:                            "s.json:1:1: the file ends too early",
		`[]`:                          `s.json:1:1: expected "{"`,
		`{}`:                          `s.json:1:1: this is not a solution from cpsl`,
		`{"format": 2}`:               "s.json:1:2: the file has format 2",
		`{"objective": "4"}`:          "s.json:1:2: a JSON string does not belong here",
		`{"variables": {}} {}`:        "s.json:1:19: there is more after the solution",
		"{\"variables\":\n {\"opn\":": "s.json:2:3: the model has no variable \"opn\"\n    did you mean open?",
		`{"status": "infeasible", "objective": null, "variables": {}}`:         `s.json:1:1: the file holds no solution: its status is "infeasible"`,
		`{"variables": {"open": [{"index": ["c"], "value": 1}]}}`:              `s.json:1:25: the model has no open["c"]`,
		`{"variables": {"open": [{"index": ["a", "b"], "value": 1}]}}`:         `s.json:1:25: the model has no open["a" "b"]`,
		`{"variables": {"open": [{"index": ["a"], "value": null}]}}`:           "s.json:1:25: open[a] has no value",
		`{"variables": {"z": [{"value": 1}, {"value": 1}]}}`:                   "s.json:1:36: z is given twice",
		`{"variables": {"z": [{"value": NaN}]}}`:                               "s.json:1:22: this is not valid JSON",
		`{"variables": {"z": [{"value": 1}], "z": [{"index": [], "value": 2}]`: `s.json:1:37: "z" is given twice`,
	} {
		if _, err := ReadJSON("s.json", []byte(text), model([]string{"a", "b"}, "open")); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func FuzzReadJSON(f *testing.F) {
	p := model([]string{"a", "b"}, "open")
	var text bytes.Buffer
	check(f, solved(p, []float64{1, 0, 2.5}).WriteJSON(&text))
	f.Add(text.Bytes())
	f.Add([]byte(`{"variables": {"open": [{"index": [null], "value": 1e999}]}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if r, err := ReadJSON("s.json", text, p); err == nil && len(r.X) != p.NumCols() {
			t.Errorf("accepted with the point %v", r.X)
		}
	})
}

func TestTextStaysTextInCSV(t *testing.T) {
	keys := []string{"=1+1", "+49 30", "-x", "@SUM(A1)", " =2", "\t=3", "-5", "-1e3", "-inf", "a,\"b\"\nc", "007"}
	want := []string{"'=1+1", "'+49 30", "'-x", "'@SUM(A1)", "' =2", "'\t=3", "-5", "-1e3", "'-inf", "a,\"b\"\nc", "007"}
	p := model(keys, "x")
	var text bytes.Buffer
	check(t, solved(p, make([]float64, p.NumCols())).Variables[0].WriteCSV(&text))
	rows, err := csv.NewReader(&text).ReadAll()
	check(t, err)
	for k, key := range want {
		if got := rows[k+1]; !slices.Equal(got, []string{key, "0"}) {
			t.Errorf("the key %q became %q", keys[k], got)
		}
	}
}

func TestHeadersDiffer(t *testing.T) {
	s := Series{Family: problem.Family{Axes: []problem.Axis{{Set: "Nodes"}, {Set: "Nodes"}, {}, {Set: "Value"}}}}
	if got, want := KeyColumns(&s.Family), []string{"Nodes", "Nodes-2", "index", "Value-2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAFolderHoldsOneRun(t *testing.T) {
	dir := t.TempDir()
	expect := func(want ...string) {
		t.Helper()
		entries, err := os.ReadDir(dir)
		check(t, err)
		var got []string
		for _, entry := range entries {
			got = append(got, entry.Name())
		}
		if !slices.Equal(got, want) {
			t.Fatalf("the folder has %q, want %q", got, want)
		}
	}
	check(t, os.WriteFile(filepath.Join(dir, "notes.csv"), nil, 0o666))
	check(t, solved(model([]string{"a"}, "x", "X", "w"), make([]float64, 4)).WriteDir(dir))
	expect("X-2.csv", "notes.csv", "solution.json", "w.csv", "x.csv", "z.csv")

	second := solved(model([]string{"a"}, "y"), make([]float64, 2))
	if err := second.WriteDir(dir, filepath.Join(dir, "z.csv")); err == nil || !strings.Contains(err.Error(), "the model reads that file") {
		t.Fatalf("overwriting an input gave %v", err)
	}
	check(t, second.WriteDir(dir, filepath.Join(dir, "w.csv")))
	expect("notes.csv", "solution.json", "w.csv", "y.csv", "z.csv")

	check(t, New("m.cpsl").WriteDir(dir))
	expect("notes.csv", "solution.json", "w.csv")
}
