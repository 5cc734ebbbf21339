package explain

import (
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/ast"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/testenv"
	"cpsl/lang"
	"cpsl/reformulate"
)

var update = flag.Bool("update", false, "rewrite the expected explanations")

func compile(t *testing.T, path, source string) (*ast.File, *problem.Problem) {
	t.Helper()
	file, list := lang.Analyze(path, []byte(source))
	if list.Err() != nil {
		t.Fatal(list)
	}
	model, list := compiler.Compile(t.Context(), file, compiler.Options{})
	if model == nil {
		t.Fatal(list)
	}
	return file, model.Problem
}

func explainFile(t *testing.T, path string) *Document {
	t.Helper()
	source, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	// Presolve would solve much of a small model, and leave nothing to explain.
	file, compiled := compile(t, path, string(source))
	document, err := ofChain(file, compiled, reformulate.ConicForm)
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func TestEachStepOfRunIsShown(t *testing.T) {
	file, compiled := compile(t, "idle.cpsl", `var x >= 0, <= 2; var y >= 0, <= 2; minimize t: hypot(x - 3, y - 3);
		subject to tie: x + 2 * y <= 3; subject to idle: x + y <= 9;`)
	document, err := New(file, compiled)
	if err != nil {
		t.Fatal(err)
	}
	chain, err := reformulate.ForSolving(compiled)
	if err != nil {
		t.Fatal(err)
	}
	text, notes := strings.Join(strings.Fields(document.Text()), " "), 0
	for _, step := range passesOf(chain) {
		for _, note := range step.Notes {
			if notes++; !strings.Contains(text, note) || !strings.Contains(text, strings.Join(sizes(step.Name, step.Problem), " ")) {
				t.Errorf("%s, with %q, is not in %s", step.Name, note, text)
			}
		}
	}
	if notes == 0 {
		t.Error("no step has a note")
	}
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s: %v", pattern, err)
	}
	return paths
}

