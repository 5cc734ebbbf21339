package presolve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cpsl/backends"
	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/lang"
	"cpsl/reformulate"
	"cpsl/reformulate/internal/presolve"
)

var inf = math.Inf(1)

func compile(t testing.TB, source string) *problem.Problem {
	t.Helper()
	file, list := lang.Analyze("model.cpsl", []byte(source))
	if list.Err() != nil {
		t.Fatalf("%v\n%s", list, source)
	}
	model, list := compiler.Compile(t.Context(), file, compiler.Options{})
	if model == nil {
		t.Fatalf("%v\n%s", list, source)
	}
	return model.Problem
}

// listing writes a problem's objective, rows and unusual bounds, one a line.
func listing(p *problem.Problem) string {
	var b strings.Builder
	sum := func(cols []int32, coefs []float64) {
		for _, col := range slices.Sorted(slices.Values(cols)) {
			fmt.Fprintf(&b, " %+g %s", coefs[slices.Index(cols, col)], p.ColLabel(int(col)))
		}
	}
	terms := func(row int) {
		for _, term := range p.Convex {
			if int(term.Row) == row {
				fmt.Fprintf(&b, " %+g f(%g", term.Weight, term.Constant)
				sum(term.Cols, term.Coefs)
				b.WriteString(")")
			}
		}
		if slices.ContainsFunc(p.UncertainRows, func(u problem.UncertainRow) bool { return int(u.Row) == row }) {
			b.WriteString(" +deviation")
		}
	}
	fmt.Fprintf(&b, "min %g", p.Offset+0)
	for col, cost := range p.Cost {
		if cost != 0 {
			fmt.Fprintf(&b, " %+g %s", cost, p.ColLabel(col))
		}
	}
	terms(problem.Objective)
	for row := range p.NumRows() {
		fmt.Fprintf(&b, "\n%s:", p.RowLabel(row))
		sum(p.Rows.Row(row))
		if terms(row); p.RowLower[row] > -inf {
			fmt.Fprintf(&b, " >= %g", p.RowLower[row]+0)
		}
		if p.RowUpper[row] < inf {
			fmt.Fprintf(&b, " <= %g", p.RowUpper[row]+0)
		}
	}
	for col, integer := range p.Integer {
		if usual := map[bool]float64{true: 1, false: inf}[integer]; p.Lower[col] != 0 || p.Upper[col] != usual {
			fmt.Fprintf(&b, "\n%s in [%g, %g]", p.ColLabel(col), p.Lower[col]+0, p.Upper[col]+0)
		}
	}
	return b.String()
}

// dice writes random models. Their numbers are small or huge.
type dice struct {
	*rand.Rand
	strings.Builder
}

func (d *dice) say(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }
func (d *dice) oneOf(texts ...string) string   { return texts[d.IntN(len(texts))] }
func (d *dice) chance(percent int) bool        { return d.IntN(100) < percent }
func (d *dice) bigM() string                   { return d.oneOf("2", "7", "40", "1e6", "1e9", "1e12") }

