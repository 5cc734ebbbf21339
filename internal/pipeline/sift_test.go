package pipeline

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/result"
)

// eager sifts models of any size, from blocks that are too narrow for most.
var eager = &sifting.Policy{FirstWidth: 0.5}

// town is random data, in files.
type town struct {
	dir    string
	fixed  []float64
	demand []float64
	cost   [][]float64 // by site and customer: the distance, rounded down
}

const townSets = `
set S from "sites.csv" key id (x, y, f);
set C from "customers.csv" key id (x, y, d);
`

func newTown(t *testing.T, random *rand.Rand, numSites, numCustomers int) town {
	w := town{dir: t.TempDir(), cost: make([][]float64, numSites)}
	sites, customers, routes := "id,x,y,f\n", "id,x,y,d\n", []string{}
	var xs, ys []float64
	side, dearest := 5+random.IntN(60), 2+random.IntN(30) // a small side makes many ties
	for j := range numCustomers {
		xs, ys, w.demand = append(xs, float64(random.IntN(side))), append(ys, float64(random.IntN(side))), append(w.demand, float64(random.IntN(5)))
		customers += fmt.Sprintf("c%d,%v,%v,%v\n", j, xs[j], ys[j], w.demand[j])
	}
	for i := range numSites {
		x, y := float64(random.IntN(side)), float64(random.IntN(side))
		w.fixed = append(w.fixed, float64(1+random.IntN(dearest)))
		sites += fmt.Sprintf("s%d,%v,%v,%v\n", i, x, y, w.fixed[i])
		for j := range numCustomers {
			w.cost[i] = append(w.cost[i], math.Floor(math.Sqrt((x-xs[j])*(x-xs[j])+(y-ys[j])*(y-ys[j]))))
			if i == 0 || random.IntN(8) > 0 {
				routes = append(routes, fmt.Sprintf("s%d,c%d,%v\n", i, j, w.cost[i][j]))
			}
		}
	}
	random.Shuffle(len(routes), reflect.Swapper(routes))
	for name, text := range map[string]string{"sites.csv": sites, "customers.csv": customers, "routes.csv": "site,customer,cost\n" + strings.Join(routes, "")} {
		if err := os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return w
}

func (w town) compile(text string, policy *sifting.Policy, fixes ...string) (*Model, error) {
	source, err := ParseText(filepath.Join(w.dir, "m.cpsl"), []byte(townSets+text))
	if err == nil {
		err = source.Fix(fixes...)
	}
	if err != nil {
		return nil, err
	}
	return source.Compile(context.Background(), compiler.Options{Sifting: policy})
}

// both returns a model compiled whole, and with a working set.
func (w town) both(t *testing.T, text string, fixes ...string) (whole, sifted *Model) {
	t.Helper()
	whole, err := w.compile(text, nil, fixes...)
	if err == nil {
		sifted, err = w.compile(text, eager, fixes...)
	}
	if err != nil || sifted.WorkingSet == nil {
		t.Fatalf("not sifted: %v\n%s", err, text)
	}
	return whole, sifted
}

func solveOn(t *testing.T, m *Model, options Options) (*result.Result, *Model) {
	t.Helper()
	r, on, err := m.SolveWidening(context.Background(), options)
	if err != nil {
		t.Fatal(err)
	}
	return r, on
}

const distance = "floor(sqrt((i.x - j.x)^2 + (i.y - j.y)^2))"

const uncapacitated = `
var open[S] binary;
var x[S, C] >= 0;
minimize total: sum(i in S) i.f * open[i] + sum(i in S, j in C) j.d * ` + distance + ` * x[i, j];
subject to serve[j in C]: sum(i in S) x[i, j] == 1;
subject to link[i in S, j in C]: x[i, j] <= open[i];
`

// randomSpelling returns a location model that can be sifted.
func randomSpelling(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text, x, cost := "", "x[i, j]", distance
	pairs, sites, customers := pick("i in S, j in C", "j in C, i in S", "(i, j) in S cross C"), "i in S", "j in C"
	declared, nested := "i in S, j in C", true
	switch random.IntN(5) {
	case 0:
		text, cost = "param far[i in S, j in C] = "+distance+";\n", "far[i, j]"
	case 1:
		x, declared = "x[j, i]", "j in C, i in S"
		pairs = pick("i in S, j in C", "j in C, i in S")
	case 2:
		text, cost = `set R from "routes.csv" key site in S, customer in C (cost);`+"\n", "R[i, j].cost"
		declared, pairs = "(i, j) in R", pick("(i, j) in R", "i in S, j in C: (i, j) in R")
		sites, customers, nested = pick("(i, j) in R", "i in S: (i, j) in R"), "(i, j) in R", false
	}
	text += "var open[S] binary;\nvar x[" + declared + "] " + pick(">= 0", ">= 0", ">= 0 <= 1", ">= 0 <= 1 + C[j].d", "binary") + ";\nvar lost[C] >= 0;\n"
	travel := "sum(" + pairs + ") " + pick("C[j].d * "+cost+" * "+x, "("+cost+" * "+x+" + "+x+" * S[i].f / 4)")
	if nested && random.IntN(3) == 0 {
		travel = "sum(j in C) j.d * sum(i in S) " + cost + " * " + x
	}
	if random.IntN(3) == 0 {
		text, travel = text+"let travel = "+travel+";\n", "travel"
	}
	served, load := "sum("+sites+") "+x, "sum("+customers+") C[j].d * "+x
	text += "let load[i in S] = " + load + ";\nlet used = sum(" + pairs + ") (if " + x + " > 0.5 then 1 else 0);\n"
	text += "let mean = (sum(" + pairs + ") " + cost + " * " + x + ") / card(C);\nlet odd[j in C] = sum(" + sites + ") " + x + " / (S[i].f - 2);\n"
	spent := "sum(i in S) i.f * open[i] + " + travel + " + 500 * sum(j in C) lost[j]"
	if random.IntN(4) == 0 {
		text += "maximize profit: sum(" + pairs + ") 12 * " + x + " - (" + spent + ");\nsubject to serve[j in C]: " + served + " <= 1;\n"
	} else {
		text += "minimize total: " + spent + ";\nsubject to serve[j in C]: " +
			pick(served+" == 1", "1 <= "+served, "2 * "+served+" + lost[j] == 2", "1 <= "+served+" <= 2") + ";\n"
	}
	text += "subject to " + pick(
		"link["+pairs+"]: "+x+" <= open[i]", "link["+pairs+"]: (1 + C[j].d) * open[i] - "+x+" >= 0",
		"link[i in S]: sum("+customers+") "+x+" <= card(C) * open[i]",
	) + ";\n"
	return text + pick(
		"", "subject to count: sum(i in S) open[i] == "+strconv.Itoa(3+random.IntN(8))+";",
		"subject to room[i in S]: load[i] <= 9 * open[i];", "subject to half: sum("+pairs+") C[j].d * "+x+" >= sum(j in C) j.d / 2;",
		"subject to reach: sum("+pairs+") "+cost+" * "+x+" <= 12 * card(C);",
	)
}

// checkSame compares the results for a model with a working set and for the whole one.
func checkSame(t *testing.T, text string, whole, on *Model, got, want *result.Result) {
	t.Helper()
	if got.Status != want.Status || math.Abs(got.Objective-want.Objective) > 1e-5*max(1, math.Abs(want.Objective)) || got.Explanation != want.Explanation {
		t.Fatalf("%s %v %s, but whole %s %v %s\n%s", got.Status, got.Objective, got.Explanation, want.Status, want.Objective, want.Explanation, text)
	}
	if !got.HasSolution() {
		return
	}
	var x []float64
	for _, v := range got.Variables {
		x = append(x, v.Values...)
	}
	report, err := certificate.Check(whole.Problem, x)
	if err != nil || !report.Feasible() || math.Abs(whole.Problem.UserObjective(report.Objective)-got.Objective) > 1e-7 {
		t.Fatalf("on the whole model the plan has %+v, %v\n%s", report, err, text)
	}
	// The stored result is the one that the whole model gives for this plan.
	described := *got
	described.Lets, described.Parts = nil, nil
	whole.Describe(&described, x)
	for k, part := range got.Parts {
		if math.Abs(part.Value-described.Parts[k].Value) < 1e-9 {
			described.Parts[k].Value = part.Value
		}
	}
	for k, let := range got.Lets {
		if slices.EqualFunc(let.Values, described.Lets[k].Values, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }) {
			described.Lets[k].Values = let.Values
		}
	}
	var a, b bytes.Buffer
	if got.WriteJSON(&a) != nil || described.WriteJSON(&b) != nil || a.String() != b.String() || len(got.X) != on.Problem.NumCols() {
		t.Fatalf("the result is\n%s\nbut whole\n%s\n%s", &a, &b, text)
	}
	for _, moment := range got.History {
		if sign := whole.Problem.UserObjective(1); sign*(moment.Bound-want.Objective) > 1e-3 || sign*(want.Objective-moment.Best) > 1e-3 {
			t.Fatalf("the optimum %v is not between those of %+v\n%s", want.Objective, moment, text)
		}
	}
}

