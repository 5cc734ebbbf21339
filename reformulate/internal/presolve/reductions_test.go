package presolve_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"cpsl/reformulate/internal/presolve"
)

// Each reduction, and a model that just misses it. An empty result stands for the input itself.
func TestReductions(t *testing.T) {
	const (
		pair   = "var y binary; var z binary; var x >= 0; var v >= 0;"
		sites  = "set I = 1..2; set J = 1..2; var y[I] binary; var x[I, J] >= 0;"
		served = sites + "subject to s[j in J]: sum(i in I) x[i, j] == 1; subject to l[i in I, j in J]: x[i, j] <= y[i];"
		covers = "var y[1..2] binary; var x[1..2] >= 0, <= 1; subject to n[j in 1..2]: x[j] <= y[1] + y[2]; minimize t: 2 * y[1] + 3 * y[2]"
	)
	for _, c := range []struct{ name, model, want string }{
		{"big M from a dual bound", pair + "minimize t: 5 * y + 6 * z + x + 2 * v; subject to a: x + v >= 7; subject to b: x <= 1e12 * y; subject to c: v <= 1e12 * z;", `
			min 0 +5 y +6 z +1 x +2 v
			a: +1 x +1 v >= 7
			b: -7 y +1 x <= 0
			c: -7 z +1 v <= 0`},
		{"no dual bound for a gain", pair + "minimize t: 5 * y + 6 * z - x - v; subject to b: x <= 1e12 * y; subject to c: v <= 1e12 * z;", ""},
		{"small limit beside a big M", "var y binary; var x >= 0, <= 7; minimize t: (x - 9)^2 - 9 * y; subject to a: x + 1e12 * y <= 1e12 + 0.5;", `
			min -9 +9 y +1 f(-9 +1 x)
			a: -6.5 y +1 x <= 0.5`},
		{"a fixed big M beside another", "var y binary; var z binary; var x >= 0; minimize t: (x - 3)^2 + (z - 1)^2; subject to f: y >= 1; subject to a: x + 1e12 * z - 1e12 * y <= 0.1;", `
			min 0 +1 f(-3 +1 x) +1 f(-1 +1 z)
			a: +2.9000000000000004 z +1 x <= 3.0000000000000004`},
		{"decimals that add up", "var a binary; var b binary; minimize t: -a - b; subject to r: 0.1 * a + 0.2 * b <= 0.3;", "min -2"},
		{"one unit too many", "var a binary; var b binary; minimize t: -a - b; subject to r: 6000000001 * a + 4e9 * b <= 1e10;", `
			min 0 -1 a -1 b
			r: +1 a +1 b <= 1`},
		{"common divisor", "var a integer >= 0; var b integer >= 0; minimize t: a + b; subject to r: 4 * a - 6 * b == 2; subject to s: 10 * a + 15 * b >= 51;", `
			min 0 +1 a +1 b
			r: +2 a -3 b >= 1 <= 1
			s: +2 a +3 b >= 11
			a in [2, +Inf]
			b in [1, +Inf]`},
		{"parity", "var a integer; var b integer; minimize t: 0; subject to r: 4 * a - 6 * b == 3;", `
			min 0
			r: +4 a -6 b >= 3 <= 3
			r.infeasible: >= 1
			a in [-Inf, +Inf]
			b in [-Inf, +Inf]`},
		{"squares of multiples", "var a; var b; minimize t: (a - b + 1)^2 + (2 * b - 2 * a - 2)^2 + (a + b)^2;", `
			min 0 +5 f(1 +1 a -1 b) +1 f(0 +1 a +1 b)
			a in [-Inf, +Inf]
			b in [-Inf, +Inf]`},
		{"squares with other constants", "var a; var b; minimize t: (a - b + 1)^2 + (a - b + 2)^2;", ""},
		{"curves of multiples", "var a; var b; minimize t: exp(a - b) + 2 * exp(a - b) + exp(2 * a - 2 * b) + b^2 - a;", `
			min 0 -1 a +1 f(0 +1 b) +3 f(0 +1 a -1 b) +1 f(0 +2 a -2 b)
			a in [-Inf, +Inf]`},
		{"a penalty stays", "var x[1..2] >= 0; var l >= 0; minimize t: x[1]^2 + x[2]^2 + 1e9 * l; subject to r: x[1] + x[2] + l == 1;", ""},
		{"an overflow stays", "var x[1..2] >= 0; var o >= 0; minimize t: (x[1] - 3)^2 + (x[2] - 3)^2 + o; subject to r: o >= x[1] + x[2] - 4;", ""},
		{"no road", served + "minimize t: y[1] + y[2] + 1e30 * x[1, 1] + 4 * x[2, 1] + x[1, 2] + 5 * x[2, 2];", `
			min 5 +1 y[1] +1 x[1, 2] +5 x[2, 2]
			s[2]: +1 x[1, 2] +1 x[2, 2] >= 1 <= 1
			l[1, 2]: -1 y[1] +1 x[1, 2] <= 0`},
		{"no road, and no free opening", served + "minimize t: 1e30 * x[1, 1] + 4 * x[2, 1] + x[1, 2] + 5 * x[2, 2]; subject to p: y[1] + y[2] <= 1;", ""},
		{"customers in proportion", covers + "; subject to c: 2 * x[1] + 5 * x[2] >= 3;", `
			min 0 +2 y[1] +3 y[2]
			n[1]: -1 y[1] -1 y[2] <= -1`},
		{"customers out of proportion", covers + " - x[1] - x[2]; subject to c: 2 * x[1] + 5 * x[2] >= 3;", ""},
		{"customers who deviate", "uncertain d[1..2] = 2 +- 1 budget 1;" + covers + "; subject to c: d[1] * x[1] + d[2] * x[2] >= 2;", ""},
		{"links and total capacity", strings.Replace(sites, "1..2", "1..3", 1) + `minimize t: sum(i in I) y[i] + x[1, 1] + x[2, 2]; subject to s[j in J]: sum(i in I) x[i, j] == 1;
			subject to c[i in I]: 2 * x[i, 1] + 3 * x[i, 2] <= 4 * y[i];`, `
			min 0 +1 y[1] +1 y[2] +1 y[3] +1 x[1, 1] +1 x[2, 2]
			s[1]: +1 x[1, 1] +1 x[2, 1] +1 x[3, 1] >= 1 <= 1
			s[2]: +1 x[1, 2] +1 x[2, 2] +1 x[3, 2] >= 1 <= 1
			c[1]: -4 y[1] +2 x[1, 1] +3 x[1, 2] <= 0
			c[2]: -4 y[2] +2 x[2, 1] +3 x[2, 2] <= 0
			c[3]: -4 y[3] +2 x[3, 1] +3 x[3, 2] <= 0
			x.link[1, 1]: -1 y[1] +1 x[1, 1] <= 0
			x.link[1, 2]: -1 y[1] +1 x[1, 2] <= 0
			x.link[2, 1]: -1 y[2] +1 x[2, 1] <= 0
			x.link[2, 2]: -1 y[2] +1 x[2, 2] <= 0
			x.link[3, 1]: -1 y[3] +1 x[3, 1] <= 0
			x.link[3, 2]: -1 y[3] +1 x[3, 2] <= 0
			c.total: -1 y[1] -1 y[2] -1 y[3] <= -2`},
		{"capacity without the binary", sites + `minimize t: y[1] + y[2] + x[1, 1] + x[2, 2]; subject to s[j in J]: sum(i in I) x[i, j] == 1;
			subject to c[i in I]: 2 * x[i, 1] + 3 * x[i, 2] <= 3 * y[i] + 0.5;`, ""},
	} {
		p := compile(t, c.model)
		r, got := presolve.Run(p, inf), ""
		if r.Problem != p {
			got = listing(r.Problem)
		}
		if got != strings.TrimSpace(strings.ReplaceAll(c.want, "\t", "")) {
			t.Errorf("%s: got\n%s\nwant\n%s", c.name, got, c.want)
		}
	}
}