// table returns a parameter's values over the keys 1 to count.
func (d *dice) table(count int, values ...string) string {
	var entries []string
	for k := range count {
		entries = append(entries, fmt.Sprintf("%d: %s", k+1, d.oneOf(values...)))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

// general writes a model without structure. With curves, its numbers are all small.
func (d *dice) general(curves bool) {
	var names, integers []string
	for k := range 2 + d.IntN(5) {
		name := "x" + strconv.Itoa(k)
		kind := d.oneOf(">= 0", ">= 0", ">= 0", "", ">= 0, <= 4", ">= -3, <= 5", "<= 2", ">= 1, <= 1e9", ">= 2, <= 2")
		if curves {
			kind = d.oneOf(">= 0", ">= 0", ">= 0, <= 4", ">= -3, <= 5", ">= -9", ">= 1, <= 900", ">= 2, <= 2")
		}
		if d.chance(40) {
			kind, integers = d.oneOf("binary", "binary", "binary", "integer >= -2, <= 3", "integer >= 0, <= 6"), append(integers, name)
		}
		d.say("var %s %s;", name, kind)
		names = append(names, name)
	}
	if curves {
		d.say("var w >= 0, <= 5;") // within the domains of the curves below
		names = append(names, "w")
	}
	robust := d.chance(25)
	if robust {
		d.say("uncertain d[k in 1..3] = k +- 0.5 * k budget %s;", d.oneOf("0", "1", "1.5", "3"))
	}
	sum := func(percent int, uncertain bool) string {
		text := d.oneOf("", "-") + d.oneOf(names...)
		for _, name := range names {
			if !d.chance(percent) {
				continue
			}
			coef := d.oneOf("1", "1", "1", "2", "4", "0.5", "3", "6")
			if uncertain && d.chance(50) {
				coef = d.oneOf("d[1]", "d[2]", "d[3]")
			}
			text += d.oneOf(" + ", " + ", " - ") + coef + " * " + name
		}
		return text
	}
	convex := func(percent int) (text string) {
		for argument := d.oneOf(names...); curves && d.chance(percent); {
			if d.chance(50) {
				argument = d.oneOf(d.oneOf(names...), sum(20, false)+d.oneOf("", " - 2"))
			}
			text += fmt.Sprintf(d.oneOf(" + (%s)^2", " + 0.5 * (%s)^2", " + (-2 * (%s))^2", " + abs(%s)", " + exp(0.125 * (%s))",
				" + abs(0.5 * (%s))^3", " + abs(%s)^1.5", " + max(0, %s - 1)"), argument)
			if d.chance(15) {
				text += fmt.Sprintf(d.oneOf(" - log(1 + %s)", " - sqrt(5 - %s)", " + 1 / (6 - %s)"), "w")
			}
		}
		return text
	}
	objective := sum(70, robust && d.chance(30)) + convex(60)
	if d.chance(25) {
		d.say("var z %s; subject to top: z >= %s;", d.oneOf("", ">= 0", "<= 30"), objective)
		objective = d.oneOf("z", "2 * z + x0")
	}
	d.say("minimize total: %s;", objective)
	for k := range 1 + d.IntN(5) {
		relation := d.oneOf("<=", "<=", "<=", ">=", "==")
		last := sum(35, robust && relation != "==" && d.chance(50))
		if relation == "<=" {
			last += convex(20)
		}
		for len(integers) > 0 && !curves && d.chance(40) {
			last += fmt.Sprintf(d.oneOf(" - %s * %s", " + %s * %s", " - %s * (1 - %s)"), d.bigM(), d.oneOf(integers...))
		}
		d.say("subject to r%d: %s %s %s;", k, last, relation, d.oneOf("0", "0", "1", "3", "-1", "2.5", "8", "0.3"))
		if d.chance(12) {
			d.say("subject to again%d: 2 * (%s) <= %s;", k, last, d.oneOf("0", "2", "6", "7"))
		}
	}
}

// location writes a location model in a random spelling, which often just misses what a reduction needs.
func (d *dice) location(curves bool) {
	sites, customers := 2+d.IntN(2), 3+d.IntN(3)
	d.say("set I = 1..%d; set J = 1..%d;", sites, customers)
	d.say("param f[I] = %s;", d.table(sites, "1", "3", "8", "0", "5"))
	d.say("param w[J] = %s;", d.table(customers, "1", "2", "4", "3"))
	d.say("param at[J] = %s;", d.table(customers, "1", "2", "3"))
	d.say("set R = {i in I, j in J: %s};", d.oneOf("i > 0", "i != at[j]", "i != at[j] or j == 1"))
	far := d.oneOf("3", "3", "1e9")
	if curves {
		far = "3"
	}
	d.say("param c[(i, j) in R] = %s;", d.oneOf("0", "w[j] * abs(i - at[j])", "if i == at[j] + 1 then "+far+" else i", "i + j", "-w[j]", "w[j] * (i - 2.5)"))
	demand := "w[j]"
	if d.chance(20) {
		d.say("uncertain d[j in J] = w[j] +- 0.5 * w[j] budget 1;")
		demand = "d[j]"
	}
	d.say("var y[I] binary;")
	open := d.oneOf("y[i]", "y[i]", "(1 - y[i])")
	objective := fmt.Sprintf("sum(i in I) f[i] * %s", open)
	if d.chance(40) {
		d.say("subject to count: sum(i in I) %s %s %d;", open, d.oneOf("<=", "=="), 1+d.IntN(2))
	}
	if d.chance(25) {
		d.say("var x[j in J] %s;", d.oneOf("binary", ">= 0, <= 1", ">= 0, <= w[j]", "integer >= 0, <= 2"))
		d.say("subject to near[j in J]: x[j] <= %s * sum((i, j) in R) %s;", d.oneOf("1", "1", "w[j]", "0.5"), open)
		if d.chance(40) {
			d.say("subject to up[(i, j) in R]: x[j] >= %s;", open)
		}
		if d.chance(50) {
			d.say("subject to cover: sum(j in J) %s * x[j] %s %d;", demand, d.oneOf(">=", ">=", "<="), 1+d.IntN(7))
		}
		d.say("minimize total: %s - sum(j in J) %s * x[j];", objective, d.oneOf("w[j]", "0", "j", "(j - 2)"))
		return
	}
	d.say("var x[R] %s;", d.oneOf(">= 0", ">= 0", ">= 0, <= 1", "binary", ">= 0, <= 0.5", ">= -1"))
	objective += " + sum((i, j) in R) c[i, j] * x[i, j]"
	need, relation := d.oneOf("1", "1", "1", "w[j]"), d.oneOf("==", "==", ">=", "<=")
	if relation == "<=" && d.chance(40) {
		d.say("var got[J] %s; subject to gets[j in J]: got[j] <= sum((i, j) in R) x[i, j];", d.oneOf(">= 0", ">= 0, <= 1", ">= -1"))
		d.say("subject to cover: sum(j in J) %s * got[j] >= %d;", demand, d.IntN(6))
	} else if relation == "<=" || d.chance(10) {
		d.say("subject to cover: sum((i, j) in R) %s * x[i, j] >= %d;", demand, d.IntN(6))
	}
	if d.chance(25) {
		d.say("var lost[J] >= 0;")
		need, objective = need+" - lost[j]", objective+" + sum(j in J) "+d.oneOf("0", "5", "w[j]", far)+" * lost[j]"
	}
	d.say("subject to serve[j in J]: sum((i, j) in R) x[i, j] %s %s;", relation, need)
	M := d.bigM()
	if curves {
		M = d.oneOf("2", "7", "40")
	}
	if d.chance(15) {
		d.say("subject to most[i in I]: sum((i, j) in R) %s * x[i, j] + %s <= 5;", demand, d.oneOf("0", "0", strings.Replace(demand, "j", "1", 1)))
	}
	switch d.IntN(5) {
	case 4:
		d.say("var use[(i, j) in R: j <= 2] binary; subject to arc[(i, j) in R: j <= 2]: use[i, j] <= %s;", open)
		d.say("subject to link[(i, j) in R: j <= 2]: x[i, j] <= use[i, j];")
		objective += " + sum((i, j) in R: j <= 2) " + d.oneOf("0", "0", "1", "-1") + " * use[i, j]"
	case 0, 1:
		d.say("subject to link[(i, j) in R]: x[i, j] <= %s * %s;", d.oneOf("1", "1", "w[j]", M), open)
	case 2:
		d.say("subject to link[i in I]: sum((i, j) in R) x[i, j] <= %s * %s + %s;", M, open, d.oneOf("0", "0", "0", "0.5"))
	}
	if curves || d.chance(50) {
		d.say("var load[I] %s;", d.oneOf(">= 0", ">= 0", "", ">= 1", ">= 0, <= 9", ">= 0, <= 500"))
		if relation = ">="; demand == "w[j]" {
			relation = d.oneOf(">=", "==")
		}
		d.say("subject to carry[i in I]: load[i] %s sum((i, j) in R) %s * x[i, j];", relation, demand)
		if d.chance(15) {
			d.say("subject to usual[i in I]: load[i] >= sum((i, j) in R) w[j] * x[i, j] + %s;", d.oneOf("0", "0", "1", "-1"))
		}
		if d.chance(15) {
			d.say("subject to part[(i, j) in R]: load[i] >= %s * x[i, j];", d.oneOf("w[j]", "2", "3 * w[j]"))
		}
		if d.chance(60) {
			d.say("subject to room[i in I]: load[i] <= %s * %s;", d.oneOf("6", "9", M), open)
		}
		if d.chance(20) {
			d.say("subject to all: sum(i in I) load[i] %s;", d.oneOf("<= 999", "<= 10", ">= 12", ">= 3", ">= 6"))
		}
		objective += " + sum(i in I) " + d.oneOf("0", "0.5", "0.5", "-0.25") + " * load[i]"
		if curves && d.chance(30) {
			d.say("var u[I] %s; subject to square[i in I]: u[i] >= load[i]^2;", d.oneOf("", ">= 0", ">= 3", "<= 50"))
			objective += " + sum(i in I) 0.25 * u[i]"
			if d.chance(50) {
				d.say("subject to steep[i in I]: %s;", fmt.Sprintf(d.oneOf("u[i] <= 30 * %s", "900 * %s >= 2 * u[i]"), open))
			}
		} else if curves && d.chance(30) {
			d.say("var more[I] %s; subject to further[i in I]: more[i] %s sum((i, j) in R) x[i, j] + %s;", d.oneOf(">= 0", ">= 1"), d.oneOf(">=", "=="), d.oneOf("0", "-1"))
			objective += " + sum(i in I) (more[i] + 0.25 * (load[i] + " + d.oneOf("1", "2") + " * more[i])^2)"
		} else if curves {
			objective += " + sum(i in I) 0.25 * " + d.oneOf("load[i]^2", "(load[i] - 3)^2", "(load[i] + 3)^2", "(load[i]^2 + (2 * load[i])^2)")
		}
	}
	if d.chance(20) {
		d.say("var z %s; subject to top: z >= %s;", d.oneOf("", ">= 0", ">= 9"), objective)
		objective = "z"
	}
	d.say("minimize total: %s;", objective)
}

// modelCount returns the number of random models that CPSL_PRESOLVE_MODELS asks for, or else the usual one.
func modelCount(usual int) int {
	if count, err := strconv.Atoi(os.Getenv("CPSL_PRESOLVE_MODELS")); err == nil {
		return count
	}
	return usual
}

// eachModel runs a test on random models.
func eachModel(t *testing.T, count int, curves bool, test func(t *testing.T, source string, random *rand.Rand)) {
	for seed := range modelCount(count) {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			d := &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
			if seed%4 == 0 {
				d.location(curves)
			} else {
				d.general(curves)
			}
			test(t, d.String(), d.Rand)
		})
	}
}