func TestSiftingAgainstTheWholeModel(t *testing.T) {
	seeds, partial, widened := 60, 0, 0
	if n, err := strconv.Atoi(os.Getenv("CPSL_SEEDS")); err == nil {
		seeds = n
	}
	for seed := range seeds {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		w, text := newTown(t, random, 16+random.IntN(20), 6+random.IntN(12)), randomSpelling(random)
		var fixes []string
		if seed%4 == 0 {
			fixes = []string{"open[s1]=1", "open[s2]=0", "lost=0"}
		}
		whole, sifted := w.both(t, text, fixes...)
		want, _ := solveOn(t, whole, DefaultOptions())
		got, on := solveOn(t, sifted, DefaultOptions())
		checkSame(t, text, whole, on, got, want)
		if on.WorkingSet != nil {
			if partial++; on != sifted {
				widened++
			}
		}
		if again, err := sifted.Whole(context.Background()); err != nil || !reflect.DeepEqual(again.Problem, whole.Problem) {
			t.Fatalf("widened to the whole, the problem differs: %v\n%s", err, text)
		}
		if p, ws := sifted.Problem, sifted.WorkingSet; p.NumCols()+ws.OmittedCols() != whole.Problem.NumCols() || p.NumRows()+ws.OmittedRows != whole.Problem.NumRows() {
			t.Fatalf("the sizes differ\n%s", text)
		}
	}
	if t.Logf("%d ended on a working set, %d of them on a wider one", partial, widened); partial < seeds/5 || widened == 0 {
		t.Error("too few rounds were tested")
	}
}

