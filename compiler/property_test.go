package compiler

import (
	"flag"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
	"cpsl/lang"
)

var randomModels = flag.Int("models", 200, "random models to compare with the naive evaluator")

// arbitrary gives each label a fixed number from -1 to 1.
func arbitrary(label string) float64 {
	h := fnv.New64()
	_, _ = h.Write([]byte(label)) // a hash does not fail
	return 2*rand.New(rand.NewPCG(h.Sum64(), 0)).Float64() - 1
}

func labelsOf(keys *problem.Keys, families ...problem.Family) (labels []string) {
	for _, f := range families {
		for member := range f.Len {
			labels = append(labels, f.Name+fmt.Sprint(f.Index(keys, member)))
		}
	}
	return labels
}

// activities returns the objective and then the rows of a flat problem at a point.
func activities(p *problem.Problem, point func(string) float64) (x, values []float64) {
	var z []float64
	for _, u := range p.Uncertainties {
		for _, label := range labelsOf(p.Keys, u.Family) {
			z = append(z, point(label))
		}
	}
	values = []float64{p.Offset}
	for col, label := range labelsOf(p.Keys, p.Variables...) {
		x = append(x, point(label))
		values[0] += p.Cost[col] * x[col]
	}
	for row := range p.NumRows() {
		values = append(values, p.Rows.Dot(row, x))
	}
	for _, square := range p.Convex {
		inner := square.Constant
		for k, col := range square.Cols {
			inner += square.Coefs[k] * x[col]
		}
		values[square.Row+1] += square.Weight * inner * inner
	}
	for _, row := range p.UncertainRows {
		for _, term := range row.Terms {
			factor := 1.0
			if term.Col != problem.None {
				factor = x[term.Col]
			}
			values[row.Row+1] += term.Coef * z[term.Entry] * factor
		}
	}
	return x, values
}

type namedValue struct {
	label string
	value float64
}

// evaluateNaively returns the objective and the slack of each row; or the lets, without the rows.
func evaluateNaively(file *ast.File, point func(string) float64, lets bool) (results []namedValue, failure noValue) {
	defer func() {
		if r := recover(); r != nil {
			failure = r.(noValue)
		}
	}()
	n := &naive{sets: map[ast.Stmt][][]any{}, values: map[ast.Stmt]map[string]float64{}, point: point}
	for _, s := range file.Stmts {
		switch s := s.(type) {
		case *ast.Objective:
			results = append(results, namedValue{"objective", n.number(s.Value, bindings{})})
		case *ast.LetDecl:
			n.each(s.Domain, bindings{}, func(b bindings, member []any) {
				if lets {
					results = append(results, namedValue{s.Name.Name + keyOf(member), n.number(s.Value, b)})
				}
			})
		case *ast.Constraint:
			n.each(s.Domain, bindings{}, func(b bindings, member []any) {
				slack := n.number(s.Relation.Operands[1], b) - n.number(s.Relation.Operands[0], b)
				if s.Relation.Ops[0] == ast.GreaterEq {
					slack = -slack
				}
				if !lets {
					results = append(results, namedValue{s.Name.Name + keyOf(member), slack})
				}
			})
		default:
			n.declare(s)
		}
	}
	return results, ""
}

func sameValues(got, want []namedValue) error {
	if len(got) != len(want) {
		return fmt.Errorf("got %v, want %v", got, want)
	}
	for k := range got {
		if got[k].label != want[k].label || !(math.Abs(got[k].value-want[k].value) <= 1e-7*(1+math.Abs(want[k].value))) {
			return fmt.Errorf("got %v, want %v", got[k], want[k])
		}
	}
	return nil
}

func agreesWithNaive(file *ast.File, model *Model, want []namedValue) error {
	p := model.Problem
	x, values := activities(p, arbitrary)
	got := []namedValue{{"objective", p.UserObjective(values[0])}}
	for row, label := range labelsOf(p.Keys, p.Constraints...) {
		slack := p.RowUpper[row] - values[row+1]
		if math.IsInf(slack, 1) {
			slack = values[row+1] - p.RowLower[row]
		}
		got = append(got, namedValue{label, slack})
	}
	if err := sameValues(got, want); err != nil {
		return err
	}
	nominal := func(label string) float64 {
		if label[0] == 'd' || label[0] == 'e' {
			return 0
		}
		return arbitrary(label)
	}
	want, failure := evaluateNaively(file, nominal, true)
	if failure != "" { // in a member that no row uses
		return validate(p)
	}
	got = nil
	for _, let := range model.Lets(x) {
		for member, label := range labelsOf(p.Keys, let.Family) {
			got = append(got, namedValue{label, let.Values[member]})
		}
	}
	total := 0.0
	for _, part := range model.ObjectiveParts(x) {
		total += part.Value
	}
	if err := sameValues(append(got, namedValue{"objective", total}), want); err != nil {
		return err
	}
	return validate(p)
}

func TestRandomModelsAgreeWithNaiveEvaluation(t *testing.T) {
	valid := 0
	for seed := range *randomModels {
		source := (&generator{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}).model()
		file, list := lang.Analyze("model", []byte(source))
		if list.Err() != nil {
			continue
		}
		want, failure := evaluateNaively(file, arbitrary, false)
		model, list := Compile(t.Context(), file, Options{})
		if (model == nil) != (failure != "") {
			t.Fatalf("seed %d: the naive evaluator says %q, and the compiler says:\n%v\n%s", seed, failure, list, source)
		}
		if model != nil {
			if err := agreesWithNaive(file, model, want); err != nil {
				t.Fatalf("seed %d: %v\n%s", seed, err, source)
			}
			valid++
		}
	}
	if t.Logf("%d of %d models are valid", valid, *randomModels); valid < *randomModels*3/4 {
		t.Error("too few models are valid")
	}
}
