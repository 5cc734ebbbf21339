package conflict

import (
	"context"
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"cpsl/compiler"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/internal/testenv"
	"cpsl/lang"
)

var update = flag.Bool("update", false, "rewrite the explanations in testdata")

func compile(t *testing.T, name string, text []byte, set map[string]string) *problem.Problem {
	t.Helper()
	file, found := lang.Analyze(name, text)
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	model, found := compiler.Compile(t.Context(), file, compiler.Options{Set: set})
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	return model.Problem
}

// TestExplanations reads pairs of a model and its explanation.
func TestExplanations(t *testing.T) {
	path := filepath.Join("testdata", "explanations.txtar")
	archive, err := txtar.ParseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for k := 0; k < len(archive.Files); k += 2 {
		model, want := archive.Files[k], &archive.Files[k+1]
		t.Run(model.Name, func(t *testing.T) {
			p := compile(t, model.Name, model.Data, nil)
			outcome, err := certified(t.Context(), p, solve.Monolithic, 1)
			if err != nil {
				t.Fatal(err)
			}
			outcome.Ray = nil // as Benders may leave it
			got, err := Explain(t.Context(), p, nil, outcome, 1)
			if *update {
				want.Data = []byte(got + "\n")
			}
			if err != nil || got+"\n" != string(want.Data) {
				t.Errorf("got (%v)\n%s\nwant\n%s", err, got, want.Data)
			}
		})
	}
	if *update {
		if err := os.WriteFile(path, txtar.Format(archive), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// With no deviation in the cover row, the most that can be covered is the demand within reach of any site.
func TestReferenceModelFallsShort(t *testing.T) {
	path := testenv.Path(t, "examples", "models", "cpsclp.cpsl")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	p := compile(t, path, text, map[string]string{"coverage": "2", "radius": "2", "GammaCover": "0"})
	cover := p.Constraints[1].First
	share := p.Variables[1]
	reachable, demand := 0.0, map[int32]float64{}
	cols, values := p.Rows.Row(cover)
	for k, col := range cols {
		demand[share.Axes[1].Atoms[int(col)-share.First]] = values[k]
	}
	for _, value := range demand {
		reachable += value
	}

	got, err := Explain(t.Context(), p, nil, solve.Result{Status: solve.Infeasible}, 1)
	want := "cover reaches at most " + number(reachable) + " of the " + number(p.RowLower[cover]) + " required.\n"
	if err != nil || !strings.HasPrefix(got, want) || regexp.MustCompile(`carry|sigma|rho`).MatchString(got) {
		t.Errorf("got (%v)\n%s\nwant it to start with\n%s", err, got, want)
	}
}

func TestAStopDoesNotWaitForATrial(t *testing.T) {
	p := compile(t, "m.cpsl", []byte("var x; minimize c: x; subject to low: x <= 1; subject to high: x >= 2;"), nil)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	deaf := func(context.Context, *problem.Problem) (solve.Result, error) {
		cancel()
		<-t.Context().Done()
		return solve.Result{}, nil
	}
	got, err := explainInfeasible(ctx, p, deaf)
	if err != nil || !strings.Contains(got, "fewer of them may") || !strings.Contains(got, "high") {
		t.Errorf("got (%v)\n%s", err, got)
	}
}

func TestNumbers(t *testing.T) {
	for value, want := range map[float64]string{
		0: "0", 999: "999", -1000: "-1,000", 23410.04: "23,410", 1234567.8: "1,234,568", 0.123456789: "0.123457", 2e-7: "2e-7", math.Pow(10, 20): "1e20",
	} {
		if got := number(value); got != want {
			t.Errorf("%v is %s, want %s", value, got, want)
		}
	}
}