func TestSiftingAgainstBruteForce(t *testing.T) {
	for seed := range 25 {
		w := newTown(t, rand.New(rand.NewPCG(uint64(seed), 2)), 14, 12)
		best := math.Inf(1)
		for open := uint(1); open < 1<<len(w.fixed); open++ {
			total, nearest := 0.0, slices.Repeat([]float64{math.Inf(1)}, len(w.demand))
			for rest := open; rest != 0; rest &= rest - 1 {
				i := bits.TrailingZeros(rest)
				total += w.fixed[i]
				for j := range nearest {
					nearest[j] = min(nearest[j], w.cost[i][j])
				}
			}
			for j, cost := range nearest {
				total += w.demand[j] * cost
			}
			best = min(best, total)
		}
		_, sifted := w.both(t, uncapacitated)
		var plans [][]float64
		for _, threads := range []int{1, 3} {
			options := DefaultOptions()
			options.Threads, options.Method = threads, []result.Method{result.Benders, result.Monolithic}[seed%2]
			r, _ := solveOn(t, sifted, options)
			if plans = append(plans, r.X); r.Status != result.Optimal || math.Abs(r.Objective-best) > 1e-6 {
				t.Errorf("seed %d: %s %v, want %v", seed, r.Status, r.Objective, best)
			}
		}
		if !slices.Equal(plans[0], plans[1]) {
			t.Errorf("seed %d: the plan depends on the threads", seed)
		}
	}
}