func near(a, b, tolerance float64) bool {
	return a == b || math.Abs(a-b) <= tolerance*max(1, min(math.Abs(a), math.Abs(b)))
}

// solver returns the optimum of a compiled problem, without a presolve.
type solver func(t *testing.T, p *problem.Problem) optimum

func exactly(t *testing.T, p *problem.Problem) optimum {
	step, err := reformulate.Counterpart(p)
	if err != nil {
		t.Fatal(err)
	}
	best := exactOptimum(step.Problem)
	if best.x != nil {
		best.x = step.Back(best.x)
	}
	return best
}

// checkOptimum compares a model's optimum with that of its presolved problem, and certifies the solution.
func checkOptimum(t *testing.T, source string, cutoff float64, want optimum, optimumOf solver, tolerance float64) {
	t.Helper()
	p := compile(t, source)
	r := presolve.Run(p, cutoff)
	fail := func(format string, args ...any) {
		t.Helper()
		t.Fatalf("%s, with the cutoff %g\n%s\n%s\n%s", fmt.Sprintf(format, args...), cutoff, source, strings.Join(r.Notes(), "\n"), listing(r.Problem))
	}
	if fresh := compile(t, source); listing(p) != listing(fresh) || fmt.Sprint(p.UncertainRows) != fmt.Sprint(fresh.UncertainRows) || !reflect.DeepEqual(p.Variables, fresh.Variables) {
		fail("the input was changed")
	}
	got := optimumOf(t, r.Problem)
	if !near(got.value, want.value, tolerance) && (want.value <= cutoff || got.value < want.value) {
		fail("the optimum is %v, want %v", got.value, want.value)
	}
	if math.IsInf(got.value, 0) {
		return
	}
	x := r.Back(got.x)
	report, err := certificate.Check(p, x)
	if err != nil || len(x) != p.NumCols() || !report.Feasible() || report.Objective > got.value && !near(report.Objective, got.value, tolerance) {
		fail("the solution %v of value %v has the report %+v, %v", x, got.value, report, err)
	}
	if guess := r.Forward(x); len(guess) != r.Problem.NumCols() {
		fail("a guess has %d columns", len(guess))
	}
}

