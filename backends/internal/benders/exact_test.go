package benders_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"cpsl/backends/internal/benders"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

const robustLoads = `
	var share[R] >= 0;
	var load[I] >= 0;
	uncertain d[j in J] = j.demand +- 0.3 * j.demand budget 3;
	let travel = sum((i, j) in R) R[i, j].cost * share[i, j];
	subject to link[(i, j) in R]: share[i, j] <= open[i];
	subject to carry[i in I]: load[i] >= sum((i, j) in R) d[j] * share[i, j];
	subject to serve[j in J]: sum((i, j) in R) share[i, j] == 1;`

var linkedKinds = []string{
	robustLoads + `minimize total: opening + travel + sum(i in I) 0.02 * load[i]^2;`,
	robustLoads + `minimize total: opening + travel + sum(i in I) 0.2 * load[i]^1.5; subject to count: sum(i in I) open[i] <= 4;`,
	robustLoads + `minimize total: opening + travel + sum(i in I) 20 * load[i] / (150 - load[i]); subject to room[i in I]: load[i] <= 150 * open[i];`,
	robustLoads + `minimize total: opening + travel; subject to room[i in I]: load[i] <= (40 + i.cost / 4) * open[i];
		subject to apart[i in I, k in I: k == i + 1]: open[i] + open[k] <= 1;`,
	robustLoads + `var extra[I] integer >= 0, <= 3; minimize total: opening + travel + sum(i in I) 45 * extra[i];
		subject to room[i in I]: load[i] <= 40 * open[i] + 17 * extra[i];`,
	robustLoads + `var worst; maximize total: -opening - travel - 3 * worst; subject to most[i in I]: load[i] <= worst;`,
}

func onBlocks(o *pipeline.Options) { o.Subsolver = solve.BlockSubsolver }

// CPSL_SEEDS sets the number of models.
func TestExactTreeAgreesWithHiGHS(t *testing.T) {
	benders.OnlyExactTree(t)
	seeds, err := strconv.ParseUint(os.Getenv("CPSL_SEEDS"), 10, 64)
	if err != nil {
		seeds = uint64(len(linkedKinds))
	}
	nodes, solves := 0, 0
	for seed := range seeds {
		m := drawnWith(t, rand.New(rand.NewPCG(seed, 8)), 11+int(seed%4), 20, linkedKinds[seed%uint64(len(linkedKinds))])
		want := optimum(t, m, func(o *pipeline.Options) { o.Method = result.Monolithic })
		got := optimum(t, m, onBlocks)
		if nodes, solves = nodes+got.Stats.Nodes, solves+got.Stats.Subproblems; math.Abs(got.Objective-want.Objective) > 2e-6*math.Abs(want.Objective) {
			t.Errorf("seed %d: got %v, want %v", seed, got.Objective, want.Objective)
		}
		t.Logf("seed %d: %+v", seed, got.Stats)
	}
	if nodes < 5*int(seeds) || solves < nodes/2 {
		t.Errorf("the trees have %d nodes and %d solves", nodes, solves)
	}
}

func TestThreadsDoNotChangeTheTurns(t *testing.T) {
	m := drawnWith(t, rand.New(rand.NewPCG(1, 8)), 18, 30, linkedKinds[0])
	one := optimum(t, m, func(o *pipeline.Options) { o.Threads = 1 })
	five := optimum(t, m, func(o *pipeline.Options) { o.Threads = 5 })
	if one.Stats.Nodes < 30 || one.Stats != five.Stats || one.Bound != five.Bound || !slices.Equal(one.X, five.X) {
		t.Errorf("one thread gives %v after %+v, and five give %v after %+v", one.Objective, one.Stats, five.Objective, five.Stats)
	}
}
