package benders_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

const assignment = `
	var share[R] >= 0;
	let travel = sum((i, j) in R) R[i, j].cost * share[i, j];
	subject to link[(i, j) in R]: share[i, j] <= open[i];
	let served[j in J] = sum((i, j) in R) share[i, j];
	let load[i in I] = sum((i, j) in R) j.demand * share[i, j];`

// Costs that are drawn at random, and not from distances, leave the relaxation a gap that takes a tree to close.
var kinds = []string{
	assignment + `minimize total: opening + travel; subject to serve[j in J]: served[j] == 1;`,
	assignment + `minimize total: travel; subject to serve[j in J]: served[j] >= 1; subject to count: sum(i in I) open[i] == 4;`,
	assignment + `minimize total: opening + 0.37 * travel; subject to twice[j in J]: served[j] == 2;`,
	assignment + `maximize total: sum(j in J) 70 * served[j] - opening - travel; subject to once[j in J]: served[j] <= 1;
		subject to apart[i in I, k in I: k == i + 1]: open[i] + open[k] <= 1;`,
	assignment + `minimize total: opening + travel; subject to serve[j in J]: served[j] == 1;
		subject to room[i in I]: load[i] <= (40 + i.cost / 4) * open[i];`,
	`var covered[J] >= 0, <= 1; maximize total: sum(j in J) j.demand * covered[j]; subject to budget: opening <= 500;
		subject to near[j in J]: covered[j] <= sum((i, j) in R: R[i, j].cost < 25) open[i];`,
	assignment + `var extra[I] integer >= 0, <= 3; minimize total: opening + travel + sum(i in I) 45 * extra[i];
		subject to serve[j in J]: served[j] == 1; subject to room[i in I]: load[i] <= 30 * open[i] + 17 * extra[i];`,
}

func drawn(t *testing.T, seed uint64, sites, customers int) *pipeline.Model {
	t.Helper()
	return drawnWith(t, rand.New(rand.NewPCG(seed, 7)), sites, customers, kinds[seed%uint64(len(kinds))])
}

func drawnWith(t *testing.T, random *rand.Rand, sites, customers int, statements string) *pipeline.Model {
	t.Helper()
	files := map[string][]byte{"i.csv": []byte("id,cost\n"), "j.csv": []byte("id,demand\n"), "r.csv": []byte("i,j,cost\n")}
	for i := range sites {
		files["i.csv"] = fmt.Appendf(files["i.csv"], "%d,%d\n", i, 100+random.IntN(60))
	}
	for j := range customers {
		files["j.csv"] = fmt.Appendf(files["j.csv"], "%d,%d\n", j, 1+random.IntN(15))
		for i := range sites {
			if random.IntN(10) > 0 {
				files["r.csv"] = fmt.Appendf(files["r.csv"], "%d,%d,%d\n", i, j, 10+random.IntN(90))
			}
		}
	}
	files["m.cpsl"] = []byte(`
		set I from "i.csv" key id integer (cost);
		set J from "j.csv" key id integer (demand);
		set R from "r.csv" key i integer in I, j integer in J (cost);
		var open[I] binary;
		let opening = sum(i in I) i.cost * open[i];` + statements)
	dir := t.TempDir()
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), text, 0o600))
	}
	m, err := pipeline.Load(t.Context(), filepath.Join(dir, "m.cpsl"), compiler.Options{})
	check(t, err)
	return m
}

// CPSL_SEEDS sets the number of models.
func TestTreeAgreesWithHiGHS(t *testing.T) {
	seeds, err := strconv.ParseUint(os.Getenv("CPSL_SEEDS"), 10, 64)
	if err != nil {
		seeds = uint64(len(kinds))
	}
	nodes := 0
	for seed := range seeds {
		m := drawn(t, seed, 14+int(seed%5), 30)
		want := optimum(t, m, func(o *pipeline.Options) { o.Method = result.Monolithic }).Objective
		for _, tree := range []solve.Tree{solve.SingleTree, solve.MultiTree} {
			got := optimum(t, m, func(o *pipeline.Options) { o.Tree = tree })
			if nodes += got.Stats.Nodes; math.Abs(got.Objective-want) > 2e-6*math.Abs(want) {
				t.Errorf("seed %d, tree %d: got %v, want %v", seed, tree, got.Objective, want)
			}
		}
	}
	if nodes < 5*int(seeds) {
		t.Errorf("the trees have only %d nodes", nodes)
	}
}

func TestThreadsDoNotChangeTheTree(t *testing.T) {
	for _, m := range []*pipeline.Model{drawn(t, 1, 60, 80), drawn(t, 4, 30, 50)} {
		one := optimum(t, m, func(o *pipeline.Options) { o.Threads = 1 })
		five := optimum(t, m, func(o *pipeline.Options) { o.Threads = 5 })
		if one.Stats.Nodes < 30 || one.Stats != five.Stats || one.Bound != five.Bound || !slices.Equal(one.X, five.X) {
			t.Errorf("one thread gives %v after %+v, and five give %v after %+v", one.Objective, one.Stats, five.Objective, five.Stats)
		}
	}
}
