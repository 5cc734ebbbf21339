package lang

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// expectation is what a line of testdata/errors says of itself: `### COLUMN MESSAGE | HINT`, where the message is
// whole and the hint is a part. A line may have several.
var expectation = regexp.MustCompile(` *###.*`)

// TestErrors runs the files in testdata/errors. Each is cut into models at its `#---` lines, and the text before
// the first goes in front of each. Every diagnostic must be expected on its line.
func TestErrors(t *testing.T) {
	paths, err := filepath.Glob("testdata/errors/*.cpsl")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files: %v", err)
	}
	for _, path := range paths {
		chunks := strings.Split(string(mustRead(t, path)), "#---")
		skipped := ""
		for _, chunk := range chunks[1:] {
			checkChunk(t, path, chunks[0]+skipped+"#"+chunk)
			skipped += strings.Repeat("\n", strings.Count(chunk, "\n"))
		}
	}
}

func checkChunk(t *testing.T, path, src string) {
	_, faults := Analyze(path, expectation.ReplaceAll([]byte(src), nil))
	for i, line := range strings.Split(src, "\n") {
		for _, want := range strings.Split(line, "### ")[1:] {
			message, hint, _ := strings.Cut(strings.TrimSpace(want), " | ")
			found := slices.IndexFunc(faults, func(d *diag.Diagnostic) bool {
				first, _, _ := strings.Cut(d.Error(), "\n")
				return first == fmt.Sprintf("%s:%d:%s", path, i+1, strings.Replace(message, " ", ": ", 1)) && strings.Contains(d.Hint, hint)
			})
			if found < 0 {
				t.Errorf("%s:%d: not reported: %s", path, i+1, want)
			} else {
				faults = slices.Delete(faults, found, found+1)
			}
		}
	}
	for _, d := range faults {
		t.Errorf("not expected: %v", d)
	}
}

// checkResolved holds a valid statement to what the tree's documentation promises the compiler.
func checkResolved(t *testing.T, s ast.Stmt) {
	t.Helper()
	slots := map[int]bool{}
	ast.Walk(s, func(n ast.Node) bool {
		ok := true
		switch n := n.(type) {
		case *ast.Name:
			ok = (n.Index == nil) != (n.Decl == nil) && utf8.ValidString(n.Name)
			if n.Index != nil {
				ok = ok && n.Index.Slot < s.Head().Slots && slots[n.Index.Slot] != n.Binds
				slots[n.Index.Slot] = true
			}
		case *ast.Binding:
			ok = n.Pattern == nil || len(n.Pattern) == n.Arity
		case *ast.Subscript:
			ok = n.Name.Decl != nil && len(n.Args) == n.Name.Decl.Head().Arity
		case *ast.Field:
			ok = n.Table != nil && slices.Contains(n.Table.Columns, n.Column) && len(n.Keys) == len(n.Table.Keys)
		}
		if !ok {
			t.Errorf("%s is not resolved in %s", ast.Print(n), ast.Print(s))
		}
		return true
	})
}

func TestTourIsValid(t *testing.T) {
	f, faults := Analyze("tour.cpsl", mustRead(t, "testdata/tour.cpsl"))
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	for _, s := range f.Stmts {
		checkResolved(t, s)
	}
}

const tables = `
set Sites from "s.csv" key id (x, cost);
set Customers from "c.csv" key id (x, demand);
set Extra from "e.csv" key id in Sites (x, rent);
set Trips from "t.csv" key i in Sites, j in Customers (minutes);
set Periods from "p.csv" key t in Days (price);
set Reach = {i in Sites, j in Customers: i.x < j.x};
minimize o: 0;
`

func TestShortColumnsFindTheirTable(t *testing.T) {
	for term, want := range map[string]string{
		"sum(i in Sites) i.x":                          "Sites",
		"sum((i, j) in Reach) j.x":                     "Customers",
		"sum((i, j) in Trips) i.x":                     "Sites",
		"sum((j, i) in Customers cross Sites) i.x":     "Sites",
		"sum(j in {k in Customers: k.x > 0}) j.x":      "Customers",
		`sum(j in Customers diff {"a"} union {}) j.x`:  "Customers",
		`sum(j in {"a"} inter Customers) j.x`:          "Customers",
		"sum(i in Sites, j in {(i, k) in Reach}) j.x":  "Customers",
		"sum(i in Extra) i.x":                          "Extra",
		"sum(i in Extra) i.cost":                       "Sites",
		"sum(i in Extra union Sites) i.x":              "Sites",
		`sum(j in {"a", "b"}) j.demand`:                "Customers",
		`sum(k in {"a"}, (k, j) in Reach) k.x`:         "Sites",
		"sum(t in 1..3) t.price":                       "Periods",
		"sum(p in Trips) p.minutes":                    "Trips",
		"sum(p in Reach) p.minutes":                    "Trips",
		"sum(i in if 1 < 2 then Sites else Extra) i.x": "Sites",
	} {
		f, faults := Analyze("m.cpsl", []byte("set Days = 1..7;"+tables+"param p = "+term+";"))
		if len(faults) > 0 {
			t.Errorf("%s: %v", term, faults)
			continue
		}
		s := f.Stmts[len(f.Stmts)-1].(*ast.ParamDecl)
		checkResolved(t, s)
		if got := s.Value.(*ast.Reduce).Body.(*ast.Field).Table.Name.Name; got != want {
			t.Errorf("%s reads %s, want %s", term, got, want)
		}
	}
}

func TestBoundIndicesSelect(t *testing.T) {
	f, faults := Analyze("m.cpsl", []byte("set Days = 1..7;"+tables+`param p[j in Customers] = sum((i, j) in Reach, (i, "c") in Trips, a in Reach) 1;`))
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	var got []string
	ast.Walk(f.Stmts[len(f.Stmts)-1], func(n ast.Node) bool {
		if name, ok := n.(*ast.Name); ok && name.Index != nil {
			got = append(got, fmt.Sprint(name.Name, " ", name.Index.Slot, " ", name.Binds))
		}
		return true
	})
	if want := []string{"j 0 true", "i 1 true", "j 0 false", "i 1 false", "a_1 2 true", "a_2 3 true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if len(f.Diagnostics) > 0 || f.Stmts[len(f.Stmts)-1].Head().Slots != 4 {
		t.Errorf("got the wrong slots, or %v", f.Diagnostics)
	}
}
