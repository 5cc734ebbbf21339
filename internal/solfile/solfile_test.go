package solfile

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
)

// The files in testdata are what the solvers wrote for model.lp (.sol), and for an infeasible variant (.none).
var optimum = []float64{1, 0, 2.0 / 3}

func model() *problem.Problem {
	return &problem.Problem{
		Lower: []float64{0, 0, 0}, Upper: []float64{1, 1, 1}, Integer: []bool{true, false, false},
		Keys: &problem.Keys{Text: []string{"F1", "New York"}, IsInteger: []bool{false, false}},
		Variables: problem.Families{
			{Name: "open", Len: 1, Axes: []problem.Axis{{Atoms: []int32{0}}, {Atoms: []int32{1}}}},
			{Name: "idle", First: 1, Len: 1}, {Name: "x", First: 2, Len: 1},
		},
	}
}

func files(t testing.TB, pattern string) map[string][]byte {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files %s: %v", pattern, err)
	}
	texts := map[string][]byte{}
	for _, path := range paths {
		if texts[path], err = os.ReadFile(path); err != nil {
			t.Fatal(err)
		}
	}
	return texts
}

// read reads as verify does.
func read(src []byte, p *problem.Problem) (*Solution, error) {
	s, err := Read("answer", src, p)
	if err != nil {
		return nil, err
	}
	return s, s.Doubt(4*s.X[0] + 2.123456789*s.X[2] + 3)
}

func isOptimum(s *Solution) bool {
	return slices.EqualFunc(s.X, optimum, func(got, want float64) bool { return math.Abs(got-want) <= 1e-8+s.Rounding*want })
}

func TestEachSolversFile(t *testing.T) {
	for path, src := range files(t, "*.sol") {
		for _, src := range [][]byte{src, bytes.ReplaceAll(src, []byte("\n"), []byte("\r\n"))} {
			s, err := read(src, model())
			if err != nil {
				t.Fatalf("%s: %v", path, err)
			}
			solver, _, _ := strings.Cut(strings.TrimSuffix(filepath.Base(path), ".sol"), "-")
			if !isOptimum(s) || math.Abs(s.Stated-8.41563786) > 1e-7 || !strings.HasPrefix(strings.ToLower(s.Format), solver) {
				t.Errorf("%s is a %s with the values %v and the objective %v", path, s.Format, s.X, s.Stated)
			}
		}
	}
}

func TestNoSolution(t *testing.T) {
	for path, src := range files(t, "*.none") {
		if _, err := read(src, model()); err == nil || !strings.Contains(err.Error(), "holds no solution") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestNoPrefixGivesOtherValues(t *testing.T) {
	for path, src := range files(t, "*.sol") {
		for size := range len(src) {
			if s, err := read(src[:size], model()); err == nil && !isOptimum(s) {
				t.Errorf("the first %d bytes of %s give %v", size, path, s.X)
			}
		}
	}
}

func TestAnotherModel(t *testing.T) {
	other := model()
	other.Keys.Text[1] = "New_York"
	other.Lower = append(other.Lower, 0, 0)
	other.Variables = append(other.Variables, problem.Family{Name: "more", First: 3, Len: 2})
	for path, src := range files(t, "*.sol") {
		if _, err := read(src, other); err == nil || !strings.Contains(err.Error(), "another model") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		" \n":                        "answer:1:1: the file is empty",
		"Minimize\n total: x\n":      "answer:1:1: this is not a solution file",
		"NAME cpsl FREE\nROWS\n":     "answer:2:1: this is a model in MPS",
		"<html></html>":              "not a CPLEX solution",
		"idle 0\nx nan\n":            `answer:2:1: "nan" is not a finite number`,
		"x 1\nx 2\n":                 "answer:2:1: x has a value already, on line 1",
		"x 1\nidle 0\n":              "no value for open[F1, New York]",
		"x 1\n\x1b[2J 0\n":           `no variable "\x1b[2J"`,
		"objective value: 3\nx 1 (o": "may be cut short",
		"Stopped on time (no integer solution - continuous used) - objective value 1\n": "holds no solution",
	} {
		if _, err := read([]byte(src), model()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", src, err, want)
		}
	}
}

func TestLoosenForgivesRoundingOnly(t *testing.T) {
	p := model()
	p.Cost, p.Upper[1], p.Upper[2] = make([]float64, 3), 2, 2
	p.Rows.AppendRow([]int32{1, 2}, []float64{1, 1})
	p.RowLower, p.RowUpper = []float64{2.0000098}, []float64{2.0000098} // each is 1.0000049
	p.Constraints = problem.Families{{Name: "sum", Len: 1}}
	for _, c := range []struct {
		rounding, x float64
		feasible    bool
	}{{5e-6, 1, true}, {0, 1, false}, {5e-6, 0.99999, false}} {
		s := &Solution{X: []float64{1, 1, c.x}, Rounding: c.rounding}
		if report, err := certificate.Check(s.Loosen(p), s.X); err != nil || report.Feasible() != c.feasible {
			t.Errorf("%+v: violation %v, error %v", c, report.MaxViolation, err)
		}
	}
}
