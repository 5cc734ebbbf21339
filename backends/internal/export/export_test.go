package export

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cpsl/backends/internal/monolithic"
	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/internal/testenv"
	"cpsl/lang"
	"cpsl/reformulate"
)

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

func load(t testing.TB, path ...string) *compiler.Model {
	t.Helper()
	text, err := lang.ReadFile(testenv.Path(t, path...))
	if err != nil {
		t.Fatal(err)
	}
	return compile(t, testenv.Path(t, path...), text)
}

func compile(t testing.TB, path string, text []byte) *compiler.Model {
	t.Helper()
	file, found := lang.Analyze(path, text)
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	model, found := compiler.Compile(t.Context(), file, compiler.Options{})
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	return model
}

func trap(t testing.TB, name string) *compiler.Model {
	return load(t, "conformance", "traps", name+".cpsl")
}

func write(t testing.TB, p *problem.Problem, o Options) (*File, string) {
	t.Helper()
	file, err := Prepare(t.Context(), p, o, monolithic.Solve)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	if err := file.Write(t.Context(), &text); err != nil {
		t.Fatal(err)
	}
	return file, text.String()
}

// Each file is read back by the tests' own reader, and has to have the model's optimum.
func TestFilesKeepTheOptimum(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Path(t, "conformance", "traps"), "*.cpsl"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no models: %v", err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".cpsl")
		t.Run(name, func(t *testing.T) {
			model := trap(t, name)
			want := solveModel(t, model.Problem)
			for _, o := range []Options{
				{Format: MPS}, {Format: LP}, {Format: MPS, Form: MIQP, Solver: "gurobi"}, {Format: LP, Form: MIQP},
				{Format: LP, Form: MISOCP}, {Format: MPS, Form: MISOCP, Solver: "mosek"}, {Format: MPS, Solver: "cbc"},
			} {
				checkOptimum(t, model.Problem, o, want)
			}
		})
	}
}

func solveModel(t *testing.T, model *problem.Problem) solve.Result {
	step, err := reformulate.ForSolving(model)
	if err != nil {
		t.Fatal(err)
	}
	result, err := monolithic.Solve(t.Context(), step.Problem, solve.Options{Gap: 1e-6, Threads: 1, Evaluate: func(x []float64) (float64, float64) {
		report, err := certificate.Check(model, step.Back(x))
		if err != nil {
			t.Error(err)
		}
		return report.Objective, report.MaxViolation
	}})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func evaluate(p *problem.Problem, x []float64) (objective, violation float64) {
	report, err := certificate.Check(p, x[:p.NumCols()])
	if err != nil {
		return infinity, infinity
	}
	return report.Objective, report.MaxViolation
}

func checkOptimum(t *testing.T, model *problem.Problem, o Options, want solve.Result) {
	file, text := write(t, model, o)
	s := readSheet(t, o.Format, text)
	p := s.problem(t)
	linear := *p
	linear.Cones = nil
	got, err := monolithic.Solve(t.Context(), p, solve.Options{Gap: 1e-6, Threads: 1, Evaluate: func(x []float64) (float64, float64) {
		x = slices.Clone(x)
		for _, cone := range p.Cones {
			if v, u, y := cone.Point(x); y > 1e-6 {
				x[cone.U] = max(u, v*v/y)
			} else if math.Abs(v) > 1e-6 {
				return infinity, infinity
			}
		}
		return evaluate(&linear, x)
	}})
	if err != nil || (got.Status == solve.Infeasible) != (want.Status == solve.Infeasible) {
		t.Fatalf("%+v: status %v, want %v; error %v", o, got.Status, want.Status, err)
	}
	if negated := strings.Contains(strings.Join(file.Notes, " "), "change the sign"); model.Maximize != (s.maximize != negated) {
		t.Errorf("%+v: the file maximises: %v, and is said to be negated: %v", o, s.maximize, negated)
	}
	minimised := model.UserObjective(model.UserObjective(want.Best))
	noise, below := 1e-5*max(math.Abs(minimised), 1), 0.0
	if notes := strings.Join(file.Notes, " "); strings.Contains(notes, "NOT proven") && want.X != nil {
		t.Errorf("%+v: %s", o, notes)
	} else if strings.Contains(notes, "Tangents stand in") {
		below = DefaultGap * math.Abs(minimised)
	}
	if (want.X != nil) && !(minimised-below-noise <= got.Best && got.Best <= minimised+noise) {
		t.Errorf("%+v: the optimum is %v, want %v\n%s", o, got.Best, minimised, text)
	}
}

// randomLinear returns a problem whose numbers need all their digits, and the sheet that its files have to be.
func randomLinear(random *rand.Rand) (*problem.Problem, sheet) {
	number := func() float64 {
		if random.IntN(3) == 0 {
			return []float64{1, -1, 2, 1e15, -1e15 + 1, 0.1, 1e-7, 1 << 53}[random.IntN(8)]
		}
		return random.NormFloat64() * math.Pow10(random.IntN(30)-15)
	}
	cols, rows := 1+random.IntN(40), 1+random.IntN(20)
	p := &problem.Problem{ObjectiveName: "total", Keys: &problem.Keys{}}
	want := sheet{cols: map[string]*sheetCol{}, rows: map[string]*sheetRow{}}
	reader := sheetReader{sheet: want}
	objective := reader.newRow("total", 'N')
	for col := range cols {
		a, b, name := number(), number(), fmt.Sprint("x", col)
		c := sheetCol{integer: random.IntN(3) == 0}
		if c.integer {
			a, b = math.Round(a), math.Round(b)
		}
		c.lower = []float64{-infinity, min(a, b), min(0, b), b}[random.IntN(4)]
		c.upper = []float64{infinity, max(a, b), b}[random.IntN(3)]
		p.Lower, p.Upper, p.Integer = append(p.Lower, c.lower), append(p.Upper, c.upper), append(p.Integer, c.integer)
		p.Cost, p.Variables = append(p.Cost, number()*float64(random.IntN(2))), append(p.Variables, problem.Family{Name: name, First: col, Len: 1})
		want.cols[name] = &c
		objective.add(name, p.Cost[col])
	}
	for r := range rows {
		name, kind := fmt.Sprint("r", r), random.IntN(3)
		row := reader.newRow(name, "LGE"[kind])
		row.side = number()
		for _, col := range random.Perm(cols)[:random.IntN(cols+1)] {
			value := number()
			p.Rows.Add(int32(col), value)
			row.add(fmt.Sprint("x", col), value)
		}
		p.Rows.EndRow()
		p.RowLower = append(p.RowLower, []float64{-infinity, row.side, row.side}[kind])
		p.RowUpper = append(p.RowUpper, []float64{row.side, infinity, row.side}[kind])
		p.Constraints = append(p.Constraints, problem.Family{Name: name, First: r, Len: 1})
	}
	return p, want
}

func TestNumbersReadBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		p, want := randomLinear(random)
		for _, format := range []Format{MPS, LP} {
			if _, text := write(t, p, Options{Format: format, Threads: 1}); !reflect.DeepEqual(readSheet(t, format, text), want) {
				t.Fatalf("%+v\nwas written as\n%s", p, text)
			}
		}
	}
}

