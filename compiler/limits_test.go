package compiler

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// letChain declares l0 and n more lets, each made from the one before by a format.
func letChain(n int, head, first, next string) string {
	source := fmt.Sprintf("let l0%s = %s;", head, first)
	for k := range n {
		source += fmt.Sprintf("let l%d%s = %s;", k+1, head, fmt.Sprintf(next, fmt.Sprint("l", k)))
	}
	return source
}

// allocationCap bounds all the memory that a refusal allocates, whether or not it is freed again.
const allocationCap = 64 << 20

// compileUnderCap returns the first diagnostic of statements on a line of their own, or else the problem.
func compileUnderCap(t *testing.T, limits limits, preamble, statements string) string {
	t.Helper()
	file := analyze(t, "model", preamble+"minimize cost: 0;\n"+statements)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	model, list := compile(t.Context(), file, Options{}, limits)
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > allocationCap {
		t.Errorf("%.80s allocates %d MB", statements, (after.TotalAlloc-before.TotalAlloc)>>20)
	}
	if len(list) > 0 {
		return fmt.Sprintf("%d:%d %s", list[0].Pos.Line, list[0].Pos.Column, list[0].Message)
	}
	return describe(model.Problem)
}

func TestHopelessModelsAreRefusedAtOnce(t *testing.T) {
	for statements, want := range map[string]string{
		"set S = 1..1e12;":               "2:9 this range has 1,000,000,000,000 members; the limit is 50,000,000",
		"set S = 1..1e300;":              "2:12 a range cannot end at 1e+300",
		"set S = A cross A cross A;":     "2:9 this set has 1e+15 members; the limit is 100,000,000",
		"var y[1..1e7, 1..1e7, 1..1e7];": "2:7 this set has 1e+21 members; the limit is 100,000,000",
		"param n = 2e7; set B = 1..2 * n; set S = B cross B cross B;": "2:42 this set has 6.4e+22 members; the limit is 100,000,000",
		"set B = 1..4e7; set S = {i in B, j in B};":                   "2:26 this set has 1.6e+15 members; the limit is 100,000,000",
		"var y[A, A];": "2:7 this set has 10,000,000,000 members; the limit is 100,000,000",
		"set S = {i in A, j in A, k in A: i + j == k};":                 "2:10 this takes 10,000,000,000 combinations of indices to expand; the limit is 5,000,000,000",
		"set S = {i in 1..1000, j in A, k in A: i < j and j < k};":      "2:10 this takes 10,000,000,000,000 combinations of indices to expand; the limit is 100,000,000,000",
		"param p = sum(i in A, j in A) i * j;":                          "2:15 this takes 10,000,000,000 combinations of indices to expand; the limit is 5,000,000,000",
		"subject to c[i in A]: sum(j in A) i * x[j] <= 1;":              "2:27 this takes 10,000,000,000 combinations of indices to expand; the limit is 5,000,000,000",
		"subject to c[i in 1..9000]: sum(j in A) x[j] <= i;":            "2:12 with this constraint the model has 900,000,000 nonzeros; the limit is 500,000,000",
		"let all = sum(j in A) x[j]; subject to c[i in A]: all <= i;":   "2:40 with this constraint the model has 10,000,000,000 nonzeros; the limit is 500,000,000",
		"subject to c: (sum(j in A) x[j]) * sum(j in A) j * x[j] <= 1;": "2:15 these products are too many to prove convex: the limits are 3,000 variables in a dense block, and 20,000,000 products",
		letChain(500, "", "x[1]", "%s"):                                 "this let ends a chain of more than 500 lets that use each other, which is the limit",
	} {
		if got := compileUnderCap(t, defaultLimits, "set A = 1..100000; var x[A];", statements); !strings.HasSuffix(got, want) {
			t.Errorf("%.80s\n got %.200s\nwant %s", statements, got, want)
		}
	}
}

// Written out, each of these has 2^200 terms or more.
func TestLetsDoNotBlowUp(t *testing.T) {
	for statements, want := range map[string]string{
		letChain(200, "", "x[1] + d * x[2] + x[3]^2", "(%s + %[1]s) / 2") + "subject to c: l200 <= 1;":  "c: +1 x[1] +3 x[2] +1 (+1 x[3] +0)^2 +1 z:d*x[2] in [-Inf,1]\n",
		letChain(200, "[i in A]", "x[i]", "sum(j in A) %s[j] / 4") + "subject to c: l200[1] <= 1;":      "c: +0.25 x[1] +0.25 x[2] +0.25 x[3] +0.25 x[4] in [-Inf,1]\n",
		letChain(200, "[i in A]", "i", "(%s[i] + %[1]s[5 - i]) / 2") + "subject to c: x[1] <= l200[1];": "c: +1 x[1] in [-Inf,2.5]\n",
	} {
		if got := compileUnderCap(t, defaultLimits, "set A = 1..4; var x[A]; uncertain d = 3 +- 1;", statements); !strings.HasSuffix(got, want) {
			t.Errorf("%.80s\n got %s\nwant %s", statements, got, want)
		}
	}
}

