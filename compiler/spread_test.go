package compiler

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"cpsl/internal/ast"
	"cpsl/lang"
)

// sameOnThreads requires that a model gives the same problem and diagnostics when every constraint is cut up.
func sameOnThreads(t *testing.T, file *ast.File, limits limits) {
	t.Helper()
	outcome := func(threads int) string {
		limits.piece = 1
		model, list := compile(t.Context(), file, Options{Threads: threads}, limits)
		if model == nil && strings.Contains(list[0].Message, "nonzeros") {
			return "too many nonzeros" // in whichever constraint comes last
		}
		if model == nil {
			return describeDiagnostics(list, "")
		}
		return fmt.Sprint(describeDiagnostics(list, ""), describe(model.Problem), validate(model.Problem))
	}
	if got, want := outcome(3), outcome(1); got != want {
		t.Fatalf("%s\ngives on three threads:\n%.3000s\nand on one:\n%.3000s", file.Text, got, want)
	}
}

func TestThreadsChangeNoRandomModel(t *testing.T) {
	for seed := range *randomModels / 2 {
		source := (&generator{Rand: rand.New(rand.NewPCG(uint64(seed), 2))}).model()
		if file, list := lang.Analyze("model", []byte(source)); list.Err() == nil {
			sameOnThreads(t, file, defaultLimits)
		}
	}
}

func TestThreadsChangeNoLayout(t *testing.T) {
	const preamble = "set A = 1..30; set R = {i in A, j in A: i < j}; var x[A]; uncertain d[A] = 1 +- 1; let far[i in A] = x[i] / x[31 - i]; minimize cost: x[1]^2 + d[1] * x[2];"
	constraints := []string{
		"[i in A]: x[i] <= x[1]",                                   // shorter than its estimate
		"[i in A]: sum(j in A: j != i) x[j] <= 1",                  // longer
		"[i in A]: sum((j, i) in R) d[j] * x[j] <= x[i]^2 * 0 + 1", // as long
		"[i in A]: sum(j in 1..i) x[j] <= card(i..99)",             // meets new keys
		"[i in A]: x[i]^2 + 1e-12 * x[31 - i] <= 1e20 * i",         // has warnings in each piece
		"[i in A]: x[i] / (i - 20) <= 1 / (i - 10)",                // has errors in two
		"[i in {}]: x[i] <= 1",
	}
	tight := defaultLimits
	tight.nonzeros = 950
	for _, a := range constraints {
		for _, b := range constraints {
			file := analyze(t, "model", preamble+"subject to a"+a+"; subject to one: x[1] >= 0; subject to b"+b+";")
			sameOnThreads(t, file, defaultLimits)
			sameOnThreads(t, file, tight)
		}
	}
}

func TestThreadsCheckUnusedLets(t *testing.T) {
	for _, value := range []string{"sum(i in A) x[i + 1]", "sum(i in A, j in i..2 * i) x[j]"} {
		file := analyze(t, "model", "set A = 1..30; var x[A]; minimize cost: 0; subject to c[i in A]: x[i] <= 1; let l = "+value+";")
		sameOnThreads(t, file, defaultLimits)
		if _, list := Compile(t.Context(), file, Options{}); len(list) != 1 || !strings.HasPrefix(list[0].Message, "x has no member [31]") {
			t.Errorf("%s gives %v", value, list)
		}
	}
}

func TestThreadsChangeNoLargeModel(t *testing.T) {
	file, dir := reference(t), generated(t, 100, 20_000)
	one, four := mustCompile(t, file, Options{DataDir: dir, Threads: 1}).Problem, mustCompile(t, file, Options{DataDir: dir, Threads: 4}).Problem
	if !reflect.DeepEqual(one, four) {
		t.Error("the problems differ")
	}
}
