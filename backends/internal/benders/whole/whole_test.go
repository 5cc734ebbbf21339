package whole_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cpsl/backends"
	"cpsl/backends/internal/benders/whole"
	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/reformulate"
)

const (
	tables = `
		set I from "sites.csv" key id (cost, capacity);
		set J from "customers.csv" key id (demand, deviation);
		set R from "routes.csv" key site in I, customer in J (cost);
		param unit; param price;
		var open[I] binary;`
	zones = tables + `
		var x[I, J] binary;
		let plain = sum(i in I) i.cost * open[i] + sum(i in I, j in J) R[i, j].cost * x[i, j];
		let used[i in I] = sum(j in J) j.demand * x[i, j];
		subject to link[i in I, j in J]: x[i, j] <= open[i];`
	serve = zones + "subject to serve[j in J]: sum(i in I) x[i, j] == 1;"
	room  = "subject to room[i in I]: used[i] <= i.capacity * open[i];"
	loads = "var load[I] >= 0; subject to carry[i in I]: load[i] == used[i];"
	moves = "uncertain d[j in J] = j.demand +- j.deviation budget 1.5;"
)

// In the first models the only variables are open and x, and brute force can try them all.
var enumerable = map[string]string{
	"capacity":   serve + room + "minimize total: plain;",
	"at least":   zones + room + "subject to serve[j in J]: 2 <= 2 * sum(i in I) x[i, j]; minimize total: plain;",
	"rewarded":   zones + room + "subject to serve[j in J]: sum(i in I) x[i, j] >= 1; minimize total: plain - 20 * price * sum(i in I, j in J) x[i, j];",
	"profit":     zones + room + "subject to once[j in J]: sum(i in I) x[i, j] <= 1; maximize total: sum(i in I) 4 * price / unit * used[i] - plain;",
	"square":     serve + room + "minimize total: plain + sum(i in I) 0.05 * price * (used[i] / unit)^2;",
	"target":     serve + "minimize total: plain + sum(i in I) price * (used[i] / unit - 20)^2;",
	"throughput": serve + room + "subject to busy[i in I]: used[i] >= 0.7 * i.capacity * open[i]; minimize total: plain;",
	"two limits": serve + room + "subject to few[i in I]: sum(j in J) j.deviation * x[i, j] <= 6.5 * unit; minimize total: plain;",
	"overflow":   serve + "minimize total: plain + sum(i in I) 3 * price / unit * max(0, used[i] - 0.5 * i.capacity);",
	"robust":     serve + moves + "subject to room[i in I]: sum(j in J) d[j] * x[i, j] <= i.capacity * open[i]; minimize total: plain;",
	"dear":       serve + room + moves + "minimize total: plain + sum(i in I, j in J) R[i, j].cost / unit * d[j] * x[i, j];",
}

const scenarios = tables + `
	set S = 1..3;
	var x[I, J, S] binary;
	let plain = sum(i in I) i.cost * open[i] + sum(i in I, j in J, s in S) R[i, j].cost / 3 * x[i, j, s];
	let used[i in I, s in S] = sum(j in J) (j.demand + (s - 2) * j.deviation) * x[i, j, s];
	subject to serve[j in J, s in S]: sum(i in I) x[i, j, s] == 1;`