func TestACutoffShrinksBigMs(t *testing.T) {
	p := compile(t, `var y binary; var w; var v; minimize t: y + (w - 3)^2 + (w + v)^2;
		subject to up: w <= 1e9 * y; subject to down: w >= -1e9 * y;`)
	if r := presolve.Run(p, inf); slices.Max(r.Problem.Rows.Value) < 1e9 {
		t.Errorf("without a cutoff:\n%s", listing(r.Problem))
	}
	r := presolve.Run(p, 9)
	if largest := max(slices.Max(r.Problem.Rows.Value), -slices.Min(r.Problem.Rows.Value)); !near(largest, 6, 1e-6) {
		t.Errorf("with a cutoff:\n%s", listing(r.Problem))
	}
}

func TestACutoffShrinksBothSidesOfADisjunction(t *testing.T) {
	p := compile(t, `var first binary; var a >= 0; var b >= 0; minimize t: a + 2 * b;
		subject to before: a + 3 <= b + 1e12 * (1 - first); subject to after: b + 5 <= a + 1e12 * first;`)
	if out := presolve.Run(p, 20).Problem; max(slices.Max(out.Rows.Value), -slices.Min(out.Rows.Value)) > 30 {
		t.Error(listing(out))
	}
}

// Lowering a column whose coefficient may be negative can raise a worst case.
func TestSurplusStaysWhereACoefficientChangesSign(t *testing.T) {
	for deviation, removed := range map[string]bool{"1": true, "3": false} {
		source := `uncertain d = 2 +- ` + deviation + `; var x[1..2] >= 0, <= 5; var served >= 0; var w >= 0, <= 3;
			minimize t: x[1] - w; subject to got: served <= x[1] + x[2]; subject to need: served + w >= 3.5;
			subject to load: d * x[2] - 2 * d * w <= 5;`
		notes := strings.Join(presolve.Run(compile(t, source), inf).Notes(), "\n")
		if strings.Contains(notes, "surplus") != removed {
			t.Errorf("with the deviation %s: %s", deviation, notes)
		}
		checkOptimum(t, source, inf, exactly(t, compile(t, source)), exactly, exactTolerance)
	}
}

