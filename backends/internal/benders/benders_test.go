package benders_test

// These tests use sizes at which the search has real work. Package crosscheck has the small models, against
// brute force.

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/instance"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/solve"
	"cpsl/internal/testenv"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, model, dir string, set map[string]string) *pipeline.Model {
	t.Helper()
	m, err := pipeline.Load(t.Context(), testenv.Path(t, "examples", "models", model+".cpsl"), compiler.Options{DataDir: dir, Set: set})
	check(t, err)
	return m
}

func reference(t *testing.T, sites, customers int) *pipeline.Model {
	t.Helper()
	dir := t.TempDir()
	check(t, instance.Generate(sites, customers, 1).Write(t.Context(), dir))
	a, b := instance.Congestion(customers)
	return load(t, "cpsclp", dir, map[string]string{"Gamma": fmt.Sprint(customers / 20), "a": fmt.Sprint(a), "b": fmt.Sprint(b)})
}

// capacitated has costs by distance on a square, and capacities that bind: a fifth of the sites just serves all.
func capacitated(t *testing.T, sites, customers int, seed uint64) *pipeline.Model {
	t.Helper()
	draw, typical := rand.New(rand.NewPCG(seed, 0)), 100*customers/sites
	files := map[string][]byte{
		"sites.csv": []byte("id,cost,capacity\n"), "customers.csv": []byte("id,demand\n"), "costs.csv": []byte("site,customer,cost\n"),
	}
	var places [][2]float64
	for i := range sites {
		places = append(places, [2]float64{draw.Float64(), draw.Float64()})
		files["sites.csv"] = fmt.Appendf(files["sites.csv"], "F%d,%d,%d\n", i, typical+draw.IntN(2*typical), typical/2+draw.IntN(typical))
	}
	for j := range customers {
		x, y, demand := draw.Float64(), draw.Float64(), 5+draw.IntN(31)
		files["customers.csv"] = fmt.Appendf(files["customers.csv"], "C%d,%d\n", j, demand)
		for i, site := range places {
			files["costs.csv"] = fmt.Appendf(files["costs.csv"], "F%d,C%d,%.2f\n", i, j, 10*float64(demand)*math.Hypot(site[0]-x, site[1]-y))
		}
	}
	dir := t.TempDir()
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), text, 0o600))
	}
	return load(t, "capacitated", dir, nil)
}

func run(ctx context.Context, t *testing.T, m *pipeline.Model, change func(*pipeline.Options)) *result.Result {
	t.Helper()
	options := pipeline.DefaultOptions()
	options.Method = result.Benders
	change(&options)
	r, err := m.Solve(ctx, options)
	check(t, err)
	return r
}

func optimum(t *testing.T, m *pipeline.Model, change func(*pipeline.Options)) *result.Result {
	t.Helper()
	r := run(t.Context(), t, m, change)
	if r.Status != result.Optimal {
		t.Fatalf("the status is %s. %s", r.Status, r.Explanation)
	}
	return r
}

func defaults(*pipeline.Options) {}

// A cut that is too deep shows as a bound above the optimum, which comes from HiGHS on the whole model.
func TestVariantsKeepTheirBoundsBelowTheOptimum(t *testing.T) {
	for name, m := range map[string]*pipeline.Model{"reference": reference(t, 40, 120), "capacitated": capacitated(t, 15, 60, 1)} {
		want := optimum(t, m, func(o *pipeline.Options) { o.Method = result.Monolithic }).Objective
		for _, subsolver := range []solve.Subsolver{solve.BlockSubsolver, solve.HighsSubsolver} {
			for _, tree := range []solve.Tree{solve.SingleTree, solve.MultiTree} {
				t.Run(name+"/"+pipeline.SubsolverNames[subsolver]+"/"+pipeline.TreeNames[tree], func(t *testing.T) {
					highest := math.Inf(-1)
					got := optimum(t, m, func(o *pipeline.Options) {
						o.Subsolver, o.Tree = subsolver, tree
						o.Progress = func(now result.Moment) {
							if now.Bound > highest {
								highest = now.Bound
							}
						}
					})
					if math.Abs(got.Objective-want) > 2e-6*want || highest > want*(1+1e-7) {
						t.Errorf("got %v with a bound of up to %v, want %v", got.Objective, highest, want)
					}
				})
			}
		}
	}
}

func TestThreadsDoNotChangeTheAnswer(t *testing.T) {
	m := reference(t, 100, 9000) // enough for several parallel jobs in each pass
	one := optimum(t, m, func(o *pipeline.Options) { o.Threads = 1 })
	three := optimum(t, m, func(o *pipeline.Options) { o.Threads = 3 })
	if one.Stats != three.Stats || one.Bound != three.Bound || !slices.Equal(one.X, three.X) {
		t.Errorf("one thread gives %v after %+v, and three give %v after %+v", one.Objective, one.Stats, three.Objective, three.Stats)
	}
}