var others = map[string]string{
	"queue": serve + loads + `subject to room[i in I]: load[i] <= 0.95 * i.capacity * open[i];
		minimize total: plain + sum(i in I) 5 * price * load[i] / (i.capacity - load[i]);`,
	"robust load": serve + moves + `var load[I] >= 0;
		subject to carry[i in I]: load[i] >= sum(j in J) d[j] * x[i, j];
		minimize total: plain + sum(i in I) 0.1 * price * (load[i] / unit)^2;`,
	"cover": zones + moves + `var load[I] >= 0;
		subject to once[j in J]: sum(i in I) x[i, j] <= 1;
		subject to carry[i in I]: load[i] >= sum(j in J) d[j] * x[i, j];
		subject to cover: sum(i in I, j in J) d[j] * x[i, j] >= 0.5 * sum(j in J) j.demand;
		minimize total: plain + sum(i in I) 0.1 * price * (load[i] / unit)^2;`,
	"scenarios": scenarios + `var over[I, S] >= 0;
		subject to room[i in I, s in S]: used[i, s] - over[i, s] <= i.capacity * open[i];
		minimize total: plain + sum(i in I, s in S) 5 * price / unit * over[i, s];`,
	"trucks": scenarios + `var trucks[I, S] integer >= 0, <= 4;
		subject to room[i in I, s in S]: used[i, s] <= 13.3 * unit * trucks[i, s];
		subject to based[i in I, s in S]: trucks[i, s] <= 4 * open[i];
		minimize total: plain + sum(i in I, s in S) 4 * price * trucks[i, s];`,
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// load compiles a model with random data. Odd seeds have fractions, and two in three have far-flung units.
func load(t *testing.T, text string, sites, customers int, seed uint64) *pipeline.Model {
	t.Helper()
	draw, unit, price := rand.New(rand.NewPCG(seed, 0)), 1.0, 1.0
	if seed%3 > 0 {
		unit, price = math.Pow(10, float64(draw.IntN(8)-2)), math.Pow(10, float64(draw.IntN(9)-2))
	}
	number := func(least, most int) float64 {
		return float64(least+draw.IntN(most-least)) + float64(seed%2)*draw.Float64()
	}
	files := map[string]string{"model.cpsl": text, "sites.csv": "id,cost,capacity\n", "customers.csv": "id,demand,deviation\n", "routes.csv": "site,customer,cost\n"}
	for i := range sites {
		files["sites.csv"] += fmt.Sprintf("F%d,%g,%g\n", i, price*number(10, 60), unit*(0.25+number(8*customers/sites, 22*customers/sites)))
	}
	for j := range customers {
		files["customers.csv"] += fmt.Sprintf("C%d,%g,%g\n", j, unit*number(4, 13), unit*number(1, 4))
		for i := range sites {
			cost := price * number(1, 40)
			if seed%4 == 3 && draw.IntN(6) == 0 {
				cost *= 1e6
			}
			files["routes.csv"] += fmt.Sprintf("F%d,C%d,%g\n", i, j, cost)
		}
	}
	dir := t.TempDir()
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	m, err := pipeline.Load(t.Context(), filepath.Join(dir, "model.cpsl"), compiler.Options{Set: map[string]string{"unit": fmt.Sprint(unit), "price": fmt.Sprint(price)}})
	check(t, err)
	return m
}

// seeds is the number of instances of each model. CPSL_SEEDS asks for more.
func seeds() uint64 {
	if n, err := strconv.ParseUint(os.Getenv("CPSL_SEEDS"), 10, 64); err == nil {
		return n
	}
	return 3
}

func solveBy(t *testing.T, m *pipeline.Model, method result.Method, threads int) *result.Result {
	t.Helper()
	options := pipeline.DefaultOptions()
	options.Method, options.Threads = method, threads
	r, err := m.Solve(t.Context(), options)
	check(t, err)
	return r
}

// agrees solves a model by decomposition, if that has integers in its blocks. want is NaN for an infeasible one.
func agrees(t *testing.T, m *pipeline.Model, seed uint64, want func() float64) (tried bool) {
	t.Helper()
	step, err := reformulate.ForSolving(m.Problem)
	check(t, err)
	if split, err := reformulate.Split(step.Problem); err != nil || !whole.Needed(step.Problem, split) {
		return false
	}
	got, optimum := solveBy(t, m, result.Benders, 1), want()
	if math.IsNaN(optimum) && got.Status != result.Infeasible ||
		!math.IsNaN(optimum) && (got.Status != result.Optimal || math.Abs(got.Objective-optimum) > 3e-6*math.Abs(optimum)+1e-9) {
		t.Errorf("seed %d: %s at %v, want %v. %s", seed, got.Status, got.Objective, optimum, got.Explanation)
	}
	return true
}

// bruteForce has the certificate judge each way to give the customers sites: one at most, or any with several.
func bruteForce(t *testing.T, m *pipeline.Model, sites, customers int, several bool) float64 {
	t.Helper()
	p, best := m.Problem, math.Inf(1)
	x := make([]float64, p.NumCols())
	var try func(j, open int)
	try = func(j, open int) {
		for set := 0; j < customers && set < 1<<sites; set++ {
			if set&^open == 0 && (several || set&(set-1) == 0) {
				for i := range sites {
					x[i], x[sites+i*customers+j] = float64(open>>i&1), float64(set>>i&1)
				}
				try(j+1, open)
			}
		}
		if j == customers {
			report, err := certificate.Check(p, x)
			if check(t, err); report.MaxViolation <= 1e-9 {
				best = min(best, report.Objective)
			}
		}
	}
	for open := range 1 << sites {
		try(0, open)
	}
	if math.IsInf(best, 1) {
		return math.NaN()
	}
	return p.UserObjective(best)
}

func TestSmallModelsAgreeWithBruteForce(t *testing.T) {
	for name, text := range enumerable {
		t.Run(name, func(t *testing.T) {
			tried, customers, several := false, 6, strings.Contains(text, "x[i, j] >= 1")
			if several {
				customers = 4
			}
			for seed := range seeds() {
				m := load(t, text, 3, customers, seed)
				tried = agrees(t, m, seed, func() float64 { return bruteForce(t, m, 3, customers, several) }) || tried
			}
			if !tried {
				t.Error("no instance has integers in its blocks")
			}
		})
	}
}

func TestModelsAgreeWithTheMonolithicMethod(t *testing.T) {
	for name, text := range others {
		t.Run(name, func(t *testing.T) {
			tried := false
			for seed := range seeds() {
				m := load(t, text, 3, 7, seed)
				tried = agrees(t, m, seed, func() float64 {
					if r := solveBy(t, m, result.Monolithic, 1); r.Status != result.Infeasible {
						return r.Objective
					}
					return math.NaN()
				}) || tried
			}
			if !tried {
				t.Error("no instance has integers in its blocks")
			}
		})
	}
}

func TestLargerModelsDecomposeAlikeOnAnyThreads(t *testing.T) {
	for _, m := range []*pipeline.Model{load(t, enumerable["capacity"], 10, 60, 0), load(t, others["scenarios"], 7, 30, 0)} {
		one, three := solveBy(t, m, result.Benders, 1), solveBy(t, m, result.Benders, 3)
		if one.Status != result.Optimal || one.Stats != three.Stats || one.Bound != three.Bound || !slices.Equal(one.X, three.X) {
			t.Errorf("one thread is %s at %v after %+v, and three give %v after %+v", one.Status, one.Objective, one.Stats, three.Objective, three.Stats)
		}
	}
}

func TestTheSplitKeepsTheSitesInTheMaster(t *testing.T) {
	given := enumerable["capacity"] + "subject to given[i in I]: open[i] == 1;"
	for _, c := range []struct {
		text, set  string
		masterCols int
	}{{enumerable["capacity"], "J", 12}, {enumerable["robust"], "J", 12}, {others["scenarios"], "J", 12}, {given, "J", 0}} {
		step, err := reformulate.ForSolving(load(t, c.text, 12, 60, 0).Problem)
		check(t, err)
		split, why := backends.Choose(step.Problem)
		if split == nil || split.Set != c.set || split.MasterCols != c.masterCols {
			t.Errorf("want %s projected out and %d columns left, but %s", c.set, c.masterCols, why)
		}
	}
}

// The relaxation is weak here and nothing is proved, so the plan is the annealing's.
func TestRobustZonesGetAGoodPlanEarly(t *testing.T) {
	const mostSubproblems, widestGap = 12, 0.07
	m, options := load(t, others["cover"], 12, 150, 0), pipeline.DefaultOptions()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(now result.Moment) {
		if now.Subproblems > mostSubproblems || now.Best-now.Bound <= widestGap*now.Bound {
			cancel()
		}
	}
	r, err := m.Solve(ctx, options)
	if check(t, err); !r.HasSolution() || r.Gap > widestGap {
		t.Errorf("%s with a gap of %v after %+v", r.Status, r.Gap, r.Stats)
	}
}