func TestOnlyAClearViolationProvesInfeasibility(t *testing.T) {
	for need, proved := range map[string]bool{"2 + 1e-8": false, "2.001": true} {
		r := presolve.Run(compile(t, "var a >= 0, <= 1; var b >= 0, <= 1; minimize t: a + b; subject to r: a + b >= "+need+";"), inf)
		if got := strings.Contains(listing(r.Problem), "r.infeasible"); got != proved {
			t.Errorf("%s:\n%s", need, listing(r.Problem))
		}
	}
}

func TestALargeProblemIsNotCopiedForATrifle(t *testing.T) {
	p := compile(t, `set I = 1..200; set J = 1..201; set R = {i in I, j in J: j < 201};
		var open[I] binary; var share[R] >= 0;
		minimize total: sum(i in I) open[i] - sum((i, j) in R) (400 - abs(i - j)) * share[i, j];
		subject to once[j in J]: sum((i, j) in R) share[i, j] <= 1;
		subject to link[(i, j) in R]: share[i, j] <= open[i];`)
	if r := presolve.Run(p, inf); r.Problem != p || len(r.Notes()) > 0 {
		t.Errorf("the problem was copied: %q", r.Notes())
	}
}

func TestGuessesAndNotes(t *testing.T) {
	p := compile(t, `set J = 1..3; var z; var closed binary; var x[J] >= 0; minimize t: z;
		subject to cost: z >= 2 * (1 - closed) + sum(j in J) (x[j] - j)^2;
		subject to link[j in J]: x[j] + closed <= 1;`)
	r := presolve.Run(p, inf)
	if got := r.Forward([]float64{9, 1, 0.5, math.NaN(), 0}); len(got) != 4 || got[0] != 0 || got[1] != 0.5 || !math.IsNaN(got[2]) {
		t.Errorf("the guess is %v", got)
	}
	if got, want := r.Back([]float64{1, 1, 1, 1}), []float64{7, 0, 1, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the solution is %v, want %v", got, want)
	}
	want := []string{
		"Moved into the objective what these variables stand for: z.",
		"Replaced binaries that forbid at 1 by their complements: closed.",
	}
	if got := r.Notes(); !slices.Equal(got, want) {
		t.Errorf("the notes are %q", got)
	}
}