// exactTolerance forgives the rounding of quotients such as 1/3.
const exactTolerance = 1e-9

func TestLinearModelsKeepTheirExactOptimum(t *testing.T) {
	eachModel(t, 240, false, func(t *testing.T, source string, random *rand.Rand) {
		want := exactly(t, compile(t, source))
		checkOptimum(t, source, inf, want, exactly, exactTolerance)
		if !math.IsInf(want.value, 0) {
			checkOptimum(t, source, math.Ceil(want.value)+float64(random.IntN(4)-1), want, exactly, exactTolerance)
		}
	})
}

func byTangents(t *testing.T, p *problem.Problem) optimum { return after(t, reformulate.ConicForm, p) }

// after solves the conic problem that a pass makes with HiGHS, and skips the test where that settles nothing.
func after(t *testing.T, pass reformulate.Pass, p *problem.Problem) optimum {
	step, err := pass(p)
	if err != nil {
		t.Fatal(err)
	}
	result, err := backends.Search(t.Context(), step.Problem, solve.Options{
		Method: solve.Monolithic, Gap: 1e-7, Threads: 1,
		Evaluate: func(x []float64) (objective, violation float64) {
			report, _ := certificate.Check(p, step.Back(x))
			return report.Objective, report.MaxViolation
		},
	})
	switch {
	case err != nil:
		t.Fatal(err)
	case result.Status == solve.Infeasible:
		return optimum{value: inf}
	case result.Status == solve.Unbounded:
		return optimum{value: -inf}
	case result.Status != solve.Optimal:
		t.Skip(result.Note)
	}
	return optimum{result.Best, step.Back(result.X)}
}

// tangentTolerance is what a solution may gain from the certificate's tolerance.
const tangentTolerance = 1e-4

func TestConvexModelsKeepTheirOptimum(t *testing.T) {
	eachModel(t, 120, true, func(t *testing.T, source string, random *rand.Rand) {
		want := byTangents(t, compile(t, source))
		checkOptimum(t, source, inf, want, byTangents, tangentTolerance)
		if math.IsInf(want.value, 0) {
			return
		}
		cutoff := want.value + 0.01 + float64(random.IntN(3))
		checkOptimum(t, source, cutoff, want, byTangents, tangentTolerance)
		late := reformulate.Chain(reformulate.ConicForm, reformulate.Presolve(cutoff))
		if got := after(t, late, compile(t, source)); !near(got.value, want.value, tangentTolerance) {
			t.Errorf("the conic problem's optimum is %v, want %v\n%s", got.value, want.value, source)
		}
	})
}