// The expected files end before the split, which is another package's to choose.
func TestText(t *testing.T) {
	for _, path := range glob(t, "testdata/*.cpsl") {
		got, _, _ := strings.Cut(explainFile(t, path).Text(), "\nBenders split\n")
		golden := strings.TrimSuffix(path, ".cpsl") + ".txt"
		if *update {
			if err := os.WriteFile(golden, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(golden); err != nil || got != string(want) {
			t.Errorf("%s differs from %s (%v):\n%s", path, golden, err, got)
		}
	}
}

func TestLaTeXCompiles(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("pdflatex is not installed")
	}
	// One run for all, since TeX is slow to start.
	all := &Document{title: `every character: \{}#$%&_^~"<>|` + "`\x1b\u202e é ñ ç ő ǭ 倉 😀 " + strings.Repeat("long", 2000)}
	for _, path := range slices.Concat(glob(t, "testdata/*.cpsl"), glob(t, testenv.Path(t, "examples", "models", "*.cpsl"))) {
		all.add(explainFile(t, path).blocks...)
	}
	latex, dir := all.LaTeX(), t.TempDir()
	if strings.ContainsFunc(latex, func(r rune) bool { return r != '\n' && (r < ' ' || r > '~') }) {
		t.Error("the LaTeX is not plain ASCII")
	}
	if err := os.WriteFile(filepath.Join(dir, "all.tex"), []byte(latex), 0o644); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex")
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

var derivedName = regexp.MustCompile(`(\.\w+)*\.(rho|sigma|protect|lower|lambda_\w+|mu_\w+)\b|'`)

// asModel turns the formulas of a document's counterpart back into statements.
func asModel(d *Document) string {
	var variables, rows []string
	inRows := false
	for _, b := range d.blocks {
		if h, is := b.(heading); is {
			inRows = h.level == 2
		}
		f, is := b.(formula)
		if !is || !inRows {
			continue
		}
		whole := &ast.Domain{}
		for _, domain := range f.domains {
			whole.Bindings, whole.Cond = append(whole.Bindings, domain.Bindings...), join(whole.Cond, ast.And, domain.Cond)
		}
		over := ""
		if len(whole.Bindings) > 0 {
			over = "[" + ast.Print(whole) + "]"
		}
		relation, _ := f.body.(*ast.Compare)
		switch {
		case f.label == "":
			text, _, _ := strings.Cut(strings.Fields(ast.Print(f.body))[0], "[")
			if f.remark != "free" {
				over += " >= 0"
			}
			variables = append(variables, "var "+text+over+";")
		case relation == nil:
			rows = append(rows, f.label+": "+ast.Print(f.body)+";")
		default:
			bodies := []ast.Expr{relation}
			if abs, is := relation.Operands[1].(*ast.Call); is {
				bodies = []ast.Expr{compare(relation.Operands[0], ast.GreaterEq, abs.Args[0]), compare(relation.Operands[0], ast.GreaterEq, join(nil, ast.Sub, abs.Args[0]))}
			}
			for _, body := range bodies {
				rows = append(rows, fmt.Sprintf("subject to row%d%s: %s;", len(rows), over, ast.Print(body)))
			}
		}
	}
	return derivedName.ReplaceAllStringFunc(strings.Join(append(variables, rows...), "\n"), strings.NewReplacer(".", "_", "'", "_").Replace)
}

func optimum(t *testing.T, p *problem.Problem) float64 {
	t.Helper()
	chain, err := reformulate.ConicForm(p)
	if err != nil {
		t.Fatal(err)
	}
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	solver.Load(highs.LinearPart(chain.Problem))
	if status, err := solver.Run(t.Context()); err != nil || status != highs.Optimal {
		t.Fatalf("HiGHS ended with %v, %v", status, err)
	}
	return solver.Objective()
}

// The formulas are derived from the syntax tree, apart from the passes. Compiled as a model of their own,
// they must have the optimum of the model that they explain.
func TestFormulasAreTheCounterpart(t *testing.T) {
	const data = `set I = 1..3; set J = 1..4; set R = {i in I, j in J: i != j};
		var x[R] >= 0, <= 5; var f[J] >= -3, <= 3; var y[J] >= 0, <= 9;`
	const gain = "maximize gain: sum((i, j) in R) (i + 2 * j) * x[i, j] + sum(j in J) ((j - 2.5) * f[j] + (5 - j) * y[j]);"
	const d = "uncertain d[j in J] = 2 + j +- j / 2 budget 1.5;"
	for _, c := range []struct{ declarations, rows string }{
		{d, "subject to c[i in I]: 20 >= sum((i, j) in R) d[j] * x[i, j];"},
		{d, "subject to c: sum((i, j) in R) d[j] * x[i, j] <= 60;"},
		{d, "subject to c budget 9: sum((i, j) in R) d[j] * x[i, j] <= 60;"},
		{d, "subject to c[j in J] budget j / 5: d[j] * y[j] <= 8;"},
		{d, "subject to c: sum(j in J) d[j] * y[j] - sum(k in J: k > 1) 2 * d[k] * f[k] / 3 <= 30 + d[2];"},
		{d, "subject to c: sum(j in J: j > 1) (d[j] - d[j - 1]) * y[j] <= 5;"},
		{d, "subject to c[j in J]: d[j] * y[j] + sum(k in J) d[k] * f[k] <= 5;"},
		{d, "subject to c: -sum(j in J) (if j > 2 then d[j] * y[j] else -(d[j] + 1) * f[j]) >= -7;"},
		{d, "subject to c: -4 <= sum(j in J) d[j] * f[j] <= 3;"},
		{d, "subject to c: 3 >= sum(j in J) d[j] * f[j] >= -4;"},
		{d, "subject to c[j in J]: d[j] - 5 <= y[j] + f[j] <= 12 - d[j];"},
		{d, "maximize gain: sum(j in J) (d[j] - 4) * (y[j] + f[j]);"},
		{d, "minimize loss: sum(j in J) (3 - d[j]) * y[j];"},
		{d + "let use[i in I] = sum((i, j) in R) d[j] * x[i, j];", "subject to c[j in I]: use[j] + 2 * use[1] <= 50;"},
		{d + "uncertain e[I, J] = 1 +- 0.5 budget 2.5;", "subject to c[i in I]: sum((i, j) in R) (e[i, j] + d[j]) * x[i, j] <= 25;"},
		{"uncertain e[(i, j) in R] = j +- i / 4 budget 1.2;", "subject to c[k in J]: sum((i, k) in R) e[i, k] * (x[i, k] + y[k]) + sum((i, k) in R) e[i, k] * f[k] <= 9;"},
		{"uncertain z[I] = 0 +- 1 budget 1.5; let d[j in J] = 3 + sum(i in I) (i - j) / 4 * z[i];", "subject to c: sum(j in J) d[j] * y[j] <= 25;"},
		{"uncertain d[j in J] = 2 + j +- 1 budget 2.5 within { total: sum(j in J) d[j] <= 18.5; step[j in 2..4]: 0.5 <= d[j] - d[j - 1] <= 2; d[1] + d[4] == 9.2; };",
			"subject to c[i in I]: sum((i, j) in R) d[j] * x[i, j] <= 25;"},
	} {
		certain := gain
		if !strings.HasPrefix(c.rows, "subject") {
			certain = ""
		}
		file, p := compile(t, "model.cpsl", data+c.declarations+certain+c.rows)
		document, err := New(file, p)
		if err != nil {
			t.Fatal(err)
		}
		source := data + certain + "\n" + asModel(document)
		_, printed := compile(t, "printed.cpsl", source)
		want := optimum(t, p)
		if got := optimum(t, printed); math.Abs(got-want) > 1e-7 {
			t.Errorf("%s has the optimum %v, but its explanation %v:\n%s", c.rows, want, got, source)
		}
		if p.UncertainRows = nil; math.Abs(optimum(t, p)-want) < 1e-3 {
			t.Errorf("%s: the deviations do not matter", c.rows)
		}
	}
}

func TestLetsThatDoubleAreLeftOut(t *testing.T) {
	source := "uncertain d = 1 +- 1; var x >= 0; let a0 = d * x;"
	for k := range 14 {
		source += fmt.Sprintf("let a%d = a%d + a%d;", k+1, k, k)
	}
	document, err := New(compile(t, "model.cpsl", source+"minimize t: a14;"))
	if err != nil {
		t.Fatal(err)
	}
	if text := document.Text(); !strings.Contains(text, "too long to show") {
		t.Error(text)
	}
}