// These pass a limit that only running them shows.
func TestLimitsHoldWhileRunning(t *testing.T) {
	small := limits{keys: 3000, members: 5000, cells: 30_000, nonzeros: 50_000, quadratics: 2000, steps: 300_000, factorised: 20, letDepth: 5, piece: 500}
	for statements, want := range map[string]string{
		"set B = 1001..3500;":                                                       "2:9 the model has more than 3,000 distinct keys",
		"set S = {i in A, j in A: i < j};":                                          "2:10 this set has more than 5,000 members",
		"set S = (A cross {1, 2, 3}) union (A cross {4, 5, 6});":                    "2:9 this set has 6,000 members",
		"var y[A, 1..3]; var z[A, 1..3];":                                           "2:21 the model has more than 5,000 variables",
		"subject to a[A, 1..3]: 0 <= 1; subject to b[A, 1..3]: 0 <= 1;":             "2:43 the model has more than 5,000 constraints",
		"param p[A, 1..5] = 1; param q[A, 1..5] = 1;":                               "2:31 the sets and parameters hold more than 30,000 keys and values",
		"param p = sum(i in A, j in 1..i) j;":                                       "2:7 this statement takes more than 300,000 steps",
		"subject to c[i in A]: sum(j in 1..i) x[j] <= 1;":                           "2:12 the model has more than 50,000 nonzeros",
		"subject to c: (sum(i in A) d[i]) * sum(j in A) x[j] <= 1;":                 "2:12 the model has more than 50,000 nonzeros",
		"subject to c[i in A]: sum(j in 1..i) d[j] <= 1;":                           "2:12 the model has more than 50,000 nonzeros",
		"let l[i in A] = sum(j in 1..i) x[j]; subject to c: sum(i in A) l[i] <= 1;": "2:49 the model has more than 50,000 nonzeros",
		"subject to c[i in A]: (sum(j in 1..i) x[j])^2 <= 1;":                       "2:12 the model has more than 50,000 nonzeros",
		"subject to c: sum(i in A) (sum(j in 1..i) x[j])^2 <= 1;":                   "2:12 the model has more than 50,000 nonzeros",
		"uncertain e[A] = 0 +- 1 within { c[i in A]: sum(j in 1..i) e[j] <= 1; };":  "2:11 the model has more than 50,000 nonzeros",
		"uncertain e[A, 1..5] = 0 +- 1;":                                            "2:11 the sets and parameters hold more than 30,000 keys and values",
		"subject to c[i in 1..3]: sum(j in A) x[j]^2 <= 1;":                         "2:12 the model has more than 2,000 squares and products",
		"subject to c: sum(i in 1..30, j in 1..30) x[i] * x[j] <= 1;":               "2:43 these products are too many to prove convex",
	} {
		if got := compileUnderCap(t, small, "set A = 1..1000; var x[A]; uncertain d[A] = 1 +- 1;", statements); !strings.HasPrefix(got, want) {
			t.Errorf("%s\n got %.200s\nwant %s", statements, got, want)
		}
	}
}

func TestRowsAreCountedBeforeTheyFillTheMemory(t *testing.T) {
	small := defaultLimits
	small.nonzeros = 8_000_000 // take more than the cap
	got := compileUnderCap(t, small, "set A = 1..3000; var x[A];", "subject to c[i in A]: sum(j in A: j != i) x[j] <= 1;")
	if want := "2:12 the model has more than 8,000,000 nonzeros, which is the limit"; got != want {
		t.Errorf("got %.200s, want %s", got, want)
	}
	small.nonzeros = 2000 // the first rows are no guide to the rest
	const preamble, rows = "set A = 1..100; var x[A];", "subject to c[i in A]: sum(j in A: i < 5 or j == i) (x[j] + x[j]^2) <= 1;"
	if got, want := compileUnderCap(t, small, preamble, rows), compileUnderCap(t, defaultLimits, preamble, rows); got != want {
		t.Errorf("got %.200s, want %.200s", got, want)
	}
}

func TestMemoryFollowsNonzerosAndNotTerms(t *testing.T) {
	small := defaultLimits
	small.nonzeros = 5000
	got := compileUnderCap(t, small, "var x[1..2]; uncertain d = 1 +- 1;", "subject to c: sum(i in 1..500, j in 1..500) (d * x[1] - x[2]) <= 1;")
	if want := "c: +250000 x[1] -250000 x[2] +250000 z:d*x[1] in [-Inf,1]\n"; !strings.HasSuffix(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}
