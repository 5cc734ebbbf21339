package backends_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"testing"

	"cpsl/backends"
	"cpsl/compiler"
	"cpsl/lang"
	"cpsl/reformulate"
)

func compiled(t *testing.T, text string) *compiler.Model {
	t.Helper()
	file, _ := lang.Analyze("model.cpsl", []byte(text))
	model, found := compiler.Compile(t.Context(), file, compiler.Options{})
	if model == nil {
		t.Fatal(found)
	}
	return model
}

func TestHowASolveEnds(t *testing.T) {
	inf := math.Inf(1)
	for text, want := range map[string]struct {
		status backends.Status
		bound  float64
	}{
		depots: {backends.Optimal, 26},
		"var x integer; maximize c: 7 * x - x^2;":                   {backends.Optimal, 12},
		"var x >= 2; maximize c: x; subject to small: exp(x) <= 7;": {backends.Infeasible, -inf},
		"var x; var y; maximize c: y - x^2;":                        {backends.Unbounded, inf},
	} {
		got, err := backends.Solve(t.Context(), compiled(t, text).Problem, backends.SolveOptions{})
		if err != nil {
			t.Fatal(err)
		}
		solved := got.X != nil && math.Abs(got.Objective-want.bound) < 1e-4 && math.Abs(got.Bound-want.bound) < 1e-4
		unsolved := got.X == nil && math.IsNaN(got.Objective) && got.Bound == want.bound
		if got.Status != want.status || !solved && !unsolved {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestSolveAfterTheEndOfItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got, err := backends.Solve(ctx, compiled(t, depots).Problem, backends.SolveOptions{}); err != nil || got.Status != backends.Stopped || got.Bound > 26 {
		t.Errorf("got %+v and the error %v", got, err)
	}
}

func TestWrongOptions(t *testing.T) {
	p := compiled(t, depots).Problem
	for _, options := range []backends.SolveOptions{{Gap: -1}, {Gap: math.NaN()}, {Threads: -1}, {Passes: reformulate.Counterpart}} {
		if got, err := backends.Solve(t.Context(), p, options); err == nil {
			t.Errorf("%+v gives %+v", options, got)
		}
	}
	for name, options := range map[string]backends.WriteOptions{"m.txt": {}, "m.mps": {Form: "lp"}, "m.lp": {Solver: "highs", Form: "miqp"}} {
		_, err := backends.Write(t.Context(), filepath.Join(t.TempDir(), name), p, options)
		if _, refused := errors.AsType[backends.OptionError](err); !refused {
			t.Errorf("%s with %+v gives the error %v", name, options, err)
		}
	}
}

func TestAModelWithASyntaxErrorIsNotCompiled(t *testing.T) {
	file, _ := lang.Analyze("model.cpsl", []byte("var x >= 0; minimize c: x; subject to least: x >= ;"))
	if model, found := compiler.Compile(t.Context(), file, compiler.Options{}); model != nil || found.Err() == nil {
		t.Errorf("got %+v and %v", model, found)
	}
}