// The reference model is large enough to be cut into pieces.
func TestFormatsThreadsAndGzipAgree(t *testing.T) {
	p := load(t, "examples", "models", "cpsclp.cpsl").Problem
	var sheets []sheet
	for _, format := range []Format{MPS, LP} {
		file, text := write(t, p, Options{Format: format, Threads: 1})
		_, packed := write(t, p, Options{Format: format, Threads: 5, Gzip: true})
		reader, err := gzip.NewReader(strings.NewReader(packed))
		if err != nil {
			t.Fatal(err)
		}
		if unpacked, err := io.ReadAll(reader); err != nil || !bytes.Equal(unpacked, []byte(text)) {
			t.Errorf("%s differs with threads and gzip; error %v", format, err)
		}
		s := readSheet(t, format, text)
		if len(s.cols) != file.Size.Cols || len(s.rows) != 1+file.Size.Rows+file.Size.Cones {
			t.Errorf("%s has %d columns and %d rows, but is said to have %+v", format, len(s.cols), len(s.rows), file.Size)
		}
		sheets = append(sheets, s)
	}
	if !reflect.DeepEqual(sheets[0], sheets[1]) {
		t.Error("MPS and LP differ")
	}
}

// The passes work in place where they can, which must never reach the compiled model.
func TestTheModelIsLeftAlone(t *testing.T) {
	for _, name := range []string{"ellipsoid-row", "shared-cones", "square-rows", "ranges", "integers"} {
		p := trap(t, name).Problem
		before := fmt.Sprint(p, p.Keys)
		for _, o := range []Options{{Form: MISOCP}, {Form: MIQP}, {Form: MILP}, {Solver: "mosek"}} {
			o.Format = MPS
			if write(t, p, o); fmt.Sprint(p, p.Keys) != before {
				t.Fatalf("%+v changes %s", o, name)
			}
		}
	}
}

func TestFormForEachSolver(t *testing.T) {
	for _, c := range []struct {
		model string
		Options
		want string // a form, or the way out that a refusal names
	}{
		{"integers", Options{Format: MPS, Form: MISOCP}, "milp"},
		{"shared-cones", Options{Format: MPS}, "misocp"},
		{"shared-cones", Options{Format: LP, Solver: "cplex", Form: MIQP}, "miqp"},
		{"shared-cones", Options{Format: MPS, Solver: "highs"}, "milp"},
		{"shared-cones", Options{Format: MPS, Solver: "highs", Form: MIQP}, "use --form milp"},
		{"shared-cones", Options{Format: MPS, Solver: "glpk", Form: MISOCP}, "use --form milp"},
		{"shared-cones", Options{Format: MPS, Solver: "mosek"}, "misocp"},
		{"shared-cones", Options{Format: LP, Solver: "mosek"}, "miqp"},
		{"shared-cones", Options{Format: LP, Solver: "mosek", Form: MISOCP}, "write a .mps file"},
		{"cross-terms", Options{Format: LP}, "miqp"},
		{"cross-terms", Options{Format: LP, Form: MISOCP}, "misocp"},
		{"cross-terms", Options{Format: LP, Solver: "highs"}, "miqp"},
		{"cross-terms", Options{Format: LP, Solver: "cbc", Form: MIQP}, "use --form milp"},
		{"ellipsoid-row", Options{Format: MPS, Solver: "mosek", Form: MIQP}, "use --form misocp"},
	} {
		file, err := Prepare(t.Context(), trap(t, c.model).Problem, c.Options, monolithic.Solve)
		refusal, refused := errors.AsType[OptionError](err)
		if refused != strings.Contains(c.want, " ") || !strings.Contains(string(refusal), c.want) && (file == nil || string(file.Form) != c.want) {
			t.Errorf("%s with %+v gives the error %v, want %s", c.model, c.Options, err, c.want)
		}
	}
}

func TestAnInterruptedSaveKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "model.lp")
	if err := os.WriteFile(path, []byte("old"), 0o666); err != nil {
		t.Fatal(err)
	}
	file, _ := write(t, trap(t, "ranges").Problem, Options{Format: LP})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := file.Save(ctx, path)
	text, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || string(text) != "old" || len(entries) != 1 {
		t.Errorf("error %v, text %q, files %v", err, text, entries)
	}
}