func TestInterruptionKeepsTheBestSolution(t *testing.T) {
	m := capacitated(t, 30, 100, 2)
	want := optimum(t, m, defaults).Objective
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := math.NaN()
	got := run(ctx, t, m, func(o *pipeline.Options) {
		o.Progress = func(now result.Moment) {
			if math.IsNaN(first) && !math.IsNaN(now.Best) {
				first = now.Best
				cancel()
			}
		}
	})
	if got.Status != result.Interrupted || !got.HasSolution() || got.MaxViolation > solve.Tolerance {
		t.Fatalf("got %s with a violation of %v", got.Status, got.MaxViolation)
	}
	if !(got.Bound <= want && want <= got.Objective*(1+1e-6) && got.Objective <= first*(1+1e-12)) {
		t.Errorf("got %v to %v after a solution of %v; the optimum is %v", got.Bound, got.Objective, first, want)
	}
}

// serveAll has to serve every customer from a site within the radius. more has the objective.
func serveAll(t *testing.T, customers int, seed uint64, radius float64, more string) *pipeline.Model {
	t.Helper()
	dir := t.TempDir()
	check(t, instance.Generate(60, customers, seed).Write(t.Context(), dir))
	path := filepath.Join(dir, "model.cpsl")
	check(t, os.WriteFile(path, fmt.Appendf(nil, `
		set I from "sites.csv" key id (x, y, cost);
		set J from "customers.csv" key id (x, y, demand, deviation);
		set R = {i in I, j in J: hypot(i.x - j.x, i.y - j.y) <= %v};
		param travel[(i, j) in R] = 0.1 * hypot(i.x - j.x, i.y - j.y);
		var open[I] binary;
		var share[R] >= 0;
		subject to serve[j in J]: sum((i, j) in R) share[i, j] == 1;
		subject to link[(i, j) in R]: share[i, j] <= open[i];
		%s`, radius, more), 0o600))
	m, err := pipeline.Load(t.Context(), path, compiler.Options{})
	check(t, err)
	return m
}

// robustCosts has customers with and without a deviation, which go to different engines. So the subproblem
// has no value at a fractional point.
func robustCosts(t *testing.T) *pipeline.Model {
	t.Helper()
	return serveAll(t, 800, 7, 10, `
		uncertain d[j in J] = j.demand +- j.deviation budget 20;
		minimize total: sum(i in I) 10 * i.cost * open[i] + sum((i, j) in R) travel[i, j] * d[j] * share[i, j];`)
}

// With one cut for all customers that are out of reach, this takes two hundred subproblems.
func TestCustomersOutOfReachGetTheirOwnCuts(t *testing.T) {
	m := serveAll(t, 1000, 4, 8, `
		var size[I] >= 0, <= 5000;
		subject to built[i in I]: size[i] <= 5000 * open[i];
		subject to fits[i in I]: sum((i, j) in R) j.demand * share[i, j] <= size[i];
		minimize total: sum(i in I) i.cost * (8 * open[i] + 0.002 * size[i]) + sum((i, j) in R) travel[i, j] * j.demand * share[i, j];`)
	got, want := optimum(t, m, defaults), optimum(t, m, func(o *pipeline.Options) { o.Method = result.Monolithic })
	if math.Abs(got.Objective-want.Objective) > 2e-6*want.Objective || got.Stats.Subproblems > 60 {
		t.Errorf("got %v after %d subproblems, want %v", got.Objective, got.Stats.Subproblems, want.Objective)
	}
}

// A root that tails off among infeasible points, or stays at the core, leaves the tree many thousands of nodes.
func TestRootConvergesFromInfeasiblePoints(t *testing.T) {
	const mostNodes = 2500
	for k, m := range []*pipeline.Model{capacitated(t, 50, 200, 0), capacitated(t, 50, 200, 1), robustCosts(t)} {
		ctx, cancel := context.WithCancel(t.Context())
		got := run(ctx, t, m, func(o *pipeline.Options) {
			o.Progress = func(now result.Moment) {
				if now.Nodes > mostNodes {
					cancel()
				}
			}
		})
		cancel()
		if got.Status != result.Optimal {
			t.Errorf("model %d: %s with a gap of %v after %d nodes", k, got.Status, got.Gap, got.Stats.Nodes)
		}
		t.Logf("model %d: %+v", k, got.Stats)
	}
}
