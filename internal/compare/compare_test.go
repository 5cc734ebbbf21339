package compare

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cpsl/internal/network/networktest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// planText writes a solution.json with only the fields that every release has. A variable is written
// as "share: A,p=1 A,q=0.5".
func planText(objective float64, more string, variables ...string) string {
	var fields []string
	for _, v := range variables {
		name, members, _ := strings.Cut(v, ":")
		var entries []string
		for member := range strings.FieldsSeq(members) {
			keys, value, _ := strings.Cut(member, "=")
			entries = append(entries, fmt.Sprintf(`{"index": ["%s"], "value": %s}`, strings.ReplaceAll(keys, ",", `", "`), value))
		}
		fields = append(fields, fmt.Sprintf("%q: [%s]", name, strings.Join(entries, ", ")))
	}
	return fmt.Sprintf(`{"format": 1, "status": "optimal", "objective": %v, %s "variables": {%s}}`, objective, more, strings.Join(fields, ", "))
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func read(t *testing.T, dir, name, text string) *Plan {
	t.Helper()
	p, err := Read(write(t, dir, name, text))
	check(t, err)
	return p
}

func describe(c *Comparison) string {
	return fmt.Sprintf("+%v -%v =%v %v", c.Opened, c.Closed, c.Kept, c.Moves)
}

func TestRolesAreInferredFromValues(t *testing.T) {
	for _, c := range []struct {
		name string
		a, b []string
		want string
	}{
		{"shares", []string{"y: A=1 B=1", "s: A,p=1 A,q=0.6 B,q=0.4 B,r=1"}, []string{"y: A=1 C=1", "s: A,p=1 A,q=0.4 C,q=0.6 C,t=1"},
			"+[C] -[B] =[A] [{q A C} {t  C} {r B }]"},
		{"tonnes, the customer first, and a customer's binary", []string{"z: p=1 q=1 r=1", "t: p,A=5 q,A=7 r,A=2", "y: A=1"},
			[]string{"z: p=1 q=1 r=1", "t: p,A=5 q,B=7 r,A=2", "y: A=1 B=1"}, "+[B] -[] =[A] [{q A B}]"},
		{"one set", []string{"y: 1=1", "s: 1,1=1 2,1=1 3,1=1"}, []string{"y: 1=1 3=1", "s: 1,1=1 2,3=1 3,3=1"}, "+[3] -[] =[1] [{2 1 3} {3 1 3}]"},
		{"keys of two columns", []string{"y: A=1", "s: A,47,1=1 A,81,1=1"}, []string{"y: A=1 B=1", "s: A,47,1=1 B,81,1=1"}, "+[B] -[] =[A] [{81, 1 A B}]"},
		{"no variable that opens", []string{"s: A,A=1 A,B=1 A,C=1"}, []string{"s: A,A=1 C,B=1 C,C=1"}, "+[C] -[] =[A] [{B A C} {C A C}]"},
		{"a covering", []string{"z: p=1 q=1", "y: A=1"}, []string{"z: p=1 r=1", "y: B=1"}, "+[B] -[A] =[] []"},
		{"nothing was open", []string{"y:", "s:"}, []string{"y: A=1", "s: A,p=1"}, "+[A] -[] =[] [{p  A}]"},
		{"nothing is open", []string{"y: A=1", "s: A,p=1"}, []string{"y:", "s:"}, "+[] -[A] =[] [{p A }]"},
		{"a portfolio", []string{"w: A=0.5 B=0.5"}, []string{"w: A=0.2 B=0.8"}, "+[] -[] =[] []"},
	} {
		dir := t.TempDir()
		if got := describe(Compare(read(t, dir, "a", planText(1, "", c.a...)), read(t, dir, "b", planText(2, "", c.b...)))); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestRecordedRolesSumOverPeriods(t *testing.T) {
	const roles = `"roles": {"sites": "S", "customers": "Z", "open": {"variable": "y", "site": [1]}, "assignment": {"variable": "s", "site": [2], "customer": [1]}},`
	dir := t.TempDir()
	c := Compare(read(t, dir, "a", planText(1, "", "y: 1,A=1", "s: 1,p,A=1 2,p,A=1")),
		read(t, dir, "b", planText(1, roles, "y: 1,A=1 1,B=1", "s: 1,p,A=0.7 1,p,B=0.3 2,p,B=0.6")))
	if got := describe(c); got != "+[B] -[] =[A] [{p A B}]" || c.CustomersName != "Z" {
		t.Errorf("got %s for %s", got, c.CustomersName)
	}
}

func TestTheModelAddsTermsAndCoverings(t *testing.T) {
	dir := t.TempDir()
	const sites = "id,x,y,rent\nA,0,0,10\nB,4,0,20\n"
	networktest.Compile(t, dir, `set S from "s.csv" key id (x, y, rent); set Z from "z.csv" key id (x, y); param radius = 1; param fee = 0;
		var open[S] binary; minimize cost: sum(i in S) i.rent * open[i] + fee;
		subject to cover[j in Z]: sum(i in S: abs(i.x - j.x) <= radius) open[i] >= 1;`, map[string]string{"s.csv": sites, "z.csv": "id,x,y\np,1,0\nq,3,0\n"})
	compared := func(head string) *Comparison {
		a := read(t, dir, "plans/a/solution.json", planText(15, head+`"parameters": {"radius": 3, "fee": 5},`, "open: A=1"))
		b := read(t, dir, "plans/b/solution.json", planText(30, head+`"parameters": {"radius": 1, "fee": 0},`, "open: A=1 B=1"))
		check(t, FindModels(t.Context(), Given{}, a, b))
		return Compare(a, b)
	}
	expect := func(c *Comparison, moves, terms, note string) {
		t.Helper()
		if notes := strings.Join(c.Notes, " "); describe(c) != "+[B] -[] =[A] "+moves || fmt.Sprint(c.Terms) != terms ||
			!strings.Contains(notes, note) || (notes == "") != (note == "") {
			t.Errorf("got %s, the terms %v and the notes %q", describe(c), c.Terms, c.Notes)
		}
	}
	const named = `"model": "m.cpsl",` // from a folder above the plans
	expect(compared(named), "[{q A B}]", "[{sum(i in S) i.rent * open[i] 10 30} {fee 5 0}]", "")
	expect(compared(""), "[]", "[]", "do not name their model")
	expect(compared(`"model": "gone.cpsl",`), "[]", "[]", "gone.cpsl is not found")
	write(t, dir, "s.csv", strings.Replace(sites, "20", "25", 1))
	expect(compared(named), "[{q A B}]", "[]", "an objective of 35, and not 30")
	write(t, dir, "s.csv", strings.Replace(sites, "B", "C", 1))
	expect(compared(named), "[]", "[]", `the model has no open["B"]`)
}

func TestFilesThatAreNoPlans(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "1:1: this is not valid JSON",
		"{\n  \"variables\": {]}":       "2:17: this is not valid JSON",
		"[1]":                           "a JSON array is out of place",
		`{"points": []}`:                `it has no "variables"`,
		`{"variables": [1]}`:            "an object is expected",
		`{"variables": {"x": 1}}`:       `"x" is not as cpsl writes it`,
		`{"format": 9}`:                 "format 9",
		planText(1, "", "x: A=1 A,B=1"): "differ in their number of keys",
		`{"status": "infeasible", "objective": null, "variables": {}}`: `no solution: its status is "infeasible"`,
	} {
		if _, err := Read(write(t, t.TempDir(), "plan.json", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", text, err, want)
		}
	}
}

func TestHandWrittenPlans(t *testing.T) {
	dir := t.TempDir()
	a := read(t, dir, "a", "\ufeff"+`{"roles": {"sites": "S", "open": {"variable": "y", "site": [7]}}, "variables": {"y": [{"index": [1], "value": 1}], "n": []}}`)
	b := read(t, dir, "b", `{"variables": {"y": [{"index": ["1"], "value": 1}], "n": [{"index": [], "value": 4}]}}`)
	if c := Compare(a, b); describe(c) != "+[] -[] =[1] []" || fmt.Sprint(c.Figures) != "[{n 0 4}]" {
		t.Errorf("got %s, with the figures %v", describe(c), c.Figures)
	}
}