func TestSiftingWithFurtherIndices(t *testing.T) {
	const text = `
set T = 1..3;
var open[S, T] binary;
var x[S, C, T] >= 0;
minimize total: sum(i in S, t in T) i.f * open[i, t] + sum(i in S, j in C, t in T) t * j.d * ` + distance + ` * x[i, j, t];
subject to serve[j in C, t in T]: sum(i in S) x[i, j, t] == 1;
subject to link[i in S, j in C, t in T]: x[i, j, t] <= open[i, t];
subject to stay[i in S, t in T: t > 1]: open[i, t] >= open[i, t - 1];
`
	for seed := range 4 {
		whole, sifted := newTown(t, rand.New(rand.NewPCG(uint64(seed), 3)), 30, 8).both(t, text)
		want, _ := solveOn(t, whole, DefaultOptions())
		got, on := solveOn(t, sifted, DefaultOptions())
		checkSame(t, text, whole, on, got, want)
	}
}

// What needs all rows gets them, though the search has a working set.
func TestSiftingForAWholeModel(t *testing.T) {
	whole, sifted := newTown(t, rand.New(rand.NewPCG(5, 4)), 40, 15).both(t, uncapacitated)
	widened, err := sifted.Whole(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	options := DefaultOptions()
	options.Constraints = true
	want, _ := solveOn(t, whole, options)
	dir := t.TempDir()
	if err = want.WriteDir(dir); err == nil {
		options.Start, err = widened.ReadStart(dir)
	}
	if err != nil {
		t.Fatal(err)
	}
	got, on := solveOn(t, widened, options)
	if checkSame(t, uncapacitated, whole, on, got, want); on != widened || len(got.Constraints[1].Rows) != 40*15 {
		t.Errorf("there are %d links", len(got.Constraints[1].Rows))
	}
}

func TestSiftingExplainsOnTheWholeModel(t *testing.T) {
	w := newTown(t, rand.New(rand.NewPCG(1, 5)), 20, 6)
	for _, more := range []string{
		"subject to none: sum(i in S) open[i] == 0;", // the relaxation is feasible
		"subject to many: sum(i in S) open[i] >= 99;",
	} {
		whole, sifted := w.both(t, uncapacitated+more)
		want, _ := solveOn(t, whole, DefaultOptions())
		got, on := solveOn(t, sifted, DefaultOptions())
		if checkSame(t, more, whole, on, got, want); got.Status != result.Infeasible {
			t.Errorf("%s: %s", more, got.Status)
		}
	}
}

// Stopped at any moment, a solve has a valid bound, and no plan or a valid one.
func TestSiftingStopped(t *testing.T) {
	const text = uncapacitated + "subject to count: sum(i in S) open[i] == 7;"
	whole, sifted := newTown(t, rand.New(rand.NewPCG(3, 6)), 150, 60).both(t, text)
	want, _ := solveOn(t, whole, DefaultOptions())
	for moments, status := 1, result.Interrupted; status != result.Optimal; moments++ {
		ctx, cancel := context.WithCancel(context.Background())
		options, left := DefaultOptions(), moments
		options.Progress = func(result.Moment) {
			if left--; left == 0 {
				cancel()
			}
		}
		got, on, err := sifted.SolveWidening(ctx, options)
		if cancel(); err != nil || got.Bound > want.Objective+1e-6 {
			t.Fatalf("after %d moments: %+v, %v", moments, got, err)
		}
		if status = got.Status; got.HasSolution() {
			report, err := certificate.Check(whole.Problem, sifting.Move(got.X, on.WorkingSet, nil))
			if err != nil || !report.Feasible() || math.Abs(report.Objective-got.Objective) > 1e-7 {
				t.Fatalf("after %d moments: %+v, %v", moments, report, err)
			}
		}
	}
}

// A model whose structure is not proved is compiled whole, with the errors and warnings that it has.
func TestSiftingRefuses(t *testing.T) {
	w := newTown(t, rand.New(rand.NewPCG(1, 7)), 40, 8)
	changed := func(old, replacement string) string {
		if !strings.Contains(uncapacitated, old) {
			t.Fatalf("the model lacks %q", old)
		}
		return strings.Replace(uncapacitated, old, replacement, 1)
	}
	for name, text := range map[string]string{
		"may be negative":      changed("C] >= 0", "C] >= -1"),
		"free":                 changed("C] >= 0", "C]"),
		"must be positive":     changed("x[S, C] >= 0", "x[i in S, j in C] >= if i.f > 3 then 0.01 else 0"),
		"no room":              changed("x[S, C] >= 0", `x[i in S, j in C] >= 0 <= if i == "s3" then -1 else 1`),
		"uneven demand":        changed("sum(i in S) x[i, j] == 1", "sum(i in S) i.f * x[i, j] >= 1"),
		"some sites":           changed("sum(i in S) x[i, j] == 1", "sum(i in S: i.f > 1) x[i, j] == 1"),
		"link from below":      changed("x[i, j] <= open[i]", "x[i, j] >= open[i] / 100"),
		"link as equality":     changed("x[i, j] <= open[i]", "x[i, j] == open[i]"),
		"link that needs open": changed("x[i, j] <= open[i]", "x[i, j] <= 2 * open[i] - 1"),
		"other terms in a sum": changed("* x[i, j];", "* (x[i, j] + open[i]);"),
		"constant in a sum":    changed("* x[i, j];", "* (1 - x[i, j]);"),
		"square":               changed("* x[i, j];", "* x[i, j]^2;"),
		"least load":           uncapacitated + "subject to least[i in S]: sum(j in C) j.d * x[i, j] >= open[i];",
		"mixed signs":          uncapacitated + "subject to mix[i in S]: sum(j in C) (j.d - 2) * x[i, j] <= 0;",
		"load as equality":     uncapacitated + "var load[S]; subject to carry[i in S]: load[i] == sum(j in C) j.d * x[i, j];",
		"one member":           uncapacitated + `subject to one: x["s1", "c1"] >= 0.5;`,
		"nearest": uncapacitated + "subject to near[i in S, j in C]: sum(k in S: hypot(k.x - j.x, k.y - j.y) <= hypot(i.x - j.x, i.y - j.y)) " +
			"x[k, j] >= open[i];",
		"uncertain":         uncapacitated + "uncertain u[j in C] = j.d +- 1 budget 2; subject to room[i in S]: sum(j in C) u[j] * x[i, j] <= 9;",
		"curve":             uncapacitated + "var z >= 1; subject to curve: log(z) >= 1;",
		"undefined cost":    changed("j.d * floor", `(if i == "s7" and j == "c2" then 1e9 / (i.f - i.f) else 1) * floor`),
		"undefined root":    changed("floor(sqrt(", "floor(sqrt(9 - (i.x - j.x)^2 + 0 * "),
		"huge cost":         changed("j.d * floor", `(if i == "s7" then 1e25 else 1) * floor`),
		"tiny coefficient":  uncapacitated + `subject to room: sum(i in S, j in C) (if i == "s7" then 1e-12 else 1) * x[i, j] <= 99;`,
		"site without open": strings.Replace(changed("open[S]", `open[S diff {"s7"}]`), "sum(i in S) i.f * open[i] + ", "", 1),
		"key without x":     changed("serve[j in C]", `serve[j in C union {"c99"}]`),
	} {
		whole, wanted := w.compile(text, nil)
		m, err := w.compile(text, eager)
		switch {
		case fmt.Sprint(err) != fmt.Sprint(wanted):
			t.Errorf("%s: the error is %v, but whole %v", name, err, wanted)
		case err == nil && (m.WorkingSet != nil || m.Problem.NumCols() != whole.Problem.NumCols() || len(m.Warnings) != len(whole.Warnings)):
			t.Errorf("%s: was sifted", name)
		case err != nil && !strings.Contains(name, "undefined") && !strings.Contains(name, "without"):
			t.Errorf("%s: %v", name, err)
		}
	}
	if m, err := w.compile(uncapacitated, eager, "x[s1, c1]=1"); err != nil || m.WorkingSet != nil {
		t.Errorf("a fixed member: %v", err)
	}
}

func TestSiftingLeavesCapacitiesOfModerateSize(t *testing.T) {
	w, policy := newTown(t, rand.New(rand.NewPCG(1, 8)), 40, 30), &sifting.Policy{LeastLinked: 2000, FirstWidth: 1.5}
	for limit, sifted := range map[string]bool{"3": false, "card(C)": true} {
		text := strings.Replace(uncapacitated, "link[i in S, j in C]: x[i, j] <= ", "link[i in S]: sum(j in C) x[i, j] <= "+limit+" * ", 1)
		if m, err := w.compile(text, policy); err != nil || (m.WorkingSet != nil) != sifted {
			t.Errorf("with room for %s: %v, want sifted: %v", limit, err, sifted)
		}
	}
}
